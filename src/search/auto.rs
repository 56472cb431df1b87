//! Picks the methods that suit a problem.

use super::blocks::anneal;
use super::construct::conform::conform;
use super::construct::{Starts, open};
use super::driver::budget::Step;
use super::driver::default_work::QUICK_PROOF;
use super::driver::run::Run;
use super::driver::state::Stage;
use super::moves::rounds::{can_refine, mix, refine};
use super::repair::repair;
use super::rng::Rng;
use super::{Ending, Status, breaks, exact, tour};

/// The part of the budget for annealing, where another method follows it.
const BEFORE_TOURS: f64 = 0.7;
const BEFORE_REFINING: f64 = 0.4;
/// So many rows in all are shuffled in the hope of an order that meets the rules by chance.
const SHUFFLED_ROWS: usize = 100_000;

fn ending(route: &str, status: Option<Status>) -> Ending {
    (route.to_owned(), status)
}

/// `starts` is `None` when the search resumes.
pub(super) fn search(run: &mut Run, starts: Option<Starts>, warm: bool) -> Ending {
    let problem = run.problem.clone();
    if problem.free_objects() < 2 && problem.breaks.is_none() {
        return ending("fixed", Some(Status::Optimal));
    }
    if let Some(state) = run.host.resume.take() {
        run.resume(state);
    } else if problem.cost().is_chance() {
        if draw(run) {
            return ending("shuffle", Some(Status::Optimal));
        }
    } else if let Some(starts) = starts {
        if !warm && !problem.cost().counts_moves() {
            // The rows as given lose ties, or every seed would return them.
            run.state.best_score.cost =
                run.state.best_score.cost * (1.0 + 1e-9) + f64::MIN_POSITIVE;
        }
        if let Some((route, status)) = open(run, starts) {
            return ending(route, status);
        }
    }
    if run.abandoned() {
        return (String::new(), None);
    }
    run.report();
    if run.state.stage == Stage::Start && run.is_late(Step::Quick) {
        return ending(if run.line_unscored { "weave" } else { "start" }, None);
    }
    let is_final = run.state.open_gaps.is_empty() && !problem.cost().is_chance();
    if is_final && problem.breaks.is_none() && problem.free_objects() <= provable(run) {
        return exact::search(run, run.work_left());
    }
    let is_proved = matches!(run.state.stage, Stage::Start | Stage::Repair)
        && problem.has_rules()
        && repair(run);
    run.close_repair();
    match improve(run, is_proved) {
        (route, status) if run.state.repaired == 0 => ending(route, status),
        ("", status) => ending(
            if problem.breaks.is_some() {
                "pack"
            } else {
                "repair"
            },
            status,
        ),
        (route, status) => (
            format!(
                "{} + {route}",
                if problem.breaks.is_some() {
                    "pack"
                } else {
                    "repair"
                }
            ),
            status,
        ),
    }
}

/// What follows once the rules are as well met as they will be.
fn improve(run: &mut Run, is_proved: bool) -> (&'static str, Option<Status>) {
    let problem = run.problem.clone();
    if problem.cost().is_chance() {
        return ("mix", mix(run).then_some(Status::Converged));
    } else if is_proved {
        return (
            if problem.breaks.is_some() {
                "exact (every log)"
            } else {
                "exact (branch and bound)"
            },
            Some(Status::Optimal),
        );
    } else if problem.breaks.is_some() {
        return breaks::spread(run);
    } else if problem.cost().counts_moves() {
        refine(run, 1.0);
        return ("refine", None);
    } else if !problem.has_cost() && !problem.is_pairwise() {
        return ("", None);
    }
    let tours = problem.cost().is_between_neighbours() && !problem.has_rules();
    let refines = problem.has_rules() && can_refine(run);
    let anneals = !(tours && tour::covers(&problem));
    if anneals && !matches!(run.state.stage, Stage::Tour | Stage::Refine) {
        let share = if tours {
            BEFORE_TOURS
        } else if refines {
            BEFORE_REFINING
        } else {
            1.0
        };
        let repaired = run.state.repair_ended;
        anneal(
            run,
            if share < 1.0 {
                repaired + share * (1.0 - repaired)
            } else {
                1.0
            },
        );
    }
    if tours {
        tour::search(run);
    } else if refines {
        let proves = problem.free_objects() <= exact::LIKELY;
        refine(
            run,
            if proves {
                0.5 + 0.5 * run.state.repair_ended
            } else {
                1.0
            },
        );
        if proves
            && !run.meets_bound(run.state.best_score)
            && exact::search(run, run.work_left()).1.is_some()
        {
            return (
                "exact (branch and bound)",
                Some(if run.is_widest {
                    Status::Optimal
                } else {
                    Status::Converged
                }),
            );
        }
    }
    let route = match (anneals, run.state.stage) {
        (true, Stage::Tour) => "anneal + lin-kernighan",
        (true, Stage::Refine) => "anneal + refine",
        (true, Stage::Repair) if run.state.repaired > 0 => "",
        (true, Stage::Repair) => "spread",
        (true, _) => "anneal",
        (false, _) => "lin-kernighan",
    };
    (route, None)
}

/// Begins a random order. True if a plain shuffle met the rules, which is an exactly uniform draw.
fn draw(run: &mut Run) -> bool {
    let problem = run.problem.clone();
    let mut rng = Rng::new(run.seed, 1 << 62);
    let mut line: Vec<u32> = (0..problem.objects() as u32).collect();
    let is_drawn = (0..(SHUFFLED_ROWS / line.len()).clamp(1, 2000)).any(|_| {
        rng.shuffle(&mut line[problem.history..]);
        line = problem.honour_pins(std::mem::take(&mut line));
        problem.is_line(&line) && problem.score_rules(&line).is_clean()
    });
    run.state.best = conform(&problem, line);
    run.state.best_score = run.score(&run.state.best);
    run.state.line.clone_from(&run.state.best);
    is_drawn && run.is_widest
}

/// The most unpinned objects for which a proof surely fits in the budget.
fn provable(run: &Run) -> usize {
    let ample = run.budget.is_ample() && run.problem.is_pairwise();
    match (exact::by_subsets(&run.problem), ample) {
        _ if !exact::reaches(&run.problem) && !exact::by_subsets(&run.problem) => 0,
        (true, true) => 16,
        (true, false) => 10,
        (false, true) if !run.problem.has_rules() => 10,
        (false, _) if run.work_left() >= QUICK_PROOF.1 => QUICK_PROOF.0,
        (false, _) => 4,
    }
}
