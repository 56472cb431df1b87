//! Writes the playlist that was read, with its entries in another order.

use std::ops::Range;
use std::path::Path;

use super::parse::{Entry, lines, numbered_key};
use super::{Entries, Playlist};

struct Output<'a> {
    entries: &'a Entries,
    count: usize,
    line_end: &'a str,
    /// Whether the text leaves its own encoding for UTF-8.
    is_recoded: bool,
    /// VLC plays tracks without a number first, so all have one or none has.
    has_vlc_ids: bool,
    /// That of the last `#EXTGRP` so far.
    group: &'a str,
    bytes: Vec<u8>,
}

impl<'a> Output<'a> {
    fn text(&self, part: Range<usize>) -> &'a str {
        &self.entries.text.text[part]
    }

    fn copy(&mut self, part: Range<usize>) {
        if self.is_recoded {
            self.add(self.text(part));
        } else {
            self.entries.text.encode(part, &mut self.bytes);
        }
    }

    fn add(&mut self, text: &str) {
        if self.is_recoded {
            self.bytes.extend(text.as_bytes());
        } else {
            self.entries.text.encode_str(text, &mut self.bytes);
        }
    }

    /// Copies a `part` with something new in place of an `inner` one.
    fn replace(&mut self, part: Range<usize>, inner: Range<usize>, new: &str) {
        self.copy(part.start..inner.start);
        self.add(new);
        self.copy(inner.end..part.end);
    }

    /// What is no entry stays, but for PLS's count of them and VLC's list.
    fn around(&mut self, part: Range<usize>) {
        let is_count = |line: &str| {
            self.entries.kind == Playlist::Pls
                && line.to_ascii_lowercase().starts_with("numberofentries")
        };
        let vlc_list = self
            .entries
            .vlc_list
            .as_ref()
            .filter(|list| part.contains(&list.span.start));
        if let Some((_, count, _)) = lines(self.text(part.clone())).find(|line| is_count(line.2)) {
            let count = part.start + count.start..part.start + count.end;
            self.replace(part, count, &format!("NumberOfEntries={}", self.count));
        } else if let Some(list) = vlc_list {
            let before = self.text(part.start..list.span.start);
            let indent = &before[before.trim_end().len()..];
            let ids = (0..self.count).filter(|_| self.has_vlc_ids);
            let items = Vec::from_iter(ids.map(|id| format!("<vlc:item tid=\"{id}\"/>")));
            self.replace(part, list.span.clone(), &items.join(indent));
        } else {
            self.copy(part);
        }
    }

    /// One `span` of the entry that comes at an `index`.
    fn entry(&mut self, entry: &'a Entry, span: Range<usize>, index: usize) {
        if !entry.names_group && entry.group != self.group {
            self.add(&format!("#EXTGRP:{}{}", entry.group, self.line_end));
        }
        self.group = &entry.group;
        if self.entries.kind == Playlist::Pls
            && let Some((key, _, rest)) = numbered_key(self.text(span.clone()))
        {
            self.add(&format!("{key}{}", index + 1));
            self.copy(span.end - rest.len()..span.end);
        } else if let Some(id) = entry.vlc_id.clone() {
            let element = self
                .has_vlc_ids
                .then(|| format!("<vlc:id>{index}</vlc:id>"));
            self.replace(span, id, &element.unwrap_or_default());
        } else {
            self.copy(span);
        }
    }
}

impl Entries {
    pub fn has_folders(&self) -> bool {
        self.vlc_list.as_ref().is_some_and(|list| list.has_folders)
    }

    /// The same text in another order, for a file named `target`. Entries take their new numbers.
    pub fn write(&self, order: &[u32], target: Option<&Path>) -> Vec<u8> {
        let text = &self.text;
        let ending = target.and_then(Path::extension);
        let is_recoded =
            ending.is_some_and(|ending| ending.eq_ignore_ascii_case("m3u8")) && !text.is_utf8();
        let mut line_ends = ["\r\n", "\r"].into_iter();
        let mut output = Output {
            entries: self,
            count: order.len(),
            line_end: line_ends
                .find(|end| text.text.contains(end))
                .unwrap_or("\n"),
            is_recoded,
            has_vlc_ids: self.all.iter().all(|entry| entry.vlc_id.is_some()),
            group: "",
            bytes: if is_recoded {
                Vec::new()
            } else {
                text.bom.clone()
            },
        };
        let mut slots = Vec::from_iter(self.all.iter().flat_map(|entry| &entry.spans));
        slots.sort_by_key(|span| span.start);
        let first = slots.first().map_or(text.text.len(), |first| first.start);
        output.around(0..first);
        // What stands between entries, such as blank lines and indentation, stays where it is.
        let mut gaps = slots.windows(2).map(|two| two[0].end..two[1].start);
        let entries = order.iter().map(|&row| &self.all[row as usize]).enumerate();
        let parts = entries
            .flat_map(|(index, entry)| entry.spans.iter().map(move |span| (entry, span, index)));
        for (turn, (entry, span, index)) in parts.enumerate() {
            if turn > 0 {
                match gaps.next() {
                    Some(gap) => output.around(gap),
                    None => output.add(output.line_end),
                }
            }
            output.entry(entry, span.clone(), index);
        }
        for gap in gaps.filter(|gap| !text.text[gap.clone()].trim().is_empty()) {
            output.around(gap);
        }
        output.around(slots.last().map_or(first, |last| last.end)..text.text.len());
        output.bytes
    }
}
