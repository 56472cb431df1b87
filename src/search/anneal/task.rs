//! The unit of work that travels to a thread or a node.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::Landscape;
use super::region::{Region, Workspace};
use super::schedule::Cooling;
use crate::model::{Placement, Positions, Score};
use crate::search::kernel::Path;
use crate::search::rng::Rng;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Visits(u64),
    Time(Duration),
}

/// With a number of visits for its effort, a task's outcome depends only on it and the snapshot.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Task {
    pub seed: u64,
    /// Each region is a rising list of pieces of the line.
    pub regions: Vec<Vec<Range<u32>>>,
    pub effort: Effort,
    pub cooling: Cooling,
    /// `(share, shares)`: the part of the snapshot's score to work out on the side.
    pub scoring: Option<(u32, u32)>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Outcome {
    /// The new occupants of the task's pieces, one piece after another.
    pub objects: Vec<u32>,
    pub visits: u64,
    /// The share of the snapshot's score that the task asked for.
    pub score: Score,
}

/// The line as a round found it. Its positions are worked out by the first task to need them.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub landscape: Arc<Landscape>,
    pub line: Vec<u32>,
    positions: OnceLock<Positions>,
}

impl Snapshot {
    pub fn new(landscape: Arc<Landscape>, line: Vec<u32>) -> Self {
        Self { landscape, line, positions: OnceLock::new() }
    }

    pub(super) fn placement(&self) -> Placement<'_> {
        let problem = &self.landscape.problem;
        self.positions.get_or_init(|| Positions::new(problem, &self.line)).with(problem, &self.line)
    }
}

impl Task {
    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.regions.iter().flatten().map(|piece| piece.start as usize..piece.end as usize)
    }

    /// Once `halted` says so, the rest of the task's positions come back unchanged.
    pub fn run(&self, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
        self.run_on(Path::chosen(), snapshot, halted)
    }

    pub(in crate::search) fn run_on(&self, path: Path, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
        let began = Instant::now();
        let mut outcome = Outcome::default();
        if let Some((share, shares)) = self.scoring {
            outcome.score = snapshot.placement().score_share(share as usize, shares as usize);
        }
        let mut workspace = None;
        let count = self.regions.len() as u64;
        for (index, pieces) in (0..).zip(&self.regions) {
            if halted() {
                pieces
                    .iter()
                    .for_each(|piece| outcome.objects.extend(&snapshot.line[piece.start as usize..piece.end as usize]));
                continue;
            }
            let workspace = workspace.get_or_insert_with(|| Workspace::new(snapshot));
            let effort = match self.effort {
                Effort::Visits(visits) => Effort::Visits((visits + index) / count),
                Effort::Time(time) => Effort::Time(time.saturating_sub(began.elapsed()) / (count - index) as u32),
            };
            let rng = Rng::new(self.seed, index);
            let region = Region {
                snapshot,
                pieces,
                effort,
                cooling: self.cooling,
                rng,
                halted,
                workspace,
                outcome: &mut outcome,
            };
            path.run(region);
        }
        outcome
    }
}
