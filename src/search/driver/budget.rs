//! Work and time limits, as one fraction that rises from 0 to 1.
//!
//! Work sets the pace wherever it can, so that a search replays. The rules come first and take what
//! they need, but leave some for the cost.

use std::time::Duration;

use super::deadline::Deadline;
use super::default_work::{DefaultWork, LEAST_PARTS_FOR_COST};
use super::{Host, Limit};
use crate::model::Problem;
use crate::search::Options;
use crate::search::route::Limits;
use crate::search::tasks::{Effort, VISITS_PER_SECOND};

/// A work limit is plainly out of reach once this part of the time is gone, and the work lags by so much.
const TIME_GONE: f64 = 0.5;
const WORK_LAG: f64 = 0.1;

/// How much of a budget is gone.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Spent {
    /// In visits.
    pub work: u64,
    pub fraction: f64,
    /// The work when the best line last gained under the rules.
    pub last_gain: u64,
    /// The work and the fraction that went to meeting the rules; 0 until that is over.
    pub rules_work: u64,
    pub rules_fraction: f64,
}

/// The point at which the clock took over the pace.
#[derive(Debug, Clone, Copy)]
struct ClockPace {
    elapsed: Duration,
    work: u64,
    fraction: f64,
}

#[derive(Debug)]
pub(crate) struct Budget {
    pub(super) deadline: Deadline,
    spent: Spent,
    work_limit: Option<u64>,
    default: DefaultWork,
    /// Whether no limit was given, so that the work limit grows by what the rules take.
    is_default: bool,
    clock_pace: Option<ClockPace>,
    /// The work that would have fitted in the time spent setting rounds up.
    overhead: f64,
}

impl Budget {
    /// Starts the clock.
    pub fn new(problem: &Problem, options: &Options, host: &Host) -> Self {
        let time_limit = options.time_limit.into_iter().chain(host.time_cap).min();
        let default = DefaultWork::of(problem, options.algorithm);
        Self {
            deadline: Deadline::new(problem, time_limit, host.spent),
            spent: Spent::default(),
            work_limit: options.work_limit_or(default.usual),
            default,
            is_default: options.has_no_limit(),
            clock_pace: None,
            overhead: 0.0,
        }
    }

    pub(super) fn resume(&mut self, spent: Spent) {
        self.spent = spent;
        self.allow_for_rules(spent.rules_work);
    }

    pub fn limits(&self) -> Limits {
        Limits {
            work: self.work_limit,
            time: self.deadline.limit(),
        }
    }

    pub fn deadline(&self) -> &Deadline {
        &self.deadline
    }

    pub fn spent(&self) -> Spent {
        self.spent
    }

    pub fn work(&self) -> u64 {
        self.spent.work
    }

    pub fn work_left(&self) -> u64 {
        self.work_limit
            .map_or(u64::MAX, |limit| limit.saturating_sub(self.spent.work))
    }

    /// As it was when the round began.
    pub fn fraction(&self) -> f64 {
        self.spent.fraction
    }

    /// The fraction at which a step ends that gets `share` of what the rules have left.
    pub fn end_of(&self, share: f64) -> f64 {
        let rules = self.spent.rules_fraction;
        if share < 1.0 {
            rules + share * (1.0 - rules)
        } else {
            1.0
        }
    }

    pub(super) fn spend(&mut self, visits: u64) {
        self.spent.work += visits;
        self.update_fraction();
    }

    pub(super) fn add_overhead(&mut self, visits: f64) {
        self.overhead += visits;
    }

    pub(super) fn note_gain(&mut self) {
        self.spent.last_gain = self.spent.work;
    }

    /// Hands the pace to the clock if there is no work limit, or if that one is plainly out of
    /// reach; otherwise the search would be cut off while still hot.
    pub(super) fn review_pace(&mut self) {
        if let (Some(time), None) = (self.deadline.search_time(), self.clock_pace) {
            let gone = self.deadline.elapsed().as_secs_f64() / time.as_secs_f64();
            let is_out_of_reach = gone > TIME_GONE && gone > self.spent.fraction + WORK_LAG;
            if self.work_limit.is_none() || is_out_of_reach {
                self.pace_by_clock();
            }
        }
        self.update_fraction();
    }

    pub fn is_paced_by_clock(&self) -> bool {
        self.clock_pace.is_some()
    }

    fn pace_by_clock(&mut self) {
        let Spent { work, fraction, .. } = self.spent;
        self.clock_pace = Some(ClockPace {
            elapsed: self.deadline.elapsed(),
            work,
            fraction,
        });
    }

    pub(super) fn update_fraction(&mut self) {
        let Spent { work, fraction, .. } = self.spent;
        self.spent.fraction = match (self.clock_pace, self.work_limit) {
            (Some(pace), _) => self.fraction_by_clock(pace),
            (None, Some(limit)) if work >= limit => 1.0,
            (None, Some(limit)) => work as f64 / limit as f64,
            (None, None) => fraction,
        };
    }

    /// The time from where the clock took over to the end.
    fn paced_time(&self, pace: ClockPace) -> Duration {
        self.deadline
            .search_time()
            .unwrap_or_default()
            .saturating_sub(pace.elapsed)
    }

    fn fraction_by_clock(&self, pace: ClockPace) -> f64 {
        let gone = (self.deadline.elapsed() - pace.elapsed).as_secs_f64();
        let part = gone / self.paced_time(pace).as_secs_f64();
        // Also turns the 0/0 of no time at all into 1.
        (pace.fraction + (1.0 - pace.fraction) * part).min(1.0)
    }

    /// The limit that is reached, if one is. Once the clock sets the pace, the work limit does not count.
    pub(super) fn limit_reached(&self) -> Option<Limit> {
        if !self.is_paced_by_clock() && self.work_left() == 0 {
            Some(Limit::Work)
        } else if self.deadline.time_left() == Some(Duration::ZERO) || self.spent.fraction >= 1.0 {
            Some(Limit::Time)
        } else {
            None
        }
    }

    /// The work that the whole budget buys on so many threads: known for a work limit, else estimated.
    pub(super) fn total_work(&self, threads: usize) -> f64 {
        let Some(pace) = self.clock_pace else {
            return self.work_limit.unwrap_or(0).max(1) as f64;
        };
        let seconds = (self.deadline.elapsed() - pace.elapsed).as_secs_f64();
        let rate = match self.spent.work - pace.work {
            0 => VISITS_PER_SECOND * threads as f64,
            visits => (visits as f64 + self.overhead) / seconds,
        };
        (rate * self.paced_time(pace).as_secs_f64() / (1.0 - pace.fraction)).max(1.0)
    }

    /// What it takes for the fraction to reach `next`.
    pub fn effort_until(&self, next: f64) -> Effort {
        let Some(pace) = self.clock_pace else {
            let limit = self.work_limit.unwrap_or(0);
            let target = ((next * limit as f64).ceil() as u64).max(self.spent.work + 1);
            return Effort::Visits(target.min(limit).saturating_sub(self.spent.work));
        };
        let part = ((next - pace.fraction) / (1.0 - pace.fraction)).clamp(0.0, 1.0);
        let target = pace.elapsed + self.paced_time(pace).mul_f64(part);
        Effort::Time(target.saturating_sub(self.deadline.elapsed()))
    }

    /// For each of `count` tasks, so many `at_once`, that build a first order in `share` of the
    /// budget and in `most` visits. That work comes on top of a work limit.
    pub fn effort_for_building(
        &self,
        share: f64,
        count: usize,
        at_once: usize,
        most: f64,
    ) -> Effort {
        match (self.work_limit, self.deadline.time_left()) {
            (None, Some(left)) => {
                let time = left.mul_f64(share) / count.div_ceil(at_once) as u32;
                Effort::Time(time.min(Duration::from_secs_f64(most / VISITS_PER_SECOND)))
            }
            (limit, _) => {
                let visits = share * limit.unwrap_or(0) as f64 / count as f64;
                Effort::Visits(visits.min(most) as u64)
            }
        }
    }
}

/// The part of the budget that goes to the rules.
impl Budget {
    fn allow_for_rules(&mut self, work: u64) {
        if self.is_default {
            self.work_limit = Some(self.default.limit_after_rules(work));
        }
    }

    /// Returns the most work that the rules may take.
    pub(super) fn begin_rules(&mut self, partitions: usize) -> u64 {
        self.allow_for_rules(self.default.most_for_rules(partitions));
        match self.work_limit {
            Some(limit) if self.default.goes_on_after_rules => {
                let leaving_usual = limit - self.default.usual.min(limit / 2);
                leaving_usual.min(limit * (LEAST_PARTS_FOR_COST - 1) / LEAST_PARTS_FOR_COST)
            }
            limit => limit.unwrap_or(u64::MAX),
        }
    }

    /// Whether the rules have had less work than `most`, and less than their part of the time.
    pub fn has_room_for_rules(&self, most: u64) -> bool {
        let leaves_time = self.default.goes_on_after_rules && self.is_paced_by_clock();
        let is_time_up =
            leaves_time && self.spent.fraction >= 1.0 - 1.0 / LEAST_PARTS_FOR_COST as f64;
        self.spent.work < most && !is_time_up
    }

    /// So many visits on so many `threads`, or the time that the rules have left if that is less.
    pub(super) fn effort_for_rules(&self, visits: u64, threads: usize) -> Effort {
        let share = if self.default.goes_on_after_rules {
            1.0 - 1.0 / LEAST_PARTS_FOR_COST as f64
        } else {
            1.0
        };
        match self.effort_until(share) {
            left @ Effort::Time(_) if left.visits() * (threads as f64) < visits as f64 => left,
            Effort::Time(_) | Effort::Visits(_) => Effort::Visits(visits),
        }
    }

    /// Whether rules that cannot all be met should make way: half the work has gained nothing.
    pub fn has_stalled(&self) -> bool {
        let is_work_wanted = self.default.goes_on_after_rules || self.is_default;
        is_work_wanted && self.spent.work >= self.default.usual.max(2 * self.spent.last_gain)
    }

    pub(super) fn end_rules(&mut self) {
        self.spent.rules_work = self.spent.work;
        self.allow_for_rules(self.spent.work);
        self.update_fraction();
        if self.spent.work == 0 {
            return;
        }
        self.spent.rules_fraction = self.spent.fraction;
        // The rules are charged for work that they did not need, which would mislead the estimate of the rate.
        if self.is_paced_by_clock() {
            self.pace_by_clock();
        }
    }
}
