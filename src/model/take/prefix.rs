//! The start of a line, to which rows are added one by one, and what each would bring.

use std::ops::Range;

use super::demands::Demands;
use super::{Amount, Merit, Shortfall, discount};
use crate::interrupt;
use crate::model::Problem;
use crate::model::class::mix;
use crate::model::rules::{Breach, Occurrence, Ring, Trail};

const NONE: u32 = u32::MAX;
/// Lest a long line take quadratic time, a row is out of order with so many rows before it at most. On a
/// line of more than `LONG_LINE`, it also pays with only so many holders of a value.
const LOOK_BACK: usize = 256;
const LONG_LINE: usize = 1000;

pub(crate) struct Prefix<'a> {
    pub problem: &'a Problem,
    pub amount: Amount,
    demands: Demands,
    has_demands: bool,
    has_cost: bool,
    priced_holders: usize,
    /// As on a line, even if this is a loop: that finds no violation which the loop has not.
    trail: Trail<'a>,
    rows: Vec<u32>,
    /// The history, and then the rows.
    occurrences: Vec<Occurrence>,
    /// When the next row starts.
    end: i64,
    /// For each row: the copies that are not taken, and how many of its pins are yet to be met.
    copies: Vec<Range<u32>>,
    pins_left: Vec<u32>,
    /// The positions of each object and of each group's holders. Empty unless a cost or an order needs them.
    positions: Vec<u32>,
    holders: Vec<Vec<u32>>,
    values: &'a [f64],
    discounts: Vec<f64>,
    /// The weightiest level of rules that the problem has.
    first_level: usize,
    /// About how many rows have been looked at.
    pub effort: u64,
}

impl<'a> Prefix<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let demands = Demands::new(problem);
        let has_cost = problem.has_cost();
        let mut prefix = Self {
            problem,
            amount: problem.amount(),
            has_demands: !demands.are_idle() || !problem.ties.is_empty(),
            has_cost,
            priced_holders: usize::MAX,
            trail: Trail::new(problem),
            rows: Vec::new(),
            occurrences: Vec::new(),
            end: problem.clock.begin,
            copies: Vec::from_iter((0..problem.rows() as u32).map(|row| problem.objects_of(row))),
            values: problem.values(),
            first_level: problem
                .soft
                .list
                .iter()
                .map(|soft| soft.level)
                .min()
                .unwrap_or(0),
            pins_left: Vec::new(),
            positions: Vec::new(),
            holders: Vec::new(),
            discounts: Vec::new(),
            effort: 0,
            demands,
        };
        prefix.trail.set_ring(None);
        if has_cost && prefix.most_rows() > LONG_LINE {
            prefix.priced_holders = LOOK_BACK;
        }
        if has_cost || !prefix.demands.kept.is_empty() {
            prefix.positions = vec![NONE; problem.objects()];
            prefix.holders = vec![Vec::new(); problem.groups.len()];
        }
        for &row in prefix.demands.pinned.iter().flatten() {
            prefix.pins_left.resize(problem.rows(), 0);
            prefix.pins_left[row as usize] += 1;
        }
        if !problem.values().is_empty() {
            prefix.discounts = (0..prefix.most_rows()).map(discount).collect();
        }
        for past in problem.occurrences(&Vec::from_iter(0..problem.history as u32)) {
            prefix.pass(past);
        }
        prefix
    }

    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// A length that no line is above.
    pub fn most_rows(&self) -> usize {
        let problem = self.problem;
        match self.amount {
            Amount::Rows(count) => count,
            Amount::Time(time) => {
                let lengths = problem
                    .open_objects()
                    .map(|own| problem.clock.duration(own));
                let fitting = time.checked_div(lengths.min().unwrap_or(0));
                fitting.map_or(problem.len(), |count| problem.len().min(count as usize))
            }
        }
    }

    /// The time that is left to fill; 0 if rows are counted.
    #[inline]
    pub fn room(&self) -> i64 {
        match self.amount {
            Amount::Rows(_) => 0,
            Amount::Time(time) => time - (self.end - self.problem.clock.begin),
        }
    }

    /// What counts of a value at a 0-based position: nothing beyond the line.
    #[inline]
    pub fn discount(&self, index: usize) -> f64 {
        self.discounts.get(index).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn value_of(&self, row: u32) -> f64 {
        self.values.get(row as usize).copied().unwrap_or(0.0)
    }

    /// What a row is worth if it comes next.
    #[inline]
    pub fn worth_of(&self, row: u32) -> f64 {
        self.value_of(row) * self.discount(self.rows.len())
    }

    /// The copy of a row that would be taken next. It is past the row's last if none is left.
    #[inline]
    pub fn next_copy(&self, row: u32) -> u32 {
        self.copies[row as usize].start
    }

    #[inline]
    fn next_occurrence(&self, row: u32) -> Occurrence {
        let position = self.occurrences.len() as i64;
        Occurrence::new(self.problem, self.next_copy(row), position, self.end)
    }

    #[inline]
    fn pass(&mut self, occurrence: Occurrence) {
        if !self.positions.is_empty() {
            let position = self.occurrences.len() as u32;
            self.positions[occurrence.object as usize] = position;
            for &group in &self.problem.groups_of[occurrence.object as usize] {
                self.holders[group as usize].push(position);
            }
        }
        self.trail.push(occurrence);
        self.occurrences.push(occurrence);
    }

    /// The row is one that it `allows`.
    #[inline]
    pub fn push(&mut self, row: u32) {
        let occurrence = self.next_occurrence(row);
        if self.pinned_row().is_some() {
            self.pins_left[row as usize] -= 1;
        }
        self.pass(occurrence);
        self.rows.push(row);
        self.copies[row as usize].start += 1;
        self.end = occurrence.end;
        self.effort += 1;
    }

    /// Keeps the first `count` rows.
    #[inline]
    pub fn truncate(&mut self, count: usize) {
        while self.rows.len() > count
            && let Some((row, last)) = self.rows.pop().zip(self.occurrences.pop())
        {
            self.trail.pop();
            self.copies[row as usize].start -= 1;
            self.end = last.start;
            if self.pinned_row().is_some() {
                self.pins_left[row as usize] += 1;
            }
            if !self.positions.is_empty() {
                self.positions[last.object as usize] = NONE;
                for &group in &self.problem.groups_of[last.object as usize] {
                    self.holders[group as usize].pop();
                }
            }
        }
    }
}

/// The hard rules.
impl Prefix<'_> {
    /// The row that must come next.
    #[inline]
    pub fn pinned_row(&self) -> Option<u32> {
        *self.demands.pinned.get(self.rows.len())?
    }

    /// The rows that later positions are kept for.
    pub fn rows_pinned_later(&self) -> impl Iterator<Item = u32> {
        let later = self.demands.pinned.iter().skip(self.rows.len() + 1);
        let at_end = self.demands.end_pins.iter().map(|pin| pin.0);
        later.flatten().copied().chain(at_end)
    }

    /// `(row, place)` for the pins that count from an end which is still open, the farthest from it first.
    pub fn end_pins(&self) -> &[(u32, i64)] {
        &self.demands.end_pins
    }

    /// Whether an object may be out of place for what follows it.
    pub fn minds_the_end(&self, object: u32) -> bool {
        if !self.demands.counts_from_open_end() {
            return false;
        }
        let row = self.problem.row_of[object as usize];
        let pins = self.end_pins().iter().filter(|pin| pin.0 == row).count() as u32;
        self.demands.end_window_of(object).is_some()
            || object + pins >= self.problem.objects_of(row).end
    }

    pub fn last_position_of(&self, object: u32) -> i64 {
        self.demands.window_of(object).1
    }

    /// Whether taking a row can bar others.
    pub fn has_precedences(&self) -> bool {
        self.demands.has_precedences() || !self.problem.ties.is_empty()
    }

    #[inline]
    pub fn allows(&self, row: u32) -> bool {
        let object = self.next_copy(row);
        let left = self.copies[row as usize].end - object;
        let fits = || match self.amount {
            Amount::Rows(count) => self.rows.len() < count,
            Amount::Time(_) => self.problem.clock.duration(object) <= self.room(),
        };
        left > 0 && fits() && (!self.has_demands || self.meets_demands(row, object, left))
    }

    fn meets_demands(&self, row: u32, object: u32, copies_left: u32) -> bool {
        let is_free = match self.pinned_row() {
            Some(pinned) => pinned == row,
            None => copies_left > self.pins_left.get(row as usize).copied().unwrap_or(0),
        };
        let is_due = self.demands.window_of(object).0 <= self.rows.len() as i64 + 1;
        is_free && is_due && !self.has_missed_its_turn(object)
    }

    /// Whether a hard rule keeps an object out, however the line goes on.
    #[inline]
    pub fn has_missed_its_turn(&self, object: u32) -> bool {
        if !self.has_demands {
            return false;
        }
        let problem = self.problem;
        let row = problem.row_of[object as usize];
        let row_at = |position: u32| {
            self.rows
                .get((position as usize).checked_sub(problem.history)?)
        };
        let is_taken = |row: &u32| self.next_copy(*row) > problem.objects_of(*row).start;
        let is_overtaken = |&group: &u32| {
            let group = group as usize;
            self.demands.kept.iter().any(|kept| kept.contains(&group))
                && self.holders[group].last().and_then(|&last| row_at(last)) > Some(&row)
        };
        let mates = problem.ties.mates(object);
        let has_come = |&mate: &u32| mate < self.next_copy(problem.row_of[mate as usize]);
        let follows_mate = |last: &Occurrence| last.object < object && mates.contains(&last.object);
        self.last_position_of(object) <= self.rows.len() as i64
            || self.demands.followers_of(row).iter().any(is_taken)
            || problem.groups_of[object as usize].iter().any(is_overtaken)
            || mates.iter().any(has_come) && !self.occurrences.last().is_some_and(follows_mate)
    }

    fn may_end(&self) -> bool {
        let count = self.rows.len();
        if let Amount::Rows(wanted) = self.amount {
            return count == wanted;
        }
        let is_met = |&(row, place): &(u32, i64)| {
            let index = count.checked_add_signed(place as isize);
            index.is_some_and(|index| self.rows[index] == row)
        };
        let is_in_place = |(place, own): (i64, &Occurrence)| {
            let window = self.demands.end_window_of(own.object);
            window.is_none_or(|(from, to)| (from..=to).contains(&place))
        };
        let own = &self.occurrences[self.problem.history..];
        count >= self.demands.pinned.len()
            && (!self.demands.counts_from_open_end()
                || self.end_pins().iter().all(is_met)
                    && (-(count as i64)..).zip(own).all(is_in_place))
    }
}

/// The soft rules, the worth and the cost.
impl Prefix<'_> {
    /// Whether a row that it `allows` would break no soft rule.
    #[inline]
    pub fn is_clean_with(&mut self, row: u32) -> bool {
        let mut is_clean = true;
        let next = self.next_occurrence(row);
        self.trail.check(&next, &mut |_| is_clean = false);
        self.effort += 1;
        is_clean
    }

    /// Adds what such a row would lack.
    #[inline]
    pub fn add_shortfall(&mut self, row: u32, merit: &mut Merit) {
        let problem = self.problem;
        let next = self.next_occurrence(row);
        let mut found = 0;
        self.trail.check(&next, &mut |breach| {
            found += 1;
            add_breach(problem, self.first_level, breach, merit);
        });
        self.effort += 1 + found;
    }

    /// Adds what it would cost. In a loop it may cost more.
    #[inline]
    pub fn add_cost(&mut self, row: u32, merit: &mut Merit) {
        if !self.has_cost {
            return;
        }
        let next = self.next_occurrence(row);
        if self.problem.cost().counts_moves() {
            let recent = self.rows.iter().rev().take(LOOK_BACK);
            merit.cost += f64::from(next.object.abs_diff(next.position as u32));
            merit.disorder += recent.filter(|&&other| other > row).count() as u64;
            self.effort += self.rows.len().min(LOOK_BACK) as u64 / 32;
        } else {
            merit.cost += self.cost_with_earlier(&next, None);
        }
    }

    fn cost_with_earlier(&mut self, later: &Occurrence, lap: Option<Ring>) -> f64 {
        interrupt::heed(self.rows.len());
        let problem = self.problem;
        let mut pairs = 0;
        let mut price = |position: u32| {
            pairs += 1;
            problem.price_of_pair(&self.occurrences[position as usize], later, lap)
        };
        let is_earlier = |position: &u32| i64::from(*position) < later.position;
        let mut cost = 0.0;
        for &group in &problem.groups_of[later.object as usize] {
            let penalty = problem.attribute_of(group as usize).penalty;
            let holders = &self.holders[group as usize];
            if penalty > 0.0 {
                let earlier = holders[..holders.partition_point(is_earlier)]
                    .iter()
                    .copied();
                let nearest = earlier.rev().take(self.priced_holders);
                cost += penalty * nearest.map(&mut price).sum::<f64>();
            }
        }
        for (partner, penalty) in problem.pairs.of(later.object) {
            let position = Some(self.positions[partner as usize]).filter(is_earlier);
            cost += position.map_or(0.0, |position| penalty * price(position));
        }
        self.effort += (pairs + problem.pairs.partners[later.object as usize].len() as u64) / 4;
        cost
    }

    /// The merit of the rows as a whole line, from the `sum` of what each brought. `None` if the
    /// hard rules do not let it end here.
    pub fn merit_as_whole(&mut self, sum: &Merit) -> Option<Merit> {
        let problem = self.problem;
        let mut merit = self.may_end().then(|| sum.clone())?;
        merit.unfilled = self.room();
        if !problem.cost_wraps() || self.rows.is_empty() {
            return Some(merit);
        }
        let lap = Ring {
            positions: self.occurrences.len() as i64,
            time: self.end - problem.clock.begin,
        };
        if self.has_cost && !problem.cost().counts_moves() {
            merit.cost = 0.0;
            for position in problem.history..self.occurrences.len() {
                let later = self.occurrences[position];
                merit.cost += self.cost_with_earlier(&later, Some(lap));
            }
        }
        if problem.cyclic {
            merit.shortfall = Shortfall::default();
            let line = Vec::from_iter(self.occurrences.iter().map(|each| each.object));
            let mut found = |breach| add_breach(problem, self.first_level, breach, &mut merit);
            self.trail.set_ring(Some(lap));
            self.trail
                .walk(&line, 0..line.len(), problem.clock.begin, &mut found);
            self.trail.set_ring(None);
            self.trail.restart_with(&self.occurrences);
            self.effort += 3 * line.len() as u64;
        }
        Some(merit)
    }

    /// A hash of the last rows, as far back as a rule looks from beyond the next. Two prefixes of the
    /// same rows that share it, and get the same next row, have the same future but for the cost of pairs.
    /// `None` if all rows may matter.
    #[inline]
    pub fn recent_past(&self) -> Option<u64> {
        let problem = self.problem;
        if problem.cyclic || self.trail.looks_far() || self.demands.counts_from_open_end() {
            return None;
        }
        let beyond_next = self.occurrences.len() as i64 + 1;
        let reach = problem.soft.reach;
        let is_near =
            |own: &&Occurrence| reach.covers(beyond_next - own.position, self.end - own.end);
        let own = self.occurrences[problem.history..].iter().rev();
        let near = own.take_while(is_near);
        Some(near.fold(0, |hash, own| mix(hash, own.object.into())))
    }
}

#[inline]
fn add_breach(problem: &Problem, first_level: usize, breach: Breach, merit: &mut Merit) {
    let soft = &problem.soft.list[breach.rule];
    merit
        .shortfall
        .add(soft.level - first_level, soft.shortfall(breach.lack));
}
