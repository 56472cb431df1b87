//! Seeks a line with no violation: by a forward pass, a walk aimed at violations, and backtracking.

use std::ops::Range;

use super::rounds::{ROUND, Rounds, Strips, round_of, run_pieces};
use super::{Aim, Price, Walk, backtrack};
use crate::search::Phase;
use crate::search::driver::{Engine, Round, Search, StepState};
use crate::search::rng::Rng;
use crate::search::tasks::{
    Cooling, Effort, Heat, Meter, Outcome, Snapshot, TICKS_PER_VISIT, Task, TaskKind,
};

/// The first round has time for a forward pass: so many ticks for each row, and at least so many visits.
const FIRST_TICKS_PER_ROW: u64 = 64;
const FIRST_VISITS: u64 = 50;
/// One round in so many gives all tasks the whole line, since a strip may hold more of a value than it can space.
const WHOLE_ROUNDS: u64 = 3;
/// In rows of shortfall. Which is best differs, so each task draws one.
const TEMPERATURES: [f32; 6] = [0.0, 0.06, 0.09, 0.12, 0.16, 0.25];
/// Where moves are the cost, a row of shortfall weighs so many at first, and the walk is so much cooler.
const MOVES_IN_A_ROW_OF_SHORTFALL: f32 = 16.0;
const COOLER_UNDER_MOVES: f32 = 4.0;

/// A piece longer than this is taken in parts of this length, which stay in the nearer caches.
const LONGEST_UNPARTED: usize = 8192;
const PART: usize = 1024;
/// Backtracking succeeds quickly or seldom, so a task of more visits than this tries it one time in so many.
const ALWAYS_BACKTRACKS_BELOW: u64 = 2000;
const BACKTRACKING_ODDS: usize = 8;
/// The walk leaves it the rest of the effort.
const WALK_BEFORE_BACKTRACKING: f64 = 0.5;

/// The rounds of a repair that began when the work was `first`, and must end by `last`. They
/// double, so that an easy repair ends at once.
pub(crate) fn repair_rounds(first: u64, last: u64) -> impl Engine {
    let cut = move |search: &Search| {
        let work = search.budget().work();
        cut(search, work - first, last - work)
    };
    Rounds {
        phase: Phase::Gaps,
        state: StepState::Repair,
        cut,
    }
}

fn cut(search: &Search, spent: u64, most: u64) -> Round {
    let length = search.problem().len();
    let is_whole = length <= LONGEST_UNPARTED && search.round() % WHOLE_ROUNDS == WHOLE_ROUNDS - 1;
    let layout = if is_whole {
        None
    } else {
        Strips::LONG.layout(search)
    };
    let rivals = if spent == 0 { 1 } else { search.partitions() };
    let tasks = layout.as_ref().map_or(rivals, |layout| layout.tasks);
    let least = (FIRST_TICKS_PER_ROW * length as u64 / TICKS_PER_VISIT).max(FIRST_VISITS);
    let visits = spent
        .clamp(least, (2 * least).max(ROUND * tasks as u64))
        .min(most);

    let template = Task::new(TaskKind::Repair, Effort::Visits(visits), Cooling::QUENCH);
    let mut round = round_of(search, &template, layout.as_ref(), rivals);
    let mut rng = Rng::new(!search.seed(), search.round());
    for task in &mut round.tasks {
        let temperature = TEMPERATURES[rng.below(TEMPERATURES.len())];
        task.cooling = Cooling::steady(heat(search, temperature, spent / least));
    }
    round
}

/// Where moves are the cost, it steers the first rounds, and counts for less as the repair `ages`.
fn heat(search: &Search, temperature: f32, ages: u64) -> Heat {
    if !search.problem().cost().counts_moves() {
        return Heat {
            temperature,
            gap_weight: 1.0,
        };
    }
    let gap_weight = MOVES_IN_A_ROW_OF_SHORTFALL * (1 + ages) as f32;
    Heat {
        temperature: temperature * gap_weight / COOLER_UNDER_MOVES,
        gap_weight,
    }
}

pub(crate) fn run_repair(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let price = Price::while_repairing(&snapshot.task_problem.problem);
    run_pieces(task, snapshot, halted, price, |walk, piece, meter| {
        let is_strict = walk.rng.below(2) == 0;
        walk.judge.weigh_levels(is_strict);
        if piece.len() <= LONGEST_UNPARTED {
            walk.repair_whole(piece, meter);
        } else {
            walk.repair_in_parts(piece, meter);
        }
    })
}

impl Walk<'_> {
    fn repair_whole(&mut self, piece: Range<usize>, meter: Meter) {
        let is_short_task = meter.visits(self.judge.ticks) < ALWAYS_BACKTRACKS_BELOW;
        let backtracks = backtrack::applies(&self.judge.task_line, &piece)
            && (is_short_task || self.rng.below(BACKTRACKING_ODDS) == 0);
        if self.judge.pass_forward(piece.clone(), meter) {
            return;
        }
        let walking = meter.part(
            self.judge.ticks,
            if backtracks {
                WALK_BEFORE_BACKTRACKING
            } else {
                1.0
            },
        );
        let is_clean = self.run(piece, Aim::RepairAndStir, walking);
        if backtracks && !is_clean {
            backtrack::build(&mut self.judge, &mut self.rng, meter);
        }
    }

    /// Goes over the piece until it is clean, giving the effort to the parts that are not.
    fn repair_in_parts(&mut self, piece: Range<usize>, meter: Meter) {
        let parts = piece.len() / PART + 1;
        let mut unclean = parts;
        // Each pass cuts elsewhere. Parts that are known to be clean cost next to nothing.
        while unclean > 0 && !meter.is_spent(self.judge.ticks) {
            let offset = self.rng.below(PART);
            let cut =
                |index: usize| (piece.start + (index * PART).saturating_sub(offset)).min(piece.end);
            let mut expected = unclean;
            unclean = 0;
            for part in (0..=parts).map(|index| cut(index)..cut(index + 1)) {
                if part.len() < 2
                    || meter.is_spent(self.judge.ticks)
                    || self.judge.is_clean(part.clone())
                {
                    continue;
                }
                let meter = meter.part(self.judge.ticks, 1.0 / (expected + 1) as f64);
                expected = expected.saturating_sub(1).max(1);
                if !self.repair_part(part, meter) {
                    unclean += 1;
                }
            }
        }
    }

    /// Returns whether it ends clean.
    fn repair_part(&mut self, part: Range<usize>, meter: Meter) -> bool {
        if self.judge.pass_forward(part.clone(), meter) {
            return true;
        }
        self.run(part, Aim::Repair, meter)
    }
}
