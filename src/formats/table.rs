//! A table in any file form: its header is the row that has the columns asked for.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::body::{self, likeliest_header};
use super::delimited::{self, Dialect, Records, SAMPLE_ROWS};
use super::grid::Grid;
use super::json_keys::values_of;
use super::names::{Wanted, same_column, unknown_column};
use super::parquet_file::Parquet;
use super::playlist::{self, Playlist};
use super::source::Content;
use super::text::Text;
use super::wide::{self, Wide};
use super::workbook::{Workbook, check_calculated};
use super::{Notes, Result, Settings, json};
use crate::columns::{Asked, Reader, Seconds};
use crate::model::InputError;

#[derive(Debug)]
pub(super) struct Table {
    pub grid: Grid,
    pub header: usize,
    /// The grid's rows that are data.
    pub data: Range<usize>,
    /// The names of its columns, or the keys of its objects.
    pub names: Vec<String>,
    pub origin: Origin,
    /// False if the file has none, so that the grid's is made of the columns' numbers.
    pub has_header: bool,
    /// Whether the rows between its sections were dropped.
    pub had_sections: bool,
}

/// How a delimited table is written.
#[derive(Debug)]
pub(super) struct Lines {
    pub text: Text,
    /// Each grid row's part of the text.
    pub spans: Vec<Range<u32>>,
    pub widths: Vec<u32>,
    pub dialect: Dialect,
}

#[derive(Debug)]
pub(super) enum Origin {
    Delimited(Lines),
    Json(json::Objects),
    Playlist(playlist::Entries),
    Sheet(Workbook, usize),
    /// Fixed-width text, which has no header of its own.
    Fixed(Text),
    Parquet(Parquet),
    Wide(Box<Wide>),
    /// There is no file: it is made of what a problem holds.
    Problem,
}

fn split_table(
    text: &Text,
    wanted: &[&str],
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Records> {
    let dialect = |delimiter| Dialect {
        delimiter,
        quotes: !settings.no_quotes,
        comments: false,
    };
    let rate = |&delimiter: &u8| {
        // A fault further down must not hide that this is the right delimiter.
        let sample = [SAMPLE_ROWS, 10, 1].into_iter().find_map(|rows| {
            delimited::split(text, dialect(delimiter), rows, &mut Notes::new()).ok()
        });
        let grid = sample
            .map(|sample| sample.grid)
            .filter(|grid| grid.len() > 0)?;
        let (header, found) = likeliest_header(&grid, wanted);
        let regular = (header..grid.len()).all(|row| grid.width(row) <= grid.width(header));
        Some((
            found,
            grid.width(header) > 1,
            regular,
            grid.width(header),
            delimiter == b',',
        ))
    };
    let delimiter = delimited::candidates(text, settings)
        .into_iter()
        .max_by_key(rate)
        .unwrap_or(b',');
    delimited::split(text, dialect(delimiter), usize::MAX, notes)
}

/// Whether some line near the top is a row of cells, one of which is among the `names`.
fn has_header<'a>(text: &Text, names: impl Iterator<Item = &'a str>, settings: &Settings) -> bool {
    let names = Vec::from_iter(names);
    let is_name = |cell: &str| {
        names
            .iter()
            .any(|name| same_column(cell.trim_matches(['"', ' ']), name))
    };
    let delimiters = delimited::candidates(text, settings);
    let is_delimiter = |symbol: char| delimiters.iter().any(|&byte| char::from(byte) == symbol);
    let mut lines = text.lines().take(SAMPLE_ROWS);
    lines.any(|(_, line)| line.split(is_delimiter).any(is_name))
}

impl Table {
    /// For a grid whose first row is its header, and whose other rows are data.
    pub fn plain(grid: Grid, origin: Origin) -> Self {
        Self {
            header: 0,
            data: 1..grid.len(),
            names: grid.row(0).map(str::to_owned).collect(),
            grid,
            origin,
            has_header: true,
            had_sections: false,
        }
    }

    pub fn read(
        content: Content,
        columns: &Wanted,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self> {
        let table = Self::of_content(content, columns, settings, notes)?;
        let has_own_names = matches!(
            table.origin,
            Origin::Json(_) | Origin::Playlist(_) | Origin::Parquet(_) | Origin::Wide(_)
        );
        if has_own_names && body::is_said_of_this(settings) {
            let name = &table.grid.name;
            notes.push(format!(
                "{name}: has names for its columns in any case; drop --header no"
            ));
        }
        Ok(table)
    }

    fn of_content(
        content: Content,
        columns: &Wanted,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (wanted, least) = columns.in_header();
        let is_wide = wide::is_asked(columns, settings);
        let table = match content {
            Content::Text(text) if let Some(playlist) = Playlist::of(&text) => {
                let (grid, entries) = playlist.read(text)?;
                Self::plain(grid, Origin::Playlist(entries))
            }
            Content::Text(text) if json::resembles(&text) => {
                wide::refuse(&text.name, settings)?;
                let (grid, names, objects) = json::read(text, columns, settings, notes)?;
                let table = Self::plain(grid, Origin::Json(objects));
                return Ok(Self { names, ..table });
            }
            Content::Text(text)
                if let Some(layout) = &settings.input_layout
                    && !has_header(
                        &text,
                        layout.names().chain(wanted.iter().copied()),
                        settings,
                    ) =>
            {
                Self::plain(layout.read(&text, notes)?, Origin::Fixed(text))
            }
            Content::Parquet(file) => Self::plain(file.grid()?, Origin::Parquet(file)),
            Content::Text(text) => {
                let Records {
                    grid,
                    spans,
                    widths,
                    dialect,
                } = split_table(&text, wanted, settings, notes)?;
                let lines = Lines {
                    text,
                    spans,
                    widths,
                    dialect,
                };
                return Self::of_sheet(grid, Origin::Delimited(lines), columns, settings, notes);
            }
            Content::Workbook(workbook) => {
                let (sheet, grid) = workbook.choose_sheet(settings, |grid| {
                    grid.len() > 0 && (is_wide || likeliest_header(grid, wanted).1 >= least)
                })?;
                return Self::of_sheet(
                    grid,
                    Origin::Sheet(workbook, sheet),
                    columns,
                    settings,
                    notes,
                );
            }
        };
        wide::refuse(&table.grid.name, settings)?;
        table.check(&columns.needed).map(|()| table)
    }

    /// For rows as people lay them out, in which the header and the data are still to be found.
    fn of_sheet(
        grid: Grid,
        origin: Origin,
        columns: &Wanted,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self> {
        if grid.len() == 0 {
            return Err(InputError::of_file(
                grid.name,
                "is empty; a table needs at least its header row",
            ));
        }
        if let Some(name) = wide::name_for(&grid, columns, settings) {
            let (grid, wide) = Wide::turn(grid, origin, name, settings, notes)?;
            let table = Self::plain(grid, Origin::Wide(wide.into()));
            return table.check(&columns.needed).map(|()| table);
        }
        let mut table = Self::plain(grid, origin);
        if body::lacks_header(&table.grid, columns, settings, notes) {
            table.number_columns();
        } else {
            table.header = body::header(&table.grid, columns.in_header().0, settings)?;
            table.grid.note_preamble(table.header, notes);
            if !settings.literal {
                table.drop_rows(&body::between_sections(&table.grid, table.header, notes));
            }
        }
        table.names = table.grid.row(table.header).map(str::to_owned).collect();
        table.data = body::data(&table.grid, table.header, settings, notes)?;
        table.check(&columns.needed).map(|()| table)
    }

    /// Puts a header of numbers above the first row. It has no text in the file.
    fn number_columns(&mut self) {
        let mut grid = Grid::new(&self.grid.name);
        for number in 1..=self.grid.widest() {
            grid.push_cell(&number.to_string());
        }
        grid.keep_row(self.grid.line(0) - 1);
        grid.copy_rows(&self.grid, 0..self.grid.len());
        if let Origin::Delimited(Lines { spans, widths, .. }) = &mut self.origin {
            spans.insert(0, spans[0].start..spans[0].start);
            widths.insert(0, 0);
        }
        self.grid = grid;
        self.has_header = false;
    }

    /// The `rows` are in rising order.
    fn drop_rows(&mut self, rows: &[usize]) {
        if rows.is_empty() {
            return;
        }
        let kept = (0..self.grid.len()).filter(|row| rows.binary_search(row).is_err());
        let mut grid = Grid::new(&self.grid.name);
        grid.copy_rows(&self.grid, kept.clone());
        if let Origin::Delimited(Lines { spans, widths, .. }) = &mut self.origin {
            (*spans, *widths) = kept.map(|row| (spans[row].clone(), widths[row])).unzip();
        }
        self.grid = grid;
        self.had_sections = true;
    }

    pub fn check(&self, wanted: &[&str]) -> Result<()> {
        let grid = &self.grid;
        let header = self.header;
        for name in wanted {
            match self.matching(name).len() {
                0 => {
                    let message = unknown_column(name, grid.row(header)) + &self.advice_on(name);
                    return Err(grid.error_at(header, message).in_column(name));
                }
                1 if matches!(self.origin, Origin::Sheet(..)) => {
                    check_calculated(grid, self.data.clone(), self.matching(name)[0])?
                }
                1 => {}
                _ => {
                    return Err(grid.error_at(
                        header,
                        format!("several columns are named {name:?}; rename one"),
                    ));
                }
            }
        }
        let Origin::Delimited(Lines { text, spans, .. }) = &self.origin else {
            return Ok(());
        };
        // Columns without a name are fine, if the header line has their separators.
        let header_line = &text.text[spans[header].start as usize..spans[header].end as usize];
        let width = grid.width(header)
            + header_line
                .trim_end_matches(' ')
                .bytes()
                .rev()
                .take_while(|byte| b",;\t|".contains(byte))
                .count();
        match self.data.clone().find(|&row| grid.width(row) > width) {
            Some(row) => Err(grid.error_at(
                row,
                format!(
                    "this row has {} cells and the header has {width}; \
                     quote any cell that holds the separator, or give --delimiter",
                    grid.width(row)
                ),
            )),
            None => Ok(()),
        }
    }

    /// On a column that is not there: how else the sheet may be laid out.
    fn advice_on(&self, name: &str) -> String {
        let is_sheet = matches!(self.origin, Origin::Delimited(_) | Origin::Sheet(..));
        if is_sheet && self.has_header && name.parse::<u8>().is_ok() {
            "; if the first row is data, give --header no".to_owned()
        } else if is_sheet && wide::resembles(&self.grid) {
            wide::advice(name)
        } else {
            String::new()
        }
    }

    /// An exact match wins over those in another case.
    fn matching(&self, name: &str) -> Vec<usize> {
        let find = |same: fn(&str, &str) -> bool| {
            self.grid
                .row(self.header)
                .enumerate()
                .filter(|(_, cell)| same(cell, name))
                .map(|(column, _)| column)
                .collect::<Vec<_>>()
        };
        Some(find(|cell, name| cell == name.trim()))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| find(same_column))
    }

    pub fn len(&self) -> usize {
        self.data.len()
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.names.iter().any(|own| same_column(own, name))
    }

    pub fn seconds_of(&self, row: usize, name: &str) -> Seconds {
        let Origin::Sheet(workbook, sheet) = &self.origin else {
            return Seconds::Shown;
        };
        let of_cell = |&column| workbook.seconds_of(*sheet, self.line(row) - 1, column);
        self.matching(name).first().map(of_cell).unwrap_or_default()
    }

    /// A column's name, and any unit that stands under it.
    pub fn heading(&self, name: &str) -> String {
        let Some(&column) = self.matching(name).first() else {
            return name.to_owned();
        };
        let cells = (self.header..self.data.start).map(|row| self.grid.cell(row, column));
        Vec::from_iter(cells).join(" ").trim_end().to_owned()
    }

    pub fn has_semicolons(&self) -> bool {
        matches!(&self.origin, Origin::Delimited(lines) if lines.dialect.delimiter == b';')
    }

    /// The cells of a column; all blank if the table lacks it.
    pub fn column(&self, name: &str) -> impl Iterator<Item = &str> + Clone + use<'_> {
        let column = self.matching(name).first().copied().unwrap_or(usize::MAX);
        self.data
            .clone()
            .map(move |row| self.grid.cell(row, column))
    }

    /// For the lengths or times of a column, in the unit that is `asked` for it.
    pub fn reader<'a>(&self, name: &'a str, asked: &Asked) -> Reader<'a> {
        let unit = asked.unit.iter().rfind(|entry| same_column(&entry.0, name));
        Reader::new(name, self.column(name), unit.map(|entry| entry.1), asked)
    }

    /// As `column`, and all blank if none is named.
    pub fn cells_if(&self, name: Option<&str>) -> impl Iterator<Item = &str> + use<'_> {
        let is_named = name.is_some();
        let cells = self.column(name.unwrap_or_default());
        cells.map(move |cell| if is_named { cell } else { "" })
    }

    pub fn line(&self, row: usize) -> usize {
        self.grid.line(self.data.start + row)
    }

    pub fn error_at(&self, row: usize, message: impl Into<String>) -> InputError {
        self.grid.error_at(self.data.start + row, message)
    }

    /// For each row of `other`, the row of this table with the same cells; columns that only `other`
    /// has are passed over. With `repeats`, the last of a set of equal rows may be matched again.
    pub fn match_rows(&self, other: &Self, repeats: bool) -> Vec<std::result::Result<u32, String>> {
        let width = if self.names == other.names {
            usize::MAX
        } else {
            self.width()
        };
        let as_text = self.own_kind() != other.own_kind();
        let mut unused: HashMap<Vec<Cow<str>>, Vec<u32>> = HashMap::new();
        for row in (0..self.len()).rev() {
            unused
                .entry(self.contents(row, &self.names, width, as_text))
                .or_default()
                .push(row as u32);
        }
        let mut matches = Vec::with_capacity(other.len());
        for row in 0..other.len() {
            let found = match unused.get_mut(&other.contents(row, &self.names, width, as_text)) {
                Some(rows) if repeats && rows.len() == 1 => Some(rows[0]),
                Some(rows) => rows.pop(),
                None => None,
            };
            matches.push(found.ok_or_else(|| {
                format!(
                    "no row of {} is left that has these cells; use the same rows, or give --id",
                    self.grid.name
                )
            }));
        }
        matches
    }

    /// The values of an object's `keys`, or a row's first `width` cells. Beside a table of another
    /// format, JSON's values count `as_text`.
    fn contents(
        &self,
        row: usize,
        keys: &[String],
        width: usize,
        as_text: bool,
    ) -> Vec<Cow<'_, str>> {
        let mut cells: Vec<Cow<str>> = match &self.origin {
            Origin::Json(objects) => {
                let values = values_of(objects.object(row + 1), keys).into_iter();
                match as_text {
                    true => values
                        .map(|value| json::as_text(value).trim().to_owned().into())
                        .collect(),
                    false => values.map(Cow::from).collect(),
                }
            }
            _ => self
                .grid
                .row(self.data.start + row)
                .take(width)
                .map(Cow::from)
                .collect(),
        };
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}
