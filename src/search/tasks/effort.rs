//! How much a task may do, and how much of that it has done.
//!
//! The unit of work is the *visit*: what the annealer does with one block. Other methods count in
//! *ticks*, of which one is about the time it takes to look at a row.

use std::time::{Duration, Instant};

pub(crate) const TICKS_PER_VISIT: u64 = 160;
/// On one thread. It stands in for the measured rate until the first round is over.
pub(crate) const VISITS_PER_SECOND: f64 = 80_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Visits(u64),
    Time(Duration),
}

impl Effort {
    /// For a time, an estimate.
    pub fn visits(self) -> f64 {
        match self {
            Self::Visits(visits) => visits as f64,
            Self::Time(time) => VISITS_PER_SECOND * time.as_secs_f64(),
        }
    }

    /// For task `index` of `count` that share it, so many `at_once`.
    pub fn among(self, index: usize, count: usize, at_once: usize) -> Self {
        match self {
            Self::Visits(visits) => Self::Visits((visits + index as u64) / count as u64),
            Self::Time(time) => Self::Time(time / count.div_ceil(at_once) as u32),
        }
    }

    /// For part `index` of `count` that run in turn, of which the first `began` then.
    pub fn part(self, index: u64, count: u64, began: Instant) -> Self {
        match self {
            Self::Visits(visits) => Self::Visits((visits + index) / count),
            Self::Time(time) => {
                Self::Time(time.saturating_sub(began.elapsed()) / (count - index) as u32)
            }
        }
    }
}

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

    /// From 0 to 1, when the count is `ticks`.
    pub fn done(&self, ticks: u64) -> f64 {
        if (self.halted)() {
            return 1.0;
        }
        let done = match self.effort {
            Effort::Visits(visits) => {
                (ticks - self.first_tick) as f64 / (visits as f64 * TICKS_PER_VISIT as f64)
            }
            Effort::Time(time) => self.began.elapsed().as_secs_f64() / time.as_secs_f64(),
        };
        // Also turns the 0/0 of an empty effort into 1.
        done.min(1.0)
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
        let rest = self.part(ticks, 1.0);
        match rest.effort {
            Effort::Visits(left) if left < visits => rest,
            Effort::Visits(_) | Effort::Time(_) => Self {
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
