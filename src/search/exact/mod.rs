//! Proved optima of small problems, under every rule.

mod branch;
mod subsets;

use super::run::Run;
use super::window::{Window, write_entries};
use super::{Ending, Status};
use crate::model::{InputError, Objective, Problem};

pub(super) fn by_subsets(problem: &Problem) -> bool {
    problem.objective == Objective::Adjacent && !problem.has_gaps()
}

/// The most unpinned objects that can be solved.
fn reach(problem: &Problem) -> usize {
    if by_subsets(problem) { 18 } else { branch::REACH }
}

pub(super) fn check_reach(problem: &Problem) -> Result<(), InputError> {
    let (free, reach) = (problem.free_objects(), reach(problem));
    if free <= reach {
        return Ok(());
    }
    Err(InputError::new(
        "algorithm",
        format!("exact proves up to {reach} unpinned objects of such a problem, and this has {free}; use auto"),
    ))
}

/// Starts from the best line so far, which must honour the pins.
pub(super) fn search(run: &mut Run) -> Ending {
    let window = Window::of_free(&run.problem, &run.state.best);
    let (route, assignment, proved) = if by_subsets(&run.problem) {
        ("exact (dynamic programming)", subsets::solve(&run.problem, &window), true)
    } else {
        let (assignment, work, proved) = branch::solve(&run.problem, &window, run.work_left(), &run.halt());
        run.state.work += work;
        ("exact (branch and bound)", assignment, proved)
    };
    let mut line = run.state.best.clone();
    write_entries(&mut line, &window.entries(&assignment));
    run.offer(line);
    (route.to_owned(), proved.then_some(Status::Optimal))
}
