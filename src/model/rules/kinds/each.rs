//! The rows of each value are a list of their own. `model::each` splits and joins the lists.

use crate::model::Spec;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};

pub(super) struct Stated<'a>(pub &'a str);

pub(super) const READER: Reader = Reader {
    kind: "each",
    read: |terms, _| {
        Ok(Rule::Each {
            attribute: terms.owned_attribute(),
        })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms_on(self.0)
    }

    fn check(&self, spec: &Spec) -> Checked {
        if spec.fillers > 0 {
            return Err(
                "promos cannot be shared among lists; solve each list by itself".to_owned(),
            );
        }
        let is_each = |rule: &&Rule| matches!(rule, Rule::Each { .. });
        if spec.rules.iter().filter(is_each).count() > 1 {
            return Err("rows fall into lists in one way only; join the columns".to_owned());
        }
        Ok(())
    }

    fn concerns_list(&self, _: &Spec) -> bool {
        false
    }
}
