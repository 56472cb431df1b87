//! A row opens or closes whichever break it is in.

use crate::model::breaks::Breaks;
use crate::model::rules::meaning::{Checked, Contradiction, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};
use crate::model::rules::{Edge, Rule};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a [(u32, Edge)]);

pub(super) const READER: Reader = Reader {
    kind: "in-break",
    read: |_, entries| {
        let edges = entries.map(|entry| match entry.amount {
            1 => Ok((entry.row, Edge::First)),
            -1 => Ok((entry.row, Edge::Last)),
            _ => Err("its amounts must be 1 for first or -1 for last".to_owned()),
        });
        edges.collect::<Parsed<_>>().map(Rule::InBreak)
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(self.0.iter().map(|&(row, edge)| match edge {
            Edge::First => Entry::new(row, 1, Unit::Plain),
            Edge::Last => Entry::new(row, -1, Unit::Plain),
        })))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        self.0
            .iter()
            .try_for_each(|entry| spec.check_own_row(entry.0))?;
        spec.check_once(self.0.iter().map(|entry| entry.0))
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn add_wishes(&self, problem: &Problem, breaks: &mut Breaks) -> Result<(), Contradiction> {
        for &(row, edge) in self.0 {
            for wish in breaks.wishes_of(problem, row) {
                if *wish.edge.get_or_insert(edge) != edge {
                    return Err((row, "is to be both first and last; choose one"));
                }
            }
        }
        Ok(())
    }
}
