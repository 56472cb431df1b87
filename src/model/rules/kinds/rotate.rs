//! A value does not come back at yesterday's time.

use std::time::Duration;

use crate::model::clock::{DAY, length_text, milliseconds};
use crate::model::rules::judged::Judged;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule, Span};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a str, pub Duration);

pub(super) const READER: Reader = Reader {
    kind: "rotate",
    read: |terms, _| match terms.needed_span()? {
        Span::Time(margin) => Ok(Rule::Rotate {
            attribute: terms.owned_attribute(),
            margin,
        }),
        _ => Err("it takes a time, such as 1h".to_owned()),
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(Span::Time(self.1)),
            ..READER.terms_on(self.0)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        if milliseconds(self.1) >= DAY {
            return Err(
                "that would bar the whole day; give less than 24h, or use a gap".to_owned(),
            );
        }
        spec.check_calendar()
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        vec![Kind::Rotate(Rotate {
            margin: milliseconds(self.1),
        })]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Rotate {
    margin: i64,
}

impl Judged for Rotate {
    fn axis(&self) -> Axis {
        Axis::Time
    }

    /// Each violation counts as one row.
    fn lack_axis(&self) -> Axis {
        Axis::Positions
    }

    fn reach(&self) -> i64 {
        DAY + self.margin + 1
    }

    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        for (index, earlier) in past.holders() {
            let beyond_a_day = later.start - earlier.start - DAY;
            findings.spend(1);
            if beyond_a_day > self.margin {
                break;
            } else if beyond_a_day >= -self.margin {
                findings.report_once(index, earlier, 1);
            }
        }
    }

    fn survives_reversal(&self) -> bool {
        false
    }

    fn holders_in_reach(&self) -> Option<i64> {
        None
    }

    fn wording(&self, _: &Problem, breach: &Breach, value: &str, _: &str) -> String {
        let apart = length_text(breach.later.start - breach.earlier.start);
        format!("share {value:?} and start {apart} apart, at about the same time of day")
    }
}
