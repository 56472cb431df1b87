//! When two attribute values count as the same.

use caseless::Caseless;
use foldhash::{HashMap, HashMapExt};
use unicode_normalization::UnicodeNormalization;

/// Writes the form in which values are compared: trimmed, case-folded, in NFC, with one plain space
/// for each run of any, and without the marks that show as nothing.
fn fold_into(text: &str, folded: &mut String) {
    folded.clear();
    let text = text.trim();
    if text.is_ascii() {
        folded.push_str(text);
        folded.make_ascii_lowercase();
        if text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return;
        }
    } else {
        folded.extend(text.nfc().default_case_fold().nfc());
        folded.retain(|symbol| {
            !matches!(
                symbol,
                '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'
            )
        });
    }
    if !folded.is_ascii()
        || folded.contains("  ")
        || folded.contains(['\t', '\n', '\r'])
        || folded.trim().len() < folded.len()
    {
        *folded = folded.split_whitespace().collect::<Vec<_>>().join(" ");
    }
}

pub(crate) fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    fold_into(text, &mut folded);
    folded
}

/// These bound the memory that spares a dictionary some folding.
const MOST_REPEATS: usize = 1 << 16;
const LONGEST_REPEAT: usize = 100;

/// Numbers the distinct values of an attribute, and remembers each one's first spelling.
#[derive(Debug)]
pub(crate) struct Dictionary {
    codes: HashMap<String, Option<u32>>,
    /// The values that came again, as they were spelt. These need no folding.
    repeats: HashMap<String, Option<u32>>,
    spellings: Vec<String>,
    folded: String,
    is_exact: bool,
    text_bytes: usize,
}

impl Dictionary {
    /// `blanks` are values that, like an empty one, conflict with nothing.
    /// If it `is_exact`, values are only trimmed.
    pub fn new<'a>(blanks: impl IntoIterator<Item = &'a str>, is_exact: bool) -> Self {
        let mut dictionary = Self {
            codes: HashMap::new(),
            repeats: HashMap::new(),
            spellings: Vec::new(),
            folded: String::new(),
            is_exact,
            text_bytes: 0,
        };
        for blank in blanks.into_iter().chain([""]) {
            dictionary.look_at(blank);
            dictionary.codes.insert(dictionary.folded.clone(), None);
        }
        dictionary
    }

    fn look_at(&mut self, text: &str) {
        if self.is_exact {
            text.trim().clone_into(&mut self.folded);
        } else {
            fold_into(text, &mut self.folded);
        }
    }

    /// The value's number, or `None` for a blank.
    pub fn code(&mut self, text: &str) -> Option<u32> {
        // Folding a folded value changes nothing, and many values come so.
        let as_folded = || self.codes.get(text).filter(|_| text.is_ascii());
        if let Some(&code) = self.repeats.get(text).or_else(as_folded) {
            return code;
        }
        self.look_at(text);
        if let Some(&code) = self.codes.get(&self.folded) {
            if self.repeats.len() < MOST_REPEATS && text.len() <= LONGEST_REPEAT {
                self.repeats.insert(text.to_owned(), code);
            }
            return code;
        }
        let code = Some(self.spellings.len() as u32);
        self.codes.insert(self.folded.clone(), code);
        self.text_bytes += text.len();
        self.spellings.push(text.trim().to_owned());
        code
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        2 * (self.text_bytes + self.spellings.len() * size_of::<String>())
            + self.repeats.len() * LONGEST_REPEAT
    }

    pub fn into_spellings(self) -> Vec<String> {
        self.spellings
    }
}
