//! Small pieces of text: English for explanations, and cells.

/// `str::trim`, which is quicker where there is plainly nothing to trim.
#[inline]
pub(crate) fn trimmed(text: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    let bytes = text.as_bytes();
    if is_plain(bytes.first()) && is_plain(bytes.last()) {
        text
    } else {
        text.trim()
    }
}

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

/// A flag's value in advice, as it would be typed in a shell.
#[cfg(feature = "tables")]
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain = |symbol: char| symbol.is_alphanumeric() || "=_.-".contains(symbol);
    if word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{word}'")
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut symbols = text.chars();
    let first = symbols.next().into_iter().flat_map(char::to_uppercase);
    first.chain(symbols).collect()
}
