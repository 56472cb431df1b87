//! Whether a line of a graph that begins with `#` or `%` is a comment or a name.

use std::collections::HashSet;

use super::grid::Grid;
use super::text::Text;
use super::{Notes, edge_shape};
use crate::columns::numbers::is_number;

pub(super) fn is_marked(line: &str) -> bool {
    line.starts_with(['#', '%'])
}

/// A mark with no word straight after it, as comments are usually written.
pub(super) fn is_plain_comment(line: &str) -> bool {
    is_marked(line) && !line[1..].starts_with(char::is_alphanumeric)
}

/// The numbers of the marked lines that are rows. `grid` holds the lines that are not marked.
pub(super) fn rows_among(
    text: &Text,
    grid: &Grid,
    delimiter: char,
    notes: &mut Notes,
) -> Vec<usize> {
    let cells = |line: &'_ str| -> Vec<String> {
        let cells = line
            .split(|symbol: char| symbol == delimiter || (delimiter == ' ' && symbol == '\t'))
            .map(|cell| cell.trim().trim_matches('"'));
        cells
            .filter(|cell| delimiter != ' ' || !cell.is_empty())
            .map(str::to_owned)
            .collect()
    };
    let fits = |cells: &[String]| {
        cells.len() > 1
            && (grid.len() == 0
                || (grid.usual_width().min(2)..=grid.widest()).contains(&cells.len()))
    };
    let marked: Vec<(usize, Vec<String>)> = text
        .lines()
        .filter(|line| is_marked(line.1))
        .map(|(number, line)| (number, cells(line)))
        .collect();
    let marked: Vec<_> = marked
        .into_iter()
        .filter(|(_, cells)| fits(cells) && !edge_shape::names_ends(cells))
        .collect();
    if marked.is_empty() {
        return Vec::new();
    }
    let names: HashSet<&str> = (0..grid.len())
        .flat_map(|row| grid.row(row).take(if row == 0 { usize::MAX } else { 2 }))
        .collect();
    let is_numbered = grid.len() > 0 && names.iter().all(|name| is_number(name));
    let first_line = if grid.len() > 0 { grid.line(0) } else { 0 };
    let mut rows = Vec::new();
    let mut doubtful = None;
    for (number, cells) in &marked {
        let name = cells[0].as_str();
        let bare = cells[0][1..].trim();
        let has_numbers = cells[2..]
            .iter()
            .all(|cell| cell.is_empty() || is_number(cell))
            || delimiter != ' ';
        let is_tied = names.contains(cells[1].as_str()) || is_marked(&cells[1]);
        let is_row = if names.contains(name) && !bare.is_empty() {
            true
        } else if is_numbered || bare.is_empty() || names.contains(bare) || !has_numbers {
            // An edge that was put out of use.
            false
        } else if is_plain_comment(name) {
            is_tied
        } else {
            is_tied || *number > first_line
        };
        if is_row {
            rows.push(*number);
        } else if doubtful.is_none() && !is_plain_comment(name) {
            doubtful = Some(number);
        }
    }
    let name = &text.name;
    if let Some(line) = rows.first() {
        notes.push(format!(
            "{name}:{line}: read as a row, though it begins as a comment does; \
             to put it out of use, remove it"
        ));
    }
    if let Some(line) = doubtful {
        notes.push(format!(
            "{name}:{line}: skipped as a comment; if it is a row, give --literal"
        ));
    }
    rows
}
