//! CSV and its relatives.
//!
//! CSV libraries let a stray quotation mark swallow the rows after it without a word. This reader
//! takes a cell as quoted only if the quotation closes properly.

use std::borrow::Cow;
use std::ops::Range;

use super::comments::{is_marked, is_plain_comment, rows_among};
use super::grid::Grid;
use super::text::{Text, line_ends};
use super::{Notes, Result, Settings, numbers};
use crate::model::{MAX_OBJECTS, MAX_PAIRS};

/// After so many rows, it is known about how large the grid will be.
const ROWS_THAT_TELL_THE_SIZE: usize = 1000;

/// How many rows are looked at to recognise a file's dialect and header.
pub(super) const SAMPLE_ROWS: usize = 200;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    pub quotes: bool,
    /// Whether this is a graph, in which lines that start with `#` or `%` are skipped.
    pub comments: bool,
}

#[derive(Default)]
pub(super) struct Records {
    pub grid: Grid,
    /// Each row's part of the text, less its line end.
    pub spans: Vec<Range<u32>>,
    /// How many cells each row has there, blank ones included.
    pub widths: Vec<u32>,
    pub dialect: Dialect,
}

/// The delimiters to try: the one that a flag or Excel's `sep=` line names, else the usual ones.
pub(super) fn candidates(text: &Text, settings: &Settings) -> Vec<u8> {
    match (settings.delimiter, declared(text)) {
        (Some(delimiter), _) | (None, Some(delimiter)) => vec![delimiter],
        (None, None) => b"\t;,|".to_vec(),
    }
}

fn declared(text: &Text) -> Option<u8> {
    match text.text.as_bytes() {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..]
            if delimiter.is_ascii() && !b"\r\n\"".contains(delimiter) =>
        {
            Some(*delimiter)
        }
        _ => None,
    }
}

fn data_lines(text: &Text) -> impl Iterator<Item = &str> + Clone {
    // Every name may be a hashtag.
    let is_comment = if text
        .lines()
        .all(|(_, line)| line.is_empty() || is_marked(line))
    {
        is_plain_comment
    } else {
        is_marked
    };
    let lines = text
        .lines()
        .map(|(_, line)| line)
        .filter(move |line| !line.is_empty() && !is_comment(line));
    // networkx ends a line with a dictionary, whose commas separate no cells.
    lines.map(|line| match line.split_once('{') {
        Some((before, _)) if line.ends_with('}') => before,
        _ => line,
    })
}

/// Whether some lines have spaces where the rest have tabs, and reading both alike loses nothing.
fn mixes_tabs_and_spaces<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> bool {
    let lines = lines.skip_while(|line| !line.contains('\t'));
    let is_word = |cell: &str| !cell.trim().is_empty() && !cell.trim().contains(' ');
    lines
        .clone()
        .any(|line| line.contains(' ') && !line.contains('\t'))
        && lines
            .filter(|line| line.contains('\t'))
            .all(|line| line.split('\t').all(is_word))
}

/// Splits an edge list or a matrix, which may also be separated by spaces and hold comments.
pub(super) fn graph_grid(text: &Text, settings: &Settings, notes: &mut Notes) -> Result<Grid> {
    let sample: Vec<&str> = data_lines(text).take(SAMPLE_ROWS).collect();
    let on_most_lines = |test: &dyn Fn(&str) -> bool| {
        2 * sample.iter().filter(|line| test(line)).count() >= sample.len()
    };
    let commas_are_decimal = |line: &str| {
        line.contains(' ')
            && line
                .split_whitespace()
                .all(|word| !word.contains(',') || numbers::is_decimal_comma(word))
    };
    let dialect = |delimiter| Dialect {
        delimiter,
        quotes: !settings.no_quotes,
        comments: true,
    };
    let splits = |&delimiter: &u8| {
        !sample.is_empty()
            && on_most_lines(&|line| {
                line.contains(char::from(delimiter))
                    && !(delimiter == b',' && commas_are_decimal(line))
            })
            && split(text, dialect(delimiter), SAMPLE_ROWS, &mut Notes::new())
                .map_or(true, |sample| sample.grid.widest() != 1)
    };
    let delimiter = match candidates(text, settings)[..] {
        [only] => only,
        ref several => match several.iter().copied().find(splits) {
            Some(b'\t') if mixes_tabs_and_spaces(data_lines(text)) => b' ',
            found => found.unwrap_or(b' '),
        },
    };
    let mut own_notes = Notes::new();
    let grid = split(text, dialect(delimiter), usize::MAX, &mut own_notes)?.grid;
    let rows = if settings.literal {
        text.lines()
            .filter(|line| is_marked(line.1))
            .map(|line| line.0)
            .collect()
    } else {
        rows_among(text, &grid, char::from(delimiter), notes)
    };
    if rows.is_empty() {
        notes.extend(own_notes);
        return Ok(grid);
    }
    drop(grid);
    Ok(split_keeping(text, dialect(delimiter), usize::MAX, &rows, notes)?.grid)
}

/// Reads up to `limit` rows that are not blank.
pub(super) fn split(
    text: &Text,
    dialect: Dialect,
    limit: usize,
    notes: &mut Notes,
) -> Result<Records> {
    split_keeping(text, dialect, limit, &[], notes)
}

/// The lines with the rising numbers `rows` are no comments, however they begin.
fn split_keeping(
    text: &Text,
    dialect: Dialect,
    limit: usize,
    rows: &[usize],
    notes: &mut Notes,
) -> Result<Records> {
    let mut reader = Reader::new(text, dialect);
    let mut records = Records {
        grid: Grid::new(&text.name),
        dialect,
        ..Records::default()
    };
    while reader.at < text.text.len() && records.grid.len() < limit {
        let start = reader.at;
        let line = reader.line;
        let mut width = 0;
        let is_comment = dialect.comments
            && is_marked(reader.rest().trim_start_matches([' ', '\t']))
            && rows.binary_search(&line).is_err();
        if is_comment || (start == 0 && declared(text).is_some()) {
            reader.at += reader
                .rest()
                .find(['\r', '\n'])
                .unwrap_or(reader.rest().len());
        } else {
            width = reader.read_row(&mut records.grid)?;
        }
        if records.grid.end_row(line) {
            records.spans.push(start as u32..reader.at as u32);
            records.widths.push(width as u32);
            if records.grid.len() == ROWS_THAT_TELL_THE_SIZE && limit == usize::MAX {
                records
                    .grid
                    .reserve(text.text.len() as f64 / reader.at as f64);
            }
            records.grid.check_size(if dialect.comments {
                2 * MAX_PAIRS
            } else {
                MAX_OBJECTS
            })?;
        }
        reader.at += if reader.rest().starts_with("\r\n") {
            2
        } else {
            1
        };
        reader.line += 1;
    }
    if let Some(line) = reader.suspect {
        notes.push(format!(
            "{}:{line}: a quoted cell runs over lines that look like rows; if they are, give --no-quotes",
            text.name
        ));
    }
    Ok(records)
}

/// Each cell's part of a `row` that has been read before.
pub(super) fn cell_spans(
    text: &Text,
    dialect: Dialect,
    row: Range<usize>,
) -> impl Iterator<Item = Range<usize>> {
    let mut reader = Reader::new(text, dialect);
    reader.at = row.start;
    (1..).map_while(move |number| {
        let start = Some(reader.at).filter(|&at| at <= row.end)?;
        reader.read_cell(number).ok()?;
        reader.at += 1;
        Some(start..reader.at - 1)
    })
}

struct Reader<'a> {
    text: &'a Text,
    dialect: Dialect,
    at: usize,
    line: usize,
    /// The most cells in a row so far.
    width: usize,
    /// The first line with a quotation that may have swallowed rows.
    suspect: Option<usize>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a Text, dialect: Dialect) -> Self {
        Self {
            text,
            dialect,
            at: 0,
            line: 1,
            width: 0,
            suspect: None,
        }
    }

    /// The row's `number`th.
    fn read_cell(&mut self, number: usize) -> Result<Cow<'a, str>> {
        let is_padding =
            |&byte: &u8| byte == b' ' || (byte == b'\t' && self.dialect.delimiter == b' ');
        self.at += self.rest().bytes().take_while(is_padding).count();
        Ok(match self.quoted(number)? {
            Some(cell) => cell,
            None => self.unquoted().into(),
        })
    }

    fn rest(&self) -> &'a str {
        &self.text.text[self.at..]
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.dialect.delimiter
            || matches!(byte, b'\r' | b'\n')
            || (self.dialect.delimiter == b' ' && byte == b'\t')
    }

    /// Returns how many cells it has.
    fn read_row(&mut self, grid: &mut Grid) -> Result<usize> {
        let mut cells = 0;
        loop {
            cells += 1;
            grid.push_cell(&self.read_cell(cells)?);
            if matches!(self.rest().as_bytes(), [] | [b'\r' | b'\n', ..]) {
                self.width = self.width.max(cells);
                return Ok(cells);
            }
            self.at += 1;
        }
    }

    /// The cell that begins here, as it stands.
    fn unquoted(&mut self) -> &'a str {
        let rest = self.rest();
        let length = rest
            .bytes()
            .position(|byte| self.ends_cell(byte))
            .unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// The cell that begins here, if it is properly quoted. It is the row's `number`th.
    fn quoted(&mut self, number: usize) -> Result<Option<Cow<'a, str>>> {
        if !self.dialect.quotes {
            return Ok(None);
        }
        let Some(rest) = self.rest().strip_prefix('"') else {
            return Ok(None);
        };
        let delimiter = char::from(self.dialect.delimiter);
        let mut length = 0;
        let closed = loop {
            match rest[length..].find('"') {
                Some(found) if rest[length + found..].starts_with("\"\"") => length += found + 2,
                found => break found.map(|found| length + found),
            }
        };
        let inner = &rest[..closed.unwrap_or(rest.len())];
        let after = rest.get(inner.len() + 1..).unwrap_or("");
        let after = if delimiter == ' ' {
            after
        } else {
            after.trim_start_matches(' ')
        };
        let proper =
            closed.is_some() && after.bytes().next().is_none_or(|byte| self.ends_cell(byte));
        let breaks = inner.contains(['\r', '\n']);
        // Tab-separated files are often written with no quoting at all.
        let whole_row_without_quotes = || {
            number
                + rest
                    .bytes()
                    .take_while(|byte| !b"\r\n".contains(byte))
                    .filter(|&byte| byte == b'\t')
                    .count()
                == self.width
        };
        if delimiter == '\t'
            && (!proper || (inner.contains('\t') && (breaks || whole_row_without_quotes())))
        {
            return Ok(None);
        }
        if !proper && (closed.is_none() || breaks) {
            return Err(self.text.error_at(
                self.line,
                "a cell opens with a quotation mark that is never properly closed; close it, or give --no-quotes",
            ));
        } else if !proper {
            return Ok(None);
        }
        if breaks {
            if self.width > 1
                && inner.matches(delimiter).count() >= line_ends(inner) * (self.width - 1)
            {
                self.suspect.get_or_insert(self.line);
            }
            self.line += line_ends(inner);
        }
        self.at = self.text.text.len() - after.len();
        Ok(Some(if inner.contains('"') {
            inner.replace("\"\"", "\"").into()
        } else {
            inner.into()
        }))
    }
}

/// A cell of a delimited file.
pub(super) fn quoted(cell: &str, delimiter: char) -> String {
    if cell.contains([delimiter, '"', '\r', '\n']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell.to_owned()
    }
}
