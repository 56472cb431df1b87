//! Gaps that are the same number of positions for all rows, counted group by group.
//!
//! A trail would visit each pair that is too close, and under a hopeless gap that is every pair.
//! The sums here give the same figures in linear time.

use super::{Axis, Kind, Soft};
use crate::model::{Placement, Problem};

#[derive(Debug, Clone, Copy)]
pub(crate) struct UniformGap {
    /// Its index among the soft rules.
    pub rule: usize,
    pub attribute: usize,
    pub gap: u32,
    pub is_open: bool,
}

/// The pairs of one group that are too close.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::model) struct Breaches {
    pub pairs: u64,
    pub shortfall: u128,
}

impl Problem {
    /// There are none where some pairs owe each other nothing: with rows that go together, channels, or a past.
    pub(crate) fn uniform_gaps(&self) -> impl Iterator<Item = UniformGap> + Clone {
        self.soft
            .list
            .iter()
            .filter(|_| self.ties.is_empty() && !self.has_channels() && self.aired.is_empty())
            .enumerate()
            .filter_map(|(rule, soft)| match soft {
                Soft {
                    kind: Kind::Gap(gap),
                    attribute: Some(attribute),
                    ..
                } if gap.axis == Axis::Positions && gap.is_uniform() => Some(UniformGap {
                    rule,
                    attribute: *attribute,
                    gap: gap.widest as u32,
                    is_open: gap.is_open,
                }),
                _ => None,
            })
    }

    /// Whether every soft rule is such a gap.
    pub(crate) fn has_only_uniform_gaps(&self) -> bool {
        self.uniform_gaps().count() == self.soft.list.len()
    }

    /// For each of the `sorted` positions: the ones before it that lie closer than `gap`, and the
    /// ones that do so across the seam of a loop. Each close pair turns up once.
    pub(in crate::model) fn close_windows<'a>(
        &self,
        sorted: &'a [u32],
        gap: u32,
    ) -> impl Iterator<Item = Window> + use<'a> {
        let length = self.lap;
        let (direct, around) = if self.cyclic {
            (length / 2, (length - 1) / 2)
        } else {
            (length, 0)
        };
        let past = sorted.partition_point(|&position| (position as usize) < self.history);
        let passes = [(0, direct.min(gap - 1)), (length, around.min(gap - 1))];
        passes
            .into_iter()
            .filter(|&(_, reach)| reach > 0)
            .flat_map(move |(lap, reach)| {
                let mut oldest = 0;
                (past..sorted.len()).map(move |index| {
                    let target = sorted[index] + lap;
                    let end = if lap == 0 { index } else { sorted.len() };
                    while oldest < end && target - sorted[oldest] > reach {
                        oldest += 1;
                    }
                    Window {
                        later: sorted[index],
                        target,
                        earlier: oldest..end,
                    }
                })
            })
    }
}

/// A position and the members too close before it.
pub(in crate::model) struct Window {
    pub later: u32,
    /// `later`, plus the loop's length when the window crosses the seam.
    pub target: u32,
    pub earlier: std::ops::Range<usize>,
}

impl Placement<'_> {
    /// A pair that shares several values of one attribute counts in the first of those groups only.
    pub(super) fn counts_in(&self, group: usize, a: u32, b: u32) -> bool {
        let attribute = self.problem.attribute_of(group);
        let mut shared = self
            .problem
            .shared_groups(self.line[a as usize], self.line[b as usize]);
        !attribute.overlapping
            || shared.find(|group| attribute.groups.contains(group)) == Some(group)
    }

    /// The `(earlier, later)` positions of a group's pairs that are closer than `gap`, and what they lack.
    pub(in crate::model) fn close_pairs(
        &self,
        group: usize,
        gap: u32,
    ) -> impl Iterator<Item = (u32, u32, u32)> {
        let sorted = self.positions(group);
        let pairs = self.problem.close_windows(sorted, gap).flat_map(
            move |Window {
                      later,
                      target,
                      earlier,
                  }| {
                sorted[earlier]
                    .iter()
                    .map(move |&earlier| (earlier, later, gap - (target - earlier)))
            },
        );
        pairs.filter(move |&(a, b, _)| self.counts_in(group, a, b))
    }

    pub(in crate::model) fn breaches(&self, group: usize, gap: u32) -> Breaches {
        let mut breaches = self.breaches_among(self.positions(group), gap);
        if self.problem.attribute_of(group).overlapping && breaches.pairs > 0 {
            let repeated = self.repeated_breaches(group, gap);
            breaches.pairs -= repeated.pairs;
            breaches.shortfall -= repeated.shortfall;
        }
        breaches
    }

    /// Prefix sums keep this linear however many pairs are too close.
    fn breaches_among(&self, sorted: &[u32], gap: u32) -> Breaches {
        if !self.problem.cyclic && sorted.windows(2).all(|two| two[1] - two[0] >= gap) {
            return Breaches::default();
        }
        let mut sums = vec![(0i128, 0i128)];
        for position in sorted.iter().map(|&position| i128::from(position)) {
            let (plain, squared) = sums[sums.len() - 1];
            sums.push((plain + position, squared + position * position));
        }
        let mut breaches = Breaches::default();
        for Window {
            target, earlier, ..
        } in self.problem.close_windows(sorted, gap)
        {
            let offset = i128::from(gap) - i128::from(target);
            let from = sums[earlier.start];
            let to = sums[earlier.end];
            breaches.pairs += earlier.len() as u64;
            breaches.shortfall +=
                (earlier.len() as i128 * offset * offset + 2 * offset * (to.0 - from.0) + to.1
                    - from.1) as u128;
        }
        breaches
    }

    /// The first group of the same attribute that the row at `position` is in, if that is not `group`.
    pub(super) fn first_group_before(&self, group: usize, position: u32) -> Option<u32> {
        let earlier = self.problem.attribute_of(group).groups.start..group;
        let mut groups = self.problem.groups_of[self.line[position as usize] as usize].iter();
        groups
            .find(|&&other| earlier.contains(&(other as usize)))
            .copied()
    }

    /// The breaches of a group that an earlier group of its attribute has counted already.
    fn repeated_breaches(&self, group: usize, gap: u32) -> Breaches {
        let problem = self.problem;
        let first_group = |position: u32| self.first_group_before(group, position);
        let suspects: Vec<u32> = self
            .positions(group)
            .iter()
            .copied()
            .filter(|&at| first_group(at).is_some())
            .collect();
        // The usual heavy case, a value that always comes with another, needs no visit to each pair.
        if suspects
            .windows(2)
            .all(|two| first_group(two[0]) == first_group(two[1]))
        {
            return self.breaches_among(&suspects, gap);
        }
        let mut repeated = Breaches::default();
        for window in problem.close_windows(&suspects, gap) {
            for &earlier in suspects[window.earlier]
                .iter()
                .filter(|&&at| !self.counts_in(group, at, window.later))
            {
                repeated.pairs += 1;
                repeated.shortfall += u128::from(gap - (window.target - earlier)).pow(2);
            }
        }
        repeated
    }
}
