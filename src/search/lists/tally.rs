//! How far each list has come, which is reported and saved as one search.
//!
//! A checkpoint's round is how many turns are over. Lists that were under way begin again.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::side_by_side::by_size;
use crate::interrupt;
use crate::model::each::Each;
use crate::model::{Explanation, InputError, LISTED_VIOLATIONS, Problem};
use crate::search::driver::{Checkpoint, Host, Spent};
use crate::search::{Observer, Phase, Progress, Solution, first_line};

/// Reports are this far apart, and with millions of rows also so many times as long as one takes.
const REPORT_PAUSE: Duration = Duration::from_millis(100);
const PAUSE_IN_REPORTS: u32 = 20;

#[derive(Debug, Clone, Copy, Default)]
struct Standing {
    fraction: f64,
    work: u64,
    cost: f64,
    shortfall: f64,
    bound: f64,
    is_final: bool,
}

impl Standing {
    fn of_finished(explanation: &Explanation, work: u64) -> Self {
        Self {
            fraction: 1.0,
            work,
            cost: explanation.cost,
            shortfall: explanation.shortfall,
            bound: explanation.lower_bound,
            is_final: true,
        }
    }
}

struct Lists {
    standings: Vec<Standing>,
    /// The best line of each.
    lines: Vec<Vec<u32>>,
    next_report: Option<Instant>,
}

pub(super) struct Tally<'a> {
    problem: &'a Problem,
    each: &'a Each,
    host: &'a Host<'a>,
    began: Instant,
    /// The lists in the sequence in which they are begun.
    turns: Vec<usize>,
    lists: Mutex<Lists>,
    /// Of what was given.
    pub initial_cost: f64,
}

struct ListObserver<'a> {
    tally: &'a Tally<'a>,
    list: usize,
}

impl Observer for ListObserver<'_> {
    fn progress(&self, progress: &Progress) {
        let mut lists = self.tally.lists();
        lists.standings[self.list] = Standing {
            fraction: progress.fraction,
            work: progress.work_done,
            cost: progress.cost,
            shortfall: progress.shortfall,
            bound: progress.lower_bound,
            is_final: false,
        };
        self.tally.report(&mut lists);
    }

    fn should_stop(&self) -> bool {
        self.tally.host.observer.should_stop()
    }
}

impl<'a> Tally<'a> {
    /// Each list begins as `given`, brought within its hard rules.
    pub fn new(
        problem: &'a Problem,
        each: &'a Each,
        host: &'a Host<'a>,
        began: Instant,
        given: &[Vec<u32>],
        bounds: &[f64],
    ) -> Self {
        let mut lists = Lists {
            standings: Vec::new(),
            lines: Vec::new(),
            next_report: None,
        };
        let mut initial_cost = 0.0;
        for ((part, line), bound) in each.parts.iter().zip(given).zip(bounds) {
            interrupt::look();
            let mut score = part.problem.score(line);
            initial_cost += score.cost;
            let first = first_line(&part.problem, line);
            if first != *line {
                score = part.problem.score(&first);
            }
            lists.standings.push(Standing {
                cost: score.cost,
                shortfall: score.shortfall(),
                bound: score.fitting_bound(*bound),
                ..Standing::default()
            });
            lists.lines.push(first);
        }
        let sizes: Vec<usize> = each.parts.iter().map(|part| part.problem.len()).collect();
        Self {
            problem,
            each,
            host,
            began,
            turns: by_size(&sizes),
            lists: Mutex::new(lists),
            initial_cost,
        }
    }

    /// Returns the lists that were over, with their lines and explanations.
    pub fn resume(&self, checkpoint: &Checkpoint) -> Vec<(usize, Vec<u32>, Explanation)> {
        let mut lists = self.lists();
        let saved = self.each.lines(self.problem, &checkpoint.best);
        let mut over = Vec::new();
        for &list in self.turns.iter().take(checkpoint.round as usize) {
            let own = &self.each.parts[list].problem;
            let explanation = own.explain_line(&saved[list], own.lower_bound(), LISTED_VIOLATIONS);
            // Only the sum of their work is known.
            let work = if over.is_empty() {
                checkpoint.spent.work
            } else {
                0
            };
            lists.standings[list] = Standing::of_finished(&explanation, work);
            lists.lines[list].clone_from(&saved[list]);
            over.push((list, saved[list].clone(), explanation));
        }
        over
    }

    fn lists(&self) -> MutexGuard<'_, Lists> {
        self.lists.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The lists that are not over, in turn.
    pub fn waiting(&self) -> Vec<usize> {
        let lists = self.lists();
        self.turns
            .iter()
            .copied()
            .filter(|&list| !lists.standings[list].is_final)
            .collect()
    }

    pub fn observer_of(&self, list: usize) -> impl Observer {
        ListObserver { tally: self, list }
    }

    pub fn note_best(&self, list: usize, line: &[u32]) {
        line.clone_into(&mut self.lists().lines[list]);
    }

    pub fn finish(&self, list: usize, solution: &Solution) -> Result<(), InputError> {
        let own = &self.each.parts[list].problem;
        let line = own.any_line_of(&solution.order, Some(&solution.timetable.breaks), "order")?;
        let mut lists = self.lists();
        lists.standings[list] = Standing::of_finished(&solution.explanation, solution.work_done);
        lists.lines[list] = line;
        self.report(&mut lists);
        Ok(())
    }

    pub fn line(&self) -> Vec<u32> {
        self.each.join(self.problem, &self.lists().lines)
    }

    pub fn work(&self) -> u64 {
        self.lists()
            .standings
            .iter()
            .map(|standing| standing.work)
            .sum()
    }

    fn report(&self, lists: &mut Lists) {
        let began = Instant::now();
        if lists.next_report.is_some_and(|next| began < next) {
            return;
        }
        let elapsed = self.host.spent + self.began.elapsed();
        let standings = &lists.standings;
        let sum = |part: fn(&Standing) -> f64| standings.iter().map(part).sum::<f64>();
        let over = self
            .turns
            .iter()
            .map(|&list| &standings[list])
            .take_while(|own| own.is_final);
        let parts = self.each.parts.iter().zip(standings);
        let objects_done: f64 = parts
            .map(|(part, own)| part.problem.len() as f64 * own.fraction)
            .sum();
        let round = over.clone().count() as u64;
        let line = self.each.join(self.problem, &lists.lines);
        let spent = Spent {
            work: over.map(|own| own.work).sum(),
            ..Spent::default()
        };
        let checkpoint = Checkpoint {
            line: (&line).into(),
            best: (&line).into(),
            round,
            is_only_shown: self.host.observer.should_stop(),
            spent,
            ..Checkpoint::default()
        };
        (self.host.checkpoint)(checkpoint, elapsed);
        self.host.observer.progress(&Progress {
            phase: Phase::Blocks,
            round,
            work_done: standings.iter().map(|own| own.work).sum(),
            fraction: objects_done / self.problem.len().max(1) as f64,
            cost: sum(|own| own.cost),
            shortfall: sum(|own| own.shortfall),
            lower_bound: sum(|own| own.bound),
            elapsed,
        });
        lists.next_report =
            Some(Instant::now() + REPORT_PAUSE + PAUSE_IN_REPORTS * began.elapsed());
    }
}
