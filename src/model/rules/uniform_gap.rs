//! Gaps that are the same number of positions for all rows, counted group by group.
//!
//! A trail would visit each pair that is too close, and under a hopeless gap that is every pair.
//! The sums here give the same figures in linear time.

use super::lacks::{ClosePairs, Lacks};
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
    /// The `(earlier, later)` positions of a group's pairs that are closer than `gap`, and what they lack.
    pub(in crate::model) fn close_pairs(
        &self,
        group: usize,
        gap: u32,
    ) -> impl Iterator<Item = (u32, u32, i64)> {
        let problem = self.problem;
        let pairs = Within { problem, gap }.pairs(self.positions(group));
        pairs.filter(move |&(a, b, _)| self.counts_in(group, a, b))
    }

    /// The same, added up.
    pub(in crate::model) fn lacks(&self, group: usize, gap: u32) -> Lacks {
        let problem = self.problem;
        self.lacks_in(group, self.positions(group), &Within { problem, gap })
    }
}

/// The pairs that are closer than `gap`.
#[derive(Clone, Copy)]
struct Within<'a> {
    problem: &'a Problem,
    gap: u32,
}

impl Within<'_> {
    fn pairs(self, sorted: &[u32]) -> impl Iterator<Item = (u32, u32, i64)> {
        let windows = self.problem.close_windows(sorted, self.gap);
        windows.flat_map(move |window| {
            let lack = move |earlier: u32| i64::from(self.gap - (window.target - earlier));
            let earlier = sorted[window.earlier].iter();
            earlier.map(move |&earlier| (earlier, window.later, lack(earlier)))
        })
    }
}

impl ClosePairs for Within<'_> {
    fn sum(&self, sorted: &[u32]) -> Lacks {
        let Self { problem, gap } = *self;
        if !problem.cyclic && sorted.windows(2).all(|two| two[1] - two[0] >= gap) {
            return Lacks::default();
        }
        let mut sums = vec![(0i128, 0i128)];
        for position in sorted.iter().map(|&position| i128::from(position)) {
            let (plain, squared) = sums[sums.len() - 1];
            sums.push((plain + position, squared + position * position));
        }
        let mut lacks = Lacks::default();
        for Window {
            target, earlier, ..
        } in problem.close_windows(sorted, gap)
        {
            let offset = i128::from(gap) - i128::from(target);
            let from = sums[earlier.start];
            let to = sums[earlier.end];
            lacks.pairs += earlier.len() as u64;
            lacks.squares +=
                (earlier.len() as i128 * offset * offset + 2 * offset * (to.0 - from.0) + to.1
                    - from.1) as u128;
        }
        lacks
    }

    fn sum_if(&self, sorted: &[u32], keeps: impl Fn(u32, u32) -> bool) -> Lacks {
        let pairs = self.pairs(sorted);
        pairs.filter(|&(a, b, _)| keeps(a, b)).collect()
    }
}
