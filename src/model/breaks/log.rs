//! A log that can be changed, and what stands in the way of a change.

use super::surroundings::Surroundings;
use super::{Breaks, Fault};
use crate::interrupt;
use crate::model::Problem;
use crate::model::rules::{Breach, Occurrence, Reach, Trail};

/// A break of more rows than this has only so many places tried.
pub(crate) const LONG_BREAK: usize = 256;
const PLACES_OF_A_LONG_BREAK: usize = 8;
/// Seeing whether so many rows are in their places takes about a tick.
const ROWS_PER_TICK: usize = 32;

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
        let placed = &problem.occurrences(line)[problem.history..];
        log.breaks
            .pass(&mut log.trail, placed, &mut |_| is_clean = false);
        let past = problem.with_past(problem.split_log(line));
        is_clean
            && past.eq(log.rows.iter().map(Vec::as_slice))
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
        interrupt::heed(self.rows[index].len());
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

    /// The most that any of these breaks has left. A longer row need not look at them.
    pub fn most_room(&self, breaks: impl Iterator<Item = usize>) -> i64 {
        let takes_more = |&index: &usize| self.rows[index].len() < self.breaks.timed[index].most;
        breaks
            .filter(takes_more)
            .map(|index| self.room(index))
            .max()
            .unwrap_or(-1)
    }

    #[inline]
    pub fn has_room(&self, index: usize, object: u32) -> bool {
        self.room(index) >= self.problem.clock.duration(object)
            && self.rows[index].len() < self.breaks.timed[index].most
    }

    /// The same for an object with its mates.
    #[inline]
    pub fn has_room_for_all(&self, index: usize, unit: &[u32]) -> bool {
        self.room(index) >= self.problem.clock.length_of(unit)
            && self.rows[index].len() + unit.len() <= self.breaks.timed[index].most
    }

    /// Gives a break other rows. Any that it had and that are not among them must be gone, or go elsewhere.
    #[inline]
    pub fn set_rows(&mut self, index: usize, rows: &[u32]) {
        self.swap_rows(index, &mut rows.to_vec());
    }

    /// The same, leaving its old rows in `rows`.
    #[inline]
    pub fn swap_rows(&mut self, index: usize, rows: &mut Vec<u32>) {
        for &object in &self.rows[index] {
            let own = &mut self.break_of[object as usize];
            if *own == index as u32 {
                *own = Occurrence::NO_BREAK;
            }
        }
        for &object in rows.iter() {
            self.break_of[object as usize] = index as u32;
        }
        self.used[index] = self.problem.clock.length_of(rows);
        std::mem::swap(&mut self.rows[index], rows);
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
        self.obstacle_from(index, 0)
    }

    /// The same, if the rows before the place `from` are as they were. Only a long break gains by that.
    pub fn obstacle_from(&mut self, index: usize, from: usize) -> Option<Obstacle> {
        if self.breaks.is_over(index) {
            return None;
        }
        // A row with a place of its own, or a mate, depends on those after it.
        let is_local =
            self.is_long(index) && self.problem.ties.is_empty() && !self.breaks.has_places;
        let from = if is_local { from } else { 0 };
        self.own_obstacle_from(index, from)
            .or_else(|| self.rule_obstacle_from(index, from))
    }

    /// Whether a break has so many rows that trying each of its places would take too long.
    #[inline]
    pub fn is_long(&self, index: usize) -> bool {
        self.rows[index].len() > LONG_BREAK
    }

    /// The places of a break that are worth trying, the last first.
    pub fn places_from_end(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let most = if self.is_long(index) {
            PLACES_OF_A_LONG_BREAK
        } else {
            usize::MAX
        };
        (0..=self.rows[index].len()).rev().take(most)
    }

    /// Whether a log that is built by appending rows, the last to the break `index`, may yet be
    /// valid. Limits on positions are left to the caller.
    pub fn may_go_on(&mut self, index: usize) -> bool {
        interrupt::heed(1 + self.rows[index].len());
        // Rows that follow can mend nothing but a place that counts from the end, or a mate that is missing.
        let own_place = |row: u32| self.breaks.wishes[row as usize].place;
        let rows = &self.rows[index];
        self.ticks += 1;
        let is_final = |(place, occurrence): (usize, Occurrence)| match self.breaks.fault(
            self.problem,
            &occurrence,
            place,
            rows,
        ) {
            None => false,
            Some(Fault::OffPlace) => own_place(occurrence.object)
                .is_none_or(|own| i64::from(own.0) >= place as i64 - rows.len() as i64),
            Some(Fault::Apart(mate)) => {
                self.break_of(mate).is_some()
                    || mate < occurrence.object
                        && own_place(mate).or(own_place(occurrence.object)).is_none()
            }
            Some(
                Fault::Overruns(_)
                | Fault::Early(_)
                | Fault::Overfills
                | Fault::OffBreak
                | Fault::Barred(_),
            ) => true,
        };
        let is_spoilt = self
            .breaks
            .occurrences(self.problem, index, rows, 0)
            .enumerate()
            .any(is_final);
        !is_spoilt && self.breach(index, 0).is_none() && self.disorder(index).is_none()
    }

    /// As `obstacle`, but only among the rules, as if the break had no end.
    pub fn rule_obstacle(&mut self, index: usize) -> Option<Obstacle> {
        self.rule_obstacle_from(index, 0)
    }

    fn rule_obstacle_from(&mut self, index: usize, from: usize) -> Option<Obstacle> {
        self.breach(index, from)
            .map(Obstacle::Soft)
            .or_else(|| self.disorder(index))
            .or_else(|| self.missed_limit())
    }

    #[inline]
    pub fn own_obstacle(&mut self, index: usize) -> Option<Obstacle> {
        self.own_obstacle_from(index, 0)
    }

    #[inline]
    fn own_obstacle_from(&mut self, index: usize, from: usize) -> Option<Obstacle> {
        interrupt::heed(1 + self.rows[index].len());
        let rows = &self.rows[index];
        let later = &rows[from..];
        self.ticks += 1 + (later.len() / ROWS_PER_TICK) as u64;
        let before = if from == 0 {
            0
        } else {
            self.used[index] - self.problem.clock.length_of(later)
        };
        let start = self.breaks.timed[index].start + before;
        let mut occurrences =
            (from..).zip(
                self.breaks
                    .occurrences_from(self.problem, index, later, 0, start),
            );
        occurrences.find_map(|(place, occurrence)| {
            Some(Obstacle::Own(
                self.breaks.fault(self.problem, &occurrence, place, rows)?,
                occurrence.object,
            ))
        })
    }

    /// The first violation among the rows in and around a break, from a place on.
    fn breach(&mut self, index: usize, from: usize) -> Option<Breach> {
        let mut first = None;
        let around = Surroundings {
            problem: self.problem,
            rows: &self.rows,
            used: &self.used,
            reach: self.problem.soft.reach,
        };
        self.ticks += around.walk(&mut self.trail, (index, from), |breach| {
            first = first.or(Some(breach));
            false
        });
        first
    }

    /// Reports the violations that `trail` finds in and around a break, for rules of that `reach`.
    pub fn breaches(
        &mut self,
        trail: &mut Trail,
        reach: Reach,
        index: usize,
        mut found: impl FnMut(Breach),
    ) {
        let around = Surroundings {
            problem: self.problem,
            rows: &self.rows,
            used: &self.used,
            reach,
        };
        self.ticks += around.walk(trail, (index, 0), |breach| {
            found(breach);
            true
        });
    }

    /// Whether one placed object comes before another: by the starts of their breaks, on any channels.
    pub fn is_before(&self, a: u32, b: u32) -> Option<bool> {
        let [first, second] = [self.break_of(a)?, self.break_of(b)?];
        if first == second {
            return Some(self.place_of(a) < self.place_of(b));
        }
        let rank = |index: u32| (self.breaks.timed[index as usize].start, index);
        Some(rank(first) < rank(second))
    }

    /// A row that is out of order with `object`.
    pub fn disorder_of(&self, object: u32) -> Option<Obstacle> {
        let is_placed = |other| self.break_of(other).is_some();
        self.breaks
            .sequence
            .find(self.problem, object, is_placed, |other, is_earlier| {
                let is_wrong = self.is_before(other, object)? != is_earlier;
                is_wrong.then_some(Obstacle::Order(if is_earlier {
                    [object, other]
                } else {
                    [other, object]
                }))
            })
    }

    /// A row of the break that is out of order with another.
    fn disorder(&mut self, index: usize) -> Option<Obstacle> {
        if !self.problem.hard.has_precedences() || self.breaks.is_over(index) {
            return None;
        }
        self.ticks += 2 * self.rows[index].len() as u64;
        self.rows[index]
            .iter()
            .find_map(|&object| self.disorder_of(object))
    }

    fn missed_limit(&mut self) -> Option<Obstacle> {
        if self.problem.hard.limits.is_empty() {
            return None;
        }
        self.misses().position(|miss| miss > 0).map(Obstacle::Limit)
    }

    /// By how many positions each limit is missed.
    pub fn misses(&mut self) -> impl Iterator<Item = i64> {
        interrupt::heed(self.rows.len());
        let limits = &self.problem.hard.limits;
        self.ticks += (limits.len() + self.rows.len() / 8) as u64;
        let mut firsts = Vec::with_capacity(self.rows.len());
        let mut lengths = vec![0; self.breaks.channels.len()];
        for (rows, timed_break) in self.rows.iter().zip(&self.breaks.timed) {
            let length = &mut lengths[timed_break.channel as usize];
            firsts.push(*length);
            *length += rows.len();
        }
        let log = &*self;
        limits.iter().map(move |limit| {
            log.place_of(limit.object).map_or(0, |(index, place)| {
                let length = lengths[log.breaks.timed[index].channel as usize];
                limit.miss((firsts[index] + place + 1) as i64, length)
            })
        })
    }
}
