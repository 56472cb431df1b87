//! Meets plain gaps that are tight, and finds the widest, by giving the whole line a new shape.
//!
//! Every task has all of the line, and the best goes on. These tasks stay on one machine.

mod attempt;
mod bonds;
mod climb;
mod colour;
mod soften;

use attempt::{Aim, Attempts, Found};
use bonds::{BondList, Bonds};

use super::driver::Search;
use super::kernel::Path;
use super::rng::Rng;
use super::tasks::{Effort, Meter};
use crate::model::Problem;

/// A task has at least so many visits, and so many for each object.
const LEAST_TASK: u64 = 50;
const LEAST_PER_OBJECT: u64 = 2;
/// A round is one part in so many of the work so far, since longer attempts reach further. But
/// watchers must hear of it, so a task grows only to so many visits.
const PARTS_OF_WORK_SO_FAR: u64 = 3;
const LONGEST_TASK: u64 = 80_000;

/// For a problem whose soft rules are all plain gaps, and whose only hard ones are pins.
pub(super) struct Reshaper {
    bonds: Bonds,
}

impl Reshaper {
    pub fn new(problem: &Problem) -> Self {
        let mut list = BondList::default();
        for (rule, soft) in problem.soft.list.iter().enumerate() {
            soft.each_bond(problem, |members| list.add(members, rule));
        }
        let history = problem.history as u32;
        Self {
            bonds: list.finish(problem.free_positions(), history, problem.cyclic),
        }
    }

    /// One round for the gaps as they stand. Returns a line from each task.
    pub fn meet(&self, search: &mut Search, work_end: u64) -> Vec<Vec<u32>> {
        let mut aim = aim_of(search.problem());
        aim.known = aim.top() - 1;
        let found = self.round(search, &aim, work_end);
        found.into_iter().map(|found| found.line).collect()
    }

    /// One round for the open gap of a soft `rule`. Returns a line that meets all the others, and
    /// its gap, which is no narrower than before.
    pub fn widen(
        &self,
        search: &mut Search,
        rule: usize,
        work_end: u64,
    ) -> Option<(Vec<u32>, u32)> {
        let mut aim = aim_of(search.problem());
        aim.raised = Some(rule);
        aim.known = aim.gaps[rule];
        aim.gaps[rule] = search.problem().widest_possible(rule);
        let found = self.round(search, &aim, work_end).into_iter();
        let best = found.max_by_key(|found| found.level)?;
        (best.level >= aim.known).then_some((best.line, best.level))
    }

    fn round(&self, search: &mut Search, aim: &Aim, work_end: u64) -> Vec<Found> {
        let count = search.partitions();
        let work = search.budget().work();
        let grown = (work / PARTS_OF_WORK_SO_FAR / count as u64).min(LONGEST_TASK);
        let least = LEAST_TASK.max(LEAST_PER_OBJECT * self.bonds.objects() as u64);
        let visits = (grown.max(least) * count as u64).min(work_end - work);
        let effort = search.effort_for_rules(visits);
        let mut rng = Rng::new(search.seed(), search.round());
        let task = |index| {
            (
                effort.among(index, count, search.threads().count()),
                rng.next(),
            )
        };
        let tasks: Vec<(Effort, u64)> = (0..count).map(task).collect();
        let halted = search.halt_signal();
        let found = search.threads().map(&tasks, |&(effort, seed)| {
            let attempts =
                Attempts::new(&self.bonds, aim, search.best_line(), Path::chosen(), seed);
            attempts.run(Meter::new(effort, &halted))
        });
        // A work limit is charged in full, so that a replay's rounds are as long.
        search.spend(match effort {
            Effort::Visits(visits) => visits,
            Effort::Time(_) => found.iter().map(|found| found.visits).sum(),
        });
        found
    }
}

fn aim_of(problem: &Problem) -> Aim {
    let gaps = problem.soft.list.iter().filter_map(|soft| soft.plain_gap());
    Aim {
        gaps: gaps.map(|gap| gap.widest as u32).collect(),
        raised: None,
        known: 0,
    }
}
