//! Finds trades within a region, and makes them in a log.

use std::collections::HashMap;

use super::{CLASH, MEAN_SECONDS, weight_of_excess};
use crate::interrupt;
use crate::model::breaks::Log;
use crate::model::{Lists, Problem};
use crate::search::breaks::Draft;
use crate::search::rng::Rng;

/// What comes back is chosen among so many rows of the other break.
const CANDIDATES: usize = 12;
/// One trade in so many sends two rows, and one in so many may bring three back.
const ODDS_OF_TWO: usize = 4;
const ODDS_OF_THREE: usize = 8;
/// Listing so many of the rows' breaks takes about a tick.
const LISTED_PER_TICK: usize = 16;
/// A row's very place matters far more under rules that count positions.
const SHUFFLING: f64 = 0.1;
const SHUFFLING_UNDER_POSITIONS: f64 = 0.25;
/// Among the breaks that a row may go in, so many on either side are near.
const NEAR: usize = 2;
/// The share of the trades that look for a row alike.
const ALIKE: f64 = 0.7;
const CLOSED: u32 = u32::MAX;

/// Two breaks, or one twice if a row only takes another place in it.
#[derive(Debug, Default)]
pub(super) struct Trade {
    pub breaks: [usize; 2],
    /// What leaves each of them.
    pub leaving: [Vec<u32>; 2],
    /// Their rows after the trade; and once it is made, before it.
    rows: [Vec<u32>; 2],
}

impl Trade {
    #[inline]
    pub fn changed(&self) -> &[usize] {
        &self.breaks[..1 + usize::from(self.breaks[0] != self.breaks[1])]
    }

    /// Each row that changes its break, with the old and the new one.
    #[inline]
    pub fn moves(&self) -> impl Iterator<Item = (u32, usize, usize)> {
        let [a, b] = self.breaks;
        let sent = self.leaving[0]
            .iter()
            .filter(move |_| a != b)
            .map(move |&object| (object, a, b));
        sent.chain(self.leaving[1].iter().map(move |&object| (object, b, a)))
    }

    /// What it adds to the rows that are away from the breaks in which they should stay.
    #[inline]
    pub fn rows_moved(&self, log: &Log) -> i64 {
        let staying = |side: usize, rows: &[u32]| {
            log.breaks
                .count_staying(log.problem, self.breaks[side], rows)
        };
        let sides = 0..self.changed().len();
        sides
            .map(|side| {
                staying(side, log.rows(self.breaks[side])) - staying(side, &self.rows[side])
            })
            .sum()
    }

    /// The same for the pairs that are out of their old order.
    #[inline]
    pub fn rows_reordered(&self, draft: &Draft) -> i64 {
        let change = |&index: &usize| {
            draft.reordered(index, self.new_rows_of(index))
                - draft.reordered(index, draft.log.rows(index))
        };
        self.changed().iter().map(change).sum()
    }

    /// Before it is made.
    #[inline]
    pub fn new_rows_of(&self, index: usize) -> &[u32] {
        &self.rows[usize::from(index != self.breaks[0])]
    }

    /// Makes it, or takes it back.
    #[inline]
    pub fn toggle(&mut self, log: &mut Log) {
        for side in 0..self.changed().len() {
            log.swap_rows(self.breaks[side], &mut self.rows[side]);
        }
    }
}

/// A row with its mates, as far as room goes.
#[derive(Debug, Clone, Copy, Default)]
struct Load {
    time: i64,
    rows: i64,
}

impl std::ops::Add for Load {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            time: self.time + other.time,
            rows: self.rows + other.rows,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Spot {
    /// The same for objects that may go in the same breaks.
    class: u32,
    /// With its mates. Only the first of those has any rows.
    load: Load,
}

pub(super) struct Offers<'a> {
    problem: &'a Problem,
    /// For each object of the region.
    spots: Vec<Spot>,
    /// For each break, its number in the region.
    numbers: Vec<u32>,
    open: Vec<usize>,
    /// For each class: its breaks in the region, and the same as a bit for each number.
    choices: Lists<u32>,
    bits: Vec<u64>,
    words: usize,
    has_places: bool,
    /// For each group, whether a soft rule is on its attribute.
    is_ruled: Vec<bool>,

    /// The share of the trades that stay in a break or near it, and of the rows that arrive at any place.
    shuffling: f64,
    seconds_per_millisecond: f32,
}

impl<'a> Offers<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let breaks = problem.log_breaks();
        let mut is_ruled = vec![false; problem.groups.len()];
        for soft in &problem.soft.list {
            is_ruled[soft.groups(problem)].fill(true);
        }
        Self {
            problem,
            is_ruled,

            spots: vec![Spot::default(); problem.objects()],
            numbers: vec![CLOSED; breaks.len()],
            open: Vec::new(),
            choices: Lists::default(),
            bits: Vec::new(),
            words: 0,
            shuffling: if problem.soft.reach.positions > 0 || !problem.hard.is_empty() {
                SHUFFLING_UNDER_POSITIONS
            } else {
                SHUFFLING
            },
            has_places: breaks.has_places(),
            seconds_per_millisecond: MEAN_SECONDS / problem.clock.mean as f32,
        }
    }

    /// Turns to the region of these `breaks` and the draft's pool.
    pub fn open(&mut self, draft: &mut Draft, breaks: &[usize]) {
        for index in std::mem::replace(&mut self.open, breaks.to_vec()) {
            self.numbers[index] = CLOSED;
        }
        for (number, &index) in (0..).zip(breaks) {
            self.numbers[index] = number;
        }
        self.choices = Lists::default();
        self.bits.clear();
        self.words = breaks.len().div_ceil(64);
        let log = &draft.log;
        let mut classes = HashMap::new();
        let mut ticks = 0;
        for &object in breaks
            .iter()
            .flat_map(|&index| log.rows(index))
            .chain(&draft.pool)
        {
            let unit = self.problem.ties.unit(&object);
            let time = self.problem.clock.length_of(unit);
            let demands = log.breaks.wishes[object as usize].demands;
            let key = (demands, time, (unit.len() > 1).then_some(unit[0]));
            let class = *classes
                .entry(key)
                .or_insert_with(|| self.add_class(draft, unit, &mut ticks));
            let rows = if unit[0] == object {
                unit.len() as i64
            } else {
                0
            };
            self.spots[object as usize] = Spot {
                class,
                load: Load { time, rows },
            };
            ticks += 1;
        }
        draft.log.ticks += ticks as u64;
    }

    fn add_class(&mut self, draft: &Draft, unit: &[u32], ticks: &mut usize) -> u32 {
        let breaks = draft.log.breaks;
        let time = self.problem.clock.length_of(unit);
        let suits = |index: &u32| {
            let own = &breaks.timed[*index as usize];
            self.numbers[*index as usize] != CLOSED
                && time <= own.end - own.start
                && unit.len() <= own.most
                && unit[1..]
                    .iter()
                    .all(|&mate| breaks.may_take(*index as usize, mate))
        };
        let class = self.choices.len();
        let all = draft.breaks_for(unit[0]);
        *ticks += all.len() / LISTED_PER_TICK;
        self.choices.push(all.iter().copied().filter(suits));
        self.bits.resize((class + 1) * self.words, 0);
        for &index in &self.choices[class] {
            let number = self.numbers[index as usize] as usize;
            self.bits[class * self.words + number / 64] |= 1 << (number % 64);
        }
        class as u32
    }

    pub fn is_open(&self, index: usize) -> bool {
        self.numbers[index] != CLOSED
    }

    /// The breaks of the region that an object and its mates may go in.
    #[inline]
    pub fn choices(&self, object: u32) -> &[u32] {
        &self.choices[self.spots[object as usize].class as usize]
    }

    #[inline]
    fn may_go(&self, spot: Spot, index: usize) -> bool {
        let number = self.numbers[index] as usize;
        self.bits[spot.class as usize * self.words + number / 64] >> (number % 64) & 1 == 1
    }

    /// What a break has left; negative if it is over.
    #[inline]
    fn spare(log: &Log, index: usize) -> Load {
        let most = log.breaks.timed[index].most.min(u32::MAX as usize);
        Load {
            time: log.room(index),
            rows: most as i64 - log.rows(index).len() as i64,
        }
    }

    #[inline]
    fn weigh(&self, time_over: i64, rows_over: i64) -> f32 {
        weight_of_excess(time_over, self.seconds_per_millisecond) + CLASH * rows_over.max(0) as f32
    }

    /// How overfull a break is, or would be with an object and its mates.
    #[inline]
    pub fn overfill(&self, log: &Log, index: usize, with: Option<u32>) -> f32 {
        let spare = Self::spare(log, index);
        let load = with.map_or(Load::default(), |object| self.spots[object as usize].load);
        self.weigh(load.time - spare.time, load.rows - spare.rows)
    }

    /// Fills in what a trade from the break `from` sends and brings back. Returns how overfull its
    /// breaks would be, each times its entry in `weights`.
    #[inline]
    pub fn propose(
        &self,
        draft: &mut Draft,
        from: usize,
        weights: &[f32],
        trade: &mut Trade,
    ) -> Option<f32> {
        let Draft { log, rng, .. } = draft;
        let ties = &self.problem.ties;
        let rows = log.rows(from);
        interrupt::heed(CANDIDATES + rows.len());
        let sent = ties.unit(rows.get(rng.below(rows.len()))?);
        let alike = self.draw_alike(log, rng, sent[0], from);
        let to = match alike {
            Some(other) => log.break_of(other)? as usize,
            None => self.draw_break(rng, sent[0], from)?,
        };
        trade.breaks = [from, to];
        sent.clone_into(&mut trade.leaving[0]);
        trade.leaving[1].clear();
        if to == from {
            return (rows.len() > sent.len())
                .then(|| weights[from] * self.overfill(log, from, None));
        }
        let mut out = self.spots[sent[0] as usize].load;
        if rng.below(ODDS_OF_TWO) == 0 {
            let second = &rows[rng.below(rows.len())];
            let spot = self.spots[*second as usize];
            if spot.load.rows > 0 && *second != sent[0] && self.may_go(spot, to) {
                trade.leaving[0].extend(ties.unit(second));
                out = out + spot.load;
            }
        }

        // The first candidate stands for no row at all.
        let mut candidates = [(0, Load::default()); 1 + CANDIDATES];
        let mut count = 1;
        let others = log.rows(to);
        let (before, after) = others.split_at(rng.below(others.len()));
        let own_row = self.problem.row_of[sent[0] as usize];
        for &other in after.iter().chain(before).take(CANDIDATES) {
            let spot = self.spots[other as usize];
            candidates[count] = (other, spot.load);
            let is_candidate = spot.load.rows > 0
                && self.may_go(spot, from)
                && self.problem.row_of[other as usize] != own_row
                && Some(other) != alike;
            count += usize::from(is_candidate);
        }
        let mut sure = alike;
        if sure.is_none() && count > 3 && rng.below(ODDS_OF_THREE) == 0 {
            count -= 1;
            sure = Some(candidates[count].0);
        }
        trade.leaving[1].extend(sure.iter().flat_map(|other| ties.unit(other)));
        let third = sure.map_or(Load::default(), |other| self.spots[other as usize].load);
        let [here, there] = [from, to].map(|index| Self::spare(log, index));
        let overfill = |back: Load| {
            let time = back.time + third.time - out.time;
            let rows = back.rows + third.rows - out.rows;
            weights[from] * self.weigh(time - here.time, rows - here.rows)
                + weights[to] * self.weigh(-time - there.time, -rows - there.rows)
        };
        let (least, chosen) = best_of(&candidates[..count], rng.next(), overfill);
        for candidate in chosen.into_iter().filter(|&candidate| candidate > 0) {
            trade.leaving[1].extend(ties.unit(&candidates[candidate].0));
        }
        log.ticks += 1 + count as u64 / 6;
        Some(least)
    }

    #[inline]
    fn draw_break(&self, rng: &mut Rng, object: u32, from: usize) -> Option<usize> {
        let choices = self.choices(object);
        let choice = if rng.unit() >= self.shuffling {
            rng.below(choices.len())
        } else if rng.below(2) == 0 {
            return Some(from);
        } else {
            let own = choices.partition_point(|&index| (index as usize) < from);
            (own + rng.below(2 * NEAR + 1)).wrapping_sub(NEAR)
        };
        choices.get(choice).map(|&index| index as usize)
    }

    /// Sometimes a row in another break that shares a value with `object`, and could change breaks
    /// with it. Under a tight rule on that value, hardly any other trade breaks nothing.
    #[inline]
    fn draw_alike(&self, log: &Log, rng: &mut Rng, object: u32, from: usize) -> Option<u32> {
        let problem = self.problem;
        if rng.unit() >= ALIKE {
            return None;
        }
        let groups = &problem.groups_of[object as usize];
        let group = *groups
            .get(rng.below(groups.len()))
            .filter(|&&group| self.is_ruled[group as usize])?;
        let members = &problem.members[group as usize];
        let other = members[rng.below(members.len())];
        let to = log
            .break_of(other)
            .map(|index| index as usize)
            .filter(|&to| to != from && self.is_open(to))?;
        let [own, theirs] = [object, other].map(|object| self.spots[object as usize]);
        let is_copy = problem.row_of[other as usize] == problem.row_of[object as usize];
        (!is_copy && theirs.load.rows > 0 && self.may_go(own, to) && self.may_go(theirs, from))
            .then_some(other)
    }

    /// Works out the rows of both breaks. What arrives mostly takes the place of what leaves, if anything does.
    #[inline]
    pub fn lay_out(&self, draft: &mut Draft, trade: &mut Trade) {
        let is_within = trade.changed().len() == 1;
        for side in 0..trade.changed().len() {
            let old = draft.log.rows(trade.breaks[side]);
            let leaving = &trade.leaving[side];
            let rows = &mut trade.rows[side];
            rows.clear();
            rows.extend(old.iter().filter(|object| !leaving.contains(object)));
            let staying_before = |first: &u32| {
                old.iter()
                    .take_while(|&object| object != first)
                    .filter(|object| !leaving.contains(object))
                    .count()
            };
            let vacated = leaving
                .first()
                .map(staying_before)
                .filter(|_| !is_within && draft.rng.unit() >= self.shuffling);
            let place = vacated.unwrap_or_else(|| draft.rng.below(rows.len() + 1));
            let arriving = &trade.leaving[if is_within { side } else { 1 - side }];
            for (place, &object) in (place..).zip(arriving) {
                rows.insert(place, object);
            }
            self.give_places(rows);
        }
    }

    /// Moves the rows that have places of their own to those, as far as that can be done.
    #[inline]
    pub fn give_places(&self, rows: &mut Vec<u32>) {
        let own_place = |object: u32| self.problem.log_breaks().wishes[object as usize].place;
        if !self.has_places || rows.iter().all(|&object| own_place(object).is_none()) {
            return;
        }
        let count = rows.len();
        let place = |object: u32| own_place(object).and_then(|own| own.index(count));
        let mut placed: Vec<u32> = rows
            .extract_if(.., |&mut object| place(object).is_some())
            .collect();
        placed.sort_by_key(|&object| place(object));
        for object in placed {
            rows.insert(place(object).unwrap_or(0).min(rows.len()), object);
        }
    }
}

/// The one or two `candidates` with the least `overfill`, and that. The first that has none will do,
/// and `chance` says whether that is more likely one or two of them.
#[inline]
fn best_of(
    candidates: &[(u32, Load)],
    chance: u64,
    overfill: impl Fn(Load) -> f32,
) -> (f32, [usize; 2]) {
    let mut best = (f32::INFINITY, [0; 2]);
    let count = candidates.len();
    // Paired with the first, which is no row, a candidate comes back alone.
    let first = usize::from(chance.is_multiple_of(4) && count > 2);
    let tries_none_first = (chance / 4).is_multiple_of(2);
    if tries_none_first {
        best.0 = overfill(Load::default());
    }
    for a in (first..count).chain(0..first) {
        for b in a + 1..count {
            if best.0 == 0.0 {
                return best;
            }
            let own = overfill(candidates[a].1 + candidates[b].1);
            if own < best.0 {
                best = (own, [a, b]);
            }
        }
    }
    match overfill(Load::default()) {
        own if own < best.0 => (own, [0; 2]),
        _ => best,
    }
}
