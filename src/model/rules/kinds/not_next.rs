//! A row that holds one value does not come straight after a row that holds another.

use crate::model::rules::judged::{Judged, Tracked};
use crate::model::rules::meaning::Meaning;
use crate::model::rules::plain::Plain;
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule};
use crate::model::{Problem, Spec};

/// The attribute, and the names of the value that comes first and of the one that comes second.
pub(super) struct Stated<'a>(pub &'a str, pub [&'a str; 2]);

pub(super) const READER: Reader = Reader {
    kind: "not-next",
    read: |terms, _| match terms.values[..] {
        [first, second] => Ok(Rule::NotNext {
            attribute: terms.owned_attribute(),
            first: first.to_owned(),
            second: second.to_owned(),
        }),
        _ => Err("it takes two values, the earlier first".to_owned()),
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn name(&self) -> String {
        let [first, second] = self.1.map(|value| value.replace(':', r"\:"));
        format!("not-next {}={first}:{second}", self.0)
    }

    fn terms(&self) -> Terms<'a> {
        Terms {
            values: self.1.to_vec(),
            ..READER.terms_on(self.0)
        }
    }

    fn doubt(&self, spec: &Spec) -> Option<String> {
        let attribute = spec.attribute(self.0)?;
        let unheld = self
            .1
            .into_iter()
            .find(|value| attribute.holders_of(value).next().is_none())?;
        Some(format!(
            "no row holds {unheld:?}, so it asks for nothing; check the spelling"
        ))
    }

    fn soft(&self, problem: &Problem, spec: &Spec) -> Vec<Kind> {
        let holds = |value: &str| {
            let rows = spec
                .attribute(self.0)
                .into_iter()
                .flat_map(|each| each.holders_of(value));
            problem.per_object(false, rows.map(|row| (row, true)))
        };
        vec![Kind::NotNext(NotNext {
            holds: self.1.map(holds),
        })]
    }
}

#[derive(Debug, Clone)]
pub(crate) struct NotNext {
    /// For the first value and the second: whether each object holds it.
    holds: [Vec<bool>; 2],
}

impl Judged for NotNext {
    fn axis(&self) -> Axis {
        Axis::Positions
    }

    fn reach(&self) -> i64 {
        2
    }

    fn tracked(&self) -> Tracked {
        Tracked::Nothing
    }

    fn concerns(&self, object: u32) -> bool {
        self.holds[1][object as usize]
    }

    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        if let Some(earlier) = past.just_before(later)
            && earlier.in_break == later.in_break
            && self.holds[0][earlier.object as usize]
        {
            findings.report(earlier, 1);
        }
    }

    fn plain(&self) -> Option<Plain<'_>> {
        Some(Plain::NotNext(&self.holds))
    }

    fn survives_reversal(&self) -> bool {
        false
    }

    fn own_terms(&self, object: u32) -> [i64; 2] {
        self.holds
            .each_ref()
            .map(|holds| holds[object as usize].into())
    }

    fn holders_in_reach(&self) -> Option<i64> {
        None
    }

    fn wording(&self, _: &Problem, _: &Breach, _: &str, _: &str) -> String {
        "follow each other".to_owned()
    }
}
