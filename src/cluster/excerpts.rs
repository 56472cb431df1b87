//! A task's excerpt as a message.

use prost::Message;

use super::packing::{pack, unpack};
use crate::model::MAX_OBJECTS;
use crate::search::tasks::{Column, Excerpt, Links, Rows, Task, TaskKind};
use crate::wire::internal;

pub(super) fn encode(excerpt: &Excerpt) -> Vec<u8> {
    let message = match excerpt {
        Excerpt::Rows(Rows { columns, pinned }) => internal::Excerpt {
            pinned_ranks: Some(pack(pinned)),
            penalties: columns.iter().map(|column| column.penalty).collect(),
            sets: columns.iter().map(|column| pack(&column.set_of)).collect(),
            ..Default::default()
        },
        Excerpt::Links(links) => internal::Excerpt {
            pinned_ranks: Some(pack(&links.pinned)),
            line_length: links.line_length as u32,
            is_loop: links.is_loop,
            homes: Some(pack(&links.homes)),
            degrees: Some(pack(&links.degrees)),
            positions: Some(pack(&links.positions)),
            weights: Vec::from_iter(links.weights.iter().map(|weight| weight.to_le_bytes()))
                .into_flattened()
                .into(),
            ..Default::default()
        },
    };
    message.encode_to_vec()
}

/// `None` unless it is an excerpt of the task's size and kind.
pub(super) fn decode(bytes: &[u8], task: &Task) -> Option<Excerpt> {
    let message = internal::Excerpt::decode(bytes).ok()?;
    let size = task.size();
    let below = |packed: &internal::Packed, bound: usize| {
        unpack(packed).filter(|numbers| numbers.iter().all(|&number| (number as usize) < bound))
    };
    let for_each_rank = |packed: &internal::Packed| {
        below(packed, MAX_OBJECTS).filter(|numbers| numbers.len() == size)
    };
    let pinned = below(&message.pinned_ranks?, size)?;
    let is_of_rows = match task.kind {
        TaskKind::Weave | TaskKind::Stretches => true,
        TaskKind::Blocks => false,
        TaskKind::Repair
        | TaskKind::Refine
        | TaskKind::Mix
        | TaskKind::Pack
        | TaskKind::AnnealLog
        | TaskKind::Squeeze
        | TaskKind::Trade
        | TaskKind::Reach
        | TaskKind::Rebook
        | TaskKind::Sequence => return None,
    };
    if is_of_rows {
        let column = |(&penalty, sets)| {
            Some(Column {
                penalty,
                set_of: for_each_rank(sets)?,
            })
        };
        let columns: Vec<Column> = message
            .penalties
            .iter()
            .zip(&message.sets)
            .map(column)
            .collect::<Option<_>>()?;
        return (!columns.is_empty()).then_some(Excerpt::Rows(Rows { columns, pinned }));
    }
    let line_length = message.line_length as usize;
    let degrees = for_each_rank(&message.degrees?)?;
    let positions = below(&message.positions?, line_length)?;
    let homes = for_each_rank(&message.homes?)?;
    let weights = Vec::from_iter(
        message
            .weights
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f32::from_le_bytes(bytes)),
    );
    let links: usize = degrees.iter().map(|&degree| degree as usize).sum();
    let mut sorted = homes.clone();
    sorted.sort_unstable();
    let mut own: Vec<u32> = task
        .pieces()
        .flatten()
        .map(|position| position as u32)
        .collect();
    own.sort_unstable();
    let fits = sorted == own
        && line_length <= MAX_OBJECTS
        && task.pieces().all(|piece| piece.end <= line_length);
    (fits && positions.len() == links && weights.len() == links).then_some(Excerpt::Links(Links {
        line_length,
        is_loop: message.is_loop,
        pinned,
        homes,
        degrees,
        positions,
        weights,
    }))
}

#[cfg(test)]
mod tests {
    use super::super::contract::round;
    use super::*;
    use crate::search::tasks::Threads;

    #[test]
    fn an_excerpt_comes_back_whole_and_only_for_its_own_task() {
        let (snapshot, mut tasks) = round(20);
        tasks[1].regions[0].pop();
        for kind in [TaskKind::Blocks, TaskKind::Weave] {
            for task in tasks.iter_mut() {
                task.kind = kind;
            }
            let excerpt = Excerpt::cut(&tasks, &snapshot, &Threads::new(1)).remove(0);
            let bytes = encode(&excerpt);
            assert_eq!(decode(&bytes, &tasks[0]), Some(excerpt));
            assert_eq!(decode(&bytes, &tasks[1]), None);
            assert_eq!(decode(&bytes[..bytes.len() - 5], &tasks[0]), None);
            assert_eq!(decode(&bytes, &tasks[2]).is_some(), kind == TaskKind::Weave);
        }
    }
}
