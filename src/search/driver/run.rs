//! What every iterative search shares: the best line so far, the budget, and the reports.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::budget::{Budget, Step};
use super::host::Host;
use super::state::{Stage, State};
use crate::model::score::LEFT_OUT;
use crate::model::{Explanation, Problem, Score};
use crate::search::tasks::scoring;
use crate::search::tasks::scoring::LARGE;
use crate::search::tasks::task::{Effort, Outcome, Snapshot, Task, VISITS_PER_SECOND};
use crate::search::tasks::task_problem::TaskProblem;
use crate::search::tasks::threads::Threads;
use crate::search::{Phase, Progress, Status};

pub(crate) struct Run<'a> {
    pub(crate) problem: Arc<Problem>,
    pub(crate) seed: u64,
    pub(crate) partitions: usize,
    pub(crate) bound: f64,
    pub(crate) threads: Threads,
    pub(crate) budget: Budget,
    pub(crate) host: Host<'a>,
    pub(crate) state: State,
    pub(crate) phase: Phase,
    /// The work that would have fitted in the time spent setting rounds up.
    pub(crate) overhead: f64,
    /// Whether the search ended on a line that may be better than its best.
    pub(crate) line_unscored: bool,
    /// False while a gap that the search chooses might be wider.
    pub(crate) is_widest: bool,
    pub(crate) task_problem: OnceLock<Arc<TaskProblem>>,
}

impl<'a> Run<'a> {
    pub(crate) fn meets_bound(&self, score: Score) -> bool {
        score.is_clean() && score.cost <= self.bound * (1.0 + 1e-10) && self.is_widest
    }

    pub(crate) fn set_problem(&mut self, problem: Arc<Problem>) {
        self.problem = problem;
        self.task_problem = OnceLock::new();
    }

    pub(crate) fn task_problem(&self) -> &Arc<TaskProblem> {
        self.task_problem
            .get_or_init(|| Arc::new(TaskProblem::new(self.problem.clone())))
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.task_problem().clone(), self.state.line.clone())
    }

    pub(crate) fn resume(&mut self, state: State) {
        if state.open_gaps != self.state.open_gaps {
            self.set_problem(Arc::new(self.problem.with_open_gaps(&state.open_gaps)));
        }
        self.state = state;
    }

    /// A stage begins from the best line, unless it is only resumed.
    pub(crate) fn enter(&mut self, stage: Stage, phase: Phase) {
        if std::mem::replace(&mut self.state.stage, stage) != stage {
            self.state.line.clone_from(&self.state.best);
        }
        self.phase = phase;
    }

    /// Sets the rest of the budget by what the repair took.
    pub(crate) fn close_repair(&mut self) {
        self.budget
            .close_repair(self.state.repaired, self.state.work);
        if matches!(self.state.stage, Stage::Start | Stage::Repair) && self.state.repaired > 0 {
            self.state.done = self.budget.done(self.state.work);
            self.state.repair_ended = self.state.done;
        }
    }

    /// Whether a round that is under way must end now.
    pub(crate) fn halt(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let observer = self.host.observer;
        let abandoned = self.host.abandoned;
        let deadline = self.budget.deadline();
        move || {
            observer.should_stop()
                || abandoned()
                || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        }
    }

    pub(crate) fn abandoned(&self) -> bool {
        (self.host.abandoned)()
    }

    /// Whether another round may start before `until` of the budget is spent.
    pub(crate) fn has_budget(&mut self, until: f64) -> bool {
        self.budget.review(self.state.work, self.state.done);
        self.state.done = self.budget.done(self.state.work);
        self.state.done < until && !self.halt()()
    }

    /// Whether it may, and there is anything left to gain.
    pub(crate) fn may_go_on(&mut self, until: f64) -> bool {
        self.has_budget(until) && !self.meets_bound(self.state.best_score)
    }

    pub(crate) fn done(&self) -> f64 {
        self.state.done
    }

    pub(crate) fn total_work(&self) -> f64 {
        self.budget
            .total_work(self.state.work, self.overhead, self.threads.count())
    }

    /// For each of `count` tasks that build a start in `share` of the budget, and in `most` visits.
    /// That work comes on top of a work limit.
    pub(crate) fn start_effort(
        &self,
        share: f64,
        count: usize,
        at_once: usize,
        most: f64,
    ) -> Effort {
        match (self.budget.work_limit, self.budget.time_left()) {
            (None, Some(left)) => {
                let time = left.mul_f64(share) / count.div_ceil(at_once) as u32;
                Effort::Time(time.min(Duration::from_secs_f64(most / VISITS_PER_SECOND)))
            }
            (limit, _) => {
                Effort::Visits((share * limit.unwrap_or(0) as f64 / count as f64).min(most) as u64)
            }
        }
    }

    /// Whether a large problem has no time left for a step. A stop still gets a start.
    pub(crate) fn is_late(&self, step: Step) -> bool {
        self.abandoned() || (self.problem.len() >= LARGE && self.budget.is_overdue(step))
    }

    pub(crate) fn time_until(&self, next: f64) -> Option<Duration> {
        self.budget.time_until(next)
    }

    pub(crate) fn work_until(&self, next: f64) -> u64 {
        self.budget.work_until(self.state.work, next)
    }

    /// The effort of task `index` among `count` that take the budget up to `next`, so many `at_once`.
    pub(crate) fn effort_among(
        &self,
        next: f64,
        index: usize,
        count: usize,
        at_once: usize,
    ) -> Effort {
        match self.time_until(next) {
            Some(time) => Effort::Time(time / count.div_ceil(at_once) as u32),
            None => Effort::Visits((self.work_until(next) + index as u64) / count as u64),
        }
    }

    /// The same, for tasks that go to the executor.
    pub(crate) fn effort(&self, next: f64, index: usize, count: usize) -> Effort {
        self.effort_among(next, index, count, self.concurrency())
    }

    pub(crate) fn concurrency(&self) -> usize {
        self.host.executor.unwrap_or(&self.threads).concurrency()
    }

    pub(crate) fn execute(&self, snapshot: &Arc<Snapshot>, tasks: &[Task]) -> Option<Vec<Outcome>> {
        self.host
            .executor
            .unwrap_or(&self.threads)
            .execute(snapshot, tasks, &self.halt())
    }

    /// Meaningless once the search is abandoned.
    pub(crate) fn score(&self, line: &[u32]) -> Score {
        scoring::score(&self.problem, line, &self.threads, self.host.abandoned)
    }

    fn explain(&self, line: &[u32]) -> Explanation {
        scoring::explain(&self.problem, line, self.bound, &self.threads)
    }

    /// Settles which line is the best, and explains it. `known` is a line that has been explained.
    pub(crate) fn conclude(&mut self, known: Option<(Vec<u32>, Explanation)>) -> Explanation {
        if self.line_unscored {
            let explanation = self.explain(&self.state.line);
            let score = self.problem.score_in(&explanation);
            if score.beats(self.state.best_score) {
                self.offer_current(score);
                return explanation;
            }
        }
        let known = known.filter(|known| known.0 == self.state.best);
        known.map_or_else(|| self.explain(&self.state.best), |known| known.1)
    }

    /// Makes the best of `lines` the current one. It is kept even if it only ties, so that a search
    /// crosses plateaus; but on a tie, the answer is the line with fewer violations.
    pub(crate) fn go_on_with_best(&mut self, lines: Vec<Vec<u32>>) {
        let scored = lines.into_iter().map(|line| (self.score(&line), line));
        let best = scored.reduce(|best, other| if other.0.beats(best.0) { other } else { best });
        let Some((score, line)) = best.filter(|_| !self.abandoned()) else {
            return;
        };
        self.state.line = line;
        let violations = |line: &[u32]| self.problem.count_violations(line);
        let loses_tie = || {
            score.shortfall() > 0.0
                && self.problem.len() < LARGE
                && violations(&self.state.line) > violations(&self.state.best)
        };
        if score.beats(self.state.best_score)
            || !(self.state.best_score.beats(score) || loses_tie())
        {
            self.state.best.clone_from(&self.state.line);
            self.state.best_score = score;
        }
    }

    /// Keeps the current line if its `score` is the best yet.
    pub(crate) fn offer_current(&mut self, score: Score) {
        if score.beats(self.state.best_score) {
            self.state.best.clone_from(&self.state.line);
            self.state.best_score = score;
        }
    }

    pub(crate) fn offer(&mut self, line: Vec<u32>) {
        let score = self.score(&line);
        if score.beats(self.state.best_score) {
            self.state.best = line;
            self.state.best_score = score;
        }
    }

    pub(crate) fn work_left(&self) -> u64 {
        self.budget
            .work_limit
            .map_or(u64::MAX, |limit| limit.saturating_sub(self.state.work))
    }

    pub(crate) fn end_round(&mut self) {
        self.state.round += 1;
        self.state.done = self.budget.done(self.state.work);
        self.report();
        // A round that was cut short is not on the path that a replay takes.
        if !self.halt()() {
            (self.host.checkpoint)(&self.state, self.budget.elapsed());
        }
    }

    pub(crate) fn report(&self) {
        let State {
            round,
            work,
            done,
            best_score,
            ..
        } = self.state;
        let cost = best_score.cost;
        let shortfall = best_score.shortfall();
        // The bound is for a log that leaves nothing out.
        let bound = if best_score.levels[LEFT_OUT] > 0.0 {
            0.0
        } else {
            self.bound
        };
        let lower_bound = bound.min(cost);
        let elapsed = self.budget.elapsed();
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
    pub(crate) fn limit_reached(&self) -> Status {
        let work_spent = self
            .budget
            .work_limit
            .is_some_and(|limit| self.state.work >= limit);
        if work_spent && !self.budget.paced_by_clock() {
            Status::WorkLimit
        } else if self.host.observer.should_stop() {
            Status::Stopped
        } else {
            Status::TimeLimit
        }
    }
}
