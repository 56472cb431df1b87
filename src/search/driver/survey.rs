//! What every search does first: it scores what it was given, finds the bound, and takes a first valid line.

use std::time::Instant;

use super::run::Run;
use super::state::State;
use crate::model::Explanation;
use crate::search::breaks;
use crate::search::construct::Starts;
use crate::search::tasks::scoring::{self, LARGE};
use crate::search::tasks::threads::Threads;

pub(crate) struct Survey {
    pub initial_cost: f64,
    /// For a fresh search without breaks.
    pub starts: Option<Starts>,
    /// The given line and its explanation, if the time might run out before a second one.
    pub explained: Option<(Vec<u32>, Explanation)>,
}

/// `None` if the search is abandoned meanwhile.
pub(crate) fn survey(run: &mut Run, given: Vec<u32>, is_fresh: bool) -> Option<Survey> {
    let problem = run.problem.clone();
    let has_breaks = run.problem.breaks.is_some();
    let line = if has_breaks {
        breaks::what_holds(&problem, &given)
    } else {
        problem.honour_hard_rules(given.clone())
    };
    // The gaps that a search chooses change what an explanation says.
    let may_be_answer =
        line == given && !has_breaks && !problem.cost().is_chance() && run.is_widest;
    let explains = may_be_answer && run.budget.is_tight(&problem);
    let assess = || {
        let began = Instant::now();
        let explanation =
            explains.then(|| scoring::explain(&problem, &given, f64::INFINITY, &run.threads));
        let score = || scoring::score(&problem, &given, &Threads::new(1), run.host.abandoned);
        (
            explanation
                .as_ref()
                .map_or_else(score, |known| problem.score_in(known)),
            explanation,
            began.elapsed(),
        )
    };
    let prepare = || {
        let bound = if run.abandoned() {
            0.0
        } else {
            problem.lower_bound()
        };
        (bound, (is_fresh && !has_breaks).then(|| Starts::new(run)))
    };
    let ((initial, explanation, took), (bound, starts)) =
        run.threads.join(problem.len() >= LARGE, assess, prepare);
    if run.abandoned() {
        return None;
    }
    run.bound = bound;
    run.budget.reserve_after(&problem, took, explains);
    let best_score = if line == given {
        initial
    } else {
        run.score(&line)
    };
    run.state = State {
        best: line.clone(),
        line,
        best_score,
        open_gaps: problem.open_gaps(),
        ..State::default()
    };
    let explained = explanation.map(|known| {
        (
            given,
            Explanation {
                lower_bound: bound.min(known.cost),
                ..known
            },
        )
    });
    Some(Survey {
        initial_cost: initial.cost,
        starts,
        explained,
    })
}
