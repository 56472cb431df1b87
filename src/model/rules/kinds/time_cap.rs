//! The rows of one value last at most so long in a break, or in a period of the calendar.

use std::time::Duration;

use super::cap::{self, Quota, are_in_one};
use crate::model::clock::{length_text, milliseconds};
use crate::model::rules::judged::Judged;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule, Span};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a str, pub Duration, pub Span);

pub(super) const READER: Reader = Reader {
    kind: "time-cap",
    read: |terms, _| {
        Ok(Rule::TimeCap {
            attribute: terms.owned_attribute(),
            most: Duration::from_millis(terms.most.into()),
            within: terms.needed_span()?,
        })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn name(&self) -> String {
        let Self(attribute, most, within) = self;
        format!("at-most {attribute}={}/{within}", Span::Time(*most))
    }

    fn terms(&self) -> Terms<'a> {
        Terms {
            most: u32::try_from(milliseconds(self.1)).unwrap_or(u32::MAX),
            span: Some(self.2),
            ..READER.terms_on(self.0)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        let most = self.terms().most;
        if Quota::along(self.2.measure().0, 0, true).is_none() {
            return Err("a length is capped in each break, calendar-hour, calendar-day or calendar-week; use one of those".to_owned());
        } else if most == u32::MAX {
            return Err("the length is over 49 days; check its unit".to_owned());
        }
        spec.check_clock(self.1)?;
        cap::check(spec, most, self.2)
    }

    fn judges_lone_rows(&self) -> bool {
        true
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        vec![Kind::TimeCap(TimeCap {
            axis: self.2.measure().0,
            most: milliseconds(self.1),
        })]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct TimeCap {
    axis: Axis,
    most: i64,
}

impl Judged for TimeCap {
    fn axis(&self) -> Axis {
        self.axis
    }

    fn lack_axis(&self) -> Axis {
        Axis::Time
    }

    fn quota(&self) -> Option<Quota> {
        Quota::along(self.axis, self.most, true)
    }

    fn reach(&self) -> i64 {
        1
    }

    /// A violation is the shortest run of holders, up to `later`, that is over the cap. So like one of
    /// a count, it depends on no row beyond its two ends.
    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        let mut total = later.end - later.start;
        let mut first = later;
        for (_, earlier) in past.holders().filter(|_| later.end > later.start) {
            if total > self.most || !are_in_one(past.problem, self.axis, earlier, later) {
                break;
            }
            findings.spend(1);
            total += earlier.end - earlier.start;
            first = earlier;
        }
        findings.report(first, total - self.most);
    }

    fn survives_shifts(&self) -> bool {
        false
    }

    fn survives_reversal(&self) -> bool {
        false
    }

    fn holders_in_reach(&self) -> Option<i64> {
        None
    }

    fn wording(&self, _: &Problem, breach: &Breach, value: &str, lack: &str) -> String {
        let most = length_text(self.most);
        let verb = if breach.earlier == breach.later {
            "takes"
        } else {
            "and those between take"
        };
        let within = match self.axis {
            Axis::Calendar(period) => format!("calendar {period}"),
            _ => "break".to_owned(),
        };
        format!("{verb} {value:?} {lack} past its {most} in one {within}")
    }
}
