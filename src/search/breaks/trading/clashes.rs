//! Weighs the rules that a log breaks in and around one break, leaving aside how full that is.
//!
//! Gaps in time and caps by break or calendar are what order books have, so they are found without
//! a walk along the rows. A trail finds the rest.

use std::ops::Range;

use super::CLASH;
use super::offers::Trade;
use super::quotas::{Quotas, Slot};
use crate::interrupt;
use crate::model::Problem;
use crate::model::breaks::Log;
use crate::model::rules::{Axis, Breach, Gap, Kind, Reach, Soft, Trail};

/// A bit for each value under a gap in time. Values may share one, so a match is only a hint.
type Marks = u128;
/// Looking at so many breaks or rows takes about a tick.
const SEEN_PER_TICK: u64 = 32;

pub(super) struct Clashes<'a> {
    problem: &'a Problem,
    /// Each gap in time, with the groups of its attribute.
    gaps: Vec<(&'a Gap, Range<usize>)>,
    widest: i64,
    quotas: Quotas<'a>,
    /// How many caps of a break or a period are passed.
    pub quotas_over: i64,
    /// For the other soft rules, if there are any.
    trail: Option<(Trail<'a>, Reach)>,
    has_places: bool,
    /// For each object.
    marks: Vec<Marks>,
    slots: Vec<Option<Slot>>,
    /// For each break: the marks of its rows, and what its faults are multiplied by.
    held: Vec<Marks>,
    pub weights: Vec<f32>,
    seen: u64,
}

fn gap_in_time(soft: &Soft) -> Option<&Gap> {
    match &soft.kind {
        Kind::Gap(gap) if gap.axis == Axis::Time => Some(gap),
        _ => None,
    }
}

impl<'a> Clashes<'a> {
    pub fn new(log: &mut Log<'a>) -> Self {
        let problem = log.problem;
        let softs = &problem.soft.list;
        let gaps: Vec<_> = softs
            .iter()
            .filter_map(|soft| Some((gap_in_time(soft)?, soft.groups(problem))))
            .collect();
        let mut marks = vec![0; problem.objects()];
        for group in gaps.iter().flat_map(|gap| gap.1.clone()) {
            for &member in &problem.members[group] {
                marks[member as usize] |= 1 << (group as u32 % Marks::BITS);
            }
        }
        let is_own = |soft: &Soft| {
            gap_in_time(soft).is_some()
                || soft.quota().is_some()
                || matches!(soft.kind, Kind::TimeWindow(_))
        };
        let reach = softs
            .iter()
            .filter(|soft| !is_own(soft))
            .map(|soft| soft.reach(problem))
            .reduce(Reach::max);
        let own_rules = || (0..softs.len()).filter(|&rule| is_own(&softs[rule]));
        let mut clashes = Self {
            problem,
            widest: gaps.iter().map(|gap| gap.0.widest).max().unwrap_or(0),
            gaps,
            quotas: Quotas::new(problem),
            quotas_over: 0,
            trail: reach.map(|reach| (Trail::new(problem).ignoring(own_rules()), reach)),
            has_places: !problem.ties.is_empty() || log.breaks.has_places(),
            marks,
            slots: vec![None; problem.objects()],
            held: vec![0; log.breaks.len()],
            weights: vec![1.0; log.breaks.len()],
            seen: 0,
        };
        for index in 0..log.breaks.len() {
            clashes.follow(log, index);
        }
        log.ticks += clashes.take_ticks();
        clashes
    }

    /// Catches up with any edits to these `breaks` and this `pool`, and forgets their weights.
    pub fn catch_up(&mut self, log: &Log, breaks: &[usize], pool: &[u32]) {
        self.quotas.forget_weights();
        for &object in pool {
            self.shift(object, None);
        }
        for &index in breaks {
            self.weights[index] = 1.0;
            self.follow(log, index);
        }
    }

    #[inline]
    pub fn take_ticks(&mut self) -> u64 {
        let ticks = self.seen / SEEN_PER_TICK;
        self.seen %= SEEN_PER_TICK;
        ticks
    }

    /// Takes in a change to a break. Returns what that adds to the weight of the caps that are passed.
    #[inline]
    fn follow(&mut self, log: &Log, index: usize) -> f32 {
        let mut start = log.breaks.timed[index].start;
        let mut held = 0;
        let mut change = 0.0;
        for &object in log.rows(index) {
            held |= self.marks[object as usize];
            if log.breaks.is_over(index) {
                start = self.problem.clock.fixed_start(object).unwrap_or(start);
                self.quotas.count_past(object, (index, start));
                self.slots[object as usize] = Some((index, start));
            }
            change += self.shift(object, Some((index, start)));
            start += self.problem.clock.duration(object);
        }
        self.held[index] = held;
        self.seen += 2 + log.rows(index).len() as u64;
        change
    }

    #[inline]
    fn shift(&mut self, object: u32, to: Option<Slot>) -> f32 {
        let from = std::mem::replace(&mut self.slots[object as usize], to);
        if from == to || self.quotas.is_empty() {
            return 0.0;
        }
        self.seen += SEEN_PER_TICK / 2;
        let (change, over) = self.quotas.shift(object, from, to);
        self.quotas_over += over;
        change
    }

    #[inline]
    fn time_of(&self, object: u32) -> Range<i64> {
        let start = self.slots[object as usize].map_or(0, |slot| slot.1);
        start..start + self.problem.clock.duration(object)
    }

    /// How many gaps two objects break if they play at these times.
    #[inline]
    fn gaps_broken(&self, objects: [u32; 2], [a, b]: [&Range<i64>; 2]) -> f32 {
        let problem = self.problem;
        let rest = (b.start - a.end).max(a.start - b.end);
        let is_broken = |(gap, groups): &&(&Gap, Range<usize>)| {
            rest < gap.of(objects[0]).max(gap.of(objects[1]))
                && problem
                    .shared_groups(objects[0], objects[1])
                    .any(|group| groups.contains(&group))
        };
        if problem.ties.are_tied(objects[0], objects[1]) {
            return 0.0;
        }
        self.gaps.iter().filter(is_broken).count() as f32
    }

    /// The breaks that a gap in time may span along with this one, itself included.
    #[inline]
    fn near(&self, log: &Log, index: usize) -> Range<usize> {
        let timed = &log.breaks.timed;
        let channel = &log.breaks.channel_at(index).breaks;
        let mut near = index..index + 1;
        while near.start > channel.start
            && timed[index].start - timed[near.start - 1].end < self.widest
        {
            near.start -= 1;
        }
        while near.end < channel.end && timed[near.end].start - timed[index].end < self.widest {
            near.end += 1;
        }
        near
    }

    /// Makes a trade, or takes it back. Returns what that adds to the weight of the caps that are passed.
    #[inline]
    pub fn toggle(&mut self, log: &mut Log, trade: &mut Trade) -> f32 {
        trade.toggle(log);
        trade
            .changed()
            .iter()
            .map(|&index| self.follow(log, index))
            .sum()
    }

    /// A quick lower estimate for a trade that is laid out: the gaps between rows that arrive and rows that stay.
    #[inline]
    pub fn of_arrivals(&mut self, log: &Log, trade: &Trade) -> f32 {
        let arrival =
            |(object, from, to)| self.of_arrival(log, object, (to, trade.new_rows_of(to)), from);
        trade.moves().map(arrival).sum()
    }

    #[inline]
    fn of_arrival(
        &mut self,
        log: &Log,
        object: u32,
        (index, rows): (usize, &[u32]),
        left: usize,
    ) -> f32 {
        let marks = self.marks[object as usize];
        if marks == 0 {
            return 0.0;
        }
        let mut sum = 0.0;
        let time_in = |object: u32| {
            let before = rows.iter().take_while(|&&other| other != object);
            let start = log.breaks.timed[index].start
                + before
                    .map(|&other| self.problem.clock.duration(other))
                    .sum::<i64>();
            start..start + self.problem.clock.duration(object)
        };
        let near = self.near(log, index);
        for other in near
            .clone()
            .filter(|&other| other != left && self.held[other] & marks != 0)
        {
            let rivals = if other == index {
                rows
            } else {
                log.rows(other)
            };
            for &rival in rivals
                .iter()
                .filter(|&&rival| self.marks[rival as usize] & marks != 0)
            {
                if self.slots[rival as usize].is_some_and(|slot| slot.0 == other) {
                    let theirs = if other == index {
                        time_in(rival)
                    } else {
                        self.time_of(rival)
                    };
                    sum += self.pair_weight(index, other)
                        * self.gaps_broken([object, rival], [&time_in(object), &theirs]);
                }
            }
        }
        self.seen += 2 * near.len() as u64;
        sum
    }

    #[inline]
    fn pair_weight(&self, a: usize, b: usize) -> f32 {
        0.5 * CLASH * (self.weights[a] + self.weights[b])
    }

    /// All but the caps and the limits on positions, in and around some breaks.
    #[inline]
    pub fn of_breaks(&mut self, log: &mut Log, breaks: &[usize]) -> f32 {
        let mut sum = 0.0;
        for (number, &index) in breaks.iter().enumerate() {
            let counted = &breaks[..number];
            sum += self.of_gaps(log, index, counted);
            sum += self.of_other_rules(log, index, counted);
            sum += CLASH * self.weights[index] * self.rows_at_fault(log, index) as f32;
        }
        sum
    }

    /// Those with the breaks that have been `counted` are left out.
    #[inline]
    fn of_gaps(&mut self, log: &Log, index: usize, counted: &[usize]) -> f32 {
        let held = self.held[index];
        if held == 0 {
            return 0.0;
        }
        let rows = log.rows(index);
        let against = |rival: u32, time: &Range<i64>, rows: &[u32]| {
            interrupt::heed(rows.len());
            let alike = rows
                .iter()
                .filter(|&&object| self.marks[object as usize] & self.marks[rival as usize] != 0);
            alike
                .map(|&object| self.gaps_broken([object, rival], [&self.time_of(object), time]))
                .sum::<f32>()
        };
        let mut sum = 0.0;
        let mut earlier = 0;
        for (place, &object) in rows.iter().enumerate() {
            if earlier & self.marks[object as usize] != 0 {
                sum += self.pair_weight(index, index)
                    * against(object, &self.time_of(object), &rows[..place]);
            }
            earlier |= self.marks[object as usize];
        }
        let near = self.near(log, index);
        let mut seen = near.len() + rows.len();
        for other in near.filter(|other| {
            *other != index && self.held[*other] & held != 0 && !counted.contains(other)
        }) {
            seen += log.rows(other).len();
            for &rival in log
                .rows(other)
                .iter()
                .filter(|&&rival| self.marks[rival as usize] & held != 0)
            {
                sum += self.pair_weight(index, other) * against(rival, &self.time_of(rival), rows);
                seen += rows.len();
            }
        }
        let opens = log.breaks.timed[index].start;
        let history = log.breaks.channel_at(index).history.iter().rev();
        for past in history.take_while(|past| opens - past.end < self.widest) {
            sum += self.pair_weight(index, index)
                * against(past.object, &(past.start..past.end), rows);
            seen += rows.len();
        }
        self.seen += seen as u64;
        sum
    }

    #[inline]
    fn of_other_rules(&mut self, log: &mut Log, index: usize, counted: &[usize]) -> f32 {
        let Some((trail, reach)) = &mut self.trail else {
            return 0.0;
        };
        let timed = &log.breaks.timed;
        // A change moves every later row to another page.
        let is_paged = self.problem.soft.has_pages();
        let spans = |breach: &Breach, index: usize| {
            let [earlier, later] = [breach.earlier, breach.later].map(|row| row.in_break as usize);
            let is_history = earlier >= timed.len();
            timed[later].channel == timed[index].channel
                && index <= later
                && (is_paged || is_history || earlier <= index)
        };
        let mut sum = 0.0;
        log.breaches(trail, *reach, index, |breach| {
            if spans(&breach, index) && !counted.iter().any(|&other| spans(&breach, other)) {
                let later = self.weights[breach.later.in_break as usize];
                let earlier = self
                    .weights
                    .get(breach.earlier.in_break as usize)
                    .unwrap_or(&later);
                // A gap that is nearly met weighs less, which shows the way to meet it.
                let lack = self.problem.soft.list[breach.rule]
                    .shortfall(breach.lack)
                    .sqrt() as f32;
                sum += 0.5 * CLASH * (earlier + later) * (0.25 + lack / (1.0 + lack));
            }
        });
        sum
    }

    /// How many rows are outside their windows, off their places, parted from mates, or out of order.
    #[inline]
    fn rows_at_fault(&mut self, log: &Log, index: usize) -> usize {
        let problem = self.problem;
        let rows = log.rows(index);
        let mut count = 0;
        if let Some(windows) = problem.soft.time_windows() {
            let closes = log.breaks.timed[index].end;
            let is_outside = |&&object: &&u32| {
                let (from, to) = windows.of(object);
                let time = self.time_of(object);
                time.start < from || time.end.min(closes) > to
            };
            count += rows.iter().filter(is_outside).count();
        }
        if self.has_places {
            count += (0..rows.len())
                .filter(|&place| log.breaks.misplacement(problem, place, rows).is_some())
                .count();
        }
        if problem.hard.has_precedences() {
            count += rows
                .iter()
                .filter(|&&object| log.disorder_of(object).is_some())
                .count();
            self.seen += SEEN_PER_TICK * rows.len() as u64;
        }
        self.seen += rows.len() as u64;
        count
    }

    /// The limits on positions that are missed, over the whole log. `missed` hears of the break of each.
    pub fn of_limits(&self, log: &mut Log, mut missed: impl FnMut(usize)) -> f32 {
        let limits = &self.problem.hard.limits;
        if limits.is_empty() {
            return 0.0;
        }
        let mut sum = 0.0;
        for (limit, miss) in limits.iter().zip(log.misses()).filter(|entry| entry.1 > 0) {
            if let Some((index, _)) = self.slots[limit.object as usize] {
                sum += 0.25 * CLASH * self.weights[index] * (1 + miss) as f32;
                missed(index);
            }
        }
        sum
    }

    /// What the caps weigh that a break's rows help to pass. They then weigh `growth` times more.
    pub fn review_quotas(&mut self, log: &Log, index: usize, growth: f32) -> f32 {
        if self.quotas_over == 0 {
            return 0.0;
        }
        self.seen += SEEN_PER_TICK / 2 * log.rows(index).len() as u64;
        let slots = log
            .rows(index)
            .iter()
            .filter_map(|&object| Some((object, self.slots[object as usize]?)));
        slots
            .map(|(object, slot)| self.quotas.review(object, slot, growth))
            .sum()
    }
}
