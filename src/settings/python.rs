//! The settings as the Python package's types. A test keeps its file in step.

use super::setting::{Group, Name, Rows, Shape};
use super::table;
use super::value::Value;
use super::{Setting, Voice};
use crate::formats::PARTS_OF_BREAKS;

const OPENING: &str = r#""""The settings' types. Made from src/settings/table by `RECORD=1 cargo test --lib settings`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, Literal, TypedDict

from ._results import Result

Columns = str | Iterable[str]
Id = str | int
Span = int | timedelta | str
"""Positions, a time, or what the command line takes, such as `"45m"`."""
Cap = tuple[int, Span] | str
Succession = tuple[Any, Any] | str


class Rules(TypedDict, total=False):
    """The problem and its search. Each key is that of a rules file."""

"#;
/// Of a docstring's text.
const WIDTH: usize = 88;
/// A longer list of values would not fit on a line.
const LONGEST_LITERAL: usize = 64;

fn of_value(value: Value) -> String {
    match value {
        Value::Choice(names) if format!("{:?}", names()).len() <= LONGEST_LITERAL => {
            return format!("Literal{:?}", names());
        }
        Value::Column | Value::Text | Value::Choice(_) | Value::Label | Value::Audience => "str",
        Value::Points | Value::Rate => "float | str",
        Value::Count(_) | Value::Whole => "int",
        Value::Penalty => "float",
        Value::YesOrNo => "bool",
        Value::Gap => "Span",
        Value::Cap => "Cap",
        Value::Succession => "Succession",
        Value::Sources => "Sequence[str]",
        Value::Pattern => "tuple[str, str]",
        Value::Moment => "time | datetime | timedelta | str",
        Value::Limit => "float | timedelta | str",
    }
    .to_owned()
}

fn of_shape(shape: Shape) -> String {
    let key = |name: Name| if name == Name::Id { "Any" } else { "str" };
    match shape {
        Shape::Switch => "bool".to_owned(),
        Shape::One(value) => of_value(value),
        Shape::Columns => "Columns".to_owned(),
        Shape::Each(_, Value::Penalty) => "Columns | Mapping[str, float]".to_owned(),
        Shape::Several(_, Value::Label) => "Columns | Mapping[str, Columns]".to_owned(),
        Shape::Each(name, value) => format!("Mapping[{}, {}]", key(name), of_value(value)),
        Shape::Several(name, value) => format!(
            "Mapping[{}, {1} | Sequence[{1}]]",
            key(name),
            of_value(value)
        ),
        Shape::File(Rows::Table) => "Any".to_owned(),
        Shape::File(Rows::Pairs) => {
            "Iterable[tuple[Id, Id] | tuple[Id, Id, float] | Mapping[str, Any]]".to_owned()
        }
        Shape::File(Rows::Order) => {
            "Result[Any] | Iterable[Id] | Iterable[Mapping[str, Any]]".to_owned()
        }
    }
}

fn entry(setting: &Setting) -> String {
    let mut lines = vec![String::new()];
    for word in Voice::Python.text(setting.help).split(' ') {
        match lines
            .last_mut()
            .filter(|line| line.len() + word.len() < WIDTH)
        {
            Some(line) if line.is_empty() => line.push_str(word),
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    format!(
        "    {}: {}\n    \"\"\"{}.\"\"\"\n",
        setting.key,
        of_shape(setting.shape),
        lines.join("\n    ")
    )
}

pub(super) fn module() -> String {
    let offered = table::all().filter(|setting| setting.group != Group::File);
    let break_ids = PARTS_OF_BREAKS.iter().filter(|part| part.0 == "id");
    let break_ids = Vec::from_iter(break_ids.flat_map(|part| part.1));
    format!(
        "{OPENING}{}\n\nBREAK_IDS = {break_ids:?}\n\"\"\"The usual names of the column that names the breaks.\"\"\"\n",
        String::from_iter(offered.map(entry))
    )
}
