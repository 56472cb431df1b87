//! The columns that an output gains: position, break, start, why a row is left out, and what changed.

use std::ops::Range;

use super::names::same_column;
use super::table::Table;
use super::{Notes, Settings};
use crate::columns::BreakNames;
use crate::model::clock::milliseconds;
use crate::model::wall_clock::WallClock;
use crate::model::{Change, Timetable};

pub(super) const BREAK: &str = "break";
/// A log is read back with up to so many sets of added columns.
const GENERATIONS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Position,
    Break,
    Start,
    Reason,
    Change,
    Was,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Position => "position",
            Self::Break => BREAK,
            Self::Start => "start",
            Self::Reason => "reason",
            Self::Change => "change",
            Self::Was => "was",
        }
    }

    /// The last column of this kind that was added to a table.
    fn latest_in(self, names: &[String]) -> Option<usize> {
        let variants = variants(self.name());
        let column_of = |name: &String| names.iter().position(|own| own == name);
        variants.iter().rev().find_map(column_of)
    }
}

/// The names that an added column takes in turn, since it does not replace one of the table's own.
fn names_in_turn(name: &str) -> impl Iterator<Item = String> {
    let numbered = (2..).map(move |number| format!("{name}_{number}"));
    [name.to_owned()].into_iter().chain(numbered)
}

pub(super) fn variants(name: &str) -> Vec<String> {
    names_in_turn(name).take(GENERATIONS).collect()
}

/// Those that are read back.
pub(super) fn names_in_logs() -> impl Iterator<Item = String> {
    [Kind::Break, Kind::Start]
        .into_iter()
        .flat_map(|kind| variants(kind.name()))
}

/// The latest columns of breaks and of starts, if these are the names of a log that this program wrote.
pub(super) fn own_columns(names: &[String]) -> Option<[&str; 2]> {
    Kind::Reason.latest_in(names)?;
    let [breaks, starts] = [Kind::Break, Kind::Start].map(|kind| kind.latest_in(names));
    Some([&names[breaks?], &names[starts?]])
}

/// The columns of an earlier log that the next one writes over. If it does not, a note says that they are stale.
pub(super) fn refreshed(
    table: &Table,
    settings: &Settings,
    is_audit: bool,
    notes: &mut Notes,
) -> Vec<(Kind, usize)> {
    let names = &table.names;
    let Some([breaks, starts]) = own_columns(names) else {
        return Vec::new();
    };
    if !is_audit && settings.asked.now.is_none() && !settings.keep_placed {
        notes.push(format!(
            "{}: its {breaks:?} and {starts:?} will be stale, and the new ones come in further columns; \
             --now and --keep-placed bring them up to date in place",
            table.grid.name
        ));
        return Vec::new();
    }
    let mut kinds = vec![Kind::Break, Kind::Start, Kind::Reason];
    let of_changes = [Kind::Change, Kind::Was];
    if !is_audit
        && of_changes
            .iter()
            .all(|kind| kind.latest_in(names).is_some())
    {
        kinds.extend(of_changes);
    }
    // A station's own "position" is more likely a place that was sold.
    if Kind::Position.latest_in(names).map(|column| column + 1) == Kind::Break.latest_in(names) {
        kinds.push(Kind::Position);
    }
    let used = settings.columns();
    let is_idle =
        |&(_, column): &(Kind, usize)| !used.iter().any(|name| same_column(name, &names[column]));
    let columns = kinds
        .into_iter()
        .filter_map(|kind| Some((kind, kind.latest_in(names)?)));
    columns.filter(is_idle).collect()
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Value<'a> {
    Blank,
    Number(usize),
    Text(&'a str),
    Time(i64, WallClock<'a>),
}

impl Value<'_> {
    pub fn json(self) -> serde_json::Value {
        match self {
            Self::Blank => serde_json::Value::Null,
            Self::Number(number) => number.into(),
            Self::Text(_) | Self::Time(..) => self.text().into(),
        }
    }

    pub fn text(self) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.to_owned(),
            Self::Time(time, clock) => clock.text(time),
        }
    }
}

/// An order's lines are numbered from 0: the placed rows, and then those left out.
pub(super) struct Added<'a> {
    columns: Vec<(Kind, String)>,
    /// The table's own columns that are written over.
    refreshed: &'a [(Kind, usize)],
    /// The lines that are written. Totals and footers follow them.
    pub lines: Range<usize>,
    positions: Vec<usize>,
    changes: Vec<Option<&'a Change>>,
    timetable: &'a Timetable,
    breaks: &'a BreakNames,
}

impl<'a> Added<'a> {
    pub fn new(
        names: &[String],
        refreshed: &'a [(Kind, usize)],
        (order, timetable): (&[u32], &'a Timetable),
        breaks: &'a BreakNames,
        annotates: bool,
    ) -> Self {
        let has_breaks = !breaks.name(0).is_empty();
        let has_changes = timetable.changes.is_some();
        let kinds = [
            (Kind::Position, annotates),
            (Kind::Break, has_breaks),
            (
                Kind::Start,
                has_breaks || (annotates && !timetable.starts.is_empty()),
            ),
            (Kind::Reason, has_breaks),
            (Kind::Change, has_changes),
            (Kind::Was, has_changes),
        ];
        let is_new = |&(kind, is_wanted): &(Kind, bool)| {
            is_wanted && refreshed.iter().all(|own| own.0 != kind)
        };
        let is_unused = |name: &String| !names.iter().any(|own| same_column(own, name));
        let column =
            |(kind, _): (Kind, bool)| Some((kind, names_in_turn(kind.name()).find(is_unused)?));
        Self {
            columns: kinds
                .into_iter()
                .filter(is_new)
                .filter_map(column)
                .collect(),
            refreshed,
            lines: 0..order.len() + timetable.unplaced.len(),
            positions: timetable.positions(order.len()).collect(),
            changes: timetable.changes_by_line(order),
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

    /// The new cells of the line that is written in that turn.
    pub fn line(&self, turn: usize) -> Vec<Value<'_>> {
        let line = self.lines.clone().nth(turn);
        let value =
            |column: &(Kind, String)| line.map_or(Value::Blank, |line| self.value(column.0, line));
        self.columns.iter().map(value).collect()
    }

    /// The same for its own cells that are written over, each with its column.
    pub fn refreshed(&self, turn: usize) -> Vec<(usize, Value<'_>)> {
        let line = self.lines.clone().nth(turn);
        let cell = |&(kind, column): &(Kind, usize)| Some((column, self.value(kind, line?)));
        self.refreshed.iter().filter_map(cell).collect()
    }

    fn value(&self, kind: Kind, line: usize) -> Value<'_> {
        let timetable = self.timetable;
        let change = self.changes.get(line).copied().flatten();
        match (kind, line.checked_sub(self.positions.len()), change) {
            (Kind::Position, None, _) => Value::Number(self.positions[line]),
            (Kind::Break, None, _) => Value::Text(self.breaks.name(timetable.breaks[line])),
            (Kind::Start, None, _) => {
                Value::Time(milliseconds(timetable.starts[line]), timetable.wall_clock())
            }
            (Kind::Reason, Some(index), _) => Value::Text(&timetable.unplaced[index].reason),
            (Kind::Change, _, Some(change)) => Value::Text(change.kind.name()),
            (Kind::Was, _, Some(change)) => match self.breaks.old_name(change) {
                "" => Value::Blank,
                name => Value::Text(name),
            },
            _ => Value::Blank,
        }
    }
}
