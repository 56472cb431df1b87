//! Rows in arrays inside arrays, as OpenRTB has its bids under `seatbid.bid`.

use serde_json::value::RawValue;

use super::json_keys::{Entries, Entry, lookup, with_value};
use super::text::line_ends;

/// An object, and those that it lies in, the outermost first.
#[derive(Clone)]
struct Nested<'a> {
    object: &'a RawValue,
    parents: Vec<&'a RawValue>,
}

fn entries_of(object: &RawValue) -> Vec<Entry<'_>> {
    serde_json::from_str(object.get()).map_or_else(|_| Vec::new(), |Entries(entries)| entries)
}

/// The rows at `path` in all of the `documents` of a `text`, as one array. A row that lacks a `wanted` key
/// takes it from the nearest object around it. `None` if the path leads to no array of objects.
pub(super) fn rows_at(
    text: &str,
    documents: &[&RawValue],
    path: &str,
    wanted: &[&str],
) -> Option<String> {
    let alone = |&object| Nested {
        object,
        parents: Vec::new(),
    };
    let mut level = Vec::from_iter(documents.iter().map(alone));
    let mut is_array = false;
    for key in path.split('.') {
        // After an empty array there is nothing to hold the rest of the path against.
        if level.is_empty() {
            break;
        }
        let mut inner = Vec::new();
        let mut is_found = false;
        for Nested {
            object,
            mut parents,
        } in level
        {
            let Some((_, value)) = entries_of(object).into_iter().find(|entry| entry.0 == key)
            else {
                continue;
            };
            let items = serde_json::from_str::<Option<Vec<&RawValue>>>(value.get());
            is_array = items.is_ok();
            is_found = true;
            parents.push(object);
            for object in items.map_or_else(|_| vec![value], Option::unwrap_or_default) {
                let parents = parents.clone();
                inner.push(Nested { object, parents });
            }
        }
        level = Some(inner).filter(|_| is_found)?;
    }
    let are_rows = is_array && level.iter().all(|row| row.object.get().starts_with('{'));
    are_rows.then(|| as_array(text, &level, wanted))
}

/// Each row stays on its line of the `text`, which errors name.
fn as_array(text: &str, rows: &[Nested], wanted: &[&str]) -> String {
    let mut array = "[".to_owned();
    let mut end = 0;
    for row in rows {
        let own = row.object.get();
        let start = own.as_ptr().addr() - text.as_ptr().addr();
        array.extend((end > 0).then_some(','));
        array.push_str(&"\n".repeat(line_ends(&text[end..start])));
        array.push_str(&row.with_inherited(wanted));
        end = start + own.len();
    }
    array + "]\n"
}

impl Nested<'_> {
    fn with_inherited(&self, wanted: &[&str]) -> String {
        let own = entries_of(self.object);
        let mut text = self.object.get().to_owned();
        for name in wanted.iter().filter(|name| lookup(&own, name).is_empty()) {
            let mut parents = self.parents.iter().rev();
            let found = parents.find_map(|parent| lookup(&entries_of(parent), name).pop()?.pop());
            if let Some(value) = found {
                // A line end in JSON is never inside a string.
                text = with_value(&text, name, value.get().replace(['\r', '\n'], " "));
            }
        }
        text
    }
}

/// The paths to the arrays of objects inside the first of some `rows` that has any.
pub(super) fn paths_inside<'a>(rows: &[&'a RawValue]) -> Vec<String> {
    let holds_rows = |entry: &Entry| {
        let rest = entry.1.get().strip_prefix('[');
        rest.is_some_and(|rest| rest.trim_start().starts_with('{'))
    };
    let keys = |row: &&'a RawValue| {
        Vec::from_iter(
            entries_of(row)
                .into_iter()
                .filter(holds_rows)
                .map(|entry| entry.0.into_owned()),
        )
    };
    rows.iter()
        .map(keys)
        .find(|keys| !keys.is_empty())
        .unwrap_or_default()
}
