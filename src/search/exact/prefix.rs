//! The rules and the cost that are not sums over pairs of positions, for a search that fills the free positions from the left.

use crate::model::rules::{Occurrence, Trail};
use crate::model::{Problem, Score};

pub(super) struct Prefix<'a> {
    problem: &'a Problem,
    trail: Trail<'a>,
    /// The free positions.
    positions: &'a [u32],
    line: Vec<u32>,
    is_placed: Vec<bool>,
    /// For each position passed: when the next starts, and the levels so far.
    passed: Vec<(i64, Score)>,
    /// When each history row starts.
    past: Vec<i64>,
}

impl<'a> Prefix<'a> {
    /// `line` has the pins in place.
    pub fn new(problem: &'a Problem, line: &[u32], positions: &'a [u32]) -> Self {
        let mut trail = Trail::new(problem);
        trail.approach(
            &|position| position as u32,
            0,
            problem.history as i64,
            problem.clock.begin,
        );
        let passed = vec![(problem.clock.begin, Score::default())];
        Self {
            problem,
            trail,
            positions,
            line: line.to_vec(),
            is_placed: vec![false; line.len()],
            passed,
            past: problem
                .occurrences(&line[..problem.history])
                .iter()
                .map(|past| past.start)
                .collect(),
        }
    }

    /// All that it answers for, of a whole line.
    pub fn score(&self, line: &[u32]) -> Score {
        if self.problem.cost().is_in_time() {
            self.problem.score(line)
        } else {
            self.problem.score_rules(line)
        }
    }

    /// What a row pays in time to those before it.
    fn cost_of(&self, later: &Occurrence) -> f64 {
        let problem = self.problem;
        let starts = self
            .past
            .iter()
            .copied()
            .chain(self.passed.iter().map(|passed| passed.0));
        let earlier = self.line[..later.position as usize].iter().zip(starts);
        let pays = |(&object, start): (&u32, i64)| {
            let time = start..start + problem.clock.duration(object);
            problem.penalty(object, later.object) * problem.rest_price(time, later.start..later.end)
        };
        earlier.map(pays).sum()
    }

    /// Puts an object in a slot, forgetting all that was there or later. Returns the levels of the
    /// line so far, which no later row can lower, or `None` if a hard rule is broken.
    pub fn place(&mut self, slot: usize, object: u32) -> Option<Score> {
        let problem = self.problem;
        let position = self.positions[slot] as usize;
        let next = |prefix: &Self| problem.history + prefix.passed.len() - 1;
        while next(self) > position {
            self.trail.pop();
            self.passed.pop();
            let forgotten = next(self);
            self.is_placed[self.line[forgotten] as usize] = false;
        }
        self.line[position] = object;
        let end = self
            .positions
            .get(slot + 1)
            .map_or(self.line.len(), |&position| position as usize);
        for position in next(self)..end {
            let object = self.line[position];
            let (start, mut score) = self.passed[self.passed.len() - 1];
            let hard = &problem.hard;
            let is_early = hard.has_precedences()
                && hard.before[object as usize]
                    .iter()
                    .any(|&other| !self.is_placed[other as usize]);
            let is_parted = problem.ties.beside(object)[0]
                .is_some_and(|mate| self.line[..position].last() != Some(&mate));
            if is_early || is_parted || !hard.allows(object, position as u32) {
                return None;
            }
            let occurrence = Occurrence::new(problem, object, position as i64, start);
            self.trail.check(&occurrence, &mut |breach| {
                let soft = &problem.soft.list[breach.rule];
                score.levels[soft.level] += soft.shortfall(breach.lack);
            });
            if problem.cost().is_in_time() {
                score.cost += self.cost_of(&occurrence);
            }
            self.trail.push(occurrence);
            self.passed.push((occurrence.end, score));
            self.is_placed[object as usize] = true;
        }
        let is_closed_loop = problem.cyclic && end == self.line.len();
        Some(if is_closed_loop {
            self.score(&self.line)
        } else {
            self.passed[self.passed.len() - 1].1
        })
    }
}
