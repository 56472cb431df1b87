//! Times of day as people write them, and their offsets from UTC.

use super::time::{digits, minutes, seconds};
use crate::model::clock::HOUR;

/// What may follow a time, with the hours that it adds on a clock of twelve.
const ENDINGS: [(&str, Option<i64>); 5] = [
    ("am", Some(0)),
    ("pm", Some(12)),
    ("a", Some(0)),
    ("p", Some(12)),
    ("uhr", None),
];

/// `6:00`, `06:00:30.5`, `25:30`, `6:00 PM`, `6a`, `6.30pm`, `6h00` or `noon`.
pub(super) fn time_of_day(text: &str) -> Option<i64> {
    let lower = text.trim().to_ascii_lowercase();
    let lower = lower.replace("a.m.", "am").replace("p.m.", "pm");
    let word = ["12:00", "12"]
        .iter()
        .find_map(|twelve| lower.strip_prefix(twelve));
    match word.unwrap_or(&lower).trim_start() {
        "noon" | "midday" => return Some(12 * HOUR),
        "n" if word.is_some() => return Some(12 * HOUR),
        "midnight" => return Some(0),
        _ => {}
    }
    let ending = ENDINGS
        .iter()
        .find_map(|(name, half)| Some((lower.strip_suffix(name)?.trim_end(), *half)));
    let Some((clock, half)) = ending else {
        return match lower.split_once('h') {
            None => with_colons(&lower),
            Some((clock, "")) if clock.contains(':') => with_colons(clock.trim_end()),
            Some((hours, "")) => Some(digits(hours.trim_end())? * HOUR),
            Some((hours, rest)) => Some(digits(hours.trim_end())? * HOUR + minutes(rest.trim())?),
        };
    };
    let time = before_an_ending(clock)?;
    match half {
        Some(half) => (HOUR..13 * HOUR)
            .contains(&time)
            .then_some(time % (12 * HOUR) + half * HOUR),
        None => Some(time),
    }
}

fn with_colons(text: &str) -> Option<i64> {
    let (hours, rest) = text.split_once(':')?;
    let rest = match rest.split_once(':') {
        Some((middle, last)) => minutes(middle)? + seconds(last)?,
        None => minutes(rest)?,
    };
    Some(digits(hours)? * HOUR + rest)
}

/// The ending says that this is a time, so `6`, `630` and `6.30` will do.
fn before_an_ending(text: &str) -> Option<i64> {
    match (digits(text), text.len()) {
        (Some(hours), ..=2) => Some(hours * HOUR),
        (Some(both), 3..=4) => Some(both / 100 * HOUR + minutes(&text[text.len() - 2..])?),
        _ if text.contains(':') => with_colons(text),
        _ => with_colons(&text.replace('.', ":")),
    }
}

/// `Z`, `UTC`, `+01:00`, `-0500` or `+01` at the end.
pub(super) fn split_offset(text: &str) -> Option<(&str, Option<i64>)> {
    let utc = ["Z", "z", "UTC", "GMT"];
    if let Some(time) = utc.iter().find_map(|name| text.strip_suffix(name)) {
        return Some((time.trim_end(), Some(0)));
    }
    let Some(at) = text.rfind(['+', '-']) else {
        return Some((text, None));
    };
    let offset = text[at + 1..].replace(':', "");
    let (hours, rest) = offset.split_at_checked(2)?;
    let ahead = digits(hours).filter(|&hours| hours < 24)? * HOUR
        + if rest.is_empty() { 0 } else { minutes(rest)? };
    let sign = if text[at..].starts_with('-') { -1 } else { 1 };
    Some((text[..at].trim_end(), Some(sign * ahead)))
}
