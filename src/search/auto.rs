//! Picks the methods that suit a problem.

use super::anneal::anneal;
use super::budget::QUICK_PROOF;
use super::cooldown::meet_gap;
use super::paper::constructions::{cuthill_mckee, fill_even_then_odd, interleave_components};
use super::rng::Rng;
use super::run::{Run, Stage};
use super::{Ending, Status, exact, tour};
use crate::model::{Objective, components, inverse};

/// The part of the budget for annealing, where a tour search follows it.
const BEFORE_TOURS: f64 = 0.7;

/// `spread` is the evenly spread line, or `None` when the search resumes.
pub(super) fn search(run: &mut Run, spread: Option<Vec<u32>>, warm: bool) -> Ending {
    let problem = run.problem.clone();
    if problem.free_objects() < 2 {
        return ("fixed".to_owned(), Some(Status::Optimal));
    }
    let adjacent = problem.objective == Objective::Adjacent;
    if let Some(state) = run.host.resume.take() {
        run.state = state;
    } else if let Some(spread) = spread {
        if !warm {
            // The rows as given lose ties, or every seed would return them.
            run.state.best_score.cost = run.state.best_score.cost * (1.0 + 1e-9) + f64::MIN_POSITIVE;
        }
        if let Some(route) = start(run, spread, adjacent) {
            return (route.to_owned(), Some(Status::Optimal));
        }
    }
    if run.abandoned() {
        return (String::new(), None);
    }
    run.report();
    if problem.free_objects() <= provable(run) {
        return exact::search(run);
    }
    let tours = adjacent && !problem.has_gaps();
    let anneals = !(tours && tour::covers(&problem));
    if anneals && run.state.stage != Stage::Tour {
        anneal(run, if tours { BEFORE_TOURS } else { 1.0 });
    }
    if tours {
        tour::search(run);
    }
    let route = match (anneals, run.state.stage == Stage::Tour) {
        (true, true) => "anneal + lin-kernighan",
        (true, false) => "anneal",
        (false, _) => "lin-kernighan",
    };
    (route.to_owned(), None)
}

/// Offers the quick constructions. Returns the name of the first that meets the bound, if any does.
fn start(run: &mut Run, spread: Vec<u32>, adjacent: bool) -> Option<&'static str> {
    let (problem, halted) = (run.problem.clone(), run.halt());
    let proves = |run: &mut Run, line: Vec<u32>| {
        run.offer(problem.honour_pins(line));
        run.meets_bound(run.state.best_score)
    };
    if run.meets_bound(run.state.best_score) {
        return Some("start");
    }
    if adjacent {
        let (mut components, rank) = (components(&problem, 0.0), inverse(&spread));
        (0..components.len())
            .for_each(|component| components.list_mut(component).sort_unstable_by_key(|&object| rank[object as usize]));
        let mut shuffled: Vec<&[u32]> = components.iter().collect();
        Rng::new(run.seed, 0).shuffle(&mut shuffled);
        if proves(run, interleave_components(shuffled)) {
            return Some("interleave");
        }
        if !halted() && proves(run, fill_even_then_odd(&(0..problem.objects() as u32).collect::<Vec<_>>())) {
            return Some("band-fill");
        }
        if !halted() && proves(run, fill_even_then_odd(&cuthill_mckee(&problem, &spread, 0.0))) {
            return Some("cuthill-mckee");
        }
    }
    let mut proved = proves(run, spread.clone());
    for rule in (0..problem.rules.len()).filter(|&rule| problem.rules[rule].min_gap > 0) {
        if run.state.best_score.shortfall > 0.0 && !halted() {
            proved = proves(run, meet_gap(&problem, rule, &spread));
        }
    }
    run.state.line.clone_from(&run.state.best);
    proved.then_some("spread")
}

/// The most unpinned objects for which a proof surely fits in the budget.
fn provable(run: &Run) -> usize {
    let ample = run.budget.is_ample();
    match (exact::by_subsets(&run.problem), ample) {
        (true, true) => 16,
        (true, false) => 10,
        (false, true) => 10,
        (false, false) if run.work_left() >= QUICK_PROOF.1 => QUICK_PROOF.0,
        (false, false) => 4,
    }
}
