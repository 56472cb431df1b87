//! Anneals a region of a log by exchanging its rows, while every rule holds and the same rows stay placed.

use std::collections::HashMap;
use std::ops::Range;

use super::Draft;
use crate::model::{Falloff, Lists};
use crate::search::tasks::{Cooling, Meter};

const BATCH: usize = 32;
/// Rows up to so many positions outside the region are priced one by one, and the rest as a smooth field.
const NEAR: usize = 128;
/// That field is kept at every so many positions.
const NODE_SPACING: usize = 64;
/// A move that changes how many rows a break has shifts all rows between, so it stays within so many breaks.
const SHIFTED_BREAKS: usize = 3;
const LANES: usize = 8;
const NOWHERE: f32 = -1e9;

/// A value that rows of the region hold.
struct Holders {
    weight: f32,
    /// Where its near rows stand, padded to whole lanes.
    places: Vec<f32>,
    /// What a row pays to the far ones, at each node; empty if there are none.
    far: Vec<f32>,
}

pub(super) struct Exchanger<'a, 'b> {
    draft: &'a mut Draft<'b>,
    unit: f64,
    falloff: Falloff,
    /// The position of the first row of each break of the span, and of each object, from the span's first.
    firsts: Vec<i32>,
    position: Vec<i32>,
    values: Vec<Holders>,
    /// For each object: its values, and its index among the places of each.
    entries: Lists<(u32, u32)>,
    /// The objects that the move in hand shifts, and where they were.
    shifted: Vec<(u32, i32)>,
}

/// What moving from one place to another adds to the price of `places`. Rows in one place pay
/// nothing, so a move can be made one row at a time. The lanes fix the order of the sum.
#[inline]
fn price_change(places: &[f32], from: f32, to: f32, falloff: Falloff) -> f32 {
    #[inline(always)]
    fn sum(places: &[f32], from: f32, to: f32, falloff: Falloff) -> f32 {
        let mut sums = [0.0; LANES];
        for chunk in places.as_chunks::<LANES>().0 {
            for (sum, place) in sums.iter_mut().zip(chunk) {
                *sum += falloff.price((place - to).abs()) - falloff.price((place - from).abs());
            }
        }
        sums.iter().sum()
    }
    // A loop for each, so that it is vectorised.
    match falloff {
        Falloff::Inverse => sum(places, from, to, Falloff::Inverse),
        Falloff::Neighbours => sum(places, from, to, Falloff::Neighbours),
    }
}

impl<'a, 'b> Exchanger<'a, 'b> {
    pub fn new(draft: &'a mut Draft<'b>, unit: f64) -> Self {
        let log = &draft.log;
        let span = draft.span.clone();
        let problem = log.problem;
        let rows = |breaks: Range<usize>| breaks.flat_map(|index| log.rows(index)).copied();
        let before = (problem.history + rows(0..span.start).count()) as i32;
        let line: Vec<u32> = (0..problem.history as u32)
            .chain(rows(0..log.breaks.len()))
            .collect();
        let mut position = vec![i32::MIN; problem.objects()];
        for (at, &object) in (-before..).zip(&line) {
            position[object as usize] = at;
        }
        let mut length = 0;
        let firsts: Vec<i32> = span
            .clone()
            .map(|index| (length, length += log.rows(index).len() as i32).0)
            .collect();

        let falloff = problem
            .cost()
            .falloff()
            .expect("a log's cost is in its pairs");
        let mut values = Vec::new();
        let mut numbers = HashMap::new();
        let mut entries = Vec::new();
        let mut ticks = line.len() / 4;
        for object in rows(span) {
            for &group in problem.groups_of[object as usize]
                .iter()
                .filter(|&&group| problem.attribute_of(group as usize).penalty > 0.0)
            {
                numbers.entry(group).or_insert_with(|| {
                    let mut places = Vec::new();
                    let mut far = Vec::new();
                    for &member in &problem.members[group as usize] {
                        let at = position[member as usize];
                        if (-(NEAR as i32)..length + NEAR as i32).contains(&at) {
                            entries.push((member, (values.len() as u32, places.len() as u32)));
                            places.push(at as f32);
                        } else if at != i32::MIN && falloff.free_from().is_none() {
                            far.resize(length as usize / NODE_SPACING + 2, 0.0);
                            let nodes = (0..).step_by(NODE_SPACING).zip(&mut far);
                            nodes.for_each(|(node, field)| {
                                *field += falloff.price((at - node).abs() as f32)
                            });
                        }
                        ticks += 1 + far.len() / 32;
                    }
                    places.resize(places.len().next_multiple_of(LANES), NOWHERE);
                    values.push(Holders {
                        weight: (problem.attribute_of(group as usize).penalty / unit) as f32,
                        places,
                        far,
                    });
                });
            }
        }
        let entries = Lists::collect(problem.objects(), entries.into_iter());
        draft.log.ticks += ticks as u64 / 2;
        Self {
            draft,
            unit,
            falloff,
            firsts,
            position,
            values,
            entries,
            shifted: Vec::new(),
        }
    }

    pub fn run(mut self, cooling: Cooling, meter: Meter) {
        let meter = meter.part(self.draft.log.ticks, 1.0);
        while let done @ ..1.0 = meter.done(self.draft.log.ticks) {
            let temperature = cooling.at(done).temperature;
            for _ in 0..BATCH {
                self.draft.log.ticks += 2;
                self.draft.edits.clear();
                if self
                    .propose()
                    .and_then(|(first, last)| self.judge(first, last, temperature))
                    .is_none()
                {
                    self.draft.undo(0);
                }
            }
        }
    }

    /// Makes the edits of a move, and returns the first and the last break that it changes.
    fn propose(&mut self) -> Option<(usize, usize)> {
        let draft = &mut *self.draft;
        let index = draft.draw(draft.span.clone())?;
        let place = draft.draw(0..draft.log.rows(index).len())?;
        let object = draft.log.rows(index)[place];
        let kind = draft.rng.below(16);
        if kind < 2 {
            draft.remove(index, place);
            let place = draft.rng.below(draft.log.rows(index).len() + 1);
            draft.insert(index, place, object);
            return Some((index, index));
        }
        let breaks = draft.breaks_for(object);
        let reach = if kind < 10 {
            SHIFTED_BREAKS
        } else {
            4 << (kind - 10)
        };
        let other = draft.draw(
            breaks.start.max(index.saturating_sub(reach))..breaks.end.min(index + reach + 1),
        )?;
        let length = draft.log.rows(other).len();
        let clock = &draft.log.problem.clock;
        let at = draft.rng.below(length.max(1));
        if other == index {
            let low = at.min(place);
            let high = at.max(place);
            let later = (low < high).then(|| draft.remove(index, high))?;
            let earlier = draft.remove(index, low);
            draft.insert(index, low, later);
            draft.insert(index, high, earlier);
            return Some((index, index));
        }
        // As many rows come back as it takes to make room: none, one, or two.
        let is_near = other.abs_diff(index) <= SHIFTED_BREAKS;
        let mut needed = clock.duration(object) - draft.log.room(other);
        let mut count = 0;
        let mut returning = 0;
        while count < length - at
            && count < 1 + usize::from(is_near)
            && (needed > 0 || (count == 0 && (kind > 3 || !is_near)))
        {
            let row = draft.log.rows(other)[at + count];
            needed -= clock.duration(row);
            returning += clock.duration(row);
            count += 1;
            draft.breaks_for(row).contains(&index).then_some(())?;
        }
        if needed > 0
            || returning > draft.log.room(index) + clock.duration(object)
            || (count != 1 && !is_near)
        {
            return None;
        }
        draft.remove(index, place);
        for offset in 0..count {
            let row = draft.remove(other, at);
            draft.insert(index, place + offset, row);
        }
        let at = if count == 0 {
            draft.rng.below(length + 1)
        } else {
            at
        };
        draft.insert(other, at, object);
        Some((index.min(other), index.max(other)))
    }

    /// Keeps the positions of the move in hand if it is to be taken.
    fn judge(&mut self, first: usize, last: usize, temperature: f32) -> Option<()> {
        let log = &self.draft.log;
        let offset = self.draft.span.start;
        let moved = self.draft.edits.iter().map(|edit| {
            log.breaks.moved(edit.object, Some(edit.index as u32))
                * if edit.is_insertion { 1 } else { -1 }
        });
        let moved: i64 = moved.sum();
        if moved > 0 {
            return None;
        }
        self.shifted.clear();
        let mut change = 0.0;
        let shift = self
            .draft
            .edits
            .iter()
            .filter(|edit| edit.index == first)
            .map(|edit| if edit.is_insertion { 1 } else { -1 })
            .sum::<i32>();
        for index in (first..=last).step_by(if shift == 0 { (last - first).max(1) } else { 1 }) {
            let start = self.firsts[index - offset] + if index > first { shift } else { 0 };
            for place in 0..self.draft.log.rows(index).len() {
                let object = self.draft.log.rows(index)[place];
                let to = start + place as i32;
                if self.position[object as usize] != to {
                    self.shifted.push((object, self.position[object as usize]));
                    change += self.price_shift(object, to);
                    self.place(object, to);
                }
            }
        }
        let is_wanted = change <= temperature * self.draft.rng.exponential() || moved < 0;
        let log = &mut self.draft.log;
        if is_wanted
            && log.obstacle(first).is_none()
            && (first == last || log.obstacle(last).is_none())
        {
            for start in self.firsts[first + 1 - offset..last + 1 - offset]
                .iter_mut()
                .take_while(|_| shift != 0)
            {
                *start += shift;
            }
            return Some(());
        }
        while let Some((object, from)) = self.shifted.pop() {
            self.place(object, from);
        }
        None
    }

    #[inline]
    fn place(&mut self, object: u32, at: i32) {
        self.position[object as usize] = at;
        for &(value, index) in &self.entries[object as usize] {
            self.values[value as usize].places[index as usize] = at as f32;
        }
    }

    /// What the cost gains if one object alone moves.
    #[inline]
    fn price_shift(&mut self, object: u32, to: i32) -> f32 {
        let problem = self.draft.log.problem;
        let from = self.position[object as usize];

        let mut change = 0.0;
        let mut terms = 0;
        for &(value, index) in &self.entries[object as usize] {
            let Holders {
                weight,
                places,
                far,
            } = &mut self.values[value as usize];
            places[index as usize] = NOWHERE;
            let near = price_change(places, from as f32, to as f32, self.falloff);
            let field = |at: i32| {
                let node = at as usize / NODE_SPACING;
                let past = (at as usize % NODE_SPACING) as f32 / NODE_SPACING as f32;
                far.get(node..node + 2)
                    .map_or(0.0, |ends| ends[0] + (ends[1] - ends[0]) * past)
            };
            change += *weight * (near + field(to) - field(from));
            terms += 8 + places.len();
        }
        for (partner, penalty) in problem
            .pairs
            .of(object)
            .filter(|entry| self.position[entry.0 as usize] != i32::MIN)
        {
            let price = |at: i32| {
                Some(at.abs_diff(self.position[partner as usize]))
                    .filter(|&distance| distance > 0)
                    .map_or(0.0, |distance| problem.price(distance))
            };
            change += (penalty / self.unit * (price(to) - price(from))) as f32;
            terms += 8;
        }
        self.draft.log.ticks += terms as u64 / 32;
        change
    }
}
