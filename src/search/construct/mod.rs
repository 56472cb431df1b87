//! The orders that a fresh search builds before it tries a move.

pub(super) mod conform;
mod even_spread;
mod gap_schedule;
pub(crate) mod mean_field;
pub(super) mod weave;

use std::sync::Arc;

use super::Status;
use super::blocks::stretches::Stretches;
use super::driver::budget::Step;
use super::driver::run::Run;
use super::kernel::BLOCK;
use super::paper::constructions::{cuthill_mckee, fill_even_then_odd, interleave_components};
use super::rng::Rng;
use super::tasks::cooling::Cooling;
use super::tasks::scoring::LARGE;
use super::tasks::task::{Effort, Method, Snapshot, Task};
use crate::model::{components, inverse};
use conform::{by_time_windows, conform};
use even_spread::{for_weaving, spread};
use gap_schedule::meet_gap;

/// The part of the budget that a weave may take; and if there is little time to anneal after it.
const WEAVING: f64 = 0.3;
const HURRIED_WEAVING: f64 = 0.9;
/// With time for fewer sweeps than this, annealing gains less than a better weave.
const ANNEALED_SWEEPS: f64 = 20.0;

/// The lines that a fresh search begins with.
pub(crate) struct Starts {
    spread: Option<Vec<u32>>,
    to_weave: Option<Vec<u32>>,
}

impl Starts {
    pub fn new(run: &Run) -> Self {
        let problem = &*run.problem;
        let rng = || Rng::new(run.seed, u64::MAX);
        let late = || run.is_late(Step::Quick);
        let weaves = weave::suits(problem) && !late();
        let is_enough = problem.len() >= LARGE && weave::is_woven(problem);
        Self {
            spread: (!is_enough && !late()).then(|| spread(problem, &mut rng(), &late)),
            to_weave: weaves
                .then(|| for_weaving(problem, run.task_problem().columns(), &mut rng(), &late)),
        }
    }
}

/// Offers the quick constructions. If the search ends with one, returns its name and status.
pub(super) fn open(
    run: &mut Run,
    Starts { spread, to_weave }: Starts,
) -> Option<(&'static str, Option<Status>)> {
    let problem = run.problem.clone();
    let halted = run.halt();
    let proved = |route| (route, Some(Status::Optimal));
    let proves = |run: &mut Run, line: Vec<u32>| {
        run.offer(conform(&problem, line));
        run.meets_bound(run.state.best_score)
    };
    if run.meets_bound(run.state.best_score) {
        return Some(proved("start"));
    }
    if problem.cost().counts_moves() {
        return None;
    }
    if to_weave.is_some_and(|line| offer_woven(run, line)) {
        return Some(("weave", None));
    }
    let Some(spread) = spread.filter(|_| !run.is_late(Step::Scored)) else {
        return run
            .meets_bound(run.state.best_score)
            .then_some(proved("spread"));
    };
    if problem.cost().is_between_neighbours() {
        let mut components = components(&problem, 0.0);
        let rank = inverse(&spread);
        for component in 0..components.len() {
            components
                .list_mut(component)
                .sort_unstable_by_key(|&object| rank[object as usize])
        }
        let mut shuffled: Vec<&[u32]> = components.iter().collect();
        Rng::new(run.seed, 0).shuffle(&mut shuffled);
        if proves(run, interleave_components(shuffled)) {
            return Some(proved("interleave"));
        }
        if !halted()
            && proves(
                run,
                fill_even_then_odd(&(0..problem.objects() as u32).collect::<Vec<_>>()),
            )
        {
            return Some(proved("band-fill"));
        }
        if !halted()
            && proves(
                run,
                fill_even_then_odd(&cuthill_mckee(&problem, &spread, 0.0)),
            )
        {
            return Some(proved("cuthill-mckee"));
        }
    }
    proves(run, spread.clone());
    offer_cooldowns(run, &spread);
    if let Some(windows) = problem.soft.time_windows() {
        for urgency in [0.0, 0.5, 1.0].into_iter().take_while(|_| !halted()) {
            proves(run, by_time_windows(&problem, windows, &spread, urgency));
        }
    }
    run.state.line.clone_from(&run.state.best);
    if run.meets_bound(run.state.best_score) {
        return Some(proved("spread"));
    }
    // Its cost says little until a descent has sorted out the neighbours, so that begins with it.
    if mean_field::suits(&problem)
        && let Some(shape) = mean_field::shape(run)
    {
        run.offer(shape.clone());
        run.state.line = shape;
    }
    None
}

/// Returns whether that leaves no time for a round of annealing.
fn offer_woven(run: &mut Run, line: Vec<u32>) -> bool {
    let problem = run.problem.clone();
    let at_once = run.concurrency();
    let sweeps = Effort::Time(run.budget.time_left().unwrap_or_default()).visits()
        * at_once as f64
        * BLOCK as f64
        / problem.len() as f64;
    let is_hurried = run.budget.work_limit.is_none()
        && sweeps < ANNEALED_SWEEPS
        && problem.len() >= LARGE
        && weave::is_woven(&problem);
    let stretches = weave::stretches(&problem, run.partitions);
    let most = weave::most_visits(stretches[0].len(), run.task_problem().columns().len());
    let effort = run.start_effort(
        if is_hurried { HURRIED_WEAVING } else { WEAVING },
        stretches.len(),
        at_once,
        most,
    );
    let is_all = is_hurried && effort.visits() < 0.99 * most;
    if run.is_late(if is_all { Step::Quick } else { Step::Scored }) {
        return false;
    }
    let task = |stretch| Task {
        regions: vec![vec![stretch]],
        ..Task::new(Method::Weave, effort, Cooling::QUENCH)
    };
    let tasks = Vec::from_iter(stretches.into_iter().map(task));
    let mut woven = line.clone();
    let halted =
        || run.is_late(Step::Quick) || (problem.len() >= LARGE && run.host.observer.should_stop());
    let snapshot = Arc::new(Snapshot::new(run.task_problem().clone(), line));
    let outcomes = run
        .host
        .executor
        .unwrap_or(&run.threads)
        .execute(&snapshot, &tasks, &halted);
    for (task, outcome) in tasks.iter().zip(outcomes.unwrap_or_default()) {
        task.write(&outcome, &mut woven);
    }
    if is_all || Stretches::new(&problem, run.partitions).is_some() {
        run.state.line = woven;
        run.line_unscored = true;
    } else {
        run.offer(woven);
        run.state.line.clone_from(&run.state.best);
    }
    is_all
}

/// For each gap, offers the line nearest to `wished` that meets it.
pub(super) fn offer_cooldowns(run: &mut Run, wished: &[u32]) {
    let problem = run.problem.clone();
    let halted = run.halt();
    // On a long line with other rules, a repair's sweep does better in less time.
    let is_worth_it = problem.is_pairwise() || problem.len() < LARGE;
    for gap in problem
        .uniform_gaps()
        .filter(|gap| gap.gap > 1 && is_worth_it)
    {
        if !run.state.best_score.is_clean() && !halted() && !run.is_late(Step::Scored) {
            run.offer(conform(
                &problem,
                meet_gap(&problem, gap.attribute, gap.gap as usize, wished),
            ));
        }
    }
}
