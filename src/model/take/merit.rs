//! How good a choice of rows is.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::model::score::{LEVELS, compare_sums};

/// The part of a row's value that counts at a 0-based position.
pub(crate) fn discount(index: usize) -> f64 {
    1.0 / libm::log2(index as f64 + 2.0)
}

/// What each level of rules lacks. It is small where one level is all there is, for searches copy it often.
#[derive(Debug, Clone, Default, PartialEq, PartialOrd)]
pub(crate) struct Shortfall {
    weightiest: f64,
    others: Option<Rc<[f64; LEVELS]>>,
}

impl Shortfall {
    /// `level` counts from the weightiest that the problem has.
    #[inline]
    pub(super) fn add(&mut self, level: usize, lack: f64) {
        match level {
            0 => self.weightiest += lack,
            _ => Rc::make_mut(self.others.get_or_insert_default())[level] += lack,
        }
    }

    #[inline]
    pub fn is_none(&self) -> bool {
        self.weightiest == 0.0 && self.others.is_none()
    }

    pub fn total(&self) -> f64 {
        self.weightiest + self.others.iter().flat_map(|all| **all).sum::<f64>()
    }

    /// In all comparisons the better is the less.
    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        compare_sums(self.weightiest, other.weightiest).then_with(|| {
            let (Some(own), Some(others)) = (&self.others, &other.others) else {
                return self.others.is_some().cmp(&other.others.is_some());
            };
            let levels = own.iter().zip(others.iter());
            let orderings = levels.map(|(&a, &b)| compare_sums(a, b));
            orderings.fold(Ordering::Equal, Ordering::then)
        })
    }
}

/// Each part decides before the next.
#[derive(Debug, Clone, Default)]
pub(crate) struct Merit {
    pub shortfall: Shortfall,
    /// Alone of these, more is better.
    pub worth: f64,
    pub unfilled: i64,
    pub cost: f64,
    /// Under `closest`: the pairs that are out of the order given.
    pub disorder: u64,
}

impl Merit {
    #[inline]
    pub fn compare_before_cost(&self, other: &Self) -> Ordering {
        self.shortfall
            .compare(&other.shortfall)
            .then_with(|| compare_sums(other.worth, self.worth))
            .then(self.unfilled.cmp(&other.unfilled))
    }

    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        self.compare_before_cost(other)
            .then_with(|| compare_sums(self.cost, other.cost))
            .then(self.disorder.cmp(&other.disorder))
    }

    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        self.compare(other).is_lt()
    }

    /// A total order for sorting, which rounding may sway.
    #[inline]
    pub fn compare_exactly(&self, other: &Self) -> Ordering {
        self.shortfall
            .partial_cmp(&other.shortfall)
            .unwrap_or(Ordering::Equal)
            .then_with(|| other.worth.total_cmp(&self.worth))
            .then_with(|| self.cost.total_cmp(&other.cost))
            .then_with(|| self.disorder.cmp(&other.disorder))
    }
}
