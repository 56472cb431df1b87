//! The settings as the dashboard's form offers them.

use serde_json::{Value as Json, json};

use super::setting::{Group, Name, Shape};
use super::table;
use super::value::Value;
use super::{Setting, Voice};

/// `joint` is what stands before a field's text in the flag.
fn column(label: &str, joint: &str) -> Json {
    json!({"label": label, "joint": joint, "isColumn": true})
}

fn text(label: &str, joint: &str, placeholder: &str) -> Json {
    json!({"label": label, "joint": joint, "placeholder": placeholder})
}

fn fields_of(value: Value, joint: &str, example: &str) -> Vec<Json> {
    let (first, second) = example.split_once(':').unwrap_or_default();
    let choice = |names: Vec<String>| json!({"label": "Choice", "joint": joint, "choices": names});
    match value {
        Value::Column => vec![column("Column", joint)],
        Value::Text => vec![text("Text", joint, example)],
        Value::Count(_) | Value::Whole | Value::Rate => vec![text("Number", joint, example)],
        Value::Penalty => vec![json!({"label": "Weight", "joint": joint, "usual": "1"})],
        Value::Choice(names) => vec![choice(names())],
        Value::YesOrNo => vec![choice(vec!["yes".to_owned(), "no".to_owned()])],
        Value::Gap => vec![text("Gap", joint, "5 or 15m")],
        Value::Cap => vec![text("How many in what", joint, "2/5, 3/3h or 1/break")],
        Value::Succession => {
            let value = |label, joint, example| json!({"label": label, "joint": joint, "placeholder": example, "escapes": ":"});
            vec![
                value("A row with", joint, first),
                value("Is never followed by", ":", second),
            ]
        }
        Value::Sources => vec![column("First", joint), column("Second", "+")],
        Value::Pattern => vec![
            column("From", joint),
            text("Regular expression", ":", second),
        ],
        Value::Label => vec![text("Column of the breaks", joint, example)],
        Value::Audience => vec![text(
            "Column of the breaks, or @ and a column that names it",
            joint,
            example,
        )],
        Value::Points => vec![text("Points", joint, "120")],
        Value::Moment | Value::Limit => vec![text("Time", joint, example)],
    }
}

/// One line of the form for the setting, and another if each row may have its own value.
fn lines_of(setting: &Setting) -> Vec<Json> {
    let (name, example) = setting.example_parts();
    let named = |kind: Name| match kind {
        Name::Column => column("Column", ""),
        Name::NewColumn => {
            json!({"label": "New column", "joint": "", "placeholder": name, "makesColumn": true})
        }
        Name::Id => text("Row's id", "", &name),
        Name::Part => text("What it says", "", &name),
    };
    let fields = match setting.shape {
        Shape::Switch | Shape::File(_) => Vec::new(),
        Shape::Columns => fields_of(Value::Column, "", &example),
        Shape::One(value) => fields_of(value, "", &example),
        Shape::Each(kind, value) | Shape::Several(kind, value) => {
            [vec![named(kind)], fields_of(value, "=", &example)].concat()
        }
    };
    let line = |label: &str, fields: Vec<Json>| {
        json!({
            "flag": setting.flag(),
            "label": label,
            "group": setting.group.heading(),
            "help": Voice::Page.text(setting.help),
            "brief": setting.brief,
            "isFile": matches!(setting.shape, Shape::File(_)),
            "readsFile": matches!(setting.group, Group::File | Group::Cells) && setting.requires.is_empty(),
            "fields": fields,
        })
    };
    let own = setting.label_of_own.map(|label| {
        line(
            label,
            vec![named(Name::Column), column("Each row's in column", "=@")],
        )
    });
    [line(setting.label, fields)]
        .into_iter()
        .chain(own)
        .collect()
}

pub(crate) fn form() -> Json {
    table::all().flat_map(lines_of).collect()
}
