//! One spot of a log: as its file has it, and as the problem knows it.

use crate::model::Spec;

pub(super) type Found = std::result::Result<u32, String>;

/// One placed row of a log.
#[derive(Debug, Clone)]
pub(super) struct Spot {
    /// Its row in the log's own file.
    pub index: usize,
    /// The problem's row.
    pub row: Found,
    /// The problem's break, from 0.
    pub number: Found,
    /// What the log calls its row, its list and its break. The last is blank if it gives only times.
    pub id: String,
    pub list: String,
    pub was: String,
    pub start: Option<i64>,
}

/// A row in a break, from a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Airing {
    pub row: u32,
    pub number: u32,
    pub start: i64,
}

impl Airing {
    pub fn end(self, spec: &Spec) -> i64 {
        self.start + spec.length_of(self.row)
    }
}
