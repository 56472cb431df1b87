//! Rows that share a value play back to back. `rules::ties` holds the copies that go together.

use crate::model::Spec;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};

pub(super) struct Stated<'a>(pub &'a str);

pub(super) const READER: Reader = Reader {
    kind: "together",
    read: |terms, _| {
        Ok(Rule::Together {
            attribute: terms.owned_attribute(),
        })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms_on(self.0)
    }

    fn check(&self, spec: &Spec) -> Checked {
        let is_together = |rule: &&Rule| matches!(rule, Rule::Together { .. });
        if spec.rules.iter().filter(is_together).count() > 1 {
            return Err("rows go together in one way only; pool the columns".to_owned());
        }
        match spec.rules.iter().find(|rule| rule.is_open_gap()) {
            Some(rule) => Err(format!("it cannot be used with {rule}; state the gap")),
            None => Ok(()),
        }
    }

    fn is_hard(&self) -> bool {
        true
    }
}
