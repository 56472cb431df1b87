//! How the command line spells the values of the flags about columns.

use super::time::{self, Amount, Moment, Unit};
use super::{CapAsked, Derived, GapAsked, Recipe};
use crate::model::Span;

type Parsed<T> = Result<T, String>;

pub(super) fn column(text: &str) -> Parsed<String> {
    Ok(text.trim().to_owned())
}

pub(super) fn penalty(text: &str) -> Parsed<(String, f64)> {
    let Some((name, number)) = text.rsplit_once('=') else {
        return Ok((column(text)?, 1.0));
    };
    let penalty = number.trim().parse().map_err(|_| {
        format!("{number:?} is not a number; write COL=PENALTY, such as artist=2.5")
    })?;
    crate::model::check_penalty(penalty).map(|()| (name.trim().to_owned(), penalty))
}

/// Splits at the last `=`, or at one that an `@` follows.
fn column_and<T>(
    text: &str,
    form: &str,
    parse: impl FnOnce(&str) -> Parsed<T>,
) -> Parsed<(String, T)> {
    let at = text
        .find("=@")
        .or_else(|| text.rfind('='))
        .ok_or_else(|| format!("write {form}"))?;
    Ok((
        column(&text[..at])?,
        parse(text[at + 1..].trim()).map_err(|reason| format!("{reason}; write {form}"))?,
    ))
}

pub(super) fn gap(text: &str) -> Parsed<Span> {
    match time::amount(text, |number| number.parse().map_err(|_| String::new()))
        .and_then(Amount::span)
    {
        Ok(Span::Positions(0)) => Err("a gap is a whole number from 1, or a time".to_owned()),
        other => other,
    }
}

pub(super) fn gap_asked(text: &str) -> Parsed<(String, GapAsked)> {
    column_and(
        text,
        "COL=K with a whole number from 1, such as artist=5, or COL=45m, COL=@GAPS or COL=max",
        |gap_text| match gap_text.strip_prefix('@') {
            Some(own) => column(own).map(GapAsked::Own),
            None if gap_text.eq_ignore_ascii_case("max") => Ok(GapAsked::Widest),
            None => gap(gap_text).map(GapAsked::All),
        },
    )
}

/// `2/5`, `3/3h`, `1/page` or `1/break`. `window` reads all but the last two.
pub(super) fn cap(text: &str, window: impl FnOnce(&str) -> Parsed<Span>) -> Parsed<(u32, Span)> {
    let (most, within) = text
        .split_once('/')
        .ok_or_else(|| format!("{text:?} is not a cap such as 2/5"))?;
    let most = most.trim().parse().ok().filter(|&most| most > 0);
    let within = match within.trim().to_ascii_lowercase().as_str() {
        "page" => Span::Page,
        "break" => Span::Break,
        "hour" | "day" => window(&format!("1 {within}"))?,
        _ => window(within.trim())?,
    };
    if matches!(
        within,
        Span::Positions(0) | Span::Time(std::time::Duration::ZERO)
    ) {
        return Err(format!("{text:?} has an empty window"));
    }
    Ok((
        most.ok_or_else(|| format!("{text:?} does not begin with a whole number from 1"))?,
        within,
    ))
}

pub(super) fn cap_asked(text: &str) -> Parsed<(String, CapAsked)> {
    column_and(
        text,
        "COL=K/W such as genre=2/5, or COL=K/3h, COL=K/page, COL=K/break or COL=@CAPS",
        |cap_text| match cap_text.strip_prefix('@') {
            Some(own) => column(own).map(CapAsked::Own),
            None => cap(cap_text, gap).map(|(most, within)| CapAsked::All(most, within)),
        },
    )
}

pub(super) fn priority(text: &str) -> Parsed<(String, i32)> {
    column_and(text, "COL=N, such as artist=1", |number| {
        number
            .parse()
            .map_err(|_| format!("{number:?} is not a whole number"))
    })
}

pub(super) fn unit(text: &str) -> Parsed<(String, Unit)> {
    column_and(text, "COL=ms, COL=s, COL=min or COL=h", |name| {
        Unit::named(name).ok_or_else(|| format!("{name:?} is not a unit"))
    })
}

pub(super) fn begin(text: &str) -> Parsed<Moment> {
    time::moment(if text.trim() == "0" { "0:00" } else { text })
}

pub(super) fn column_and_text(text: &str) -> Parsed<(String, String)> {
    let parts = text.split_once('=').filter(|(_, rest)| !rest.is_empty());
    parts
        .map(|(column, rest)| (column.trim().to_owned(), rest.to_owned()))
        .ok_or_else(|| "write the column, then =, then at least one character".to_owned())
}

fn combined(text: &str, recipe: Recipe) -> Parsed<Derived> {
    let (name, sources) = column_and_text(text)?;
    let sources: Vec<String> = sources
        .split('+')
        .map(|source| source.trim().to_owned())
        .collect();
    if name.is_empty() || sources.len() < 2 || sources.contains(&String::new()) {
        return Err(
            "write NAME=COL+COL with two columns or more, such as teams=home+away".to_owned(),
        );
    }
    Ok(Derived {
        name,
        sources,
        recipe,
    })
}

pub(super) fn pool(text: &str) -> Parsed<Derived> {
    combined(text, Recipe::Pool)
}

pub(super) fn join(text: &str) -> Parsed<Derived> {
    combined(text, Recipe::Join)
}

pub(super) fn extract(text: &str) -> Parsed<Derived> {
    let (name, rest) = column_and_text(text)?;
    let (source, pattern) = rest
        .split_once(':')
        .ok_or("write NAME=COL:REGEX, such as 'domain=email:@(.*)'")?;
    Ok(Derived {
        name,
        sources: vec![column(source)?],
        recipe: Recipe::extracting(pattern)?,
    })
}

impl Recipe {
    pub fn extracting(pattern: &str) -> Parsed<Self> {
        // A pattern may come from a caller, and its size bounds the time that each cell takes.
        let regex = regex::RegexBuilder::new(pattern)
            .size_limit(1 << 20)
            .build();
        regex.map(Self::Extract).map_err(|error| {
            let text = error.to_string();
            format!(
                "the regular expression is not valid: {}",
                text.lines()
                    .last()
                    .unwrap_or("")
                    .trim_start_matches("error: ")
            )
        })
    }
}
