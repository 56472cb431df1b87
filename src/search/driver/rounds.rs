//! The one loop that drives rounds, and the usual kind of round.

use std::sync::Arc;

use super::{End, Search, StepState};
use crate::search::Phase;
use crate::search::tasks::{Outcome, Snapshot, Task};

/// A method that works in rounds. It keeps its own state between them.
pub(crate) trait Engine {
    type Round;
    type Outcome;

    /// Divides the next part of the work into tasks.
    fn cut(&mut self, search: &mut Search) -> Self::Round;

    /// Runs them side by side. `None` if the search was halted before they were back.
    fn run(&self, search: &Search, round: &Self::Round) -> Option<Vec<Self::Outcome>>;

    /// Puts their outcomes together, and offers the result. Returns the visits that they took.
    fn merge(
        &mut self,
        search: &mut Search,
        round: Self::Round,
        outcomes: Vec<Self::Outcome>,
    ) -> u64;

    /// What watchers are told of the last round.
    fn phase(&self) -> Phase;

    /// What a checkpoint saves of it; `None` if it cannot resume.
    fn state(&self) -> Option<StepState>;
}

/// Runs rounds until the bound is met, a limit is reached, or the step `is_finished`.
pub(crate) fn run_rounds(
    search: &mut Search,
    engine: &mut impl Engine,
    is_finished: impl Fn(&Search) -> bool,
) -> End {
    loop {
        if let Some(end) = search.reason_to_end() {
            return end;
        } else if is_finished(search) {
            return End::Finished;
        }
        let before = search.best_score();
        let round = engine.cut(search);
        if let Some(outcomes) = engine.run(search, &round) {
            let visits = engine.merge(search, round, outcomes);
            search.spend(visits);
        }
        if search.best_score().compare_rules(&before).is_lt() {
            search.budget.note_gain();
        }
        search.end_round(engine.phase(), engine.state());
    }
}

/// How the tasks of a round share the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// Each has parts of it, and those are put together.
    Parts,
    /// Each has all of it, and the best goes on.
    Rivals,
}

/// A round of tasks that can travel to other nodes.
pub(crate) struct Round {
    pub snapshot: Arc<Snapshot>,
    pub tasks: Vec<Task>,
    pub sharing: Sharing,
}

impl Round {
    /// On the search's line.
    pub fn new(search: &Search, tasks: Vec<Task>, sharing: Sharing) -> Self {
        Self {
            snapshot: search.snapshot_of(search.line().to_vec()),
            tasks,
            sharing,
        }
    }

    pub fn run(&self, search: &Search) -> Option<Vec<Outcome>> {
        search
            .executor()
            .execute(&self.snapshot, &self.tasks, &search.halt_signal())
    }

    /// The tasks with their outcomes, in one set for each line that they make.
    pub fn sets<'a>(
        &'a self,
        outcomes: &'a [Outcome],
    ) -> impl Iterator<Item = impl Iterator<Item = (&'a Task, &'a Outcome)>> {
        let size = match self.sharing {
            Sharing::Parts => self.tasks.len().max(1),
            Sharing::Rivals => 1,
        };
        let sets = self.tasks.chunks(size).zip(outcomes.chunks(size));
        sets.map(|(tasks, outcomes)| tasks.iter().zip(outcomes))
    }

    /// One line from parts, or one for each rival.
    pub fn lines(&self, outcomes: &[Outcome]) -> Vec<Vec<u32>> {
        let mut lines = Vec::new();
        for set in self.sets(outcomes) {
            let mut line = self.snapshot.line.clone();
            for (task, outcome) in set {
                task.write(outcome, &mut line);
            }
            lines.push(line);
        }
        lines
    }
}
