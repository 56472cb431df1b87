//! The columns that an output gains: position, break, start, and why a row is left out.

use super::names::same_column;
use crate::columns::BreakNames;
use crate::model::Timetable;
use crate::model::clock::{milliseconds, time_text};

pub(super) const BREAK: &str = "break";

/// The names that an added column takes in turn, since it never replaces one of the table's own.
pub(super) fn variants(name: &str) -> Vec<String> {
    [name.to_owned()]
        .into_iter()
        .chain((2..=30).map(|number| format!("{name}_{number}")))
        .collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Position,
    Break,
    Start,
    Reason,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Value<'a> {
    Blank,
    Number(usize),
    Text(&'a str),
    /// Milliseconds from midnight of the first day, and that day if it is known.
    Time(i64, Option<i32>),
}

impl Value<'_> {
    pub fn text(self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.to_owned(),
            Self::Time(time, first_day) => time_text(time, first_day),
        }
    }
}

/// Lines are numbered from 0: the placed rows, then those left out, then totals and footers.
pub(super) struct Added<'a> {
    columns: Vec<(Kind, String)>,
    placed: usize,
    /// The first line of each list.
    firsts: Vec<usize>,
    timetable: &'a Timetable,
    breaks: &'a BreakNames,
}

impl<'a> Added<'a> {
    pub fn new(
        names: &[String],
        placed: usize,
        timetable: &'a Timetable,
        breaks: &'a BreakNames,
        annotates: bool,
    ) -> Self {
        let has_breaks = !breaks.name(0).is_empty();
        let kinds = [
            (Kind::Position, "position", annotates),
            (Kind::Break, BREAK, has_breaks),
            (
                Kind::Start,
                "start",
                has_breaks || (annotates && !timetable.starts.is_empty()),
            ),
            (Kind::Reason, "reason", has_breaks),
        ];
        let unused = |name: &str| {
            let variants = [name.to_owned()]
                .into_iter()
                .chain((2..).map(|number| format!("{name}_{number}")));
            variants
                .into_iter()
                .find(|name| !names.iter().any(|own| same_column(own, name)))
                .unwrap_or_default()
        };
        let columns = kinds
            .into_iter()
            .filter(|kind| kind.2)
            .map(|(kind, name, _)| (kind, unused(name)))
            .collect();
        let mut firsts = Vec::new();
        let mut next = 0;
        for list in &timetable.lists {
            firsts.push(next);
            next += list.objects;
        }
        Self {
            columns,
            placed,
            firsts,
            timetable,
            breaks,
        }
    }

    pub fn header(&self) -> Vec<Value<'_>> {
        self.columns
            .iter()
            .map(|column| Value::Text(&column.1))
            .collect()
    }

    pub fn line(&self, line: usize) -> Vec<Value<'_>> {
        let Timetable {
            starts,
            breaks,
            unplaced,
            first_day,
            ..
        } = self.timetable;
        let first = self.firsts[..self.firsts.partition_point(|&first| first <= line)]
            .last()
            .unwrap_or(&0);
        let value = |(kind, _): &(Kind, String)| match (kind, line.checked_sub(self.placed)) {
            (Kind::Position, None) => Value::Number(line - first + 1),
            (Kind::Break, None) => Value::Text(self.breaks.name(breaks[line])),
            (Kind::Start, None) => Value::Time(milliseconds(starts[line]), *first_day),
            (Kind::Reason, Some(index)) => unplaced
                .get(index)
                .map_or(Value::Blank, |each| Value::Text(&each.reason)),
            _ => Value::Blank,
        };
        self.columns.iter().map(value).collect()
    }
}
