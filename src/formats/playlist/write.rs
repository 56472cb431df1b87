//! Writes a playlist: a new one from a table, or the one that was read in another order.

use std::ops::Range;

use super::parse::{lines, numbered_key};
use super::{COLUMNS, Entries, LOCATION, Playlist, location_in};
use crate::columns::time::{self, Amount};
use crate::formats::names::same_column;

impl Playlist {
    /// A new playlist, from a table that has a column of locations.
    pub(in crate::formats) fn write(self, header: &[String], rows: &[Vec<String>]) -> String {
        let mut columns = COLUMNS.map(|name| header.iter().position(|own| same_column(own, name)));
        columns[LOCATION] = location_in(header);
        let entries = rows.iter().zip(1..).map(|(cells, number)| {
            let [location, title, artist, album, length, ..] = columns.map(|column| {
                column
                    .and_then(|at| cells.get(at))
                    .map_or_else(String::new, |cell| cell.replace(char::is_control, " "))
            });
            let length = time::amount(&length, Default::default(), |text| {
                text.parse().map_err(|_| String::new())
            })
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
