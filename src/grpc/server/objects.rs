//! Users' own objects in messages, from JSON text and to it.

use prost_types::value::Kind;
use prost_types::{ListValue, Struct, Value};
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

    pub fn text_of(self, mut object: Struct) -> Result<String, &'static str> {
        if let Self::AsStruct = self {
            return json_of(Some(Kind::StructValue(object))).map(|json| json.to_string());
        }
        match object.fields.remove(TEXT_KEY).and_then(|value| value.kind) {
            Some(Kind::StringValue(text)) => Ok(text),
            _ => Err("it is not an object"),
        }
    }

    /// `None` if it is no object, or one that a `Struct` cannot hold.
    pub fn object_of(self, text: &str) -> Option<Struct> {
        let json = match self {
            Self::AsStruct => serde_json::from_str(text).ok()?,
            Self::AsText if text.starts_with('{') => serde_json::json!({TEXT_KEY: text}),
            Self::AsText => return None,
        };
        match value_of(json).kind? {
            Kind::StructValue(object) => Some(object),
            _ => None,
        }
    }
}

fn json_of(kind: Option<Kind>) -> Result<Json, &'static str> {
    Ok(match kind {
        None | Some(Kind::NullValue(_)) => Json::Null,
        Some(Kind::NumberValue(number)) if !number.is_finite() => {
            return Err("a number is not finite; for a blank, use null");
        }
        Some(Kind::NumberValue(number)) if number.fract() == 0.0 && number.abs() <= EXACT => {
            (number as i64).into()
        }
        Some(Kind::NumberValue(number)) => number.into(),
        Some(Kind::StringValue(text)) => text.into(),
        Some(Kind::BoolValue(yes)) => yes.into(),
        Some(Kind::ListValue(list)) => list
            .values
            .into_iter()
            .map(|item| json_of(item.kind))
            .collect::<Result<_, _>>()?,
        Some(Kind::StructValue(object)) => {
            let entry = |(key, value): (String, Value)| json_of(value.kind).map(|json| (key, json));
            Json::Object(
                object
                    .fields
                    .into_iter()
                    .map(entry)
                    .collect::<Result<_, _>>()?,
            )
        }
    })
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
