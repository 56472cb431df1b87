//! Widens the gaps that are left to the search, by new shapes, and by one trial after another.

use std::sync::Arc;

use super::prove;
use crate::search::driver::{Search, StepState, Tie, Widening, run_rounds};
use crate::search::gaps::Reshaper;
use crate::search::route::{Proof, Repair};
use crate::search::{Phase, construct, moves};

/// A trial gets at least so many visits, one part in so many of the work so far, and a visit for so
/// many rows: each wider gap is harder to meet, and a long line slower.
const LEAST_TRIAL: u64 = 4000;
const PARTS_OF_WORK_SO_FAR: u64 = 4;
const ROWS_FOR_A_VISIT: u64 = 2;
/// A stride shrinks faster than it grows, since a trial that fails takes all its work.
const GROWTH: u32 = 2;
const SHRINKING: u32 = 4;

/// Beside reshaping, one round in so many is a trial: backtracking finds what is barely possible.
const ROUNDS_FOR_A_TRIAL: u64 = 6;

#[derive(PartialEq)]
enum Trial {
    Met,
    Missed,
    Impossible,
}

/// Tries wider and wider gaps, until none can be wider or the work is `work_end`.
pub(super) fn widen(search: &mut Search, from: Widening, work_end: u64, plan: Repair) {
    let mut reshaper = None;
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
        let open = gap_of_turn[turn];
        let rule = search.problem().open_rules()[open];
        let bound = search.problem().widest_possible(rule);
        let mut gaps = search.problem().open_gaps();
        let is_trial_due =
            (search.round() / count as u64) % ROUNDS_FOR_A_TRIAL == ROUNDS_FOR_A_TRIAL - 1;
        // A new shape must meet every rule, which is no use if the best line shows that they clash.
        let reshapes = plan.reshapes && search.best_score().is_clean() && !is_trial_due;
        let is_at_bound = gaps[open] >= bound || (gaps == [1] && try_schedules(search, bound));
        if is_at_bound {
            is_widest[open] = true;
        } else if reshapes {
            let reshaper = reshaper.get_or_insert_with(|| Reshaper::new(search.problem()));
            if let Some((line, gap)) = reshaper.widen(search, rule, work_end) {
                gaps[open] = gap;
                adopt(search, &gaps, line);
            }
        } else {
            stride = stride.min(bound - gaps[open]);
            gaps[open] += stride;
            let trial = try_gaps(search, &gaps, work_end, plan.proof_of_gaps);
            is_widest[open] = trial == Trial::Impossible && stride == 1;
            stride = if trial == Trial::Met {
                GROWTH * stride
            } else {
                (stride / SHRINKING).max(1)
            };
        }
        is_widest[open] |= search.problem().open_gaps()[open] >= bound;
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

/// Goes on from a line that meets `gaps` and every other rule.
fn adopt(search: &mut Search, gaps: &[u32], line: Vec<u32>) {
    let wider = Arc::new(search.problem().with_open_gaps(gaps));
    search.try_problem(wider, |search| {
        search.go_on_from(vec![line], Tie::TakeNew);
        search.best_score().is_clean()
    });
    search.go_on_from_best();
}

/// A lone open gap on a plain column is met at its bound by a schedule. Returns whether it was.
fn try_schedules(search: &mut Search, bound: u32) -> bool {
    let no_work = search.budget().work();
    try_gaps(search, &[bound], no_work, None) == Trial::Met
}

/// Goes on with `gaps` if a line meets them and is no worse under the other rules.
fn try_gaps(search: &mut Search, gaps: &[u32], work_end: u64, proof: Option<Proof>) -> Trial {
    let wider = Arc::new(search.problem().with_open_gaps(gaps));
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
