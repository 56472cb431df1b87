//! Only some of the rows are ordered. `model::take` says what counts then.

use crate::model::Spec;
use crate::model::clock::milliseconds;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::{Rule, Span};

pub(super) struct Stated(pub Span);

pub(super) const READER: Reader = Reader {
    kind: "take",
    read: |terms, _| terms.needed_span().map(Rule::Take),
};

impl<'a> Meaning<'a> for Stated {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(self.0),
            ..READER.terms()
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        let count = |is_kind: fn(&&Rule) -> bool| spec.rules.iter().filter(is_kind).count();
        let has_open_gap = count(|rule| rule.is_open_gap()) > 0;
        let fault = match self.0 {
            _ if !spec.breaks.is_empty() => {
                "breaks take as many rows as they hold; drop it, or give each break a max"
            }
            _ if count(|rule| matches!(rule, Rule::Take(_))) > 1 => {
                "it is given twice; give it once"
            }
            Span::Positions(0) => "that is no rows; take 1 or more",
            Span::Positions(_) => return Ok(()),
            Span::Time(time) if milliseconds(time) == 0 => "that is no time; take more",
            Span::Time(_) if has_open_gap => {
                "any gap is met by taking fewer rows; state the gap, or a number of rows"
            }
            Span::Time(time) => return spec.check_clock(time),
            _ => "give a number of rows, or a time",
        };
        Err(fault.to_owned())
    }

    fn is_hard(&self) -> bool {
        true
    }
}
