//! Tasks and outcomes as messages.

use std::ops::Range;
use std::time::Duration;

use async_nats::Client;
use bytes::Bytes;
use prost::Message;

use super::MESSAGE_VERSION;
use super::packing::pack;
use crate::jobs::needs;
use crate::search::tasks::{Cooling, Effort, Heat, Outcome, Task, TaskKind};
use crate::wire::internal::{Answer, TaskOrder, task_order};

/// NATS carries 1 MiB unless it is set otherwise. Larger parts would gain nothing.
const MOST_PART_BYTES: usize = 900 << 10;
/// For the headers, and the rest of the message.
const ENVELOPE_BYTES: usize = 4 << 10;

/// How much of a longer whole fits in one message to the NATS server that is in use now.
pub(super) fn part_bytes(client: &Client) -> usize {
    let limit = client.max_payload();
    let room = limit.saturating_sub(ENVELOPE_BYTES).max(limit / 2);
    room.clamp(1, MOST_PART_BYTES)
}

/// The message for a task, less the fields that say where it belongs.
pub(super) fn order_for(task: &Task) -> TaskOrder {
    let Cooling { hot, cold, span } = task.cooling;
    let (share, shares) = task.scoring.unwrap_or_default();
    TaskOrder {
        version: MESSAGE_VERSION,
        method: task.kind as u32,
        seed: task.seed,
        region_sizes: task
            .regions
            .iter()
            .map(|pieces| pieces.len() as u32)
            .collect(),
        bounds: task
            .regions
            .iter()
            .flatten()
            .flat_map(|piece| [piece.start, piece.end])
            .collect(),
        effort: Some(match task.effort {
            Effort::Visits(visits) => task_order::Effort::Visits(visits),
            Effort::Time(time) => task_order::Effort::Nanoseconds(time.as_nanos() as u64),
        }),
        hot_temperature: hot.temperature,
        hot_gap_weight: hot.gap_weight,
        cold_temperature: cold.temperature,
        cold_gap_weight: cold.gap_weight,
        span_start: span.0,
        span_end: span.1,
        share,
        shares,
        ..TaskOrder::default()
    }
}

pub(super) fn task_of(order: &TaskOrder) -> Result<Task, String> {
    if order.version != MESSAGE_VERSION {
        return Err(format!(
            "the task has message version {}, and this node speaks {MESSAGE_VERSION}; run one release on all nodes",
            order.version
        ));
    }
    if let Some(need) = needs::lacking(&order.needs) {
        return Err(format!(
            "the task needs {need:?}, which this node does not have"
        ));
    }
    let mut pieces = order
        .bounds
        .as_chunks()
        .0
        .iter()
        .map(|&[start, end]| start..end);
    let regions: Vec<Vec<Range<u32>>> = order
        .region_sizes
        .iter()
        .map(|&size| pieces.by_ref().take(size as usize).collect())
        .collect();
    Ok(Task {
        kind: *TaskKind::ALL
            .get(order.method as usize)
            .ok_or("the task has an unknown method")?,
        seed: order.seed,
        regions,
        effort: match order.effort.ok_or("the task has no effort")? {
            task_order::Effort::Visits(visits) => Effort::Visits(visits),
            task_order::Effort::Nanoseconds(time) => Effort::Time(Duration::from_nanos(time)),
        },
        cooling: Cooling {
            hot: Heat {
                temperature: order.hot_temperature,
                gap_weight: order.hot_gap_weight,
            },
            cold: Heat {
                temperature: order.cold_temperature,
                gap_weight: order.cold_gap_weight,
            },
            span: (order.span_start, order.span_end),
        },
        scoring: (order.shares > 0).then_some((order.share, order.shares)),
    })
}

/// For an outcome that holds ranks. `envelope` says which task this answers.
pub(super) fn answers_for(
    outcome: &Outcome,
    envelope: Answer,
    part_bytes: usize,
) -> impl Iterator<Item = Answer> {
    let ranks = Bytes::from(pack(&outcome.objects).encode_to_vec());
    (0..ranks.len())
        .step_by(part_bytes)
        .map(move |start| Answer {
            offset: start as u64,
            ranks: ranks.slice(start..ranks.len().min(start + part_bytes)),
            last: start + part_bytes >= ranks.len(),
            visits: outcome.visits,
            cost: outcome.score.cost,
            levels: outcome.score.levels.to_vec(),
            ..envelope.clone()
        })
}
