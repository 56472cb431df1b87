//! What the methods of single moves share: how a round is cut and merged, and how a task runs.

use std::ops::Range;

use super::{Judge, Price, TaskLine, Walk};
use crate::search::Phase;
use crate::search::driver::{Engine, Round, Search, Sharing, StepState, Tie};
use crate::search::rng::Rng;
use crate::search::tasks::layout::{self, Layout};
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// The visits of each task in a round: some twentieth of a second.
pub(super) const ROUND: u64 = 4000;

/// When a line is cut into strips.
pub(super) struct Strips {
    /// Up to this length, it is better that every task has the whole line.
    pub whole_up_to: usize,
    pub shortest: usize,
}

impl Strips {
    /// For moves that may go far.
    pub const LONG: Self = Self {
        whole_up_to: 2000,
        shortest: 512,
    };

    pub fn layout(&self, search: &Search) -> Option<Layout> {
        if search.problem().len() <= self.whole_up_to {
            return None;
        }
        Layout::strips(search.problem(), search.partitions(), self.shortest)
    }
}

/// Shares the work of `template` out among the tasks of a layout or, without one, among so many `rivals`.
pub(super) fn round_of(
    search: &Search,
    template: &Task,
    layout: Option<&Layout>,
    rivals: usize,
) -> Round {
    let (regions, sharing) = match layout {
        Some(layout) => (
            layout.deal(search.seed(), search.round(), search.line()),
            Sharing::Parts,
        ),
        None => (layout::whole(search.problem(), rivals), Sharing::Rivals),
    };
    let mut rng = Rng::new(search.seed(), search.round());
    let tasks = template.shared_out(regions, search.executor().concurrency(), &mut rng);
    Round::new(search, tasks, sharing)
}

/// An engine that keeps nothing between rounds but the line.
pub(super) struct Rounds<F> {
    pub phase: Phase,
    pub state: StepState,
    pub cut: F,
}

impl<F: Fn(&Search) -> Round> Engine for Rounds<F> {
    type Round = Round;
    type Outcome = Outcome;

    fn cut(&mut self, search: &mut Search) -> Round {
        (self.cut)(search)
    }

    fn run(&self, search: &Search, round: &Round) -> Option<Vec<Outcome>> {
        round.run(search)
    }

    fn merge(&mut self, search: &mut Search, round: Round, outcomes: Vec<Outcome>) -> u64 {
        search.go_on_from(round.lines(&outcomes), Tie::TakeNew);
        Outcome::visits_of(&outcomes)
    }

    fn phase(&self) -> Phase {
        self.phase
    }

    fn state(&self) -> Option<StepState> {
        Some(self.state)
    }
}

/// Gives each piece of a task to `method`, with an equal part of the effort that is left.
pub(super) fn run_pieces<'a>(
    task: &Task,
    snapshot: &'a Snapshot,
    halted: &dyn Fn() -> bool,
    price: Price<'a>,
    method: impl Fn(&mut Walk<'a>, Range<usize>, Meter),
) -> Outcome {
    let meter = Meter::new(task.effort, halted);
    let task_line = TaskLine::new(&snapshot.task_problem, &snapshot.line, price.needs_places());
    let mut walk = Walk {
        judge: Judge::new(task_line),
        price,
        rng: Rng::new(task.seed, 0),
        cooling: task.cooling,
    };
    let count = task.pieces().count();
    for (index, piece) in task.pieces().enumerate() {
        if piece.len() > 1 {
            let own = meter.part(walk.judge.ticks, 1.0 / (count - index) as f64);
            method(&mut walk, piece, own);
        }
    }
    Outcome {
        objects: task.objects_in(&walk.judge.task_line.line),
        visits: meter.visits(walk.judge.ticks),
        ..Outcome::default()
    }
}
