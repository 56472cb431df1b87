//! Tables as JSON objects: in an array, or one to a line.

use std::ops::Range;

use serde_json::value::RawValue;

use super::delimited::Records;
use super::grid::Grid;
use super::json_nesting;
use super::json_records::records;
use super::json_shapes::{self, Shape};
use super::names::{Wanted, same_column};
use super::text::Text;
use super::{Notes, Result, Settings};
use crate::model::InputError;

pub(super) fn resembles(text: &Text) -> bool {
    let mut symbols = text.text.chars().filter(|symbol| !symbol.is_whitespace());
    matches!(text.extension().as_str(), "json" | "jsonl" | "ndjson")
        || matches!(
            (symbols.next(), symbols.next()),
            (Some('['), Some('{' | ']')) | (Some('{'), Some('"' | '}'))
        )
}

/// The output of `--json`.
#[derive(serde::Deserialize)]
pub(super) struct Answer {
    pub order: Vec<String>,
    #[serde(default)]
    pub breaks: Vec<u32>,
    #[serde(default)]
    pub starts: Vec<f64>,
}

pub(super) fn answer_in(text: &str) -> Option<Answer> {
    serde_json::from_str(text).ok()
}

/// A value as a cell of another format: a string as its text, and anything else as JSON.
pub(super) fn as_text(value: &str) -> String {
    if value == "null" {
        String::new()
    } else {
        serde_json::from_str(value).unwrap_or_else(|_| value.to_owned())
    }
}

/// A JSON table.
#[derive(Debug)]
pub(super) struct Objects {
    pub text: Text,
    /// Each grid row's part of the text. The header has none.
    pub spans: Vec<Range<u32>>,
    /// Whether the text is no longer the file's, which was laid out by columns or in nested arrays.
    pub is_reshaped: bool,
}

impl Objects {
    pub fn object(&self, row: usize) -> &str {
        &self.text.text[self.spans[row].start as usize..self.spans[row].end as usize]
    }

    pub fn is_array(&self) -> bool {
        self.spans.get(1).is_none_or(|first| {
            self.text.text[..first.start as usize]
                .trim_end()
                .ends_with('[')
        })
    }
}

/// A grid of the `wanted` keys under a header row, and all the keys that there are, as they first
/// appear. A key that an object lacks is blank there.
pub(super) fn read(
    text: Text,
    wanted: &Wanted,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<(Grid, Vec<String>, Objects)> {
    let values = if text.text.trim_start().starts_with('[') {
        serde_json::from_str::<Vec<&RawValue>>(&text.text)
    } else {
        serde_json::Deserializer::from_str(&text.text)
            .into_iter()
            .collect()
    };
    let values = values
        .map_err(|error| text.error_at(error.line(), format!("this is not valid JSON: {error}")))?;
    let is_one_object = values.len() == 1
        && !text.text.trim_start().starts_with('[')
        && !matches!(text.extension().as_str(), "jsonl" | "ndjson");
    let path = settings.sheet.as_deref();
    let shape = is_one_object
        .then(|| json_shapes::of(values[0], &wanted.needed, path))
        .transpose();
    // An id is a row's own.
    let is_id = |name: &str| {
        settings
            .id
            .as_deref()
            .is_some_and(|id| same_column(id, name))
    };
    let inherited = Vec::from_iter(wanted.needed.iter().copied().filter(|name| !is_id(name)));
    let is_plain = matches!(shape, Ok(Some(Some(_))));
    let nested = path.filter(|_| !is_plain);
    if let Some(rows) =
        nested.and_then(|path| json_nesting::rows_at(&text.text, &values, path, &inherited))
    {
        return read_reshaped(text, rows, wanted, settings, notes);
    }
    let has_no_array = || !json_shapes::has_arrays(values[0]);
    if let Some(path) = nested.filter(|path| shape.is_err() && path.contains('.') && has_no_array())
    {
        notes.push(format!(
            "{}: has nothing at {path:?}, so there are no rows",
            text.name
        ));
        return read_reshaped(text, "[]\n".to_owned(), wanted, settings, notes);
    }
    let shape = shape.map_err(|message| {
        InputError::of_file(
            &text.name,
            message.replace("--sheet", settings.sheet_flag.unwrap_or("--sheet")),
        )
    })?;
    let (Records { grid, spans, .. }, keys) = match shape.flatten() {
        Some(Shape::Wrapped(rows)) => records(&text, &rows, wanted)?,
        Some(Shape::Reshaped(array)) => {
            notes.push(format!(
                "{}: read as a table laid out by columns or labels; it is written as an array of objects",
                text.name
            ));
            return read_reshaped(text, array, wanted, settings, notes);
        }
        None => records(&text, &values, wanted)?,
    };
    Ok((
        grid,
        keys,
        Objects {
            text,
            spans,
            is_reshaped: false,
        },
    ))
}

/// Reads an `array` of objects in place of the file's own text.
fn read_reshaped(
    mut text: Text,
    array: String,
    wanted: &Wanted,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<(Grid, Vec<String>, Objects)> {
    text.replace(array);
    let without_path = settings.with_sheet("--sheet", &None);
    let (grid, keys, mut objects) = read(text, wanted, &without_path, notes)?;
    objects.is_reshaped = true;
    Ok((grid, keys, objects))
}
