//! Escaped text, tables and colours.

use crate::model::{Attribute, Explanation, Lists, Spec, Timetable};

/// Hues this far apart stay distinct for longest.
const GOLDEN_ANGLE: f64 = 137.508;
/// Blue and then orange, which most eyes tell apart.
const FIRST_HUE: f64 = 265.0;

pub(super) fn hue_of(value: u32) -> f64 {
    FIRST_HUE + f64::from(value) * GOLDEN_ANGLE
}

/// An order as a page shows it.
#[derive(Clone, Copy)]
pub(super) struct Shown<'a> {
    pub label: &'a str,
    pub order: &'a [u32],
    pub timetable: &'a Timetable,
    pub explanation: &'a Explanation,
}

/// Dark enough for white text, whatever the hue.
pub(super) fn colour(hue: Option<f64>) -> String {
    hue.map_or_else(
        || "#ccc".to_owned(),
        |hue| {
            format!(
                "oklch({}% 0.14 {:.0})",
                44 + (hue / 360.0) as u64 % 3 * 7,
                hue % 360.0
            )
        },
    )
}

/// One colour for each value of an attribute.
pub(super) struct Paint {
    pub attribute: Attribute,
    pub values: Lists<u32>,
}

impl Paint {
    pub fn new(spec: &Spec, attribute: Attribute) -> Self {
        Self {
            values: Lists::collect(spec.rows + spec.history, attribute.members.iter().copied()),
            attribute,
        }
    }

    pub fn hue(&self, row: u32) -> Option<f64> {
        self.values[row as usize]
            .first()
            .map(|&value| hue_of(value))
    }

    pub fn names(&self, row: u32) -> String {
        let names = self.values[row as usize]
            .iter()
            .filter_map(|&value| self.attribute.values.get(value as usize));
        names.map(String::as_str).collect::<Vec<_>>().join(", ")
    }

    /// A row's colour, and its values.
    pub fn of(&self, row: u32) -> (String, String) {
        let plain = self.attribute.members.is_empty().then_some(1300.0);
        (colour(self.hue(row).or(plain)), self.names(row))
    }

    pub fn caption(&self) -> String {
        if self.attribute.members.is_empty() {
            String::new()
        } else {
            format!(", coloured by {}", escape(&self.attribute.name))
        }
    }
}

/// In at most so many letters, of which the last shows that it is cut.
pub(super) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        return text.to_owned();
    }
    text.chars()
        .take(most.saturating_sub(1))
        .chain(['…'])
        .collect()
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Nothing if there are no rows.
pub(super) fn table<Row: IntoIterator<Item = String>>(
    title: &str,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Row>,
) -> String {
    let cell = |tag: &str, text: &str| format!("<{tag}>{}</{tag}>", escape(text));
    let line = |row: Row| {
        format!(
            "<tr>{}</tr>",
            String::from_iter(row.into_iter().map(|text| cell("td", &text)))
        )
    };
    let header = String::from_iter(header.iter().map(|name| cell("th", name.as_ref())));
    let body = String::from_iter(rows.into_iter().map(line));
    if body.is_empty() {
        body
    } else {
        cell("h2", title) + &scrolling(&format!("<table><tr>{header}</tr>{body}</table>"))
    }
}

/// For what may be wider than a narrow screen. It takes the focus, so that the keyboard scrolls it.
pub(super) fn scrolling(inner: &str) -> String {
    format!("<div class='wide' tabindex='0'>{inner}</div>")
}
