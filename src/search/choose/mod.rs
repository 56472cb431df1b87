//! Chooses which rows to take, and their order.
//!
//! `greedy` gives the first answer, whatever the limit, and `detour` mends its plainest mistakes.
//! Then each round has four times the work of the last: more `exchange` of rows, and a wider `beam`,
//! which is a proof once it drops nothing.
//! A round does not depend on the limit, so the work that a search reports replays it.

mod beam;
mod chooser;
mod detour;
mod exchange;
mod greedy;
mod mix;
mod rounds;
mod scan;
mod widest;

use std::sync::Arc;

use super::driver::{Deadline, Host};
use super::{Algorithm, Options, Solution, Status, all_cores};
use crate::model::take::Amount;
use crate::model::{Detail, InputError, LISTED_VIOLATIONS, Problem};
use chooser::Chooser;
pub(super) use greedy::line as greedy_line;
use rounds::{Goal, Outcome, Run};

pub(super) fn check_algorithm(options: &Options) -> Result<(), InputError> {
    if options.algorithm == Algorithm::Auto {
        return Ok(());
    }
    let message = format!(
        "{} orders all rows, and cannot take some; use auto, which proves a small choice best",
        options.algorithm
    );
    Err(InputError::new("algorithm", message))
}

/// `given` is the start, or else the first rows.
pub(super) fn solve(
    problem: &Arc<Problem>,
    options: &Options,
    mut host: Host,
    given: &[u32],
) -> Result<Solution, InputError> {
    if problem.amount() == Amount::Rows(problem.len()) && problem.values().is_empty() {
        return order_all(problem, options, host);
    }
    let start = options.start.as_ref().map(|_| given.to_vec());
    let saved = host.resume.take().map(|saved| saved.best.into_owned());
    let limit = options.time_limit.into_iter().chain(host.time_cap).min();
    let mut run = Run {
        options,
        host: &host,
        deadline: Deadline::for_choosing(problem, limit, host.spent),
        partitions: options
            .partitions
            .or(options.threads)
            .unwrap_or_else(all_cores),
        known: Vec::from_iter(start.map(|line| problem.order_of(&line))),
        saved: saved.map(|line| problem.order_of(&line)),
    };
    let settled = widest::settle_gaps(problem, &run);
    let problem = settled.problem;
    run.known.extend(settled.rows);
    let outcome = run.follow(&problem, Goal::Best);
    let Some(choice) = outcome.choice.as_ref() else {
        return Err(no_choice(&outcome));
    };
    let line = problem.line_of(&choice.rows, "order")?;
    Ok(Solution {
        order: problem.order_of(&line),
        timetable: problem.timetable(&line),
        explanation: problem.explain_in(&line, 0.0, detail(options)),
        initial_cost: if problem.has_cost() {
            problem.score(given).cost
        } else {
            0.0
        },
        status: match outcome.status {
            Status::Optimal => settled.status,
            status => status,
        },
        route: outcome.route.join(" + "),
        seed: options.seed,
        work: options.work_limit_or(outcome.work),
        partitions: run.partitions,
        work_done: outcome.work,
        elapsed: run.deadline.elapsed(),
    })
}

fn detail(options: &Options) -> Detail {
    Detail {
        names_worst: options.names_worst(),
        ..Detail::full(LISTED_VIOLATIONS)
    }
}

fn no_choice(outcome: &Outcome) -> InputError {
    let cause = match outcome.status {
        Status::Optimal => "the hard rules clash, for no choice of rows meets them all; loosen one",
        _ => {
            "no choice of rows was found that meets the hard rules; loosen one, or search for longer"
        }
    };
    InputError::new("rules", format!("take: {cause}"))
}

/// With every row taken and no worth, nothing is left to choose.
fn order_all(problem: &Problem, options: &Options, host: Host) -> Result<Solution, InputError> {
    let whole = Arc::new(problem.of_only(&problem.given_order())?);
    let start = options.start.clone();
    let options = Options {
        start: start.filter(|rows| rows.len() == problem.len()),
        ..options.clone()
    };
    let mut solution = super::solve_one(&whole, &options, host)?;
    let line = problem.line_of(&solution.order, "order")?;
    let bound = solution.explanation.lower_bound;
    solution.explanation = problem.explain_in(&line, bound, detail(&options));
    Ok(solution)
}
