//! Bytes to text and back, so that rows are written exactly as they were read.

use std::ops::Range;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

use super::{Notes, Result, Source};
use crate::model::InputError;

/// With fewer bytes outside ASCII than this, statistics cannot tell related code pages apart.
const ENOUGH_EVIDENCE: usize = 200;

#[derive(Debug)]
pub(super) struct Text {
    pub name: String,
    pub text: String,
    pub bom: Vec<u8>,
    encoding: &'static Encoding,
    /// Bytes that were not UTF-8, and the part of `text` that stands for each.
    strays: Vec<(Range<usize>, u8)>,
}

impl Text {
    pub fn decode(
        source: Source,
        declared: Option<&'static Encoding>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let Source { name, mut bytes } = source;
        let marked = Encoding::for_bom(&bytes);
        let bom = bytes
            .drain(..marked.map_or(0, |(_, length)| length))
            .collect();
        let encoding = match marked.map(|(encoding, _)| encoding).or(declared) {
            Some(known) => known,
            None => {
                let guessed = guess(&bytes);
                if guessed != UTF_8 {
                    notes.push(format!(
                        "{name}: read as {}; if that is wrong, give --encoding",
                        guessed.name()
                    ));
                }
                guessed
            }
        };
        let mut decoded = Self {
            name,
            text: String::new(),
            bom,
            encoding,
            strays: Vec::new(),
        };
        if encoding != UTF_8 {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            decoded.text = text
                .ok_or_else(|| {
                    InputError::of_file(
                        &decoded.name,
                        format!(
                            "is not valid {}; give the right --encoding",
                            encoding.name()
                        ),
                    )
                })?
                .into_owned();
        } else {
            match String::from_utf8(bytes) {
                Ok(text) => decoded.text = text,
                Err(error) => decoded.mend(error.as_bytes(), notes),
            }
        }
        match decoded.text.find('\0') {
            Some(offset) => Err(decoded.error_at(
                decoded.line_at(offset),
                "holds a NUL byte, so this is not a text file; for UTF-16, give --encoding",
            )),
            None => Ok(decoded),
        }
    }

    /// Reads stray bytes in the code page that suits the letters around them.
    fn mend(&mut self, bytes: &[u8], notes: &mut Notes) {
        let letters = || {
            bytes
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars())
                .filter(|letter| !letter.is_ascii())
        };
        let cyrillic = letters()
            .filter(|letter| ('\u{400}'..'\u{500}').contains(letter))
            .count();
        for chunk in bytes.utf8_chunks() {
            self.text.push_str(chunk.valid());
            let in_latin_word = chunk
                .valid()
                .ends_with(|letter: char| letter.is_ascii_alphabetic());
            let page = if cyrillic > 0 && !in_latin_word {
                WINDOWS_1251
            } else {
                WINDOWS_1252
            };
            for &byte in chunk.invalid() {
                let start = self.text.len();
                self.text
                    .push_str(&page.decode_without_bom_handling(&[byte]).0);
                self.strays.push((start..self.text.len(), byte));
            }
        }
        let line = self.line_at(self.strays.first().map_or(0, |stray| stray.0.start));
        notes.push(format!(
            "{}: {} byte(s) are not UTF-8, the first on line {line}; they were read as Windows letters",
            self.name,
            self.strays.len()
        ));
    }

    /// Appends the bytes that a part of the text was read from.
    pub fn encode(&self, part: Range<usize>, bytes: &mut Vec<u8>) {
        let mut from = part.start;
        let strays = &self.strays[self.strays.partition_point(|stray| stray.0.start < from)..];
        for (stray, byte) in strays.iter().take_while(|stray| stray.0.start < part.end) {
            self.encode_str(&self.text[from..stray.start], bytes);
            bytes.push(*byte);
            from = stray.end;
        }
        self.encode_str(&self.text[from..part.end], bytes);
    }

    pub fn encode_str(&self, text: &str, bytes: &mut Vec<u8>) {
        if self.encoding == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if self.encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            bytes.extend_from_slice(&self.encoding.encode(text).0);
        }
    }

    /// The lines with these 1-based numbers. All take the first line's end.
    pub fn lines_as_read(&self, numbers: impl Iterator<Item = usize>) -> Vec<u8> {
        let lines = Vec::from_iter(self.whole_lines());
        let line_end = self.line_end_at(lines.first().map_or(0, |first| first.len()));
        let mut bytes = self.bom.clone();
        for line in numbers.map(|number| lines[number - 1]) {
            let start = line.as_ptr().addr() - self.text.as_ptr().addr();
            self.encode(start..start + line.len(), &mut bytes);
            self.encode_str(line_end, &mut bytes);
        }
        bytes
    }

    /// Takes another text, which was not read from bytes.
    pub fn replace(&mut self, text: String) {
        self.text = text;
        self.strays = Vec::new();
    }

    pub fn is_utf8(&self) -> bool {
        self.encoding == UTF_8 && self.strays.is_empty()
    }

    pub fn extension(&self) -> String {
        self.name
            .rsplit_once('.')
            .map_or_else(String::new, |(_, extension)| extension.to_ascii_lowercase())
    }

    /// They may end in LF, CRLF or CR.
    pub fn whole_lines(&self) -> impl Iterator<Item = &str> + Clone {
        self.text.lines().flat_map(|line| line.split('\r'))
    }

    /// The same trimmed, with their 1-based numbers.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..).zip(self.whole_lines().map(str::trim))
    }

    /// That of the line which ends at `offset`; LF if the text does.
    pub fn line_end_at(&self, offset: usize) -> &'static str {
        let is_there = |end: &&str| self.text[offset..].starts_with(end);
        ["\r\n", "\r"].into_iter().find(is_there).unwrap_or("\n")
    }

    pub fn line_at(&self, offset: usize) -> usize {
        1 + line_ends(&self.text[..offset])
    }

    pub fn error_at(&self, line: usize, message: impl Into<String>) -> InputError {
        InputError::at_line(&self.name, line, message)
    }
}

pub(super) fn line_ends(text: &str) -> usize {
    let count = |wanted: u8| text.bytes().filter(|&byte| byte == wanted).count();
    let returns = count(b'\r');
    // Setting a search up takes longer than a row does.
    let pairs = if returns == 0 {
        0
    } else {
        text.matches("\r\n").count()
    };
    count(b'\n') + returns - pairs
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let nuls = |parity: usize| {
        sample
            .iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let even = nuls(0);
    let odd = nuls(1);
    if odd > 4 * even + 1 {
        return UTF_16LE;
    } else if even > 4 * odd + 1 {
        return UTF_16BE;
    } else if std::str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut letters = 0;
    let mut strays = 0;
    for chunk in bytes.utf8_chunks() {
        letters += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        strays += chunk.invalid().len();
    }
    if letters >= strays {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let detected = detector.guess(None, Utf8Detection::Deny);
    // Accented letters sit inside ASCII words; Cyrillic ones make up words of their own.
    let in_words = bytes
        .windows(2)
        .filter(|two| two.iter().any(u8::is_ascii_alphabetic) && !two.is_ascii())
        .count();
    let high_letters = bytes.iter().filter(|&&byte| byte >= 0xC0).count();
    if strays >= ENOUGH_EVIDENCE
        || (!detected.is_single_byte() && strays >= 8 && 2 * in_words < strays)
    {
        detected
    } else if 2 * in_words < high_letters {
        WINDOWS_1251
    } else {
        WINDOWS_1252
    }
}
