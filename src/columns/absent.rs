//! A column that a rule names, and that none of a call's rows has. Calls leave blank cells out.

use super::Asked;
use crate::model::fold;

/// Names that are at least so alike differ by a slip of the hand: one letter in four.
const ALIKE: f64 = 0.75;

/// The one of the `unused` keys that was surely meant. A column of limits is often blank
/// throughout, so only one whose values are compared is taken for misspelt.
pub(crate) fn misspelt<'a>(
    asked: &Asked,
    name: &str,
    mut unused: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let compared = asked.sources(asked.attribute_columns(), &|a, b| fold(a) == fold(b));
    let least = if compared.contains(&name) { ALIKE } else { 1.0 };
    let name = fold(name);
    // Comparing takes the product of the lengths, and a caller chooses both.
    let is_short = |text: &str| text.len() <= 100;
    unused.find(|key| {
        let key = fold(key);
        key == name
            || (is_short(&key)
                && is_short(&name)
                && strsim::normalized_damerau_levenshtein(&key, &name) >= least)
    })
}

pub(crate) fn note(name: &str) -> String {
    format!("no row has {name:?}, so it is blank throughout")
}
