//! Errors and notes in the terms of each way in.
//!
//! Messages name settings by their flags. Here those become keys, arguments or labels, and advice that
//! a caller cannot follow is left out.

use std::path::Path;

use serde_json::Value as Json;

use super::form::choice_in_words;
use super::setting::{Rows, Shape};
use super::stated::Given;
use super::value::Value;
use super::{Setting, Statement, rules_file};
use crate::model::InputError;

/// A flag's value is looked for so far on. A message may hold users' text of any length.
const VALUE_BYTES: usize = 300;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Voice {
    #[default]
    Flags,
    /// The keys of `SolveTable`'s rules.
    Call,
    Python,
    /// The dashboard's labels.
    Page,
    /// The keys of a rules file, for the Rust library.
    Library,
}

/// A setting as a message names it, perhaps with a value.
pub(crate) struct Mention {
    pub setting: &'static Setting,
    value: Option<Json>,
    pub(super) given: Option<Given>,
    /// The values of which the message asks for one.
    pub(super) choices: Vec<String>,
}

/// JSON with a space after each comma and colon.
fn spaced(json: &Json) -> String {
    match json {
        Json::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(spaced)).join(", ")),
        Json::Object(object) => {
            let entries = object
                .iter()
                .map(|(key, json)| format!("{}: {}", Json::from(key.as_str()), spaced(json)));
            format!("{{{}}}", Vec::from_iter(entries).join(", "))
        }
        other => other.to_string(),
    }
}

impl Mention {
    pub(super) fn as_key(&self) -> String {
        let key = self.setting.key;
        match &self.value {
            Some(json) => format!("{key} = {}", spaced(json)),
            None => key.to_owned(),
        }
    }

    fn as_toml(&self) -> String {
        match self.value.as_ref().and_then(rules_file::toml_of) {
            Some(value) => format!("{} = {value}", self.setting.key),
            None => self.as_key(),
        }
    }

    fn as_argument(&self) -> String {
        let value = match &self.value {
            Some(Json::Bool(true)) => "True".to_owned(),
            Some(json) => spaced(json),
            None => String::new(),
        };
        format!("{}={value}", self.setting.key)
    }

    fn as_label(&self) -> String {
        let label = self.setting.label;
        match (&self.value, self.setting.shape) {
            (None, _) | (_, Shape::Switch) => format!("“{label}”"),
            (_, Shape::One(Value::Choice(_))) if let Some(given) = &self.given => {
                format!("“{label}” ({})", choice_in_words(&given.text))
            }
            (Some(json), _) => format!(
                "“{label}” ({})",
                spaced(json).replace(['{', '}', '[', ']', '"'], "")
            ),
        }
    }
}

/// How much of `rest`, which follows a flag and a space, is that flag's value.
fn value_length(setting: &Setting, rest: &str) -> Option<usize> {
    let word_end = |from: usize| {
        rest[from..]
            .find([' ', ',', ';'])
            .map_or(rest.len(), |end| from + end)
    };
    if let Some(example) = setting
        .example_flag()
        .split_once(' ')
        .filter(|example| rest == example.1)
    {
        return Some(example.1.len());
    }
    let word = &rest[..word_end(0)];
    let is_value = match setting.shape {
        Shape::Each(..) | Shape::Several(..) => {
            let clause = rest.split([';', ',']).next()?.split(" --").next()?;
            return Some(word_end(clause.find('=')?));
        }
        Shape::One(Value::Choice(names)) => names().iter().any(|name| name == word),
        Shape::One(Value::YesOrNo) => ["yes", "no"].contains(&word),
        Shape::One(Value::Count(_)) => word.parse::<u64>().is_ok(),
        Shape::Columns => !word.is_empty() && word == rest,
        _ => false,
    };
    is_value.then_some(word.len())
}

/// The mention that `text` begins with, after its dashes, and its length. `None` if it names no setting.
fn mention_at(text: &str) -> Option<(Mention, usize)> {
    let end = text
        .find(|symbol: char| !symbol.is_ascii_lowercase() && symbol != '-')
        .unwrap_or(text.len());
    let setting = Setting::of_flag(&text[..end])?;
    let rest = text[end..].strip_prefix(' ').unwrap_or("");
    let rest = &rest[..rest.floor_char_boundary(VALUE_BYTES)];
    let quoted = rest
        .strip_prefix('\'')
        .and_then(|rest| rest.split_once('\''));
    let word = match quoted {
        Some((word, _)) => Some(word),
        None => value_length(setting, rest).map(|length| &rest[..length]),
    };
    let given = word.and_then(|word| Given::of_word(setting, word).ok());
    let quotes = if quoted.is_some() { 2 } else { 0 };
    let length = end
        + given
            .as_ref()
            .map_or(0, |given| 1 + quotes + given.word.len());
    let value = match setting.shape {
        Shape::Switch => Some(Json::Bool(true)),
        _ => given.clone().map(|given| setting.json_of(&[given])),
    };
    let mention = Mention {
        setting,
        value,
        given,
        choices: choices_at(&text[end..]),
    };
    Some((mention, length))
}

/// The quoted names in ` with one of "a", "b"`.
fn choices_at(text: &str) -> Vec<String> {
    let mut choices = Vec::new();
    let mut rest = text.strip_prefix(" with one of ").unwrap_or("");
    while let Some(length) = quoted_length(rest) {
        choices.extend(serde_json::from_str::<String>(&rest[..length]));
        rest = rest[length..].strip_prefix(", ").unwrap_or("");
    }
    choices
}

/// The length of the quoted text that `text` begins with. One that is never closed takes all of it.
fn quoted_length(text: &str) -> Option<usize> {
    let mut symbols = text.strip_prefix('"')?.char_indices();
    while let Some((at, symbol)) = symbols.next() {
        match symbol {
            '"' => return Some(at + 2),
            '\\' => _ = symbols.next(),
            _ => {}
        }
    }
    Some(text.len())
}

/// Puts each flag in `say`'s words. If that has none, the advice that names it is left out. Users' own
/// text is in quotation marks, and stays as it is.
pub(crate) fn reword(mut text: &str, say: impl Fn(&Mention) -> Option<String>) -> String {
    let mut reworded = String::new();
    let mut advice_at = None;
    while let Some(symbol) = text.chars().next() {
        let mention = text
            .strip_prefix("--")
            .filter(|_| reworded.is_empty() || reworded.ends_with(' '))
            .and_then(mention_at);
        let Some((mention, length)) = mention else {
            if text.starts_with("; ") {
                advice_at = Some(reworded.len());
            }
            let length = quoted_length(text).unwrap_or(symbol.len_utf8());
            reworded.push_str(&text[..length]);
            text = &text[length..];
            continue;
        };
        match (say(&mention), advice_at) {
            (None, Some(at)) => return reworded[..at].to_owned(),
            (words, _) => {
                reworded.push_str(&words.unwrap_or_else(|| mention.setting.label.to_lowercase()))
            }
        }
        text = &text[2 + length..];
    }
    reworded
}

impl Voice {
    pub fn text(self, text: &str) -> String {
        match self {
            Self::Flags => text.to_owned(),
            Self::Call => reword(text, |mention| Some(format!("rules.{}", mention.as_key()))),
            Self::Python => reword(text, |mention| Some(mention.as_argument())),
            Self::Page => reword(text, |mention| Some(mention.as_label())),
            Self::Library => reword(text, |mention| Some(mention.as_toml())),
        }
    }

    /// `error` names its setting by its flag.
    pub fn error(self, mut error: InputError) -> InputError {
        if self == Self::Flags {
            return error;
        }
        let setting = error.origin.setting.as_deref().and_then(Setting::named);
        let mut message = self.text(&error.message);
        let place = match (&error.origin.file, setting) {
            (Some(_), _) if matches!(self, Self::Page | Self::Library) => {
                return error.saying(message);
            }
            (Some(file), _) => {
                let list = List::of(file, self);
                message = list.with_indices(&message);
                list.place(error.origin.line)
            }
            (None, Some(setting)) => {
                // A rule's field goes on to say which use is meant.
                if let Some((_, which)) = error
                    .field
                    .split_once(' ')
                    .filter(|_| error.field.starts_with("--"))
                {
                    message = format!("{which}: {message}");
                }
                match self {
                    Self::Flags | Self::Call => format!("rules.{}", setting.key),
                    Self::Python => format!("{}=", setting.key),
                    Self::Page => setting.label.to_owned(),
                    Self::Library => setting.key.to_owned(),
                }
            }
            (None, None) => error.field.trim_start_matches("--").replace('-', "_"),
        };
        error.message = message;
        error.origin.label = Some(place.clone());
        if matches!(self, Self::Call | Self::Library) {
            error.field = place;
        }
        error
    }
}

/// A list of rows in a call, which the server reads as a file that is named after it.
struct List<'a> {
    file: &'a str,
    name: String,
    /// The line of its first row; `None` if its rows have no lines of their own.
    first_line: Option<usize>,
}

impl<'a> List<'a> {
    fn of(file: &'a str, voice: Voice) -> Self {
        let stem = file.split('.').next().unwrap_or(file);
        let kind = Setting::named(stem).map(|setting| setting.shape);
        let is_inside_rules = voice == Voice::Call && kind.is_some();
        Self {
            file,
            name: if is_inside_rules {
                format!("rules.{stem}")
            } else {
                stem.to_owned()
            },
            first_line: match kind {
                Some(Shape::File(Rows::Order)) => None,
                Some(Shape::File(rows)) => Some(1 + rows.lines_above()),
                _ => Some(1),
            },
        }
    }

    fn place(&self, line: Option<usize>) -> String {
        match line
            .zip(self.first_line)
            .and_then(|(line, first)| line.checked_sub(first))
        {
            Some(index) => format!("{}[{index}]", self.name),
            None => self.name.clone(),
        }
    }

    /// A message may point to a second row.
    fn with_indices(&self, message: &str) -> String {
        let pattern = format!(
            r#""(?:[^"\\]|\\.)*"|(?:(on line )|\b{}:)(\d+)"#,
            regex::escape(self.file)
        );
        let Ok(pointers) = regex::Regex::new(&pattern) else {
            return message.to_owned();
        };
        let replace = |found: &regex::Captures| match found.get(2) {
            Some(line) => format!(
                "{}{}",
                if found.get(1).is_some() { "in " } else { "" },
                self.place(line.as_str().parse().ok())
            ),
            None => found[0].to_owned(),
        };
        pointers.replace_all(message, replace).into_owned()
    }
}

/// The solver names its fields; here they go by their flags.
pub(crate) fn by_flag(error: InputError) -> InputError {
    if error.origin.file.is_some() || error.origin.setting.is_some() {
        return error;
    }
    let message = error
        .message
        .replace("give each a duration", "give --duration")
        .replace("say how many rows a page has", "give --page");
    let key = match error.field.trim_start_matches("options.") {
        "pins" => "pin",
        "counts" => "count",
        "durations" => "duration",
        "values" => "value",
        // The message begins with the rule as its flag spells it.
        field
            if field.starts_with("rules[")
                && let Some((rule, message)) = message.split_once(": ") =>
        {
            let key = rule.split(' ').next().unwrap_or(rule).replace('-', "_");
            return InputError {
                field: format!("--{rule}"),
                ..InputError::of_setting(&key, message)
            };
        }
        field @ ("annotate" | "name" | "request_id" | "server") => {
            return InputError::new(format!("--{}", field.replace('_', "-")), message);
        }
        field if field != "pairs" && Setting::named(field).is_some() => field,
        _ => return error.saying(message),
    };
    InputError::of_setting(key, message)
}

/// For a setting that was given in a rules file, and by no flag.
pub(super) fn in_rules_file(mut error: InputError, path: &Path) -> InputError {
    let (Some(key), None) = (&error.origin.setting, &error.origin.file) else {
        return error;
    };
    let which = error.field.find(' ').map_or("", |at| &error.field[at..]);
    error.origin.label = Some(format!("{}: {key}{which}", path.display()));
    error.origin.file = Some(path.display().to_string());
    error.message = reword(&error.message, |mention| {
        Some(if rules_file::ending(path) == "json" {
            mention.as_key()
        } else {
            mention.as_toml()
        })
    });
    error
}

impl Statement {
    /// Finds the setting that an error goes back to, and words it for the caller.
    pub fn explain(&self, error: InputError) -> InputError {
        let mut error = by_flag(error);
        if error.origin.setting.is_none() {
            error.origin.setting = self
                .stated
                .setting_behind(&error)
                .map(|setting| setting.key.to_owned());
        }
        match (&self.rules_file, &error.origin.setting) {
            (Some(path), Some(key))
                if self.voice == Voice::Flags && self.stated.is_only_in_object(key) =>
            {
                in_rules_file(error, path)
            }
            _ => self.voice.error(error),
        }
    }
}
