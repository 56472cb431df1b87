//! Files to problems, and orders back to files.

mod added;
mod as_run;
mod beside;
mod body;
mod break_columns;
mod break_days;
mod breaks;
mod comments;
mod convert;
mod delimited;
mod edge_labels;
mod edge_shape;
mod edges;
mod entries;
mod fixed_width;
mod grid;
mod json;
mod json_alike;
mod json_keys;
mod json_nesting;
mod json_records;
mod json_shapes;
mod layout;
mod logs;
mod matrix;
mod matrix_market;
mod names;
mod on_air;
mod orders;
mod other_rows;
mod output;
mod own_breaks;
mod parquet_file;
mod playlist;
mod preview;
mod problem;
mod problem_table;
mod renumbering;
mod rewriting;
mod saving;
mod settings;
mod shown;
mod signature;
mod source;
mod spelling;
mod spots;
mod table;
mod tabular;
mod target;
mod text;
mod times;
mod tsplib;
mod wide;
mod wide_roles;
mod workbook;

#[cfg(test)]
mod tests;

pub(crate) use break_columns::PARTS as PARTS_OF_BREAKS;
pub(crate) use convert::{Flat, Kind};
pub(crate) use json_keys::{Entries, Entry};
pub(crate) use layout::Layout;
pub(crate) use names::{plain_name, same_column};
pub(crate) use orders::Order;
pub(crate) use output::{Part, Writing};
pub(crate) use preview::{ColumnOutline, preview};
pub(crate) use saving::{Saving, is_same_file};
pub(crate) use settings::{Format, Merge, Settings};
pub(crate) use shown::ShownRows;
pub(crate) use source::{Files, Notes, Source};
pub(crate) use wide::NAME as NAME_IN_WIDE;

use std::collections::HashSet;

use crate::columns::{BreakNames, numbers};
use crate::memory;
use crate::model::{InputError, MAX_OBJECTS, MAX_PAIRS, Spec, fold};
use source::Content;
use table::Table;

type Result<T> = std::result::Result<T, InputError>;

/// What it takes to give an order back in the form that the file had.
#[derive(Debug)]
pub(crate) struct Document {
    table: Option<Table>,
    /// They are numbered on from the table's last row.
    others: Vec<other_rows::OtherRow>,
    /// Its columns from an earlier log that are brought up to date.
    refreshed: Vec<(added::Kind, usize)>,
    rows: usize,
    /// Empty if rows go by their numbers.
    ids: Vec<String>,
    pub breaks: BreakNames,
}

/// Where the order is that a command reads.
pub(crate) enum OrderSource {
    /// As a log, it may hold rows that are gone.
    Start(Source),
    Scored(Source),
    /// The file's own is scored.
    Own,
}

pub(crate) struct Loaded {
    pub spec: Spec,
    pub document: Document,
    /// `None` if there is no start, or if the rows are scored as they are given.
    pub order: Option<Order>,
}

/// Reads a problem. Whatever was guessed or skipped on the way goes to `notes`.
pub(crate) fn read(
    source: Source,
    order: Option<OrderSource>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Loaded> {
    let name = source.name.clone();
    let content = source.content(settings, notes)?;
    if settings.format != Some(Format::Edges)
        && content.text().is_ok_and(|text| text.text.trim().is_empty())
    {
        return Err(content.error("is empty; check that it was saved in full"));
    }
    // Without penalties, a graph's edges mean something only under a pair gap.
    let is_table = settings.has_table_flags()
        || (!settings.objective.counts_penalties() && settings.asked.pair_gap.is_none());
    let format = settings
        .format
        .or_else(|| content.evident_format())
        .or(is_table.then_some(Format::Table));
    if format != Some(Format::Table) && settings.has_table_flags() {
        return Err(content.error(
            "is not read as a table, so --id, --by, --pairs, --min-gap, --history \
             and the other flags about columns do not apply; drop them",
        ));
    }
    let mut loaded = match format {
        Some(Format::Table) => tabular::read(content, order, settings, notes)?,
        _ => read_without_columns(&content, format, order, settings, notes)?,
    };
    let Loaded { spec, document, .. } = &mut loaded;
    if !settings.pins.is_empty() {
        let row_of = document.row_finder();
        let unknown = |id: &str, message: String| {
            let near = document.ids.iter().find(|own| fold(own) == fold(id));
            let hint = near.map(|own| format!("there is no id {id:?}, but there is {own:?}"));
            InputError::of_setting("pin", hint.unwrap_or(message))
        };
        let pin = |(id, position): &(String, i64)| {
            let row = row_of(id).map_err(|message| unknown(id, message))?;
            Ok((row, *position))
        };
        spec.pins = settings.pins.iter().map(pin).collect::<Result<_>>()?;
        if settings.asked.each.is_some() && settings.id.is_some() {
            // A pin holds in every list that has its id.
            let ids = &document.ids;
            let namesakes = |&(row, position): &(u32, i64)| {
                (0..)
                    .zip(ids)
                    .filter(move |(_, id)| **id == ids[row as usize])
                    .map(move |(row, _)| (row, position))
            };
            spec.pins = spec.pins.iter().flat_map(namesakes).collect();
        }
    }
    spec.objective = settings.objective;
    spec.cyclic = settings.cyclic;
    notes.extend(spec.doubts());
    // A problem beyond the fixed limits is told of those.
    let size = spec.size();
    if size.objects <= MAX_OBJECTS as u64 && size.pairs.max(size.memberships) <= MAX_PAIRS as u64 {
        memory::check_problem(size).map_err(|message| InputError::of_file(name, message))?;
    }
    Ok(loaded)
}

/// Turns cities into the pairs that the named algorithms work on.
pub(crate) fn list_all_pairs(spec: &mut Spec) -> Result<()> {
    let rows = spec.rows as u64;
    entries::check_declared(rows, rows * rows.saturating_sub(1) / 2).map_err(|message| {
        InputError::of_setting(
            "algorithm",
            format!("it needs every distance, so the file {message}; use auto"),
        )
    })?;
    spec.expand_cities();
    Ok(())
}

fn read_without_columns(
    content: &Content,
    format: Option<Format>,
    order: Option<OrderSource>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Loaded> {
    let mut spec = match format {
        Some(Format::Mtx) => matrix_market::read(content.text()?, settings)?,
        Some(Format::Tsplib) => tsplib::read(content.text()?, settings)?,
        _ => read_graph(content, format, settings, notes)?,
    };
    spec.rules.extend(settings.asked.rules_without_columns());
    let document = Document::of(&spec);
    let order = match order {
        Some(OrderSource::Start(source) | OrderSource::Scored(source)) => {
            Some(document.read_order(source, &spec, settings, notes)?)
        }
        Some(OrderSource::Own) | None => None,
    };
    Ok(Loaded {
        spec,
        document,
        order,
    })
}

fn read_graph(
    content: &Content,
    format: Option<Format>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Spec> {
    let grid = content.graph_grid(settings, notes)?;
    let grid = if format == Some(Format::Edges) || settings.literal {
        grid
    } else {
        matrix::without_totals(grid, notes)
    };
    let format = match (
        format,
        matrix::resembles(&grid, settings),
        edge_shape::resembles(&grid),
    ) {
        (Some(format), ..) => format,
        (None, true, _) if grid.widest() > 3 || matrix::is_labelled(&grid, settings) => {
            Format::Matrix
        }
        (None, true, true) => {
            return Err(content.error(
                "could be an edge list or a matrix; \
                 say which with --format edges or --format matrix",
            ));
        }
        (None, true, false) => Format::Matrix,
        (None, false, true) => Format::Edges,
        (None, false, false) if settings.asked.take.is_some() => {
            return Err(content.error(
                "it is not clear what to choose by; name a column with --value, --duration, --by or a rule, \
                 or give --format table for the first rows",
            ));
        }
        (None, false, false) => {
            let advice = wide::resembles(&grid).then(|| wide::advice("cast"));
            return Err(content.error(format!(
                "it is not clear what conflicts here; for a table, name a column with --by, \
                 and otherwise give --format edges or --format matrix{}",
                advice.unwrap_or_default()
            )));
        }
    };
    if format == Format::Matrix {
        matrix::read(&grid, settings, notes)
    } else {
        edges::read(&grid, settings, notes)
    }
}

impl Document {
    /// With no more than the rows' ids.
    pub fn of(spec: &Spec) -> Self {
        Self {
            table: None,
            others: Vec::new(),
            refreshed: Vec::new(),
            rows: spec.rows,
            ids: spec.ids.iter().take(spec.rows).cloned().collect(),
            breaks: BreakNames::default(),
        }
    }

    pub fn id(&self, row: u32) -> std::borrow::Cow<'_, str> {
        self.ids
            .get(row as usize)
            .map_or_else(|| (row + 1).to_string().into(), Into::into)
    }

    /// Each row's cell in the first of these columns that the table has, asked for or not.
    pub fn column_among(&self, names: &[&str]) -> Vec<String> {
        let Some(table) = &self.table else {
            return Vec::new();
        };
        let find = |name: &&str| table.names.iter().position(|own| same_column(own, name));
        let column = names.iter().find_map(find);
        let cells = |column| (0..self.rows as u32).map(move |row| self.cell(table, row, column));
        column.into_iter().flat_map(cells).collect()
    }

    /// Each row's cell in a column that was asked for.
    pub fn column(&self, name: &str) -> Vec<&str> {
        let Some(table) = &self.table else {
            return Vec::new();
        };
        let column = table.names.iter().position(|own| same_column(own, name));
        let others = self.others.iter();
        let others = others.map(|row| column.map_or("", |column| &row.cells[column]));
        table.column(name).chain(others).collect()
    }

    /// Whether several lists have a row of one id.
    fn has_shared_ids(&self) -> bool {
        HashSet::<&String>::from_iter(&self.ids).len() < self.ids.len()
    }
}
