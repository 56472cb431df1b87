//! Widens the gaps that are left to the search, by one trial after another.

use std::sync::Arc;

use super::prove;
use crate::model::Problem;
use crate::search::driver::{Search, StepState, Widening, run_rounds};
use crate::search::route::Proof;
use crate::search::{Phase, construct, moves};

/// A trial gets at least so many visits, one part in so many of the work so far, and a visit for so
/// many rows: each wider gap is harder to meet, and a long line slower.
const LEAST_TRIAL: u64 = 4000;
const PARTS_OF_WORK_SO_FAR: u64 = 4;
const ROWS_FOR_A_VISIT: u64 = 2;
/// A stride shrinks faster than it grows, since a trial that fails takes all its work.
const GROWTH: u32 = 2;
const SHRINKING: u32 = 4;

#[derive(PartialEq)]
enum Trial {
    Met,
    Missed,
    Impossible,
}

/// Tries wider and wider gaps, until none can be wider or the work is `work_end`.
pub(super) fn widen(search: &mut Search, from: Widening, work_end: u64, proof: Option<Proof>) {
    let gap_of_turn = search.problem().turns_of_open_gaps();
    let count = gap_of_turn.len();
    let bit = |gap: usize| 1u64.checked_shl(gap as u32).unwrap_or(0);
    let mut is_widest: Vec<bool> = (0..count).map(|gap| from.widest & bit(gap) != 0).collect();
    let mut stride = from.stride;
    while search.reason_to_end().is_none() && search.budget().has_room_for_rules(work_end) {
        // Gaps take turns, so that the first does not use up the room of all. The round's number
        // tells whose turn it is, after a restart too.
        let mut turns = (search.round() as usize..)
            .take(count)
            .map(|turn| turn % count);
        let Some(turn) = turns.find(|&turn| !is_widest[gap_of_turn[turn]]) else {
            break;
        };
        let mut gaps = search.problem().open_gaps();
        gaps[gap_of_turn[turn]] += stride;
        let trial = try_gaps(search, &gaps, work_end, proof);
        is_widest[gap_of_turn[turn]] = trial == Trial::Impossible && stride == 1;
        stride = if trial == Trial::Met {
            GROWTH * stride
        } else {
            (stride / SHRINKING).max(1)
        };
        search.skip_to_round((search.round() + 1).next_multiple_of(count as u64) + turn as u64);
        let widest = (0..count).filter(|&gap| is_widest[gap]).map(bit).sum();
        search.end_round(
            Phase::Gaps,
            Some(StepState::Widen(Widening { stride, widest })),
        );
    }
    if !is_widest.contains(&false) {
        search.note_gaps_are_widest();
    }
}

/// Goes on with `gaps` if a line meets them and is no worse under the other rules.
fn try_gaps(search: &mut Search, gaps: &[u32], work_end: u64, proof: Option<Proof>) -> Trial {
    let wider = Arc::new(search.problem().with_open_gaps(gaps));
    if is_disproved(&wider) {
        return Trial::Impossible;
    }
    let before = search.best_score();
    let is_met = |search: &Search| {
        search.best_score().compare_rules(&before).is_le()
            && wider.meets_open_gaps(search.best_line())
    };
    let trial_start = search.budget().work();
    let work = LEAST_TRIAL
        .max(trial_start / PARTS_OF_WORK_SO_FAR)
        .max(wider.len() as u64 / ROWS_FOR_A_VISIT);
    let trial_end = work_end.min(trial_start + work);

    let mut is_proved = false;
    let is_kept = search.try_problem(wider.clone(), |search| {
        if !is_met(search) {
            let best = search.best_line().to_vec();
            construct::offer_gap_schedules(search, &best);
        }
        search.go_on_from_best();
        if let Some(proof) = proof.filter(|_| !is_met(search)) {
            is_proved = prove(search, proof, trial_end - trial_start);
        }
        if !is_proved {
            let is_over =
                |search: &Search| is_met(search) || !search.budget().has_room_for_rules(trial_end);
            run_rounds(
                search,
                &mut moves::repair_rounds(trial_start, trial_end),
                is_over,
            );
        }
        is_met(search)
    });
    if is_kept {
        search.go_on_from_best();
        Trial::Met
    } else if is_proved {
        Trial::Impossible
    } else {
        Trial::Missed
    }
}

/// Whether counting shows that some open gap cannot be met.
fn is_disproved(problem: &Problem) -> bool {
    let mut open = problem.uniform_gaps().filter(|gap| gap.is_open);
    open.any(|gap| {
        let mut disproofs = problem.soft.list[gap.rule].disproofs(problem);
        gap.gap as usize > problem.objects() || disproofs.next().is_some()
    })
}
