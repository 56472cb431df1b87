//! What a move does to the cost.

use super::{Move, TaskLine};
use crate::model::{Cost, Lists, Problem};
use crate::search::tasks::TaskProblem;

/// Pricing so many rows or pairs takes about a tick.
const TERMS_PER_TICK: u64 = 6;

pub(super) enum Price {
    /// The cost plays no part.
    Free,
    /// How far rows are from where they were given.
    Moves,
    Conflicts {
        /// For each object, with their penalties.
        partners: Lists<(u32, f64)>,
        /// By direct distance.
        prices: Vec<f64>,
    },
}

impl Price {
    /// A repair heeds only a cost that it would be hard to win back.
    pub fn while_repairing(problem: &Problem) -> Self {
        match problem.cost() {
            Cost::Moves => Self::Moves,
            Cost::Pairs(_) | Cost::Chance => Self::Free,
        }
    }

    /// Conflicts become pairs, so they are for a short line only.
    pub fn in_full(task_problem: &TaskProblem) -> Self {
        match task_problem.problem.cost() {
            Cost::Pairs(_) => Self::conflicts(&task_problem.problem, task_problem.unit),
            Cost::Moves => Self::Moves,
            Cost::Chance => Self::Free,
        }
    }

    /// Penalties are divided by `unit`.
    fn conflicts(problem: &Problem, unit: f64) -> Self {
        let objects = 0..problem.objects() as u32;
        let mut partners = Lists::default();
        for object in objects.clone() {
            let others = objects.clone().filter(|&other| other != object);
            let penalties = others.map(|other| (other, problem.penalty(object, other) / unit));
            partners.push(penalties.filter(|&(_, penalty)| penalty > 0.0));
        }
        let prices = objects
            .map(|distance| problem.price(problem.cost_distance(0, distance)))
            .collect();
        Self::Conflicts { partners, prices }
    }

    pub fn needs_places(&self) -> bool {
        matches!(self, Self::Conflicts { .. })
    }

    /// The change in cost, and the ticks that it took to find.
    #[inline]
    pub fn change(&self, task_line: &TaskLine, change: Move) -> (f64, u64) {
        if let Self::Free = self {
            return (0.0, 0);
        }
        let mut sum = 0.0;
        let mut terms = 0;
        for position in change.positions() {
            let object = task_line.line[position] as usize;
            let target = change.target(position);
            terms += 1;
            let Self::Conflicts { partners, prices } = self else {
                sum += object.abs_diff(target) as f64 - object.abs_diff(position) as f64;
                continue;
            };
            if target == position {
                continue;
            }
            for &(other, penalty) in &partners[object] {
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
        (sum, terms / TERMS_PER_TICK)
    }
}
