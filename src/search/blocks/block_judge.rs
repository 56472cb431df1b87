//! Holds the annealer's swaps to the rules that its fields know nothing of.

use crate::search::kernel::Row;
use crate::search::moves::{Judge, Move};
use crate::search::tasks::TICKS_PER_VISIT;

/// A swap that moves more rows than this in time takes too long to judge.
const LONGEST_RETIMED: usize = 200;

/// Where rules reach far, a visit stops judging swaps after so many ticks, so that it ends in time.
const TICKS_OF_A_VISIT: u64 = 16 * TICKS_PER_VISIT;

/// The judge, at one block whose slots lie at `places`.
pub(super) struct BlockJudge<'a, 'b> {
    pub judge: &'a mut Judge<'b>,
    pub places: &'a Row,
}

/// Where the hard rules let each object of a block stand, by lane.
pub(super) struct Leeways {
    /// Of each slot.
    pub places: Row,
    pub firsts: Row,
    pub lasts: Row,
}

impl BlockJudge<'_, '_> {
    /// `None` if no object is confined.
    pub fn leeways(&self, size: usize) -> Option<Leeways> {
        let task_line = &self.judge.task_line;
        if task_line.problem.hard.windows.is_empty() {
            return None;
        }
        let places = *self.places;
        let mut leeways = Leeways {
            places,
            firsts: places,
            lasts: places,
        };
        for (lane, &place) in places.0[..size].iter().enumerate() {
            let (from, to) = task_line.leeway(task_line.line[place as usize]);
            leeways.firsts.0[lane] = from as f32;
            leeways.lasts.0[lane] = to as f32;
        }
        Some(leeways)
    }

    /// Swaps the objects in two slots unless that breaks more, and returns whether it did.
    // It has no vector code, and would only crowd the kernel's loop.
    #[inline(never)]
    pub fn try_swap(&mut self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|slot| self.places.0[slot] as usize);
        let change = Move::swap(a, b);
        self.judge.ticks += 1;
        let task_line = &self.judge.task_line;
        let is_too_long = change.span().len() > LONGEST_RETIMED && task_line.retimes(change);
        if is_too_long || !task_line.permits(change) {
            return false;
        } else if self.judge.swap_if_alike(a, b) {
            return true;
        } else if self.judge.ticks > TICKS_OF_A_VISIT {
            return false;
        }
        let Some(verdict) = self.judge.try_move(change, 0.0) else {
            return false;
        };
        self.judge.commit(change, verdict);
        true
    }
}
