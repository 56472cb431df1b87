//! Settles the gaps that are left to the search, each in turn, by bisection.

use std::sync::Arc;

use super::{Goal, Run};
use crate::model::Problem;
use crate::model::take::Amount;
use crate::search::Status;

/// The problem with those gaps set, and whether none can be wider.
pub(super) fn settle_gaps(problem: &Arc<Problem>, run: &Run) -> (Arc<Problem>, bool) {
    let mut gaps = problem.open_gaps();
    let (Amount::Rows(count), false) = (problem.amount(), gaps.is_empty()) else {
        return (problem.clone(), true);
    };
    let attempt = |gaps: &[u32]| run.follow(&problem.with_open_gaps(gaps), Goal::Rules);
    let Some(plain) = attempt(&gaps).choice else {
        return (problem.clone(), true);
    };
    let mut are_widest = true;
    for turn in problem.turns_of_open_gaps() {
        let mut met = 1;
        // At this gap no value repeats.
        let mut missed = (problem.history + count) as u32 + 1;
        let mut is_proved = true;
        gaps[turn] = missed - 1;
        while missed > met + 1 && !run.is_halted() {
            let outcome = attempt(&gaps);
            let found = outcome.choice.map(|choice| choice.merit);
            if found.is_some_and(|merit| merit.shortfall.compare(&plain.merit.shortfall).is_le()) {
                met = gaps[turn];
            } else {
                missed = gaps[turn];
                is_proved = outcome.status == Status::Optimal;
            }
            gaps[turn] = met.midpoint(missed);
        }
        gaps[turn] = met;
        are_widest &= is_proved && missed <= met + 1;
    }
    (Arc::new(problem.with_open_gaps(&gaps)), are_widest)
}
