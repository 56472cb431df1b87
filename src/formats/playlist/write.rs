//! Writes a new playlist from a table.

use super::{COLUMNS, LOCATION, Playlist, location_in, uri};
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
                        ("location", &uri::of_location(&location)),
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
