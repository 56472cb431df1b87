//! What each row says for itself: its length, value, gap, cap, window and so on.

use std::collections::HashMap;
use std::time::Duration;

use super::calendar::Calendar;
use super::money::Money;
use super::reader::{End, Reader, Seconds};
use super::time::{self, Moment, Unit};
use super::{BreakAsked, BreakNames, CapAsked, Columns, ITEM_SEPARATOR, OwnTimes, Result, syntax};
use crate::model::breaks::{check_score, check_value};
use crate::model::words::trimmed;
use crate::model::{InputError, Rule, Span, Spec, fold};

type Parsed<T> = std::result::Result<T, String>;

pub(super) struct PerRow<'a> {
    pub columns: &'a Columns<'a>,
    pub spec: &'a Spec,
    /// For each column of `earliest` and then of `latest`.
    pub ends: Vec<Vec<(u32, End)>>,
    pub calendar: Calendar,
    pub has_breaks: bool,
    /// Whether those are on several days.
    pub has_days: bool,
    pub names: BreakNames,
}

impl<'a> PerRow<'a> {
    pub fn new(
        columns: &'a Columns<'a>,
        spec: &'a Spec,
        breaks: &[BreakAsked],
        own_times: OwnTimes,
    ) -> Result<Self> {
        let asked = columns.asked;
        let mut per_row = Self {
            columns,
            spec,
            ends: Vec::new(),
            calendar: Calendar::default(),
            has_breaks: !breaks.is_empty(),
            has_days: breaks.iter().any(|each| each.is_counted_on),
            names: BreakNames::default(),
        };
        if asked.value.is_some() && asked.take.is_none() && breaks.is_empty() {
            let message = "this is for rows in breaks, or for choosing some; give --breaks or --take, or drop it";
            return Err(InputError::of_setting("value", message));
        }
        for (key, column) in [
            ("in_break", &asked.in_break),
            ("fixed_break", &asked.fixed_break),
        ] {
            if column.is_some() && breaks.is_empty() {
                let message = "this is for rows in breaks; give --breaks, or drop it";
                return Err(InputError::of_setting(key, message));
            }
        }
        let of_breaks: &[&str] = if breaks.is_empty() {
            &[]
        } else {
            &["start", "length", "breaks.start", "breaks.length"]
        };
        for (column, unit) in &asked.unit {
            if !asked
                .timed_columns()
                .chain(asked.ruled_columns())
                .chain(asked.at.as_deref())
                .chain(of_breaks.iter().copied())
                .any(|used| columns.is_same(used, column))
                && (breaks.is_empty() || !matches!(unit, Unit::Digits(_)))
            {
                return Err(columns.idle("unit", column, "holds no length, gap or time"));
            }
        }
        for column in asked.earliest.iter().chain(&asked.latest) {
            let ends = per_row.read(column, spec.rows, |reader, cell, _| reader.end(cell))?;
            per_row.ends.push(ends);
        }
        let moments = per_row.ends.iter().flatten().filter_map(|end| {
            if let End::Time(moment) = end.1 {
                Some(moment)
            } else {
                None
            }
        });
        per_row.calendar = Calendar::new(
            asked,
            &Vec::from_iter(
                breaks
                    .iter()
                    .map(|each| each.start)
                    .chain(own_times.of_rows.iter().copied()),
            ),
            &Vec::from_iter(moments.chain(own_times.of_history.iter().copied())),
        )?;
        per_row.has_days |= per_row.has_breaks && per_row.calendar.is_long;
        per_row.names = BreakNames::new(breaks, &per_row.calendar)?;
        if !breaks.is_empty() {
            per_row.names.lanes = columns.lanes(breaks);
        }
        Ok(per_row)
    }

    /// All but the promos and the history.
    pub fn ordered_rows(&self) -> usize {
        self.spec.rows - self.spec.fillers
    }

    pub fn fault(&self, column: &str, row: u32, message: &str) -> InputError {
        self.columns
            .cells
            .error_at(row as usize, format!("in {column:?}, {message}"))
            .in_column(column)
    }

    /// The cells that are not blank among the first `rows`. `parse` also hears whether one shows its seconds.
    pub fn read<T>(
        &self,
        column: &str,
        rows: usize,
        parse: impl Fn(Reader, &str, Seconds) -> Parsed<T>,
    ) -> Result<Vec<(u32, T)>> {
        let mut cells = Vec::with_capacity(rows);
        cells.extend(self.columns.text(column).take(rows));
        let reader = Reader::new(
            column,
            cells.iter().map(|cell| trimmed(cell)),
            self.columns.unit(column),
            self.columns.asked,
        );
        let entry = |(row, cell): (u32, &str)| -> Result<_> {
            let parsed = parse(
                reader,
                cell,
                self.columns.cells.seconds_of(row as usize, column),
            );
            Ok((
                row,
                parsed.map_err(|message| self.fault(column, row, &message))?,
            ))
        };
        let numbered = (0..).zip(cells.iter().map(|cell| trimmed(cell)));
        let mut entries = Vec::with_capacity(cells.len());
        for filled in numbered.filter(|entry| !entry.1.is_empty()) {
            entries.push(entry(filled)?);
        }
        Ok(entries)
    }

    /// Every one of the first `rows` must have a cell.
    fn read_all<T>(
        &self,
        column: Option<&str>,
        rows: usize,
        what: &str,
        parse: impl Fn(Reader, &str, Seconds) -> Parsed<T>,
    ) -> Result<Vec<T>> {
        let Some(column) = column else {
            return Ok(Vec::new());
        };
        let entries = self.read(column, rows, parse)?;
        match (0..rows as u32)
            .find(|&row| entries.get(row as usize).is_none_or(|entry| entry.0 != row))
        {
            Some(row) => Err(self.fault(
                column,
                row,
                &format!("the cell is empty; give the row its {what}"),
            )),
            None => Ok(entries.into_iter().map(|entry| entry.1).collect()),
        }
    }

    pub fn durations(&self) -> Result<Vec<Duration>> {
        let length = |reader: Reader, cell: &str, seconds| reader.amount(cell, seconds)?.length();
        self.read_all(
            self.columns.asked.duration.as_deref(),
            self.spec.rows + self.spec.history,
            "length",
            length,
        )
    }

    pub fn values(&self, notes: &mut Vec<String>) -> Result<Vec<f64>> {
        let Columns { cells, asked, .. } = *self.columns;
        let Some(column) = &asked.value else {
            return Ok(Vec::new());
        };
        let check = match asked.take {
            Some(_) => check_score,
            None => check_value,
        };
        let texts = Vec::from_iter(self.columns.text(column).take(self.ordered_rows()));
        let texts = texts.iter().map(|cell| trimmed(cell));
        let money = Money::new(asked.decimal, cells.has_semicolons(), texts);
        notes.extend(
            money
                .doubts
                .iter()
                .map(|doubt| format!("in {column:?}, {doubt}")),
        );
        let value = |_: Reader, cell: &str, _| {
            let value = money.parse(cell)?;
            check(value).map(|()| value)
        };
        let mut values = self.read_all(Some(column), self.ordered_rows(), "value", value)?;
        if !values.is_empty() {
            values.resize(self.spec.rows, 0.0);
        }
        Ok(values)
    }

    pub fn gaps(&self, column: &str) -> Result<Vec<(u32, Span)>> {
        self.read(
            column,
            self.spec.rows + self.spec.history,
            |reader, cell, seconds| reader.span(cell, seconds),
        )
    }

    pub fn caps(&self, column: &str) -> Result<Vec<(u32, u32, Span)>> {
        let cap = |reader: Reader, cell: &str, _| match time::moment(cell, reader.notation) {
            Ok(Moment { day: Some(_), .. }) => Err(format!(
                "{cell:?} is a date, as a spreadsheet makes of 2/5; type the cap as text"
            )),
            _ if matches!(syntax::cap_asked(cell), Ok(CapAsked::Time(..))) => Err(format!(
                "{cell:?} caps a length, which a row cannot do for itself; give it as --at-most for all rows"
            )),
            _ => syntax::cap(cell, |window| reader.span(window, Seconds::Shown)),
        };
        let caps = self.read(column, self.spec.rows + self.spec.history, cap)?;
        Ok(caps
            .into_iter()
            .map(|(row, (most, within))| (row, most, within))
            .collect())
    }

    /// Those that name no attribute.
    pub fn rules(&self, notes: &mut Vec<String>) -> Result<Vec<Rule>> {
        let asked = self.columns.asked;
        let rows = self.spec.rows;
        let mut rules: Vec<Rule> = asked
            .after
            .iter()
            .map(|column| self.after(column))
            .collect::<Result<_>>()?;
        rules.extend(self.windows(notes)?);
        if let Some(column) = &asked.in_break {
            rules.push(Rule::of_places(
                self.read(column, rows, |_, cell, _| place_in_break(cell))?,
            ));
        }
        if let Some(column) = &asked.fixed_break {
            let find = |(row, cell): (u32, String)| {
                let found = self.names.find(Some(row), &cell);
                Ok((
                    row,
                    found.map_err(|message| self.fault(column, row, &message))?,
                ))
            };
            let cells = self.read(column, rows, |_, cell, _| Ok(cell.to_owned()))?;
            rules.push(Rule::FixedBreak(
                cells.into_iter().map(find).collect::<Result<_>>()?,
            ));
        }
        Ok(rules)
    }

    fn after(&self, column: &str) -> Result<Rule> {
        let spec = self.spec;
        let blanks = self.columns.blanks(column);
        // An id that is in the history too means the row that is still to come.
        let lists = spec.list_numbers();
        let entry = |row: usize| ((lists[row], spec.ids[row].as_str()), row as u32);
        let rows: HashMap<(u32, &str), u32> = (0..spec.ids.len()).rev().map(entry).collect();
        let mut pairs = Vec::new();
        for (row, cell) in (0..spec.rows as u32).zip(self.columns.split(column)) {
            let ids = cell.split(ITEM_SEPARATOR).map(str::trim);
            for id in ids
                .filter(|id| !id.is_empty() && blanks.iter().all(|blank| fold(blank) != fold(id)))
            {
                let numbered = || {
                    id.parse::<u32>()
                        .ok()?
                        .checked_sub(1)
                        .filter(|&row| rows.is_empty() && (row as usize) < spec.rows)
                };
                let advice = if id.contains([',', ';', '|']) {
                    "for several in one cell, give --split".to_owned()
                } else if rows.is_empty() {
                    "rows go by their numbers unless --id names a column".to_owned()
                } else if spec.list_attribute().is_some() {
                    "name one of the same list".to_owned()
                } else {
                    "check its spelling".to_owned()
                };
                let unknown =
                    || self.fault(column, row, &format!("there is no id {id:?}; {advice}"));
                let earlier = rows
                    .get(&(lists[row as usize], id))
                    .copied()
                    .or_else(numbered)
                    .ok_or_else(unknown)?;
                if (earlier as usize) < spec.rows {
                    pairs.push((row, earlier));
                }
            }
        }
        Ok(Rule::After(pairs))
    }
}

fn place_in_break(cell: &str) -> Parsed<i32> {
    let place = match fold(cell).as_str() {
        "first" => Some(1),
        "last" => Some(-1),
        number => number.trim_end_matches(".0").parse().ok(),
    };
    place.filter(|&place| place != 0).ok_or_else(|| {
        format!(
            "{cell:?} is not a place in a break; write first or last, \
             a place such as 2 or -1, or leave it blank"
        )
    })
}
