//! How good a line is: what it leaves out, the shortfall of each level of rules, and the exact cost.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::Add;

use super::breaks::Loss;

/// The levels of rules, the weightiest first.
pub(crate) const TIME_WINDOWS: usize = 0;
pub(crate) const FIRST_PRIORITY: usize = 1;
pub(crate) const PRIORITIES: usize = 13;
pub(crate) const LEVELS: usize = FIRST_PRIORITY + PRIORITIES;

/// Sums that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-12;

/// Equal if they differ only by rounding.
#[inline]
pub(crate) fn compare_sums(a: f64, b: f64) -> Ordering {
    if (a - b).abs() > ROUNDING * a.abs().max(b.abs()) {
        a.total_cmp(&b)
    } else {
        Ordering::Equal
    }
}

/// Lower is better. The loss decides first, then each level in turn, then the goals, and the cost last.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Score {
    /// Only a log has any.
    pub loss: Loss,
    pub levels: [f64; LEVELS],
    pub goal_shortfall: f64,
    pub cost: f64,
}

impl Score {
    /// What is shown beside it of a lower `bound`, which is for a log that leaves nothing out.
    pub fn fitting_bound(&self, bound: f64) -> f64 {
        if self.loss.left_out().is_none() {
            bound.min(self.cost)
        } else {
            0.0
        }
    }

    /// How all but the cost compares.
    pub fn compare_rules(&self, other: &Self) -> Ordering {
        let goals = (&self.goal_shortfall, &other.goal_shortfall);
        let levels = self.levels.iter().zip(&other.levels).chain([goals]);
        let by_level = levels
            .map(|(&a, &b)| compare_sums(a, b))
            .find(|ordering| ordering.is_ne())
            .unwrap_or(Ordering::Equal);
        self.loss.cmp(&other.loss).then(by_level)
    }

    /// Whether this is better than `other` by more than rounding.
    pub fn beats(self, other: Self) -> bool {
        let rules = self.compare_rules(&other);
        rules.is_lt() || (rules.is_eq() && self.cost < other.cost * (1.0 - ROUNDING))
    }

    /// Whether nothing but the cost is left to gain.
    pub fn is_clean(&self) -> bool {
        self.loss.is_none()
            && self.goal_shortfall == 0.0
            && self.levels.iter().all(|&level| level == 0.0)
    }

    /// The sum over all soft rules.
    pub fn shortfall(&self) -> f64 {
        self.levels.iter().fold(0.0, Add::add)
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let levels = std::array::from_fn(|level| self.levels[level] + other.levels[level]);
        Self {
            loss: self.loss + other.loss,
            levels,
            goal_shortfall: self.goal_shortfall + other.goal_shortfall,
            cost: self.cost + other.cost,
        }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}
