//! A file's bytes, and what kind of file they are.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::grid::Grid;
use super::parquet_file::{Parquet, is_parquet};
use super::playlist::Playlist;
use super::text::Text;
use super::workbook::Workbook;
use super::workbook::check_calculated;
use super::{Format, Result, Settings, delimited, json, signature, tsplib};
use crate::memory;
use crate::model::InputError;

/// Offsets into a file's text are 32 bits, and decoding can triple its size.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// What was guessed or skipped while reading, for the user to see.
pub(crate) type Notes = Vec<String>;

#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub(super) name: String,
    pub(super) bytes: Vec<u8>,
}

#[derive(Debug)]
pub(super) enum Content {
    Text(Text),
    Workbook(Workbook),
    Parquet(Parquet),
}

/// Files in memory, each with its name.
type Held = Arc<Vec<(String, Vec<u8>)>>;

/// Where the files that settings name are found. A server never looks on its own disk.
#[derive(Debug, Clone, Default)]
pub(crate) struct Files {
    held: Vec<Held>,
    reads_disk: bool,
}

fn shown_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

impl Files {
    pub fn on_disk() -> Self {
        Self {
            reads_disk: true,
            ..Self::default()
        }
    }

    /// These are found before all others.
    pub fn with(mut self, files: Held) -> Self {
        self.held.insert(0, files);
        self
    }

    pub(super) fn hold_parquet(&self) -> bool {
        let mut held = self.held.iter().flat_map(|files| files.iter());
        held.any(|file| is_parquet(&file.1))
    }

    fn held_at(&self, path: &Path) -> Option<&Vec<u8>> {
        let mut held = self.held.iter().flat_map(|files| files.iter());
        Some(&held.find(|file| file.0 == path.to_string_lossy())?.1)
    }

    pub fn may_have(&self, path: &Path) -> bool {
        self.reads_disk || self.held_at(path).is_some()
    }

    pub fn open(&self, path: &Path) -> Result<Source> {
        let name = shown_name(path);
        match self.held_at(path) {
            Some(bytes) => Source::checked(name, bytes.len() as u64, || bytes.clone()),
            None if self.reads_disk => Source::read(path),
            None => Err(InputError::of_file(
                name,
                "was not sent; send a file of this name with the flags",
            )),
        }
    }
}

impl Source {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// For a file whose encoding no setting can give.
    pub fn into_text(self, notes: &mut Notes) -> Result<String> {
        let name = self.name.clone();
        let mut guesses = Notes::new();
        let text = Text::decode(self, None, &mut guesses);
        let text = text
            .map_err(|error| error.saying("is not text in a known encoding; save it as UTF-8"))?;
        if !guesses.is_empty() {
            notes.push(format!(
                "{name}: is not UTF-8, so its encoding was guessed; save it as UTF-8"
            ));
        }
        Ok(text.text)
    }

    fn checked(name: String, length: u64, bytes: impl FnOnce() -> Vec<u8>) -> Result<Self> {
        if length > MAX_FILE_BYTES {
            return Err(InputError::of_file(
                name,
                "is larger than 1 GiB, the limit for a file; split it",
            ));
        }
        match memory::check(3 * length, || format!("its {} MiB", length >> 20)) {
            Ok(()) => Ok(Self {
                name,
                bytes: bytes(),
            }),
            Err(message) => Err(InputError::of_file(name, message)),
        }
    }

    /// `-` is standard input.
    fn read(path: &Path) -> Result<Self> {
        let name = shown_name(path);
        let standard_input = path == Path::new("-");
        let mut bytes = Vec::new();
        // In steps, since doubling would ask for twice the limit before the limit is seen.
        let mut read = |reader: &mut dyn Read, expected: u64| loop {
            let step = if bytes.is_empty() {
                expected + 1
            } else {
                (bytes.len() as u64).min(64 << 20)
            };
            bytes
                .try_reserve_exact(step as usize)
                .map_err(|_| std::io::Error::other("it is too large for the memory limit"))?;
            let count = reader.take(step).read_to_end(&mut bytes)?;
            if (count as u64) < step || bytes.len() as u64 > MAX_FILE_BYTES {
                return Ok(bytes.len() as u64);
            }
        };
        let length = if standard_input {
            read(&mut std::io::stdin(), 1 << 16)
        } else {
            std::fs::File::open(path).and_then(|mut file| {
                let length = file.metadata()?.len();
                if length > MAX_FILE_BYTES {
                    Ok(length)
                } else {
                    read(&mut file, length)
                }
            })
        };
        match length {
            Ok(length) => Self::checked(name, length, || bytes),
            Err(error) => Err(InputError::of_file(
                name,
                format!("cannot be read: {error}"),
            )),
        }
    }

    pub(super) fn content(self, settings: &Settings, notes: &mut Notes) -> Result<Content> {
        if let Some(refusal) = signature::refusal(&self.bytes) {
            return Err(InputError::of_file(self.name, refusal));
        } else if is_parquet(&self.bytes) {
            return Parquet::read(self).map(Content::Parquet);
        } else if matches!(
            self.bytes[..],
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..]
        ) {
            return Workbook::read(self, notes).map(Content::Workbook);
        }
        // The encoding is given for the main file; another that is plainly UTF-8 was saved differently.
        let is_utf8 = settings.sheet_flag.is_some()
            && !self.bytes.contains(&0)
            && std::str::from_utf8(&self.bytes).is_ok();
        let declared = if is_utf8 { None } else { settings.encoding };
        let text = Text::decode(self, declared, notes)?;
        match signature::markup_refusal(&text.text) {
            Some(refusal) if Playlist::of(&text).is_none() => {
                Err(InputError::of_file(text.name, refusal))
            }
            _ => Ok(Content::Text(text)),
        }
    }
}

impl Content {
    pub fn error(&self, message: impl Into<String>) -> InputError {
        match self {
            Self::Text(text) => InputError::of_file(&text.name, message),
            Self::Workbook(workbook) => InputError::of_file(&workbook.name, message),
            Self::Parquet(file) => InputError::of_file(&file.name, message),
        }
    }

    pub fn text(&self) -> Result<&Text> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Workbook(_) => {
                Err(self.error("is a workbook, and text was expected; check --format"))
            }
            Self::Parquet(_) => {
                Err(self.error("is Parquet, and text was expected; check --format"))
            }
        }
    }

    /// The format, if the file's name or first line gives it away.
    pub fn evident_format(&self) -> Option<Format> {
        let text = self.text().ok()?;
        let first = text
            .lines()
            .map(|(_, line)| line)
            .find(|line| !line.is_empty())
            .unwrap_or("");
        if first
            .get(..14)
            .is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket"))
        {
            return Some(Format::Mtx);
        }
        match text.extension().as_str() {
            "mtx" => Some(Format::Mtx),
            "tsp" | "atsp" => Some(Format::Tsplib),
            _ if tsplib::resembles(text) => Some(Format::Tsplib),
            _ => (Playlist::of(text).is_some() || json::resembles(text)).then_some(Format::Table),
        }
    }

    /// The cells of an edge list or a matrix.
    pub fn graph_grid(&self, settings: &Settings, notes: &mut Notes) -> Result<Grid> {
        match self {
            Self::Text(text) if json::resembles(text) => Err(self.error(
                "is JSON, which is read only as a table; save an edge list or matrix as CSV",
            )),
            Self::Text(text) => delimited::graph_grid(text, settings, notes),
            Self::Parquet(file) => file.graph_grid(),
            Self::Workbook(workbook) => {
                let grid = workbook.choose_sheet(settings, |grid| grid.widest() > 1)?.1;
                for column in 0..grid.widest() {
                    check_calculated(&grid, 0..grid.len(), column)?;
                }
                Ok(grid)
            }
        }
    }
}
