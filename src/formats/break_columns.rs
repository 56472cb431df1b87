//! Which column of a breaks file says what, and which are passed over though they may matter.

use super::Settings;
use super::break_days::could_be_days;
use super::names::{plain_name, same_column};
use super::table::Table;
use crate::columns::doubts::unit_in;
use crate::columns::{BreakAsked, time};
use crate::model::words::shell_word;

/// What a column says of a break, and its usual names. The earlier name wins.
pub(crate) const PARTS: [(&str, &[&str]); 7] = [
    (
        "start",
        &[
            "start",
            "start time",
            "starts",
            "break start",
            "air time",
            "time",
            "begin",
            "break time",
            "tx time",
        ],
    ),
    (
        "length",
        &[
            "length",
            "duration",
            "break length",
            "length (sec)",
            "length (s)",
            "duration (sec)",
            "duration (s)",
            "seconds",
            "len",
            "length (seconds)",
            "duration (seconds)",
            "break duration",
            "dur",
        ],
    ),
    (
        "end",
        &["end", "end time", "ends", "break end", "stop", "stop time"],
    ),
    (
        "date",
        &[
            "date",
            "air date",
            "start date",
            "break date",
            "broadcast date",
            "tx date",
            "log date",
            "schedule date",
            "day",
            "weekday",
            "day of week",
        ],
    ),
    ("id", &["id", "break id"]),
    ("max", &["max", "max spots", "maximum spots"]),
    (BreakAsked::PROGRAMME, &["programme", "program", "show"]),
];

pub(super) fn usual_names(part: &str) -> &'static [&'static str] {
    let found = PARTS.iter().find(|each| each.0 == part);
    found.map_or(&[], |each| each.1)
}

/// `StartTime`, `start_time` and `Start-Time` are one name.
fn squeezed(name: &str) -> String {
    plain_name(name).replace(|symbol: char| !symbol.is_alphanumeric(), "")
}

pub(super) struct Headings<'a> {
    pub table: &'a Table,
    pub settings: &'a Settings,
}

impl<'a> Headings<'a> {
    /// The column that the settings name for a part.
    pub fn named(&self, part: &str) -> Option<&'a str> {
        let found = self
            .settings
            .breaks_columns
            .iter()
            .rfind(|entry| same_column(&entry.0, part));
        found.map(|entry| entry.1.as_str())
    }

    pub fn name_of(&self, part: &str) -> Option<&'a str> {
        let is_taken = |name: &str| {
            let mut named = self.settings.breaks_columns.iter();
            named.any(|entry| same_column(&entry.1, name))
        };
        let usual = usual_names(part).iter().filter(|name| !is_taken(name));
        let find = |heading: &dyn Fn(&'a str) -> Option<&'a str>| {
            usual.clone().find_map(|name| {
                let mut own = self.table.names.iter().map(String::as_str);
                own.find(|own| heading(own).map(squeezed) == Some(squeezed(name)))
            })
        };
        self.named(part)
            .or_else(|| find(&Some))
            .or_else(|| find(&|own| self.without_remark(part, own)))
    }

    /// For a heading such as `Length (min)` or `Start Time (ET)`. Frames, or a zone beside that of the
    /// settings, would be misread.
    fn without_remark(&self, part: &str, heading: &'a str) -> Option<&'a str> {
        let (bare, remark) = heading.split_once(['(', '['])?;
        let is_pattern = remark.contains(':');
        let is_known = match part {
            "length" => self.name_of("end").is_none() && (is_pattern || unit_in(heading).is_some()),
            "start" | "end" => is_pattern || self.settings.asked.time_zone.is_none(),
            _ => false,
        };
        is_known.then_some(bare)
    }

    /// A note on a column that may say when the breaks are, and is not read.
    pub fn doubt_of_days(&self) -> Option<String> {
        let filled = |name: &str| self.table.column(name).filter(|cell| !cell.is_empty());
        let date = self.name_of("date");
        if date.is_some_and(|name| filled(name).all(time::is_date)) {
            return None;
        }
        let mut others = self.other_columns();
        let name = others.find(|name| could_be_days(filled(name)) || squeezed(name) == "week")?;
        let advice = match could_be_days(filled(name)) {
            true => format!(
                "give --breaks-columns {}",
                shell_word(&format!("date={name}"))
            ),
            false => "add a column of dates".to_owned(),
        };
        let file = &self.table.grid.name;
        Some(format!(
            "{file}: {name:?} is passed over; if it says when the breaks are, {advice}"
        ))
    }

    /// Those that are no part of a break, and hold something.
    fn other_columns(&self) -> impl Iterator<Item = &'a str> {
        let parts = Vec::from_iter(PARTS.iter().filter_map(|part| self.name_of(part.0)));
        let names = self.table.names.iter().map(String::as_str);
        names.filter(move |name| {
            !parts.iter().any(|part| same_column(part, name))
                && self.table.column(name).any(|cell| !cell.is_empty())
        })
    }

    pub fn doubt_of_max(&self) -> Option<String> {
        let may_be_max = |name: &&str| {
            let is_count = |cell: &str| cell.is_empty() || cell.parse::<u8>().is_ok();
            let plain = squeezed(name);
            (plain.contains("max") || plain.contains("limit"))
                && self.table.column(name).all(is_count)
        };
        let name = self.other_columns().find(may_be_max)?;
        self.name_of("max").is_none().then(|| {
            format!(
                "{}: {name:?} is passed over; if it is the most rows that a break takes, give --breaks-columns {}",
                self.table.grid.name,
                shell_word(&format!("max={name}"))
            )
        })
    }
}
