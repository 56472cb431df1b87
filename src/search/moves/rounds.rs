//! The coordinator's rounds for the methods that make single moves.

use std::sync::Arc;

use super::{REFINED_WHOLE, UNPARTED};
use crate::model::Cost;
use crate::search::Phase;
use crate::search::driver::run::Run;
use crate::search::driver::state::Stage;
use crate::search::rng::Rng;
use crate::search::tasks::cooling::Cooling;
use crate::search::tasks::cooling::Heat;
use crate::search::tasks::layout::Layout;
use crate::search::tasks::meter::TICKS_PER_VISIT;
use crate::search::tasks::task::{Effort, Method, Task};

/// Up to this length a repair does better if every task has the whole line.
const REPAIRED_WHOLE: usize = 2000;
/// The temperatures of a repair, in rows of shortfall. Which is best differs, so tasks draw one.
const REPAIR_HEAT: [f32; 6] = [0.0, 0.06, 0.09, 0.12, 0.16, 0.25];
/// The visits of each task in a round of refining or mixing.
const ROUND: u64 = 4000;
/// How many ticks each row of a random order is mixed for.
const MIXING_TICKS: u64 = 2000;

fn steady(heat: Heat) -> Cooling {
    Cooling {
        hot: heat,
        cold: heat,
        span: (0.0, 1.0),
    }
}

/// With a layout, tasks share the line and their pieces are put together. Without, each of
/// `replicas` takes all of it and the best goes on.
fn round(
    run: &mut Run,
    layout: Option<&Layout>,
    replicas: usize,
    mut task: impl FnMut(&Run, usize, usize) -> Task,
) {
    let problem = run.problem.clone();
    let whole = problem.history as u32..problem.objects() as u32;
    let regions = match layout {
        Some(layout) => layout.deal(run.seed, run.state.round, &run.state.line),
        None => vec![vec![vec![whole]]; replicas],
    };
    let count = regions.len();
    let mut rng = Rng::new(run.seed, run.state.round);
    let tasks = regions
        .into_iter()
        .enumerate()
        .map(|(index, regions)| Task {
            seed: rng.next(),
            regions,
            ..task(run, index, count)
        });
    let tasks: Vec<Task> = tasks.collect();
    let snapshot = Arc::new(run.snapshot());
    let Some(outcomes) = run.execute(&snapshot, &tasks) else {
        return;
    };
    run.state.work += outcomes.iter().map(|outcome| outcome.visits).sum::<u64>();
    let mut lines = vec![snapshot.line.clone(); if layout.is_some() { 1 } else { count }];
    for (index, (task, outcome)) in tasks.iter().zip(&outcomes).enumerate() {
        task.write(
            outcome,
            &mut lines[if layout.is_some() { 0 } else { index }],
        );
    }
    run.go_on_with_best(lines);
}

fn layout(run: &Run, whole_up_to: usize, smallest: usize) -> Option<Layout> {
    (run.problem.len() > whole_up_to)
        .then(|| Layout::strips(&run.problem, run.partitions, smallest))
        .flatten()
}

/// One round of at most `most` visits, `spent` visits into a repair. Rounds double, so that an easy
/// repair ends at once.
pub(crate) fn repair_round(run: &mut Run, spent: u64, most: u64) {
    let length = run.problem.len();
    // Now and then all tasks take the whole line, since a strip may hold more of a value than it can space.
    let is_whole = length <= UNPARTED && run.state.round % 3 == 2;
    let layout = layout(run, if is_whole { length } else { REPAIRED_WHOLE }, 512);
    let tasks = layout
        .as_ref()
        .map_or(if spent == 0 { 1 } else { run.partitions }, |layout| {
            layout.tasks
        }) as u64;
    let least = (64 * length as u64 / TICKS_PER_VISIT).max(50);
    let visits = spent.clamp(least, (2 * least).max(ROUND * tasks)).min(most);
    // Under `closest` the cost steers the first rounds, and counts for less in each.
    let gap_weight = if run.problem.cost().counts_moves() {
        16.0 * (1 + spent / least) as f32
    } else {
        1.0
    };
    let mut rng = Rng::new(!run.seed, run.state.round);
    round(run, layout.as_ref(), tasks as usize, |_, index, count| {
        let heat = REPAIR_HEAT[rng.below(REPAIR_HEAT.len())];
        let temperature = if gap_weight > 1.0 {
            heat * gap_weight / 4.0
        } else {
            heat
        };
        Task::new(
            Method::Repair,
            Effort::Visits((visits + index as u64) / count as u64),
            steady(Heat {
                temperature,
                gap_weight,
            }),
        )
    });
}

/// Whether `refine` can price the problem's moves.
pub(crate) fn can_refine(run: &Run) -> bool {
    run.problem.cost().counts_moves() || run.problem.objects() <= REFINED_WHOLE
}

/// Lowers the cost with every kind of move, passing through violations, until `until` of the budget is spent.
pub(crate) fn refine(run: &mut Run, until: f64) {
    run.enter(Stage::Refine, Phase::Polish);
    let layout = layout(run, 200, 100);
    while run.may_go_on(until) {
        let excess = (run.state.best_score.cost - run.bound).max(0.0)
            / run.task_problem().unit
            / run.problem.len() as f64;
        let tasks = layout.as_ref().map_or(
            (run.total_work() as usize / 2000).clamp(1, run.partitions),
            |layout| layout.tasks,
        );
        let visits = (ROUND * tasks as u64).max(run.problem.len() as u64);
        let next = until.min(run.done() + visits as f64 / run.total_work());
        let (hot, cold) = match run.problem.cost() {
            Cost::Moves => (
                Heat {
                    temperature: 2.5,
                    gap_weight: 16.0,
                },
                Heat {
                    temperature: 0.7,
                    gap_weight: 16.0,
                },
            ),
            Cost::Pairs(_) | Cost::Chance => {
                let scale = excess.max(1e-6) as f32;
                // Where rules cannot be met, each move changes the shortfall by more.
                let lacking = (run.state.best_score.shortfall() / run.problem.len() as f64) as f32;
                (
                    Heat {
                        temperature: scale,
                        gap_weight: scale / (0.5 + lacking),
                    },
                    Heat {
                        temperature: 0.05 * scale,
                        gap_weight: scale,
                    },
                )
            }
        };
        round(run, layout.as_ref(), tasks, |run, index, count| {
            Task::new(
                Method::Refine,
                run.effort(next, index, count),
                Cooling {
                    hot,
                    cold,
                    span: (0.0, 1.0),
                },
            )
        });
        run.end_round();
    }
}

/// The visits that `mix` takes.
pub(crate) fn mixing_work(length: usize) -> u64 {
    // A long line is as good as mixed once each row has had a few moves.
    (MIXING_TICKS * (length as u64).min(20_000 + length as u64 / 16) / TICKS_PER_VISIT).max(200)
}

/// Forgets how the line was found, by a fixed number of moves. Returns whether all were made.
pub(crate) fn mix(run: &mut Run) -> bool {
    run.enter(Stage::Refine, Phase::Blocks);
    let layout = layout(run, REPAIRED_WHOLE, 512);
    let total = mixing_work(run.problem.len());
    let goal = run.state.repaired + total;
    while run.state.work < goal && run.has_budget(1.0) {
        let visits = (total / 8)
            .max(ROUND)
            .min(goal - run.state.work)
            .min(run.work_left());
        round(run, layout.as_ref(), 1, |_, index, count| {
            Task::new(
                Method::Mix,
                Effort::Visits((visits + index as u64) / count as u64),
                Cooling::QUENCH,
            )
        });
        run.end_round();
    }
    run.state.work >= goal
}
