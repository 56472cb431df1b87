//! The exact cost and gap shortfall of a line.

use std::iter::Sum;
use std::ops::Add;

use super::{Objective, Placement, Positions, Problem};

/// How good a line is. Lower is better, and the shortfall decides first.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) struct Score {
    /// The sum of (gap asked for - distance)^2 over the pairs that are too close.
    pub shortfall: f64,
    pub cost: f64,
}

impl Score {
    /// Whether this is better than `other` by more than rounding.
    pub fn beats(self, other: Self) -> bool {
        self < Self { cost: other.cost * (1.0 - 1e-12), ..other }
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { shortfall: self.shortfall + other.shortfall, cost: self.cost + other.cost }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}

/// The pairs of one group that break its gap rule.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Breaches {
    pub pairs: u64,
    pub shortfall: u128,
}

impl Problem {
    pub(crate) fn score(&self, line: &[u32]) -> Score {
        Positions::new(self, line).with(self, line).score_share(0, 1)
    }

    /// For each of the `sorted` positions: the ones before it that lie closer than `gap`, and the
    /// ones that do so across the seam of a loop. Each close pair turns up once.
    pub(super) fn close_windows<'a>(&self, sorted: &'a [u32], gap: u32) -> impl Iterator<Item = Window> + use<'a> {
        let length = self.objects() as u32;
        let (direct, around) = if self.cyclic { (length / 2, (length - 1) / 2) } else { (length, 0) };
        let past = sorted.partition_point(|&position| (position as usize) < self.history);
        let passes = [(0, direct.min(gap - 1)), (length, around.min(gap - 1))];
        passes.into_iter().filter(|&(_, reach)| reach > 0).flat_map(move |(lap, reach)| {
            let mut oldest = 0;
            (past..sorted.len()).map(move |index| {
                let (target, end) = (sorted[index] + lap, if lap == 0 { index } else { sorted.len() });
                while oldest < end && target - sorted[oldest] > reach {
                    oldest += 1;
                }
                Window { later: sorted[index], target, earlier: oldest..end }
            })
        })
    }
}

/// A position and the members too close before it.
pub(super) struct Window {
    pub later: u32,
    /// `later`, plus the loop's length when the window crosses the seam.
    pub target: u32,
    pub earlier: std::ops::Range<usize>,
}

impl Placement<'_> {
    /// One of `shares` parts of the score, about equal in effort, which add up to the whole.
    pub fn score_share(&self, share: usize, shares: usize) -> Score {
        let of_group = |group| Score { shortfall: self.breaches(group).shortfall as f64, cost: self.group_cost(group) };
        let grouped: Score = self.problem.members.share(share, shares).map(of_group).sum();
        let objects = self.problem.pairs.partners.share(share, shares);
        grouped + Score { shortfall: 0.0, cost: self.pair_cost(objects) }
    }

    pub(super) fn pair_cost(&self, objects: std::ops::Range<usize>) -> f64 {
        let problem = self.problem;
        let of_object = |object: usize| {
            let price =
                |partner: u32| problem.price(problem.distance(self.position[object], self.position[partner as usize]));
            problem.pairs.below(object as u32).map(|(partner, penalty)| penalty * price(partner)).sum::<f64>()
        };
        objects.map(of_object).fold(0.0, Add::add)
    }

    pub fn group_cost(&self, group: usize) -> f64 {
        let (problem, sorted) = (self.problem, self.positions(group));
        let penalty = problem.rule_of(group).penalty;
        match problem.objective {
            _ if penalty == 0.0 => 0.0,
            Objective::Distance => penalty * problem.energy(sorted),
            Objective::Adjacent => {
                penalty * problem.close_windows(sorted, 2).map(|window| window.earlier.len()).sum::<usize>() as f64
            }
        }
    }

    /// A pair that shares several values of one attribute counts in the first of those groups only.
    pub(super) fn counts_in(&self, group: usize, a: u32, b: u32) -> bool {
        let rule = self.problem.rule_of(group);
        let mut shared = self.problem.shared_groups(self.line[a as usize], self.line[b as usize]);
        !rule.overlapping || shared.find(|group| rule.groups.contains(group)) == Some(group)
    }

    pub(super) fn breaches(&self, group: usize) -> Breaches {
        let (problem, sorted) = (self.problem, self.positions(group));
        let rule = problem.rule_of(group);
        if rule.min_gap == 0 {
            return Breaches::default();
        }
        let mut breaches = self.breaches_among(sorted, rule.min_gap);
        if rule.overlapping && breaches.pairs > 0 {
            let repeated = self.repeated_breaches(group);
            breaches.pairs -= repeated.pairs;
            breaches.shortfall -= repeated.shortfall;
        }
        breaches
    }

    /// Prefix sums keep this linear however many pairs are too close.
    fn breaches_among(&self, sorted: &[u32], gap: u32) -> Breaches {
        let mut sums = vec![(0i128, 0i128)];
        for position in sorted.iter().map(|&position| i128::from(position)) {
            let (plain, squared) = sums[sums.len() - 1];
            sums.push((plain + position, squared + position * position));
        }
        let mut breaches = Breaches::default();
        for Window { target, earlier, .. } in self.problem.close_windows(sorted, gap) {
            let offset = i128::from(gap) - i128::from(target);
            let (from, to) = (sums[earlier.start], sums[earlier.end]);
            breaches.pairs += earlier.len() as u64;
            breaches.shortfall +=
                (earlier.len() as i128 * offset * offset + 2 * offset * (to.0 - from.0) + to.1 - from.1) as u128;
        }
        breaches
    }

    /// The breaches of a group that an earlier group of its attribute has counted already.
    fn repeated_breaches(&self, group: usize) -> Breaches {
        let problem = self.problem;
        let rule = problem.rule_of(group);
        let earlier_groups = |position: u32| {
            let groups = problem.groups_of[self.line[position as usize] as usize].iter();
            groups.filter(|&&other| (rule.groups.start..group).contains(&(other as usize)))
        };
        let suspects: Vec<u32> =
            self.positions(group).iter().copied().filter(|&at| earlier_groups(at).next().is_some()).collect();
        // The usual heavy case, a value that always comes with another, needs no visit to each pair.
        if suspects.windows(2).all(|two| earlier_groups(two[0]).next() == earlier_groups(two[1]).next()) {
            return self.breaches_among(&suspects, rule.min_gap);
        }
        let mut repeated = Breaches::default();
        for window in problem.close_windows(&suspects, rule.min_gap) {
            for &earlier in suspects[window.earlier].iter().filter(|&&at| !self.counts_in(group, at, window.later)) {
                repeated.pairs += 1;
                repeated.shortfall += u128::from(rule.min_gap - (window.target - earlier)).pow(2);
            }
        }
        repeated
    }
}
