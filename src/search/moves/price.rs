//! What a move does to the cost.

use super::{Move, TaskLine};
use crate::model::{Lists, Problem};

pub(super) enum Price {
    /// The cost plays no part.
    Free,
    /// How far rows are from where they were given.
    Moves,
    /// Each object's partners with their penalties, and the price of each direct distance.
    Conflicts(Lists<(u32, f64)>, Vec<f64>),
}

impl Price {
    /// For a short line only. Penalties are divided by `unit`.
    pub fn conflicts(problem: &Problem, unit: f64) -> Self {
        let mut partners = Lists::default();
        let objects = 0..problem.objects() as u32;
        for object in objects.clone() {
            let others = objects.clone().filter(|&other| other != object);
            partners.push(
                others
                    .map(|other| (other, problem.penalty(object, other) / unit))
                    .filter(|entry| entry.1 > 0.0),
            );
        }
        Self::Conflicts(
            partners,
            objects
                .map(|distance| problem.price(problem.cost_distance(0, distance)))
                .collect(),
        )
    }

    pub fn needs_places(&self) -> bool {
        matches!(self, Self::Conflicts(..))
    }

    /// The change in cost, and the ticks that it took to find.
    #[inline]
    pub fn change(&self, task_line: &TaskLine, change: Move) -> (f64, u64) {
        let mut sum = 0.0;
        let mut terms = 0;
        for position in change
            .positions()
            .take_while(|_| !matches!(self, Self::Free))
        {
            let object = task_line.line[position] as usize;
            let target = change.target(position);
            terms += 1;
            let Self::Conflicts(partners, prices) = self else {
                sum += object.abs_diff(target) as f64 - object.abs_diff(position) as f64;
                continue;
            };
            for &(other, penalty) in partners[object].iter().filter(|_| target != position) {
                let from = task_line.place[other as usize] as usize;
                let to = change.target(from);
                // A pair of which both move is met twice.
                let share = if from == to { 1.0 } else { 0.5 };
                sum += share
                    * penalty
                    * (prices[to.abs_diff(target)] - prices[from.abs_diff(position)]);
                terms += 1;
            }
        }
        (sum, terms / 6)
    }
}
