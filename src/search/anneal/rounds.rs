//! The coordinator's loop: plan a round, run it, reassemble the line, keep the best.

use std::ops::Range;
use std::sync::Arc;

use super::stages::{Outlook, next_stage, polish_begins, round_end};
use crate::model::Objective;
use crate::search::cooling::{Cooling, STRICT_GAPS};
use crate::search::kernel::{BLOCK, Heat};
use crate::search::plan::Layout;
use crate::search::rng::Rng;
use crate::search::run::{LARGE, Run};
use crate::search::state::Stage;
use crate::search::task::{Method, Task};
use crate::search::{Phase, meanfield, weave};

/// With fewer sweeps than this, there is no time to set up tables just for a first descent.
const HURRIED_SWEEPS: f64 = 30.0;
/// About the part of a start's excess over the bound that a descent would leave.
const LEFT_BY_DESCENT: f64 = 0.03;
/// The part of the usual temperatures at which a line keeps its shape.
const KEEPING: f64 = 0.1;
/// Times the root of the length: the sweeps in which annealing does as well as a weave.
const REWEAVING_SWEEPS: f64 = 2.5;
/// With more sweeps than this, the polish gets rounds of its own.
const POLISHED_SWEEPS: f64 = 300.0;
/// The visits of each task in a round over the whole line.
const WHOLE_ROUND: f64 = 2000.0;
/// The visits that make a round trip to another node cheap.
const TRAVELLING_TASK: f64 = 4000.0;
/// Setting up a round's tables takes about as long as this many sweeps.
const TABLE_SWEEPS: f64 = 3.0;
/// A round of this many visits takes about a second, which is as long as watchers should wait.
const LONG_ROUND: f64 = 300_000.0;

/// Anneals until `until` of the budget is spent.
pub(in crate::search) fn anneal(run: &mut Run, until: f64) {
    let layout = Layout::new(&run.problem, run.partitions);
    let sweep = (run.problem.len() as f64 / BLOCK as f64).max(1.0);
    let scored = matches!(run.state.stage, Stage::Start | Stage::Repair);
    let mut annealer = Annealer { run, layout, sweep, until, scored };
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
    layout: Option<Layout>,
    /// The visits that it takes to see every object about once.
    sweep: f64,
    until: f64,
    /// Whether the current line has been offered as the best.
    scored: bool,
}

impl Annealer<'_, '_> {
    fn step(&mut self) {
        let done = self.run.done();
        if let Some((stage, ends)) = next_stage(self.run.state.stage, self.run.state.cycle.1, self.outlook()) {
            if stage == Stage::Anneal {
                self.begin_cooling();
            }
            (self.run.state.stage, self.run.state.cycle) = (stage, (done, ends));
        }
        let (stage, cycle @ (from, to), total) = (self.run.state.stage, self.run.state.cycle, self.run.total_work());
        let polish_apart = self.layout.is_some() && stage == Stage::Anneal && total > POLISHED_SWEEPS * self.sweep;
        let next = round_end(cycle, done, self.round_work() / total, polish_apart);
        let cooling = self.cooling(((done - from) / (to - from), (next - from) / (to - from)));
        self.run.phase = match stage {
            Stage::Anneal if done >= polish_begins(cycle) => Phase::Polish,
            _ if self.layout.is_some() && self.run.state.round % 2 == 1 => Phase::Boundaries,
            _ => Phase::Blocks,
        };
        match &self.layout {
            Some(layout) => {
                self.split_round(layout.deal(self.run.seed, self.run.state.round, &self.run.state.line), cooling, next)
            }
            None => self.whole_round(cooling, next),
        }
    }

    fn outlook(&self) -> Outlook {
        let (state, total) = (&self.run.state, self.run.total_work());
        Outlook {
            began: state.repair_ended,
            done: state.done,
            until: self.until,
            total,
            spent: (state.work - state.repaired) as f64,
            sweep: self.sweep,
            cooling: self.cycle_work() * self.replicas() as f64,
            is_hurried: total < HURRIED_SWEEPS * self.sweep && self.is_tabled() && state.best_score.is_clean(),
        }
    }

    /// The first cooling starts from the best line, whose excess over the bound sets the temperatures.
    fn begin_cooling(&mut self) {
        self.score();
        let (warmth, unit, state) = (self.warmth(), self.run.landscape().unit, &mut self.run.state);
        if state.stage != Stage::Anneal {
            state.line.clone_from(&state.best);
            state.scale = (state.best_score.cost - self.run.bound).max(0.0) / unit / self.run.problem.len() as f64;
            state.scale *= warmth;
        }
    }

    /// A start that has its overall shape must not melt, unless there is the time to find a better one.
    fn warmth(&self) -> f64 {
        let problem = &self.run.problem;
        match self.run.state.stage {
            _ if weave::is_woven(problem) => {
                let sweeps = self.run.total_work() / self.sweep;
                (sweeps / (REWEAVING_SWEEPS * (problem.len() as f64).sqrt())).clamp(KEEPING / 2.0, 1.0)
            }
            Stage::Descent if meanfield::suits(problem) => KEEPING,
            Stage::Descent => 1.0,
            _ => LEFT_BY_DESCENT,
        }
    }

    /// The work of one cooling. On a short line several quick ones beat a slow one; how quick
    /// depends on the length, and a little on the budget.
    fn cycle_work(&self) -> f64 {
        let least = self.run.problem.len() as f64 * self.sweep;
        (least * self.sweep * self.sweep).max(0.5 * (least * self.run.total_work()).sqrt())
    }

    fn cooling(&self, span: (f64, f64)) -> Cooling {
        let (state, tuning) = (&self.run.state, self.run.landscape().tuning);
        // Never zero, so that swaps which change nothing still cross plateaus.
        let heat =
            |factor: f64| Heat { temperature: (factor * state.scale).max(1e-12) as f32, gap_weight: STRICT_GAPS };
        match state.stage {
            Stage::Anneal => Cooling { hot: heat(tuning.hot), cold: heat(tuning.cold), span },
            _ => Cooling::QUENCH,
        }
    }

    /// Whether rounds build field tables, which makes them dear to set up.
    fn is_tabled(&self) -> bool {
        self.layout.is_some() && !self.run.problem.groups.is_empty()
    }

    fn replicas(&self) -> usize {
        let affordable = self.run.total_work() / (self.sweep * 2000.0);
        if self.layout.is_some() { 1 } else { (affordable as usize).clamp(1, self.run.partitions) }
    }

    /// Longer rounds spread the cost of setting up; shorter ones keep tasks' views fresh.
    fn round_work(&self) -> f64 {
        let Some(layout) = &self.layout else { return WHOLE_ROUND * self.replicas() as f64 };
        let is_large = self.run.problem.len() >= LARGE;
        let fewest = if self.is_tabled() { 4.0 * TABLE_SWEEPS } else { 1.0 };
        let most = if self.is_tabled() || is_large { 32.0 } else { 8.0 };
        let total = self.run.total_work();
        // The tasks of a large problem may go to other nodes, and must be worth the journey.
        let travelling = if is_large { TRAVELLING_TASK * layout.tasks as f64 } else { 0.0 };
        let usual = (total / 60.0).min(most * self.sweep).min(LONG_ROUND);
        usual.max(fewest * self.sweep).max(travelling.min(total / 20.0))
    }

    /// One task for each of `regions`, which between them take the budget up to `next`.
    fn tasks(&self, regions: Vec<Vec<Vec<Range<u32>>>>, cooling: Cooling, next: f64, at_once: usize) -> Vec<Task> {
        let (count, mut rng) = (regions.len(), Rng::new(self.run.seed, self.run.state.round));
        let task = |(index, regions)| {
            let effort = self.run.effort_among(next, index, count, at_once);
            Task { seed: rng.next(), regions, ..Task::new(Method::Blocks, effort, cooling) }
        };
        regions.into_iter().enumerate().map(task).collect()
    }

    /// Tasks work on different pieces, and score the line they were given on the side.
    fn split_round(&mut self, regions: Vec<Vec<Vec<Range<u32>>>>, cooling: Cooling, next: f64) {
        let mut tasks = self.tasks(regions, cooling, next, self.run.concurrency());
        let (shares, seeks_zero) =
            (tasks.len() as u32, self.run.problem.objective == Objective::Adjacent || !self.run.problem.has_cost());
        let scoring = !self.scored
            && (seeks_zero
                || self.run.phase == Phase::Polish
                || self.round_work() >= LONG_ROUND
                || self.run.state.round.is_multiple_of(4));
        if scoring {
            (0..).zip(&mut tasks).for_each(|(share, task)| task.scoring = Some((share, shares)));
        }
        let outcomes = self.run.execute(&Arc::new(self.run.snapshot()), &tasks);
        let Some(outcomes) = outcomes else { return };
        self.run.overhead += if self.is_tabled() { TABLE_SWEEPS * self.sweep } else { 0.0 };
        if scoring {
            self.run.offer_current(outcomes.iter().map(|outcome| outcome.score).sum());
        }
        for (task, outcome) in tasks.iter().zip(outcomes) {
            task.write(&outcome, &mut self.run.state.line);
            self.run.state.work += outcome.visits;
        }
        self.scored = false;
    }

    /// Every task anneals the whole line, and the best result goes on.
    fn whole_round(&mut self, cooling: Cooling, next: f64) {
        let (problem, threads) = (&self.run.problem, &self.run.threads);
        let whole = problem.history as u32..problem.objects() as u32;
        let tasks = self.tasks(vec![vec![vec![whole]]; self.replicas()], cooling, next, threads.count());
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
