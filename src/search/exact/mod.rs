//! Proved optima of small problems, under every rule.

mod branch;
mod prefix;
pub(super) mod subproblem;
mod subsets;

use super::driver::run::Run;
use super::rng::Rng;
use super::{Ending, Status};
use crate::model::{InputError, Problem};
use subproblem::{Subproblem, write_entries};

/// Under rules, up to so many unpinned objects are usually proved within a few thousand visits.
pub(super) const LIKELY: usize = 10;
/// The most work that goes to a proof which may not end.
pub(super) const AFFORDABLE: u64 = 60_000;
/// A prefix passes every pinned row again and again.
const MOST_REFEREED: usize = 200;

pub(super) fn by_subsets(problem: &Problem) -> bool {
    problem.cost().is_between_neighbours() && !problem.has_rules()
}

pub(super) fn reaches(problem: &Problem) -> bool {
    problem.breaks.is_none()
        && problem.free_objects() <= reach(problem)
        && (problem.is_pairwise() || problem.len() <= MOST_REFEREED)
}

/// The most unpinned objects that can be solved.
fn reach(problem: &Problem) -> usize {
    if by_subsets(problem) {
        18
    } else {
        branch::REACH
    }
}

pub(super) fn check_reach(problem: &Problem) -> Result<(), InputError> {
    let refusal = |what: &str| {
        Err(InputError::new(
            "algorithm",
            format!("exact cannot honour {what}; use auto"),
        ))
    };
    let free = problem.free_objects();
    let reach = reach(problem);
    match () {
        () if problem.breaks.is_some() => return refusal("breaks"),
        () if problem.cost().is_chance() => return refusal("the objective random"),
        () if !problem.open_gaps().is_empty() => return refusal("a gap of max"),
        () if free <= reach => return Ok(()),
        () => {}
    }
    Err(InputError::new(
        "algorithm",
        format!(
            "exact proves up to {reach} unpinned objects of such a problem, and this has {free}; use auto"
        ),
    ))
}

/// Starts from the best line so far, which meets the pins and the hard rules, and takes at most `work`.
pub(super) fn search(run: &mut Run, work: u64) -> Ending {
    let problem = run.problem.clone();
    let mut line = run.state.best.clone();
    if problem.cost().counts_moves() {
        // The first best order that is met is kept, and no seed has had a say in the line yet.
        Rng::new(run.seed, 0).shuffle(&mut line[problem.history..]);
        line = problem.honour_pins(line);
    }
    let subproblem = Subproblem::of_free(&problem, &line);
    let (route, assignment, proved) = if by_subsets(&problem) {
        (
            "exact (dynamic programming)",
            Some(subsets::solve(&problem, &subproblem)),
            true,
        )
    } else {
        let (assignment, work, proved) =
            branch::solve(&problem, &subproblem, &run.state.best, work, &run.halt());
        run.state.work += work;
        ("exact (branch and bound)", assignment, proved)
    };
    if let Some(assignment) = assignment {
        write_entries(&mut line, &subproblem.entries(&assignment));
        run.offer(line);
    }
    (route.to_owned(), proved.then_some(Status::Optimal))
}
