//! XSPF's locations, which are URIs, as the paths that tables and other playlists have, and back.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// What no URI holds.
const UNSAFE: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');
/// With what would mean something else in one.
const IN_PATH: &AsciiSet = &UNSAFE.add(b'%').add(b'#').add(b'?').add(b'[').add(b']');
const IN_RELATIVE_PATH: &AsciiSet = &IN_PATH.add(b':');
/// Other schemes are known by their two slashes.
const BARE_SCHEMES: [&str; 5] = ["file", "spotify", "urn", "data", "magnet"];

fn is_uri(location: &str) -> bool {
    location.split_once(':').is_some_and(|(scheme, rest)| {
        let is_word = scheme
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
        let is_bare = BARE_SCHEMES
            .iter()
            .any(|bare| bare.eq_ignore_ascii_case(scheme));
        (is_word && scheme.len() > 1 && rest.starts_with("//"))
            || (is_bare && !rest.starts_with(' '))
    })
}

/// Whether a path is escaped already, as those in VLC's own M3U files are.
fn is_escaped(path: &str) -> bool {
    let begins_with_byte = |rest: &str| {
        let digits = rest.as_bytes().get(..2);
        digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
    };
    path.contains('%')
        && path.split('%').skip(1).all(begins_with_byte)
        && percent_decode_str(path).decode_utf8().is_ok()
        && utf8_percent_encode(path, UNSAFE).to_string() == path
}

pub(super) fn of_location(location: &str) -> String {
    if is_uri(location) || is_escaped(location) {
        return utf8_percent_encode(location, UNSAFE).to_string();
    }
    let path = location.replace('\\', "/");
    match path.as_bytes() {
        [drive, b':', b'/', ..] if drive.is_ascii_alphabetic() => {
            format!("file:///{}", utf8_percent_encode(&path, IN_PATH))
        }
        [b'/', b'/', ..] => format!("file:{}", utf8_percent_encode(&path, IN_PATH)),
        _ => utf8_percent_encode(&path, IN_RELATIVE_PATH).to_string(),
    }
}

/// One with a scheme means the same everywhere, and stays as it is.
pub(in crate::formats) fn as_location(uri: &str) -> String {
    let decoded = percent_decode_str(uri).decode_utf8().ok();
    decoded
        .filter(|_| !is_uri(uri))
        .map_or_else(|| uri.to_owned(), Into::into)
}
