//! The JSON Schema of a rules file, by which editors complete and check its keys.

use serde_json::{Map, Value as Json, json};

use super::object::SCHEMA_KEY;
use super::setting::{Rows, Shape};
use super::table;
use super::value::Value;
use super::{Setting, reword};

fn list_of(item: &Json) -> Json {
    json!({"type": "array", "items": item})
}

fn one_or_list(item: &Json) -> Json {
    json!({"anyOf": [item, list_of(item)]})
}

fn of_value(value: Value) -> Json {
    let text = json!({"type": "string"});
    let scalar = json!({"type": ["string", "number", "boolean"]});
    let text_or_parts =
        |part: &Json| json!({"anyOf": [text, {"type": "array", "items": part, "minItems": 2}]});
    match value {
        Value::Column | Value::Moment | Value::Label | Value::Audience => text,
        Value::Points | Value::Rate => json!({"type": ["number", "string"], "minimum": 0}),
        Value::Text => scalar,
        Value::Count(least) => json!({"type": "integer", "minimum": least}),
        Value::Whole => json!({"type": "integer"}),
        Value::Penalty => json!({"type": "number", "minimum": 0}),
        Value::Choice(names) => json!({"enum": names()}),
        Value::YesOrNo => json!({"enum": [true, false, "yes", "no"]}),
        Value::Gap => json!({"type": ["integer", "string"], "minimum": 1}),
        Value::Limit => json!({"type": ["number", "string"], "exclusiveMinimum": 0}),
        Value::Cap | Value::Succession => text_or_parts(&scalar),
        Value::Sources | Value::Pattern => text_or_parts(&text),
    }
}

fn of_setting(setting: &Setting) -> Json {
    let text = json!({"type": "string"});
    let by_name = |value: Json| json!({"type": "object", "additionalProperties": value});
    let file_or = |row: Json| json!({"anyOf": [text, list_of(&row)]});
    let mut schema = match setting.shape {
        Shape::Switch => json!({"type": "boolean"}),
        Shape::One(value) => of_value(value),
        Shape::Columns => one_or_list(&text),
        Shape::Each(_, Value::Penalty) => {
            json!({"anyOf": [by_name(of_value(Value::Penalty)), text, list_of(&text)]})
        }
        Shape::Several(_, Value::Label) => {
            json!({"anyOf": [by_name(one_or_list(&text)), text, list_of(&text)]})
        }
        Shape::Each(_, value) => by_name(of_value(value)),
        Shape::Several(_, value) => by_name(one_or_list(&of_value(value))),
        Shape::File(Rows::Table) => file_or(json!({"type": "object"})),
        Shape::File(Rows::Pairs) => file_or(json!({"type": ["object", "array"]})),
        Shape::File(Rows::Order) => file_or(json!({"type": ["object", "string", "number"]})),
    };
    schema["title"] = json!(setting.label);
    schema["description"] = json!(reword(setting.help, |mention| Some(format!(
        "`{}`",
        mention.as_key()
    ))));
    schema["examples"] = json!([setting.example_json()]);
    schema
}

pub(crate) fn schema() -> Json {
    let mut properties = Map::from_iter([(SCHEMA_KEY.to_owned(), json!({"type": "string"}))]);
    properties.extend(table::all().map(|setting| (setting.key.to_owned(), of_setting(setting))));
    json!({
        SCHEMA_KEY: "http://json-schema.org/draft-07/schema#",
        "title": "deconflict rules",
        "description": "A problem and its search. A file's name is relative to the rules file; in a call, rows stand in its place.",
        "type": "object",
        "properties": properties,
        "additionalProperties": false,
    })
}
