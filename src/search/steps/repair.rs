//! The steps that meet the rules, which comes before the cost: on a line, and in a log.

use std::ops::Range;

use super::{prove, widen};
use crate::search::driver::{End, Engine, Search, StepState, Tie, Widening, run_rounds};
use crate::search::gaps::Reshaper;
use crate::search::route::{Proof, Repair};
use crate::search::{Phase, breaks, moves};

/// A proof is tried once the rules have not yielded to this much work. Rounds double, so one of
/// them ends in the range; and a proof is charged up to its end, so it is tried only once.
const PROOF_IS_DUE: Range<u64> = 400..800;
/// The most work for that proof, which may not end.
const PROOF_WORK: u64 = 60_000;

pub(super) fn repair(search: &mut Search, plan: Repair, state: StepState) -> End {
    let problem = search.problem().clone();
    let work_end = search.begin_rules();
    let is_clean = |search: &Search| search.best_score().is_clean();
    let is_hopeless = !is_clean(search) && problem.disproofs().next().is_some();
    let may_stall = is_hopeless || problem.has_open_gaps();
    let is_over =
        |search: &Search| is_clean(search) || (may_stall && search.budget().has_stalled());
    let widening = match state {
        StepState::Widen(widening) => Some(widening),
        _ => None,
    };

    let mut proved = None;
    if widening.is_none() && !(is_hopeless && plan.leaves_hopeless_to_annealer) {
        let reshapes = plan.reshapes && !is_hopeless;
        let is_due = |search: &Search| reshapes && search.budget().work() >= reshaping_from(search);
        proved = meet_rules(
            search,
            moves::repair_rounds(0, work_end),
            work_end,
            plan.proof,
            |search| is_over(search) || is_due(search),
        );
        if proved.is_none() && is_due(search) {
            let is_over =
                |search: &Search| is_over(search) || !search.budget().has_room_for_rules(work_end);
            reshape_and_repair(search, work_end, is_over);
        }
    }
    if problem.has_open_gaps() {
        widen::widen(search, widening.unwrap_or(Widening::FIRST), work_end, plan);
    }
    if plan.seeks_only_gap && search.are_gaps_widest() {
        search.end_rules();
        return End::MetBound;
    }
    // Under chance the proof has only shown which rules can be met.
    let settles_all = !problem.has_open_gaps() && !problem.cost().is_chance();
    end(search, proved.filter(|_| settles_all))
}

/// Takes rounds of the two in turn. A round's number tells which, after a restart too.
fn reshape_and_repair(search: &mut Search, work_end: u64, is_over: impl Fn(&Search) -> bool) {
    let mut reshaper = None;
    while search.reason_to_end().is_none() && !is_over(search) {
        if search.round().is_multiple_of(2) {
            let reshaper = reshaper.get_or_insert_with(|| Reshaper::new(search.problem()));
            let lines = reshaper.meet(search, work_end);
            search.go_on_from(lines, Tie::TakeNew);
            search.end_round(Phase::Gaps, Some(StepState::Repair));
        } else {
            let round = search.round();
            let mut engine = moves::repair_rounds(0, work_end);
            run_rounds(search, &mut engine, |search| search.round() > round);
        }
    }
}

/// The work after which single moves have had their chance to meet the gaps alone.
fn reshaping_from(search: &Search) -> u64 {
    PROOF_IS_DUE.end.max(search.problem().len() as u64)
}

pub(super) fn pack(search: &mut Search, proof: Option<Proof>) -> End {
    let work_end = search.begin_rules();
    let places_all_it_can = |search: &Search| {
        search.has_least_loss() || breaks::is_least_loss(search.problem(), search.best_score())
    };
    let proved = meet_rules(
        search,
        breaks::Packing::new(work_end),
        work_end,
        proof,
        places_all_it_can,
    );
    end(search, proved)
}

/// Runs rounds until they are over, or the work is `work_end`. Returns the proof if it ended.
fn meet_rules(
    search: &mut Search,
    mut engine: impl Engine,
    work_end: u64,
    proof: Option<Proof>,
    is_over: impl Fn(&Search) -> bool,
) -> Option<Proof> {
    let is_over =
        |search: &Search| is_over(search) || !search.budget().has_room_for_rules(work_end);
    if let Some(proof) = proof {
        let is_due = |search: &Search| PROOF_IS_DUE.contains(&search.budget().work());
        let end = run_rounds(search, &mut engine, |search| {
            is_over(search) || is_due(search)
        });
        if end != End::Finished || is_over(search) {
            return None;
        }
        let work = PROOF_WORK.min(work_end - search.budget().work());
        let is_proved = prove(search, proof, work);
        search.spend(
            PROOF_IS_DUE
                .end
                .min(work_end)
                .saturating_sub(search.budget().work()),
        );
        search.go_on_from_best();
        if is_proved {
            return Some(proof);
        }
    }
    run_rounds(search, &mut engine, is_over);
    None
}

fn end(search: &mut Search, proved: Option<Proof>) -> End {
    search.end_rules();
    match proved {
        Some(proof) => End::Proved(proof.name()),
        None => search.reason_to_end().unwrap_or(End::Finished),
    }
}
