//! A row goes only in breaks on its weekdays.

use crate::model::Spec;
use crate::model::breaks::Filter;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};

const ALL_WEEK: u8 = 0b111_1111;

pub(super) struct Stated<'a>(pub &'a [(u32, u8)]);

pub(super) const READER: Reader = Reader {
    kind: "days",
    read: |_, entries| {
        let days = entries.map(|entry| Ok((entry.row, entry.whole()?)));
        days.collect::<Parsed<_>>().map(Rule::Days)
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(
            self.0
                .iter()
                .map(|&(row, days)| Entry::new(row, days, Unit::Plain)),
        ))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        spec.check_dates()?;
        for &(row, days) in self.0 {
            spec.check_own_row(row)?;
            if days > ALL_WEEK {
                return Err(format!(
                    "{days} is no set of weekdays; add up 1 for Monday to 64 for Sunday"
                ));
            }
        }
        spec.check_once(self.0.iter().map(|entry| entry.0))
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn filter(&self, spec: &Spec) -> Option<Filter> {
        Some(Filter::of_weekdays(spec, self.0))
    }
}
