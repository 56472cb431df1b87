//! An order with its timetable, as chunks and as it is stored.

use std::time::Duration;

use super::answers::cut;
use super::{ENTRIES, changes, fitting, internal, pb};
use crate::model::clock::milliseconds;
use crate::model::{Change, List, Timetable, Unplaced};
use crate::search::Solution;

/// A reason names a rule and a row, whose names may be of any length.
const REASON_CHARS: usize = 400;

impl From<Solution> for internal::StoredResult {
    fn from(solution: Solution) -> Self {
        let summary = Some((&solution).into());
        let Timetable {
            starts,
            breaks,
            unplaced,
            lists,
            changes,
            ..
        } = solution.timetable;
        let left_out = |Unplaced { row, id, reason }| pb::Unplaced {
            row,
            id,
            reason: cut(&reason, REASON_CHARS),
        };
        Self {
            order: solution.order,
            summary,
            start_ms: starts
                .into_iter()
                .map(|start| milliseconds(start) as u64)
                .collect(),
            breaks,
            changes: changes.into_iter().flatten().map(Into::into).collect(),
            unplaced: unplaced.into_iter().map(left_out).collect(),
            lists: lists
                .into_iter()
                .map(|List { name, objects }| pb::List {
                    name,
                    objects: objects as u32,
                })
                .collect(),
        }
    }
}

impl internal::StoredResult {
    /// Its positions, then the rows that are left out, then its lists and its changes.
    pub(crate) fn entries(&self) -> usize {
        self.order.len() + self.unplaced.len() + self.lists.len() + self.changes.len()
    }

    /// Up to `most` entries of one kind from `first` on, and how many they are. `ids` may be empty,
    /// and then so are the chunk's.
    pub(crate) fn chunk(
        &self,
        ids: &[String],
        first: usize,
        most: usize,
    ) -> Option<(pb::OrderChunk, usize)> {
        let empty = pb::OrderChunk::default();
        if let Some(first) = first.checked_sub(self.entries() - self.changes.len()) {
            let changes = changes::first_chunk(self.changes.get(first..)?, most)?.to_vec();
            let count = changes.len();
            return Some((pb::OrderChunk { changes, ..empty }, count));
        } else if let Some(first) = first.checked_sub(self.order.len() + self.unplaced.len()) {
            let rest = self.lists.get(first..)?;
            let count = fitting(rest.iter().take(most).map(|list| list.name.as_str()));
            return Some((
                pb::OrderChunk {
                    lists: rest.get(..count)?.to_vec(),
                    ..empty
                },
                count,
            ));
        } else if let Some(rest) = first
            .checked_sub(self.order.len())
            .map(|first| &self.unplaced[first..])
        {
            let count = fitting(
                rest.iter()
                    .take(most)
                    .flat_map(|each| [each.id.as_str(), &each.reason]),
            )
            .div_ceil(2);
            return Some((
                pb::OrderChunk {
                    unplaced: rest[..count].to_vec(),
                    ..empty
                },
                count,
            ));
        }
        let id = |&row: &u32| ids.get(row as usize);
        let most = if self.start_ms.is_empty() {
            most
        } else {
            most.min(ENTRIES)
        };
        let part = first
            ..first
                + fitting(
                    self.order[first..]
                        .iter()
                        .take(most)
                        .map(|row| id(row).map_or("", String::as_str)),
                );
        let rows = &self.order[part.clone()];
        let chunk = pb::OrderChunk {
            rows: rows.to_vec(),
            ids: rows.iter().filter_map(id).cloned().collect(),
            start_ms: self.start_ms.get(part.clone()).unwrap_or_default().to_vec(),
            breaks: self.breaks.get(part).unwrap_or_default().to_vec(),
            ..empty
        };
        Some((chunk, rows.len()))
    }

    pub(crate) fn chunks<'a>(
        &'a self,
        ids: &'a [String],
    ) -> impl Iterator<Item = pb::OrderChunk> + 'a {
        let mut first = 0;
        std::iter::from_fn(move || {
            let (chunk, count) = self.chunk(ids, first, usize::MAX)?;
            first += count;
            Some(chunk)
        })
    }

    /// Whole, with the notes on its files.
    pub(crate) fn into_answer(self, notes: Vec<String>) -> pb::CommandAnswer {
        pb::CommandAnswer {
            chunks: self.chunks(&[]).collect(),
            summary: self.summary.map(|summary| pb::Summary { notes, ..summary }),
        }
    }

    pub(crate) fn solution(&self) -> Solution {
        let mut gathered = Gathered::default();
        for chunk in self.chunks(&[]) {
            gathered.add(chunk);
        }
        self.summary
            .clone()
            .unwrap_or_default()
            .with_order(gathered)
    }
}

/// Puts an order together from its chunks.
#[derive(Debug, Default)]
pub(crate) struct Gathered {
    pub order: Vec<u32>,
    pub timetable: Timetable,
    pub changes: Vec<Change>,
}

impl Gathered {
    pub fn add(&mut self, chunk: pb::OrderChunk) {
        self.order.extend(chunk.rows);
        self.changes
            .extend(chunk.changes.into_iter().map(pb::Change::into_own));
        self.timetable
            .starts
            .extend(chunk.start_ms.into_iter().map(Duration::from_millis));
        self.timetable.breaks.extend(chunk.breaks);
        self.timetable
            .lists
            .extend(chunk.lists.into_iter().map(|list| List {
                name: list.name,
                objects: list.objects as usize,
            }));
        self.timetable.unplaced.extend(
            chunk
                .unplaced
                .into_iter()
                .map(|pb::Unplaced { row, id, reason }| Unplaced { row, id, reason }),
        );
    }
}
