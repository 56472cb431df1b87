//! Users' own objects in messages, from JSON text and to it.

use prost::Message;
use prost_types::value::Kind;
use prost_types::{ListValue, Struct, Value};
use serde::Serialize;
use serde_json::Value as Json;
use tonic::Request;

/// The one key of an object that is carried as text.
pub(super) const TEXT_KEY: &str = "json";
/// Up to this size, every whole number is a double.
const EXACT: f64 = (1u64 << 53) as f64;

#[derive(Debug, Clone, Copy)]
pub(super) enum Carried {
    AsStruct,
    /// For a call that came as JSON. A `Struct` would round its long numbers, and lose the sequence of its keys.
    AsText,
}

impl Carried {
    pub fn of<T>(request: &Request<T>) -> Self {
        request
            .extensions()
            .get()
            .copied()
            .unwrap_or(Self::AsStruct)
    }

    /// Of an encoded `Struct`.
    pub fn text_of_row(self, row: &[u8]) -> Result<String, &'static str> {
        self.text_of(
            Struct::decode(row).map_err(|_| "it is not a valid Struct, or is nested too deeply")?,
        )
    }

    pub fn text_of(self, mut object: Struct) -> Result<String, &'static str> {
        if let Self::AsStruct = self {
            let mut text = Vec::with_capacity(128);
            write_object(&object, &mut text)?;
            return String::from_utf8(text).map_err(|_| "it is not text");
        }
        match object.fields.remove(TEXT_KEY).and_then(|value| value.kind) {
            Some(Kind::StringValue(text)) => Ok(text),
            _ => Err("it is not an object"),
        }
    }

    /// An encoded `Struct`. `None` if it is no object, or one that a `Struct` cannot hold.
    pub fn row_of(self, text: &str) -> Option<Vec<u8>> {
        let json = match self {
            Self::AsStruct => serde_json::from_str(text).ok()?,
            Self::AsText if text.starts_with('{') => serde_json::json!({TEXT_KEY: text}),
            Self::AsText => return None,
        };
        match value_of(json).kind? {
            Kind::StructValue(object) => Some(object.encode_to_vec()),
            _ => None,
        }
    }
}

/// An encoded `Struct` with further keys. Messages that follow each other are read as one.
pub(super) fn with_cells(row: &[u8], cells: impl Iterator<Item = (String, Json)>) -> Vec<u8> {
    const ROOM_FOR_CELLS: usize = 128;
    let mut longer = Vec::with_capacity(row.len() + ROOM_FOR_CELLS);
    longer.extend_from_slice(row);
    for (key, json) in cells {
        let value = Some(value_of(json));
        let fields = Some(Field { key, value });
        OneField { fields }
            .encode(&mut longer)
            .expect("a vector grows");
    }
    longer
}

/// A `Struct` of one key, which needs no map.
#[derive(Message)]
struct OneField {
    #[prost(message, optional, tag = "1")]
    fields: Option<Field>,
}

#[derive(Message)]
struct Field {
    #[prost(string, tag = "1")]
    key: String,
    #[prost(message, optional, tag = "2")]
    value: Option<Value>,
}

fn write_scalar(scalar: impl Serialize, text: &mut Vec<u8>) -> Result<(), &'static str> {
    serde_json::to_writer(text, &scalar).map_err(|_| "it cannot be written as JSON")
}

fn write_object(object: &Struct, text: &mut Vec<u8>) -> Result<(), &'static str> {
    text.push(b'{');
    for (index, (key, value)) in object.fields.iter().enumerate() {
        text.extend((index > 0).then_some(b','));
        write_scalar(key, text)?;
        text.push(b':');
        write_value(value, text)?;
    }
    text.push(b'}');
    Ok(())
}

fn write_value(value: &Value, text: &mut Vec<u8>) -> Result<(), &'static str> {
    match &value.kind {
        None | Some(Kind::NullValue(_)) => write_scalar((), text),
        Some(Kind::NumberValue(number)) if !number.is_finite() => {
            Err("a number is not finite; for a blank, use null")
        }
        Some(Kind::NumberValue(number)) if number.fract() == 0.0 && number.abs() <= EXACT => {
            write_scalar(*number as i64, text)
        }
        Some(Kind::NumberValue(number)) => write_scalar(number, text),
        Some(Kind::StringValue(own)) => write_scalar(own, text),
        Some(Kind::BoolValue(yes)) => write_scalar(yes, text),
        Some(Kind::StructValue(object)) => write_object(object, text),
        Some(Kind::ListValue(list)) => {
            text.push(b'[');
            for (index, item) in list.values.iter().enumerate() {
                text.extend((index > 0).then_some(b','));
                write_value(item, text)?;
            }
            text.push(b']');
            Ok(())
        }
    }
}

fn value_of(json: Json) -> Value {
    Value::from(match json {
        Json::Null => Kind::NullValue(0),
        Json::Bool(yes) => Kind::BoolValue(yes),
        Json::Number(number) => Kind::NumberValue(number.as_f64().unwrap_or_default()),
        Json::String(text) => Kind::StringValue(text),
        Json::Array(items) => Kind::ListValue(ListValue {
            values: items.into_iter().map(value_of).collect(),
        }),
        Json::Object(object) => Kind::StructValue(Struct {
            fields: object
                .into_iter()
                .map(|(key, json)| (key, value_of(json)))
                .collect(),
        }),
    })
}
