//! Anneals a region of a log by exchanging its rows, while every rule holds and the same rows stay placed.

use super::Draft;
use super::points::Points;
use super::pricing::Pricing;
use crate::search::tasks::{Cooling, Meter};

/// The meter and the temperature are looked at once in so many moves.
const BATCH: usize = 32;
const TICKS_PER_MOVE: u64 = 2;
/// A move that changes how many rows a break has shifts all rows between, so it stays within so many breaks.
const SHIFTED_BREAKS: usize = 3;
/// A far move reaches so many breaks, or twice that, and so on.
const LEAST_FAR_REACH: usize = 4;
/// The odds of each kind of move. Far ones have one each for so many doublings of their reach.
const REINSERTS: usize = 2;
const NEAR_SENDS: usize = 2;
const NEAR_TRADES: usize = 6;
const FAR_TRADES: usize = 6;

#[derive(Clone, Copy)]
enum Kind {
    /// To another place in its own break.
    Reinsert,
    /// To a break within `reach`, from which rows come back if they must; or one at least if it `trades`.
    Send { reach: usize, trades: bool },
}

impl Kind {
    fn draw(draft: &mut Draft) -> Self {
        const SENDS_END: usize = REINSERTS + NEAR_SENDS;
        const NEAR_END: usize = SENDS_END + NEAR_TRADES;
        match draft.rng.below(NEAR_END + FAR_TRADES) {
            ..REINSERTS => Self::Reinsert,
            REINSERTS..SENDS_END => Self::Send {
                reach: SHIFTED_BREAKS,
                trades: false,
            },
            SENDS_END..NEAR_END => Self::Send {
                reach: SHIFTED_BREAKS,
                trades: true,
            },
            far => Self::Send {
                reach: LEAST_FAR_REACH << (far - NEAR_END),
                trades: true,
            },
        }
    }
}

/// The first and the last break that a move changes.
#[derive(Clone, Copy)]
struct Changed {
    first: usize,
    last: usize,
}

impl Changed {
    fn between(a: usize, b: usize) -> Self {
        Self {
            first: a.min(b),
            last: a.max(b),
        }
    }
}

pub(super) struct Exchanger<'a, 'b> {
    draft: &'a mut Draft<'b>,
    pricing: Pricing<'b>,
    points: &'a mut Points<'b>,
    /// The position of the first row of each break of the span, from the span's first.
    firsts: Vec<i32>,
    /// The objects that the move in hand shifts, and where they were.
    shifted: Vec<(u32, i32)>,
    /// The breaks that a move may start from.
    unsettled: Vec<usize>,
    /// Under `fewest-moves`, for each break of the span: how many pairs are out of their old order.
    reordered: Vec<i64>,
}

impl<'a, 'b> Exchanger<'a, 'b> {
    /// The span lies on one channel. Penalties are divided by `unit`.
    pub fn new(draft: &'a mut Draft<'b>, points: &'a mut Points<'b>, unit: f64) -> Self {
        let mut firsts = Vec::with_capacity(draft.span.len());
        let mut length = 0;
        for index in draft.span.clone() {
            firsts.push(length);
            length += draft.log.rows(index).len() as i32;
        }
        let pricing = Pricing::new(&mut draft.log, draft.span.clone(), unit);
        let span = draft.span.clone().filter(|_| draft.log.breaks.is_replanned);
        Self {
            unsettled: draft.unsettled(draft.span.clone()),
            reordered: span
                .map(|index| draft.reordered(index, draft.log.rows(index)))
                .collect(),
            draft,
            pricing,
            points,
            firsts,
            shifted: Vec::new(),
        }
    }

    pub fn run(mut self, cooling: Cooling, meter: Meter) {
        if self.unsettled.is_empty() {
            return;
        }
        let meter = meter.part(self.draft.log.ticks, 1.0);
        while let done @ ..1.0 = meter.done(self.draft.log.ticks) {
            let temperature = cooling.at(done).temperature;
            for _ in 0..BATCH {
                self.draft.log.ticks += TICKS_PER_MOVE;
                self.draft.edits.clear();
                let is_kept = match propose(self.draft, &self.unsettled) {
                    Some(changed) => self.decide(changed, temperature),
                    None => false,
                };
                if is_kept {
                    self.points.keep();
                } else {
                    self.points.undo();
                    self.draft.undo(0);
                }
            }
        }
    }

    /// Returns whether the move in hand is taken, and if so keeps its positions.
    fn decide(&mut self, changed: Changed, temperature: f32) -> bool {
        let Changed { first, last } = changed;
        let reordered = self.reordered_after(changed);
        let moved = match self.draft.moves_since(0) {
            0 => reordered
                .iter()
                .map(|&(at, count)| count - self.reordered[at])
                .sum(),
            moved => moved,
        };
        if moved > 0 || (self.goals_missed() > 0.0 && moved == 0) {
            return false;
        }
        let in_first = self.draft.edits.iter().filter(|edit| edit.index == first);
        let growth = in_first
            .map(|edit| if edit.is_insertion { 1 } else { -1 })
            .sum();
        let change = self.shift_rows(changed, growth);
        let allowance = temperature * self.draft.rng.exponential();
        let is_wanted = change <= allowance || moved < 0;
        let log = &mut self.draft.log;
        if is_wanted
            && log.obstacle(first).is_none()
            && (first == last || log.obstacle(last).is_none())
        {
            if growth != 0 {
                let offset = self.draft.span.start;
                for start in &mut self.firsts[first + 1 - offset..last + 1 - offset] {
                    *start += growth;
                }
            }
            for (at, count) in reordered {
                self.reordered[at] = count;
            }
            return true;
        }
        while let Some((object, from)) = self.shifted.pop() {
            self.pricing.place(object, from);
        }
        false
    }

    /// The entries of `reordered` that the move in hand sets.
    fn reordered_after(&self, Changed { first, last }: Changed) -> Vec<(usize, i64)> {
        if self.reordered.is_empty() {
            return Vec::new();
        }
        let draft = &self.draft;
        let breaks = [first, last].into_iter().skip(usize::from(first == last));
        breaks
            .map(|index| {
                (
                    index - draft.span.start,
                    draft.reordered(index, draft.log.rows(index)),
                )
            })
            .collect()
    }

    /// What the move in hand adds to the goals' shortfall.
    fn goals_missed(&mut self) -> f64 {
        for edit in &self.draft.edits {
            self.points
                .count(edit.object, edit.index, edit.is_insertion);
        }
        self.points.change()
    }

    /// Gives rows their new positions, once the first break has grown by so many. Returns the change in cost.
    fn shift_rows(&mut self, Changed { first, last }: Changed, growth: i32) -> f32 {
        self.shifted.clear();
        let mut change = 0.0;
        // The breaks between stand still unless the first one's count changes.
        let stride = if growth == 0 {
            (last - first).max(1)
        } else {
            1
        };
        for index in (first..=last).step_by(stride) {
            let start =
                self.firsts[index - self.draft.span.start] + if index > first { growth } else { 0 };
            for place in 0..self.draft.log.rows(index).len() {
                let object = self.draft.log.rows(index)[place];
                let from = self.pricing.position(object);
                let to = start + place as i32;
                if from != to {
                    self.shifted.push((object, from));
                    change += self.pricing.shift(object, to, &mut self.draft.log.ticks);
                }
            }
        }
        change
    }
}

/// Makes the edits of a random move, if it is one that could be valid.
fn propose(draft: &mut Draft, breaks: &[usize]) -> Option<Changed> {
    let index = breaks[draft.draw(0..breaks.len())?];
    let place = draft.draw(0..draft.log.rows(index).len())?;
    let object = draft.log.rows(index)[place];
    let Kind::Send { reach, trades } = Kind::draw(draft) else {
        draft.remove(index, place);
        let place = draft.rng.below(draft.log.rows(index).len() + 1);
        draft.insert(index, place, object);
        return Some(Changed::between(index, index));
    };
    let near =
        draft.span.start.max(index.saturating_sub(reach))..draft.span.end.min(index + reach + 1);
    let other = draft.draw_break(draft.log.breaks.choices_in(object, near))?;
    let length = draft.log.rows(other).len();
    let at = draft.rng.below(length.max(1));
    if other == index {
        return swap_in_break(draft, index, at.min(place), at.max(place));
    }
    let count = returning_rows(draft, object, index, (other, at), trades)?;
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
    Some(Changed::between(index, other))
}

fn swap_in_break(draft: &mut Draft, index: usize, low: usize, high: usize) -> Option<Changed> {
    if low == high {
        return None;
    }
    let later = draft.remove(index, high);
    let earlier = draft.remove(index, low);
    draft.insert(index, low, later);
    draft.insert(index, high, earlier);
    Some(Changed::between(index, index))
}

/// How many rows come back to the break `index`, from a place in another, to make room there for
/// `object`: none, one or two, and exactly one from afar. `None` if that cannot be.
fn returning_rows(
    draft: &Draft,
    object: u32,
    index: usize,
    (other, at): (usize, usize),
    trades: bool,
) -> Option<usize> {
    let clock = &draft.log.problem.clock;
    let is_near = other.abs_diff(index) <= SHIFTED_BREAKS;
    let fewest = usize::from(trades || !is_near);
    let most = if is_near { 2 } else { 1 };
    let needed = clock.duration(object) - draft.log.room(other);
    let mut count = 0;
    let mut freed = 0;
    for &row in draft.log.rows(other)[at..].iter().take(most) {
        if freed >= needed && count >= fewest {
            break;
        }
        if !draft.log.breaks.may_take(index, row) {
            return None;
        }
        freed += clock.duration(row);
        count += 1;
    }
    let fits_there = freed >= needed;
    let fits_here = freed <= draft.log.room(index) + clock.duration(object);
    (fits_there && fits_here && (is_near || count == 1)).then_some(count)
}
