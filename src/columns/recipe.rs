//! How one cell is made from others, within bounds on its size.

use super::pattern::Pattern;
use crate::interrupt;

/// The most values that joining cells with several values may give for one row.
const MAX_JOINED: usize = 10_000;
/// For a made cell, and for all that it is made of.
pub(super) const MAX_CELL_BYTES: usize = 32 << 20;
/// What a value takes beyond its text.
const VALUE_BYTES: usize = 32;

#[derive(Debug, Clone)]
pub(crate) enum Recipe {
    Pool,
    Join,
    Extract(Pattern),
}

type Made = Result<Vec<String>, String>;

pub(super) fn bytes_of(values: &[String]) -> usize {
    values.iter().map(|value| VALUE_BYTES + value.len()).sum()
}

fn check_size(bytes: usize) -> Result<(), String> {
    if bytes <= MAX_CELL_BYTES {
        return Ok(());
    }
    let most = MAX_CELL_BYTES >> 20;
    Err(format!(
        "this row's cell would take over {most} MiB; make it of fewer or shorter values"
    ))
}

impl Recipe {
    pub fn extracting(pattern: &str) -> Result<Self, String> {
        Pattern::new(pattern).map(Self::Extract)
    }

    /// That of its setting.
    pub(super) fn key(&self) -> &'static str {
        match self {
            Self::Pool => "pool",
            Self::Join => "join",
            Self::Extract(_) => "extract",
        }
    }

    /// From each source's values in one row, which take so many `bytes` in all.
    pub(super) fn apply(&self, values: Vec<Vec<String>>, bytes: usize) -> Made {
        check_size(bytes)?;
        match self {
            Self::Pool => Ok(values.concat()),
            Self::Extract(pattern) => {
                let found = |value: &String| pattern.find(value).transpose();
                values.iter().flatten().filter_map(found).collect()
            }
            Self::Join => {
                let mut escaped = values.iter().map(|values| escaped(values));
                let first = escaped.next().unwrap_or_default();
                escaped.try_fold(first, |left, right| joined(&left, &right))
            }
        }
    }
}

/// A plus in a value is doubled, so that different cells cannot join to the same text.
fn escaped(values: &[String]) -> Vec<String> {
    values
        .iter()
        .map(|value| value.replace('+', "++"))
        .collect()
}

fn joined(left: &[String], right: &[String]) -> Made {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    let mut values = Vec::new();
    let mut bytes = 0;
    for (a, b) in pairs.take(MAX_JOINED) {
        let value = format!("{a} + {b}");
        interrupt::heed(value.len());
        bytes += VALUE_BYTES + value.len();
        check_size(bytes)?;
        values.push(value);
    }
    Ok(values)
}
