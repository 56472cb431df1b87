//! No row ends far from where it was given.

use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::{Rule, Span};
use crate::model::{Problem, Spec};

pub(super) struct Stated(pub u32);

pub(super) const READER: Reader = Reader {
    kind: "max-move",
    read: |terms, _| match terms.needed_span()? {
        Span::Positions(most) => Ok(Rule::MaxMove(most)),
        _ => Err("its span must be in positions".to_owned()),
    },
};

impl<'a> Meaning<'a> for Stated {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(Span::Positions(self.0)),
            ..READER.terms()
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        match spec.channel_label() {
Some(_) => Err("positions count within a channel, and the rows are given in one list; drop the rule".to_owned()),
None => Ok(()),
}
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn limits(&self, problem: &Problem, limit: &mut dyn FnMut(u32, i64, bool)) {
        let most = i64::from(self.0);
        let mut pinned = problem.rows_pinned_by_a_copy();
        // Copies that are taken have their ranks from the order, whatever is pinned.
        pinned.retain(|_| problem.take.is_none());
        let home = |object: u32| i64::from(object) + 1 - problem.history as i64;
        for object in problem.history as u32..problem.objects() as u32 {
            let row = problem.row_of[object as usize];
            // Copies come from neighbouring positions. So if all are within reach of
            // some of those, each is within reach of the one of its own rank.
            let alike = match pinned.binary_search(&row) {
                Ok(_) => problem.objects_of(row),
                Err(_) => object..object + 1,
            };
            limit(object, (home(alike.start) - most).max(1), true);
            limit(object, home(alike.end - 1) + most, false);
        }
    }
}
