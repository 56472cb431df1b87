//! The rules that edge lists and matrices share: undirected pairs, repeats and negative values.

use super::{Merge, Result, Settings};
use crate::memory;
use crate::model::{InputError, MAX_OBJECTS, MAX_PAIRS, Size, check_penalty};

#[derive(Debug, Clone, Copy)]
struct Entry {
    ends: (u32, u32),
    penalty: f64,
    line: u32,
}

pub(super) struct Entries<'a> {
    file: &'a str,
    settings: &'a Settings,
    entries: Vec<Entry>,
    /// Whether a pair that costs nothing counts, as a listed one does under a pair gap.
    pub keeps_zeros: bool,
}

/// Refuses a declared size before anything is allocated for it.
pub(super) fn check_declared(objects: u64, pairs: u64) -> std::result::Result<(), String> {
    if objects > MAX_OBJECTS as u64 {
        Err(format!(
            "declares {objects} objects, and the limit is {MAX_OBJECTS}"
        ))
    } else if pairs > MAX_PAIRS as u64 {
        Err(format!(
            "declares {pairs} pairs, and the limit is {MAX_PAIRS}"
        ))
    } else {
        memory::check_problem(Size {
            objects,
            pairs,
            memberships: 0,
        })
    }
}

impl<'a> Entries<'a> {
    pub fn new(file: &'a str, settings: &'a Settings) -> Self {
        Self {
            file,
            settings,
            entries: Vec::new(),
            keeps_zeros: false,
        }
    }

    fn error_at(&self, line: usize, message: String) -> InputError {
        InputError::at_line(self.file, line, message)
    }

    pub fn add(&mut self, line: usize, a: u32, b: u32, value: f64) -> Result<()> {
        let penalty = if self.settings.unweighted && value.is_finite() {
            f64::from(value != 0.0)
        } else {
            value
        };
        if penalty < 0.0 && penalty.is_finite() {
            return Err(self.error_at(
                line,
                format!(
                    "the penalty {penalty} is negative; correct it, \
                     or give --unweighted to count every non-zero entry as 1"
                ),
            ));
        }
        check_penalty(penalty).map_err(|message| self.error_at(line, message))?;
        if a != b && (penalty != 0.0 || self.keeps_zeros) {
            self.entries.push(Entry {
                ends: (a.max(b), a.min(b)),
                penalty,
                line: line as u32,
            });
        }
        Ok(())
    }

    /// Each pair once. `name` gives an object's id, for messages.
    pub fn merge(mut self, name: impl Fn(u32) -> String) -> Result<Vec<(u32, u32, f64)>> {
        self.entries
            .sort_unstable_by_key(|entry| (entry.ends, entry.line));
        let merged = |same: &[Entry]| {
            let first = same[0];
            let penalties = same.iter().map(|entry| entry.penalty);
            let penalty = match (
                self.settings.merge,
                same.iter().find(|entry| entry.penalty != first.penalty),
            ) {
                (Some(Merge::Sum), _) => penalties.sum(),
                (Some(Merge::Max), _) => penalties.fold(0.0, f64::max),
                (None, None) => first.penalty,
                (None, Some(other)) => {
                    let a = name(first.ends.1);
                    let b = name(first.ends.0);
                    let here = other.penalty;
                    let there = first.penalty;
                    let line = first.line;
                    let message = format!(
                        "{a:?} and {b:?} have penalty {here} here and {there} on line {line}; make them agree, or give --merge sum or --merge max"
                    );
                    return Err(self.error_at(other.line as usize, message));
                }
            };
            Ok((first.ends.0, first.ends.1, penalty))
        };
        self.entries
            .chunk_by(|a, b| a.ends == b.ends)
            .map(merged)
            .collect()
    }
}

/// The id of a row that goes by its number.
pub(super) fn numbered(row: u32) -> String {
    (row + 1).to_string()
}
