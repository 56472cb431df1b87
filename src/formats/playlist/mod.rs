//! M3U, PLS and XSPF playlists, as tables whose entries keep their text.

mod parse;
mod rewrite;
mod uri;
mod write;

pub(super) use uri::as_location;

use super::Result;
use super::grid::Grid;
use super::names::same_column;
use super::text::Text;
use crate::model::MAX_OBJECTS;

const COLUMNS: [&str; 7] = [
    "location", "title", "artist", "album", "duration", "genre", "group",
];
const LOCATION: usize = 0;
const TITLE: usize = 1;
const ARTIST: usize = 2;
const ALBUM: usize = 3;
const DURATION: usize = 4;
const GENRE: usize = 5;
const GROUP: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Playlist {
    M3u,
    Pls,
    Xspf,
}

/// A playlist's text, cut so that its entries can be put in any order.
#[derive(Debug)]
pub(super) struct Entries {
    pub kind: Playlist,
    text: Text,
    all: Vec<parse::Entry>,
    vlc_list: Option<parse::VlcList>,
}

pub(super) fn location_in(header: &[String]) -> Option<usize> {
    ["location", "path", "file", "filename", "url", "uri"]
        .iter()
        .find_map(|name| header.iter().position(|own| same_column(own, name)))
}

impl Playlist {
    pub(super) fn of(text: &Text) -> Option<Self> {
        let start = text
            .text
            .trim_start()
            .chars()
            .take(1000)
            .collect::<String>()
            .to_ascii_lowercase();
        let first_line = start.lines().next().unwrap_or("").trim_end();
        if start.starts_with("#extm3u") || start.starts_with("#extinf") {
            return Some(Self::M3u);
        } else if first_line == "[playlist]" && start.contains('=') {
            return Some(Self::Pls);
        } else if start.starts_with('<') && start.contains("xspf.org/ns/0") {
            return Some(Self::Xspf);
        }
        match text.extension().as_str() {
            "m3u" | "m3u8" => Some(Self::M3u),
            "pls" => Some(Self::Pls),
            "xspf" => Some(Self::Xspf),
            _ => None,
        }
    }

    /// The grid has a header, and those columns of which some entry has a value.
    pub(super) fn read(self, text: Text) -> Result<(Grid, Entries)> {
        let (mut entries, vlc_list) = match self {
            Self::M3u => (parse::m3u(&text)?, None),
            Self::Pls => (parse::pls(&text)?, None),
            Self::Xspf => parse::xspf(&text)?,
        };
        let is_held = |&column: &usize| {
            column == LOCATION
                || entries.is_empty()
                || entries.iter().any(|entry| !entry.cells[column].is_empty())
        };
        let columns: Vec<usize> = (0..COLUMNS.len()).filter(is_held).collect();
        let mut grid = Grid::new(&text.name);
        for &column in columns.iter() {
            grid.push_cell(COLUMNS[column]);
        }
        grid.keep_row(1);
        for entry in &mut entries {
            for &column in columns.iter() {
                grid.push_cell(&std::mem::take(&mut entry.cells[column]));
            }
            grid.keep_row(entry.line);
            grid.check_size(MAX_OBJECTS)?;
        }
        Ok((
            grid,
            Entries {
                kind: self,
                text,
                all: entries,
                vlc_list,
            },
        ))
    }
}
