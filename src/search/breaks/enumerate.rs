//! Tries every log of a very small problem.

use super::Draft;
use crate::model::breaks::{Log, Obstacle};
use crate::model::score::LEFT_OUT;
use crate::model::{Problem, Score};
use crate::search::rng::Rng;
use crate::search::tasks::meter::Meter;

pub(super) const MOST_ROWS: usize = 8;
pub(super) const MOST_BREAKS: usize = 8;
/// Checking and scoring a whole log takes about so many ticks.
const LEAF_TICKS: u64 = 60;

struct Enumeration<'a> {
    draft: Draft<'a>,
    classes: Vec<u64>,
    best: (Score, Option<Vec<u32>>),
    meter: Meter<'a>,
}

/// A line that beats `best` if there is one, the ticks taken, and whether every log was seen.
pub(super) fn search(
    problem: &Problem,
    best: Score,
    meter: Meter,
) -> (Option<Vec<u32>>, u64, bool) {
    let draft = Draft::new(Log::new(problem, &problem.given_line()), Rng::new(0, 0));
    let classes = (0..problem.objects() as u32)
        .map(|object| problem.class_of(object))
        .collect();
    let mut search = Enumeration {
        draft,
        classes,
        best: (best, None),
        meter,
    };
    let is_whole = search.extend(0);
    (search.best.1, search.draft.log.ticks, is_whole)
}

impl Enumeration<'_> {
    /// Fills the break `index` and all later ones. False if it was cut short.
    fn extend(&mut self, index: usize) -> bool {
        let problem = self.draft.log.problem;
        let breaks = self.draft.log.breaks;
        let objects = problem.history as u32..problem.objects() as u32;
        let left: Vec<u32> = objects
            .filter(|&object| self.draft.log.break_of(object).is_none())
            .collect();
        let lost = left
            .iter()
            .map(|&object| &breaks.wishes[object as usize])
            .filter(|wish| wish.breaks.end as usize <= index);
        self.draft.log.ticks += 4;
        if lost.map(|wish| wish.weight).sum::<f64>() > self.best.0.levels[LEFT_OUT] * (1.0 + 1e-9) {
            return true;
        } else if index == breaks.len() {
            self.draft.log.ticks += LEAF_TICKS;
            let line = self.draft.log.line();
            let score = problem.score(&line);
            if score.beats(self.best.0) && Log::is_valid_line(problem, &line) {
                self.best = (score, Some(line));
            }
            return !self.meter.is_spent(self.draft.log.ticks);
        }
        for (rank, &object) in left.iter().enumerate() {
            if left[..rank]
                .iter()
                .any(|&twin| self.classes[twin as usize] == self.classes[object as usize])
            {
                continue;
            }
            let kept = self.draft.edits.len();
            self.draft
                .insert(index, self.draft.log.rows(index).len(), object);
            // Rows that follow can mend nothing but a position that counts from the end.
            let is_open = matches!(
                self.draft.log.obstacle(index),
                None | Some(Obstacle::Limit(_))
            );
            if is_open && !self.extend(index) {
                return false;
            }
            self.draft.undo(kept);
        }
        !self.meter.is_spent(self.draft.log.ticks) && self.extend(index + 1)
    }
}
