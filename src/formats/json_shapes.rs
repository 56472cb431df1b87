//! Where the rows are in a JSON document that is one object: in a wrapped array, or as pandas lays them out.

use serde_json::value::RawValue;

use super::json_keys::{Entries, Entry, has_key};
use super::json_nesting::paths_inside;
use super::names::same_column;

/// So many levels of wrapping are looked through.
const DEEPEST: usize = 4;

pub(super) enum Shape<'a> {
    /// Objects in the document's own text.
    Wrapped(Vec<&'a RawValue>),
    /// The same table as an array of objects.
    Reshaped(String),
}

fn entries(value: &RawValue) -> Option<Vec<Entry<'_>>> {
    serde_json::from_str(value.get())
        .ok()
        .map(|Entries(entries)| entries)
}

fn items(value: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(value.get()).ok()
}

/// The arrays of objects inside a value, with their paths.
fn arrays<'a>(
    value: &'a RawValue,
    path: String,
    depth: usize,
    found: &mut Vec<(String, Vec<&'a RawValue>)>,
) {
    if let Some(rows) = items(value)
        && rows.iter().all(|row| row.get().starts_with('{'))
    {
        found.push((path, rows));
    } else if depth < DEEPEST {
        for (key, inner) in entries(value).unwrap_or_default() {
            let path = if path.is_empty() {
                key.into_owned()
            } else {
                format!("{path}.{key}")
            };
            arrays(inner, path, depth + 1, found);
        }
    }
}

pub(super) fn has_arrays(document: &RawValue) -> bool {
    let mut found = Vec::new();
    arrays(document, String::new(), 0, &mut found);
    !found.is_empty()
}

fn records<'a>(rows: impl Iterator<Item = Vec<(&'a str, &'a RawValue)>>) -> Shape<'static> {
    let object = |row: Vec<(&str, &RawValue)>| {
        let members: Vec<String> = row
            .into_iter()
            .map(|(key, value)| format!("{}:{}", serde_json::Value::from(key), value.get()))
            .collect();
        format!("{{{}}}", members.join(","))
    };
    Shape::Reshaped(format!(
        "[\n{}\n]\n",
        rows.map(object).collect::<Vec<_>>().join(",\n")
    ))
}

/// `None` if the object is a row itself. `path` names the array to take.
pub(super) fn of<'a>(
    document: &'a RawValue,
    wanted: &[&str],
    path: Option<&str>,
) -> Result<Option<Shape<'a>>, String> {
    let Some(top) = entries(document).filter(|top| !top.is_empty()) else {
        return Ok(None);
    };
    let has_wanted = |rows: &[&RawValue]| {
        wanted
            .iter()
            .all(|name| rows.iter().any(|row| has_key(row, name)))
    };
    let mut found = Vec::new();
    arrays(document, String::new(), 0, &mut found);
    let (mut fitting, others): (Vec<_>, Vec<_>) = found.into_iter().partition(|(own, rows)| {
        path.map_or_else(|| !rows.is_empty() && has_wanted(rows), |path| path == own)
    });
    if fitting.len() > 1 || (path.is_some() && fitting.is_empty()) {
        let arrays = if fitting.is_empty() {
            &others
        } else {
            &fitting
        };
        let with_inner = |(path, rows): &(String, Vec<&RawValue>)| {
            let inner = paths_inside(rows)
                .into_iter()
                .map(|key| format!("{path}.{key}"));
            Vec::from_iter([path.clone()].into_iter().chain(inner))
        };
        let paths = arrays.iter().flat_map(with_inner).take(20);
        let paths = Vec::from_iter(paths.map(|path| format!("{path:?}")));
        if paths.is_empty() {
            return Err("it holds no array of objects for --sheet to name".to_owned());
        }
        return Err(format!(
            "it is not clear which array holds the rows; give --sheet with one of {}",
            paths.join(", ")
        ));
    } else if let Some((_, rows)) = fitting.pop() {
        return Ok(Some(Shape::Wrapped(rows)));
    }
    let part = |name: &str| items(top.iter().find(|entry| entry.0 == name)?.1);
    if let (Some(columns), Some(data)) = (part("columns"), part("data")) {
        let names: Vec<String> = columns
            .iter()
            .map(|name| serde_json::from_str(name.get()).unwrap_or_else(|_| name.get().to_owned()))
            .collect();
        let rows: Option<Vec<_>> = data
            .into_iter()
            .map(|row| items(row).filter(|cells| cells.len() == names.len()))
            .collect();
        return Ok(rows.map(|rows| {
            records(
                rows.into_iter()
                    .map(|cells| names.iter().map(String::as_str).zip(cells).collect()),
            )
        }));
    }
    // Each column is a list, or an object from a row's label to its cell.
    let labelled = |value: &'a RawValue| {
        entries(value).or_else(|| {
            Some(
                items(value)?
                    .into_iter()
                    .map(|cell| ("".into(), cell))
                    .collect(),
            )
        })
    };
    let columns: Option<Vec<_>> = top.iter().map(|entry| labelled(entry.1)).collect();
    let is_named = |name: &&str| top.iter().any(|entry| same_column(&entry.0, name));
    match columns {
        Some(columns) if wanted.iter().all(is_named) => {
            let labels = |column: &[Entry]| {
                column
                    .iter()
                    .map(|cell| cell.0.to_string())
                    .collect::<Vec<_>>()
            };
            if columns
                .iter()
                .any(|column| labels(column) != labels(&columns[0]))
            {
                return Err(
                    "its columns do not all have the same rows; write it as an array of objects"
                        .to_owned(),
                );
            }
            let row = |index: usize| {
                top.iter()
                    .zip(&columns)
                    .map(|(entry, column)| (&*entry.0, column[index].1))
                    .collect()
            };
            Ok(Some(records((0..columns[0].len()).map(row))))
        }
        // An object from each row's label to the row.
        Some(_)
            if !has_wanted(&[document])
                && has_wanted(&Vec::from_iter(top.iter().map(|entry| entry.1))) =>
        {
            Ok(Some(Shape::Reshaped(format!(
                "[\n{}\n]\n",
                top.iter()
                    .map(|entry| entry.1.get())
                    .collect::<Vec<_>>()
                    .join(",\n")
            ))))
        }
        // The largest array, so that the error can name the keys that its rows have.
        _ => {
            let largest = others.into_iter().max_by_key(|each| each.1.len());
            match largest {
                Some((path, rows))
                    if !has_wanted(&[document])
                        && let Some(key) = paths_inside(&rows).into_iter().find(|key| {
                            wanted.iter().any(|name| {
                                rows.iter()
                                    .any(|row| has_key(row, &format!("{key}.{name}")))
                            })
                        }) =>
                {
                    Err(format!(
                        "its rows seem to lie in arrays inside {path:?}; give --sheet {path}.{key}"
                    ))
                }
                Some((_, rows)) if !has_wanted(&[document]) => Ok(Some(Shape::Wrapped(rows))),
                _ => Ok(None),
            }
        }
    }
}
