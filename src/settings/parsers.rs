//! From a value's text to what it stands for. Gaps, caps and times are in `columns::syntax`.

use std::num::{IntErrorKind, ParseIntError};
use std::str::FromStr;

use clap::ValueEnum;

use super::Parsed;
use crate::columns::time::Unit;
use crate::formats::PARTS_OF_BREAKS;
use crate::model::{Objective, check_penalty};
use crate::search::Algorithm;

pub(super) fn whole<T: FromStr<Err = ParseIntError>>(text: &str) -> Parsed<T> {
    text.parse()
        .map_err(|error: ParseIntError| match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
                format!("{text} is out of range")
            }
            _ if text.parse::<i64>().is_ok() => format!("{text} is below 0"),
            _ => format!("{text:?} is not a whole number"),
        })
}

/// From 1 up.
pub(super) fn count<T: FromStr<Err = ParseIntError>>(text: &str) -> Parsed<T> {
    match text.parse::<i64>() {
        Ok(..1) => Err(format!("{text} is below 1")),
        _ => whole(text),
    }
}

pub(super) fn penalty(text: &str) -> Parsed<f64> {
    let penalty = text
        .parse()
        .map_err(|_| format!("{text:?} is not a number"))?;
    check_penalty(penalty).map(|()| penalty)
}

pub(super) fn filled(text: &str) -> Parsed<String> {
    if text.is_empty() {
        return Err("it takes at least one character".to_owned());
    }
    Ok(text.to_owned())
}

/// `COL`, perhaps followed by `,PART=COL` for more parts.
pub(super) fn break_columns(part: &str, text: &str) -> Parsed<Vec<(String, String)>> {
    let entry = |word: &str| {
        let (part, column) = word
            .split_once('=')
            .ok_or_else(|| format!("{word:?} has no ="))?;
        let known = PARTS_OF_BREAKS.map(|each| each.0);
        if !known.contains(&part.trim()) {
            return Err(format!("{part:?} is none of {}", known.join(", ")));
        }
        Ok((part.trim().to_owned(), filled(column.trim())?))
    };
    if !text.contains('=') {
        return Ok(vec![entry(&format!("{part}={text}"))?]);
    }
    format!("{part}={text}").split(',').map(entry).collect()
}

pub(super) fn names<T: ValueEnum>() -> Vec<String> {
    let values = T::value_variants().iter().filter_map(T::to_possible_value);
    values.map(|value| value.get_name().to_owned()).collect()
}

fn not_among(text: &str) -> String {
    format!("{text:?} is not one of its values")
}

pub(super) fn choice<T: ValueEnum>(text: &str) -> Parsed<T> {
    T::from_str(text, false).map_err(|_| not_among(text))
}

pub(super) fn objective(text: &str) -> Parsed<Objective> {
    let found = Objective::ALL
        .into_iter()
        .find(|each| each.to_string() == text);
    found.ok_or_else(|| not_among(text))
}

pub(super) fn algorithm(text: &str) -> Parsed<Algorithm> {
    text.parse().map_err(|_| not_among(text))
}

pub(super) fn unit(text: &str) -> Parsed<Unit> {
    Unit::of_column(text).ok_or_else(|| format!("{text:?} is not a unit"))
}

pub(super) fn encoding(label: &str) -> Parsed<&'static encoding_rs::Encoding> {
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| format!("{label:?} is not a name such as utf-8, utf-16le or windows-1252"))
}

pub(super) fn delimiter(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => Ok(byte),
        _ => Err(format!(
            "{text:?} is not one ASCII character, \"tab\" or \"space\""
        )),
    }
}

pub(super) fn yes_or_no(text: &str) -> Parsed<bool> {
    match text {
        "yes" => Ok(true),
        "no" => Ok(false),
        _ => Err(format!("{text:?} is neither yes nor no")),
    }
}
