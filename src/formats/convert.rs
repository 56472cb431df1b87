//! Rows of text, written in the format that a file's name asks for.

use std::path::Path;

use super::delimited::quoted;
use super::grid::Grid;
use super::other_rows::Row;
use super::parquet_file;
use super::playlist::{self, Playlist};
use super::workbook::Workbook;
use crate::interrupt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Csv,
    Tsv,
    Json,
    JsonLines,
    Xlsx,
    Parquet,
    Playlist(Playlist),
    /// A name that promises a format which is not written.
    Unwritten,
}

impl Kind {
    /// `None` if the name promises nothing.
    pub fn of(path: &Path) -> Option<Self> {
        Some(
            match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
                "csv" => Self::Csv,
                "tsv" | "tab" => Self::Tsv,
                "json" => Self::Json,
                "jsonl" | "ndjson" => Self::JsonLines,
                "xlsx" => Self::Xlsx,
                "parquet" => Self::Parquet,
                "m3u" | "m3u8" => Self::Playlist(Playlist::M3u),
                "pls" => Self::Playlist(Playlist::Pls),
                "xspf" => Self::Playlist(Playlist::Xspf),
                "xls" | "xlsm" | "xlsb" | "ods" | "numbers" | "xml" | "html" | "pdf" | "docx"
                | "zip" | "gz" | "bz2" | "xz" | "zst" | "tsp" | "mtx" => Self::Unwritten,
                _ => return None,
            },
        )
    }

    /// Whether rows with these columns can be written so.
    pub fn holds(self, header: &[String]) -> bool {
        match self {
            Self::Playlist(_) => playlist::location_in(header).is_some(),
            other => other != Self::Unwritten,
        }
    }
}

/// Cells are text in every format.
#[derive(Debug, Default)]
pub(crate) struct Flat {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Flat {
    /// The first line takes the header's place.
    pub(super) fn of_lines(mut lines: impl Iterator<Item = Vec<String>>) -> Self {
        Self {
            header: lines.next().unwrap_or_default(),
            rows: lines.collect(),
        }
    }

    /// Ids are one to a line, unless the name asks for a format that has columns.
    pub fn of_ids<'a>(
        ids: impl Iterator<Item = &'a str>,
        kind: Option<Kind>,
    ) -> std::io::Result<Vec<u8>> {
        match kind {
            Some(kind @ (Kind::Json | Kind::JsonLines | Kind::Xlsx | Kind::Parquet)) => Self {
                header: vec!["id".to_owned()],
                rows: ids.map(|id| vec![id.to_owned()]).collect(),
            }
            .encode(kind),
            _ => Ok(ids.flat_map(|id| id.bytes().chain([b'\n'])).collect()),
        }
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        let rows = self
            .rows
            .iter()
            .inspect(|cells| interrupt::heed(16 * cells.len()));
        [&self.header].into_iter().chain(rows)
    }

    pub(super) fn delimited(&self, delimiter: char, line_end: &str) -> String {
        let line = |cells: &Vec<String>| {
            let cells = Vec::from_iter(cells.iter().map(|cell| quoted(cell, delimiter)));
            cells.join(&delimiter.to_string()) + line_end
        };
        self.lines().map(line).collect()
    }

    /// A format that cannot hold it gives CSV.
    pub fn encode(&self, kind: Kind) -> std::io::Result<Vec<u8>> {
        let text = match kind {
            Kind::Tsv => self.delimited('\t', "\n"),
            Kind::Json => format!("[\n{}\n]\n", self.objects().join(",\n")),
            Kind::JsonLines => self
                .objects()
                .into_iter()
                .map(|object| object + "\n")
                .collect(),
            Kind::Playlist(playlist) if kind.holds(&self.header) => {
                playlist.write(&self.header, &self.rows)
            }
            Kind::Xlsx => {
                let mut grid = Grid::default();
                for (line, cells) in self.lines().enumerate() {
                    for cell in cells.iter() {
                        grid.push_cell(cell);
                    }
                    grid.keep_row(line + 1);
                }
                return Workbook::of_text(&grid)
                    .write(0, 1, (1..grid.len()).map(Row::Own), None)
                    .map_err(std::io::Error::other);
            }
            Kind::Parquet => return parquet_file::of_text(&self.keys(), &self.rows),
            _ => self.delimited(',', "\n"),
        };
        Ok(text.into_bytes())
    }

    /// A column with no name, or a repeated one, gets its number, so that no cell is lost.
    fn keys(&self) -> Vec<String> {
        let key = |index: usize| {
            let name = self.header.get(index).map_or("", String::as_str);
            if name.is_empty() || self.header[..index].iter().any(|earlier| earlier == name) {
                format!("{name}_{}", index + 1)
            } else {
                name.to_owned()
            }
        };
        let width = self
            .rows
            .iter()
            .map(Vec::len)
            .fold(self.header.len(), usize::max);
        (0..width).map(key).collect()
    }

    fn objects(&self) -> Vec<String> {
        let keys = self.keys();
        let object = |cells: &Vec<String>| {
            serde_json::Value::from_iter(keys.iter().cloned().zip(cells.iter().cloned()))
                .to_string()
        };
        self.rows.iter().map(object).collect()
    }
}
