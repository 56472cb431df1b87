//! Tables as a JSON array of objects, or as JSON Lines.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Result;
use super::delimited::Records;
use super::grid::Grid;
use super::table::{Wanted, same_column, unknown_column};
use super::text::{Text, line_ends};
use crate::columns::ITEM_SEPARATOR;
use crate::model::InputError;

pub(super) fn resembles(text: &Text) -> bool {
    let mut symbols = text.text.chars().filter(|symbol| !symbol.is_whitespace());
    matches!(text.extension().as_str(), "json" | "jsonl" | "ndjson")
        || matches!((symbols.next(), symbols.next()), (Some('['), Some('{' | ']')) | (Some('{'), Some('"' | '}')))
}

/// The output of `--json`.
#[derive(serde::Deserialize)]
pub(super) struct Answer {
    pub order: Vec<String>,
    #[serde(default)]
    pub breaks: Vec<u32>,
}

pub(super) fn answer_in(text: &str) -> Option<Answer> {
    serde_json::from_str(text).ok()
}

/// The text of each of the `keys` in an object, blank where it lacks one.
pub(super) fn values_of<'a>(object: &'a str, keys: &[String]) -> Vec<&'a str> {
    let Entries(entries) = serde_json::from_str(object).unwrap_or(Entries(Vec::new()));
    keys.iter().map(|key| entries.iter().find(|entry| entry.0 == *key).map_or("", |entry| entry.1.get())).collect()
}

/// An object's entries, repeated keys included.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

fn scalar(value: &RawValue) -> serde_json::Result<String> {
    Ok(match value.get() {
        "null" => String::new(),
        text if text.starts_with('"') => serde_json::from_str(text)?,
        text => text.to_owned(),
    })
}

fn cell(value: &RawValue) -> serde_json::Result<String> {
    if !value.get().starts_with('[') {
        return scalar(value);
    }
    let items = serde_json::from_str::<Vec<&RawValue>>(value.get())?.into_iter().map(scalar);
    Ok(items.collect::<serde_json::Result<Vec<_>>>()?.join(ITEM_SEPARATOR.encode_utf8(&mut [0; 4])))
}

/// A grid of the `wanted` keys under a header row, each object's part of the text, and all the keys that
/// there are. A key that an object lacks is blank there.
pub(super) fn read(text: &Text, wanted: &Wanted) -> Result<(Records, Vec<String>)> {
    let values = if text.text.trim_start().starts_with('[') {
        serde_json::from_str::<Vec<&RawValue>>(&text.text)
    } else {
        serde_json::Deserializer::from_str(&text.text).into_iter().collect()
    };
    let values = values.map_err(|error| text.error_at(error.line(), format!("this is not valid JSON: {error}")))?;
    let mut columns: Vec<&str> = Vec::new();
    for name in wanted.needed.iter().chain(&wanted.optional) {
        if !columns.iter().any(|column| same_column(column, name)) {
            columns.push(name);
        }
    }
    let mut records = Records { grid: Grid::new(&text.name), spans: vec![Range::default()], ..Records::default() };
    columns.iter().for_each(|column| records.grid.push_cell(column));
    records.grid.keep_row(1);
    let (mut keys, mut line, mut counted) = (BTreeSet::new(), 1, 0);
    for value in &values {
        let start = value.get().as_ptr().addr() - text.text.as_ptr().addr();
        line += line_ends(&text.text[counted..start]);
        counted = start;
        let Ok(Entries(entries)) = serde_json::from_str(value.get()) else {
            return Err(text.error_at(line, "each row must be a JSON object, such as {\"artist\": \"Queen\"}"));
        };
        for column in &columns {
            let mut matching = entries.iter().filter(|(key, _)| same_column(key, column));
            let found = matching.next().map(|(_, value)| cell(value)).transpose();
            records.grid.push_cell(
                &found
                    .map_err(|error| text.error_at(line, format!("{column:?} is not valid JSON: {error}")))?
                    .unwrap_or_default(),
            );
            if matching.next().is_some() {
                return Err(text.error_at(line, format!("this object has the key {column:?} twice; remove one")));
            }
        }
        keys.extend(entries.into_iter().map(|(key, _)| key));
        records.grid.keep_row(line);
        records.spans.push(start as u32..(start + value.get().len()) as u32);
    }
    match wanted.needed.iter().find(|column| !values.is_empty() && !keys.iter().any(|key| same_column(key, column))) {
        Some(missing) => Err(InputError::new(&text.name, unknown_column(missing, keys.iter().map(String::as_str)))),
        None => Ok((records, keys.into_iter().collect())),
    }
}
