//! Edge lists: two names a row, and perhaps a penalty.

use std::collections::{HashMap, HashSet};

use super::entries::Entries;
use super::grid::Grid;
use super::{Notes, Result, Settings};
use crate::columns::numbers::{Numbers, is_number};
use crate::model::{Spec, fold};

const FIRST_NAMES: [&str; 6] = ["source", "from", "src", "first", "fromnodeid", "origin"];
const SECOND_NAMES: [&str; 7] = ["target", "to", "dst", "dest", "second", "tonodeid", "destination"];
const PENALTY_NAMES: [&str; 5] = ["penalty", "weight", "cost", "value", "distance"];
/// A title and a header take no more rows than this.
const PREAMBLE_ROWS: usize = 10;

/// Where the edges are in a grid.
struct Shape {
    first_row: usize,
    ends: [usize; 2],
    penalty: Option<usize>,
    /// Cells beyond this are an error.
    width: usize,
}

fn find_column(grid: &Grid, row: usize, names: &[&str]) -> Option<usize> {
    grid.row(row).position(|cell| names.contains(&fold(cell).as_str()))
}

fn named_ends(grid: &Grid, row: usize) -> Option<[usize; 2]> {
    let known = find_column(grid, row, &FIRST_NAMES).zip(find_column(grid, row, &SECOND_NAMES));
    // Beside a column of weights, names such as node1 and node2 cannot be objects.
    let numbered = || {
        find_column(grid, row, &PENALTY_NAMES)?;
        let mut cells = grid.row(row).enumerate();
        cells.find_map(|(first, a)| Some((first, grid.row(row).position(|b| are_numbered_twins(a, b))?)))
    };
    known.or_else(numbered).map(Into::into)
}

fn are_numbered_twins(a: &str, b: &str) -> bool {
    let stems = a.strip_suffix(['1', 'a', 'A']).zip(b.strip_suffix(['2', 'b', 'B']));
    !is_number(a) && stems.is_some_and(|(a, b)| !a.is_empty() && a == b)
}

/// Whether it is safe to read a grid as edges unasked. A table of two or three columns is not:
/// its first two columns have no value in common.
pub(super) fn resembles(grid: &Grid) -> bool {
    if (0..grid.len().min(PREAMBLE_ROWS)).any(|row| named_ends(grid, row).is_some()) {
        return true;
    }
    let firsts: HashSet<&str> = (0..grid.len()).map(|row| grid.cell(row, 0)).collect();
    let all_numbers = (0..grid.len()).all(|row| grid.row(row).all(is_number));
    (2..=3).contains(&grid.usual_width())
        && (all_numbers || (0..grid.len()).any(|row| firsts.contains(grid.cell(row, 1))))
}

impl Shape {
    /// `is_known` says whether a name is an object for certain, where the objects are known already.
    fn find(
        grid: &Grid,
        settings: &Settings,
        is_known: Option<&dyn Fn(&str) -> bool>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let top = 0..grid.len().min(PREAMBLE_ROWS);
        let left =
            (0..grid.len()).map(|row| grid.row(row).take_while(|cell| cell.is_empty()).count()).min().unwrap_or(0);
        let plain = |first_row| Self { first_row, ends: [left, left + 1], penalty: Some(left + 2), width: left + 3 };
        if settings.header == Some(false) || grid.len() == 0 {
            return Ok(plain(0));
        }
        if let Some((row, ends)) = top
            .clone()
            .find_map(|row| Some((row, named_ends(grid, row)?)))
            .filter(|&(row, _)| (0..row).all(|above| grid.width(above) < grid.width(row)))
        {
            grid.note_preamble(row, notes);
            let only_other =
                (grid.width(row) <= left + 3).then(|| (left..left + 3).find(|column| !ends.contains(column))).flatten();
            let penalty = find_column(grid, row, &PENALTY_NAMES).or(only_other);
            if penalty.is_none() && !settings.unweighted {
                return Err(
                    grid.error_at(row, "no column is named penalty or weight; rename one, or give --unweighted")
                );
            }
            return Ok(Self { first_row: row + 1, ends, penalty, width: grid.width(row).max(left + 3) });
        }
        let names = |row: usize| [grid.cell(row, left), grid.cell(row, left + 1)];
        let reappears =
            |row: usize| (row + 1..grid.len()).any(|later| names(later).iter().any(|name| names(row).contains(name)));
        let numbered_from =
            |row: usize| row < grid.len() && (row..grid.len()).all(|row| names(row).into_iter().all(is_number));
        let is_header = |row: usize| match (grid.cell(row, left + 2), is_known) {
            _ if names(row).contains(&"") => false,
            (penalty, _) if !penalty.is_empty() => !is_number(penalty) && (row + 1 == grid.len() || !reappears(row)),
            (_, Some(is_known)) => !names(row).into_iter().any(is_known) && row + 1 < grid.len(),
            (_, None) => !names(row).into_iter().any(is_number) && numbered_from(row + 1),
        };
        // Only rows that cannot be edges of this list may stand above its header.
        let could_be_edge =
            |row: usize| grid.width(row) == grid.usual_width() && !is_header(row) && !names(row).contains(&"");
        let leading = top.clone().take_while(|&row| !could_be_edge(row));
        let header = leading.clone().filter(|&row| is_header(row)).last();
        let untitled = leading.take_while(|&row| grid.width(row) <= left + 1 && row + 1 < grid.len()).count();
        let Some(header) = header.or((settings.header == Some(true)).then_some(untitled)) else {
            let [a, b] = names(untitled);
            if is_known.is_none()
                && grid.width(untitled) == left + 2
                && !is_number(a)
                && !reappears(untitled)
                && grid.len() > untitled + 1
            {
                if are_numbered_twins(a, b) {
                    return Err(grid.error_at(
                        untitled,
                        format!("{a:?} and {b:?} could be column names or objects; give --header yes or --header no"),
                    ));
                }
                notes.push(format!(
                    "{}: {a:?} and {b:?} were read as objects; if they name the columns, give --header yes",
                    grid.name
                ));
            }
            grid.note_preamble(untitled, notes);
            return Ok(plain(untitled));
        };
        grid.note_preamble(header, notes);
        if find_column(grid, header, &PENALTY_NAMES).is_none() && settings.header.is_none() {
            notes.push(format!(
                "{}:{}: taken as the header; if it is an edge, give --header no",
                grid.name,
                grid.line(header)
            ));
        }
        Ok(Self { width: grid.width(header).max(left + 3), ..plain(header + 1) })
    }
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
    let penalty_cell = |row| shape.penalty.map_or("", |column| grid.cell(row, column));
    let numbers = Numbers::new(settings.asked.decimal, rows.clone().map(penalty_cell));
    let mut entries = Entries::new(&grid.name, settings);
    entries.keeps_zeros = settings.asked.pair_gap.is_some();
    for row in rows {
        let names = shape.ends.map(|column| grid.cell(row, column));
        if names.contains(&"") || grid.width(row) > shape.width {
            let found = grid.row(row).filter(|cell| !cell.is_empty()).count();
            return Err(grid.error_at(row, format!("an edge is two names and perhaps a penalty, but this row has {found} cell(s); correct it, or check --format and --delimiter")));
        }
        let fault = |message| grid.error_at(row, message);
        let penalty =
            if penalty_cell(row).is_empty() { 1.0 } else { numbers.parse(penalty_cell(row)).map_err(fault)? };
        entries.add(grid.line(row), number(names[0]).map_err(fault)?, number(names[1]).map_err(fault)?, penalty)?;
    }
    Ok(entries)
}

/// The objects are the names, in the order of their first appearance.
pub(super) fn read(grid: &Grid, settings: &Settings, notes: &mut Notes) -> Result<Spec> {
    let (mut numbers, mut ids) = (HashMap::new(), Vec::new());
    let number = |name| {
        Ok(*numbers.entry(name).or_insert_with(|| {
            ids.push(str::to_owned(name));
            ids.len() as u32 - 1
        }))
    };
    let pairs = entries(grid, settings, None, number, notes)?.merge(|row| ids[row as usize].clone())?;
    let mut spellings = HashMap::new();
    if let Some((a, b)) = ids.iter().find_map(|id| Some((spellings.insert(fold(id), id)?, id))) {
        notes.push(format!("{}: {a:?} and {b:?} are two objects; if they are one, spell them alike", grid.name));
    }
    Ok(Spec { rows: ids.len(), ids, pairs, ..Spec::default() })
}
