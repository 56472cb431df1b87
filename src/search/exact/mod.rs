//! Proved optima of small problems, under every rule.

mod branch;
mod disorder;
mod measure;
mod prefix;
pub(super) mod subproblem;
mod subsets;

use super::driver::Search;
use super::rng::Rng;
use super::route::reach_of_proof;
use crate::model::{InputError, Problem};
use subproblem::{Subproblem, write_entries};

/// Refuses what the algorithm `exact` cannot prove.
pub(super) fn check_reach(problem: &Problem) -> Result<(), InputError> {
    let free = problem.free_objects();
    let reach = reach_of_proof(problem);
    let fault = if problem.breaks.is_some() {
        "cannot honour breaks".to_owned()
    } else if problem.cost().is_chance() {
        format!("cannot honour the objective {}", problem.objective)
    } else if problem.has_open_gaps() {
        "cannot honour a gap of max".to_owned()
    } else if free > reach {
        format!("proves up to {reach} unpinned objects of such a problem, and this has {free}")
    } else {
        return Ok(());
    };
    Err(InputError::new(
        "algorithm",
        format!("exact {fault}; use auto"),
    ))
}

/// For a cost between neighbours, without rules. It always ends, and so returns true.
pub(super) fn prove_by_subsets(search: &mut Search) -> bool {
    let mut line = search.best_line().to_vec();
    let subproblem = Subproblem::of_free(search.problem(), &line);
    let assignment = subsets::solve(search.problem(), &subproblem);
    write_entries(&mut line, &subproblem.entries(&assignment));
    search.offer(&line);
    true
}

/// Returns whether the best line is proved best within `work`.
pub(super) fn prove_by_branching(search: &mut Search, work: u64) -> bool {
    let problem = search.problem().clone();
    let mut line = search.best_line().to_vec();
    if problem.cost().counts_moves() {
        // The first best order that is met is kept, and no seed has had a say in the line yet.
        Rng::new(search.seed(), 0).shuffle(&mut line[problem.history..]);
        line = problem.honour_pins(line);
    }
    let subproblem = Subproblem::of_free(&problem, &line);
    let found = branch::solve(
        &problem,
        &subproblem,
        search.best_line(),
        work,
        &search.halt_signal(),
    );
    search.spend(found.visits);
    if let Some(assignment) = found.assignment {
        write_entries(&mut line, &subproblem.entries(&assignment));
        search.offer(&line);
    }
    found.is_proved
}
