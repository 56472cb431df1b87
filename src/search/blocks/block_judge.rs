//! Holds the annealer's swaps to the rules that its fields know nothing of.

use super::tile::Guard;
use crate::search::kernel::Row;
use crate::search::moves::{Judge, Move};

/// A swap that moves more rows than this in time takes too long to judge.
const LONGEST_RETIMED: usize = 200;

/// The judge, at one block whose slots lie at `places`.
pub(super) struct BlockJudge<'a, 'b> {
    pub judge: &'a mut Judge<'b>,
    pub places: &'a Row,
}

impl Guard for BlockJudge<'_, '_> {
    fn leeways(&self, size: usize) -> Option<[Row; 3]> {
        let task_line = &self.judge.task_line;
        let mut rows = (!task_line.problem.hard.windows.is_empty()).then_some([*self.places; 3])?;
        for (lane, &place) in self.places.0[..size].iter().enumerate() {
            let (from, to) = task_line.leeway(task_line.line[place as usize]);
            rows[1].0[lane] = from as f32;
            rows[2].0[lane] = to as f32;
        }
        Some(rows)
    }

    fn swaps(&mut self, a: usize, b: usize) -> bool {
        let change = Move::swap(self.places.0[a] as usize, self.places.0[b] as usize);
        let task_line = &self.judge.task_line;
        self.judge.ticks += 1;
        if (change.span().len() > LONGEST_RETIMED && task_line.retimes(change))
            || !task_line.permits(change)
        {
            return false;
        }
        self.judge
            .try_move(change, 0.0)
            .map(|verdict| self.judge.commit(change, verdict))
            .is_some()
    }
}
