//! How much of its effort a task has spent.

use std::time::Instant;

use super::task::Effort;

/// Looking at so many rows takes about as long as a block visit.
pub(crate) const TICKS_PER_VISIT: u64 = 160;

/// Counts in ticks under a work limit, so that the outcome does not depend on the machine.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    effort: Effort,
    began: Instant,
    first_tick: u64,
    halted: &'a dyn Fn() -> bool,
}

impl<'a> Meter<'a> {
    pub fn new(effort: Effort, halted: &'a dyn Fn() -> bool) -> Self {
        Self {
            effort,
            began: Instant::now(),
            first_tick: 0,
            halted,
        }
    }

    /// From 0 to 1, when the step count is `ticks`.
    pub fn done(&self, ticks: u64) -> f64 {
        match self.effort {
            _ if (self.halted)() => 1.0,
            Effort::Visits(visits) => {
                (ticks - self.first_tick) as f64 / (visits as f64 * TICKS_PER_VISIT as f64)
            }
            Effort::Time(time) => self.began.elapsed().as_secs_f64() / time.as_secs_f64(),
        }
        // Also turns the 0/0 of an empty effort into 1.
        .min(1.0)
    }

    pub fn is_spent(&self, ticks: u64) -> bool {
        self.done(ticks) >= 1.0
    }

    /// A meter for `share` of what is left.
    pub fn part(&self, ticks: u64, share: f64) -> Self {
        let share = share * (1.0 - self.done(ticks));
        let effort = match self.effort {
            Effort::Visits(visits) => Effort::Visits((visits as f64 * share).ceil() as u64),
            Effort::Time(time) => Effort::Time(time.mul_f64(share)),
        };
        Self {
            effort,
            began: Instant::now(),
            first_tick: ticks,
            halted: self.halted,
        }
    }

    /// A meter for `visits`, or for what is left if that is less.
    pub fn at_most(&self, ticks: u64, visits: u64) -> Self {
        match self.part(ticks, 1.0) {
            rest @ Self {
                effort: Effort::Visits(left),
                ..
            } if left < visits => rest,
            rest => Self {
                effort: Effort::Visits(visits),
                ..rest
            },
        }
    }

    /// The work to report. A work limit is charged in full, so that a replay's rounds are as long.
    pub fn visits(&self, ticks: u64) -> u64 {
        match self.effort {
            Effort::Visits(visits) => visits,
            Effort::Time(_) => (ticks - self.first_tick).div_ceil(TICKS_PER_VISIT),
        }
    }
}
