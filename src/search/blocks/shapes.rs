//! Which slots of a region make up the next block.

use super::tuning::ShapeOdds;
use crate::search::kernel::BLOCK;
use crate::search::rng::Rng;

/// Out of 100: blocks whose objects share a group, so that swaps leave that group as it is.
const KIN: usize = 10;

#[derive(Debug)]
pub(super) struct Shapes {
    slots: usize,
    odds: ShapeOdds,
    has_kin: bool,
}

impl Shapes {
    pub fn new(slots: usize, odds: ShapeOdds, has_groups: bool) -> Self {
        Self {
            slots,
            odds,
            has_kin: has_groups && slots > BLOCK,
        }
    }

    #[inline(always)]
    pub fn wants_kin(&self, rng: &mut Rng) -> bool {
        self.has_kin && rng.below(100) < KIN
    }

    /// Writes distinct slot numbers and returns how many.
    #[inline(always)]
    pub fn choose(&self, rng: &mut Rng, chosen: &mut [u32; BLOCK]) -> usize {
        if self.slots <= BLOCK {
            draw_evenly(0, self.slots, rng, &mut chosen[..self.slots]);
            return self.slots;
        }
        let ShapeOdds {
            adjacent,
            two_runs,
            strided,
        } = self.odds;
        let draw = rng.below(100);
        if draw < adjacent {
            draw_evenly(place(self.slots, BLOCK, rng), BLOCK, rng, chosen);
        } else if draw < adjacent + two_runs {
            let half = BLOCK / 2;
            let a = place(self.slots - half, half, rng);
            let b = place(self.slots - half, half, rng);
            draw_evenly(a.min(b), half, rng, &mut chosen[..half]);
            draw_evenly(a.max(b) + half, half, rng, &mut chosen[half..]);
        } else if draw < adjacent + two_runs + strided {
            let octave = BLOCK << rng.below((self.slots / BLOCK).ilog2() as usize + 1);
            let span = self.slots.min(octave + rng.below(octave));
            draw_evenly(place(self.slots, span, rng), span, rng, chosen);
        } else {
            draw_evenly(0, self.slots, rng, chosen);
        }
        BLOCK
    }
}

/// The start of a span. It may overhang by half and is then pushed back in, so that the ends of
/// the line, where objects feel least, get their share of visits.
#[inline(always)]
fn place(slots: usize, span: usize, rng: &mut Rng) -> usize {
    rng.below(slots).saturating_sub(span / 2).min(slots - span)
}

/// One random slot from each of equal parts of a span.
#[inline(always)]
fn draw_evenly(start: usize, span: usize, rng: &mut Rng, chosen: &mut [u32]) {
    if span == chosen.len() {
        for (chosen, slot) in chosen.iter_mut().zip(start as u32..) {
            *chosen = slot;
        }
        return;
    }
    let step = ((span as u64) << 16).div_ceil(chosen.len() as u64);
    let mut from = start;
    for (part, chosen) in (1..).zip(chosen) {
        let to = start + ((part * step) >> 16) as usize;
        *chosen = (from + rng.below(to - from)) as u32;
        from = to;
    }
}
