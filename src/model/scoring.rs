//! A line's exact score.

use std::ops::{Add, Range};

use super::rules::{Occurrence, Trail};
use super::{Falloff, Placement, Positions, Problem, Score};
use crate::interrupt;

impl Problem {
    /// With breaks, `line` must be a log that breaks no rule.
    pub(crate) fn score(&self, line: &[u32]) -> Score {
        if self.take.is_some() {
            return self.score_in(&self.explain_line(line, 0.0, 0));
        }
        let Some(breaks) = &self.breaks else {
            return Positions::new(self, line)
                .with(self, line)
                .score_share(0, 1);
        };
        let cost = || {
            let placed = self.placed(line);
            let positions = Positions::of_placed(self, &placed, line);
            positions.with(self, &placed).cost_share(0, 1)
        };
        Score {
            loss: breaks.loss(self, line),
            goal_shortfall: breaks.goals.shortfall(&breaks.goals.delivered(self, line)),
            cost: if self.has_cost() { cost() } else { 0.0 },
            ..Score::default()
        }
    }

    /// The levels of a line without breaks, which are much quicker to find than its cost.
    pub(crate) fn score_rules(&self, line: &[u32]) -> Score {
        Positions::new(self, line)
            .with(self, line)
            .rules_share(0, 1)
    }
}

impl Placement<'_> {
    /// One of `shares` parts of the score, about equal in effort, which add up to the whole.
    #[inline(always)]
    pub fn score_share(&self, share: usize, shares: usize) -> Score {
        Score {
            cost: self.cost_share(share, shares),
            ..self.rules_share(share, shares)
        }
    }

    fn rules_share(&self, share: usize, shares: usize) -> Score {
        let problem = self.problem;
        let mut score = Score::default();
        let groups = problem.members.share(share, shares);
        for gap in problem.uniform_gaps() {
            let own = &problem.attributes[gap.attribute].groups;
            let own = own.start.max(groups.start)..own.end.min(groups.end);
            let shortfall: u128 = own.map(|group| self.lacks(group, gap.gap).squares).sum();
            score.levels[problem.soft.list[gap.rule].level] += shortfall as f64;
        }
        if !problem.has_only_uniform_gaps() {
            self.each_wide_gap(groups, |rule, _, spaced| {
                let soft = &problem.soft.list[rule];
                score.levels[soft.level] += soft.shortfall_of_squares(spaced.lacks().squares);
            });
            let [from, to] =
                [share, share + 1].map(|share| problem.history + problem.len() * share / shares);
            let start = problem.clock.start_after(&self.line[problem.history..from]);
            Trail::without_counted_gaps(problem).walk(self.line, from..to, start, &mut |breach| {
                let soft = &problem.soft.list[breach.rule];
                score.levels[soft.level] += soft.shortfall(breach.lack);
            });
        }
        score
    }

    #[inline(always)]
    fn cost_share(&self, share: usize, shares: usize) -> f64 {
        let problem = self.problem;
        let mut grouped = 0.0;
        for group in problem.members.share(share, shares) {
            grouped += self.group_cost(group);
        }
        let moved = if share == 0 { self.moving_cost() } else { 0.0 };
        let toured = if share == 0 { self.tour_length() } else { 0.0 };
        grouped + self.pair_cost(problem.pairs.partners.share(share, shares)) + moved + toured
    }

    /// In a large tour: the positions of each two neighbours.
    pub(super) fn legs(&self) -> impl Iterator<Item = (u32, u32)> {
        let length = self.line.len() as u32;
        let count = match self.problem.city_map {
            Some(_) => length - u32::from(!self.problem.cyclic),
            None => 0,
        };
        (0..count).map(move |from| (from, (from + 1) % length))
    }

    pub(super) fn tour_length(&self) -> f64 {
        let of_leg = |(a, b): (u32, u32)| {
            self.problem
                .penalty(self.line[a as usize], self.line[b as usize])
        };
        self.legs().map(of_leg).fold(0.0, Add::add)
    }

    /// The cost under `closest`. A row's copies are matched with their places in the order of both.
    pub(super) fn moving_cost(&self) -> f64 {
        let problem = self.problem;
        if !problem.cost().counts_moves() {
            return 0.0;
        }
        let mut homes: Vec<Range<u32>> = (0..problem.rows() as u32)
            .map(|row| problem.objects_of(row))
            .collect();
        let moved = (0..)
            .zip(self.line)
            .skip(problem.history)
            .map(|(position, &object)| {
                let home = homes[problem.row_of[object as usize] as usize].next();
                u64::from(home.map_or(0, |home| home.abs_diff(position)))
            });
        moved.sum::<u64>() as f64
    }

    pub(super) fn pair_cost(&self, objects: Range<usize>) -> f64 {
        let mut total = 0.0;
        for object in objects {
            interrupt::heed(16);
            let mut own = 0.0;
            self.each_listed_pair(object, |_, penalty, price| own += penalty * price);
            total += own;
        }
        total
    }

    /// Calls `visit` with the position, the penalty and the price of each of an object's partners
    /// that has a lower number. Those that are left out have none.
    #[inline(always)]
    pub(super) fn each_listed_pair(&self, object: usize, mut visit: impl FnMut(u32, f64, f64)) {
        let problem = self.problem;
        let own = self.position[object];
        // A large graph has little time for anything else, so its usual price is spelt out.
        let is_usual = self.occurrences.is_empty()
            && problem.cost().is_inverse_distance()
            && !problem.cost_wraps();
        for (partner, penalty) in problem.pairs.below(object as u32) {
            let other = self.position[partner as usize];
            if own.max(other) == Positions::ABSENT {
                continue;
            }
            let price = if is_usual {
                Falloff::Inverse.price(f64::from(own.abs_diff(other)))
            } else {
                self.price_between(own, other)
            };
            visit(other, penalty, price);
        }
    }

    #[inline(always)]
    pub fn group_cost(&self, group: usize) -> f64 {
        interrupt::heed(self.positions(group).len());
        let problem = self.problem;
        let sorted = self.positions(group);
        let penalty = problem.attribute_of(group).penalty;
        if penalty == 0.0 || sorted.len() < 2 {
            return 0.0;
        }
        if self.occurrences.is_empty() {
            return penalty * problem.sum_of_prices(sorted);
        }
        penalty * self.timed_sum_of_prices(sorted)
    }

    /// Channel by channel, since rows on different ones never meet.
    fn timed_sum_of_prices(&self, sorted: &[u32]) -> f64 {
        let problem = self.problem;
        let mut members: Vec<Occurrence> = sorted
            .iter()
            .map(|&position| self.occurrences[position as usize])
            .collect();
        members.sort_by_key(|member| problem.channel_of(member));
        let of_channel = |members: &[Occurrence]| {
            if problem.cost().is_in_time() {
                return problem.sum_of_rest_prices(members);
            }
            problem.sum_of_prices(&Vec::from_iter(
                members.iter().map(|member| member.position as u32),
            ))
        };
        members
            .chunk_by(|a, b| problem.channel_of(a) == problem.channel_of(b))
            .map(of_channel)
            .sum()
    }

    /// How far apart two positions are; `None` on different channels.
    #[inline]
    pub(super) fn distance_between(&self, a: u32, b: u32) -> Option<u32> {
        let problem = self.problem;
        if !problem.has_channels() {
            return Some(problem.distance(a, b));
        }
        let [a, b] = [a, b].map(|position| &self.occurrences[position as usize]);
        (problem.channel_of(a) == problem.channel_of(b))
            .then(|| a.position.abs_diff(b.position) as u32)
    }

    /// What a penalty of 1 costs between two positions.
    #[inline]
    pub(super) fn price_between(&self, a: u32, b: u32) -> f64 {
        let problem = self.problem;
        if self.occurrences.is_empty() {
            return problem.price(problem.cost_distance(a, b));
        }
        let [earlier, later] =
            [a.min(b), a.max(b)].map(|position| &self.occurrences[position as usize]);
        match self.distance_between(a, b) {
            None => 0.0,
            Some(_) if problem.cost().is_in_time() => {
                problem.rest_price(earlier.start..earlier.end, later.start..later.end)
            }
            Some(distance) => problem.price(distance),
        }
    }
}

impl Problem {
    /// The sum of the falloff's price over all pairs of positions, without a visit to each.
    #[inline(always)]
    fn sum_of_prices(&self, sorted: &[u32]) -> f64 {
        match self.cost().falloff() {
            Some(Falloff::Inverse) => self.energy(sorted),
            Some(Falloff::Neighbours) => {
                let neighbours = self
                    .close_windows(sorted, 2)
                    .map(|window| window.earlier.len());
                neighbours.sum::<usize>() as f64
            }
            None => 0.0,
        }
    }
}
