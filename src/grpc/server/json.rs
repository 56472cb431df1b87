//! A call's messages from JSON and to it.

use bytes::Bytes;
use prost::Message;
use prost_reflect::{DynamicMessage, Kind, MessageDescriptor};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::objects::TEXT_KEY;
use crate::formats::{Entries, Entry};
use crate::jobs::Error;
use crate::model::InputError;

const OBJECT: &str = "google.protobuf.Struct";
/// The messages on the way to users' own objects.
const HOLDERS: [&str; 7] = [
    "SolveTableRequest",
    "SolveTableResponse",
    "SolveBatchRequest",
    "SolveBatchResponse",
    "ListAnswer",
    "CreateJobRequest",
    "GetTableResponse",
];

/// A message's JSON with `change` made to each of users' objects in it. What is malformed stays as it is.
fn with_objects(descriptor: &MessageDescriptor, text: &str, change: fn(&str) -> String) -> String {
    if descriptor.full_name() == OBJECT && text.starts_with('{') {
        return change(text);
    }
    let entries = HOLDERS
        .contains(&descriptor.name())
        .then(|| serde_json::from_str(text));
    let Some(Ok(Entries(entries))) = entries else {
        return text.to_owned();
    };
    let entry = |(key, value): Entry| {
        let field = descriptor
            .get_field_by_json_name(&key)
            .or_else(|| descriptor.get_field_by_name(&key));
        let inner = match field.map(|field| field.kind()) {
            Some(Kind::Message(inner)) => match serde_json::from_str::<Vec<&RawValue>>(value.get())
            {
                Ok(items) => {
                    let items = items
                        .iter()
                        .map(|item| with_objects(&inner, item.get(), change));
                    format!("[{}]", Vec::from_iter(items).join(","))
                }
                Err(_) => with_objects(&inner, value.get(), change),
            },
            _ => value.get().to_owned(),
        };
        format!("{}:{inner}", Value::from(key))
    };
    format!(
        "{{{}}}",
        Vec::from_iter(entries.into_iter().map(entry)).join(",")
    )
}

fn wrapped(object: &str) -> String {
    json!({TEXT_KEY: object}).to_string()
}

fn unwrapped(wrapper: &str) -> String {
    let wrapper: Value = serde_json::from_str(wrapper).unwrap_or_default();
    wrapper[TEXT_KEY].as_str().unwrap_or("{}").to_owned()
}

pub(super) fn from_json(descriptor: MessageDescriptor, body: &[u8]) -> Result<Vec<u8>, Error> {
    let text = str::from_utf8(body)
        .map_err(|error| InputError::new("body", format!("it is not UTF-8: {error}")))?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let text = with_objects(
        &descriptor,
        if text.trim().is_empty() { "{}" } else { text },
        wrapped,
    );
    let mut reader = serde_json::Deserializer::from_str(&text);
    let mut track = serde_path_to_error::Track::new();
    let message = DynamicMessage::deserialize(
        descriptor,
        serde_path_to_error::Deserializer::new(&mut reader, &mut track),
    );
    match message.and_then(|message| reader.end().map(|()| message)) {
        Ok(message) => Ok(message.encode_to_vec()),
        Err(error) => Err(refusal(&error, &track.path().to_string()).into()),
    }
}

fn refusal(error: &serde_json::Error, path: &str) -> InputError {
    let text = error.to_string();
    if !error.is_data() {
        return InputError::new("body", format!("it is not valid JSON: {text}"));
    }
    let cause = text
        .rsplit_once(" at line ")
        .map_or(&*text, |parts| parts.0);
    let advice = if cause.contains("duration") {
        r#"write seconds and an s, such as "1.5s""#
    } else {
        "/openapi.json has the keys and types"
    };
    InputError::new(
        if path == "." { "body" } else { path },
        format!("{cause}; {advice}"),
    )
}

pub(super) fn to_json(descriptor: MessageDescriptor, message: Bytes) -> Result<Vec<u8>, Error> {
    let internal = |error: &dyn std::error::Error| Error::Internal(error.to_string());
    let message =
        DynamicMessage::decode(descriptor.clone(), message).map_err(|error| internal(&error))?;
    let text = serde_json::to_string(&message).map_err(|error| internal(&error))?;
    Ok((with_objects(&descriptor, &text, unwrapped) + "\n").into_bytes())
}
