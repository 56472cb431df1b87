//! What a move does to the cost.

use super::nearby::Nearby;
use super::{Move, TaskLine};
use crate::model::{Cost, Lists, Problem};
use crate::search::route::SINGLE_MOVES_UP_TO;
use crate::search::tasks::{Snapshot, TaskProblem};

/// Pricing so many rows or pairs takes about a tick.
const TERMS_PER_TICK: u64 = 6;

pub(super) enum Price<'a> {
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
    /// Conflicts in time, or on a line that is too long to list them.
    Nearby(Nearby<'a>),
}

impl<'a> Price<'a> {
    /// A repair heeds only a cost that it would be hard to win back.
    pub fn while_repairing(problem: &Problem) -> Self {
        match problem.cost() {
            Cost::Moves => Self::Moves,
            Cost::Pairs(_) | Cost::Rests | Cost::Chance => Self::Free,
        }
    }

    pub fn in_full(snapshot: &'a Snapshot) -> Self {
        let TaskProblem { problem, unit, .. } = &*snapshot.task_problem;
        match problem.cost() {
            Cost::Pairs(_) if problem.objects() <= SINGLE_MOVES_UP_TO => {
                Self::conflicts(problem, *unit)
            }
            Cost::Pairs(_) | Cost::Rests => Self::Nearby(Nearby::new(snapshot)),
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
        matches!(self, Self::Conflicts { .. } | Self::Nearby(_))
    }

    pub fn favours_short_moves(&self) -> bool {
        match self {
            Self::Moves => true,
            Self::Nearby(nearby) => nearby.is_long_line(),
            Self::Free | Self::Conflicts { .. } => false,
        }
    }

    /// The change in cost, and the ticks that it took to find; `None` if that would take too long.
    #[inline]
    pub fn change(&mut self, task_line: &TaskLine, change: Move) -> Option<(f64, u64)> {
        match self {
            Self::Free => return Some((0.0, 0)),
            Self::Nearby(nearby) => {
                return nearby
                    .change(task_line, change)
                    .map(|(sum, terms)| (sum, terms / TERMS_PER_TICK));
            }
            Self::Moves | Self::Conflicts { .. } => {}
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
        Some((sum, terms / TERMS_PER_TICK))
    }
}
