//! What it does to the cost when rows of a region play at other times.
//!
//! Times are in mean lengths. For a cost in positions, each row is one long and each break begins
//! where it did at first, which comes near to 1 / distance.

use std::collections::BTreeMap;

use crate::model::Problem;
use crate::model::breaks::Log;

const LANES: usize = 8;
/// Pricing against so many rows of lanes takes about a tick.
const CHUNKS_PER_TICK: u64 = 12;
/// A value's holders outside the region's time are merged, in four bands for each doubling of their distance.
const BAND_BITS: u32 = 21;
/// None is merged that lies within so many mean lengths.
const NEAR: f32 = 64.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Place {
    middle: f32,
    channel: f32,
}

/// Some holders of one value. A lane with no weight is empty.
#[derive(Debug, Clone, Default)]
struct Chunk {
    middles: [f32; LANES],
    halves: [f32; LANES],
    channels: [f32; LANES],
    weights: [f32; LANES],
}

/// An object as the holder of one value.
#[derive(Debug, Clone, Copy)]
struct Entry {
    /// The value's chunks, and its own lane counted through all chunks.
    chunks: (u32, u32),
    lane: u32,
}

pub(super) struct Spread<'a> {
    problem: &'a Problem,
    unit: f64,
    /// Where each break begins, and the region.
    openings: Vec<f64>,
    origin: f64,
    /// For each object: half its length, and where it is. The latter is known only for those of
    /// the region and their partners.
    halves: Vec<f32>,
    places: Vec<Option<Place>>,
    /// For each object of the region, its part of `entries`.
    entries_of: Vec<(u32, u32)>,
    entries: Vec<Entry>,
    chunks: Vec<Chunk>,
    /// The objects that the trade in hand shifts, and where they were.
    shifted: Vec<(u32, Place)>,
    chunks_read: u64,
}

/// 1 + the rest between two rows, in a form that serves lanes too.
#[inline(always)]
fn distance(middle: f32, other: f32, halves: f32) -> f32 {
    let rest = (middle - other).abs() - halves;
    1.0 + if rest > 0.0 { rest } else { 0.0 }
}

/// What going from one place to another adds to the price of one holder.
#[inline(always)]
fn price_change(from: Place, to: Place, other: Place, halves: f32) -> f32 {
    let [before, after] = [from, to].map(|place| distance(place.middle, other.middle, halves));
    let meets = |place: Place, value: f32| {
        if place.channel == other.channel {
            value
        } else {
            0.0
        }
    };
    (meets(to, before) - meets(from, after)) / (before * after)
}

impl<'a> Spread<'a> {
    /// Penalties are divided by `unit`.
    pub fn new(log: &Log<'a>, unit: f64) -> Self {
        let problem = log.problem;
        let mut spread = Self {
            problem,
            unit,
            openings: Vec::new(),
            origin: 0.0,
            halves: Vec::new(),
            places: vec![None; problem.objects()],
            entries_of: vec![(0, 0); problem.objects()],
            entries: Vec::new(),
            chunks: Vec::new(),
            shifted: Vec::new(),
            chunks_read: 0,
        };
        spread.halves = (0..problem.objects() as u32)
            .map(|object| 0.5 * spread.length(object) as f32)
            .collect();
        for channel in &log.breaks.channels {
            let mut position = problem.history;
            for index in channel.breaks.clone() {
                spread
                    .openings
                    .push(spread.measure(log.breaks.timed[index].start, position as i64));
                position += log.rows(index).len();
            }
        }
        spread
    }

    fn measure(&self, time: i64, positions: i64) -> f64 {
        if self.problem.cost().is_in_time() {
            time as f64 / self.problem.clock.mean
        } else {
            positions as f64
        }
    }

    fn length(&self, object: u32) -> f64 {
        self.measure(self.problem.clock.duration(object), 1)
    }

    /// Where any object is now, if it is placed.
    fn find(&self, log: &Log, object: u32) -> Option<Place> {
        let (start, channel) = match log.place_of(object) {
            Some((index, place)) => {
                let before: f32 = log.rows(index)[..place]
                    .iter()
                    .map(|&other| self.halves[other as usize])
                    .sum();
                (
                    (self.openings[index] - self.origin) as f32 + 2.0 * before,
                    log.breaks.timed[index].channel,
                )
            }
            None => {
                let past = log.breaks.in_history(object)?;
                (
                    (self.measure(past.start, past.position) - self.origin) as f32,
                    self.problem.channel_of(past),
                )
            }
        };
        Some(Place {
            middle: start + self.halves[object as usize],
            channel: channel as f32,
        })
    }

    /// Turns to the region of these `breaks`.
    pub fn open(&mut self, log: &mut Log, breaks: &[usize]) {
        let problem = self.problem;
        let openings = breaks.iter().map(|&index| self.openings[index]);
        self.origin = openings.clone().fold(f64::INFINITY, f64::min);
        let extent = (openings.fold(0.0, f64::max) - self.origin) as f32;
        let mut channels: Vec<u32> = breaks
            .iter()
            .map(|&index| log.breaks.timed[index].channel)
            .collect();
        channels.dedup();
        self.entries.clear();
        self.chunks.clear();
        // For each value, its holders in the region with the index of each one's entry.
        let mut values: BTreeMap<u32, Vec<(u32, usize)>> = BTreeMap::new();
        for &object in breaks.iter().flat_map(|&index| log.rows(index)) {
            let first = self.entries.len() as u32;
            for &group in &problem.groups_of[object as usize] {
                if problem.attribute_of(group as usize).penalty > 0.0 {
                    values
                        .entry(group)
                        .or_default()
                        .push((object, self.entries.len()));
                    self.entries.push(Entry {
                        chunks: (0, 0),
                        lane: 0,
                    });
                }
            }
            self.entries_of[object as usize] = (first, self.entries.len() as u32);
            for other in problem.pairs.partners[object as usize]
                .iter()
                .copied()
                .chain([object])
            {
                self.places[other as usize] = self.find(log, other);
            }
        }
        let mut read = 2 * self.entries.len();
        for (group, own) in values {
            let is_outside = |&&member: &&u32| match log.break_of(member) {
                Some(index) => {
                    channels.contains(&log.breaks.timed[index as usize].channel)
                        && breaks.binary_search(&(index as usize)).is_err()
                }
                None => true,
            };
            let members = &problem.members[group as usize];
            let others = members.iter().filter(is_outside).filter_map(|&member| {
                Some((self.find(log, member)?, self.halves[member as usize]))
            });
            let others = merged(others, extent);
            read += members.len() / 4 + others.len();
            self.add_value(group as usize, &own, &others);
        }
        log.ticks += read as u64;
    }

    fn add_value(&mut self, group: usize, own: &[(u32, usize)], others: &[(Place, f32, f32)]) {
        let penalty = (self.problem.attribute_of(group).penalty / self.unit) as f32;
        let first = self.chunks.len();
        self.chunks.resize(
            first + (own.len() + others.len()).div_ceil(LANES),
            Chunk::default(),
        );
        let movable = own.iter().map(|&(object, _)| {
            (
                self.places[object as usize].unwrap_or_default(),
                self.halves[object as usize],
                1.0,
            )
        });
        for (lane, (place, half, count)) in movable.chain(others.iter().copied()).enumerate() {
            let chunk = &mut self.chunks[first + lane / LANES];
            chunk.middles[lane % LANES] = place.middle;
            chunk.channels[lane % LANES] = place.channel;
            chunk.halves[lane % LANES] = half;
            chunk.weights[lane % LANES] = penalty * count;
        }
        for (lane, &(_, entry)) in own.iter().enumerate() {
            self.entries[entry] = Entry {
                chunks: (first as u32, self.chunks.len() as u32),
                lane: (first * LANES + lane) as u32,
            };
        }
    }

    /// Gives the `rows` of a break their places, and returns the change in cost.
    #[inline]
    pub fn lay_out(&mut self, log: &Log, index: usize, rows: &[u32]) -> f32 {
        let channel = log.breaks.timed[index].channel as f32;
        let opening = (self.openings[index] - self.origin) as f32;
        let mut before = 0.0;
        let mut change = 0.0;
        for &object in rows {
            let half = self.halves[object as usize];
            let to = Place {
                middle: opening + 2.0 * before + half,
                channel,
            };
            before += half;
            let from = self.places[object as usize].unwrap_or(to);
            if from.channel != to.channel || (from.middle - to.middle).abs() > 0.01 * half {
                self.shifted.push((object, from));
                change += self.price(object, from, to);
                self.put(object, to);
            }
        }
        change
    }

    #[inline]
    fn price(&mut self, object: u32, from: Place, to: Place) -> f32 {
        let half = self.halves[object as usize];
        let (first, end) = self.entries_of[object as usize];
        let mut sums = [0.0; LANES];
        for entry in &self.entries[first as usize..end as usize] {
            let (own_chunk, own_lane) = (entry.lane as usize / LANES, entry.lane as usize % LANES);
            let own_weight = std::mem::take(&mut self.chunks[own_chunk].weights[own_lane]);
            for chunk in &self.chunks[entry.chunks.0 as usize..entry.chunks.1 as usize] {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let other = Place {
                        middle: chunk.middles[lane],
                        channel: chunk.channels[lane],
                    };
                    *sum += chunk.weights[lane]
                        * price_change(from, to, other, half + chunk.halves[lane]);
                }
            }
            self.chunks[own_chunk].weights[own_lane] = own_weight;
            self.chunks_read += 2 + u64::from(entry.chunks.1 - entry.chunks.0);
        }
        let mut change: f32 = sums.iter().sum();
        for (partner, penalty) in self.problem.pairs.of(object) {
            if let Some(other) = self.places[partner as usize] {
                change += (penalty / self.unit) as f32
                    * price_change(from, to, other, half + self.halves[partner as usize]);
            }
            self.chunks_read += 1;
        }
        change
    }

    #[inline]
    fn put(&mut self, object: u32, place: Place) {
        self.places[object as usize] = Some(place);
        let (first, end) = self.entries_of[object as usize];
        for entry in &self.entries[first as usize..end as usize] {
            let chunk = &mut self.chunks[entry.lane as usize / LANES];
            chunk.middles[entry.lane as usize % LANES] = place.middle;
            chunk.channels[entry.lane as usize % LANES] = place.channel;
        }
    }

    #[inline]
    pub fn keep(&mut self) {
        self.shifted.clear();
    }

    #[inline]
    pub fn undo(&mut self) {
        while let Some((object, from)) = self.shifted.pop() {
            self.put(object, from);
        }
    }

    pub fn take_ticks(&mut self) -> u64 {
        std::mem::take(&mut self.chunks_read) / CHUNKS_PER_TICK
    }
}

/// Holders as `(place, half, count)`. Those before 0 and after `extent` are merged, the more the further off.
fn merged(holders: impl Iterator<Item = (Place, f32)>, extent: f32) -> Vec<(Place, f32, f32)> {
    let mut all = Vec::new();
    let mut bands: BTreeMap<(u32, u32), (f32, f32)> = BTreeMap::new();
    for (place, half) in holders {
        let beyond = place.middle - place.middle.clamp(0.0, extent);
        if beyond.abs() < NEAR {
            all.push((place, half, 1.0));
            continue;
        }
        let (sum, count) = bands
            .entry((place.channel as u32, beyond.to_bits() >> BAND_BITS))
            .or_default();
        *sum += place.middle;
        *count += 1.0;
    }
    let band = |((channel, _), (sum, count)): ((u32, u32), (f32, f32))| {
        (
            Place {
                middle: sum / count,
                channel: channel as f32,
            },
            0.5,
            count,
        )
    };
    all.extend(bands.into_iter().map(band));
    all
}
