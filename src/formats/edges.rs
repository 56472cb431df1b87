//! Edge lists: two names a row, and perhaps a penalty.

use std::collections::HashMap;

use super::edge_shape::{Shape, has_dictionary};
use super::entries::Entries;
use super::grid::Grid;
use super::{Notes, Result, Settings, spelling};
use crate::columns::numbers::Numbers;
use crate::model::{Spec, fold};

/// The penalty in networkx's dictionary of attributes; blank if it has none.
fn weight_in(grid: &Grid, row: usize) -> &str {
    let mut words = grid
        .row(row)
        .skip(2)
        .flat_map(|cell| cell.split([' ', ',', ':', '{', '}', '(', ')']))
        .filter(|word| !word.is_empty());
    let is_key = |word: &str| {
        word.starts_with(['\'', '"'])
            && ["weight", "penalty"].contains(&word.trim_matches(['\'', '"']))
    };
    let has_key = words.any(is_key);
    if !has_key {
        return "";
    }
    words.find(|word| !word.starts_with("np.")).unwrap_or("")
}

/// Reads the edges of a grid. `number` turns a name into an object, or says why it cannot.
pub(super) fn entries<'a>(
    grid: &'a Grid,
    settings: &'a Settings,
    is_known: Option<&dyn Fn(&str) -> bool>,
    mut number: impl FnMut(&'a str) -> std::result::Result<u32, String>,
    notes: &mut Notes,
) -> Result<Entries<'a>> {
    let shape = Shape::find(grid, settings, is_known, notes)?;
    let rows = shape.first_row..grid.len();
    let penalty_cell = |row| {
        if has_dictionary(grid, row) {
            weight_in(grid, row)
        } else {
            shape.penalty.map_or("", |column| grid.cell(row, column))
        }
    };
    let numbers = Numbers::new(settings.asked.decimal, rows.clone().map(penalty_cell));
    let mut entries = Entries::new(&grid.name, settings);
    entries.keeps_zeros = settings.asked.pair_gap.is_some();
    for row in rows {
        let names = shape.ends.map(|column| grid.cell(row, column));
        if names.contains(&"") || (grid.width(row) > shape.width && !has_dictionary(grid, row)) {
            let found = grid.row(row).filter(|cell| !cell.is_empty()).count();
            return Err(grid.error_at(
                row,
                format!(
                    "an edge is two names and perhaps a penalty, but this row has {found} cell(s); \
                     correct it, or check --format and --delimiter"
                ),
            ));
        }
        let fault = |message| grid.error_at(row, message);
        let penalty = if penalty_cell(row).is_empty() {
            1.0
        } else {
            numbers.parse(penalty_cell(row)).map_err(fault)?
        };
        entries.add(
            grid.line(row),
            number(names[0]).map_err(fault)?,
            number(names[1]).map_err(fault)?,
            penalty,
        )?;
    }
    Ok(entries)
}

/// The objects are the names, in the order of their first appearance.
pub(super) fn read(grid: &Grid, settings: &Settings, notes: &mut Notes) -> Result<Spec> {
    let mut numbers = HashMap::new();
    let mut ids = Vec::<String>::new();
    let mut respelt = None;
    let number = |name| {
        let key = if settings.literal {
            std::borrow::Cow::from(name)
        } else {
            spelling::plainest(name)
        };
        let is_plain = key == name;
        let number = *numbers.entry(key).or_insert_with(|| {
            ids.push(str::to_owned(name));
            ids.len() as u32 - 1
        });
        let id = &mut ids[number as usize];
        if id != name {
            respelt.get_or_insert_with(|| spelling::note(&grid.name, id, name));
            if is_plain {
                *id = name.to_owned();
            }
        }
        Ok(number)
    };
    let pairs =
        entries(grid, settings, None, number, notes)?.merge(|row| ids[row as usize].clone())?;
    if let Some(note) = respelt {
        notes.push(note);
    }
    let mut spellings = HashMap::new();
    for b in &ids {
        if let Some(a) = spellings.insert(fold(b), b) {
            notes.push(format!(
                "{}: {a:?} and {b:?} are two objects; if they are one, spell them alike",
                grid.name
            ));
            break;
        }
    }
    Ok(Spec {
        rows: ids.len(),
        ids,
        pairs,
        ..Spec::default()
    })
}
