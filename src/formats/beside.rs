//! The files beside a table: further lines, promos, history and breaks.

use std::collections::HashSet;
use std::path::Path;

use super::names::{Wanted, plain_name, same_column};
use super::other_rows::{OtherRow, as_rows_of};
use super::table::Table;
use super::times;
use super::{Notes, Result, Settings, breaks};
use crate::columns::time::Moment;
use crate::columns::{AudienceAsked, BreakAsked, absent};

/// Some rows of an earlier log, whose lines the table no longer has.
pub(super) type Withdrawn<'a> = Option<(&'a Table, &'a [usize])>;

pub(super) struct Beside {
    pub added: Option<Table>,
    pub promos: Option<Table>,
    pub history: Option<Table>,
    /// One for each row of the history, or none.
    pub history_starts: Vec<Moment>,
    pub breaks: Vec<BreakAsked>,
    /// Those of an order under audit that has no breaks.
    pub starts: Vec<Moment>,
}

impl Beside {
    pub fn read(table: &Table, settings: &Settings, notes: &mut Notes) -> Result<Self> {
        let added = read_added(settings, notes)?;
        let promos = read_promos(settings, notes)?;
        let history = settings.history.as_deref();
        let history = history
            .map(|path| read_history(path, settings, notes))
            .transpose()?;
        let mut audiences: Vec<&str> = match &settings.asked.audience {
            Some(AudienceAsked::Own(column)) => [table]
                .into_iter()
                .chain(&added)
                .flat_map(|lines| lines.column(column))
                .collect(),
            _ => Vec::new(),
        };
        audiences.retain(|name| !name.is_empty());
        audiences.sort_unstable();
        audiences.dedup();
        let breaks = settings.breaks.as_deref();
        let breaks = breaks
            .map(|path| breaks::read(path, table, &audiences, settings, notes))
            .transpose()?;
        let starts = history
            .as_ref()
            .map(|history| starts_of_history(history, settings));
        Ok(Self {
            history_starts: starts.transpose()?.unwrap_or_default(),
            breaks: breaks.unwrap_or_default(),
            starts: Vec::new(),
            added,
            promos,
            history,
        })
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        [&self.added, &self.promos, &self.history]
            .into_iter()
            .flatten()
    }

    /// The problem's rows after the table's own.
    pub fn as_rows_of(&self, table: &Table, withdrawn: Withdrawn) -> Vec<OtherRow> {
        let whole = |other: &Table| as_rows_of(table, other, 0..other.len(), false);
        let withdrawn =
            withdrawn.map(|(log, rows)| as_rows_of(table, log, rows.iter().copied(), true));
        let parts = [
            self.added.as_ref().map(whole),
            withdrawn,
            self.promos.as_ref().map(whole),
        ];
        parts.into_iter().flatten().flatten().collect()
    }
}

fn starts_of_history(history: &Table, settings: &Settings) -> Result<Vec<Moment>> {
    let times = times::stated(history, settings)?.unwrap_or_default();
    let start = |(row, time): (usize, Option<Moment>)| {
        time.ok_or_else(|| history.error_at(row, "this row has no time; give it one"))
    };
    times.into_iter().enumerate().map(start).collect()
}

/// They need all that the table's own rows do.
fn read_added(settings: &Settings, notes: &mut Notes) -> Result<Option<Table>> {
    let own_settings = settings.with_sheet("--add-sheet", &settings.add_sheet);
    let wanted = Wanted {
        needed: settings.needed(settings.columns()),
        optional: settings.columns(),
        ..Wanted::default()
    };
    let read = |path| read_beside(path, &wanted, &own_settings, notes);
    settings.add.as_deref().map(read).transpose()
}

/// They need an id and a length. Any other column that a rule reads is blank if they lack it.
fn read_promos(settings: &Settings, notes: &mut Notes) -> Result<Option<Table>> {
    let Some(path) = &settings.fill else {
        return Ok(None);
    };
    let settings = settings.with_sheet("--fill-sheet", &settings.fill_sheet);
    let needed = settings
        .id
        .iter()
        .chain(&settings.asked.duration)
        .map(String::as_str);
    let wanted = Wanted {
        needed: settings.asked.sources(needed, &same_column),
        optional: settings.columns(),
        ..Wanted::default()
    };
    let promos = read_beside(path, &wanted, &settings, notes)?;
    let lacking = Vec::from_iter(
        settings
            .columns()
            .into_iter()
            .filter(|name| !promos.has_column(name)),
    );
    if let Some((name, key)) =
        absent::misspelt(&settings.asked, &lacking, &unread_keys(&promos, &settings))
    {
        notes.push(format!(
            "{}: has {key:?} but no {name:?}, so no rule on {name:?} holds for the promos",
            promos.grid.name
        ));
    }
    Ok(Some(promos))
}

fn read_beside(
    path: &Path,
    wanted: &Wanted,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Table> {
    let content = settings.files.open(path)?.content(settings, notes)?;
    Table::read(content, wanted, settings, notes)
}

pub(super) fn unread_keys<'a>(table: &'a Table, settings: &Settings) -> Vec<&'a str> {
    let used: HashSet<String> = settings.columns().into_iter().map(plain_name).collect();
    let keys = table.names.iter().map(String::as_str);
    keys.filter(|key| !used.contains(&plain_name(key)))
        .collect()
}

fn read_history(path: &Path, settings: &Settings, notes: &mut Notes) -> Result<Table> {
    let asked = &settings.asked;
    let settings = settings.with_sheet("--history-sheet", &settings.history_sheet);
    // History needs ids only for listed pairs to apply to it.
    let id = if settings.pairs.is_some() {
        settings.id.as_deref()
    } else {
        None
    };
    let needed = asked.history_columns().chain(id);
    let wanted = Wanted {
        needed: settings.needed(asked.sources(needed, &same_column)),
        optional: settings
            .columns()
            .into_iter()
            .chain(times::likely_columns(&settings))
            .collect(),
        ..Wanted::default()
    };
    read_beside(path, &wanted, &settings, notes)
}
