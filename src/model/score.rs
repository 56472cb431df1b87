//! How good a line is: what it leaves out, the shortfall of each level of rules, and the exact cost.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Range};

use super::rules::Trail;
use super::{Objective, Placement, Positions, Problem};

/// The levels of a score, the weightiest first: with breaks, the value left out and the rows moved.
pub(crate) const LEFT_OUT: usize = 0;
pub(crate) const MOVED: usize = 1;
pub(crate) const TIME_WINDOWS: usize = 2;
pub(crate) const FIRST_PRIORITY: usize = 3;
pub(crate) const PRIORITIES: usize = 13;
pub(crate) const LEVELS: usize = FIRST_PRIORITY + PRIORITIES;

/// Sums that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-12;

/// Lower is better. Each level decides before the next, and the cost last.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Score {
    pub levels: [f64; LEVELS],
    pub cost: f64,
}

impl Score {
    /// How the levels alone compare.
    pub fn compare_levels(&self, other: &Self) -> Ordering {
        let differ = |(a, b): &(&f64, &f64)| (*a - *b).abs() > ROUNDING * a.max(**b);
        self.levels.iter().zip(&other.levels).find(differ).map_or(Ordering::Equal, |(a, b)| a.total_cmp(b))
    }

    /// Whether this is better than `other` by more than rounding.
    pub fn beats(self, other: Self) -> bool {
        let levels = self.compare_levels(&other);
        levels.is_lt() || (levels.is_eq() && self.cost < other.cost * (1.0 - ROUNDING))
    }

    /// Whether nothing but the cost is left to gain.
    pub fn is_clean(&self) -> bool {
        self.levels.iter().all(|&level| level == 0.0)
    }

    /// The sum over all soft rules.
    pub fn shortfall(&self) -> f64 {
        self.levels[TIME_WINDOWS..].iter().fold(0.0, Add::add)
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let levels = std::array::from_fn(|level| self.levels[level] + other.levels[level]);
        Self { levels, cost: self.cost + other.cost }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}

impl Problem {
    /// With breaks, `line` must be a log that breaks no rule.
    pub(crate) fn score(&self, line: &[u32]) -> Score {
        let Some(breaks) = &self.breaks else { return Positions::new(self, line).with(self, line).score_share(0, 1) };
        let placed = self.placed(line);
        let cost = Positions::new(self, &placed).with(self, &placed).cost_share(0, 1);
        Score { cost, ..breaks.losses(self, line) }
    }

    /// The levels of a line without breaks, which are much quicker to find than its cost.
    pub(crate) fn score_rules(&self, line: &[u32]) -> Score {
        Positions::new(self, line).with(self, line).rules_share(0, 1)
    }
}

impl Placement<'_> {
    /// One of `shares` parts of the score, about equal in effort, which add up to the whole.
    pub fn score_share(&self, share: usize, shares: usize) -> Score {
        Score { cost: self.cost_share(share, shares), ..self.rules_share(share, shares) }
    }

    fn rules_share(&self, share: usize, shares: usize) -> Score {
        let (problem, mut score) = (self.problem, Score::default());
        let groups = problem.members.share(share, shares);
        for gap in problem.uniform_gaps() {
            let own = &problem.attributes[gap.attribute].groups;
            let own = own.start.max(groups.start)..own.end.min(groups.end);
            let shortfall: u128 = own.map(|group| self.breaches(group, gap.gap).shortfall).sum();
            score.levels[problem.soft.list[gap.rule].level] += shortfall as f64;
        }
        if !problem.has_only_uniform_gaps() {
            let [from, to] = [share, share + 1].map(|share| problem.history + problem.len() * share / shares);
            let start = problem.clock.start_after(&self.line[problem.history..from]);
            Trail::without_uniform_gaps(problem).walk(self.line, from..to, start, &mut |breach| {
                let soft = &problem.soft.list[breach.rule];
                score.levels[soft.level] += soft.shortfall(breach.lack);
            });
        }
        score
    }

    fn cost_share(&self, share: usize, shares: usize) -> f64 {
        let problem = self.problem;
        let grouped = problem.members.share(share, shares).map(|group| self.group_cost(group)).fold(0.0, Add::add);
        let moved = if share == 0 { self.moving_cost() } else { 0.0 };
        grouped + self.pair_cost(problem.pairs.partners.share(share, shares)) + moved
    }

    /// The cost under `closest`. A row's copies are matched with their places in the order of both.
    pub(super) fn moving_cost(&self) -> f64 {
        let problem = self.problem;
        if problem.objective != Objective::Closest {
            return 0.0;
        }
        let mut homes: Vec<Range<u32>> = (0..problem.rows() as u32).map(|row| problem.objects_of(row)).collect();
        let moved = (0..).zip(self.line).skip(problem.history).map(|(position, &object)| {
            let home = homes[problem.row_of[object as usize] as usize].next();
            u64::from(home.map_or(0, |home| home.abs_diff(position)))
        });
        moved.sum::<u64>() as f64
    }

    pub(super) fn pair_cost(&self, objects: Range<usize>) -> f64 {
        let problem = self.problem;
        let of_object = |object: usize| {
            let price = |partner: u32| match (self.position[object], self.position[partner as usize]) {
                (Positions::ABSENT, _) | (_, Positions::ABSENT) => 0.0,
                (a, b) => problem.price(problem.cost_distance(a, b)),
            };
            problem.pairs.below(object as u32).map(|(partner, penalty)| penalty * price(partner)).sum::<f64>()
        };
        objects.map(of_object).fold(0.0, Add::add)
    }

    pub fn group_cost(&self, group: usize) -> f64 {
        let (problem, sorted) = (self.problem, self.positions(group));
        let penalty = problem.attribute_of(group).penalty;
        match problem.objective {
            _ if penalty == 0.0 || sorted.len() < 2 => 0.0,
            Objective::Distance | Objective::Even => penalty * problem.energy(sorted),
            Objective::Adjacent => {
                penalty * problem.close_windows(sorted, 2).map(|window| window.earlier.len()).sum::<usize>() as f64
            }
            Objective::Closest | Objective::Random => 0.0,
        }
    }
}
