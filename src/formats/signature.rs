//! Kinds of file that are not read, named for what they are.

const UNPACK: &str = "unpack it, or pipe it in with";

/// What a file is and what to do about it, if its first bytes say that it cannot be read.
pub(super) fn refusal(bytes: &[u8]) -> Option<String> {
    let packed = |kind: &str, command: &str| {
        format!("is compressed with {kind}; {UNPACK} `{command} FILE |` and `-` as the file")
    };
    let other = |kind: &str| {
        format!("is {kind}, which is not read; export it as CSV, JSON, Parquet or xlsx")
    };
    Some(match bytes {
        [0x1F, 0x8B, ..] => packed("gzip", "gunzip -c"),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
            packed("bzip2", "bunzip2 -c")
        }
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => packed("xz", "xz -dc"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => packed("zstd", "zstd -dc"),
        [b'7', b'z', 0xBC, 0xAF, ..] => "is a 7z archive; unpack it".to_owned(),
        [b'R', b'a', b'r', b'!', 0x1A, ..] => "is a RAR archive; unpack it".to_owned(),
        _ if bytes.get(257..262) == Some(b"ustar") && bytes[..257].contains(&0) => {
            "is a tar archive; unpack it".to_owned()
        }
        _ if bytes.starts_with(b"PARE") && bytes.ends_with(b"PARE") && bytes.contains(&0) => {
            other("an encrypted Parquet file")
        }
        _ if bytes.starts_with(b"ARROW1\0") => other("an Arrow or Feather file"),
        _ if bytes.starts_with(b"SQLite format 3\0") => other("an SQLite database"),
        _ if bytes.starts_with(b"%PDF-") => other("a PDF"),
        _ if bytes.starts_with(b"\x93NUMPY") => other("a NumPy array"),
        _ => return None,
    })
}

/// The same for text that is markup.
pub(super) fn markup_refusal(text: &str) -> Option<String> {
    let start: String = text
        .trim_start()
        .chars()
        .take(400)
        .collect::<String>()
        .to_ascii_lowercase();
    let is_element =
        start.starts_with('<') && start.contains(" xmlns") && text.trim_end().ends_with('>');
    let is_html = ["<!doctype html", "<html", "<table"]
        .iter()
        .any(|tag| start.starts_with(tag));
    let kind = if is_html {
        "HTML"
    } else if start.starts_with("<?xml") || is_element {
        "XML"
    } else {
        return None;
    };
    Some(format!(
        "is {kind}, of which only XSPF playlists are read; export it as CSV, JSON or xlsx"
    ))
}
