//! The keys of a JSON object, the values along a path of them, and changing one.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::names::same_column;

/// An object's entries, repeated keys included.
pub(crate) struct Entries<'a>(pub Vec<Entry<'a>>);

pub(crate) type Entry<'a> = (Cow<'a, str>, &'a RawValue);

/// It borrows its text, unless that has escapes.
#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(8)))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Key(key), value)) = map.next_entry()? {
            self.0.push((key, value));
        }
        Ok(self)
    }
}

/// The values under a key, or along a path such as `track.artists.name`, which may lead through arrays.
pub(super) fn lookup<'a>(entries: &[Entry<'a>], path: &str) -> Vec<Vec<&'a RawValue>> {
    let direct: Vec<_> = entries
        .iter()
        .filter(|(key, _)| same_column(key, path))
        .map(|entry| vec![entry.1])
        .collect();
    let nested = |(at, _): (usize, &str)| {
        let value = entries
            .iter()
            .find(|(key, _)| same_column(key, &path[..at]))?
            .1;
        let objects = serde_json::from_str::<Vec<&RawValue>>(value.get())
            .unwrap_or_else(|_| vec![value])
            .into_iter();
        let found = objects
            .filter_map(|object| serde_json::from_str(object.get()).ok())
            .flat_map(|Entries(inner)| lookup(&inner, &path[at + 1..]));
        Some(vec![found.flatten().collect::<Vec<_>>()]).filter(|found| !found[0].is_empty())
    };
    if direct.is_empty() {
        path.match_indices('.').find_map(nested).unwrap_or_default()
    } else {
        direct
    }
}

pub(super) fn has_key(object: &RawValue, path: &str) -> bool {
    serde_json::from_str(object.get())
        .is_ok_and(|Entries(entries)| !lookup(&entries, path).is_empty())
}

/// The text of each of the `keys` in an object, blank where it lacks one.
pub(super) fn values_of<'a>(object: &'a str, keys: &[String]) -> Vec<&'a str> {
    let Entries(entries) = serde_json::from_str(object).unwrap_or(Entries(Vec::new()));
    keys.iter()
        .map(|key| {
            entries
                .iter()
                .find(|entry| entry.0 == *key)
                .map_or("", |entry| entry.1.get())
        })
        .collect()
}

/// An object with the value of a key replaced, or else added at its end.
pub(super) fn with_value(object: &str, key: &str, value: impl fmt::Display) -> String {
    let (span, text) = match values_of(object, &[key.to_owned()])[0] {
        "" => {
            let end = object[..object.len() - 1].trim_end().len();
            let comma = if end == 1 { "" } else { ", " };
            (
                end..end,
                format!("{comma}{}: {value}", serde_json::Value::from(key)),
            )
        }
        old => {
            let start = old.as_ptr().addr() - object.as_ptr().addr();
            (start..start + old.len(), value.to_string())
        }
    };
    [&object[..span.start], &text, &object[span.end..]].concat()
}
