//! What every iterative search shares: the best line so far, the budget, and the reports.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::anneal::{Outcome, Snapshot, Task};
use super::budget::Budget;
use super::host::Host;
use super::threads::Threads;
use super::{Phase, Progress, Status};
use crate::model::{Explanation, Positions, Problem, Score};

/// Below this many objects, scoring is quicker than waking a thread.
pub(crate) const LARGE: usize = 20_000;

/// A large line is scored in this many parts on any threads, so that the sum has the same bits.
const SHARES: usize = 32;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stage {
    #[default]
    Start,
    /// A first descent, whose result sets the temperatures.
    Descent,
    Repair,
    Anneal,
    Tour,
}

/// All that changes between rounds. Under a work limit, the rest of a search follows from it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct State {
    pub stage: Stage,
    pub line: Vec<u32>,
    pub best: Vec<u32>,
    pub best_score: Score,
    pub work: u64,
    pub round: u64,
    /// The fraction of the budget that is spent.
    pub done: f64,
    /// The fractions of the budget at which the current cooling begins and ends.
    pub cycle: (f64, f64),
    /// The cost above the bound for each object after the first descent: the unit of temperature.
    pub scale: f64,
}

pub(crate) struct Run<'a> {
    pub(super) problem: Arc<Problem>,
    pub(super) seed: u64,
    pub(super) partitions: usize,
    pub(super) bound: f64,
    pub(super) threads: Threads,
    pub(super) budget: Budget,
    pub(super) host: Host<'a>,
    pub(super) state: State,
    pub(super) phase: Phase,
    /// The work that would have fitted in the time spent setting rounds up.
    pub(super) overhead: f64,
    /// Whether the search ended on a line that may be better than its best.
    pub(super) line_unscored: bool,
}

impl<'a> Run<'a> {
    pub(super) fn meets_bound(&self, score: Score) -> bool {
        score.shortfall == 0.0 && score.cost <= self.bound * (1.0 + 1e-10)
    }

    /// Whether a round that is under way must end now.
    pub(super) fn halt(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let (observer, abandoned, deadline) = (self.host.observer, self.host.abandoned, self.budget.deadline());
        move || observer.should_stop() || abandoned() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(super) fn abandoned(&self) -> bool {
        (self.host.abandoned)()
    }

    /// Whether another round may start before `until` of the budget is spent.
    pub(super) fn may_go_on(&mut self, until: f64) -> bool {
        self.budget.review(self.state.work, self.state.done);
        self.state.done = self.budget.done(self.state.work);
        self.state.done < until && !self.meets_bound(self.state.best_score) && !self.halt()()
    }

    pub(super) fn done(&self) -> f64 {
        self.state.done
    }

    pub(super) fn total_work(&self) -> f64 {
        self.budget.total_work(self.state.work, self.overhead, self.threads.count())
    }

    pub(super) fn time_until(&self, next: f64) -> Option<Duration> {
        self.budget.time_until(next)
    }

    pub(super) fn work_until(&self, next: f64) -> u64 {
        self.budget.work_until(self.state.work, next)
    }

    pub(super) fn concurrency(&self) -> usize {
        self.host.executor.unwrap_or(&self.threads).concurrency()
    }

    pub(super) fn execute(&self, snapshot: &Arc<Snapshot>, tasks: &[Task]) -> Option<Vec<Outcome>> {
        self.host.executor.unwrap_or(&self.threads).execute(snapshot, tasks, &self.halt())
    }

    pub(super) fn score(&self, line: &[u32]) -> Score {
        self.score_on(&self.threads, line)
    }

    /// Meaningless once the search is abandoned.
    pub(super) fn score_on(&self, threads: &Threads, line: &[u32]) -> Score {
        if line.len() < LARGE {
            return self.problem.score(line);
        }
        let positions = Positions::new(&self.problem, line);
        let (placement, shares) = (positions.with(&self.problem, line), Vec::from_iter(0..SHARES));
        let of_share = |&share: &usize| (!self.abandoned()).then(|| placement.score_share(share, SHARES));
        threads.map(&shares, of_share).into_iter().flatten().sum()
    }

    fn explain(&self, line: &[u32]) -> Explanation {
        let positions = Positions::new(&self.problem, line);
        let placement = positions.with(&self.problem, line);
        let shares: Vec<usize> = (0..if line.len() < LARGE { 1 } else { SHARES }).collect();
        let group_costs = self.threads.map(&shares, |&share| {
            let groups = self.problem.members.share(share, shares.len());
            groups.map(|group| placement.group_cost(group)).collect::<Vec<_>>()
        });
        placement.explain(&group_costs.concat(), self.bound)
    }

    /// Settles which line is the best, and explains it.
    pub(super) fn conclude(&mut self) -> Explanation {
        if self.line_unscored {
            let explanation = self.explain(&self.state.line);
            let score = Score { shortfall: explanation.shortfall, cost: explanation.cost };
            if score.beats(self.state.best_score) {
                self.offer_current(score);
                return explanation;
            }
        }
        self.explain(&self.state.best)
    }

    /// Keeps the current line if its `score` is the best yet.
    pub(super) fn offer_current(&mut self, score: Score) {
        if score.beats(self.state.best_score) {
            self.state.best.clone_from(&self.state.line);
            self.state.best_score = score;
        }
    }

    pub(super) fn offer(&mut self, line: Vec<u32>) {
        let score = self.score(&line);
        if score.beats(self.state.best_score) {
            (self.state.best, self.state.best_score) = (line, score);
        }
    }

    pub(super) fn work_left(&self) -> u64 {
        self.budget.work_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.state.work))
    }

    pub(super) fn end_round(&mut self) {
        self.state.round += 1;
        self.state.done = self.budget.done(self.state.work);
        self.report();
        // A round that was cut short is not on the path that a replay takes.
        if !self.halt()() {
            (self.host.checkpoint)(&self.state, self.budget.elapsed());
        }
    }

    pub(super) fn report(&self) {
        let State { round, work, done, best_score: Score { cost, shortfall }, .. } = self.state;
        let (lower_bound, elapsed) = (self.bound.min(cost), self.budget.elapsed());
        self.host.observer.progress(&Progress {
            phase: self.phase,
            round,
            work_done: work,
            fraction: done,
            cost,
            shortfall,
            lower_bound,
            elapsed,
        });
    }

    /// Why a search that did not run to a natural end is over.
    pub(super) fn limit_reached(&self) -> Status {
        let work_spent = self.budget.work_limit.is_some_and(|limit| self.state.work >= limit);
        if work_spent && !self.budget.paced_by_clock() {
            Status::WorkLimit
        } else if self.host.observer.should_stop() {
            Status::Stopped
        } else {
            Status::TimeLimit
        }
    }
}
