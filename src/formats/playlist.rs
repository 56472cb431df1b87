//! M3U, PLS and XSPF playlists, as tables whose entries keep their text.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Result;
use super::grid::Grid;
use super::names::same_column;
use super::text::{Text, line_ends};
use crate::columns::time::{self, Amount};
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
/// The XML parser recurses once for each level.
const DEEPEST: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Playlist {
    M3u,
    Pls,
    Xspf,
}

#[derive(Debug, Default)]
struct Entry {
    cells: [String; 7],
    line: usize,
    /// Its parts of the text: one, or in PLS one for each line.
    spans: Vec<Range<usize>>,
}

/// A playlist's text, cut so that its entries can be put in any order.
#[derive(Debug)]
pub(super) struct Entries {
    pub kind: Playlist,
    text: Text,
    spans: Vec<Vec<Range<usize>>>,
}

/// Each line that is not blank, with its number and its place less the line end.
fn lines(text: &str) -> impl Iterator<Item = (usize, Range<usize>, &str)> {
    let place = |line: &str| line.as_ptr().addr() - text.as_ptr().addr();
    let lines = (1..)
        .zip(text.lines().flat_map(|line| line.split('\r')))
        .filter(|line| !line.1.trim().is_empty());
    lines.map(move |(number, line)| (number, place(line)..place(line) + line.len(), line.trim()))
}

impl Entry {
    /// Players write `Artist - Title`.
    fn name(&mut self, name: &str) {
        let (artist, title) = [" - ", " – ", " — "]
            .iter()
            .find_map(|dash| name.split_once(dash))
            .unwrap_or(("", name));
        self.cells[TITLE] = title.trim().to_owned();
        if self.cells[ARTIST].is_empty() {
            self.cells[ARTIST] = artist.trim().to_owned();
        }
    }

    /// A negative length stands for an unknown one.
    fn lasts(&mut self, length: &str, unit: &str) {
        let is_known = !length.is_empty() && !length.starts_with('-');
        self.cells[DURATION] = if is_known {
            format!("{length}{unit}")
        } else {
            String::new()
        };
    }
}

/// At the first comma outside quotation marks.
fn split_extinf(value: &str) -> (&str, &str) {
    let mut is_quoted = false;
    for (at, symbol) in value.char_indices() {
        match symbol {
            '"' => is_quoted = !is_quoted,
            ',' if !is_quoted => return (&value[..at], &value[at + 1..]),
            _ => {}
        }
    }
    (value, "")
}

fn m3u(text: &Text) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut entry = Entry::default();
    let mut start = None;
    for (number, span, line) in lines(&text.text) {
        let (tag, value) = line.split_once(':').unwrap_or((line, ""));
        let column = if line.starts_with('#') {
            match tag.to_ascii_uppercase().as_str() {
                "#EXTINF" => TITLE,
                "#EXTART" => ARTIST,
                "#EXTALB" => ALBUM,
                "#EXTGENRE" => GENRE,
                "#EXTGRP" => GROUP,
                // Above the first entry, what is not known to be of a track is of the list.
                "#EXTVLCOPT" | "#EXTBYT" | "#EXTREM" | "#KODIPROP" => COLUMNS.len(),
                _ if entries.is_empty() && start.is_none() => continue,
                _ => COLUMNS.len(),
            }
        } else {
            LOCATION
        };
        let (first, line_number) = *start.get_or_insert((span.start, number));
        match column {
            LOCATION => {
                entry.cells[LOCATION] = line.to_owned();
                entry.line = line_number;
                start = None;
                entry.spans.push(first..span.end);
                entries.push(std::mem::take(&mut entry));
            }
            TITLE => {
                let (head, name) = split_extinf(value);
                entry.lasts(head.split_whitespace().next().unwrap_or(""), "");
                entry.name(name);
                if let Some((_, rest)) = head.split_once("group-title=\"") {
                    entry.cells[GROUP] = rest.split('"').next().unwrap_or("").to_owned();
                }
            }
            _ => {
                if let Some(cell) = entry.cells.get_mut(column) {
                    *cell = value.trim().to_owned();
                }
            }
        }
    }
    entries
}

/// `File12=x` is the key `File`, the number 12, and the rest.
fn numbered_key(line: &str) -> Option<(&str, u64, &str)> {
    let (key, _) = line.split_once('=')?;
    let stem = key
        .trim_end()
        .trim_end_matches(|symbol: char| symbol.is_ascii_digit());
    let is_key = stem
        .trim_start()
        .starts_with(|symbol: char| symbol.is_ascii_alphabetic());
    if !is_key {
        return None;
    }
    let number = key[stem.len()..].trim_end().parse().ok()?;
    Some((stem, number, &line[key.trim_end().len()..]))
}

fn pls(text: &Text) -> Result<Vec<Entry>> {
    let mut entries = BTreeMap::<u64, Entry>::new();
    for (line, span, content) in lines(&text.text) {
        let Some((key, number, rest)) = numbered_key(content) else {
            continue;
        };
        let entry = entries.entry(number).or_insert_with(|| Entry {
            line,
            ..Entry::default()
        });
        let value = rest.trim_start()[1..].trim();
        entry.spans.push(span);
        match key.to_ascii_lowercase().as_str() {
            "file" if !entry.cells[LOCATION].is_empty() => {
                return Err(
                    text.error_at(line, format!("File{number} is given twice; renumber one"))
                );
            }
            "file" => entry.cells[LOCATION] = value.to_owned(),
            "title" => entry.name(value),
            "length" => entry.lasts(value, ""),
            other => {
                if let Some(column) = COLUMNS.iter().position(|&name| name == other) {
                    entry.cells[column] = value.to_owned();
                }
            }
        }
    }
    Ok(entries.into_values().collect())
}

fn xspf(text: &Text) -> Result<Vec<Entry>> {
    let mut depth = 0usize;
    for tag in text
        .text
        .split('<')
        .skip(1)
        .filter(|tag| !tag.starts_with(['?', '!']))
    {
        let is_empty = tag.split('>').next().is_some_and(|inner| {
            inner.ends_with('/') && inner.matches(['"', '\'']).count() % 2 == 0
        });
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty)
        };
        if depth > DEEPEST {
            return Err(text.error_at(
                1,
                format!("its elements are nested more than {DEEPEST} deep, which no playlist is"),
            ));
        }
    }
    let document = roxmltree::Document::parse(&text.text);
    let document = document.map_err(|error| {
        text.error_at(
            error.pos().row as usize,
            format!("this is not valid XML: {error}"),
        )
    })?;
    let named = |node: &roxmltree::Node, name: &str| node.tag_name().name() == name;
    let list = document
        .root_element()
        .children()
        .find(|node| named(node, "trackList"));
    let list =
        list.ok_or_else(|| text.error_at(1, "has no trackList, so it is not an XSPF playlist"))?;
    let mut entries = Vec::new();
    let mut line = 1;
    let mut counted = 0;
    for track in list.children().filter(|node| named(node, "track")) {
        line += line_ends(&text.text[counted..track.range().start]);
        counted = track.range().start;
        let mut entry = Entry {
            line,
            spans: Vec::from([track.range()]),
            ..Entry::default()
        };
        let cell = |name: &str| {
            track
                .children()
                .find(|node| named(node, name))
                .and_then(|node| node.text())
                .unwrap_or("")
                .trim()
        };
        for (column, name) in [
            (LOCATION, "location"),
            (TITLE, "title"),
            (ARTIST, "creator"),
            (ALBUM, "album"),
        ] {
            entry.cells[column] = cell(name).to_owned();
        }
        entry.lasts(cell("duration"), "ms");
        entries.push(entry);
    }
    Ok(entries)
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
        let entries = match self {
            Self::M3u => m3u(&text),
            Self::Pls => pls(&text)?,
            Self::Xspf => xspf(&text)?,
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
        for entry in &entries {
            for &column in columns.iter() {
                grid.push_cell(&entry.cells[column]);
            }
            grid.keep_row(entry.line);
            grid.check_size(MAX_OBJECTS)?;
        }
        Ok((
            grid,
            Entries {
                kind: self,
                text,
                spans: entries.into_iter().map(|entry| entry.spans).collect(),
            },
        ))
    }

    /// A new playlist, from a table that has a column of locations.
    pub(super) fn write(self, header: &[String], rows: &[Vec<String>]) -> String {
        let mut columns = COLUMNS.map(|name| header.iter().position(|own| same_column(own, name)));
        columns[LOCATION] = location_in(header);
        let entries = rows.iter().zip(1..).map(|(cells, number)| {
            let [location, title, artist, album, length, ..] = columns.map(|column| {
                column
                    .and_then(|at| cells.get(at))
                    .map_or_else(String::new, |cell| cell.replace(char::is_control, " "))
            });
            let length = time::amount(&length, |text| text.parse().map_err(|_| String::new()))
                .and_then(Amount::length)
                .ok();
            let seconds = length.map_or(-1, |length| length.as_secs_f64().round() as i64);
            let name = if artist.is_empty() {
                title.clone()
            } else {
                format!("{artist} - {title}")
            };
            let element = |tag: &str, text: &str| {
                let text = text
                    .replace('&', "&amp;")
                    .replace('<', "&lt;")
                    .replace('>', "&gt;");
                if text.is_empty() {
                    text
                } else {
                    format!("<{tag}>{text}</{tag}>")
                }
            };
            match self {
                // A line that begins with # would be taken for a comment.
                Self::M3u if location.starts_with('#') || location.is_empty() => {
                    format!("#EXTINF:{seconds},{name}\n./{location}\n")
                }
                Self::M3u => format!("#EXTINF:{seconds},{name}\n{location}\n"),
                Self::Pls => format!(
                    "File{number}={location}\nTitle{number}={name}\nLength{number}={seconds}\n"
                ),
                Self::Xspf => {
                    let length =
                        length.map_or_else(String::new, |length| length.as_millis().to_string());
                    let parts = [
                        ("location", &location),
                        ("title", &title),
                        ("creator", &artist),
                        ("album", &album),
                        ("duration", &length),
                    ];
                    format!(
                        "    <track>{}</track>\n",
                        parts.map(|(tag, text)| element(tag, text)).concat()
                    )
                }
            }
        });
        let entries: String = entries.collect();
        match self {
            Self::M3u => format!("#EXTM3U\n{entries}"),
            Self::Pls => format!(
                "[playlist]\n{entries}NumberOfEntries={}\nVersion=2\n",
                rows.len()
            ),
            Self::Xspf => format!(
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<playlist version=\"1\" xmlns=\"http://xspf.org/ns/0/\">\n  <trackList>\n{entries}  </trackList>\n</playlist>\n"
            ),
        }
    }
}

impl Entries {
    /// The same text with its entries in another order. PLS entries take their new numbers.
    pub fn write(&self, order: &[usize]) -> Vec<u8> {
        let text = &self.text;
        let mut bytes = self.text.bom.clone();
        let mut slots: Vec<&Range<usize>> = self.spans.iter().flatten().collect();
        slots.sort_by_key(|span| span.start);
        let line_end = ["\r\n", "\r"]
            .into_iter()
            .find(|end| text.text.contains(end))
            .unwrap_or("\n");
        let around = |part: Range<usize>, bytes: &mut Vec<u8>| {
            let is_count = |line: &&str| {
                self.kind == Playlist::Pls
                    && line.to_ascii_lowercase().starts_with("numberofentries")
            };
            let Some((_, count, _)) =
                lines(&text.text[part.clone()]).find(|line| is_count(&line.2))
            else {
                text.encode(part, bytes);
                return;
            };
            text.encode(part.start..part.start + count.start, bytes);
            text.encode_str(&format!("NumberOfEntries={}", order.len()), bytes);
            text.encode(part.start + count.end..part.end, bytes);
        };
        let mut end = slots.first().map_or(text.text.len(), |first| first.start);
        around(0..end, &mut bytes);
        // What stands between entries, such as blank lines and indentation, stays where it is.
        let mut gaps = slots.windows(2).map(|two| two[0].end..two[1].start);
        let parts = order.iter().zip(1..).flat_map(|(&entry, number)| {
            self.spans[entry]
                .iter()
                .map(move |span| (span.clone(), number))
        });
        for (index, (span, number)) in parts.enumerate() {
            if index > 0 {
                match gaps.next() {
                    Some(gap) => around(gap, &mut bytes),
                    None => text.encode_str(line_end, &mut bytes),
                }
            }
            match numbered_key(&text.text[span.clone()]) {
                Some((key, _, rest)) if self.kind == Playlist::Pls => {
                    text.encode_str(&format!("{key}{number}"), &mut bytes);
                    text.encode(span.end - rest.len()..span.end, &mut bytes);
                }
                _ => text.encode(span, &mut bytes),
            }
        }
        for gap in gaps {
            if !text.text[gap.clone()].trim().is_empty() {
                around(gap, &mut bytes);
            }
        }
        end = slots.last().map_or(end, |last| last.end);
        around(end..text.text.len(), &mut bytes);
        bytes
    }
}
