//! The settings as the dashboard's form offers them.
//!
//! A line of the form has a field for the name before the `=`, if its setting has one, and then a field
//! for each part of the value.

use serde_json::{Value as Json, json};

use super::setting::{Group, Name, OnPage, Section, Shape};
use super::value::Value;
use super::{Setting, table};
use crate::formats::PARTS_OF_BREAKS;
use crate::model::words::capitalised;

/// Choices that a planner would not know by their names.
const CHOICES: [(&str, &str); 25] = [
    ("distance", "Far apart in the order"),
    ("time", "Far apart in time"),
    ("adjacent", "Just not side by side"),
    ("even", "Evenly spread"),
    ("closest", "Close to the file's order"),
    ("random", "A fair shuffle"),
    ("ms", "Milliseconds"),
    ("s", "Seconds"),
    ("min", "Minutes"),
    ("h", "Hours"),
    ("d", "Days"),
    ("hhmm", "Times such as 0630"),
    ("hhmmss", "Times such as 063015"),
    ("epoch", "Unix time"),
    ("dmy", "Day first"),
    ("mdy", "Month first"),
    ("point", "Point, as in 1,200.50"),
    ("comma", "Comma, as in 1.200,50"),
    ("table", "A table"),
    ("edges", "A list of pairs"),
    ("matrix", "A matrix"),
    ("mtx", "Matrix Market"),
    ("tsplib", "TSPLIB"),
    ("sum", "Add them up"),
    ("max", "Take the largest"),
];
const WINDOWS: [&str; 7] = [
    "break",
    "page",
    "calendar-hour",
    "calendar-day",
    "calendar-week",
    "5",
    "1h",
];
const ENCODINGS: [&str; 8] = [
    "utf-8",
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "macintosh",
    "shift_jis",
    "gbk",
    "utf-16le",
];

pub(super) fn choice_in_words(name: &str) -> String {
    match CHOICES.iter().find(|choice| choice.0 == name) {
        Some(choice) => choice.1.to_owned(),
        None => capitalised(name),
    }
}

/// `kind` is the control that the page makes for it.
fn field(kind: &str, label: &str) -> Json {
    json!({"kind": kind, "label": label})
}

fn typed(label: &str, suggestions: &[&str]) -> Json {
    json!({"kind": "text", "label": label, "suggestions": suggestions})
}

fn choice(label: &str, names: &[String]) -> Json {
    let choices = names
        .iter()
        .map(|name| [name.clone(), choice_in_words(name)]);
    json!({"kind": "choice", "label": label, "choices": Vec::from_iter(choices)})
}

/// What the page suggests for a setting that takes any text.
fn text_field(setting: &Setting) -> Json {
    match setting.key {
        "split" => typed("Between the values", &[";", ",", "|", "/", " & ", r"\n"]),
        "blank" => typed("Value", &[]),
        "breaks_columns" => field("columnOfBreaks", "Column"),
        "encoding" => typed("Encoding", &ENCODINGS),
        "delimiter" => typed("Character", &[",", ";", "|", "tab", "space"]),
        "time_zone" => field("zone", "Zone"),
        key if key.ends_with("sheet") => field("sheet", "Sheet"),
        _ => typed("Text", &[]),
    }
}

/// The fields of a value, and what stands between their texts.
fn fields_of(setting: &Setting, value: Value) -> (Vec<Json>, &'static str) {
    let one = |field: Json| (vec![field], "");
    match value {
        Value::Column => one(field("column", "Column")),
        Value::Text => one(text_field(setting)),
        Value::Whole if setting.key == "pin" => one(typed("Position", &["first", "last"])),
        Value::Count(_) | Value::Whole | Value::Rate => one(typed("Number", &[])),
        Value::Penalty => one(json!({"kind": "text", "label": "Weight", "usual": "1"})),
        Value::Choice(names) if setting.key == "unit" => one(choice("Its numbers are", &names())),
        Value::Choice(names) => one(choice("Choice", &names())),
        Value::YesOrNo => one(choice("Choice", &["yes", "no"].map(str::to_owned))),
        Value::Gap if setting.key == "rotate" => one(typed("Time", &[])),
        Value::Gap => one(typed("Positions or time", &[])),
        Value::Cap => (vec![typed("How many", &[]), typed("In any", &WINDOWS)], "/"),
        Value::Succession => {
            let fields = [typed("A row with", &[]), typed("Is never followed by", &[])];
            (fields.into(), ":")
        }
        Value::Sources => one(field("columns", "From")),
        Value::Pattern => (vec![field("column", "From"), typed("Pattern", &[])], ":"),
        Value::Label => one(field("columnOfBreaks", "Column of the breaks")),
        Value::Audience => one(field("audience", "Column of the breaks")),
        Value::Points => one(typed("Points", &[])),
        Value::Moment | Value::Limit => one(typed("Time", &[])),
    }
}

fn name_field(kind: Name) -> Json {
    match kind {
        Name::Column => field("column", "Column"),
        Name::NewColumn => field("newColumn", "New column"),
        Name::Id => field("row", "Row's name or number"),
        Name::Part => choice("Part", &PARTS_OF_BREAKS.map(|part| part.0.to_owned())),
    }
}

fn section_name(section: Section) -> &'static str {
    match section {
        Section::Files => "files",
        Section::Reading => "reading",
        Section::Columns => "columns",
        Section::Rules => "rules",
        Section::Clock => "clock",
        Section::Replan => "replan",
        Section::Search => "search",
    }
}

/// One line of the form for the setting, and another if each row may have its own value.
fn lines_of(setting: &Setting) -> Vec<Json> {
    let (name, (fields, joint)) = match setting.shape {
        Shape::Switch | Shape::File(_) => (None, (Vec::new(), "")),
        Shape::Columns => (None, fields_of(setting, Value::Column)),
        Shape::One(value) => (None, fields_of(setting, value)),
        Shape::Each(kind, value) | Shape::Several(kind, value) => {
            (Some(name_field(kind)), fields_of(setting, value))
        }
    };
    let line = |label: &str, on_page: OnPage| {
        json!({
            "key": setting.key,
            "label": label,
            "section": section_name(on_page.section),
            "help": on_page.help,
            "instance": on_page.instance,
            "repeats": name.is_some() || matches!(setting.shape, Shape::Columns),
            "addsValues": matches!(setting.shape, Shape::Several(..)),
            "readsFile": matches!(setting.group, Group::File | Group::Cells),
            "requires": setting.requires,
            "name": name,
        })
    };
    let mut usual = line(setting.label, setting.on_page);
    usual["fields"] = json!(fields);
    usual["joint"] = json!(joint);
    usual["escapesJoint"] = json!(matches!(setting.named_value(), Some(Value::Succession)));
    let own = setting.own_on_page.map(|(label, on_page)| {
        let mut own = line(label, on_page);
        own["fields"] = json!([field("column", "Each row's is in")]);
        own["prefix"] = json!("@");
        own
    });
    [usual].into_iter().chain(own).collect()
}

pub(crate) fn form() -> Json {
    table::all().flat_map(lines_of).collect()
}
