//! The time limit, less what is kept back for the answer.

use std::time::{Duration, Instant};

use crate::model::Problem;

/// From this length one pass over the line takes milliseconds, so it must be planned for.
const SLOW_PASSES_FROM: usize = 20_000;
/// A first order gains so much that it is worth ending this much late.
const GRACE: Duration = Duration::from_millis(8);
/// A limit of less than so many times the laying out of a problem may leave no time to search.
const TIGHT: u32 = 12;

/// Against the time of a scoring: an explanation is one, and some more passes over the line.
const ANSWER_IN_SCORINGS: f64 = 2.0;
/// The same for the least that a round takes: it is cut into tasks, which are set up, and it is scored.
const ROUND_IN_SCORINGS: u32 = 3;
/// Against the time of an explanation. Under rules, the last round is scored before it.
const SCORING_IN_EXPLANATIONS: f64 = 0.7;
const ANSWER_IN_EXPLANATIONS: f64 = 1.2;
const RULED_ANSWER_IN_EXPLANATIONS: f64 = 1.5;
/// Against the laying out of a log: joining its last round, a last look at the pool, and the reasons.
const LOG_ANSWER_IN_LAYOUTS: u32 = 3;

/// What a search would do next.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Next {
    /// Something that it can cut short.
    Quick,
    /// Something that must be scored afterwards.
    Scored,
    /// A round of a method, which gains too little in a moment to be worth ending late.
    Round,
    /// Something for which half of the reserve was kept.
    LastLook,
}

/// The pass over the given line that was timed.
#[derive(Debug, Clone, Copy)]
pub(super) enum Timed {
    Scoring(Duration),
    Explanation(Duration),
}

#[derive(Debug)]
pub(crate) struct Deadline {
    began: Instant,
    /// The time spent before `began`.
    earlier: Duration,
    limit: Option<Duration>,
    has_slow_passes: bool,
    /// The end of the limit that is kept for the answer.
    reserve: Duration,
    /// About how long one scoring takes.
    scoring: Duration,
}

impl Deadline {
    pub(super) fn new(problem: &Problem, limit: Option<Duration>, earlier: Duration) -> Self {
        let has_slow_passes = problem.len() >= SLOW_PASSES_FROM;
        Self {
            began: Instant::now(),
            earlier,
            limit,
            has_slow_passes,
            // A guess, until a pass has been timed.
            reserve: if has_slow_passes {
                problem.built_in
            } else {
                Duration::ZERO
            },
            scoring: Duration::ZERO,
        }
    }

    /// For a search that times no pass: its answer takes about as long as laying the problem out.
    pub fn for_choosing(problem: &Problem, limit: Option<Duration>, earlier: Duration) -> Self {
        Self {
            reserve: problem.built_in,
            ..Self::new(problem, limit, earlier)
        }
    }

    pub(super) fn keep_reserve(&mut self, problem: &Problem, timed: Timed) {
        match timed {
            Timed::Scoring(took) => {
                self.scoring = took;
                self.reserve = took.mul_f64(ANSWER_IN_SCORINGS);
            }
            Timed::Explanation(took) => {
                let answer = if problem.has_rules() {
                    RULED_ANSWER_IN_EXPLANATIONS
                } else {
                    ANSWER_IN_EXPLANATIONS
                };
                self.scoring = took.mul_f64(SCORING_IN_EXPLANATIONS);
                self.reserve = took.mul_f64(answer);
            }
        }
        if problem.breaks.is_some() {
            self.reserve += LOG_ANSWER_IN_LAYOUTS * problem.built_in;
        }
    }

    pub(super) fn limit(&self) -> Option<Duration> {
        self.limit
    }

    pub fn elapsed(&self) -> Duration {
        self.earlier + self.began.elapsed()
    }

    /// How long the search may take in all.
    pub(super) fn search_time(&self) -> Option<Duration> {
        Some(self.limit?.saturating_sub(self.reserve))
    }

    /// When it must end.
    pub(super) fn instant(&self) -> Option<Instant> {
        Some(self.began + self.search_time()?.saturating_sub(self.earlier))
    }

    pub fn time_left(&self) -> Option<Duration> {
        Some(self.search_time()?.saturating_sub(self.elapsed()))
    }

    /// Whether there may be time for only one pass over the line.
    pub(super) fn is_tight(&self, problem: &Problem) -> bool {
        self.has_slow_passes
            && self
                .limit
                .is_some_and(|limit| limit < TIGHT * problem.built_in)
    }

    /// Whether `next` would end well past the limit. On a short line, nothing does.
    pub(super) fn is_too_late_for(&self, next: Next) -> bool {
        let (needed, spare) = match next {
            Next::Quick => (Duration::ZERO, GRACE),
            Next::Scored => (self.scoring, GRACE),
            Next::Round => (ROUND_IN_SCORINGS * self.scoring, Duration::ZERO),
            Next::LastLook => (Duration::ZERO, GRACE + self.reserve / 2),
        };
        self.has_slow_passes
            && self
                .search_time()
                .is_some_and(|time| self.elapsed() + needed > time + spare)
    }
}
