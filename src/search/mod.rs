//! Finding a good order.
//!
//! The search is synchronous and anytime: it can be limited by time or by work, stopped, and
//! started from a given order. The same problem, seed, work limit and partition count give the same
//! order on any number of threads.

mod auto;
mod blocks;
mod breaks;
pub(crate) mod construct;
pub(crate) mod driver;
mod exact;
pub(crate) mod kernel;
pub(crate) mod lists;
mod moves;
mod options;
mod paper;
mod repair;
mod rng;
mod run_task;
mod solution;
pub(crate) mod tasks;
mod tour;

#[cfg(test)]
pub(crate) mod tests;

use std::sync::{Arc, OnceLock};

pub use options::{Algorithm, Options};
pub(crate) use rng::draw_seed;
pub use solution::{Observer, Phase, Progress, Solution, Status};

use crate::model::{InputError, Problem};
use driver::budget::Budget;
use driver::host::Host;
use driver::run::Run;
use driver::state::State;
use driver::survey::{Survey, survey};
use tasks::threads::Threads;

/// Orders a problem. Pass `&()` for no observer.
///
/// Fails only if the options are invalid, or the chosen algorithm does not apply.
pub fn solve(
    problem: &Arc<Problem>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Solution, InputError> {
    Ok(solve_hosted(problem, options, Host::new(observer))?
        .expect("only a host can abandon a search"))
}

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn check_algorithm(problem: &Problem, options: &Options) -> Result<(), InputError> {
    match options.algorithm {
        Algorithm::Auto => Ok(()),
        Algorithm::Exact => exact::check_reach(problem),
        _ => paper::check_rules(problem, options),
    }
}

/// Everything that can be refused without searching. Returns the start as a line, if one is given.
pub(crate) fn check(problem: &Problem, options: &Options) -> Result<Option<Vec<u32>>, InputError> {
    options.check()?;
    match &problem.each {
        Some(each) => (each.parts.iter().enumerate()).try_for_each(|(list, part)| {
            check_algorithm(&part.problem, options).map_err(|error| each.blame(list, error))
        })?,
        None => check_algorithm(problem, options)?,
    }
    if options.start.is_some() && problem.cost().is_chance() {
        return Err(InputError::new(
            "start",
            "a random order starts from nothing; drop the start or the objective",
        ));
    }
    let start = options
        .start
        .as_deref()
        .or(options.start_breaks.as_ref().map(|_| &[][..]));
    start
        .map(|order| problem.any_line_of(order, options.start_breaks.as_deref(), "start"))
        .transpose()
}

/// How a method ended: its route, and its status unless a limit cut it short.
type Ending = (String, Option<Status>);

/// `None` if the host abandoned the search.
pub(crate) fn solve_hosted(
    problem: &Arc<Problem>,
    options: &Options,
    host: Host,
) -> Result<Option<Solution>, InputError> {
    if let Some(each) = &problem.each {
        return lists::solve(problem, each, options, host);
    }
    let budget = Budget::new(
        problem,
        options,
        driver::default_work::default_work(problem, options.algorithm),
        host.spent,
        host.time_cap,
    );
    let given = check(problem, options)?.unwrap_or_else(|| problem.given_line());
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
        is_widest: problem.open_gaps().is_empty(),
        task_problem: OnceLock::new(),
    };

    let is_fresh = options.algorithm == Algorithm::Auto && run.host.resume.is_none();
    let Some(Survey {
        initial_cost,
        starts,
        explained,
    }) = survey(&mut run, given, is_fresh)
    else {
        return Ok(None);
    };
    let (route, status) = match options.algorithm {
        Algorithm::Auto => auto::search(&mut run, starts, options.start.is_some()),
        Algorithm::Exact => {
            let work = run.work_left();
            exact::search(&mut run, work)
        }
        _ => paper::search(&mut run, options)?,
    };
    if run.abandoned() {
        return Ok(None);
    }
    let mut explanation = run.conclude(explained);
    let status = if run.meets_bound(run.state.best_score) {
        Status::Optimal
    } else {
        status.unwrap_or_else(|| run.limit_reached())
    };

    // An order that breaks a rule may cost less than the proved best.
    if status == Status::Optimal && !problem.has_rules() {
        explanation.lower_bound = explanation.cost;
    }
    Ok(Some(Solution {
        order: problem.order_of(&run.state.best),
        timetable: problem.timetable(&run.state.best),
        initial_cost,
        explanation,
        status,
        route,
        seed: options.seed,
        work: run.budget.work_limit,
        partitions,
        work_done: run.state.work,
        elapsed: run.budget.elapsed(),
    }))
}
