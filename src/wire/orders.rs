//! An order with its timetable, as chunks and as it is stored.

use std::time::Duration;

use super::answers::cut;
use super::{ENTRIES, fitting, internal, pb};
use crate::model::clock::milliseconds;
use crate::model::{Timetable, Unplaced};
use crate::search::Solution;

/// A reason names a rule and a row, whose names may be of any length.
const REASON_CHARS: usize = 400;

impl From<Solution> for internal::StoredResult {
    fn from(solution: Solution) -> Self {
        let (summary, Timetable { starts, breaks, unplaced, .. }) = (Some((&solution).into()), solution.timetable);
        let left_out = |Unplaced { row, id, reason }| pb::Unplaced { row, id, reason: cut(&reason, REASON_CHARS) };
        Self {
            order: solution.order,
            summary,
            start_ms: starts.into_iter().map(|start| milliseconds(start) as u64).collect(),
            breaks,
            unplaced: unplaced.into_iter().map(left_out).collect(),
        }
    }
}

impl internal::StoredResult {
    /// `ids` may be empty, and then so are those of the chunks.
    pub(crate) fn chunks<'a>(&'a self, ids: &'a [String]) -> impl Iterator<Item = pb::OrderChunk> + 'a {
        let (mut first, mut unplaced) = (0, self.unplaced.as_slice());
        let placed = std::iter::from_fn(move || {
            let (id, rest) = (|&row: &u32| ids.get(row as usize), &self.order[first..]);
            let most = if self.start_ms.is_empty() { usize::MAX } else { ENTRIES };
            let part = first..first + fitting(rest.iter().take(most).map(|row| id(row).map_or("", String::as_str)));
            let rows = self.order.get(part.clone())?;
            first = part.end;
            Some(pb::OrderChunk {
                rows: rows.to_vec(),
                ids: rows.iter().filter_map(id).cloned().collect(),
                start_ms: self.start_ms.get(part.clone()).unwrap_or_default().to_vec(),
                breaks: self.breaks.get(part).unwrap_or_default().to_vec(),
                unplaced: Vec::new(),
            })
        });
        placed.chain(std::iter::from_fn(move || {
            let count = fitting(unplaced.iter().flat_map(|each| [each.id.as_str(), each.reason.as_str()])).div_ceil(2);
            Some(pb::OrderChunk { unplaced: unplaced.split_off(..count)?.to_vec(), ..Default::default() })
        }))
    }
}

/// Puts an order together from its chunks.
#[derive(Debug, Default)]
pub(crate) struct Gathered {
    pub order: Vec<u32>,
    pub timetable: Timetable,
}

impl Gathered {
    pub fn add(&mut self, chunk: pb::OrderChunk) {
        self.order.extend(chunk.rows);
        self.timetable.starts.extend(chunk.start_ms.into_iter().map(Duration::from_millis));
        self.timetable.breaks.extend(chunk.breaks);
        self.timetable.unplaced.extend(chunk.unplaced.into_iter().map(|pb::Unplaced { row, id, reason }| Unplaced {
            row,
            id,
            reason,
        }));
    }
}
