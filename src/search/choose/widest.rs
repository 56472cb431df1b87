//! Settles the gaps that are left to the search: by bisection with the greedy, and then a step at a time.

use std::sync::Arc;

use super::chooser::Choice;
use super::{Goal, Run};
use crate::model::Problem;
use crate::model::take::Amount;
use crate::search::Status;
use crate::search::route::SURE_OF_GREEDY;

pub(super) struct Settled {
    /// With those gaps set.
    pub problem: Arc<Problem>,
    /// A choice that meets them.
    pub rows: Option<Vec<u32>>,
    /// Why they are no wider: `Optimal` if none can be.
    pub status: Status,
}

struct Widening<'a> {
    problem: &'a Problem,
    run: &'a Run<'a>,
    gaps: Vec<u32>,
    /// It meets those.
    choice: Choice,
}

pub(super) fn settle_gaps(problem: &Arc<Problem>, run: &Run) -> Settled {
    let mut settled = Settled {
        problem: problem.clone(),
        rows: None,
        status: Status::Optimal,
    };
    let gaps = problem.open_gaps();
    let (Amount::Rows(count), false) = (problem.amount(), gaps.is_empty()) else {
        return settled;
    };
    let Some(choice) = run.follow(problem, Goal::Rules).choice else {
        return settled;
    };
    let mut widening = Widening {
        problem,
        run,
        gaps,
        choice,
    };
    // At this gap no value repeats.
    let widest = (problem.history + count) as u32;
    let is_large = problem.len() > SURE_OF_GREEDY;
    for turn in problem.turns_of_open_gaps() {
        let mut missed = widest + 1;
        while missed > widening.gaps[turn] + 1 && !(is_large && run.is_halted()) {
            let gap = missed.midpoint(widening.gaps[turn]);
            if widening.try_gap(turn, gap, Goal::Greedy).is_err() {
                missed = gap;
            }
        }
        while widening.gaps[turn] < widest {
            if let Err(status) = widening.try_gap(turn, widening.gaps[turn] + 1, Goal::Rules) {
                settled.status = if status == Status::Optimal {
                    settled.status
                } else {
                    status
                };
                break;
            }
        }
    }
    settled.problem = Arc::new(problem.with_open_gaps(&widening.gaps));
    settled.rows = Some(widening.choice.rows);
    settled
}

impl Widening<'_> {
    /// Keeps the gap if it adds nothing to the shortfall. If it does, says how the search for it ended.
    fn try_gap(&mut self, turn: usize, gap: u32, goal: Goal) -> Result<(), Status> {
        let mut gaps = self.gaps.clone();
        gaps[turn] = gap;
        let outcome = self.run.follow(&self.problem.with_open_gaps(&gaps), goal);
        let held = &self.choice.merit.shortfall;
        let is_met = |choice: &Choice| choice.merit.shortfall.compare(held).is_le();
        self.choice = outcome.choice.filter(is_met).ok_or(outcome.status)?;
        self.gaps = gaps;
        Ok(())
    }
}
