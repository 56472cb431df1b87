//! Places a sold-out book: forces the pool's rows in, and mends what that breaks.

use super::mend::Mender;
use super::shed::shed;
use crate::search::breaks::Draft;

use crate::search::breaks::rounds::Run;
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// The share of the attempts that force in all the rows that they can.
const WHOLE_ATTEMPTS: f64 = 0.75;
/// The share of the tries that start from a break that is wrong.
const FOCUS: f64 = 0.5;
/// A row is forced into the least full of so many of its breaks.
const BREAKS_LOOKED_AT: usize = 8;
/// The part of an attempt's effort that is kept for leaving out what still clashes.
const SHEDDING: f64 = 0.02;

pub(crate) fn run_squeeze(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let mut run = Run::new(task, snapshot, halted);
    let mut mender = Mender::new(&mut run.draft.log, FOCUS);
    let load = |in_breaks, in_pool| (in_breaks + in_pool) as f64;
    run.each_region(load, |draft, breaks, meter| {
        mender.squeeze(draft, breaks, meter)
    })
}

impl<'a> Mender<'a> {
    /// Ends on a valid log that loses no more than the one given.
    fn squeeze(&mut self, draft: &mut Draft<'a>, breaks: &[usize], meter: Meter) {
        self.offers.open(draft, breaks);
        while !meter.is_spent(draft.log.ticks) {
            let given = draft.save(breaks);
            let loss = draft.relative_loss(breaks);
            if !self.force_pool(draft, breaks) {
                break;
            }
            let is_valid = self.mend(draft, breaks, meter.part(draft.log.ticks, 1.0 - SHEDDING));
            if !shed(draft, &self.offers, breaks) || draft.relative_loss(breaks) > loss {
                draft.restore(&given);
            }
            if !is_valid {
                break;
            }
        }
        self.clashes.catch_up(&draft.log, breaks, &draft.pool);
    }

    /// Forces in the weightiest rows for which the region has room in all. Returns whether there were any.
    fn force_pool(&mut self, draft: &mut Draft, breaks: &[usize]) -> bool {
        let problem = draft.log.problem;
        let log = &draft.log;
        let mut room: i64 = breaks.iter().map(|&index| log.room(index)).sum();
        let places = breaks
            .iter()
            .map(|&index| log.breaks.timed[index].most - log.rows(index).len());
        let mut places = places.fold(0, usize::saturating_add);
        let mut pool = std::mem::take(&mut draft.pool);
        draft.rng.shuffle(&mut pool);
        // One row that can never be placed would spoil every attempt that had it.
        let mut most = if draft.rng.unit() < WHOLE_ATTEMPTS {
            pool.len()
        } else {
            1 + draft.rng.below(pool.len())
        };
        let worth = |object: u32| draft.weight(object);
        pool.sort_by(|&a, &b| worth(b).total_cmp(&worth(a)));
        let count = pool.len();
        for &object in &pool {
            let unit = problem.ties.unit(&object);
            let time = problem.clock.length_of(unit);
            if unit[0] == object
                && most > 0
                && time <= room
                && unit.len() <= places
                && self.force_anywhere(draft, unit)
            {
                room -= time;
                places -= unit.len();
                most -= 1;
            }
        }
        pool.retain(|&object| draft.log.break_of(object).is_none());
        draft.pool = pool;
        draft.log.ticks += count as u64;
        draft.pool.len() < count
    }

    pub fn force_anywhere(&self, draft: &mut Draft, unit: &[u32]) -> bool {
        let choices = self.offers.choices(unit[0]);
        let drawn: Vec<usize> = (0..BREAKS_LOOKED_AT)
            .filter_map(|_| draft.draw_break(choices))
            .collect();
        let added = |index: usize| {
            self.offers.overfill(&draft.log, index, Some(unit[0]))
                - self.offers.overfill(&draft.log, index, None)
        };
        let Some(index) = drawn
            .into_iter()
            .min_by(|&a, &b| added(a).total_cmp(&added(b)))
        else {
            return false;
        };
        self.force(&mut draft.log, index, unit);
        true
    }
}
