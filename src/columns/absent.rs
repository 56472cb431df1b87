//! A column that a rule names, and that none of a call's rows has. Calls leave blank cells out.

use std::collections::HashSet;

use super::Asked;
use crate::model::fold;
use crate::model::words::some_of;

/// Names that are at least so alike differ by a slip of the hand: one letter in four. A column of
/// limits is often blank throughout, and "slot" is not "spot", so there it is one in five.
const COMPARED_ALIKE: f64 = 0.75;
const LIMITS_ALIKE: f64 = 0.8;
/// A comparison takes the product of two lengths, and a caller chooses those and the number of names.
const LONGEST_NAME: usize = 40;
const MOST_COMPARISONS: usize = 2000;

/// One of the `absent` columns, and the one of the `unused` keys that was surely meant by it.
pub(crate) fn misspelt<'a>(
    asked: &Asked,
    absent: &[&'a str],
    unused: &[&'a str],
) -> Option<(&'a str, &'a str)> {
    let short = |names: &[&'a str]| {
        let names = names.iter().filter(|name| name.len() <= LONGEST_NAME);
        Vec::from_iter(names.map(|&name| (name, fold(name))))
    };
    let [absent, unused] = [absent, unused].map(short);
    let compared: HashSet<&str> =
        HashSet::from_iter(asked.sources(asked.attribute_columns(), &|a, b| fold(a) == fold(b)));
    let pairs = absent
        .iter()
        .flat_map(|name| unused.iter().map(move |key| (name, key)));
    let found = pairs.take(MOST_COMPARISONS).find(|(name, key)| {
        let least = if compared.contains(name.0) {
            COMPARED_ALIKE
        } else {
            LIMITS_ALIKE
        };
        strsim::normalized_damerau_levenshtein(&name.1, &key.1) >= least
    });
    found.map(|(name, key)| (name.0, key.0))
}

pub(crate) fn note(name: &str, unused: &[&str]) -> String {
    let note = format!("no row has {name:?}, so it is blank throughout");
    if unused.is_empty() {
        return note;
    }
    let keys = unused
        .iter()
        .map(|key| format!("{:?}", String::from_iter(key.chars().take(LONGEST_NAME))));
    format!(
        "{note}; the keys that no rule reads are {}",
        some_of(keys, ", ")
    )
}
