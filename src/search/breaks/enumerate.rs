//! Tries every log of a very small problem.

use super::Draft;
use crate::model::Score;
use crate::model::breaks::{Log, Loss};
use crate::search::driver::Search;
use crate::search::rng::Rng;
use crate::search::tasks::{Effort, Meter, TICKS_PER_VISIT};

/// About what it takes to go one row further, and to check and score a whole log.
const NODE_TICKS: u64 = 4;
const LEAF_TICKS: u64 = 60;

struct Enumeration<'a> {
    draft: Draft<'a>,
    classes: Vec<u64>,
    best_score: Score,
    /// `None` until a log beats the one that the search had.
    best: Option<Vec<u32>>,
    meter: Meter<'a>,
}

/// Returns whether the best log is proved best within `work`.
pub(crate) fn try_every_log(search: &mut Search, work: u64) -> bool {
    let problem = search.problem().clone();
    let halted = search.halt_signal();
    let mut enumeration = Enumeration {
        draft: Draft::new(Log::new(&problem, &problem.given_line()), Rng::new(0, 0)),
        classes: (0..problem.objects() as u32)
            .map(|object| problem.class_of(object))
            .collect(),
        best_score: search.best_score(),
        best: None,
        meter: Meter::new(Effort::Visits(work), &halted),
    };
    let is_whole = enumeration.extend(0);
    search.spend(
        enumeration
            .draft
            .log
            .ticks
            .div_ceil(TICKS_PER_VISIT)
            .min(work),
    );
    if let Some(line) = enumeration.best {
        search.offer(&line);
    }
    is_whole
}

impl Enumeration<'_> {
    /// Fills the break `index` and all later ones. False if it was cut short.
    fn extend(&mut self, index: usize) -> bool {
        let Log {
            problem, breaks, ..
        } = self.draft.log;
        let objects = problem.history as u32..problem.objects() as u32;
        let left: Vec<u32> = objects
            .filter(|&object| self.draft.log.break_of(object).is_none())
            .collect();
        let wishes = left.iter().map(|&object| &breaks.wishes[object as usize]);
        let lost = wishes.filter(|wish| wish.breaks.end as usize <= index);
        self.draft.log.ticks += NODE_TICKS;
        if lost.map(|wish| wish.loss()).sum::<Loss>() > self.best_score.loss {
            return true;
        }
        if index == breaks.len() {
            self.consider_log();
            return !self.meter.is_spent(self.draft.log.ticks);
        }
        for (rank, &object) in left.iter().enumerate() {
            let is_twin =
                |&other: &u32| self.classes[other as usize] == self.classes[object as usize];
            if left[..rank].iter().any(is_twin) || !breaks.may_take(index, object) {
                continue;
            }
            let kept = self.draft.edits.len();
            self.draft
                .insert(index, self.draft.log.rows(index).len(), object);
            if self.draft.log.may_go_on(index) && !self.extend(index) {
                return false;
            }
            self.draft.undo(kept);
        }
        if self.meter.is_spent(self.draft.log.ticks) {
            return false;
        }
        self.draft.log.own_obstacle(index).is_some() || self.extend(index + 1)
    }

    fn consider_log(&mut self) {
        let problem = self.draft.log.problem;
        self.draft.log.ticks += LEAF_TICKS;
        let line = self.draft.log.line();
        let score = problem.score(&line);
        if score.beats(self.best_score) && Log::is_valid_line(problem, &line) {
            self.best_score = score;
            self.best = Some(line);
        }
    }
}
