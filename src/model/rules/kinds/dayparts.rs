//! A row goes only in breaks that start in one of its daily stretches.

use std::time::Duration;

use crate::model::Spec;
use crate::model::breaks::Filter;
use crate::model::clock::{DAY, duration, milliseconds};
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};

pub(super) struct Stated<'a>(pub &'a [(u32, Duration, Duration)]);

pub(super) const READER: Reader = Reader {
    kind: "daypart",
    read: |_, entries| {
        let stretches = entries.map(|entry| {
            let from = duration(entry.count.unwrap_or(0).into());
            Ok((entry.row, from, Duration::from_millis(entry.whole()?)))
        });
        stretches.collect::<Parsed<_>>().map(Rule::Dayparts)
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(self.0.iter().map(|&(row, from, to)| Entry {
            count: Some(u32::try_from(milliseconds(from)).unwrap_or(u32::MAX)),
            ..Entry::new(row, milliseconds(to), Unit::Milliseconds)
        })))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        self.0.iter().try_for_each(|&(row, from, to)| {
            if milliseconds(from.max(to)) > 2 * DAY {
                return Err(format!(
                    "a stretch of row {row} lies past 48:00; give times of day"
                ));
            }
            spec.check_own_row(row)
        })
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn filter(&self, spec: &Spec) -> Option<Filter> {
        Some(Filter::of_dayparts(spec, self.0))
    }
}
