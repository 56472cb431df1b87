//! Tasks and outcomes as messages, and the checks on what arrives.

use std::ops::Range;
use std::time::Duration;

use super::MESSAGE_VERSION;
use crate::search::cooling::Cooling;
use crate::search::kernel::Heat;
use crate::search::task::{Effort, Method, Outcome, Snapshot, Task};
use crate::wire::internal::{Answer, TaskOrder, task_order};

/// NATS carries 1 MiB at most unless it is set otherwise.
pub(super) const PART_BYTES: usize = 900 << 10;

pub(super) const METHODS: [Method; 7] =
    [Method::Blocks, Method::Repair, Method::Refine, Method::Mix, Method::Pack, Method::Spread, Method::Weave];

/// The message for a task, less the fields that say where it belongs.
pub(super) fn order_for(task: &Task) -> TaskOrder {
    let (Cooling { hot, cold, span }, (share, shares)) = (task.cooling, task.scoring.unwrap_or_default());
    TaskOrder {
        version: MESSAGE_VERSION,
        method: task.method as u32,
        seed: task.seed,
        region_sizes: task.regions.iter().map(|pieces| pieces.len() as u32).collect(),
        bounds: task.regions.iter().flatten().flat_map(|piece| [piece.start, piece.end]).collect(),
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
    let mut pieces = order.bounds.as_chunks().0.iter().map(|&[start, end]| start..end);
    let regions: Vec<Vec<Range<u32>>> =
        order.region_sizes.iter().map(|&size| pieces.by_ref().take(size as usize).collect()).collect();
    Ok(Task {
        method: *METHODS.get(order.method as usize).ok_or("the task has an unknown method")?,
        seed: order.seed,
        regions,
        effort: match order.effort.ok_or("the task has no effort")? {
            task_order::Effort::Visits(visits) => Effort::Visits(visits),
            task_order::Effort::Nanoseconds(time) => Effort::Time(Duration::from_nanos(time)),
        },
        cooling: Cooling {
            hot: Heat { temperature: order.hot_temperature, gap_weight: order.hot_gap_weight },
            cold: Heat { temperature: order.cold_temperature, gap_weight: order.cold_gap_weight },
            span: (order.span_start, order.span_end),
        },
        scoring: (order.shares > 0).then_some((order.share, order.shares)),
    })
}

/// `envelope` says which task this answers.
pub(super) fn answers_for(outcome: &Outcome, envelope: Answer) -> impl Iterator<Item = Answer> {
    let per_part = PART_BYTES / 4;
    outcome.objects.chunks(per_part).enumerate().map(move |(part, objects)| Answer {
        offset: (part * per_part) as u64,
        objects: objects.to_vec(),
        last: (part + 1) * per_part >= outcome.objects.len(),
        visits: outcome.visits,
        cost: outcome.score.cost,
        levels: outcome.score.levels.to_vec(),
        ..envelope.clone()
    })
}

/// Whether an outcome is a rearrangement of its task's own objects that keeps to the pins and the hard rules.
pub(super) fn is_sound(outcome: &Outcome, task: &Task, snapshot: &Snapshot) -> bool {
    let problem = &snapshot.landscape.problem;
    let mut unplaced = vec![false; snapshot.line.len()];
    let (mut objects, mut pins_hold) = (outcome.objects.as_slice(), true);
    for piece in task.pieces() {
        snapshot.line[piece.clone()].iter().for_each(|&object| unplaced[object as usize] = true);
        let Some(new) = objects.split_off(..piece.len()) else { return false };
        let pins = &problem.fixed[problem.fixed.partition_point(|pin| (pin.0 as usize) < piece.start)..];
        pins_hold &= pins
            .iter()
            .take_while(|pin| (pin.0 as usize) < piece.end)
            .all(|&(position, object)| new[position as usize - piece.start] == object);
    }
    let each_once = outcome.objects.iter().all(|&object| unplaced.get_mut(object as usize).is_some_and(std::mem::take));
    let work_fits = !matches!(task.effort, Effort::Visits(visits) if visits != outcome.visits);
    let is_score = |value: f64| value.is_finite() && value >= 0.0;
    objects.is_empty()
        && pins_hold
        && each_once
        && work_fits
        && is_score(outcome.score.cost)
        && outcome.score.levels.into_iter().all(is_score)
        && keeps_hard_rules(outcome, task, snapshot)
}

/// A log is checked once its regions are joined.
fn keeps_hard_rules(outcome: &Outcome, task: &Task, snapshot: &Snapshot) -> bool {
    let problem = &snapshot.landscape.problem;
    problem.hard.windows.is_empty() || {
        let mut line = snapshot.line.clone();
        task.write(outcome, &mut line);
        problem.is_line(&line)
    }
}
