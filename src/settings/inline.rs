//! Rows that stand in place of a file's name. They become such a file, so that one code reads both.

use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::setting::Rows;
use super::value::scalar_text;
use super::{Parsed, Result, Setting};
use crate::model::{InputError, fold};

/// The keys that hold a pair's penalty.
const PENALTIES: [&str; 2] = ["penalty", "weight"];
/// Of a pair or an id.
const MAX_ROW_BYTES: usize = 64 << 10;

#[derive(Debug, Clone)]
pub(super) struct Inline {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The rows as they were given, if `bytes` has them in another form.
    given: Option<String>,
}

/// One row on each line, so that a line's number in an error tells the row.
pub(crate) fn table_of<'a>(rows: impl Iterator<Item = &'a str>) -> Vec<u8> {
    let mut bytes = vec![b'['];
    for (index, row) in rows.enumerate() {
        if index > 0 {
            bytes.extend(b",\n");
        }
        // A line end in JSON is never inside a string.
        bytes.extend(row.bytes().filter(|byte| !matches!(byte, b'\r' | b'\n')));
    }
    bytes.extend(b"]\n");
    bytes
}

impl Inline {
    /// `None` for a list that asks for nothing.
    pub fn new(
        setting: &Setting,
        kind: Rows,
        json: &RawValue,
        name: String,
    ) -> Result<Option<Self>> {
        let fault = |index: usize, message: String| {
            let mut error = InputError::at_line(&name, index + 1 + kind.lines_above(), message);
            error.origin.setting = Some(setting.key.to_owned());
            error
        };
        let rows: Vec<&RawValue> = serde_json::from_str(json.get()).map_err(|_| {
            InputError::of_setting(setting.key, "it is not a list of rows; give one")
        })?;
        if rows.is_empty() && setting.key != "breaks" {
            return Ok(None);
        }
        let is_object = |row: &&RawValue| row.get().starts_with('{');
        if kind == Rows::Table || (kind == Rows::Order && rows.iter().any(is_object)) {
            if let Some(index) = rows.iter().position(|row| !is_object(row)) {
                return Err(fault(index, "each row must be an object".to_owned()));
            }
            return Ok(Some(Self {
                bytes: table_of(rows.iter().map(|row| row.get())),
                name,
                given: None,
            }));
        }
        let line = |(index, row): (usize, &&RawValue)| {
            let json = Some(row.get())
                .filter(|text| text.len() <= MAX_ROW_BYTES)
                .and_then(|text| serde_json::from_str(text).ok());
            let text_of = if kind == Rows::Pairs { edge } else { id };
            text_of(&json.unwrap_or_default()).map_err(|message| fault(index, message))
        };
        let lines = rows.iter().enumerate().map(line);
        let text = match kind {
            Rows::Pairs => format!(
                "source,target,weight\n{}",
                lines.collect::<Result<String>>()?
            ),
            Rows::Table | Rows::Order => {
                let ids = lines
                    .map(|id| id.map(|id| format!(",{}", Json::from(id))))
                    .collect::<Result<String>>()?;
                format!(r#"{{"order":[{}]}}"#, &ids[1..])
            }
        };
        Ok(Some(Self {
            name,
            bytes: text.into_bytes(),
            given: Some(json.get().to_owned()),
        }))
    }

    pub fn rows(&self) -> Json {
        serde_json::from_slice(
            self.given
                .as_ref()
                .map_or(&self.bytes[..], String::as_bytes),
        )
        .unwrap_or_default()
    }
}

impl Rows {
    /// Above the first row, in the file that is made of them.
    pub(super) fn lines_above(self) -> usize {
        usize::from(self == Self::Pairs)
    }
}

fn id(json: &Json) -> Parsed<String> {
    scalar_text(json).ok_or_else(|| "an id is text or a number".to_owned())
}

/// A line of CSV, from two ids and perhaps a penalty: in a list, or under any keys.
fn edge(pair: &Json) -> Parsed<String> {
    let (ends, penalties): (Vec<&Json>, Vec<&Json>) = match pair {
        Json::Array(cells) => (
            cells.iter().take(2).collect(),
            cells.iter().skip(2).collect(),
        ),
        Json::Object(cells) => {
            let under = |is_penalty: bool| {
                let keyed = cells
                    .iter()
                    .filter(|cell| PENALTIES.contains(&fold(cell.0).as_str()) == is_penalty);
                keyed.map(|cell| cell.1).collect()
            };
            (under(false), under(true))
        }
        _ => Default::default(),
    };
    let ([first, second], [] | [_]) = (&ends[..], &penalties[..]) else {
        return Err(r#"a pair is two ids and perhaps a penalty, such as {"first": "a", "second": "b", "penalty": 2}"#.to_owned());
    };
    let penalty = match penalties[..] {
        [] | [Json::Null] => "1".to_owned(),
        _ => scalar_text(penalties[0]).ok_or("a penalty is a number")?,
    };
    let cells =
        [id(first)?, id(second)?, penalty].map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")));
    Ok(cells.join(",") + "\n")
}
