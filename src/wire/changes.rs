//! How a log differs from its start, to messages and back.

use super::answers::{from_number, number_of};
use super::{fitting, pb};
use crate::model::{Change, ChangeKind};

const KINDS: [(ChangeKind, pb::ChangeKind); 3] = [
    (ChangeKind::New, pb::ChangeKind::New),
    (ChangeKind::Moved, pb::ChangeKind::Moved),
    (ChangeKind::Bumped, pb::ChangeKind::Bumped),
];
/// Beside their texts, so many fill about half a chunk.
const MOST_IN_A_CHUNK: usize = 20_000;

impl From<Change> for pb::Change {
    fn from(change: Change) -> Self {
        Self {
            kind: number_of(&KINDS, change.kind),
            row: change.row,
            id: change.id,
            from_break: change.from,
            gone_break: change.gone_break,
            to_break: change.to,
            withdrawn: change.is_withdrawn,
        }
    }
}

impl pb::Change {
    pub(super) fn into_own(self) -> Change {
        Change {
            kind: from_number(&KINDS, self.kind).unwrap_or(ChangeKind::Bumped),
            row: self.row,
            id: self.id,
            from: self.from_break,
            gone_break: self.gone_break,
            to: self.to_break,
            is_withdrawn: self.withdrawn,
        }
    }
}

/// The first of them that fit in a chunk, up to `most`. `None` if there are none.
pub(super) fn first_chunk(changes: &[pb::Change], most: usize) -> Option<&[pb::Change]> {
    let first = changes.iter().take(most.min(MOST_IN_A_CHUNK));
    let texts = first.flat_map(|each| [each.id.as_str(), &each.gone_break]);
    changes.get(..fitting(texts).div_ceil(2))
}
