//! Whether a grid is an edge list, and where its header, names and penalties are.

use std::collections::HashSet;

use super::edge_labels::{Columns, PENALTY_NAMES, are_numbered_twins};
use super::grid::Grid;
use super::{Notes, Result, Settings};
use crate::columns::numbers::is_number;
use crate::model::fold;

const FIRST_NAMES: [&str; 6] = ["source", "from", "src", "first", "fromnodeid", "origin"];
const SECOND_NAMES: [&str; 7] = [
    "target",
    "to",
    "dst",
    "dest",
    "second",
    "tonodeid",
    "destination",
];
/// Columns of numbers that are no penalties.
const OTHER_NUMBERS: [&str; 12] = [
    "year",
    "month",
    "week",
    "day",
    "date",
    "time",
    "timestamp",
    "id",
    "key",
    "index",
    "type",
    "label",
];
/// A title and a header take no more rows than this.
const PREAMBLE_ROWS: usize = 10;

/// Where the edges are in a grid.
pub(super) struct Shape {
    pub first_row: usize,
    pub ends: [usize; 2],
    pub penalty: Option<usize>,
    /// Cells beyond this are an error.
    pub width: usize,
}

fn find_column(grid: &Grid, row: usize, names: &[&str]) -> Option<usize> {
    names
        .iter()
        .find_map(|name| grid.row(row).position(|cell| fold(cell) == *name))
}

/// Whether these are a header's cells, perhaps behind the mark of a comment.
pub(super) fn names_ends(cells: &[String]) -> bool {
    let has = |names: &[&str]| {
        cells
            .iter()
            .any(|cell| names.contains(&fold(cell.trim_start_matches(['#', '%'])).as_str()))
    };
    has(&FIRST_NAMES) && has(&SECOND_NAMES)
}

/// networkx writes an edge's attributes as a dictionary.
pub(super) fn has_dictionary(grid: &Grid, row: usize) -> bool {
    grid.cell(row, 2).starts_with('{') && grid.cell(row, grid.width(row) - 1).ends_with('}')
}

/// Whether the first row gives the counts of objects and edges, as `4 3` or `4 4 3`.
fn is_size_line(grid: &Grid) -> bool {
    let number = |row: usize, column: usize| grid.cell(row, column).parse::<usize>().ok();
    let (Some(objects), Some(edges)) = (number(0, 0), number(0, grid.width(0) - 1)) else {
        return false;
    };
    let largest = || {
        (1..grid.len()).try_fold(0, |largest: usize, row| {
            Some(largest.max(number(row, 0)?).max(number(row, 1)?))
        })
    };
    (grid.width(0) == 2 || (grid.width(0) == 3 && number(0, 1) == Some(objects)))
        && edges > 0
        && edges == grid.len() - 1
        && largest().is_some_and(|largest| {
            largest <= objects && (objects - largest <= 1 || grid.width(0) != grid.width(1))
        })
}

/// The column of penalties under a header: the one named so, or else the only other one of numbers.
fn penalty_column(
    grid: &Grid,
    header: usize,
    ends: [usize; 2],
    left: usize,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Option<usize>> {
    if let Some(named) =
        find_column(grid, header, &PENALTY_NAMES).filter(|column| !ends.contains(column))
    {
        return Ok(Some(named));
    }
    let others = (left..grid.width(header).max(left + 3)).filter(|column| !ends.contains(column));
    let is_candidate = |&column: &usize| {
        let is_serial = column < ends[0].min(ends[1]) && Columns { grid, header }.is_serial(column);
        !is_serial
            && !OTHER_NUMBERS.contains(&fold(grid.cell(header, column)).as_str())
            && (header + 1..grid.len()).any(|row| is_number(grid.cell(row, column)))
    };
    let candidates: Vec<usize> = others.clone().filter(is_candidate).collect();
    if candidates.len() == 1 && others.count() == 1 {
        return Ok(Some(candidates[0]));
    }
    if settings.unweighted {
        return Ok(None);
    }
    if !candidates.is_empty() {
        return Err(grid.error_at(
            header,
            "no column is named penalty or weight; rename one, or give --unweighted",
        ));
    }
    if grid.width(header) > left + 2 {
        notes.push(format!(
            "{}: no column is named penalty or weight, so each pair has penalty 1",
            grid.name
        ));
    }
    Ok(None)
}

fn named_ends(grid: &Grid, row: usize) -> Option<[usize; 2]> {
    let known = find_column(grid, row, &FIRST_NAMES).zip(find_column(grid, row, &SECOND_NAMES));
    // Beside a column of weights, names such as node1 and node2 cannot be objects.
    let numbered = || {
        find_column(grid, row, &PENALTY_NAMES)?;
        let mut cells = grid.row(row).enumerate();
        cells.find_map(|(first, a)| {
            Some((first, grid.row(row).position(|b| are_numbered_twins(a, b))?))
        })
    };
    known.or_else(numbered).map(Into::into)
}

/// Whether it is safe to read a grid as edges unasked. A table of two or three columns is not:
/// its first two columns have no value in common.
pub(super) fn resembles(grid: &Grid) -> bool {
    if (0..grid.len().min(PREAMBLE_ROWS))
        .any(|row| named_ends(grid, row).is_some() || has_dictionary(grid, row))
    {
        return true;
    }
    let firsts: HashSet<&str> = (0..grid.len()).map(|row| grid.cell(row, 0)).collect();
    let all_numbers = (0..grid.len()).all(|row| grid.row(row).all(is_number));
    (2..=3).contains(&grid.usual_width())
        && (all_numbers || (0..grid.len()).any(|row| firsts.contains(grid.cell(row, 1))))
}

impl Shape {
    /// `is_known` says whether a name is an object for certain, where the objects are known already.
    pub fn find(
        grid: &Grid,
        settings: &Settings,
        is_known: Option<&dyn Fn(&str) -> bool>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let has_header = grid.is_headed.then_some(true).or(settings.header);
        let top = 0..grid.len().min(PREAMBLE_ROWS);
        let left = (0..grid.len())
            .map(|row| grid.row(row).take_while(|cell| cell.is_empty()).count())
            .min()
            .unwrap_or(0);
        // pandas puts a column of row numbers first, with no name.
        let is_index = grid.len() > 1
            && grid.width(0) > left + 2
            && ["", "unnamed: 0", "index"].contains(&fold(grid.cell(0, left)).as_str())
            && (1..grid.len()).all(|row| grid.cell(row, left).parse::<u64>().is_ok())
            && has_header != Some(false);
        let mut left = left + usize::from(is_index);
        let mut sure_header = is_index.then_some(0);
        let is_unnamed = |row| named_ends(grid, row).is_none() && !has_dictionary(grid, row);
        if let Some(columns) = Columns::of(grid, left).filter(|_| top.clone().all(is_unnamed)) {
            let leading = match is_known {
                Some(is_known) => columns.before_known(left, is_known),
                None => usize::from(columns.has_serial_first(left)),
            };
            if leading > 0 {
                sure_header = sure_header.or(columns.is_headed(left).then_some(columns.header));
                left += leading;
                notes.push(format!(
                    "{}: the pairs are read from columns {} and {}; for others, name those from and to",
                    grid.name,
                    left + 1,
                    left + 2
                ));
            }
        }
        let plain = |first_row| Self {
            first_row,
            ends: [left, left + 1],
            penalty: Some(left + 2),
            width: left + 3,
        };
        if has_header == Some(false) || grid.len() == 0 {
            let has_numbers = (0..grid.len()).any(|row| is_number(grid.cell(row, left + 2)));
            return Ok(Self {
                penalty: has_numbers.then_some(left + 2),
                ..plain(0)
            });
        } else if has_dictionary(grid, 0) {
            return Ok(plain(0));
        } else if is_known.is_none() && has_header.is_none() && is_size_line(grid) {
            let is_object = (1..grid.len())
                .any(|row| grid.row(row).take(2).any(|name| name == grid.cell(0, 0)));
            if is_object && grid.width(0) == grid.width(1) {
                return Err(grid.error_at(
                    0,
                    "this could be an edge, or a size line that counts objects and edges; \
                     give --header no or --header yes",
                ));
            }
            notes.push(format!(
                "{}:{}: taken as a size line that counts objects and edges; if it is an edge, give --header no",
                grid.name,
                grid.line(0)
            ));
            return Ok(plain(1));
        }
        if let Some((row, ends)) = top
            .clone()
            .find_map(|row| Some((row, named_ends(grid, row)?)))
            .filter(|&(row, _)| (0..row).all(|above| grid.width(above) < grid.width(row)))
        {
            grid.note_preamble(row, notes);
            let penalty = penalty_column(grid, row, ends, left, settings, notes)?;
            return Ok(Self {
                first_row: row + 1,
                ends,
                penalty,
                width: grid.width(row).max(left + 3),
            });
        }
        let names = |row: usize| [grid.cell(row, left), grid.cell(row, left + 1)];
        let reappears = |row: usize| {
            (row + 1..grid.len())
                .any(|later| names(later).iter().any(|name| names(row).contains(name)))
        };
        let numbered_from = |row: usize| {
            row < grid.len() && (row..grid.len()).all(|row| names(row).into_iter().all(is_number))
        };
        let is_header = |row: usize| {
            if names(row).contains(&"")
                || is_known.is_some_and(|is_known| names(row).into_iter().all(is_known))
            {
                return false;
            }
            if sure_header == Some(row)
                || find_column(grid, row, &PENALTY_NAMES).is_some_and(|column| column > left + 1)
            {
                return true;
            }
            let penalty = grid.cell(row, left + 2);
            if is_number(penalty) {
                return false;
            }
            if let Some(is_known) = is_known {
                return !names(row).into_iter().any(is_known) && row + 1 < grid.len();
            }
            if penalty.is_empty() {
                return !names(row).into_iter().any(is_number) && numbered_from(row + 1);
            }
            // Words in the third cell make a header only above numbers; else they are remarks.
            let below = if row + 1 < grid.len() {
                grid.cell(row + 1, left + 2)
            } else {
                ""
            };
            (below.is_empty() || is_number(below)) && !reappears(row)
        };
        // Only rows that cannot be edges of this list may stand above its header.
        let could_be_edge = |row: usize| {
            grid.width(row) == grid.usual_width() && !is_header(row) && !names(row).contains(&"")
        };
        let leading = top.clone().take_while(|&row| !could_be_edge(row));
        let header = leading.clone().filter(|&row| is_header(row)).last();
        let untitled = leading
            .take_while(|&row| grid.width(row) <= left + 1 && row + 1 < grid.len())
            .count();
        let Some(header) = header.or((has_header == Some(true)).then_some(untitled)) else {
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
            let third = |row: usize| grid.cell(row, left + 2);
            if third(untitled).is_empty() || (untitled..grid.len()).any(|row| is_number(third(row)))
            {
                return Ok(plain(untitled));
            } else if is_known.is_none() && !reappears(untitled) {
                return Err(grid.error_at(
                    untitled,
                    format!("{a:?} and {b:?} could be column names or objects; give --header yes or --header no"),
                ));
            }
            notes.push(format!(
                "{}: the third column holds no numbers, so each pair has penalty 1",
                grid.name
            ));
            return Ok(Self {
                penalty: None,
                ..plain(untitled)
            });
        };
        grid.note_preamble(header, notes);
        if find_column(grid, header, &PENALTY_NAMES).is_none() && has_header.is_none() {
            notes.push(format!(
                "{}:{}: taken as the header; if it is an edge, give --header no",
                grid.name,
                grid.line(header)
            ));
        }
        notes.extend(Columns { grid, header }.doubt_of_serial(left));
        let penalty = penalty_column(grid, header, [left, left + 1], left, settings, notes)?;
        Ok(Self {
            width: grid.width(header).max(left + 3),
            penalty,
            ..plain(header + 1)
        })
    }
}
