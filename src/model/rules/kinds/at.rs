//! Rows start at times of their own: history, and the rows of an order that is audited.

use crate::model::Spec;
use crate::model::clock::{check_time, duration};
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Reader, Terms, Unit};

pub(super) struct Stated<'a>(pub &'a [(u32, i64)]);

pub(super) const READER: Reader = Reader {
    kind: "at",
    read: |_, entries| {
        Ok(Rule::At(
            entries.map(|each| (each.row, each.amount)).collect(),
        ))
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        let entry = |&(row, start): &(u32, i64)| Entry::new(row, start, Unit::Milliseconds);
        Some(Box::new(self.0.iter().map(entry)))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_calendar()?;
        spec.check_alone(READER.kind)?;
        for &(row, start) in self.0 {
            spec.check_row(row)?;
            check_time(duration(start.saturating_abs()))?;
        }
        let history = self.0.iter().map(|entry| entry.0);
        let history = history.filter(|&row| row as usize >= spec.rows);
        spec.check_once(history.clone())?;
        if ![0, spec.history].contains(&history.count()) {
            return Err(
                "it times a part of the history; give all its rows a time, or none".to_owned(),
            );
        }
        Ok(())
    }
}
