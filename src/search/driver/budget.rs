//! Work and time limits, as one fraction that rises from 0 to 1.

use std::time::{Duration, Instant};

use crate::model::Problem;
use crate::search::Options;
use crate::search::tasks::scoring::LARGE;
use crate::search::tasks::task::VISITS_PER_SECOND;

const GRACE: Duration = Duration::from_millis(8);

/// With no limit given, a repair may take so many visits on each of two threads: under two seconds.
const DEFAULT_REPAIR: u64 = 85_000;
/// A repair leaves the cost at least one part in so many of the budget.
const TAIL_PARTS: u64 = 5;

/// A time limit of less than so many times the laying out of a problem may leave no time to search.
const TIGHT: u32 = 12;

/// What a search would do next.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Step {
    /// Something that it can cut short.
    Quick,
    /// Something that must be scored afterwards.
    Scored,
    /// Something for which a part of the reserve was kept.
    Last,
}

#[derive(Debug)]
pub(crate) struct Budget {
    began: Instant,
    /// The time spent before `began`.
    earlier: Duration,
    pub work_limit: Option<u64>,
    /// The default work. If no limit was given, a repair adds to it.
    usual: u64,
    is_default: bool,
    /// Whether anything follows a repair.
    has_tail: bool,
    time_limit: Option<Duration>,
    /// The end of the time limit that is kept for the answer, and about how long one scoring takes.
    reserve: Duration,
    scoring: Duration,
    /// Set once the clock, not the work, paces the search: the time, work and fraction at that point.
    paced_from: Option<(Duration, u64, f64)>,
}

impl Budget {
    pub fn new(
        problem: &Problem,
        options: &Options,
        usual: u64,
        earlier: Duration,
        cap: Option<Duration>,
    ) -> Self {
        Self {
            began: Instant::now(),
            earlier,
            work_limit: options.work_limit_or(usual),
            usual,
            is_default: options.work_limit.is_none() && options.time_limit.is_none(),
            has_tail: problem.has_cost() || problem.cost().is_chance(),
            time_limit: options.time_limit.into_iter().chain(cap).min(),
            // A guess, until a scoring has been timed.
            reserve: if problem.len() >= LARGE {
                problem.built_in
            } else {
                Duration::ZERO
            },
            scoring: Duration::ZERO,
            paced_from: None,
        }
    }

    /// The default limit after a repair of `repaired` visits. Given as a work limit, it lets the
    /// same repair run and leaves the same rest, so the search replays.
    fn limit_after(&self, repaired: u64) -> u64 {
        if self.has_tail {
            repaired + self.usual.max(repaired.div_ceil(TAIL_PARTS - 1))
        } else {
            repaired.max(self.usual)
        }
    }

    /// The most work that a repair may take.
    pub fn open_repair(&mut self, partitions: usize) -> u64 {
        if self.is_default {
            self.work_limit =
                Some(self.limit_after(self.usual.max(DEFAULT_REPAIR * partitions.min(2) as u64)));
        }
        match self.work_limit {
            Some(limit) if self.has_tail => {
                (limit - self.usual.min(limit / 2)).min(limit * (TAIL_PARTS - 1) / TAIL_PARTS)
            }
            limit => limit.unwrap_or(u64::MAX),
        }
    }

    /// The most of the budget that it may take.
    pub fn repair_share(&self) -> f64 {
        if self.has_tail && self.paced_by_clock() {
            1.0 - 1.0 / TAIL_PARTS as f64
        } else {
            1.0
        }
    }

    /// Whether a repair that cannot end clean should make way, having last gained at `gained`.
    pub fn has_stalled(&self, work: u64, gained: u64) -> bool {
        (self.has_tail || self.is_default) && work >= self.usual.max(2 * gained)
    }

    pub fn close_repair(&mut self, repaired: u64, work: u64) {
        if self.is_default {
            self.work_limit = Some(self.limit_after(repaired));
        }
        // A repair is charged for work that it did not need, which would mislead the estimate of the rate.
        if self.paced_by_clock() && repaired > 0 {
            self.paced_from = Some((self.elapsed(), work, self.done(work)));
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.earlier + self.began.elapsed()
    }

    fn search_time(&self) -> Option<Duration> {
        Some(self.time_limit?.saturating_sub(self.reserve))
    }

    pub fn deadline(&self) -> Option<Instant> {
        Some(self.began + self.search_time()?.saturating_sub(self.earlier))
    }

    /// Whether there is a tenth of a second or so to spend.
    pub fn is_ample(&self) -> bool {
        match self.work_limit {
            Some(work) => work >= 50_000,
            None => self.time_limit >= Some(Duration::from_millis(100)),
        }
    }

    pub fn paced_by_clock(&self) -> bool {
        self.paced_from.is_some()
    }

    /// Hands the pace to the clock if there is no work limit, or if that one is plainly out of
    /// reach; otherwise the search would be cut off while still hot.
    pub fn review(&mut self, work: u64, done: f64) {
        let (Some(time), None) = (self.search_time(), self.paced_from) else {
            return;
        };
        let elapsed = self.elapsed();
        let used = elapsed.as_secs_f64() / time.as_secs_f64();
        if self.work_limit.is_none() || (used > 0.5 && used > done + 0.1) {
            self.paced_from = Some((elapsed, work, done));
        }
    }

    pub fn done(&self, work: u64) -> f64 {
        match (self.paced_from, self.search_time(), self.work_limit) {
            (Some((from, _, done)), Some(time), _) if time > from => (done
                + (1.0 - done) * (self.elapsed() - from).as_secs_f64()
                    / (time - from).as_secs_f64())
            .min(1.0),
            (Some(_), ..) => 1.0,
            (None, _, Some(limit)) if work >= limit => 1.0,
            (None, _, Some(limit)) => work as f64 / limit as f64,
            (None, _, None) => 0.0,
        }
    }

    /// The work that the whole budget buys: known for a work limit, else estimated. `overhead` is
    /// the work that would have fitted in the time spent setting rounds up.
    pub fn total_work(&self, work: u64, overhead: f64, threads: usize) -> f64 {
        let (Some((from, work_before, done)), Some(time)) = (self.paced_from, self.search_time())
        else {
            return self.work_limit.unwrap_or(0).max(1) as f64;
        };
        let rate = match work - work_before {
            0 => VISITS_PER_SECOND * threads as f64,
            visits => (visits as f64 + overhead) / (self.elapsed() - from).as_secs_f64(),
        };
        (rate * time.saturating_sub(from).as_secs_f64() / (1.0 - done)).max(1.0)
    }

    /// Whether there may be time for only one pass over the line.
    pub fn is_tight(&self, problem: &Problem) -> bool {
        problem.len() >= LARGE
            && self
                .time_limit
                .is_some_and(|limit| limit < TIGHT * problem.built_in)
    }

    /// Keeps the time for the answer, given how long a line took to score, or else to explain.
    pub fn reserve_after(&mut self, problem: &Problem, took: Duration, is_explained: bool) {
        // Explaining costs a scoring and some passes over the line. Under rules, the last round is scored first.
        (self.scoring, self.reserve) = match (is_explained, problem.has_rules()) {
            (false, _) => (took, 2 * took),
            (true, false) => (took.mul_f64(0.7), took.mul_f64(1.2)),
            (true, true) => (took.mul_f64(0.7), took.mul_f64(1.5)),
        };
        if problem.breaks.is_some() {
            // So do joining the last round, a last look at the pool, and the reasons.
            self.reserve += 3 * problem.built_in;
        }
    }

    /// Whether a step would end well past the limit. A start gains so much that it is worth a few milliseconds.
    pub fn is_overdue(&self, step: Step) -> bool {
        let (needed, spare) = match step {
            Step::Quick => (Duration::ZERO, GRACE),
            Step::Scored => (self.scoring, GRACE),
            Step::Last => (Duration::ZERO, GRACE + self.reserve / 2),
        };
        self.search_time()
            .is_some_and(|time| self.elapsed() + needed > time + spare)
    }

    /// How long the search may still take, if it has a limit.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.search_time()?.saturating_sub(self.elapsed()))
    }

    /// If the clock sets the pace: how long it is until the fraction reaches `next`.
    pub fn time_until(&self, next: f64) -> Option<Duration> {
        let (from, _, done) = self.paced_from?;
        let at = from
            + self
                .search_time()?
                .saturating_sub(from)
                .mul_f64(((next - done) / (1.0 - done)).clamp(0.0, 1.0));
        Some(at.saturating_sub(self.elapsed()))
    }

    /// If work sets the pace: how much it takes for the fraction to reach `next`.
    pub fn work_until(&self, work: u64, next: f64) -> u64 {
        let limit = self.work_limit.unwrap_or(0);
        ((next * limit as f64).ceil() as u64)
            .max(work + 1)
            .min(limit)
            .saturating_sub(work)
    }
}
