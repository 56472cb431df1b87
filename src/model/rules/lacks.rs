//! Adds up what a group's close pairs lack, with a pair that shares several values counted once.

use std::ops::{Add, Sub};

use crate::interrupt;
use crate::model::Placement;

/// One row's part in a sum takes about as long as a visit to so many pairs.
const VISITS_PER_SUMMED_ROW: u64 = 8;

/// Some pairs that are too close, and the sum of the squares of what they lack.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::model) struct Lacks {
    pub pairs: u64,
    pub squares: u128,
}

impl Add for Lacks {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            pairs: self.pairs + other.pairs,
            squares: self.squares.saturating_add(other.squares),
        }
    }
}

impl Sub for Lacks {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            pairs: self.pairs - other.pairs,
            squares: self.squares.saturating_sub(other.squares),
        }
    }
}

/// From `(earlier, later, lack)`.
impl FromIterator<(u32, u32, i64)> for Lacks {
    fn from_iter<I: IntoIterator<Item = (u32, u32, i64)>>(pairs: I) -> Self {
        let of_pair = |(_, _, lack): (u32, u32, i64)| Self {
            pairs: 1,
            squares: u128::from(lack.unsigned_abs()).pow(2),
        };
        pairs
            .into_iter()
            .inspect(|_| interrupt::heed(1))
            .map(of_pair)
            .fold(Self::default(), Add::add)
    }
}

/// Finds the pairs that are too close among some sorted positions.
pub(super) trait ClosePairs {
    /// All of them, in a time that does not grow with their number.
    fn sum(&self, sorted: &[u32]) -> Lacks;

    /// Those whose positions `keeps` accepts, by a visit to each.
    fn sum_if(&self, sorted: &[u32], keeps: impl Fn(u32, u32) -> bool) -> Lacks;
}

impl Placement<'_> {
    /// A pair that shares several values of one attribute counts in the first of those groups only.
    pub(super) fn counts_in(&self, group: usize, a: u32, b: u32) -> bool {
        interrupt::heed(4);
        let attribute = self.problem.attribute_of(group);
        let mut shared = self
            .problem
            .shared_groups(self.line[a as usize], self.line[b as usize]);
        !attribute.overlapping
            || shared.find(|group| attribute.groups.contains(group)) == Some(group)
    }

    /// The close pairs that count in `group`, among its members at the `sorted` positions.
    pub(super) fn lacks_in(&self, group: usize, sorted: &[u32], close: &impl ClosePairs) -> Lacks {
        interrupt::heed(sorted.len());
        let all = close.sum(sorted);
        if all.pairs == 0 || !self.problem.attribute_of(group).overlapping {
            return all;
        }
        all - self.repeated_lacks(group, sorted, close)
    }

    /// The close pairs that count in an earlier group.
    fn repeated_lacks(&self, group: usize, sorted: &[u32], close: &impl ClosePairs) -> Lacks {
        let groups_before = |position: u32| self.groups_before(group, position);
        let mut suspects = sorted.to_vec();
        suspects.retain(|&position| groups_before(position).next().is_some());
        let among_suspects = close.sum(&suspects);
        let first_group = |position: u32| groups_before(position).next();
        let is_same_first = |two: &[u32]| first_group(two[0]) == first_group(two[1]);
        if suspects.windows(2).all(is_same_first) {
            return among_suspects;
        }
        // Group by group, a row is summed once for each set of its earlier groups.
        let sums_of = |&position: &u32| 1u64 << groups_before(position).count().min(24);
        let summed_rows: u64 = suspects.iter().map(sums_of).sum();
        if among_suspects.pairs <= VISITS_PER_SUMMED_ROW * summed_rows {
            return close.sum_if(&suspects, |a, b| !self.counts_in(group, a, b));
        }
        let memberships = |&position: &u32| groups_before(position).map(move |own| (own, position));
        let mut members = Vec::from_iter(suspects.iter().flat_map(memberships));
        members.sort_unstable();
        let in_earlier_group = |members: &[(usize, u32)]| {
            let positions = Vec::from_iter(members.iter().map(|member| member.1));
            self.lacks_in(members[0].0, &positions, close)
        };
        members
            .chunk_by(|a, b| a.0 == b.0)
            .map(in_earlier_group)
            .fold(Lacks::default(), Add::add)
    }

    /// The groups of the row at `position` that come before `group` in its attribute.
    fn groups_before(&self, group: usize, position: u32) -> impl Iterator<Item = usize> {
        interrupt::heed(4);
        let earlier = self.problem.attribute_of(group).groups.start..group;
        let groups = &self.problem.groups_of[self.line[position as usize] as usize];
        let groups = groups.iter().map(|&own| own as usize);
        groups.filter(move |own| earlier.contains(own))
    }
}
