//! A search under way, as the methods see it.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::best::{Best, Claim};
use super::{Budget, Checkpoint, End, Host, Limit, Next, RouteTaken, StepName, StepState, Tie};
use crate::interrupt;
use crate::model::{Explanation, Problem, Score};
use crate::search::tasks::{Effort, Executor, Snapshot, TaskProblem, Threads, scoring};
use crate::search::{Phase, Progress};

/// A cost within this share of the bound differs from it by rounding.
const BOUND_ROUNDING: f64 = 1e-10;

/// Its fields are the driver's own. Methods offer it lines and spend work; steps also keep its accounts.
pub(crate) struct Search<'a> {
    pub(super) problem: Arc<Problem>,
    pub(super) task_problem: OnceLock<Arc<TaskProblem>>,
    pub(super) seed: u64,
    pub(super) is_brief: bool,
    pub(super) names_worst: bool,
    pub(super) partitions: usize,
    pub(super) threads: Threads,
    pub(super) host: Host<'a>,
    pub(super) budget: Budget,
    pub(super) bound: f64,
    pub(super) initial_cost: f64,
    /// The given line and its explanation, if the time might run out before a second one.
    pub(super) explained: Option<(Vec<u32>, Explanation)>,

    pub(super) best: Best,
    /// Where the next round begins. It may be worse than the best.
    pub(super) line: Vec<u32>,
    /// False while `line` may be better than the best.
    pub(super) is_line_offered: bool,
    /// False while a gap that the search chooses might be wider.
    pub(super) are_gaps_widest: bool,
    /// Whether it is proved that no log leaves out less than the best.
    pub(super) has_least_loss: bool,
    /// Whether the problem may yet be taken back, so that rounds are neither reported nor saved.
    pub(super) is_on_trial: bool,
    pub(super) round: u64,
    pub(super) step: StepName,
    pub(super) route: RouteTaken,
}

/// What a method reads.
impl<'a> Search<'a> {
    pub fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    pub fn task_problem(&self) -> &Arc<TaskProblem> {
        self.task_problem
            .get_or_init(|| Arc::new(TaskProblem::new(self.problem.clone())))
    }

    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub fn partitions(&self) -> usize {
        self.partitions
    }

    /// This machine's.
    pub fn threads(&self) -> &Threads {
        &self.threads
    }

    /// Those, or a cluster's.
    pub fn executor(&self) -> &dyn Executor {
        self.host.executor.unwrap_or(&self.threads)
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The visits that the whole budget buys.
    pub fn total_work(&self) -> f64 {
        self.budget.total_work(self.threads.count())
    }

    /// For a round of so many visits that meets rules, and should not be cut off by their share of the time.
    pub fn effort_for_rules(&self, visits: u64) -> Effort {
        self.budget.effort_for_rules(visits, self.threads.count())
    }

    pub fn round(&self) -> u64 {
        self.round
    }

    pub fn line(&self) -> &[u32] {
        &self.line
    }

    pub fn is_line_offered(&self) -> bool {
        self.is_line_offered
    }

    pub fn snapshot_of(&self, line: Vec<u32>) -> Arc<Snapshot> {
        Arc::new(Snapshot::new(self.task_problem().clone(), line))
    }

    pub fn best_line(&self) -> &[u32] {
        self.best.line()
    }

    pub fn best_score(&self) -> Score {
        self.best.score()
    }

    /// How far the best line's cost is above the lower bound.
    pub fn excess(&self) -> f64 {
        (self.best_score().cost - self.bound).max(0.0)
    }

    pub fn score(&self, line: &[u32]) -> Score {
        scoring::score(&self.problem, line, &self.threads)
    }
}

/// Lines. Every one that may be the answer goes through [`Best::offer`].
impl Search<'_> {
    fn offer_scored(&mut self, line: &[u32], score: Score, tie: Tie) {
        if self.best.offer(&self.problem, line, score, tie) {
            self.route.note_line(self.step);
        }
    }

    /// Keeps `line` if it is the best yet.
    pub fn offer(&mut self, line: &[u32]) {
        self.offer_scored(line, self.score(line), Tie::KeepOld);
    }

    /// Offers the best of `lines`, and goes on from it whether it is kept or not.
    pub fn go_on_from(&mut self, lines: Vec<Vec<u32>>, tie: Tie) {
        let scored = lines.into_iter().map(|line| (self.score(&line), line));
        let best = scored.reduce(|best, other| if other.0.beats(best.0) { other } else { best });
        if let Some((score, line)) = best {
            self.offer_scored(&line, score, tie);
            self.line = line;
            self.is_line_offered = true;
        }
    }

    /// Goes on from a line that is too dear to score now. It is offered by the end at the latest.
    pub fn go_on_unscored(&mut self, line: Vec<u32>) {
        self.line = line;
        self.is_line_offered = false;
        self.route.note_line(self.step);
    }

    /// Offers the line, whose score a round has worked out on the side.
    pub fn offer_line_at(&mut self, score: Score) -> bool {
        self.is_line_offered = true;
        self.best
            .offer(&self.problem, &self.line, score, Tie::KeepOld)
    }

    /// Offers the line, unless that has been done.
    pub fn offer_line(&mut self) {
        if !self.is_line_offered {
            self.offer_line_at(self.score(&self.line));
        }
    }

    pub fn go_on_from_best(&mut self) {
        self.offer_line();
        self.best.line().clone_into(&mut self.line);
    }

    fn set_problem(&mut self, problem: Arc<Problem>) {
        self.problem = problem;
        self.task_problem = OnceLock::new();
    }

    fn restart_from(&mut self, line: Vec<u32>, claim: Claim) {
        let score = self.score(&line);
        self.best = Best::new(line, score, claim);
    }

    /// Goes on under a problem with other rules if `trial` returns true. If not, all is as it was,
    /// but for the work and the rounds that it took.
    pub fn try_problem(
        &mut self,
        problem: Arc<Problem>,
        trial: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let problem_before = self.problem.clone();
        let best_before = self.best.clone();
        let line_before = self.line.clone();
        let built_by = self.route.built_by.clone();
        self.set_problem(problem);
        self.is_on_trial = true;
        let is_kept = interrupt::optional(|| {
            self.restart_from(best_before.line().to_vec(), Claim::Full);
            trial(self)
        });
        let is_kept = is_kept.unwrap_or(false);
        self.is_on_trial = false;
        if !is_kept {
            self.set_problem(problem_before);
            self.best = best_before;
            self.line = line_before;
            self.route.built_by = built_by;
        }
        is_kept
    }

    pub fn note_least_loss(&mut self) {
        self.has_least_loss = true;
    }

    pub fn has_least_loss(&self) -> bool {
        self.has_least_loss
    }

    pub fn are_gaps_widest(&self) -> bool {
        self.are_gaps_widest
    }

    pub fn note_gaps_are_widest(&mut self) {
        self.are_gaps_widest = true;
    }
}

/// When to end.
impl<'a> Search<'a> {
    /// Whether no line is better than the best, by the lower bound.
    pub(super) fn is_best_at_bound(&self) -> bool {
        let score = self.best_score();
        let is_cheapest = score.is_clean() && score.cost <= self.bound * (1.0 + BOUND_ROUNDING);
        // Only one log leaves every row where it was.
        let is_as_booked = || {
            self.problem.is_replanned() && score.loss.is_none() && self.problem.rows_to_place() == 0
        };
        let is_free = self.has_least_loss && score.cost == 0.0 && score.goal_shortfall == 0.0;
        (is_cheapest || is_free || is_as_booked()) && self.are_gaps_widest
    }

    /// Whether there is nothing left to gain: neither a better line, nor one that the seed chose.
    pub fn meets_bound(&self) -> bool {
        self.is_best_at_bound()
            && self.best.claim() == Claim::Full
            && !self.problem.cost().is_chance()
    }

    /// Tells a task whether it must end now.
    pub fn halt_signal(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let observer = self.host.observer;
        let deadline = self.budget.deadline.instant();
        move || {
            interrupt::look();
            observer.should_stop() || deadline.is_some_and(|end| Instant::now() >= end)
        }
    }

    pub fn is_halted(&self) -> bool {
        self.halt_signal()()
    }

    pub fn is_stopped(&self) -> bool {
        self.host.observer.should_stop()
    }

    /// Whether a long line has no time left for `next`. A search that is stopped still has.
    pub fn is_late(&self, next: Next) -> bool {
        interrupt::look();
        self.budget.deadline.is_too_late_for(next)
    }

    fn limit_reached(&self) -> Option<Limit> {
        match self.budget.limit_reached() {
            Some(Limit::Work) => Some(Limit::Work),
            _ if self.is_stopped() => Some(Limit::Stop),
            limit => limit,
        }
    }

    /// Why no further round may begin, if none may.
    pub fn reason_to_end(&mut self) -> Option<End> {
        interrupt::look();
        self.budget.review_pace();
        if self.meets_bound() {
            Some(End::MetBound)
        } else {
            self.limit_reached().map(End::Limit)
        }
    }

    /// The end of a step that was halted, or else ran out of the work that was left.
    pub fn cut_short(&self) -> End {
        End::Limit(self.limit_reached().unwrap_or(Limit::Work))
    }
}

/// The accounts of steps, work and rounds.
impl Search<'_> {
    pub fn begin_step(&mut self, name: StepName) {
        self.step = name;
    }

    /// Leaves the step under way out of the route.
    pub fn omit_step(&mut self) {
        self.route.worked.retain(|step| step != self.step);
    }

    /// For a step that is the whole route, and knows its name only at its end.
    pub fn name_route(&mut self, name: String) {
        self.route.worked = vec![name];
    }

    pub fn spend(&mut self, visits: u64) {
        self.budget.spend(visits);
        if visits > 0 {
            self.route.note_work(self.step);
        }
    }

    /// Notes the visits that would have fitted in the time that a round took to set up.
    pub fn add_overhead(&mut self, visits: f64) {
        self.budget.add_overhead(visits);
    }

    /// Returns the most work that the rules may take.
    pub fn begin_rules(&mut self) -> u64 {
        self.budget.begin_rules(self.partitions)
    }

    /// Sets the rest of the budget by what they took.
    pub fn end_rules(&mut self) {
        self.budget.end_rules();
    }

    pub fn skip_to_round(&mut self, round: u64) {
        self.round = self.round.max(round);
    }

    /// Reports a round, and saves it if the step has a `state` from which it could resume.
    pub fn end_round(&mut self, phase: Phase, state: Option<StepState>) {
        self.round += 1;
        self.budget.update_fraction();
        if self.is_on_trial {
            return;
        }
        // A round that was cut short is not on the path that a replay takes.
        self.report_with(phase, state.filter(|_| !self.is_halted()));
    }

    pub fn report(&self, phase: Phase) {
        self.report_with(phase, None);
    }

    fn report_with(&self, phase: Phase, state: Option<StepState>) {
        let elapsed = self.budget.deadline.elapsed();
        (self.host.checkpoint)(self.checkpoint(state), elapsed);
        let score = self.best_score();
        self.host.observer.progress(&Progress {
            phase,
            round: self.round,
            work_done: self.budget.work(),
            fraction: self.budget.fraction(),
            cost: score.cost,
            shortfall: score.shortfall(),
            lower_bound: score.fitting_bound(self.bound),
            elapsed,
        });
    }

    fn checkpoint(&self, state: Option<StepState>) -> Checkpoint<'_> {
        Checkpoint {
            step: state.unwrap_or_default(),
            is_only_shown: state.is_none(),
            line: self.line().into(),
            best: self.best_line().into(),
            best_score: self.best_score(),
            best_loses_ties: self.best.claim() == Claim::LosesTies,
            round: self.round,
            spent: self.budget.spent(),
            open_gaps: self.problem.open_gaps(),
            are_gaps_widest: self.are_gaps_widest,
            route: self.route.clone(),
        }
    }

    /// Returns the state of the step that was under way.
    pub fn resume(&mut self, checkpoint: Checkpoint) -> StepState {
        if checkpoint.open_gaps != self.problem.open_gaps() {
            self.set_problem(Arc::new(self.problem.with_open_gaps(&checkpoint.open_gaps)));
        }
        let claim = if checkpoint.best_loses_ties {
            Claim::LosesTies
        } else {
            Claim::Full
        };
        self.restart_from(checkpoint.best.into_owned(), claim);
        self.line = checkpoint.line.into_owned();
        self.is_line_offered = !checkpoint.step.leaves_line_unscored();
        self.are_gaps_widest |= checkpoint.are_gaps_widest;
        self.round = checkpoint.round;
        self.route = checkpoint.route;
        self.budget.resume(checkpoint.spent);
        checkpoint.step
    }
}
