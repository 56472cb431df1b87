//! What a log leaves out, line by line.

use std::collections::HashMap;

use crate::model::Timetable;

/// The copies of one row that are in no break.
pub(crate) struct ShortLine<'a> {
    pub row: u32,
    pub id: &'a str,
    pub left_out: u64,
    pub ordered: u64,
    /// That of the first copy. Copies are alike, unless they go with different mates.
    pub reason: &'a str,
}

impl ShortLine<'_> {
    pub fn text(&self) -> String {
        let Self {
            id,
            left_out,
            ordered,
            reason,
            ..
        } = self;
        // A brief answer has no reasons.
        let because = if reason.is_empty() { "" } else { ", because " };
        match ordered {
            1 => format!("{id}: not placed{because}{reason}"),
            _ => format!("{id}: {left_out} of {ordered} not placed{because}{reason}"),
        }
    }
}

pub(crate) fn short_lines<'a>(order: &[u32], timetable: &'a Timetable) -> Vec<ShortLine<'a>> {
    let mut placed = HashMap::<u32, u64>::new();
    for &row in order.iter().filter(|_| !timetable.unplaced.is_empty()) {
        *placed.entry(row).or_default() += 1;
    }
    let lines = timetable
        .unplaced
        .chunk_by(|a, b| a.row == b.row)
        .map(|copies| ShortLine {
            row: copies[0].row,
            id: &copies[0].id,
            left_out: copies.len() as u64,
            ordered: copies.len() as u64 + placed.get(&copies[0].row).unwrap_or(&0),
            reason: &copies[0].reason,
        });
    lines.collect()
}
