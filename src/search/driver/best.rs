//! The best line so far, and the one test that another must pass to take its place.

use std::cmp::Ordering;

use crate::model::{Problem, Score};

/// On a longer line, counting the violations of two lines for each tie takes too long.
const TIES_COUNTED_BELOW: usize = 20_000;

/// How firmly the first line holds its place. Any that replaces it has a full claim.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Claim {
    #[default]
    Full,
    /// The rows as given lose ties, or every seed would return them.
    LosesTies,
    /// It only stands in until the search has a line of its own, however good.
    None,
}

/// What becomes of a line that scores the same as the best, and under `closest` has as many pairs out of order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tie {
    KeepOld,
    /// So that a search crosses plateaus; but not if it has more violations.
    TakeNew,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Best {
    line: Vec<u32>,
    score: Score,
    claim: Claim,
}

impl Best {
    pub fn new(line: Vec<u32>, score: Score, claim: Claim) -> Self {
        Self { line, score, claim }
    }

    pub fn line(&self) -> &[u32] {
        &self.line
    }

    pub fn score(&self) -> Score {
        self.score
    }

    pub fn claim(&self) -> Claim {
        self.claim
    }

    /// Returns whether `line` is now the best.
    pub fn offer(&mut self, problem: &Problem, line: &[u32], score: Score, tie: Tie) -> bool {
        let is_no_worse = !self.score.beats(score);
        let disorder = || {
            if !problem.cost().counts_moves() || line == self.line {
                return Ordering::Equal;
            }
            problem
                .inversions(line)
                .cmp(&problem.inversions(&self.line))
        };
        let wins = match self.claim {
            Claim::None => true,
            _ if score.beats(self.score) => true,
            _ if !is_no_worse => false,
            claim => match disorder() {
                Ordering::Equal if claim == Claim::LosesTies => true,
                Ordering::Equal => tie == Tie::TakeNew && !self.has_fewer_violations(problem, line),
                disorder => disorder.is_lt(),
            },
        };
        if wins {
            line.clone_into(&mut self.line);
            self.score = score;
            self.claim = Claim::Full;
        }
        wins
    }

    fn has_fewer_violations(&self, problem: &Problem, other: &[u32]) -> bool {
        self.score.shortfall() > 0.0
            && problem.len() < TIES_COUNTED_BELOW
            && problem.count_violations(&self.line) < problem.count_violations(other)
    }
}
