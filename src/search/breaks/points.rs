//! What moving rows does to the goals, as one of several tasks sees them.
//!
//! A task answers for the share of each goal that its rows make up: for that share of what is
//! missing, or to spare. The true shortfall is then never above the sum of the tasks' own.

use crate::model::Problem;
use crate::model::breaks::Goals;
use crate::search::tasks::{Snapshot, Task};

#[derive(Clone)]
pub(super) struct Points<'a> {
    problem: &'a Problem,
    goals: &'a Goals,
    /// For each goal: the task's share of what is missing, and what the square of that counts for.
    missing: Vec<f64>,
    weights: Vec<f64>,
    /// The goals that the move in hand changes, and what was missing before it.
    changed: Vec<(usize, f64)>,
    /// About what one row's points add to the shortfall of a goal that was just met.
    pub usual_change: f64,
}

impl<'a> Points<'a> {
    pub fn new(task: &Task, snapshot: &'a Snapshot) -> Self {
        let problem = &*snapshot.task_problem.problem;
        let goals = &problem.log_breaks().goals;
        let delivered = goals.delivered(problem, &snapshot.line);
        let count = |entries: &[u32]| {
            let mut counts = vec![0.0; delivered.len()];
            let rows = entries
                .iter()
                .filter_map(|&entry| problem.row_of.get(entry as usize));
            for &goal in rows.flat_map(|&row| goals.of_row(row)) {
                counts[goal as usize] += 1.0;
            }
            counts
        };
        let all = count(&problem.placed(&snapshot.line)[problem.history..]);
        let own = count(&task.objects_in(&snapshot.line));
        let mut points = Self {
            problem,
            goals,
            missing: Vec::new(),
            weights: Vec::new(),
            changed: Vec::new(),
            usual_change: f64::MIN_POSITIVE,
        };
        let rows: f64 = all.iter().sum();
        for goal in 0..delivered.len() {
            let target = goals.target(goal);
            let share = if own[goal] > 0.0 {
                own[goal] / all[goal]
            } else {
                1.0
            };
            points.missing.push(share * (target - delivered[goal]));
            points.weights.push(1.0 / (share * target));
            if all[goal] > 0.0 {
                points.usual_change += target / all[goal] / rows;
            }
        }
        points
    }

    /// An object arrives in a break, or else leaves it.
    #[inline]
    pub fn count(&mut self, object: u32, index: usize, arrives: bool) {
        if self.missing.is_empty() {
            return;
        }
        let row = self.problem.row_of[object as usize];
        let points = self.goals.points(row, index);
        for &goal in self.goals.of_row(row) {
            let goal = goal as usize;
            if self.changed.iter().all(|entry| entry.0 != goal) {
                self.changed.push((goal, self.missing[goal]));
            }
            self.missing[goal] += if arrives { -points } else { points };
        }
    }

    /// Counts rows that go from one break to another. Returns what all that has been counted adds to the shortfall.
    #[inline]
    pub fn count_moves(&mut self, moves: impl Iterator<Item = (u32, usize, usize)>) -> f64 {
        for (object, from, to) in moves {
            self.count(object, from, false);
            self.count(object, to, true);
        }
        self.change()
    }

    pub fn shortfall(&self) -> f64 {
        self.missing
            .iter()
            .zip(&self.weights)
            .map(|(missing, weight)| weight * missing.max(0.0) * missing)
            .sum()
    }

    #[inline]
    pub fn is_short(&self, object: u32) -> bool {
        self.goals
            .of_row(self.problem.row_of[object as usize])
            .iter()
            .any(|&goal| self.missing[goal as usize] > 0.0)
    }

    /// What all that has been counted adds to the shortfall.
    #[inline]
    pub fn change(&self) -> f64 {
        /// Points that leave and come back differ by less than this share, through rounding.
        const ROUNDING: f64 = 1e-12;
        let of_goal = |&(goal, before): &(usize, f64)| {
            let [now, before] = [self.missing[goal], before].map(|missing| missing.max(0.0));
            if (now - before).abs() < ROUNDING * self.goals.target(goal) {
                return 0.0;
            }
            self.weights[goal] * (now * now - before * before)
        };
        self.changed.iter().map(of_goal).sum()
    }

    #[inline]
    pub fn keep(&mut self) {
        self.changed.clear();
    }

    #[inline]
    pub fn undo(&mut self) {
        for (goal, before) in self.changed.drain(..) {
            self.missing[goal] = before;
        }
    }
}
