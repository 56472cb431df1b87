//! Finds the entries in the text of each kind of playlist.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{ALBUM, ARTIST, COLUMNS, DURATION, GENRE, GROUP, LOCATION, TITLE};
use crate::formats::Result;
use crate::formats::text::{Text, line_ends};

/// The XML parser recurses once for each level.
const DEEPEST: usize = 100;
/// Tags that only the playlist of a stream has. Lists of channels borrow some others.
const HLS_TAGS: [&str; 7] = [
    "#EXT-X-TARGETDURATION",
    "#EXT-X-MEDIA",
    "#EXT-X-STREAM-INF",
    "#EXT-X-I-FRAME",
    "#EXT-X-ENDLIST",
    "#EXT-X-KEY",
    "#EXT-X-MAP",
];

#[derive(Debug, Default)]
pub(super) struct Entry {
    pub cells: [String; 7],
    pub line: usize,
    /// Its parts of the text: one, or in PLS one for each line.
    pub spans: Vec<Range<usize>>,
    /// In M3U: the last `#EXTGRP` up to it, and whether that is among its own lines.
    pub group: String,
    pub names_group: bool,
    /// In XSPF: the element with VLC's number for it.
    pub vlc_id: Option<Range<usize>>,
}

/// The part of an XSPF playlist in which VLC lists the tracks' numbers, in the order that it plays them.
#[derive(Debug)]
pub(super) struct VlcList {
    pub span: Range<usize>,
    pub has_folders: bool,
}

/// Each line that is not blank, with its number and its place less the line end.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, Range<usize>, &str)> {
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

pub(super) fn m3u(text: &Text) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut entry = Entry::default();
    let mut start = None;
    let mut group = "";
    for (number, span, line) in lines(&text.text) {
        let (tag, value) = line.split_once(':').unwrap_or((line, ""));
        let column = if line.starts_with('#') {
            match tag.to_ascii_uppercase().as_str() {
                "#EXTINF" => TITLE,
                "#EXTART" => ARTIST,
                "#EXTALB" => ALBUM,
                "#EXTGENRE" => GENRE,
                "#EXTGRP" => GROUP,
                tag if HLS_TAGS.iter().any(|own| tag.starts_with(own)) => {
                    let message = "this is an HLS playlist, whose entries are parts of one stream \
                                   and cannot be reordered; give a list of whole tracks";
                    return Err(text.error_at(number, message));
                }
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
                entry.group = group.to_owned();
                if entry.cells[GROUP].is_empty() {
                    entry.cells[GROUP] = group.to_owned();
                }
                start = None;
                entry.spans.push(first..span.end);
                entries.push(std::mem::take(&mut entry));
            }
            GROUP => {
                group = value.trim();
                entry.names_group = true;
                entry.cells[GROUP] = group.to_owned();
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
    Ok(entries)
}

/// `File12=x` is the key `File`, the number 12, and the rest.
pub(super) fn numbered_key(line: &str) -> Option<(&str, u64, &str)> {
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

pub(super) fn pls(text: &Text) -> Result<Vec<Entry>> {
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

pub(super) fn xspf(text: &Text) -> Result<(Vec<Entry>, Option<VlcList>)> {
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
            vlc_id: track
                .descendants()
                .find(|node| is_of_vlc(node, "id"))
                .map(|id| id.range()),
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
    Ok((
        entries,
        document.root_element().children().find_map(vlc_list),
    ))
}

fn is_of_vlc(node: &roxmltree::Node, name: &str) -> bool {
    let tag = node.tag_name();
    tag.name() == name
        && tag
            .namespace()
            .is_some_and(|space| space.contains("videolan.org"))
}

fn vlc_list(extension: roxmltree::Node) -> Option<VlcList> {
    let is_folder = |node: &roxmltree::Node| is_of_vlc(node, "node");
    let parts = extension
        .children()
        .filter(|node| is_of_vlc(node, "item") || is_folder(node));
    Some(VlcList {
        span: parts.clone().next()?.range().start..parts.clone().next_back()?.range().end,
        has_folders: extension.children().any(|node| is_folder(&node)),
    })
}
