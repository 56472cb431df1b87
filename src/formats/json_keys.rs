//! The keys of a JSON object, and the values along a path of them.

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
