//! Anneals a region by trades that keep the log valid, for its goals and its cost.

use super::clashes::Clashes;
use super::offers::{Offers, Trade};
use super::spread::Spread;
use crate::search::breaks::Draft;
use crate::search::breaks::points::Points;
use crate::search::breaks::rounds::Run;
use crate::search::tasks::{Cooling, Heat, Meter, Outcome, STRICT_GAPS, Snapshot, Task};

/// The meter and the temperature are looked at once in so many tries.
const BATCH: usize = 64;

pub(crate) fn run_trade(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let mut run = Run::new(task, snapshot, halted);
    let log = &mut run.draft.log;
    let mut improver = Improver {
        offers: Offers::new(log.problem),
        spread: Spread::new(log, snapshot.task_problem.unit),
        points: Points::new(task, snapshot),
        has_homes: log.breaks.has_homes(),
        clashes: Clashes::new(log),
        trade: Trade::default(),
    };
    let load = |in_breaks, _| in_breaks as f64;
    run.each_region(load, |draft, breaks, meter| {
        improver.run(draft, breaks, task.cooling, meter)
    })
}

struct Improver<'a> {
    offers: Offers<'a>,
    clashes: Clashes<'a>,
    spread: Spread<'a>,
    points: Points<'a>,
    trade: Trade,
    has_homes: bool,
}

impl<'a> Improver<'a> {
    fn run(&mut self, draft: &mut Draft<'a>, breaks: &[usize], cooling: Cooling, meter: Meter) {
        let objects: Vec<u32> = draft
            .unsettled(breaks.iter().copied())
            .iter()
            .flat_map(|&index| draft.log.rows(index))
            .copied()
            .collect();
        if objects.is_empty() {
            return;
        }
        self.offers.open(draft, breaks);
        self.spread.open(&mut draft.log, breaks);
        let meter = meter.part(draft.log.ticks, 1.0);
        while let done @ ..1.0 = meter.done(draft.log.ticks) {
            let heat = cooling.at(done);
            for _ in 0..BATCH {
                let from = draft.log.break_of(objects[draft.rng.below(objects.len())]);
                draft.log.ticks += 1;
                if from.is_some_and(|from| self.try_trade(draft, from as usize, heat)) {
                    self.points.keep();
                    self.spread.keep();
                } else {
                    self.points.undo();
                    self.spread.undo();
                }
            }
            draft.log.ticks += self.clashes.take_ticks() + self.spread.take_ticks();
        }
    }

    /// Returns whether a trade from a break is made.
    #[inline]
    fn try_trade(&mut self, draft: &mut Draft<'a>, from: usize, heat: Heat) -> bool {
        if self
            .offers
            .propose(draft, from, &self.clashes.weights, &mut self.trade)
            != Some(0.0)
        {
            return false;
        }
        self.offers.lay_out(draft, &mut self.trade);
        draft.log.ticks += 1;
        if self.clashes.of_arrivals(&draft.log, &self.trade) > 0.0 || !self.is_wanted(draft, heat) {
            return false;
        }
        let Self { clashes, trade, .. } = self;
        let log = &mut draft.log;
        clashes.toggle(log, trade);
        let is_valid = clashes.quotas_over == 0
            && clashes.of_breaks(log, trade.changed()) == 0.0
            && clashes.of_limits(log, |_| {}) == 0.0;
        if !is_valid {
            clashes.toggle(log, trade);
        }
        is_valid
    }

    /// Counts the trade in hand into the points and the spread, as far as it takes to refuse it.
    #[inline]
    fn is_wanted(&mut self, draft: &mut Draft, heat: Heat) -> bool {
        let trade = &self.trade;
        let moved = if self.has_homes {
            match trade.rows_moved(&draft.log) {
                0 => trade.rows_reordered(draft),
                moved => moved,
            }
        } else {
            0
        };
        let missed = self.points.count_moves(trade.moves()) / self.points.usual_change;
        let is_strict = heat.gap_weight >= STRICT_GAPS;
        if moved > 0 || (moved == 0 && is_strict && missed > 0.0) {
            return false;
        }
        let of_break = |&index: &usize| {
            self.spread
                .lay_out(&draft.log, index, trade.new_rows_of(index))
        };
        let cost: f32 = trade.changed().iter().map(of_break).sum();
        // Both are in temperatures, since either may be all that there is.
        let for_cost = if cost == 0.0 {
            0.0
        } else {
            cost / heat.temperature
        };
        let for_goals = heat.gap_weight * missed as f32;
        moved < 0 || (is_strict && missed < 0.0) || for_cost + for_goals <= draft.rng.exponential()
    }
}
