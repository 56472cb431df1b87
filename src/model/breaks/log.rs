//! A log that can be changed, and what stands in the way of a change.

use super::{Breaks, Fault};
use crate::model::Problem;
use crate::model::rules::{Breach, Occurrence, Trail};

/// Why a log is not valid.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Obstacle {
    Own(Fault, u32),
    Soft(Breach),
    /// The first object stands before the second, and must not.
    Order([u32; 2]),
    /// The limit with this index is missed.
    Limit(usize),
}

pub(crate) struct Log<'a> {
    pub problem: &'a Problem,
    pub breaks: &'a Breaks,
    rows: Vec<Vec<u32>>,
    /// How long each break's rows last.
    used: Vec<i64>,
    break_of: Vec<u32>,
    history: Vec<Occurrence>,
    trail: Trail<'a>,
    /// How many rows have been looked at: the measure of work.
    pub ticks: u64,
}

impl<'a> Log<'a> {
    pub fn new(problem: &'a Problem, line: &[u32]) -> Self {
        let breaks = problem.log_breaks();
        let rows: Vec<Vec<u32>> = problem
            .split_log(line)
            .take(breaks.len())
            .map(<[_]>::to_vec)
            .collect();
        let mut break_of = vec![Occurrence::NO_BREAK; problem.objects()];
        for (index, rows) in (0..).zip(&rows) {
            for &object in rows.iter() {
                break_of[object as usize] = index;
            }
        }
        Self {
            problem,
            breaks,
            used: rows
                .iter()
                .map(|rows| problem.clock.length_of(rows))
                .collect(),
            rows,
            break_of,
            history: problem.occurrences(&line[..problem.history]),
            trail: Trail::new(problem),
            ticks: 0,
        }
    }

    /// Whether a permutation of the objects and markers is a log that breaks no rule.
    pub fn is_valid_line(problem: &'a Problem, line: &[u32]) -> bool {
        if !line
            .iter()
            .filter(|&&entry| entry as usize >= problem.objects())
            .is_sorted()
        {
            return false;
        }
        let mut log = Self::new(problem, line);
        let mut is_clean = true;
        log.trail
            .pass(&problem.occurrences(line), problem.history, &mut |_| {
                is_clean = false
            });
        is_clean
            && (0..log.rows.len()).all(|index| {
                log.own_obstacle(index)
                    .or_else(|| log.disorder(index))
                    .is_none()
            })
            && log.missed_limit().is_none()
    }

    pub fn line(&self) -> Vec<u32> {
        let objects = self.problem.history as u32..self.problem.objects() as u32;
        self.problem.join_log(
            self.rows.iter().map(Vec::as_slice),
            objects.filter(|&object| self.break_of(object).is_none()),
        )
    }

    #[inline]
    pub fn rows(&self, index: usize) -> &[u32] {
        &self.rows[index]
    }

    #[inline]
    pub fn break_of(&self, object: u32) -> Option<u32> {
        Some(self.break_of[object as usize]).filter(|&index| index != Occurrence::NO_BREAK)
    }

    /// An object's break, and its place there.
    #[inline]
    pub fn place_of(&self, object: u32) -> Option<(usize, usize)> {
        let index = self.break_of(object)? as usize;
        Some((
            index,
            self.rows[index].iter().position(|&other| other == object)?,
        ))
    }

    /// The time that a break has left; negative if it overruns.
    #[inline]
    pub fn room(&self, index: usize) -> i64 {
        let timed_break = &self.breaks.timed[index];
        timed_break.end - timed_break.start - self.used[index]
    }

    #[inline]
    pub fn has_room(&self, index: usize, object: u32) -> bool {
        self.room(index) >= self.problem.clock.duration(object)
            && self.rows[index].len() < self.breaks.timed[index].most
    }

    #[inline]
    pub fn insert(&mut self, index: usize, place: usize, object: u32) {
        self.rows[index].insert(place, object);
        self.used[index] += self.problem.clock.duration(object);
        self.break_of[object as usize] = index as u32;
    }

    #[inline]
    pub fn remove(&mut self, index: usize, place: usize) -> u32 {
        let object = self.rows[index].remove(place);
        self.used[index] -= self.problem.clock.duration(object);
        self.break_of[object as usize] = Occurrence::NO_BREAK;
        object
    }

    /// Something that is wrong after a change to the break `index` of a valid log.
    pub fn obstacle(&mut self, index: usize) -> Option<Obstacle> {
        self.own_obstacle(index)
            .or_else(|| self.rule_obstacle(index))
    }

    /// As `obstacle`, but only among the rules, as if the break had no end.
    pub fn rule_obstacle(&mut self, index: usize) -> Option<Obstacle> {
        self.breach(index)
            .map(Obstacle::Soft)
            .or_else(|| self.disorder(index))
            .or_else(|| self.missed_limit())
    }

    #[inline]
    pub fn own_obstacle(&mut self, index: usize) -> Option<Obstacle> {
        let rows = &self.rows[index];
        self.ticks += 1;
        let mut occurrences = self
            .breaks
            .occurrences(self.problem, index, rows, 0)
            .enumerate();
        occurrences.find_map(|(place, occurrence)| {
            Some(Obstacle::Own(
                self.breaks.fault(&occurrence, place, rows.len())?,
                occurrence.object,
            ))
        })
    }

    /// The first violation among the rows in and around a break. Positions count from that break.
    fn breach(&mut self, index: usize) -> Option<Breach> {
        let Self {
            problem,
            breaks,
            ref rows,
            ref mut trail,
            ref mut ticks,
            ..
        } = *self;
        let reach = problem.soft.reach;
        let timed = &breaks.timed;
        // Pages are counted from the first row, and a change moves every later one.
        let is_paged = problem.soft.has_pages();
        let mut first = index;
        let mut before = 0;
        while first > 0
            && (is_paged || reach.covers(before + 1, timed[index].start - timed[first - 1].end))
        {
            first -= 1;
            before += rows[first].len() as i64;
        }
        trail.clear();
        *ticks += 1 + (index - first) as u64 / 4 + trail.take_ticks();
        if first == 0 {
            let is_near = |occurrence: &&Occurrence| {
                reach.covers(
                    problem.history as i64 - occurrence.position,
                    timed[0].start - occurrence.end,
                )
            };
            let near = self.history.iter().rev().take_while(is_near).count();
            for &occurrence in self.history[problem.history - near..].iter() {
                trail.push(occurrence);
            }
        }
        let mut position = problem.history as i64;
        let mut after = 0;
        let mut found = None;
        for (other, rows) in rows.iter().enumerate().skip(first) {
            if other > index
                && !is_paged
                && !reach.covers(after + 1, timed[other].start - timed[index].end)
            {
                break;
            }
            for occurrence in breaks.occurrences(problem, other, rows, position) {
                if other >= index {
                    trail.check(&occurrence, &mut |breach| found = found.or(Some(breach)));
                }
                if found.is_some() {
                    return found;
                }
                trail.push(occurrence);
            }
            position += rows.len() as i64;
            after += if other > index { rows.len() as i64 } else { 0 };
        }
        None
    }

    /// A row of the break that is out of order with another.
    fn disorder(&mut self, index: usize) -> Option<Obstacle> {
        if !self.problem.hard.has_precedences() {
            return None;
        }
        self.ticks += 2 * self.rows[index].len() as u64;
        self.rows[index]
            .iter()
            .enumerate()
            .find_map(|(place, &object)| {
                let is_placed = |other| self.break_of(other).is_some();
                self.breaks
                    .sequence
                    .find(self.problem, object, is_placed, |other, is_earlier| {
                        let is_wrong = (self.place_of(other)? < (index, place)) != is_earlier;
                        is_wrong.then_some(Obstacle::Order(if is_earlier {
                            [object, other]
                        } else {
                            [other, object]
                        }))
                    })
            })
    }

    fn missed_limit(&mut self) -> Option<Obstacle> {
        let limits = &self.problem.hard.limits;
        if limits.is_empty() {
            return None;
        }
        self.ticks += (limits.len() + self.rows.len() / 8) as u64;
        let mut length = 0;
        let mut firsts = Vec::with_capacity(self.rows.len());
        for rows in &self.rows {
            firsts.push(length);
            length += rows.len();
        }
        let position = |object| {
            self.place_of(object)
                .map(|(index, place)| (firsts[index] + place + 1) as i64)
        };
        let mut misses = limits
            .iter()
            .map(|limit| position(limit.object).map_or(0, |at| limit.miss(at, length)));
        misses.position(|miss| miss > 0).map(Obstacle::Limit)
    }
}
