//! What it does to the cost when a row of a region shifts to another position.

use std::collections::HashSet;
use std::ops::Range;

use crate::model::breaks::Log;
use crate::model::{Falloff, Lists, Problem};

/// Rows up to so many positions outside the region are priced one by one, and the rest as a smooth field.
const NEAR: i32 = 128;
/// That field is kept at every so many positions.
const NODE_SPACING: usize = 64;
const LANES: usize = 8;
/// A place that is too far off to count, and the position of a row that is left out.
const NOWHERE: f32 = -1e9;
const LEFT_OUT: i32 = i32::MIN;
/// Pricing against so many places takes about a tick, and each value or partner costs as much as a row of lanes.
const PLACES_PER_TICK: usize = 32;

/// A value that rows of the region hold.
struct Holders {
    weight: f32,
    /// Where its near rows stand, padded to whole lanes.
    places: Vec<f32>,
    /// What a row pays to the far ones, at each node; empty if there are none.
    far: Vec<f32>,
}

pub(super) struct Pricing<'a> {
    problem: &'a Problem,
    unit: f64,
    falloff: Falloff,
    /// Of each object, from the region's first.
    position: Vec<i32>,
    values: Vec<Holders>,
    /// For each object: its values, and its index among the places of each.
    entries: Lists<(u32, u32)>,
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

impl Holders {
    fn far_field(&self, at: i32) -> f32 {
        let node = at as usize / NODE_SPACING;
        let past = (at as usize % NODE_SPACING) as f32 / NODE_SPACING as f32;
        self.far
            .get(node..node + 2)
            .map_or(0.0, |ends| ends[0] + (ends[1] - ends[0]) * past)
    }
}

impl<'a> Pricing<'a> {
    /// For the breaks of `span`, which lie on one channel. Penalties are divided by `unit`.
    pub fn new(log: &mut Log<'a>, span: Range<usize>, unit: f64) -> Self {
        let problem = log.problem;
        let rows = |breaks: Range<usize>| breaks.flat_map(|index| log.rows(index)).copied();
        let channel = log.breaks.channel_at(span.start);
        let before =
            (channel.history.len() + rows(channel.breaks.start..span.start).count()) as i32;
        let history = channel.history.iter().map(|past| past.object);
        let line: Vec<u32> = history.chain(rows(channel.breaks.clone())).collect();
        let mut pricing = Self {
            problem,
            unit,
            falloff: problem
                .cost()
                .falloff()
                .expect("a log's cost is in its pairs"),
            position: vec![LEFT_OUT; problem.objects()],
            values: Vec::new(),
            entries: Lists::default(),
        };
        for (at, &object) in (-before..).zip(&line) {
            pricing.position[object as usize] = at;
        }
        let length = rows(span.clone()).count() as i32;
        let mut seen = HashSet::new();
        let mut entries = Vec::new();
        let mut half_ticks = line.len() / 4;
        for &group in rows(span).flat_map(|object| &problem.groups_of[object as usize]) {
            let is_new = seen.insert(group);
            if is_new && problem.attribute_of(group as usize).penalty > 0.0 {
                half_ticks += pricing.add_value(group as usize, length, &mut entries);
            }
        }
        pricing.entries = Lists::collect(problem.objects(), entries.into_iter());
        log.ticks += half_ticks as u64 / 2;
        pricing
    }

    /// For a region of so many positions. Returns the half ticks that it took.
    fn add_value(
        &mut self,
        group: usize,
        length: i32,
        entries: &mut Vec<(u32, (u32, u32))>,
    ) -> usize {
        let mut places = Vec::new();
        let mut far = Vec::new();
        let mut half_ticks = 0;
        for &member in &self.problem.members[group] {
            let at = self.position[member as usize];
            if (-NEAR..length + NEAR).contains(&at) {
                entries.push((member, (self.values.len() as u32, places.len() as u32)));
                places.push(at as f32);
            } else if at != LEFT_OUT && self.falloff.free_from().is_none() {
                far.resize(length as usize / NODE_SPACING + 2, 0.0);
                for (node, field) in (0..).step_by(NODE_SPACING).zip(&mut far) {
                    *field += self.falloff.price((at - node).abs() as f32);
                }
            }
            half_ticks += 1 + far.len() / PLACES_PER_TICK;
        }
        places.resize(places.len().next_multiple_of(LANES), NOWHERE);
        let weight = (self.problem.attribute_of(group).penalty / self.unit) as f32;
        self.values.push(Holders {
            weight,
            places,
            far,
        });
        half_ticks
    }

    #[inline]
    pub fn position(&self, object: u32) -> i32 {
        self.position[object as usize]
    }

    #[inline]
    pub fn place(&mut self, object: u32, at: i32) {
        self.position[object as usize] = at;
        for &(value, index) in &self.entries[object as usize] {
            self.values[value as usize].places[index as usize] = at as f32;
        }
    }

    /// Moves one object alone, and returns the change in cost.
    #[inline]
    pub fn shift(&mut self, object: u32, to: i32, ticks: &mut u64) -> f32 {
        let from = self.position(object);
        let mut change = 0.0;
        let mut places_read = 0;
        for &(value, index) in &self.entries[object as usize] {
            let holders = &mut self.values[value as usize];
            holders.places[index as usize] = NOWHERE;
            let near = price_change(&holders.places, from as f32, to as f32, self.falloff);
            change += holders.weight * (near + holders.far_field(to) - holders.far_field(from));
            places_read += LANES + holders.places.len();
        }
        for (partner, penalty) in self.problem.pairs.of(object) {
            let theirs = self.position(partner);
            if theirs != LEFT_OUT {
                let price = |at: i32| self.problem.price(at.abs_diff(theirs));
                change += (penalty / self.unit * (price(to) - price(from))) as f32;
                places_read += LANES;
            }
        }
        *ticks += (places_read / PLACES_PER_TICK) as u64;
        self.place(object, to);
        change
    }
}
