//! Reading a log: which row is in which break, and from when.

use super::added::{BREAK, names_in_logs, variants};
use super::names::Wanted;
use super::spots::{Found, Spot};
use super::table::Table;
use super::times::{self, Times};
use super::{Document, Notes, Result, Settings, Source, json, renumbering};
use crate::model::{InputError, Spec, fold};

/// An output of `solve` with breaks, or a table like one.
pub(super) enum LogFile {
    Answer(String, json::Answer),
    Table(Box<Table>),
}

/// The columns that are read of a log, if it has them.
pub(super) fn columns_of_log(settings: &Settings) -> Vec<String> {
    let named = times::likely_columns(settings).chain(settings.break_column.as_deref());
    let mut columns = Vec::from_iter(named.map(str::to_owned));
    if settings.breaks.is_some() || settings.asked.at.is_some() {
        columns.extend(names_in_logs());
    }
    columns
}

/// The last is the one that was added most lately.
pub(super) fn break_column(table: &Table, settings: &Settings) -> Option<String> {
    let names = settings.break_column.clone();
    let names = names.map_or_else(|| variants(BREAK), |name| vec![name]);
    names.into_iter().rfind(|name| table.has_column(name))
}

impl LogFile {
    /// `settings` are those for this file.
    pub fn read(source: Source, settings: &Settings, notes: &mut Notes) -> Result<Self> {
        let name = source.name.clone();
        let content = source.content(settings, notes)?;
        if let Some(answer) = content
            .text()
            .ok()
            .and_then(|text| json::answer_in(&text.text))
        {
            return Ok(Self::Answer(name, answer));
        }
        let logged = columns_of_log(settings);
        let wanted = Wanted {
            needed: match &settings.id {
                Some(id) => vec![id],
                None => settings.needed(settings.columns()),
            },
            optional: Vec::from_iter(logged.iter().map(String::as_str).chain(settings.columns())),
            ..Wanted::default()
        };
        let table = Table::read(content, &wanted, settings, notes)?;
        Ok(Self::Table(Box::new(table)))
    }

    pub fn table(&self) -> Option<&Table> {
        match self {
            Self::Table(table) => Some(table),
            Self::Answer(..) => None,
        }
    }

    pub fn origin(&self) -> LogOrigin<'_> {
        match self {
            Self::Table(table) => LogOrigin::Table(table),
            Self::Answer(name, _) => LogOrigin::Answer(name),
        }
    }
}

/// Where spots were read from, for notes and errors.
#[derive(Clone, Copy)]
pub(super) enum LogOrigin<'a> {
    Answer(&'a str),
    Table(&'a Table),
}

impl<'a> LogOrigin<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Table(table) => &table.grid.name,
            Self::Answer(name) => name,
        }
    }

    pub fn error_at(self, spot: &Spot, message: String) -> InputError {
        match self {
            Self::Table(table) => table.error_at(spot.index, message),
            Self::Answer(name) => InputError::of_file(name, message),
        }
    }
}

impl Document {
    pub(super) fn spots_of(
        &self,
        log: &LogFile,
        spec: &Spec,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Vec<Spot>> {
        match log {
            LogFile::Answer(name, answer) => {
                let mut spots = self.spots_of_answer(name, answer, spec)?;
                renumbering::follow(&self.breaks, &mut spots, name, notes);
                Ok(spots)
            }
            LogFile::Table(table) => {
                self.spots_of_table(table, self.match_rows(table, settings), settings, notes)
            }
        }
    }

    fn spots_of_answer(&self, name: &str, answer: &json::Answer, spec: &Spec) -> Result<Vec<Spot>> {
        let fault = |message: &str| Err(InputError::of_file(name, message));
        if self.has_shared_ids() {
            return fault("names rows by ids that several lists have; give the log as a table");
        } else if answer.breaks.len() != answer.order.len() {
            return fault(
                "does not say which break each row is in; give an output of solve with --breaks",
            );
        }
        let row_of = self.row_finder();
        let spot = |(index, (id, &number)): (usize, (&String, &u32))| {
            let known = number
                .checked_sub(1)
                .filter(|&own| (own as usize) < spec.breaks.len());
            Spot {
                index,
                row: row_of(id),
                number: known.ok_or_else(|| format!("there is no break {number}")),
                id: id.clone(),
                list: String::new(),
                was: number.to_string(),
                start: answer
                    .starts
                    .get(index)
                    .map(|seconds| (seconds * 1000.0).round() as i64),
            }
        };
        Ok(answer
            .order
            .iter()
            .zip(&answer.breaks)
            .enumerate()
            .map(spot)
            .collect())
    }

    /// On the problem's clock.
    pub(super) fn place_times(&self, table: &Table, times: &Times) -> Result<Vec<Option<i64>>> {
        let place = |(row, time): (usize, &Option<_>)| {
            let time = time.map(|time| self.breaks.place(time)).transpose();
            time.map_err(|message| table.error_at(row, message))
        };
        times.iter().enumerate().map(place).collect()
    }

    /// One for each row of `table` that names a break; or if it has no such column, a time.
    pub(super) fn spots_of_table(
        &self,
        table: &Table,
        rows: Vec<Found>,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Vec<Spot>> {
        let stated = times::stated(table, settings)?;
        let starts = match &stated {
            Some(times) => self.place_times(table, times)?,
            None => times::written(table, settings)
                .and_then(|times| self.place_times(table, &times).ok())
                .unwrap_or_default(),
        };
        let column = break_column(table, settings);
        if column.is_none() && (stated.is_none() || settings.break_column.is_some()) {
            let message = format!(
                "has no column {:?} to say which break each row is in; \
                 name one with --break-column, or its times with --at",
                settings.break_column.as_deref().unwrap_or(BREAK)
            );
            return Err(InputError::of_file(&table.grid.name, message));
        }
        let cells = |name: Option<&str>| table.cells_if(name);
        let channels = cells(settings.asked.channel.as_deref());
        let lines = cells(settings.id.as_deref())
            .zip(cells(column.as_deref()))
            .zip(channels.zip(cells(settings.asked.each.as_deref())));
        let mut spots = Vec::new();
        for (index, (row, ((id, was), (channel, list)))) in rows.into_iter().zip(lines).enumerate()
        {
            let start = starts.get(index).copied().flatten();
            let own = row.clone().ok();
            let number = match (start, &column) {
                (None, None) => continue,
                (_, Some(_)) if was.is_empty() => continue,
                (Some(start), _) if column.is_none() || settings.breaks.is_none() => {
                    let nearest = self.breaks.nearest(own, channel, start, i64::MAX);
                    nearest.ok_or_else(|| "no break is on this row's channel".to_owned())
                }
                _ => self.breaks.find(own, was),
            };
            spots.push(Spot {
                index,
                row,
                number,
                id: id.to_owned(),
                list: fold(list),
                was: was.to_owned(),
                start,
            });
        }
        if column.is_some() && settings.breaks.is_some() && self.breaks.go_by_rows() {
            renumbering::follow(&self.breaks, &mut spots, &table.grid.name, notes);
        }
        Ok(spots)
    }
}
