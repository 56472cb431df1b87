//! A file's bytes, and what kind of file they are.

use std::io::Read;
use std::path::Path;

use super::grid::Grid;
use super::text::Text;
use super::workbook::Workbook;
use super::{Format, Result, Settings, delimited, json, tsplib};
use crate::model::InputError;

/// Offsets into a file's text are 32 bits, and decoding can triple its size.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// What was guessed or skipped while reading, for the user to see.
pub(crate) type Notes = Vec<String>;

#[derive(Debug)]
pub(crate) struct Source {
    pub(super) name: String,
    pub(super) bytes: Vec<u8>,
}

#[derive(Debug)]
pub(super) enum Content {
    Text(Text),
    Workbook(Workbook),
}

impl Source {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let standard_input = path == Path::new("-");
        let name = if standard_input { "standard input".to_owned() } else { path.display().to_string() };
        let mut bytes = Vec::new();
        let mut read =
            |reader: &mut dyn Read| reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map(|length| length as u64);
        let length = if standard_input {
            read(&mut std::io::stdin())
        } else {
            std::fs::File::open(path).and_then(|mut file| match file.metadata()?.len() {
                length if length > MAX_FILE_BYTES => Ok(length),
                _ => read(&mut file),
            })
        };
        match length {
            Ok(length) if length > MAX_FILE_BYTES => {
                Err(InputError::new(name, "is larger than 1 GiB, the limit for a file; split it"))
            }
            Ok(_) => Ok(Self { name, bytes }),
            Err(error) => Err(InputError::new(name, format!("cannot be read: {error}"))),
        }
    }

    pub(super) fn content(self, settings: &Settings, notes: &mut Notes) -> Result<Content> {
        match self.bytes.as_slice() {
            [b'P', b'K', 3, 4, ..] => Workbook::read(self).map(Content::Workbook),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => Err(InputError::new(
                self.name,
                "is an old or password-protected Excel file; save it as plain xlsx or CSV",
            )),
            [0x1F, 0x8B, ..] => Err(InputError::new(
                self.name,
                "is compressed; unpack it, or pipe it in with `gunzip -c FILE |` and `-` as the file",
            )),
            _ => Text::decode(self, settings.encoding, notes).map(Content::Text),
        }
    }
}

impl Content {
    pub fn error(&self, message: impl Into<String>) -> InputError {
        match self {
            Self::Text(text) => InputError::new(&text.name, message),
            Self::Workbook(workbook) => InputError::new(&workbook.name, message),
        }
    }

    pub fn text(&self) -> Result<&Text> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Workbook(_) => Err(self.error("is a workbook, and text was expected; check --format")),
        }
    }

    /// The format, if the file's name or first line gives it away.
    pub fn evident_format(&self) -> Option<Format> {
        let text = self.text().ok()?;
        let first = text.lines().map(|(_, line)| line).find(|line| !line.is_empty()).unwrap_or("");
        match text.extension().as_str() {
            _ if first.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket")) => Some(Format::Mtx),
            "mtx" => Some(Format::Mtx),
            "tsp" | "atsp" => Some(Format::Tsplib),
            _ if tsplib::resembles(text) => Some(Format::Tsplib),
            _ => json::resembles(text).then_some(Format::Table),
        }
    }

    /// The cells of an edge list or a matrix.
    pub fn graph_grid(&self, settings: &Settings, notes: &mut Notes) -> Result<Grid> {
        match self {
            Self::Text(text) if json::resembles(text) => {
                Err(self.error("is JSON, which is read only as a table; save an edge list or matrix as CSV"))
            }
            Self::Text(text) => delimited::graph_grid(text, settings, notes),
            Self::Workbook(workbook) => Ok(workbook.choose_sheet(settings, |grid| grid.widest() > 1)?.1),
        }
    }
}
