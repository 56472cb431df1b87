//! Anneals a line under gaps that are a little too wide, so that all partners push each other apart.
//!
//! A pair pays the square of the share of its gap that it lacks. That is smooth enough for the
//! whole line to change its shape, which meeting one gap after another never does.

use super::bonds::Bonds;
use crate::model::inverse;
use crate::search::kernel::{BLOCK, Curve, LANES, Lanes, Row, Vectorised, bits};
use crate::search::rng::Rng;
use crate::search::tasks::Meter;

const OUTSIDE: u8 = u8::MAX;
/// A tick is about the time of so many rows of prices, and a try at a swap takes as long as so many.
const ROWS_PER_TICK: u64 = 20;
const ROWS_PER_TRY: u64 = 16;
/// The meter is looked at once in so many blocks.
const BATCH: usize = 8;

pub(super) struct Softening<'a> {
    pub bonds: &'a Bonds,
    pub line: &'a mut [u32],
    pub gaps: &'a [u32],
    pub hot: f32,
    pub cold: f32,
    pub rng: &'a mut Rng,
    pub meter: Meter<'a>,
    pub ticks: &'a mut u64,
}

/// Some positions of the line, and what their objects would pay at each other's.
struct Block {
    count: usize,
    slots: Row,
    /// By the slot that an object has now: what it would pay at each.
    fields: [Row; LANES],
    /// What each pays where it is.
    paid: Row,
    /// For each object of the line, its slot.
    slot_of: Vec<u8>,
    /// By slot: the object's partners in the block, each with its gap.
    inside: [Vec<(u32, u32)>; LANES],
    /// Each gap, and the weight that makes its price at most 1.
    gaps: Vec<(f32, f32)>,
    loop_length: Option<f32>,
}

impl Block {
    #[inline(always)]
    fn curve(&self, gap: f32) -> Curve {
        Curve {
            gap: Some(gap),
            loop_length: self.loop_length,
        }
    }

    /// Takes positions from one or two windows, of any width.
    #[inline(always)]
    fn choose(&mut self, free: &[u32], line: &[u32], rng: &mut Rng) {
        self.count = 0;
        let octaves = (free.len() / (BLOCK / 2)).max(1).ilog2() as usize;
        let widest_stride = 1 << rng.below(octaves + 1);
        let mut index = rng.below(free.len());
        let jump_at = if rng.below(2) == 0 { BLOCK / 2 } else { BLOCK };
        for draw in 0..BLOCK {
            if draw == jump_at {
                index = rng.below(free.len());
            }
            index += 1 + rng.below(widest_stride);
            if index >= free.len() {
                index -= free.len();
            }
            let slot = &mut self.slot_of[line[free[index] as usize] as usize];
            if *slot == OUTSIDE {
                *slot = self.count as u8;
                self.slots.0[self.count] = free[index] as f32;
                self.count += 1;
            }
        }
    }

    #[inline(always)]
    fn position(&self, slot: usize) -> usize {
        self.slots.0[slot] as usize
    }

    /// Returns the rows of prices that it took.
    #[inline(always)]
    fn fill<V: Lanes>(&mut self, bonds: &Bonds, line: &[u32], place: &[u32]) -> u64 {
        let slots = V::load(&self.slots.0);
        let mut rows = 0;
        for slot in 0..self.count {
            let mut field = V::splat(0.0);
            let object = line[self.position(slot)];
            let mut has_inside = false;
            rows += bonds.each_link(
                object,
                #[inline(always)]
                |link| {
                    let (gap, weight) = self.gaps[link.gap as usize];
                    let source = place[link.partner as usize] as f32;
                    field = field + self.curve(gap).field(slots, source, weight);
                    has_inside |= self.slot_of[link.partner as usize] != OUTSIDE;
                },
            );
            field.store(&mut self.fields[slot].0);
            self.paid.0[slot] = self.fields[slot].0[slot];
            // A list that may grow would keep the field above out of the registers.
            self.inside[slot].clear();
            if has_inside {
                bonds.each_link(object, |link| {
                    if self.slot_of[link.partner as usize] != OUTSIDE {
                        self.inside[slot].push((link.partner, link.gap));
                    }
                });
            }
        }
        rows
    }

    /// Any slot with which a swap would raise the price by less than `allowance`.
    #[inline(always)]
    fn partner<V: Lanes>(&self, slot: usize, allowance: f32, rng: &mut Rng) -> Option<usize> {
        let mut coming = Row(std::array::from_fn(|other| self.fields[other].0[slot]));
        // Partners that swap stay as far apart, though neither's field counts the other at its new slot.
        for &(partner, gap) in &self.inside[slot] {
            let other = usize::from(self.slot_of[partner as usize]);
            let (gap, weight) = self.gaps[gap as usize];
            let curve = self.curve(gap);
            coming.0[other] += 2.0 * curve.between(self.slots.0[slot], self.slots.0[other], weight);
        }
        let rise = V::load(&self.fields[slot].0) + V::load(&coming.0) - V::load(&self.paid.0);
        let others = ((1 << self.count) - 1) & !(1 << slot);
        let allowed = rise.less(V::splat(self.paid.0[slot] + allowance)) & others;
        bits(allowed).nth(rng.below(allowed.count_ones() as usize))
    }

    /// Returns the rows of prices that it took.
    #[inline(always)]
    fn swap<V: Lanes>(&mut self, a: usize, b: usize, line: &mut [u32], place: &mut [u32]) -> u64 {
        let slots = V::load(&self.slots.0);
        line.swap(self.position(a), self.position(b));
        self.fields.swap(a, b);
        self.inside.swap(a, b);
        for slot in [a, b] {
            let object = line[self.position(slot)] as usize;
            place[object] = self.position(slot) as u32;
            self.slot_of[object] = slot as u8;
        }
        for (from, to) in [(a, b), (b, a)] {
            for &(partner, gap) in &self.inside[to] {
                let other = usize::from(self.slot_of[partner as usize]);
                let (gap, weight) = self.gaps[gap as usize];
                let curve = self.curve(gap);
                let before = curve.field(slots, self.slots.0[from], weight);
                let after = curve.field(slots, self.slots.0[to], weight);
                (after - before).add_to(&mut self.fields[other]);
                self.paid.0[other] = self.fields[other].0[other];
            }
        }
        for slot in [a, b] {
            self.paid.0[slot] = self.fields[slot].0[slot];
        }
        ROWS_PER_TRY / 2 + 3 * (self.inside[a].len() + self.inside[b].len()) as u64
    }
}

impl Vectorised for Softening<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self {
            bonds, line, rng, ..
        } = self;
        let weighted = |&gap: &u32| (gap as f32, 1.0 / (gap as f32 * gap as f32));
        let mut block = Block {
            count: 0,
            slots: Row::default(),
            fields: Default::default(),
            paid: Row::default(),
            slot_of: vec![OUTSIDE; line.len()],
            inside: Default::default(),
            gaps: self.gaps.iter().map(weighted).collect(),
            loop_length: bonds.lap.map(|lap| lap as f32),
        };
        let mut place = inverse(line);
        while let done @ ..1.0 = self.meter.done(*self.ticks) {
            let temperature = self.hot * libm::powf(self.cold / self.hot, done as f32);
            let mut rows = 0;
            for _ in 0..BATCH {
                block.choose(&bonds.free, line, rng);
                rows += block.fill::<V>(bonds, line, &place);
                for slot in 0..block.count {
                    rows += ROWS_PER_TRY;
                    let allowance = temperature * rng.exponential();
                    if let Some(other) = block.partner::<V>(slot, allowance, rng) {
                        rows += block.swap::<V>(slot, other, line, &mut place);
                    }
                }
                for slot in 0..block.count {
                    let object = line[block.position(slot)];
                    block.slot_of[object as usize] = OUTSIDE;
                }
            }
            *self.ticks += rows.div_ceil(ROWS_PER_TICK);
        }
    }
}
