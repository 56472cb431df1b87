//! Cells that seem to hold several values, though nothing says to split them.

use std::collections::{HashMap, HashSet};

use crate::model::words::shell_word;
use crate::model::{Attribute, fold};

/// So many values are looked at.
const SAMPLE: usize = 1000;
/// Marks that single names hardly ever hold.
const SURE_MARKS: [&str; 4] = [";", "|", "\n", " feat. "];
/// These count only if many values hold them.
const MARKS_IN_NAMES: [&str; 8] = [",", "/", " & ", " + ", " and ", " vs ", " vs. ", " v "];
/// Those that people mix in one list.
const MARKS_IN_LISTS: [&str; 5] = [";", ",", " & ", " and ", " feat. "];
/// What Python puts around the items of a list.
const BRACKETS: [char; 5] = ['[', ']', '\'', '"', ' '];

/// Where in a value a part stands.
#[derive(Clone, Copy)]
struct Place<'a> {
    value: &'a str,
    index: usize,
    parts: usize,
}

/// "Smith, Ann" and "Smith, Bob" are no lists, nor are paths, dates or `1,5`. But a column in which
/// no name repeats would hardly be compared as it stands.
fn is_telling(mark: &str, [a, b]: [Place; 2], has_repeats: bool) -> bool {
    let is_figure = |place: Place| {
        let is_digit = |symbol: char| symbol.is_ascii_digit() || ",./".contains(symbol);
        (mark == "/" || place.parts == 2) && place.value.chars().all(is_digit)
    };
    let has_full_names = |place: Place| {
        place
            .value
            .split(mark)
            .all(|part| part.trim().contains(' '))
    };
    let is_clear = ![",", "/"].contains(&mark)
        || (mark == "," && !has_repeats)
        || a.index != b.index
        || a.parts.min(b.parts) == 1
        || a.value.starts_with('[')
        || (has_full_names(a) && has_full_names(b));
    is_clear && !is_figure(a) && !is_figure(b)
}

/// A value that would conflict with another if it were split at the `mark`, and what they share.
fn shared_part<'a>(
    values: &'a [String],
    mark: &str,
    has_repeats: bool,
) -> Option<(&'a str, &'a str)> {
    let marked = values.iter().filter(|value| value.contains(mark)).count();
    let least = match mark {
        _ if SURE_MARKS.contains(&mark) => 1,
        "," => values.len().div_ceil(5),
        _ => values.len().div_ceil(3),
    };
    if marked < least {
        return None;
    }
    let mut seen = HashMap::<String, Place>::new();
    for value in values {
        let parts = value.split(mark).count();
        for (index, part) in value.split(mark).enumerate() {
            let part = part.trim().trim_matches(BRACKETS);
            let own = Place {
                value,
                index,
                parts,
            };
            let other = *seen.entry(fold(part)).or_insert(own);
            let is_shared = other.value != value && !part.is_empty() && parts.max(other.parts) > 1;
            if is_shared && is_telling(mark, [own, other], has_repeats) {
                return Some((if parts > 1 { value } else { other.value }, part));
            }
        }
    }
    None
}

/// What seems to stand between several values in one of these different `values`.
pub(super) fn likely_marks(values: &[String], has_repeats: bool) -> Vec<&'static str> {
    // A list in JSON needs no mark.
    if values.iter().any(|value| value.starts_with('[')) {
        return Vec::new();
    }
    let is_held = |mark: &&str| values.iter().any(|value| value.contains(mark));
    let is_shared = |mark: &&str| shared_part(values, mark, has_repeats).is_some();
    let sure = SURE_MARKS.into_iter().find(is_held);
    let mixed = || {
        let with_commas = |value: &String| value.replace(" & ", ", ").replace(" and ", ", ");
        let plain = Vec::from_iter(values.iter().map(with_commas));
        (is_held(&",") && shared_part(&plain, ",", has_repeats).is_some()).then_some(",")
    };
    let first = sure
        .or_else(mixed)
        .or_else(|| MARKS_IN_NAMES.into_iter().find(is_shared));
    let Some(first) = first else {
        return Vec::new();
    };
    // "Ann, Bob & Cy": a further mark counts if a name beside it is also found elsewhere.
    let items = values.iter().flat_map(|value| value.split(first));
    let items: HashSet<&str> = items.map(str::trim).collect();
    let parts_items = |mark: &&str| {
        let mut seen = HashSet::new();
        let parts = items.iter().flat_map(|item| item.split(mark));
        let mut parts = parts.map(str::trim).filter(|part| !part.is_empty());
        parts.any(|part| !seen.insert(part))
    };
    let further = MARKS_IN_LISTS.into_iter().filter(parts_items);
    [first].into_iter().chain(further).collect()
}

pub(super) fn doubt(attribute: &Attribute) -> Option<String> {
    let values = &attribute.values[..attribute.values.len().min(SAMPLE)];
    let name = &attribute.name;
    let has_repeats = attribute.members.len() > attribute.values.len();
    SURE_MARKS.iter().chain(&MARKS_IN_NAMES).find_map(|&mark| {
        let (value, part) = shared_part(values, mark, has_repeats)?;
        let advice = match mark {
            _ if value.starts_with('[') => "save the table as JSON or Parquet, which have lists".to_owned(),
            "\n" => "give --split with a real line break, such as $'\\n' in bash".to_owned(),
            _ => format!("give --split {}", shell_word(&format!("{name}={mark}"))),
        };
        Some(format!(
            "{value:?} is read as one value, so it does not conflict with other rows that hold {part:?}; \
             if it is a list, {advice}, and if not, give --exact {}",
            shell_word(name)
        ))
    })
}
