//! A row comes somewhere after another.

use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Reader, Terms, Unit, numbered, numbers_of};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a [(u32, u32)]);

pub(super) const READER: Reader = Reader {
    kind: "after",
    read: |_, entries| numbers_of(entries).map(Rule::After),
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(numbered(self.0, Unit::Row))
    }

    fn check(&self, spec: &Spec) -> Checked {
        let mut rows = self.0.iter().flat_map(|&(later, earlier)| [later, earlier]);
        rows.try_for_each(|row| {
            spec.check_own_row(row)?;
            if spec.is_filler(row) {
                return Err(
                    "a promo comes any number of times, so it has no one place in an order"
                        .to_owned(),
                );
            }
            Ok(())
        })
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn row_pairs(&self, _: &Problem) -> Vec<(u32, u32)> {
        self.0
            .iter()
            .map(|&(later, earlier)| (earlier, later))
            .collect()
    }
}
