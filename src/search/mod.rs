//! Finding a good order.
//!
//! The search is synchronous and anytime: it can be limited by time or by work, stopped, and
//! started from a given order. The same problem, seed, work limit and partition count give the same
//! order on any number of threads.

pub(crate) mod anneal;
mod auto;
pub(crate) mod budget;
mod cooldown;
mod exact;
pub(crate) mod host;
pub(crate) mod kernel;
mod options;
mod paper;
mod rng;
pub(crate) mod run;
mod solution;
mod start;
pub(crate) mod threads;
mod tour;
mod window;

#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;
use std::time::Instant;

pub use options::{Algorithm, Options};
pub use solution::{Observer, Phase, Progress, Solution, Status};

use crate::model::{InputError, Problem};
use budget::Budget;
use host::Host;
use run::{LARGE, Run, State};
use threads::Threads;

/// Orders a problem. Pass `&()` for no observer.
///
/// Fails only if the options are invalid, or the chosen algorithm does not apply.
pub fn solve(problem: &Arc<Problem>, options: &Options, observer: &dyn Observer) -> Result<Solution, InputError> {
    Ok(solve_hosted(problem, options, Host::new(observer))?.expect("only a host can abandon a search"))
}

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Everything that can be refused without searching. Returns the start as a line, if one is given.
pub(crate) fn check(problem: &Problem, options: &Options) -> Result<Option<Vec<u32>>, InputError> {
    options.check()?;
    match options.algorithm {
        Algorithm::Auto => {}
        Algorithm::Exact => exact::check_reach(problem)?,
        _ => paper::check_rules(problem, options)?,
    }
    options.start.as_ref().map(|order| problem.line_of(order, "start")).transpose()
}

/// How a method ended: its route, and its status unless a limit cut it short.
type Ending = (String, Option<Status>);

/// `None` if the host abandoned the search.
pub(crate) fn solve_hosted(
    problem: &Arc<Problem>,
    options: &Options,
    host: Host,
) -> Result<Option<Solution>, InputError> {
    let budget = Budget::new(problem, options, host.spent, host.time_cap);
    let given = check(problem, options)?.unwrap_or_else(|| (0..problem.objects() as u32).collect());
    let threads = Threads::new(options.threads.unwrap_or_else(all_cores));
    let partitions = options.partitions.unwrap_or_else(|| threads.count());
    let mut run = Run {
        problem: problem.clone(),
        seed: options.seed,
        partitions,
        bound: 0.0,
        threads,
        budget,
        host,
        state: State::default(),
        phase: Phase::Start,
        overhead: 0.0,
        line_unscored: false,
    };

    let survey = || {
        let began = Instant::now();
        (run.score_on(&Threads::new(1), &given), began.elapsed())
    };
    let prepare = || {
        let spread = (options.algorithm == Algorithm::Auto && run.host.resume.is_none())
            .then(|| start::spread(problem, &mut rng::Rng::new(options.seed, u64::MAX), run.host.abandoned));
        (if run.abandoned() { 0.0 } else { problem.lower_bound() }, spread)
    };
    let ((initial, scoring_time), (bound, spread)) = run.threads.join(problem.len() >= LARGE, survey, prepare);
    if run.abandoned() {
        return Ok(None);
    }
    // Explaining the answer costs a scoring and some passes over the line.
    (run.bound, run.budget.reserve) = (bound, scoring_time.mul_f64(1.5));
    let line = problem.honour_pins(given);
    let best_score = if problem.fixed.len() == problem.history { initial } else { run.score(&line) };
    run.state = State { best: line.clone(), line, best_score, ..State::default() };

    let (route, status) = match options.algorithm {
        Algorithm::Auto => auto::search(&mut run, spread, options.start.is_some()),
        Algorithm::Exact => exact::search(&mut run),
        _ => paper::search(&mut run, options)?,
    };
    if run.abandoned() {
        return Ok(None);
    }
    let mut explanation = run.conclude();
    let status = if run.meets_bound(run.state.best_score) {
        Status::Optimal
    } else {
        status.unwrap_or_else(|| run.limit_reached())
    };

    // With a gap rule, an order that breaks it may cost less than the proved best.
    if status == Status::Optimal && !problem.has_gaps() {
        explanation.lower_bound = explanation.cost;
    }
    Ok(Some(Solution {
        order: problem.order_of(&run.state.best),
        explanation,
        initial_cost: initial.cost,
        status,
        route,
        seed: options.seed,
        work: run.budget.work_limit,
        partitions,
        work_done: run.state.work,
        elapsed: run.budget.elapsed(),
    }))
}
