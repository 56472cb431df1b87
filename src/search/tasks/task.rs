//! The unit of work that travels to a thread or a node.

use std::ops::Range;

use super::scoring::score_share;
use super::{Cooling, Effort, Snapshot};
use crate::model::Score;
use crate::search::rng::Rng;

/// What a task does with its regions. Nodes know these by their numbers, so a new one goes last,
/// here and in `ALL`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TaskKind {
    /// Anneals block after block.
    Blocks,
    /// Seeks an arrangement with no violation.
    Repair,
    /// Lowers the cost with single moves.
    Refine,
    /// Shuffles within the rules.
    Mix,
    /// Gets rows from the pool into breaks.
    Pack,
    /// Lowers the cost of a log.
    AnnealLog,
    /// Turns an even spread into a good order.
    Weave,
    /// Anneals each region by itself, for several rounds.
    Stretches,
    /// Forces rows from the pool into breaks, and trades until all fit.
    Squeeze,
    /// Trades rows between breaks for the goals and the cost.
    Trade,
    /// Sends rows to the breaks that their goals need, and trades until all fit.
    Reach,
    /// Builds a log from its first row to its last, going back where it must.
    Sequence,
    /// Changes a booked log in small steps, so that more rows are placed or fewer are moved.
    Rebook,
}

impl TaskKind {
    pub const ALL: [Self; 13] = [
        Self::Blocks,
        Self::Repair,
        Self::Refine,
        Self::Mix,
        Self::Pack,
        Self::AnnealLog,
        Self::Weave,
        Self::Stretches,
        Self::Squeeze,
        Self::Trade,
        Self::Reach,
        Self::Sequence,
        Self::Rebook,
    ];
}

/// Each region is a rising list of pieces of the line; with breaks, runs of them and last a part of the pool.
pub(crate) type Regions = Vec<Vec<Range<u32>>>;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Task {
    pub kind: TaskKind,
    pub seed: u64,
    pub regions: Regions,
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

impl Outcome {
    pub fn visits_of(outcomes: &[Self]) -> u64 {
        outcomes.iter().map(|outcome| outcome.visits).sum()
    }
}

impl Task {
    /// A task that has no regions yet.
    pub fn new(kind: TaskKind, effort: Effort, cooling: Cooling) -> Self {
        Self {
            kind,
            seed: 0,
            regions: Vec::new(),
            effort,
            cooling,
            scoring: None,
        }
    }

    /// A task like this for each entry of `regions`. They share its effort, so many `at_once`.
    pub fn shared_out(&self, regions: Vec<Regions>, at_once: usize, rng: &mut Rng) -> Vec<Self> {
        let count = regions.len();
        let mut tasks = Vec::with_capacity(count);
        for (index, regions) in regions.into_iter().enumerate() {
            let effort = self.effort.among(index, count, at_once);
            tasks.push(Self {
                seed: rng.next(),
                regions,
                effort,
                ..*self
            });
        }
        tasks
    }

    pub fn pieces(&self) -> impl Iterator<Item = Range<usize>> {
        self.regions
            .iter()
            .flatten()
            .map(|piece| piece.start as usize..piece.end as usize)
    }

    /// How many positions its pieces have.
    pub fn size(&self) -> usize {
        self.pieces().map(|piece| piece.len()).sum()
    }

    /// What stands in its pieces, one after another. An object's place in this list is its *rank*.
    pub fn objects_in(&self, line: &[u32]) -> Vec<u32> {
        let mut objects = Vec::with_capacity(self.size());
        for piece in self.pieces() {
            objects.extend(&line[piece]);
        }
        objects
    }

    /// The ranks of some of those objects.
    pub fn ranks_of(&self, objects: &[u32], line: &[u32]) -> Vec<u32> {
        let mut ranks = vec![0; line.len()];
        for (rank, object) in (0..).zip(self.objects_in(line)) {
            ranks[object as usize] = rank;
        }
        objects
            .iter()
            .map(|&object| ranks[object as usize])
            .collect()
    }

    /// The share of the snapshot's score that it asks for.
    pub fn score(&self, snapshot: &Snapshot) -> Score {
        match self.scoring {
            Some((share, shares)) => {
                score_share(snapshot.placement(), share as usize, shares as usize)
            }
            None => Score::default(),
        }
    }

    /// Puts an outcome in its place in a line.
    pub fn write(&self, outcome: &Outcome, line: &mut [u32]) {
        let mut rest = outcome.objects.as_slice();
        for piece in self.pieces() {
            let (own, later) = rest.split_at(piece.len());
            line[piece].copy_from_slice(own);
            rest = later;
        }
    }
}
