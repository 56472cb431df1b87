//! No row that is booked is left out to make room for another.

use crate::model::Spec;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};

/// The amount of a row whose break is gone.
const NO_BREAK: i64 = -1;

pub(super) struct Stated<'a>(pub &'a [(u32, Option<u32>)]);

pub(super) const READER: Reader = Reader {
    kind: "keep-placed",
    read: |_, entries| {
        let booked = entries.map(|entry| {
            let number = (entry.amount != NO_BREAK).then(|| entry.whole());
            Ok((entry.row, number.transpose()?))
        });
        booked.collect::<Parsed<_>>().map(Rule::KeepPlaced)
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(self.0.iter().map(|&(row, number)| {
            Entry::new(row, number.map_or(NO_BREAK, i64::from), Unit::Plain)
        })))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        spec.check_alone(READER.kind)?;
        self.0.iter().try_for_each(|&(row, number)| {
            spec.check_own_row(row)?;
            spec.check_break(number.unwrap_or(0))
        })
    }
}
