//! The coordinator's loop: plan a round, run it, reassemble the line, keep the best.

use std::sync::Arc;

use super::plan::Layout;
use super::schedule::{Cooling, POLISH, STRICT_GAPS};
use super::task::Effort;
use super::{Landscape, Snapshot, Task};
use crate::model::Objective;
use crate::search::Phase;
use crate::search::kernel::{BLOCK, Heat};
use crate::search::rng::Rng;
use crate::search::run::{LARGE, Run, Stage};

/// The part of the budget that may go to closing gaps which descent alone leaves open.
const REPAIR_SHARE: f64 = 0.4;
/// The temperatures of that repair, in units of shortfall.
const REPAIR_HEAT: (f32, f32) = (1.0, 0.08);
/// The first descent takes this many sweeps, but no more than about a tenth of the budget.
const DESCENT_SWEEPS: f64 = 12.0;
/// With fewer sweeps than this, there is no time to set up tables just for that descent.
const HURRIED_SWEEPS: f64 = 30.0;
/// About the part of a start's excess over the bound that a descent would leave.
const LEFT_BY_DESCENT: f64 = 0.03;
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
pub(crate) fn anneal(run: &mut Run, until: f64) {
    let landscape = Arc::new(Landscape::new(run.problem.clone()));
    let layout = Layout::new(&landscape, run.partitions);
    let sweep = (run.problem.len() as f64 / BLOCK as f64).max(1.0);
    let mut annealer = Annealer { run, landscape, layout, sweep, until, scored: true };
    annealer.scored = annealer.run.state.stage == Stage::Start;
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
    landscape: Arc<Landscape>,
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
        if self.run.state.stage == Stage::Start {
            self.run.state.stage = Stage::Descent;
            let hurried = self.run.total_work() < HURRIED_SWEEPS * self.sweep
                && self.is_tabled()
                && self.run.state.best_score.shortfall == 0.0;
            if hurried {
                self.begin_cycle(done);
                self.run.state.scale *= LEFT_BY_DESCENT;
                return self.step();
            }
            self.plan_descent(done);
        } else if done >= self.run.state.cycle.1 && !self.prolong_descent(done) {
            self.begin_cycle(done);
        }
        let (from, to) = self.run.state.cycle;
        let polish_from = to - POLISH * (to - from);
        // Equal rounds, so that no sliver of the budget is left for a last one.
        let rounds_left = ((to - done) * self.run.total_work() / self.round_work()).round();
        let mut next = if rounds_left > 1.0 { done + (to - done) / rounds_left } else { to };
        if self.layout.is_some()
            && self.run.state.stage != Stage::Descent
            && self.run.total_work() > POLISHED_SWEEPS * self.sweep
        {
            // The polish gets rounds of its own, at least two, so that it covers every boundary.
            next = if done < polish_from { next.min(polish_from) } else { next.min(done + 0.51 * (to - polish_from)) };
        }
        let span = ((done - from) / (to - from), (next - from) / (to - from));
        let cooling = self.cooling(span);
        self.run.phase = match self.run.state.stage {
            Stage::Repair => Phase::Gaps,
            Stage::Anneal if done >= polish_from => Phase::Polish,
            _ if self.layout.is_some() && self.run.state.round % 2 == 1 => Phase::Boundaries,
            _ => Phase::Blocks,
        };
        match self.layout.take() {
            Some(layout) => {
                self.split_round(&layout, cooling, next);
                self.layout = Some(layout);
            }
            None => self.whole_round(cooling, next),
        }
        if self.run.state.stage == Stage::Repair && self.run.state.best_score.shortfall == 0.0 {
            self.run.state.cycle.1 = done;
        }
    }

    fn plan_descent(&mut self, done: f64) {
        let visits = DESCENT_SWEEPS * self.sweep - self.run.state.work as f64;
        self.run.state.cycle = (done, done + (visits / self.run.total_work()).min(0.1 * (self.until - done)));
    }

    /// A descent that a busy machine cut short would leave the temperatures too high.
    fn prolong_descent(&mut self, done: f64) -> bool {
        let state = &self.run.state;
        let fell_short = state.stage == Stage::Descent && (state.work as f64) < 0.8 * DESCENT_SWEEPS * self.sweep;
        let prolonged = fell_short && done < 0.05;
        if prolonged {
            self.plan_descent(done);
        }
        prolonged
    }

    /// Decides what the next stretch of the budget is for.
    fn begin_cycle(&mut self, done: f64) {
        self.score();
        let cycle = self.cycle_work() * self.replicas() as f64;
        let (left, total_work) = (self.until - done, self.run.total_work());
        let (state, problem) = (&mut self.run.state, &self.run.problem);
        let cycles = (left * total_work / cycle).floor().max(1.0);
        // With several coolings to come, a repair's own line is a fresh start.
        if state.stage == Stage::Descent || (state.stage == Stage::Repair && cycles == 1.0) {
            state.line.clone_from(&state.best);
        }
        if state.stage != Stage::Anneal {
            state.scale =
                (state.best_score.cost - self.run.bound).max(0.0) / self.landscape.unit / problem.len() as f64;
        }
        // Under strict gaps, swaps cannot reach every good order of a short line.
        let is_confined = problem.has_gaps() && problem.len() <= BLOCK;
        let repairs = match state.stage {
            Stage::Repair => false,
            _ if cycles == 1.0 => state.stage == Stage::Descent && state.best_score.shortfall > 0.0,
            _ => state.best_score.shortfall > 0.0 || is_confined,
        };
        (state.stage, state.cycle) = match () {
            () if repairs => (Stage::Repair, (done, done + REPAIR_SHARE * left / cycles)),
            () if cycles == 1.0 => (Stage::Anneal, (done, self.until)),
            () => (Stage::Anneal, (done, done + left / cycles)),
        };
    }

    /// The work of one cooling. On a short line several quick ones beat a slow one; how quick
    /// depends on the length, and a little on the budget.
    fn cycle_work(&self) -> f64 {
        let least = self.run.problem.len() as f64 * self.sweep;
        (least * self.sweep * self.sweep).max(0.5 * (least * self.run.total_work()).sqrt())
    }

    fn cooling(&self, span: (f64, f64)) -> Cooling {
        let (state, tuning) = (&self.run.state, self.landscape.tuning);
        // Never zero, so that swaps which change nothing still cross plateaus.
        let heat = |factor: f64, gap_weight| Heat { temperature: (factor * state.scale).max(1e-12) as f32, gap_weight };
        match state.stage {
            Stage::Repair => {
                // The cost guides the repair at first, and is then drowned in noise, lest it stand in the way.
                let heat = |temperature: f32, of_gaps: f32| Heat { temperature, gap_weight: temperature / of_gaps };
                let mild = state.scale.max(1e-3) as f32;
                Cooling { hot: heat(mild, REPAIR_HEAT.0), cold: heat(mild.max(1.0), REPAIR_HEAT.1), span }
            }
            Stage::Anneal => Cooling { hot: heat(tuning.hot, STRICT_GAPS), cold: heat(tuning.cold, STRICT_GAPS), span },
            _ => Cooling::QUENCH,
        }
    }

    /// Whether rounds build field tables, which makes them dear to set up.
    fn is_tabled(&self) -> bool {
        self.layout.is_some() && !self.run.problem.groups.is_empty()
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.landscape.clone(), self.run.state.line.clone())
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
    fn tasks(
        &self,
        regions: Vec<Vec<Vec<std::ops::Range<u32>>>>,
        cooling: Cooling,
        next: f64,
        at_once: usize,
    ) -> Vec<Task> {
        let (count, mut rng) = (regions.len() as u64, Rng::new(self.run.seed, self.run.state.round));
        let effort = |index: u64| match self.run.time_until(next) {
            Some(time) => Effort::Time(time / count.div_ceil(at_once as u64) as u32),
            None => Effort::Visits((self.run.work_until(next) + index) / count),
        };
        (0..)
            .zip(regions)
            .map(|(index, regions)| Task { seed: rng.next(), regions, effort: effort(index), cooling, scoring: None })
            .collect()
    }

    /// Tasks work on different pieces, and score the line they were given on the side.
    fn split_round(&mut self, layout: &Layout, cooling: Cooling, next: f64) {
        let regions = layout.deal(self.run.seed, self.run.state.round);
        let mut tasks = self.tasks(regions, cooling, next, self.run.concurrency());
        let seeks_zero = self.run.state.stage == Stage::Repair || self.run.problem.objective == Objective::Adjacent;
        let scoring = !self.scored
            && (seeks_zero
                || self.run.phase == Phase::Polish
                || self.round_work() >= LONG_ROUND
                || self.run.state.round.is_multiple_of(4));
        if scoring {
            (0..).zip(&mut tasks).for_each(|(share, task)| task.scoring = Some((share, layout.tasks as u32)));
        }
        let outcomes = self.run.execute(&Arc::new(self.snapshot()), &tasks);
        let Some(outcomes) = outcomes else { return };
        self.run.overhead += if self.is_tabled() { TABLE_SWEEPS * self.sweep } else { 0.0 };
        if scoring {
            self.run.offer_current(outcomes.iter().map(|outcome| outcome.score).sum());
        }
        for (task, outcome) in tasks.iter().zip(outcomes) {
            let mut objects = outcome.objects.as_slice();
            for piece in task.pieces() {
                let new = objects.split_off(..piece.len()).expect("an outcome fills its task's pieces");
                self.run.state.line[piece].copy_from_slice(new);
            }
            self.run.state.work += outcome.visits;
        }
        self.scored = false;
    }

    /// Every task anneals the whole line, and the best result goes on.
    fn whole_round(&mut self, cooling: Cooling, next: f64) {
        let (problem, threads) = (&self.run.problem, &self.run.threads);
        let whole = problem.history as u32..problem.objects() as u32;
        let tasks = self.tasks(vec![vec![vec![whole]]; self.replicas()], cooling, next, threads.count());
        let snapshot = self.snapshot();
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
            .reduce(|best, other| if other.0 < best.0 { other } else { best })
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
