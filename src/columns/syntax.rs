//! How gaps, caps and the other values of settings about columns are spelt.

use std::time::Duration;

use super::asked::{AudienceAsked, GoalAsked};
use super::time::{self, Amount, Moment, Notation};
use super::{CapAsked, Derived, GapAsked, Recipe, weekly};
use crate::model::clock::{DAY, duration};
use crate::model::{Rule, Span};

type Parsed<T> = Result<T, String>;

pub(crate) fn gap(text: &str) -> Parsed<Span> {
    match time::amount(text, Notation::default(), |number| {
        number.parse().map_err(|_| String::new())
    })
    .and_then(Amount::span)
    {
        Ok(Span::Positions(0)) => Err("a gap is a whole number from 1, or a time".to_owned()),
        Err(_) if !text.starts_with(|symbol: char| symbol.is_ascii_digit()) => Err(format!(
            "{text:?} is neither a number of positions nor a time such as 15m"
        )),
        other => other,
    }
}

pub(crate) fn amount_taken(text: &str) -> Parsed<Span> {
    let amount = gap(text)
        .ok()
        .filter(|&span| span != Span::Time(Duration::ZERO));
    amount.ok_or_else(|| {
        format!("{text:?} is neither a number of rows from 1 nor a time such as 60m")
    })
}

pub(crate) fn gap_asked(text: &str) -> Parsed<GapAsked> {
    match text.strip_prefix('@') {
        Some(own) => Ok(GapAsked::Own(own.trim().to_owned())),
        None if text.eq_ignore_ascii_case("max") => Ok(GapAsked::Widest),
        None => gap(text).map(GapAsked::All),
    }
}

pub(crate) fn pair_gap(text: &str) -> Parsed<Rule> {
    if text.eq_ignore_ascii_case("max") {
        return Ok(Rule::WidestPairGap);
    }
    gap(text).map(|gap| Rule::PairGap { gap })
}

/// `2/5`, `3/3h`, `1/page`, `1/break` or `1/calendar-day`. `window` reads those like the first two.
pub(super) fn cap(text: &str, window: impl FnOnce(&str) -> Parsed<Span>) -> Parsed<(u32, Span)> {
    let (most, within) = text
        .split_once('/')
        .ok_or_else(|| format!("{text:?} is not a cap such as 2/5"))?;
    let most = most.trim().parse().ok().filter(|&most| most > 0);
    let within = cap_window(within, window)?;
    if matches!(within, Span::Positions(0) | Span::Time(Duration::ZERO)) {
        return Err(format!("{text:?} has an empty window"));
    }
    Ok((
        most.ok_or_else(|| format!("{text:?} does not begin with a whole number from 1"))?,
        within,
    ))
}

fn cap_window(text: &str, window: impl FnOnce(&str) -> Parsed<Span>) -> Parsed<Span> {
    Ok(
        match text
            .trim()
            .to_ascii_lowercase()
            .replace([' ', '_'], "-")
            .as_str()
        {
            "page" => Span::Page,
            "break" => Span::Break,
            "calendar-hour" => Span::CalendarHour,
            "calendar-day" => Span::CalendarDay,
            "calendar-week" => Span::CalendarWeek,
            "hour" | "day" => window(&format!("1 {text}"))?,
            "week" => {
                return Err(
                    "a week is calendar-week, from a Monday, or 7d, which slides".to_owned(),
                );
            }
            other if other.starts_with("calendar") => {
                return Err(format!(
                    "{text:?} is not calendar-hour, calendar-day or calendar-week"
                ));
            }
            _ => window(text.trim())?,
        },
    )
}

/// As `cap`, or with a length in place of the count: `12m/calendar-hour`.
pub(crate) fn cap_asked(text: &str) -> Parsed<CapAsked> {
    if let Some(own) = text.strip_prefix('@') {
        return Ok(CapAsked::Own(own.trim().to_owned()));
    }
    if let Some((most, within)) = text.split_once('/')
        && let Ok(Span::Time(most)) = gap(most)
    {
        return Ok(CapAsked::Time(most, cap_window(within, gap)?));
    }
    cap(text, gap).map(|(most, within)| CapAsked::All(most, within))
}

/// `@COL`, or the points for every value.
pub(crate) fn goal(text: &str) -> Parsed<GoalAsked> {
    match (text.strip_prefix('@'), text.parse()) {
        (Some(own), _) => Ok(GoalAsked::Own(own.trim().to_owned())),
        (None, Ok(points)) => Ok(GoalAsked::All(points)),
        (None, Err(_)) => Err(format!(
            "{text:?} is neither a number nor a column with @ before it"
        )),
    }
}

pub(crate) fn audience(text: &str) -> AudienceAsked {
    match text.strip_prefix('@') {
        Some(own) => AudienceAsked::Own(own.trim().to_owned()),
        None => AudienceAsked::All(text.to_owned()),
    }
}

pub(crate) fn day_starts(text: &str) -> Parsed<Duration> {
    let time =
        weekly::clock_time(if text == "0" { "0:00" } else { text }).filter(|&time| time < DAY);
    time.map(duration)
        .ok_or_else(|| format!("{text:?} is not a time of day before 24:00"))
}

/// The parts between colons. `\:` is a colon inside one.
pub(crate) fn between_colons(text: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut part = String::new();
    for piece in text.split(':') {
        match piece.strip_suffix('\\') {
            Some(escaped) => part.extend([escaped, ":"]),
            None => parts.push(std::mem::take(&mut part) + piece),
        }
    }
    parts
}

/// `A:B`
pub(crate) fn succession(text: &str) -> Parsed<[String; 2]> {
    match &between_colons(text)[..] {
        [first, second] if !first.trim().is_empty() && !second.trim().is_empty() => {
            Ok([first, second].map(|value| value.trim().to_owned()))
        }
        _ => Err(format!(
            "{text:?} is not two values with a colon between; one inside a value is written \\:"
        )),
    }
}

pub(crate) fn moment(text: &str, notation: Notation) -> Parsed<Moment> {
    time::moment(if text.trim() == "0" { "0:00" } else { text }, notation)
}

/// `COL+COL`
pub(crate) fn combined(name: &str, text: &str, recipe: Recipe) -> Parsed<Derived> {
    let sources: Vec<String> = text
        .split('+')
        .map(|source| source.trim().to_owned())
        .collect();
    if name.is_empty() || sources.len() < 2 || sources.contains(&String::new()) {
        return Err("it takes a name, and two columns or more".to_owned());
    }
    Ok(Derived {
        name: name.to_owned(),
        sources,
        recipe,
    })
}

/// `COL:REGEX`
pub(crate) fn extracted(name: &str, text: &str) -> Parsed<Derived> {
    let (source, pattern) = text
        .split_once(':')
        .ok_or("it takes a column and a regular expression")?;
    Ok(Derived {
        name: name.to_owned(),
        sources: vec![source.trim().to_owned()],
        recipe: Recipe::extracting(pattern)?,
    })
}
