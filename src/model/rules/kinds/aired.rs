//! The breaks before a time are over, and hold what aired in them.

use std::collections::HashMap;
use std::time::Duration;

use crate::model::Spec;
use crate::model::clock::{check_time, milliseconds};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};
use crate::model::rules::{Rule, Span};

pub(super) struct Stated<'a>(pub Duration, pub &'a [(u32, u32, Duration)]);

pub(super) const READER: Reader = Reader {
    kind: "aired",
    read: |terms, entries| {
        let Some(Span::Time(now)) = terms.span else {
            return Err("its span is the time now; give one".to_owned());
        };
        let spots = entries.map(|entry| {
            let number = entry.count.ok_or("give the break of each row in counts")?;
            Ok((entry.row, number, Duration::from_millis(entry.whole()?)))
        });
        let spots = spots.collect::<Parsed<_>>()?;
        Ok(Rule::Aired { now, spots })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn name(&self) -> String {
        "now".to_owned()
    }

    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(Span::Time(self.0)),
            ..READER.terms()
        }
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(self.1.iter().map(|&(row, number, start)| Entry {
            count: Some(number),
            ..Entry::new(row, milliseconds(start), Unit::Milliseconds)
        })))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        spec.check_alone(READER.kind)?;
        check_time(self.0)?;
        let mut copies = HashMap::<u32, u32>::new();
        for &(row, number, start) in self.1 {
            spec.check_own_row(row)?;
            spec.check_break(number)?;
            check_time(start)?;
            let count = copies.entry(row).or_default();
            *count += 1;
            if milliseconds(spec.breaks[number as usize].start) >= milliseconds(self.0) {
                return Err(format!(
                    "row {row} is in break {number}, which has not begun; list only what is past"
                ));
            } else if *count > spec.copies(row) && !spec.is_filler(row) {
                return Err(format!(
                    "row {row} aired more often than it has copies; raise its count"
                ));
            }
        }
        Ok(())
    }
}
