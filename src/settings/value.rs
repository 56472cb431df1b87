//! The kinds of value that settings take: as a flag's text, and as JSON.

use serde_json::{Value as Json, json};

use super::Parsed;

#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Column,
    Text,
    /// A whole number from this one up.
    Count(u64),
    /// A whole number with a sign.
    Whole,
    /// It is 1 if only the name is given.
    Penalty,
    Choice(fn() -> Vec<String>),
    YesOrNo,
    /// Positions or time.
    Gap,
    /// `K/WINDOW`
    Cap,
    /// `A:B`
    Succession,
    /// `COL+COL`
    Sources,
    /// `COL:REGEX`
    Pattern,
    /// A time of day, perhaps with a date.
    Moment,
    /// A column of the breaks. It has the name before the `=` if only that is given.
    Label,
    /// A column of the breaks, or `@COL`.
    Audience,
    /// `@COL`, or a number.
    Points,
    /// A number, or a fraction as text.
    Rate,
    /// In JSON, a bare number is seconds.
    Limit,
}

/// A number, a string or a boolean, as a flag would spell it.
pub(super) fn scalar_text(json: &Json) -> Option<String> {
    match json {
        Json::String(text) => Some(text.clone()),
        // Some languages write every number with a fraction.
        Json::Number(number) if number.is_f64() => number.as_f64().map(|number| number.to_string()),
        Json::Number(_) | Json::Bool(_) => Some(json.to_string()),
        Json::Null | Json::Array(_) | Json::Object(_) => None,
    }
}

impl Value {
    /// What stands between its parts, if JSON may list those.
    fn joint(self) -> Option<&'static str> {
        match self {
            Self::Cap => Some("/"),
            Self::Succession | Self::Pattern => Some(":"),
            Self::Sources => Some("+"),
            _ => None,
        }
    }

    /// `NAME=VALUE`, either of which may hold an `=` of its own.
    pub fn split(self, word: &str) -> Option<(&str, &str)> {
        match self {
            Self::Text | Self::Succession | Self::Sources | Self::Pattern => word.split_once('='),
            Self::Label => word.split_once('=').or(Some((word, word))),
            Self::Penalty => word.rsplit_once('=').or(Some((word, "1"))),
            _ => {
                let at = word.find("=@").or_else(|| word.rfind('='))?;
                Some((&word[..at], &word[at + 1..]))
            }
        }
    }

    /// Whether spaces at its ends are a part of it.
    pub fn keeps_spaces(self) -> bool {
        matches!(self, Self::Text | Self::Pattern)
    }

    /// Whether a list is the parts of one value, such as `[2, 5]`, and not several values.
    pub fn is_one(self, list: &[Json]) -> bool {
        let is_part = |item: &Json| {
            let is_whole = |text: String| {
                text.starts_with('@') || self.joint().is_some_and(|joint| text.contains(joint))
            };
            scalar_text(item).is_some_and(|text| !is_whole(text))
        };
        match self {
            Self::Sources | Self::Pattern => true,
            Self::Cap | Self::Succession => list.len() == 2 && list.iter().any(is_part),
            _ => false,
        }
    }

    pub fn text_of(self, json: &Json) -> Parsed<String> {
        let unfit = || format!("{:.80} is not a value of this setting", json.to_string());
        match (self, json, self.joint()) {
            (Self::YesOrNo, Json::Bool(yes), _) => Ok(if *yes { "yes" } else { "no" }.to_owned()),
            (Self::Limit, Json::Number(seconds), _) => Ok(format!("{seconds}s")),
            (_, Json::Array(parts), Some(joint)) => {
                let part = |part: &Json| match scalar_text(part) {
                    Some(text) if matches!(self, Self::Succession) => Ok(text.replace(':', r"\:")),
                    text => text.ok_or_else(unfit),
                };
                let parts = parts.iter().map(part).collect::<Parsed<Vec<_>>>()?;
                let columns = match (self, &parts[..]) {
                    (Self::Sources, [_, _, ..]) => &parts[..],
                    (Self::Pattern, [_, _, ..]) => &parts[..1],
                    _ => &[],
                };
                match columns.iter().find(|column| column.contains(joint)) {
                    Some(column) => Err(format!(
                        "it cannot read {column:?}, whose name has a {joint:?}"
                    )),
                    None => Ok(parts.join(joint)),
                }
            }
            _ => scalar_text(json).ok_or_else(unfit),
        }
    }

    /// The inverse of `text_of`, in the plainest form.
    pub fn json_of(self, text: &str) -> Json {
        let whole = || text.parse::<i64>().ok().map(Json::from);
        let plain = match self {
            Self::Count(_) | Self::Whole | Self::Gap => whole(),
            Self::Penalty | Self::Rate => {
                whole().or_else(|| text.parse::<f64>().ok().map(Json::from))
            }
            Self::YesOrNo => Some(json!(text == "yes")),
            Self::Sources => Some(text.split('+').map(str::trim).collect()),
            Self::Pattern => text
                .split_once(':')
                .map(|(column, pattern)| json!([column, pattern])),
            _ => None,
        };
        plain.unwrap_or_else(|| json!(text))
    }

    /// Of two values for one name, a flag's replaces the file's if they have the same role: a gap in
    /// positions stands beside one in time, and caps of different windows beside each other.
    pub fn role(self, text: &str) -> &str {
        match self {
            Self::Gap if text.starts_with('@') => "own",
            Self::Gap if text.parse::<u64>().is_ok() || text.eq_ignore_ascii_case("max") => {
                "positions"
            }
            Self::Gap => "time",
            Self::Cap => text.split_once('/').map_or("own", |parts| parts.1.trim()),
            _ => text,
        }
    }
}
