//! Promos, which fill what a log leaves of its breaks.
//!
//! A problem has no copies of them, so no search, value, goal or cost knows of them. Rules do: they
//! are judged in a second problem, which has the copies.

use super::breaks::Log;
use super::clock::{duration, milliseconds};
use super::{
    Explanation, InputError, LISTED_VIOLATIONS, Lists, MAX_OBJECTS, Problem, Rule, Spec, Timetable,
    Unplaced, common_divisor,
};
use crate::interrupt;

const MOST_IN_A_BREAK: usize = 500;
/// So many tries may come to nothing in one break, before it is left as full as it has been.
const SETBACKS: usize = 200;
/// What promos add up to is worked out for so many lengths. Any longer one is taken to be met.
const MOST_SUMS: i64 = 200_000;

impl Spec {
    pub(crate) fn is_filler(&self, row: u32) -> bool {
        (self.rows.saturating_sub(self.fillers)..self.rows).contains(&(row as usize))
    }

    pub(super) fn check_fillers(&self) -> Result<(), InputError> {
        let fault = |message: String| Err(InputError::new("fillers", message));
        if self.fillers == 0 {
            return Ok(());
        } else if self.fillers > self.rows {
            return fault(format!(
                "there are {} among only {} rows; count them in both",
                self.fillers, self.rows
            ));
        } else if self.breaks.is_empty() || self.durations.is_empty() {
            return fault(
                "promos fill the time of breaks; give breaks, and each row a duration".to_owned(),
            );
        }
        let Some(row) = (self.rows - self.fillers..self.rows)
            .find(|&row| milliseconds(self.durations[row]) == 0)
        else {
            return Ok(());
        };
        let name = self
            .ids
            .get(row)
            .cloned()
            .unwrap_or_else(|| (row + 1).to_string());
        fault(format!(
            "the promo {name:?} lasts no time; give it a length above zero"
        ))
    }

    pub(super) fn set_filler_copies(&mut self, copies: impl Iterator<Item = u32>) {
        self.counts.resize(self.rows, 1);
        for (count, copies) in self.counts[self.rows - self.fillers..]
            .iter_mut()
            .zip(copies)
        {
            *count = copies;
        }
    }
}

/// A log with its promos, in the problem that has just those copies.
pub(super) struct Filled {
    problem: Problem,
    line: Vec<u32>,
}

impl Problem {
    pub(crate) fn is_filler(&self, row: u32) -> bool {
        row as usize >= self.rows() - self.fillers
    }

    /// With so many `copies` of each beyond those that have aired.
    fn with_filler_copies(&self, copies: impl Iterator<Item = u32>) -> Result<Self, InputError> {
        let mut spec = Spec::clone(self.with_fillers.as_ref().expect("it has promos"));
        spec.set_filler_copies(copies);
        let aired = spec.aired().map(|aired| aired.1.to_vec());
        for &(row, ..) in aired.iter().flatten().filter(|spot| self.is_filler(spot.0)) {
            spec.counts[row as usize] += 1;
        }
        Self::lay_out(&mut spec)
    }

    /// `None` if the log has no promos. Its rows are known to exist.
    pub(super) fn filled_as(
        &self,
        order: &[u32],
        numbers: Option<&[u32]>,
    ) -> Result<Option<Filled>, InputError> {
        if self.fillers == 0 || !order.iter().any(|&row| self.is_filler(row)) {
            return Ok(None);
        }
        let mut copies = vec![0; self.rows()];
        let breaks = self.log_breaks();
        for (&row, &number) in order.iter().zip(numbers.unwrap_or_default()) {
            let is_over = breaks.is_over(breaks.index_of[number as usize] as usize);
            copies[row as usize] += u32::from(!is_over);
        }
        let problem =
            self.with_filler_copies(copies.into_iter().skip(self.rows() - self.fillers))?;
        let line = problem.any_line_of(order, numbers, "order")?;
        Ok(Some(Filled { problem, line }))
    }

    /// The order of a valid line and its timetable. Promos fill a log first, and join its `explanation`.
    pub(crate) fn finish(
        &self,
        line: &[u32],
        explanation: &mut Explanation,
        gives_reasons: bool,
    ) -> (Vec<u32>, Timetable) {
        let timetable = self.timetable_with(line, gives_reasons);
        // Only a log at the very limit of objects has no room for copies of promos.
        let Some(filled) = self.fill_breaks(line).unwrap_or(None) else {
            return (self.order_of(line), timetable);
        };
        filled.add_to(explanation, LISTED_VIOLATIONS);
        filled.schedule(timetable.unplaced)
    }

    fn fill_breaks(&self, line: &[u32]) -> Result<Option<Filled>, InputError> {
        if self.fillers == 0 {
            return Ok(None);
        }
        // With two copies each value of a promo is a group. One of them then stands for all.
        let problem = self.with_filler_copies(std::iter::repeat(2))?;
        let breaks = problem.log_breaks();
        let line = problem.join_log(problem.with_past(self.split_log(line)), []);
        let mut filling = Filling::new(Log::new(&problem, &line));
        filling.keep_old_promos();
        let mut order = Vec::new();
        let mut numbers = Vec::new();
        for (index, timed_break) in breaks.timed.iter().enumerate() {
            interrupt::look();
            if !timed_break.is_over && self.objects() + order.len() + MOST_IN_A_BREAK < MAX_OBJECTS
            {
                filling.fill(index);
            }
            order.extend(
                filling
                    .log
                    .rows(index)
                    .iter()
                    .map(|&object| problem.row_of[object as usize]),
            );
            numbers.resize(order.len(), timed_break.number);
        }
        self.filled_as(&order, Some(&numbers))
    }
}

impl Filled {
    /// Makes the explanation of the log without its promos that of the whole.
    pub fn add_to(&self, explanation: &mut Explanation, listed: usize) {
        let problem = &self.problem;
        let whole = problem.explain_line(&self.line, 0.0, listed);
        let placed = &problem.placed(&self.line)[problem.history..];
        let (promos, others): (Vec<_>, Vec<_>) = (1..)
            .zip(placed)
            .partition(|entry| *entry.1 >= problem.first_filler());
        let positions = explanation
            .worst_pairs
            .iter_mut()
            .flat_map(|pair| &mut pair.positions);
        for position in positions.filter(|position| **position > 0) {
            *position = others[*position as usize - 1].0;
        }
        for (own, whole) in explanation.attributes.iter_mut().zip(whole.attributes) {
            own.violations = whole.violations;
        }
        if let Some(fill) = &mut explanation.fill {
            fill.fillers = promos.len() as u64;
            fill.time_filled = duration(
                promos
                    .iter()
                    .map(|promo| problem.clock.duration(*promo.1))
                    .sum(),
            );
        }
        explanation.violations = whole.violations;
        explanation.shortfall = whole.shortfall;
        explanation.too_close = whole.too_close;
        explanation.rules = whole.rules;
        explanation.hard_violations = whole.hard_violations;
        explanation.unmet_pins = whole.unmet_pins;
        explanation.broken = whole.broken;
    }

    /// `unplaced` has the reasons that hold without the promos.
    pub fn schedule(&self, unplaced: Vec<Unplaced>) -> (Vec<u32>, Timetable) {
        let placed = &self.line[..self.line.len() - self.problem.pool_of(&self.line).len()];
        let timetable = Timetable {
            unplaced,
            ..self.problem.timetable(placed)
        };
        (self.problem.order_of(placed), timetable)
    }
}

struct Filling<'a> {
    log: Log<'a>,
    /// One object for each.
    promos: Vec<u32>,
    /// The index of the one whose turn is next.
    turn: usize,
    /// All their lengths are multiples of this.
    step: i64,
    /// For each number of steps, the most of those that promos can add up to.
    sums: Vec<i64>,
    /// Of the break in hand: the tries that may still fail, and the least room, its rows and its turn.
    setbacks: usize,
    best: (i64, Vec<u32>, usize),
}

impl<'a> Filling<'a> {
    fn new(log: Log<'a>) -> Self {
        let problem = log.problem;
        let promos: Vec<u32> = (problem.rows() - problem.fillers..problem.rows())
            .map(|row| problem.objects_of(row as u32).start)
            .collect();
        let mut lengths: Vec<i64> = promos
            .iter()
            .map(|&promo| problem.clock.duration(promo))
            .collect();
        lengths.sort_unstable();
        lengths.dedup();
        let step = lengths.iter().copied().fold(0, common_divisor);
        let widest = (0..log.breaks.len())
            .map(|index| log.room(index))
            .max()
            .unwrap_or(0);
        let mut sums = vec![0];
        for steps in 1..=(widest / step).min(MOST_SUMS) {
            let is_met = |&length: &i64| {
                let rest = steps - length / step;
                rest >= 0 && sums[rest as usize] == rest
            };
            sums.push(if lengths.iter().any(is_met) {
                steps
            } else {
                sums[steps as usize - 1]
            });
        }
        Self {
            log,
            promos,
            turn: 0,
            step,
            sums,
            setbacks: 0,
            best: Default::default(),
        }
    }

    /// Under `fewest-moves`, a break whose spots are as they were has its promos as they were.
    fn keep_old_promos(&mut self) {
        let Log {
            problem, breaks, ..
        } = self.log;
        let homes = problem.rules.iter().flat_map(|rule| match rule {
            Rule::Stay(homes) => &homes[..],
            _ => &[],
        });
        let by_break = homes.map(|&(row, number)| (breaks.index_of[number as usize], row));
        for (index, old) in Lists::collect(breaks.len(), by_break).iter().enumerate() {
            let now = self.log.rows(index).to_vec();
            let old_spots = old.iter().filter(|&&row| !problem.is_filler(row));
            let rows = now.iter().map(|&object| &problem.row_of[object as usize]);
            if breaks.is_over(index) || old.len() == now.len() || !old_spots.eq(rows) {
                continue;
            }
            let mut spots = now.iter().copied();
            let object_of = |&row: &u32| match problem.is_filler(row) {
                true => Some(problem.objects_of(row).start),
                false => spots.next(),
            };
            let with_promos = Vec::from_iter(old.iter().filter_map(object_of));
            self.log.set_rows(index, &with_promos);
            if self.log.obstacle(index).is_some() {
                self.log.set_rows(index, &now);
            }
        }
    }

    /// What is left of `room` at best, whatever the rules say.
    fn least_left(&self, room: i64) -> i64 {
        let steps = room / self.step;
        room - self.step * self.sums.get(steps as usize).copied().unwrap_or(steps)
    }

    fn fill(&mut self, index: usize) {
        self.setbacks = SETBACKS + self.promos.len();
        self.best = (
            self.log.room(index),
            self.log.rows(index).to_vec(),
            self.turn,
        );
        self.extend(index, self.turn, 0);
        self.log.set_rows(index, &self.best.1);
        self.turn = self.best.2;
    }

    /// Tries each promo in turn as the next, but first those that let the break be filled best.
    fn extend(&mut self, index: usize, turn: usize, depth: usize) {
        let room = self.log.room(index);
        if room < self.best.0 {
            self.best = (room, self.log.rows(index).to_vec(), turn);
        }
        let count = self.promos.len();
        let candidates = (turn..turn + count)
            .map(|turn| turn % count)
            .filter_map(|turn| {
                let promo = self.promos[turn];
                let fits =
                    self.log.has_room(index, promo) && self.log.breaks.may_take(index, promo);
                fits.then(|| {
                    (
                        self.least_left(room - self.log.problem.clock.duration(promo)),
                        turn,
                    )
                })
            });
        let mut candidates: Vec<(i64, usize)> = candidates.collect();
        candidates.sort_by_key(|candidate| candidate.0);
        for (left, turn) in candidates {
            interrupt::heed(1);
            if left >= self.best.0 || self.setbacks == 0 || depth == MOST_IN_A_BREAK {
                return;
            }
            if let Some(place) = self.insert(index, self.promos[turn]) {
                self.extend(index, turn + 1, depth + 1);
                self.log.remove(index, place);
            }
            self.setbacks = self.setbacks.saturating_sub(1);
        }
    }

    /// As late in the break as the rules allow. Returns the place.
    fn insert(&mut self, index: usize, promo: u32) -> Option<usize> {
        (0..=self.log.rows(index).len()).rev().find(|&place| {
            self.log.insert(index, place, promo);
            let is_valid = self.log.obstacle(index).is_none();
            if !is_valid {
                self.log.remove(index, place);
            }
            is_valid
        })
    }
}
