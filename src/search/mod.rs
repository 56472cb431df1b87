//! Finding a good order.
//!
//! The search is synchronous and anytime: it can be limited by time or by work, stopped, and
//! started from a given order. The same problem, seed, work limit and partition count give the same
//! order on any number of threads.

// docs/search.md has a map of these. Each group imports only from itself and those below it.
mod choose;
pub(crate) mod lists;
mod run_task;
mod steps;

mod blocks;
mod breaks;
mod construct;
mod exact;
mod gaps;
mod moves;
mod paper;
mod tour;

pub(crate) mod driver;

pub(crate) mod tasks;

pub(crate) mod kernel;
mod options;
mod rng;
pub(crate) mod route;
mod solution;

#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;

pub use options::{Algorithm, Options};
pub(crate) use rng::default_seed;
pub use solution::{Observer, Phase, Progress, Solution, Status};
pub(crate) use steps::route_before;
pub(crate) use tasks::all_cores;

use crate::interrupt;
use crate::model::{InputError, Problem};
use driver::default_work::DefaultWork;
use driver::{Budget, End, Host, Limit, Search};
use steps::{Outset, Starts};

/// Orders a problem. Pass `&()` for no observer.
///
/// Fails only if the options are invalid, or the chosen algorithm does not apply.
pub fn solve(
    problem: &Arc<Problem>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Solution, InputError> {
    solve_hosted(problem, options, Host::new(observer))
}

pub(crate) fn solve_hosted(
    problem: &Arc<Problem>,
    options: &Options,
    host: Host,
) -> Result<Solution, InputError> {
    let solution = match &problem.each {
        Some(each) => lists::solve(problem, each, options, host)?,
        None => solve_one(problem, options, host)?,
    };
    Ok(solution.with_changes(problem, options))
}

/// For a problem without lists.
fn solve_one(
    problem: &Arc<Problem>,
    options: &Options,
    mut host: Host,
) -> Result<Solution, InputError> {
    if problem.take.is_some() {
        return choose::solve(problem, options, host, &checked_start(problem, options)?);
    }
    let budget = Budget::new(problem, options, &host);
    let given = checked_start(problem, options)?;
    let first = first_line(problem, &given);
    let route = route::route(problem, options.algorithm, budget.limits());
    let checkpoint = host.resume.take();
    let outset = |search: &Search| match checkpoint {
        Some(checkpoint) => Outset::Resumed(Box::new(checkpoint)),
        None => {
            let starts = interrupt::optional(|| Starts::new(search, &route));
            Outset::Fresh(starts.unwrap_or_default())
        }
    };
    let (mut search, outset) = Search::begin(problem, options, host, budget, given, first, outset);
    let end = steps::follow(&mut search, &route, options, outset)?;
    if end == End::Limit(Limit::Time) {
        interrupt::optional(|| offer_greedy(&mut search));
    }
    Ok(search.conclude(end))
}

/// However short the time, a short line gets what a greedy would give it.
fn offer_greedy(search: &mut Search) {
    let problem = search.problem().clone();
    if problem.breaks.is_some() || problem.len() > route::SURE_OF_GREEDY {
        return;
    }
    search.offer_line();
    if search.best_score().is_clean() {
        return;
    }
    let line = choose::greedy_line(&problem, search.seed());
    if let Some(line) = line.filter(|line| problem.is_line(line)) {
        search.begin_step("greedy");
        search.offer(&line);
    }
}

/// `given`, brought within the hard rules.
fn first_line(problem: &Problem, given: &[u32]) -> Vec<u32> {
    match &problem.breaks {
        Some(own) if own.is_replanned || own.has_claims() => {
            breaks::valid_part(problem, &problem.sound_part(given))
        }
        Some(_) => breaks::valid_part(problem, given),
        None if problem.take.is_some() => given[..problem.history].to_vec(),
        None => problem.honour_hard_rules(given.to_vec()),
    }
}

/// Refuses all that can be refused without searching. Returns the start as a line, or else the rows as given.
pub(crate) fn checked_start(problem: &Problem, options: &Options) -> Result<Vec<u32>, InputError> {
    options.check()?;
    if let Some(each) = &problem.each {
        for (list, part) in each.parts.iter().enumerate() {
            check_algorithm(&part.problem, options).map_err(|error| each.blame(list, error))?;
        }
    } else {
        check_algorithm(problem, options)?;
    }
    if options.start.is_some() && problem.cost().is_chance() {
        return Err(InputError::new(
            "start",
            "a random order starts from nothing; drop the start or the objective",
        ));
    }
    if options.start.is_none() && options.start_breaks.is_none() {
        return Ok(problem.first_part(problem.given_line()));
    }
    let order = options.start.as_deref().unwrap_or_default();
    let line = problem.any_line_of(order, options.start_breaks.as_deref(), "start")?;
    Ok(problem.first_part(line))
}

fn check_algorithm(problem: &Problem, options: &Options) -> Result<(), InputError> {
    problem.check_searchable()?;
    match options.algorithm {
        _ if problem.take.is_some() => choose::check_algorithm(options),
        Algorithm::Auto => Ok(()),
        _ if problem.city_map.is_some() => Err(InputError::new(
            "algorithm",
            "it works on pairs, and these are cities; give a matrix, or use auto",
        )),
        Algorithm::Exact => exact::check_reach(problem),
        _ => paper::check_rules(problem, options),
    }
}

/// The work limit that a search begins with; `None` if there is only a time limit.
pub(crate) fn work_in_force(problem: &Problem, options: &Options) -> Option<u64> {
    let default = match &problem.each {
        Some(each) => lists::default_work(problem, each, options),
        None => DefaultWork::of(problem, options.algorithm).usual,
    };
    options.work_limit_or(default)
}
