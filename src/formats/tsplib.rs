//! Symmetric TSPLIB files. A city is an object, and the distance of two cities is their penalty.

use std::collections::HashMap;

use super::entries::{Entries, check_declared, numbered};
use super::text::Text;
use super::{Result, Settings};
use crate::columns::numbers::Numbers;
use crate::model::{Cities, FEW_CITIES, Metric, Spec, check_point};

pub(super) fn resembles(text: &Text) -> bool {
    let has = |key: &str| {
        text.lines().take(30).any(|(_, line)| {
            line.split_once(':')
                .is_some_and(|(found, _)| found.trim().eq_ignore_ascii_case(key))
        })
    };
    has("DIMENSION") && has("EDGE_WEIGHT_TYPE")
}

/// Each keyword's line and value, and the words of its section with their lines.
#[derive(Default)]
struct Part<'a> {
    line: usize,
    value: String,
    words: Vec<(usize, &'a str)>,
}

fn parts(text: &Text) -> Result<HashMap<String, Part<'_>>> {
    let mut parts = HashMap::<String, Part>::new();
    let mut section = None;
    for (line, content) in text.lines().filter(|(_, content)| !content.is_empty()) {
        let (key, value) = content.split_once(':').unwrap_or((content, ""));
        let key = key.trim().to_ascii_uppercase();
        if key == "EOF" {
            break;
        } else if key.ends_with("_SECTION") || content.contains(':') {
            let value = value
                .split_whitespace()
                .next()
                .unwrap_or("")
                .to_ascii_uppercase();
            let part = Part {
                line,
                value,
                words: Vec::new(),
            };
            let earlier = parts.insert(key.clone(), part);
            if earlier.is_some() && key != "COMMENT" {
                return Err(text.error_at(line, format!("{key} is given twice; remove one")));
            }
            section = key.ends_with("_SECTION").then_some(key);
        } else {
            let part = section.as_ref().and_then(|section| parts.get_mut(section));
            let part = part.ok_or_else(|| {
                text.error_at(line, "expected `KEYWORD: value` or the name of a section")
            })?;
            part.words
                .extend(content.split_whitespace().map(|word| (line, word)));
        }
    }
    Ok(parts)
}

pub(super) fn read(text: &Text, settings: &Settings) -> Result<Spec> {
    let parts = parts(text)?;
    let part = |key: &str| {
        parts
            .get(key)
            .ok_or_else(|| text.error_at(1, format!("{key} is missing; add it")))
    };
    if let Some(kind) = parts.get("TYPE").filter(|kind| kind.value != "TSP") {
        return Err(text.error_at(
            kind.line,
            format!(
                "the type is {}; only symmetric problems, TYPE: TSP, can be solved",
                kind.value
            ),
        ));
    }
    if let Some(fixed) = parts.get("FIXED_EDGES_SECTION") {
        return Err(text.error_at(
            fixed.line,
            "fixed edges cannot be honoured; remove the section",
        ));
    }
    let dimension = part("DIMENSION")?;
    let size: u64 = dimension
        .value
        .parse()
        .map_err(|_| text.error_at(dimension.line, "DIMENSION must be a whole number"))?;
    let kind = part("EDGE_WEIGHT_TYPE")?;
    let is_matrix = kind.value == "EXPLICIT" || settings.unweighted;
    let pairs = size.saturating_mul(size.saturating_sub(1)) / 2;
    check_declared(size, if is_matrix { pairs } else { 0 })
        .map_err(|message| text.error_at(dimension.line, message))?;
    let size = size as u32;
    let section = part(if kind.value == "EXPLICIT" {
        "EDGE_WEIGHT_SECTION"
    } else {
        "NODE_COORD_SECTION"
    })?;
    let numbers = Numbers::new(
        settings.asked.decimal,
        section.words.iter().map(|&(_, word)| word),
    );
    let number = |&(line, word): &(usize, &str)| {
        numbers
            .parse(word)
            .map_err(|message| text.error_at(line, message))
    };
    let expect = |needed: usize| {
        let found = section.words.len();
        if found == needed {
            return Ok(());
        }
        Err(text.error_at(
            section.line,
            format!("{size} cities need {needed} numbers in this section, and it has {found}"),
        ))
    };
    let mut spec = Spec::new(size as usize);
    if kind.value == "EXPLICIT" {
        let layout = part("EDGE_WEIGHT_FORMAT")?;
        let columns = columns_of(&layout.value).ok_or_else(|| {
            text.error_at(
                layout.line,
                format!("the layout {} is not known", layout.value),
            )
        })?;
        expect((0..size).map(|row| columns(row, size).len()).sum())?;
        let mut entries = Entries::new(&text.name, settings);
        for ((a, b), word) in (0..size)
            .flat_map(|a| columns(a, size).map(move |b| (a, b)))
            .zip(&section.words)
        {
            entries.add(word.0, a, b, number(word)?)?;
        }
        spec.pairs = entries.merge(numbered)?;
        return Ok(spec);
    }
    let metric = metric_of(&kind.value).ok_or_else(|| {
        text.error_at(
            kind.line,
            format!(
                "{} is not supported; use EUC_2D, CEIL_2D, ATT, GEO or EXPLICIT",
                kind.value
            ),
        )
    })?;
    expect(3 * size as usize)?;
    let mut points: Vec<Option<[f64; 2]>> = vec![None; size as usize];
    for [(line, city), x, y] in section.words.as_chunks().0 {
        let point = city
            .parse::<usize>()
            .ok()
            .and_then(|city| points.get_mut(city.checked_sub(1)?))
            .filter(|point| point.is_none());
        let point = point.ok_or_else(|| {
            text.error_at(
                *line,
                format!("{city:?} is not a new city number from 1 to {size}"),
            )
        })?;
        let place = [number(x)?, number(y)?];
        check_point(place).map_err(|message| text.error_at(*line, message))?;
        *point = Some(place);
    }
    spec.cities = Some(Cities::new(metric, points.into_iter().flatten().collect()));
    // Every release's server takes a matrix.
    if is_matrix || spec.rows <= FEW_CITIES {
        spec.expand_cities();
    }
    if settings.unweighted {
        for distance in &mut spec.matrix {
            *distance = distance.min(1.0);
        }
    }
    Ok(spec)
}

/// The columns that a layout lists for a row. By symmetry, an upper triangle by columns is a lower
/// one by rows.
fn columns_of(layout: &str) -> Option<fn(u32, u32) -> std::ops::Range<u32>> {
    Some(match layout {
        "FULL_MATRIX" => |_, size| 0..size,
        "UPPER_ROW" | "LOWER_COL" => |row, size| row + 1..size,
        "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, size| row..size,
        "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
        "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
        _ => return None,
    })
}

fn metric_of(kind: &str) -> Option<Metric> {
    Some(match kind {
        "EUC_2D" => Metric::Rounded,
        "CEIL_2D" => Metric::RoundedUp,
        "ATT" => Metric::Att,
        "GEO" => Metric::Geographical,
        _ => return None,
    })
}
