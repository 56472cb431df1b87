//! The annealer's step: a first descent, and then one cooling or several, each in many rounds.

use super::cycles::{Outlook, next_cycle, polish_begins, round_end};
use super::pacing::{Division, Pacing};
use super::stretches::Stretches;
use super::tuning::Tuning;
use crate::search::driver::{
    Annealing, Cycle, End, Engine, Round, Search, Sharing, Stage, StepState, Tie, run_rounds,
};
use crate::search::rng::Rng;
use crate::search::tasks::{Cooling, Heat, Outcome, STRICT_GAPS, Task, TaskKind, layout};
use crate::search::{Phase, route};

/// About the part of a first order's excess over the bound that a descent would leave.
const LEFT_BY_DESCENT: f64 = 0.03;
/// The part of the usual temperatures at which a line keeps its shape.
const KEEPING: f64 = 0.1;
/// A weave is finer than a shape, and many tasks that are blind to each other's moves make noise enough.
const KEEPING_A_WEAVE: f64 = KEEPING / 2.0;
const KEEPING_AMONG_MANY: f64 = KEEPING / 4.0;
/// A graph with fewer sweeps than this has no time to recover from that warmth, and gets less.
const SWEEPS_TO_RECOVER: f64 = 200.0;
/// Times the root of the length: the sweeps in which annealing does as well as a weave.
const REWEAVING_SWEEPS: f64 = 2.5;
/// A weave is plainly the best line if the best's excess is so many times that of a sample of it.
const PLAINLY_BETTER: f64 = 3.0;
/// Never zero, so that swaps which change nothing still cross plateaus.
const LEAST_TEMPERATURE: f64 = 1e-12;
/// A line that is shared out is scored once in so many rounds: while it is hot, it is seldom the best.
const SCORED_ROUNDS: u64 = 4;

pub(crate) fn anneal(search: &mut Search, share: f64, state: StepState) -> End {
    let saved = match state {
        StepState::Anneal(saved) => Some(saved),
        _ => None,
    };
    let until = search.budget().end_of(share);
    let mut annealer = Annealer {
        pacing: Pacing::new(search.problem(), search.partitions()),
        tuning: Tuning::of(search.problem()),
        until,
        cycle: saved.map(|saved| saved.cycle),
        temperature_unit: saved.map_or(0.0, |saved| saved.temperature_unit),
        phase: Phase::Blocks,
    };
    run_rounds(search, &mut annealer, |search| {
        search.budget().fraction() >= until
    })
}

struct Annealer {
    pacing: Pacing,
    tuning: Tuning,
    /// The fraction of the budget at which it ends.
    until: f64,
    /// `None` before the first round.
    cycle: Option<Cycle>,
    temperature_unit: f64,
    phase: Phase,
}

impl Engine for Annealer {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        let cycle = self.advance(search);
        let done = search.budget().fraction();
        let total = search.total_work();
        let division = self.pacing.division(total);
        let is_cooling = cycle.stage == Stage::Cooling;
        let polishes_apart = is_cooling && self.pacing.polishes_apart(total);
        let next = round_end(
            cycle,
            done,
            self.pacing.round_work(total) / total,
            polishes_apart,
        );

        let (kind, regions, sharing) = match division {
            Division::Whole(rivals) => (
                TaskKind::Blocks,
                layout::whole(search.problem(), rivals),
                Sharing::Rivals,
            ),
            Division::Split(layout) => {
                let regions = layout.deal(search.seed(), search.round(), search.line());
                (TaskKind::Blocks, regions, Sharing::Parts)
            }
            Division::InStretches(stretches) => (
                TaskKind::Stretches,
                stretches.deal(search.seed(), search.round()),
                Sharing::Parts,
            ),
        };
        self.phase = if is_cooling && done >= polish_begins(cycle) {
            Phase::Polish
        } else if sharing == Sharing::Parts && search.round() % 2 == 1 {
            Phase::Boundaries
        } else {
            Phase::Blocks
        };
        let work = Task::new(
            kind,
            search.budget().effort_until(next),
            self.cooling(cycle, done, next),
        );
        let mut rng = Rng::new(search.seed(), search.round());
        let mut tasks = work.shared_out(regions, search.executor().concurrency(), &mut rng);
        if sharing == Sharing::Parts && self.scores_on_the_side(search) {
            let shares = tasks.len() as u32;
            for (share, task) in (0..).zip(&mut tasks) {
                task.scoring = Some((share, shares));
            }
        }
        Round::new(search, tasks, sharing)
    }

    fn run(&self, search: &Search, round: &Round) -> Option<Vec<Outcome>> {
        round.run(search)
    }

    fn merge(&mut self, search: &mut Search, round: Round, outcomes: Vec<Outcome>) -> u64 {
        let mut lines = round.lines(&outcomes);
        if round.sharing == Sharing::Rivals {
            search.go_on_from(lines, Tie::KeepOld);
        } else {
            if round.tasks[0].scoring.is_some() {
                search.offer_line_at(outcomes.iter().map(|outcome| outcome.score).sum());
            }
            search.go_on_unscored(lines.remove(0));
            search.add_overhead(self.pacing.overhead());
        }
        Outcome::visits_of(&outcomes)
    }

    fn phase(&self) -> Phase {
        self.phase
    }

    fn state(&self) -> Option<StepState> {
        Some(StepState::Anneal(Annealing {
            cycle: self.cycle?,
            temperature_unit: self.temperature_unit,
        }))
    }
}

impl Annealer {
    /// The cycle that the next round is in.
    fn advance(&mut self, search: &mut Search) -> Cycle {
        if let Some(cycle) = self
            .cycle
            .filter(|cycle| search.budget().fraction() < cycle.to)
        {
            return cycle;
        }
        let stage_before = self.cycle.map(|cycle| cycle.stage);
        let cycle = next_cycle(stage_before, self.outlook(search));
        if stage_before == Some(Stage::Cooling) {
            search.offer_line();
        } else if cycle.stage == Stage::Cooling {
            let excess = self.begin_first_cooling(search);
            self.temperature_unit = excess / search.task_problem().unit * self.warmth(search);
        }
        self.cycle = Some(cycle);
        cycle
    }

    fn outlook(&self, search: &Search) -> Outlook {
        let spent = search.budget().spent();
        let total = search.total_work();
        let is_hurried = self.pacing.is_hurried(total) && search.best_score().is_clean();
        Outlook {
            began: spent.rules_fraction,
            done: spent.fraction,
            until: self.until,
            total,
            spent: (spent.work - spent.rules_work) as f64,
            sweep: self.pacing.sweep,
            cooling: self.pacing.cooling_work(total),
            skips_descent: self.pacing.stretches.is_some() || is_hurried,
            is_in_bins: route::suits_hubs_first(search.problem()),
        }
    }

    /// It starts from the best line. Returns that line's excess over the bound, for each row.
    fn begin_first_cooling(&self, search: &mut Search) -> f64 {
        let rows = search.problem().len() as f64;
        if self.pacing.stretches.is_some() && !search.is_line_offered() {
            // A weave that is plainly the best is spared its scoring, for which all partitions would wait.
            let of_weave = Stretches::excess(search.task_problem(), search.line());
            if PLAINLY_BETTER * of_weave < search.excess() / rows {
                return of_weave;
            }
        }
        search.go_on_from_best();
        search.excess() / rows
    }

    /// A line that has its overall shape must not melt, unless there is the time to find a better one.
    fn warmth(&self, search: &Search) -> f64 {
        let problem = search.problem();
        let has_descended = self.cycle.is_some();
        if route::is_woven(problem) {
            let sweeps = search.total_work() / self.pacing.sweep;
            (sweeps / (REWEAVING_SWEEPS * (problem.len() as f64).sqrt()))
                .clamp(KEEPING_A_WEAVE, 1.0)
        } else if !has_descended {
            LEFT_BY_DESCENT
        } else if !route::suits_mean_field(problem) {
            1.0
        } else if self.pacing.has_many_tasks() {
            KEEPING_AMONG_MANY
        } else {
            let sweeps = search.total_work() / self.pacing.sweep;
            (KEEPING * sweeps / SWEEPS_TO_RECOVER).clamp(KEEPING_AMONG_MANY, KEEPING)
        }
    }

    /// For a round that takes the budget from `done` to `next`.
    fn cooling(&self, cycle: Cycle, done: f64, next: f64) -> Cooling {
        let heat = |factor: f64| Heat {
            temperature: (factor * self.temperature_unit).max(LEAST_TEMPERATURE) as f32,
            gap_weight: STRICT_GAPS,
        };
        let in_cycle = |fraction: f64| (fraction - cycle.from) / (cycle.to - cycle.from);
        match cycle.stage {
            Stage::Descent => Cooling::QUENCH,
            Stage::Cooling => Cooling {
                hot: heat(self.tuning.hot),
                cold: heat(self.tuning.cold),
                span: (in_cycle(done), in_cycle(next)),
            },
        }
    }

    /// Whether tasks that share the line also score it as they were given it.
    fn scores_on_the_side(&self, search: &Search) -> bool {
        let problem = search.problem();
        // Such a search may meet its bound in any round.
        let seeks_zero = problem.cost().is_between_neighbours() || !problem.has_cost();
        let is_due = seeks_zero
            || self.phase == Phase::Polish
            || search.round().is_multiple_of(SCORED_ROUNDS);
        !search.is_line_offered() && self.pacing.scores(search.total_work(), is_due)
    }
}
