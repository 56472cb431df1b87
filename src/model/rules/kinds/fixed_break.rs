//! A row goes in one break or in none.

use crate::model::breaks::Breaks;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Contradiction, Meaning};
use crate::model::rules::terms::{Entries, Reader, Terms, Unit, numbered, numbers_of};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a [(u32, u32)]);

pub(super) const READER: Reader = Reader {
    kind: "fixed-break",
    read: |_, entries| numbers_of(entries).map(Rule::FixedBreak),
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(numbered(self.0, Unit::Plain))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_homes(self.0)?;
        spec.check_once(self.0.iter().map(|entry| entry.0))
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn add_wishes(&self, problem: &Problem, breaks: &mut Breaks) -> Result<(), Contradiction> {
        for &(row, number) in self.0 {
            let index = breaks.index_of[number as usize];
            for wish in breaks.wishes_of(problem, row) {
                if *wish.fixed.get_or_insert(index) != index {
                    return Err((row, "is fixed to two breaks; choose one"));
                }
            }
        }
        Ok(())
    }
}
