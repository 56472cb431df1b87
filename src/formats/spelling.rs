//! One number or date in the spellings that programs give it: 12 and 12.0, 1,5 and 1.5.

use std::borrow::Cow;
use std::collections::HashMap;

use super::Notes;
use crate::model::{Attribute, Break, Rule};

/// The plainest spelling. Three digits after a mark may be thousands, so they are left alone.
pub(super) fn plainest(text: &str) -> Cow<'_, str> {
    if !text.starts_with(|symbol: char| symbol.is_ascii_digit() || symbol == '-') {
        return text.into();
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let midnight = [
        " 00:00:00",
        "T00:00:00",
        "T00:00:00.000",
        "T00:00:00Z",
        " 00:00",
    ]
    .iter()
    .find_map(|end| text.strip_suffix(end));
    match text.split_once(['.', ',']).filter(|(whole, fraction)| {
        is_digits(whole.trim_start_matches('-')) && is_digits(fraction) && fraction.len() != 3
    }) {
        Some((whole, fraction)) if fraction.bytes().all(|byte| byte == b'0') => whole.into(),
        Some((whole, fraction)) => format!("{whole}.{fraction}").into(),
        None => midnight.unwrap_or(text).into(),
    }
}

pub(super) fn note(file: &str, a: &str, b: &str) -> String {
    format!("{file}: {a:?} and {b:?} were taken as the same; if they differ, give --literal")
}

/// Makes such spellings one value, in the `rules` that name values and the `breaks`' labels too. History rows begin at `rows`.
pub(super) fn unify(
    attribute: &mut Attribute,
    rows: usize,
    rules: &mut [Rule],
    breaks: &mut [Break],
    file: &str,
    notes: &mut Notes,
) {
    let mut is_own = vec![false; attribute.values.len()];
    for entry in attribute
        .members
        .iter()
        .filter(|entry| (entry.0 as usize) < rows)
    {
        is_own[entry.1 as usize] = true;
    }
    let mut firsts = HashMap::new();
    let mut shorts = HashMap::new();
    let mut renumbered = Vec::new();
    for (code, value) in (0u32..).zip(&attribute.values).filter(|entry| {
        entry
            .1
            .starts_with(|symbol: char| symbol.is_ascii_digit() || symbol == '-')
    }) {
        let plain = plainest(value);
        // Within one column 1.10 may be another version than 1.1; between files it is another format.
        let trimmed = if plain.contains('.') {
            plain.trim_end_matches('0')
        } else {
            &plain
        };
        let short = *shorts.entry(trimmed.to_owned()).or_insert(code);
        let preferred = if is_own[code as usize] || !is_own[short as usize] {
            code
        } else {
            short
        };
        let first = *firsts.entry(plain).or_insert(preferred);
        if first != code {
            renumbered.push((code, first));
        }
    }
    if let Some(&(code, first)) = renumbered.first() {
        notes.push(note(
            file,
            &attribute.values[first as usize],
            &attribute.values[code as usize],
        ));
        let renumbered: HashMap<u32, u32> = renumbered.into_iter().collect();
        for entry in attribute.members.iter_mut() {
            entry.1 = renumbered.get(&entry.1).copied().unwrap_or(entry.1);
        }
        for rule in rules.iter_mut() {
            respell(rule, attribute, &renumbered);
        }
        let terms = rules
            .iter()
            .map(Rule::terms)
            .filter(|terms| terms.attribute == Some(&attribute.name));
        let labels: Vec<&str> = terms
            .map(|terms| terms.label.unwrap_or(&attribute.name))
            .collect();
        let find = attribute.value_finder();
        for (name, value) in breaks.iter_mut().flat_map(|each| &mut each.labels) {
            if let Some(&first) = find(value).and_then(|code| renumbered.get(&code))
                && labels.contains(&name.as_str())
            {
                value.clone_from(&attribute.values[first as usize]);
            }
        }
    }
}

fn respell(rule: &mut Rule, attribute: &Attribute, renumbered: &HashMap<u32, u32>) {
    let mut terms = rule.terms();
    if terms.attribute != Some(&attribute.name) || terms.values.is_empty() {
        return;
    }
    for value in &mut terms.values {
        if let Some(&first) = attribute
            .value_named(value)
            .and_then(|code| renumbered.get(&code))
        {
            *value = &attribute.values[first as usize];
        }
    }
    *rule = rule
        .with_terms(&terms)
        .expect("only its values' names differ");
}
