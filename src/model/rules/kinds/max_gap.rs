//! A value comes back soon: two successive holders are no further apart than so many positions or so much time.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::model::clock::length_text;
use crate::model::rules::judged::{Disproofs, Judged, Tracked};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule, Span};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a str, pub Span);

pub(super) const READER: Reader = Reader {
    kind: "max-gap",
    read: |terms, _| {
        Ok(Rule::MaxGap {
            attribute: terms.owned_attribute(),
            gap: terms.needed_span()?,
        })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(self.1),
            ..READER.terms_on(self.0)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        match self.1 {
            _ if !spec.breaks.is_empty() => {
                Err("with breaks, any gap is met by leaving rows out; drop the rule, or give rows time windows".to_owned())
            }
            Span::Positions(0) => Err("neighbours are 1 apart; use 1 or more".to_owned()),
            gap @ (Span::Positions(_) | Span::Time(_)) => spec.check_gap(gap), _ => Err("a gap is in positions or time".to_owned()),
        }
    }

    fn doubt(&self, spec: &Spec) -> Option<String> {
        let attribute = spec.attribute(self.0)?;
        let mut holders = BTreeMap::<u32, u64>::new();
        for &(row, value) in &attribute.members {
            *holders.entry(value).or_default() += u64::from(spec.copies(row));
        }
        // On a line, a value that comes once is common. In a loop it stays away for a whole lap.
        let asks_nothing = holders.values().all(|&count| count < 2);
        let (&single, _) = holders
            .iter()
            .find(|each| *each.1 == 1 && (spec.cyclic || asks_nothing))?;
        let name = attribute.values.get(single as usize)?;
        Some(format!(
            "{name:?} has one row, and a gap lies between two, so nothing is asked of it"
        ))
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        let (axis, widest) = self.1.measure();
        vec![Kind::MaxGap(MaxGap { axis, widest })]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct MaxGap {
    axis: Axis,
    /// In time, from the end of one holder to the start of the next.
    widest: i64,
}

impl MaxGap {
    /// The gaps of a loop add up to a lap, less the holders' own time.
    fn disproof(&self, problem: &Problem, group: usize) -> Option<String> {
        let holders = &problem.members[group];
        let spanned = self.widest.saturating_mul(holders.len() as i64);
        let reason = if self.axis == Axis::Time {
            let others = problem.clock.total - problem.clock.length_of(holders);
            let [spanned_text, others_text] = [spanned, others].map(length_text);
            (spanned < others)
                .then(|| format!("{spanned_text} and all other rows last {others_text}"))
        } else {
            let length = problem.len();
            (spanned < length as i64)
                .then(|| format!("{spanned} positions and the loop has {length}"))
        }?;
        let name = &problem.attribute_of(group).name;
        let value = problem.value_name(group);
        Some(format!(
            "{name}: {value} has {} rows; their gaps hold at most {reason}",
            holders.len()
        ))
    }
}

impl Judged for MaxGap {
    fn axis(&self) -> Axis {
        self.axis
    }

    fn reach(&self) -> i64 {
        self.widest + 1
    }

    fn tracked(&self) -> Tracked {
        Tracked::FarValues
    }

    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        if let Some((_, earlier)) = past.holders().next() {
            findings.report(earlier, later.gap_from(earlier, self.axis) - self.widest);
        }
    }

    fn wording(&self, _: &Problem, _: &Breach, value: &str, lack: &str) -> String {
        format!("share {value:?} and are {lack} too far apart")
    }

    fn disproofs<'a>(&'a self, problem: &'a Problem, groups: Range<usize>) -> Disproofs<'a> {
        let in_loop = groups.filter(|_| problem.cyclic);
        Box::new(in_loop.filter_map(|group| self.disproof(problem, group)))
    }
}
