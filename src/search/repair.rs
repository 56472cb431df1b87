//! The first stage of a search: meeting the rules, and then widening the gaps that are open.

use std::cmp::Ordering;
use std::sync::Arc;

use super::driver::run::Run;
use super::driver::state::Stage;
use super::{Phase, breaks, exact, moves};
use crate::model::score::{LEFT_OUT, MOVED};

/// Once a repair has failed for so many visits, a short line is searched in full instead.
const BEFORE_PROOF: u64 = 400;
/// Rounds double, so one of them ends between the two. A proof is charged at least this, and so is tried once.
const AFTER_PROOF: u64 = 2 * BEFORE_PROOF;
/// The least work that is given to one try at a wider gap.
const LEAST_TRIAL: u64 = 4000;

/// Returns whether the best line is proved best.
pub(super) fn repair(run: &mut Run) -> bool {
    run.enter(Stage::Repair, Phase::Gaps);
    let most = run.budget.open_repair(run.partitions);
    let is_hopeless = !is_settled(run)
        && run.problem.breaks.is_none()
        && run.problem.disproofs().next().is_some();
    // Where violations are everywhere, the annealer's fields weigh them far faster than single moves.
    let is_left_to_fields =
        is_hopeless && run.problem.is_pairwise() && run.problem.len() > moves::REFINED_WHOLE;
    let mut proved = false;
    while !is_left_to_fields && !is_settled(run) && has_time(run, most) && run.state.stride == 0 {
        if (is_hopeless || !run.state.open_gaps.is_empty())
            && run.budget.has_stalled(run.state.work, run.state.repaired)
        {
            break;
        }
        if (BEFORE_PROOF..AFTER_PROOF).contains(&run.state.work)
            && (exact::reaches(&run.problem) || breaks::is_enumerable(&run.problem))
        {
            let work = (most - run.state.work).min(exact::AFFORDABLE);
            proved = if run.problem.breaks.is_some() {
                breaks::prove(run, work)
            } else {
                exact::search(run, work).1.is_some()
            };
            run.state.work = run.state.work.max(AFTER_PROOF).min(most);
            run.state.line.clone_from(&run.state.best);
            if proved {
                break;
            }
            continue;
        }
        let before = run.state.best_score;
        round(run, 0, most);
        if run.state.best_score.compare_levels(&before).is_lt() {
            run.state.repaired = run.state.work;
        }
        run.end_round();
    }
    if !run.state.open_gaps.is_empty() {
        proved = false;
        run.is_widest = widen(run, most);
    }
    run.state.repaired = run.state.work;
    run.state.line.clone_from(&run.state.best);
    proved
}

fn has_time(run: &mut Run, most: u64) -> bool {
    run.state.work < most && run.has_budget(run.budget.repair_share())
}

/// Whether only the cost is left to gain.
fn is_settled(run: &Run) -> bool {
    let score = &run.state.best_score;
    match &run.problem.breaks {
        Some(breaks) => {
            score.levels[MOVED] == 0.0 && score.levels[LEFT_OUT] <= breaks.least_loss(&run.problem)
        }
        None => score.is_clean(),
    }
}

/// One round of a repair that began when the work was `first` and must end by `most`.
fn round(run: &mut Run, first: u64, most: u64) {
    let spent = run.state.work - first;
    let left = most - run.state.work;
    match run.problem.breaks {
        Some(_) => breaks::pack_round(run, spent, left),
        None => moves::rounds::repair_round(run, spent, left),
    }
}

/// Tries wider gaps, with strides that grow on success and shrink on failure. Returns whether no
/// gap can be wider.
fn widen(run: &mut Run, most: u64) -> bool {
    let count = run.state.open_gaps.len();
    let mut is_widest = vec![false; count];
    let mut turn = run.state.round as usize;
    while is_widest.contains(&false) && has_time(run, most) {
        // Gaps take turns, so that the first does not use up the room of all.
        turn = (turn..turn + count)
            .find(|turn| !is_widest[turn % count])
            .unwrap_or(0);
        let which = turn % count;
        let stride = run.state.stride.max(1);
        let mut gaps = run.state.open_gaps.clone();
        gaps[which] += stride;
        let outcome = try_gaps(run, gaps, most);
        is_widest[which] = outcome == Trial::Impossible && stride == 1;
        run.state.stride = if outcome == Trial::Met {
            2 * stride
        } else {
            (stride / 4).max(1)
        };
        run.state.round = (run.state.round + 1).next_multiple_of(count as u64) + which as u64;
        run.end_round();
        turn += 1;
    }
    !is_widest.contains(&false)
}

#[derive(PartialEq)]
enum Trial {
    Met,
    Missed,
    Impossible,
}

/// Goes on with `gaps` if a line meets them and is no worse under the other rules.
fn try_gaps(run: &mut Run, gaps: Vec<u32>, most: u64) -> Trial {
    let wider = Arc::new(run.problem.with_open_gaps(&gaps));
    let open = || wider.uniform_gaps().filter(|gap| gap.is_open);
    let is_disproved = |rule: usize| wider.soft.list[rule].disproofs(&wider).next().is_some();
    if open().any(|gap| gap.gap as usize > wider.objects() || is_disproved(gap.rule)) {
        return Trial::Impossible;
    }
    let problem = run.problem.clone();
    let before = run.state.clone();
    run.set_problem(wider.clone());
    run.state.best_score = run.score(&before.best);
    run.state.open_gaps = gaps;
    let is_met = |run: &Run| {
        run.state.best_score.compare_levels(&before.best_score) != Ordering::Greater
            && wider.meets_open_gaps(&run.state.best)
    };
    if !is_met(run) {
        super::construct::offer_cooldowns(run, &before.best);
    }
    run.state.line.clone_from(&run.state.best);
    let until =
        most.min(before.work + LEAST_TRIAL.max(before.work / 4).max(wider.len() as u64 / 2));
    let is_proved = !is_met(run)
        && wider.free_objects() <= 10
        && exact::search(run, until - before.work).1.is_some();
    while !is_proved && !is_met(run) && has_time(run, until) {
        round(run, before.work, until);
        run.state.round += 1;
    }
    if is_met(run) {
        run.state.line.clone_from(&run.state.best);
        return Trial::Met;
    }
    run.set_problem(problem);
    run.state = super::driver::state::State {
        work: run.state.work,
        round: run.state.round,
        done: run.state.done,
        ..before
    };
    if is_proved {
        Trial::Impossible
    } else {
        Trial::Missed
    }
}
