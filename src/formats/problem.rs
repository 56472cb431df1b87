//! From a table and the flags about it to a problem.

use std::borrow::Cow;
use std::path::Path;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::beside::{Beside, Withdrawn, unread_keys};
use super::entries::numbered;
use super::names::{same_column, unknown_column};
use super::table::Table;
use super::{Notes, Result, Settings, edges, spelling};
use crate::columns::numbers::Numbers;
use crate::columns::{self, BreakNames, Cells, Column, OwnTimes, Seconds, absent, doubts};
use crate::model::clock::duration;
use crate::model::{InputError, MAX_OBJECTS, Spec};

/// Rows of one file.
#[derive(Clone, Copy)]
struct Part<'a> {
    table: &'a Table,
    /// For withdrawn lines: which rows of a log they are, and the only columns that count.
    chosen: Option<(&'a [usize], &'a [&'a str])>,
}

impl<'a> Part<'a> {
    fn whole(table: &'a Table) -> Self {
        Self {
            table,
            chosen: None,
        }
    }

    fn len(self) -> usize {
        self.chosen
            .map_or(self.table.len(), |chosen| chosen.0.len())
    }

    fn column(self, name: &str) -> Box<dyn Iterator<Item = &'a str> + 'a> {
        let Some((rows, columns)) = self.chosen else {
            return Box::new(self.table.column(name));
        };
        let counts = columns.iter().any(|column| same_column(column, name));
        let cells = Vec::from_iter(self.table.cells_if(counts.then_some(name)));
        Box::new(rows.iter().map(move |&row| cells[row]))
    }
}

/// A table, and then any further lines, withdrawn ones, promos and history.
struct Tables<'a>(Vec<Part<'a>>);

impl Tables<'_> {
    fn holding(&self, mut row: usize) -> (&Table, usize) {
        let mut index = 0;
        while index + 1 < self.0.len() && row >= self.0[index].len() {
            row -= self.0[index].len();
            index += 1;
        }
        let Part { table, chosen } = self.0[index];
        (table, chosen.map_or(row, |chosen| chosen.0[row]))
    }
}

impl Cells for Tables<'_> {
    fn column(&self, name: &str) -> Column<'_> {
        let columns: Vec<_> = self.0.iter().map(|part| part.column(name)).collect();
        Box::new(columns.into_iter().flatten().map(Cow::from))
    }

    fn is_same_column(&self, a: &str, b: &str) -> bool {
        same_column(a, b)
    }

    fn error_at(&self, row: usize, message: String) -> InputError {
        let (table, row) = self.holding(row);
        table.error_at(row, message)
    }

    fn seconds_of(&self, row: usize, column: &str) -> Seconds {
        let (table, row) = self.holding(row);
        table.seconds_of(row, column)
    }

    fn heading(&self, column: &str) -> String {
        self.0[0].table.heading(column)
    }

    fn has_semicolons(&self) -> bool {
        self.0[0].table.has_semicolons()
    }
}

/// What is read of a row that has aired. It answers to no rule, but counts for the rest.
pub(super) fn columns_of_aired(settings: &Settings) -> Vec<&str> {
    let asked = &settings.asked;
    let own = asked.columns_of_aired().chain(settings.id.as_deref());
    asked.sources(own, &same_column)
}

pub(super) fn check_asks(table: &Table, settings: &Settings) -> Result<()> {
    let asks = settings.asked.columns().count() > usize::from(settings.asked.each.is_some())
        || settings.pairs.is_some()
        || settings.asked.take.is_some()
        || settings.breaks.is_some();
    if !asks && settings.objective.counts_penalties() {
        return Err(InputError::of_file(
            &table.grid.name,
            "nothing says which rows conflict; name a column with --by, --min-gap or --at-most, or give --pairs",
        ));
    }
    Ok(())
}

pub(super) fn spec_of(
    table: &Table,
    withdrawn: Withdrawn,
    beside: &Beside,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<(Spec, BreakNames)> {
    let Beside {
        added,
        promos,
        history,
        ..
    } = beside;
    let lines = Vec::from_iter([table].into_iter().chain(added));
    let aired_columns = columns_of_aired(settings);
    let withdrawn = withdrawn.map(|(table, rows)| Part {
        table,
        chosen: Some((rows, &aired_columns)),
    });
    let others = [promos, history].into_iter().flatten().map(Part::whole);
    let tables = Tables(
        lines
            .iter()
            .copied()
            .map(Part::whole)
            .chain(withdrawn)
            .chain(others)
            .collect(),
    );
    let ordered: usize = lines.iter().map(|lines| lines.len()).sum();
    let fillers = promos.as_ref().map_or(0, Table::len);
    let mut spec = Spec {
        rows: ordered + withdrawn.map_or(0, Part::len) + fillers,
        fillers,
        history: history.as_ref().map_or(0, Table::len),
        ..Spec::default()
    };
    if let Some(column) = &settings.id {
        for lines in &lines {
            spec.ids.extend(ids(lines, column)?);
        }
        spec.ids.extend(
            withdrawn
                .iter()
                .flat_map(|part| part.column(column))
                .map(str::to_owned),
        );
        if let Some(promos) = promos {
            spec.ids.extend(ids(promos, column)?);
        }
        let past = history
            .iter()
            .flat_map(|history| history.column(column))
            .zip(1..);
        spec.ids.extend(past.map(|(id, number)| {
            if id.is_empty() {
                format!("history {number}")
            } else {
                id.to_owned()
            }
        }));
    }
    if let Some(column) = &settings.count {
        for lines in &lines {
            spec.counts.extend(counts(lines, column, settings)?);
            let doubt = doubts::of_thousands(
                lines.column(column),
                lines.has_semicolons(),
                &settings.asked,
            );
            notes.extend(doubt.map(|doubt| format!("in {column:?}, {doubt}")));
        }
    }
    if spec.rows > ordered {
        spec.counts.resize(ordered, 1);
        spec.counts.resize(spec.rows, 0);
    }
    let own_times = OwnTimes {
        of_rows: &beside.starts,
        of_history: &beside.history_starts,
    };
    let names = columns::fill(
        &mut spec,
        &tables,
        &settings.asked,
        &beside.breaks,
        own_times,
        notes,
    )?;
    time_history(&mut spec, beside, &names, settings)?;
    for attribute in &mut spec.attributes {
        let is_exact = settings
            .asked
            .exact
            .iter()
            .any(|column| same_column(column, &attribute.name));
        if !settings.literal && !is_exact {
            spelling::unify(
                attribute,
                spec.rows,
                &mut spec.rules,
                &mut spec.breaks,
                &table.grid.name,
                notes,
            );
        }
        let (own, past) = attribute.members.split_at(
            attribute
                .members
                .partition_point(|entry| (entry.0 as usize) < spec.rows),
        );
        let past: HashSet<u32> = past.iter().map(|entry| entry.1).collect();
        let is_compared = settings
            .asked
            .history_columns()
            .any(|column| same_column(column, &attribute.name));
        if let Some(history) = history.as_ref().filter(|history| {
            is_compared && history.len() > 0 && own.iter().all(|entry| !past.contains(&entry.1))
        }) {
            let name = &history.grid.name;
            let column = &attribute.name;
            notes.push(format!(
                "{name}: its {column:?} shares no value with the table's, \
                 so it changes nothing there; check that both are spelt alike"
            ));
        }
    }
    if let Some(column) = &settings.id {
        check_ids_differ(&tables, &spec).map_err(|error| error.in_column(column))?;
    }
    if let Some(path) = &settings.pairs {
        spec.pairs = pairs(path, &spec, settings, notes)?;
    }
    Ok((spec, names))
}

/// Unless it is told when to begin, a line goes on from where its history ends.
fn time_history(
    spec: &mut Spec,
    beside: &Beside,
    names: &BreakNames,
    settings: &Settings,
) -> Result<()> {
    let Some(history) = beside
        .history
        .as_ref()
        .filter(|_| !beside.history_starts.is_empty())
    else {
        return Ok(());
    };
    let mut times = Vec::new();
    let mut end = 0;
    for (index, &moment) in beside.history_starts.iter().enumerate() {
        let start = names
            .calendar
            .place(moment)
            .map_err(|message| history.error_at(index, message))?;
        let row = (spec.rows + index) as u32;
        end = end.max(start + spec.length_of(row));
        times.push((row, start));
    }
    if settings.asked.begin.is_none() && spec.breaks.is_empty() {
        spec.begin = duration(end);
    }
    spec.add_own_times(times.into_iter());
    Ok(())
}

/// A column that none of a call's rows has is blank throughout, unless it is plainly misspelt.
pub(super) fn check_absent_columns(
    table: &Table,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<()> {
    let used = settings.columns();
    let keys = || table.names.iter().map(String::as_str);
    let is_absent = |name: &&str| {
        table.len() > 0 && table.column(name).all(str::is_empty) && !table.has_column(name)
    };
    let absent: Vec<&str> = used.iter().copied().filter(is_absent).collect();
    if absent.is_empty() {
        return Ok(());
    }
    let unused = unread_keys(table, settings);
    if let Some((name, _)) = absent::misspelt(&settings.asked, &absent, &unused) {
        return Err(
            InputError::of_file(&table.grid.name, unknown_column(name, keys())).in_column(name),
        );
    }
    notes.extend(absent.iter().map(|name| absent::note(name, &unused)));
    Ok(())
}

fn ids(table: &Table, column: &str) -> Result<Vec<String>> {
    let checked = |(row, id): (usize, &str)| {
        if id.is_empty() {
            return Err(table
                .error_at(
                    row,
                    format!(
                        "the {column:?} cell is empty; give every row an id, or leave out --id"
                    ),
                )
                .in_column(column));
        }
        Ok(id.to_owned())
    };
    table.column(column).enumerate().map(checked).collect()
}

/// Another list may have the same id.
fn check_ids_differ(tables: &Tables, spec: &Spec) -> Result<()> {
    let ids = &spec.ids[..spec.rows];
    let lists = spec.list_numbers();
    let mut seen = HashMap::with_capacity(ids.len());
    for (row, id) in ids.iter().enumerate() {
        if let Some(first) = seen.insert((lists[row], id), row as u32) {
            let (table, first) = tables.holding(first as usize);
            let is_one_file = std::ptr::eq(table, tables.holding(row).0);
            let advice = if row >= spec.rows - spec.fillers {
                "give each promo an id of its own"
            } else if !is_one_file {
                "once a line is in the table, take it out of --add"
            } else if !spec.breaks.is_empty() && !spec.counts.is_empty() {
                "make ids differ; to audit a log, give its lines as the file and the log as --order"
            } else {
                "make ids differ, use --count for repeats, or leave out --id"
            };
            let file = if is_one_file {
                String::new()
            } else {
                format!(" of {}", table.grid.name)
            };
            return Err(tables.error_at(
                row,
                format!(
                    "the id {id:?} is also on line {}{file}; {advice}",
                    table.line(first)
                ),
            ));
        }
    }
    Ok(())
}

fn counts(table: &Table, column: &str, settings: &Settings) -> Result<Vec<u32>> {
    let numbers = Numbers::new(settings.asked.decimal, table.column(column));
    let mut total = 0.0;
    let mut counts = Vec::with_capacity(table.len());
    for (row, cell) in table.column(column).enumerate() {
        let fault = |message: String| {
            table
                .error_at(row, format!("in the count column {column:?}, {message}"))
                .in_column(column)
        };
        let count = if cell.is_empty() {
            Err("the cell is empty; write 0 to drop the row".to_owned())
        } else {
            numbers.parse(cell)
        }
        .map_err(fault)?;
        total += count;
        if count < 0.0 || count.fract() != 0.0 {
            return Err(fault(format!(
                "{cell:?} is not a whole number from 0 up; correct it"
            )));
        } else if total > MAX_OBJECTS as f64 {
            return Err(fault(format!(
                "the counts pass {MAX_OBJECTS} objects, the limit; lower them"
            )));
        }
        counts.push(count as u32);
    }
    Ok(counts)
}

/// A pair applies to every row that has one of its ids, in the history too.
fn pairs(
    path: &Path,
    spec: &Spec,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<(u32, u32, f64)>> {
    let settings = settings.with_sheet("--pairs-sheet", &settings.pairs_sheet);
    let grid = settings
        .files
        .open(path)?
        .content(&settings, notes)?
        .graph_grid(&settings, notes)?;
    let numbers: Vec<String>;
    let ids = if spec.ids.is_empty() {
        numbers = (0..spec.rows as u32).map(numbered).collect();
        &numbers
    } else {
        &spec.ids
    };
    let mut rows_of: HashMap<&str, Vec<u32>> = HashMap::new();
    for (id, row) in ids.iter().zip(0..) {
        rows_of.entry(id).or_default().push(row);
    }
    let advice = if settings.id.is_some() {
        "check its spelling"
    } else {
        "rows go by their numbers unless --id names a column"
    };
    // A program that reads ids as numbers writes 12 back as 12.0, or the reverse.
    let respelt: HashMap<_, &str> = if settings.literal {
        HashMap::new()
    } else {
        ids.iter()
            .map(|id| (spelling::plainest(id), id.as_str()))
            .collect()
    };
    let find = |id: &str| {
        rows_of
            .get(id)
            .or_else(|| rows_of.get(respelt.get(&*spelling::plainest(id))?))
    };
    let number = |id: &str| {
        find(id)
            .map(|rows| rows[0])
            .ok_or_else(|| format!("the table has no id {id:?}; {advice}"))
    };
    let pairs = edges::entries(
        &grid,
        &settings,
        Some(&|id| find(id).is_some()),
        number,
        notes,
    )?
    .merge(|row| ids[row as usize].clone())?;
    let lists = spec.list_numbers();
    for rows in rows_of.values_mut() {
        rows.sort_by_key(|&row| lists[row as usize]);
    }
    let all = |row: u32| &rows_of[ids[row as usize].as_str()][..];
    let beside = |row: u32, other: u32| {
        let others = all(other);
        let list = lists[row as usize];
        let [first, end] = [false, true].map(|past| {
            others.partition_point(|&other| {
                lists[other as usize] < list || (past && lists[other as usize] == list)
            })
        });
        others[first..end].iter().copied()
    };
    let rows = |(a, b, penalty)| {
        all(a)
            .iter()
            .flat_map(move |&a| beside(a, b).map(move |b| (a, b, penalty)))
    };
    Ok(pairs.into_iter().flat_map(rows).collect())
}
