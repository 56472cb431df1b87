//! Small pieces of English for explanations.

/// "1 row", "2 rows".
pub(crate) fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// The first few of `items`, and how many more there are.
pub(crate) fn some_of(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    const SHOWN: usize = 8;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items
        .take(SHOWN)
        .chain((more > 0).then(|| format!("and {more} more")));
    shown.collect::<Vec<_>>().join(separator)
}
