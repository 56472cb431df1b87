//! The coordinator's loop: plan a round, run it, reassemble the line, keep the best.

use std::ops::Range;
use std::sync::Arc;

use super::pacing::{Pacing, Round};
use super::stages::{Outlook, next_stage, polish_begins, round_end};
use super::stretches::Stretches;
use crate::search::Phase;
use crate::search::construct::{mean_field, weave};
use crate::search::driver::run::Run;
use crate::search::driver::state::Stage;
use crate::search::rng::Rng;
use crate::search::tasks::cooling::Heat;
use crate::search::tasks::cooling::{Cooling, STRICT_GAPS};
use crate::search::tasks::task::{Method, Task};

/// About the part of a start's excess over the bound that a descent would leave.
const LEFT_BY_DESCENT: f64 = 0.03;
/// The part of the usual temperatures at which a line keeps its shape.
const KEEPING: f64 = 0.1;
/// Times the root of the length: the sweeps in which annealing does as well as a weave.
const REWEAVING_SWEEPS: f64 = 2.5;

/// Anneals until `until` of the budget is spent.
pub(crate) fn anneal(run: &mut Run, until: f64) {
    let pacing = &Pacing::new(&run.problem, run.partitions);
    let scored = matches!(run.state.stage, Stage::Start | Stage::Repair) && !run.line_unscored;
    let mut annealer = Annealer {
        run,
        pacing,
        until,
        scored,
    };
    while annealer.run.may_go_on(until) {
        annealer.step();
        annealer.run.end_round();
    }
    if until < 1.0 {
        annealer.score();
    }
    // Explaining the answer scores it anyway.
    annealer.run.line_unscored = !annealer.scored;
}

struct Annealer<'a, 'b> {
    run: &'a mut Run<'b>,
    pacing: &'a Pacing,
    until: f64,
    /// Whether the current line has been offered as the best.
    scored: bool,
}

impl Annealer<'_, '_> {
    fn step(&mut self) {
        let done = self.run.done();
        if let Some((stage, ends)) =
            next_stage(self.run.state.stage, self.run.state.cycle.1, self.outlook())
        {
            if stage == Stage::Anneal {
                self.begin_cooling();
            }
            self.run.state.stage = stage;
            self.run.state.cycle = (done, ends);
        }
        let stage = self.run.state.stage;
        let cycle @ (from, to) = self.run.state.cycle;
        let total = self.run.total_work();
        let round = self.pacing.round(total);
        let polish_apart = stage == Stage::Anneal && self.pacing.polishes_apart(total);
        let next = round_end(
            cycle,
            done,
            self.pacing.round_work(total) / total,
            polish_apart,
        );
        let cooling = self.cooling(((done - from) / (to - from), (next - from) / (to - from)));
        self.run.phase = match stage {
            Stage::Anneal if done >= polish_begins(cycle) => Phase::Polish,
            _ if !matches!(round, Round::Whole(_)) && self.run.state.round % 2 == 1 => {
                Phase::Boundaries
            }
            _ => Phase::Blocks,
        };
        let seed = self.run.seed;
        let number = self.run.state.round;
        let (method, regions) = match round {
            Round::Whole(replicas) => return self.whole_round(replicas, cooling, next),
            Round::Split(layout) => (
                Method::Blocks,
                layout.deal(seed, number, &self.run.state.line),
            ),
            Round::InStretches(stretches) => (Method::Stretches, stretches.deal(seed, number)),
        };
        self.split_round(self.tasks(method, regions, cooling, next, self.run.concurrency()));
    }

    fn outlook(&self) -> Outlook {
        let state = &self.run.state;
        let total = self.run.total_work();
        Outlook {
            began: state.repair_ended,
            done: state.done,
            until: self.until,
            total,
            spent: (state.work - state.repaired) as f64,
            sweep: self.pacing.sweep,
            cooling: self.cycle_work()
                * if let Round::Whole(replicas) = self.pacing.round(total) {
                    replicas as f64
                } else {
                    1.0
                },
            skips_descent: self.pacing.stretches.is_some()
                || (self.pacing.is_hurried(total) && state.best_score.is_clean()),
        }
    }

    /// The first cooling starts from the best line, whose excess over the bound sets the temperatures.
    fn begin_cooling(&mut self) {
        if self.run.state.stage == Stage::Anneal {
            return self.score();
        }
        let rows = self.run.problem.len() as f64;
        let of_best = |run: &Run| (run.state.best_score.cost - run.bound).max(0.0) / rows;
        // A weave that is plainly the best is spared its scoring, for which all partitions would wait.
        let of_weave = (self.pacing.stretches.is_some() && !self.scored)
            .then(|| Stretches::excess(self.run.task_problem(), &self.run.state.line))
            .filter(|&excess| 3.0 * excess < of_best(self.run));
        let excess = of_weave.unwrap_or_else(|| {
            self.score();
            self.run.state.line.clone_from(&self.run.state.best);
            of_best(self.run)
        });
        self.run.state.scale = excess / self.run.task_problem().unit * self.warmth();
    }

    /// A start that has its overall shape must not melt, unless there is the time to find a better one.
    fn warmth(&self) -> f64 {
        let problem = &self.run.problem;
        match self.run.state.stage {
            _ if weave::is_woven(problem) => {
                let sweeps = self.run.total_work() / self.pacing.sweep;
                (sweeps / (REWEAVING_SWEEPS * (problem.len() as f64).sqrt()))
                    .clamp(KEEPING / 2.0, 1.0)
            }
            // Many tasks that are blind to each other's moves make noise enough.
            Stage::Descent if mean_field::suits(problem) && self.pacing.has_many_tasks() => {
                KEEPING / 4.0
            }
            Stage::Descent if mean_field::suits(problem) => KEEPING,
            Stage::Descent => 1.0,
            _ => LEFT_BY_DESCENT,
        }
    }

    /// The work of one cooling. On a short line several quick ones beat a slow one; how quick
    /// depends on the length, and a little on the budget.
    fn cycle_work(&self) -> f64 {
        let least = self.run.problem.len() as f64 * self.pacing.sweep;
        (least * self.pacing.sweep * self.pacing.sweep)
            .max(0.5 * (least * self.run.total_work()).sqrt())
    }

    fn cooling(&self, span: (f64, f64)) -> Cooling {
        let state = &self.run.state;
        let tuning = self.run.task_problem().tuning;
        // Never zero, so that swaps which change nothing still cross plateaus.
        let heat = |factor: f64| Heat {
            temperature: (factor * state.scale).max(1e-12) as f32,
            gap_weight: STRICT_GAPS,
        };
        match state.stage {
            Stage::Anneal => Cooling {
                hot: heat(tuning.hot),
                cold: heat(tuning.cold),
                span,
            },
            _ => Cooling::QUENCH,
        }
    }

    /// One task for each of `regions`, which between them take the budget up to `next`.
    fn tasks(
        &self,
        method: Method,
        regions: Vec<Vec<Vec<Range<u32>>>>,
        cooling: Cooling,
        next: f64,
        at_once: usize,
    ) -> Vec<Task> {
        let count = regions.len();
        let mut rng = Rng::new(self.run.seed, self.run.state.round);
        let task = |(index, regions)| {
            let effort = self.run.effort_among(next, index, count, at_once);
            Task {
                seed: rng.next(),
                regions,
                ..Task::new(method, effort, cooling)
            }
        };
        regions.into_iter().enumerate().map(task).collect()
    }

    /// Tasks work on different pieces, and score the line they were given on the side.
    fn split_round(&mut self, mut tasks: Vec<Task>) {
        let seeks_zero =
            self.run.problem.cost().is_between_neighbours() || !self.run.problem.has_cost();
        let is_due =
            seeks_zero || self.run.phase == Phase::Polish || self.run.state.round.is_multiple_of(4);
        let shares = tasks.len() as u32;
        let scoring = !self.scored && self.pacing.scores(self.run.total_work(), is_due);
        if scoring {
            for (share, task) in (0..).zip(&mut tasks) {
                task.scoring = Some((share, shares));
            }
        }
        let outcomes = self.run.execute(&Arc::new(self.run.snapshot()), &tasks);
        let Some(outcomes) = outcomes else { return };
        self.run.overhead += self.pacing.overhead();
        if scoring {
            self.run
                .offer_current(outcomes.iter().map(|outcome| outcome.score).sum());
        }
        for (task, outcome) in tasks.iter().zip(outcomes) {
            task.write(&outcome, &mut self.run.state.line);
            self.run.state.work += outcome.visits;
        }
        self.scored = false;
    }

    /// Every task anneals the whole line, and the best result goes on.
    fn whole_round(&mut self, replicas: usize, cooling: Cooling, next: f64) {
        let problem = &self.run.problem;
        let threads = &self.run.threads;
        let whole = problem.history as u32..problem.objects() as u32;
        let tasks = self.tasks(
            Method::Blocks,
            vec![vec![vec![whole]]; replicas],
            cooling,
            next,
            threads.count(),
        );
        let snapshot = self.run.snapshot();
        let halt = self.run.halt();
        let results = threads.map(&tasks, |task| {
            let outcome = task.run(&snapshot, &halt);
            let line: Vec<u32> = (0..problem.history as u32).chain(outcome.objects).collect();
            (problem.score(&line), line, outcome.visits)
        });
        drop(halt);
        self.run.state.work += results.iter().map(|result| result.2).sum::<u64>();
        let (score, line, _) = results
            .into_iter()
            .reduce(|best, other| if other.0.beats(best.0) { other } else { best })
            .expect("there is a replica");
        self.run.state.line = line;
        self.run.offer_current(score);
        self.scored = true;
    }

    /// Offers the current line as the best, if that has not happened yet.
    fn score(&mut self) {
        if std::mem::replace(&mut self.scored, true) || self.run.abandoned() {
            return;
        }
        let score = self.run.score(&self.run.state.line);
        self.run.offer_current(score);
    }
}
