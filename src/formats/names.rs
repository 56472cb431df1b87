//! The names of columns: which are asked for, and when two are the same.

use crate::model::fold;

/// The columns that a table must have, and others that are read if it has them.
#[derive(Debug, Default)]
pub(super) struct Wanted<'a> {
    pub needed: Vec<&'a str>,
    pub optional: Vec<&'a str>,
    /// If there are any, these tell the header, in place of those that are needed: it has two or more.
    pub usual: Vec<&'a str>,
}

impl Wanted<'_> {
    /// The names to look for in a header, and how many of them it must have.
    pub fn in_header(&self) -> (&[&str], usize) {
        if self.usual.is_empty() {
            (&self.needed, self.needed.len())
        } else {
            (&self.usual, 2)
        }
    }
}

/// Column names match whatever their case, and with spaces or underscores between words.
pub(crate) fn same_column(a: &str, b: &str) -> bool {
    let initial = |name: &str| name.bytes().next().filter(u8::is_ascii_alphanumeric);
    // Most names differ from the start, or are single words, and need no folding.
    if initial(a)
        .zip(initial(b))
        .is_some_and(|(a, b)| !a.eq_ignore_ascii_case(&b))
    {
        return false;
    }
    let is_word = |name: &str| name.bytes().all(|byte| byte.is_ascii_graphic());
    if is_word(a) && is_word(b) {
        return a.eq_ignore_ascii_case(b);
    }
    a == b || plain_name(a) == plain_name(b)
}

pub(crate) fn plain_name(name: &str) -> String {
    let folded = fold(name);
    if folded.contains('_') {
        folded.replace('_', " ")
    } else {
        folded
    }
}

pub(super) fn unknown_column<'a>(name: &str, columns: impl Iterator<Item = &'a str>) -> String {
    let columns: Vec<String> = columns
        .filter(|column| !column.is_empty())
        .take(40)
        .map(|column| format!("{column:?}"))
        .collect();
    format!(
        "there is no column {name:?}; the columns are {}",
        columns.join(", ")
    )
}
