//! Where an order's cost comes from.

use super::{InputError, Placement, Positions, Problem};

/// How many groups and pairs are named as the worst.
const WORST: usize = 10;
/// How many pairs that are too close are listed, and how many impossible gaps.
const LISTED: usize = 100;

/// The exact cost of an order, and its causes.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The cost under the problem's objective, over all pairs.
    pub cost: f64,
    /// A cost that no order goes below.
    pub lower_bound: f64,
    /// How many pairs are closer than a gap rule allows, once for each rule.
    pub violations: u64,
    /// The sum of (gap asked for - distance)^2 over those pairs.
    pub shortfall: f64,
    /// The part of the cost that comes from listed pairs and the matrix.
    pub pair_cost: f64,
    /// The part that comes from each attribute.
    pub attributes: Vec<AttributeReport>,
    /// The ten values that cost most.
    pub worst_groups: Vec<GroupReport>,
    /// The ten that cost most among listed pairs and successive holders of a value.
    pub worst_pairs: Vec<PairReport>,
    /// The first hundred of the `violations`.
    pub too_close: Vec<ClosePair>,
    /// Gap rules that counting shows no order can meet, in words; at most a hundred.
    pub impossible: Vec<String>,
}

/// How an attribute fares in an order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AttributeReport {
    /// The attribute's name.
    pub name: String,
    /// Its part of the cost.
    pub cost: f64,
    /// The least distance between equal values, if any value repeats.
    pub smallest_gap: Option<u32>,
    /// The gap asked for, or 0.
    pub min_gap: u32,
    /// How many pairs are closer than that.
    pub violations: u64,
}

/// What the rows that share one value pay among themselves.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GroupReport {
    /// The attribute's name.
    pub attribute: String,
    /// The shared value.
    pub value: String,
    /// How many objects have it.
    pub size: u32,
    /// Their part of the cost.
    pub cost: f64,
}

/// Two objects and what they pay.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PairReport {
    /// Their ids, the earlier first.
    pub ids: [String; 2],
    /// Their 1-based positions. History counts back from 0.
    pub positions: [i64; 2],
    /// How far apart they are.
    pub distance: u32,
    /// What they pay, over all their conflicts.
    pub cost: f64,
}

/// Two objects that break a gap rule.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClosePair {
    /// The attribute's name.
    pub attribute: String,
    /// A value that they share.
    pub value: String,
    /// The two objects.
    pub pair: PairReport,
}

/// The `WORST` items of the highest positive cost, dearest first.
struct Dearest<T>(Vec<(f64, T)>);

impl<T: PartialEq> Dearest<T> {
    fn threshold(&self) -> f64 {
        self.0.get(WORST - 1).map_or(0.0, |last| last.0)
    }

    fn offer(&mut self, cost: f64, item: T) {
        if cost > self.threshold() && self.0.iter().all(|held| held.1 != item) {
            self.0.insert(self.0.partition_point(|held| held.0 >= cost), (cost, item));
            self.0.truncate(WORST);
        }
    }
}

impl Problem {
    /// Scores and explains an order of 0-based rows. It need not honour the pins.
    pub fn explain(&self, order: &[u32]) -> Result<Explanation, InputError> {
        Ok(self.explain_line(&self.line_of(order, "order")?, self.lower_bound()))
    }

    pub(crate) fn explain_line(&self, line: &[u32], lower_bound: f64) -> Explanation {
        let positions = Positions::new(self, line);
        let placement = positions.with(self, line);
        let group_costs: Vec<f64> = (0..self.groups.len()).map(|group| placement.group_cost(group)).collect();
        placement.explain(&group_costs, lower_bound)
    }

    fn impossible_gap(&self, group: usize) -> Option<String> {
        let rule = self.rule_of(group);
        let gap = u64::from(rule.min_gap);
        if gap == 0 {
            return None;
        }
        let (past, new) = self.members[group]
            .split_at(self.members[group].partition_point(|&object| (object as usize) < self.history));
        let wait = past.last().map_or(0, |&last| (u64::from(last) + gap).saturating_sub(self.history as u64));
        let rows = new.len() as u64;
        let needed = if self.cyclic { rows * gap } else { wait + (rows - 1) * gap + 1 };
        (needed > self.len() as u64).then(|| {
            let rows = if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
            let after = if wait > 0 { " after the history" } else { "" };
            let (name, value, length) = (&rule.name, self.value_name(group), self.len());
            format!("{name}: {value} has {rows}; a gap of {gap} needs {needed} positions{after} and there are {length}")
        })
    }
}

impl Placement<'_> {
    /// `group_costs` is the dear part, which a caller may work out on several threads.
    pub fn explain(&self, group_costs: &[f64], lower_bound: f64) -> Explanation {
        let problem = self.problem;
        let pair_cost = self.pair_cost(0..problem.objects());
        let mut explanation = Explanation { cost: pair_cost, pair_cost, ..Explanation::default() };
        let mut worst = Dearest(Vec::new());
        for rule in &problem.rules {
            let gaps = rule.groups.clone().flat_map(|group| self.successive(group));
            let smallest_gap = gaps.map(|(a, b)| problem.distance(a, b)).min();
            let mut report = AttributeReport {
                name: rule.name.clone(),
                cost: 0.0,
                smallest_gap,
                min_gap: rule.min_gap,
                violations: 0,
            };
            for group in rule.groups.clone() {
                let (cost, breaches) = (group_costs[group], self.breaches(group));
                worst.offer(cost, group);
                report.cost += cost;
                report.violations += breaches.pairs;
                explanation.shortfall += breaches.shortfall as f64;
                if breaches.pairs > 0 {
                    let room = LISTED - explanation.too_close.len();
                    explanation.too_close.extend(self.too_close(group).take(room));
                }
            }
            explanation.cost += report.cost;
            explanation.violations += report.violations;
            explanation.attributes.push(report);
        }
        let report = |(cost, group): (f64, usize)| GroupReport {
            attribute: problem.rule_of(group).name.clone(),
            value: problem.value_name(group),
            size: problem.members[group].len() as u32,
            cost,
        };
        Explanation {
            lower_bound: lower_bound.min(explanation.cost),
            worst_groups: worst.0.into_iter().map(report).collect(),
            worst_pairs: self.worst_pairs(),
            impossible: (0..problem.groups.len())
                .filter_map(|group| problem.impossible_gap(group))
                .take(LISTED)
                .collect(),
            ..explanation
        }
    }

    /// The positions of members that follow each other, around the seam of a loop too.
    fn successive(&self, group: usize) -> impl Iterator<Item = (u32, u32)> {
        let sorted = self.positions(group);
        let seam = self.problem.cyclic.then(|| (sorted[0], sorted[sorted.len() - 1]));
        let inner = sorted.windows(2).map(|two| (two[0], two[1]));
        inner.filter(|&(_, later)| later as usize >= self.problem.history).chain(seam)
    }

    fn cost_between(&self, a: u32, b: u32) -> f64 {
        let problem = self.problem;
        problem.penalty(self.line[a as usize], self.line[b as usize]) * problem.price(problem.distance(a, b))
    }

    fn report(&self, a: u32, b: u32) -> PairReport {
        let (problem, places) = (self.problem, [a.min(b), a.max(b)]);
        PairReport {
            ids: places.map(|at| problem.id(problem.row_of[self.line[at as usize] as usize])),
            positions: places.map(|at| i64::from(at) + 1 - problem.history as i64),
            distance: problem.distance(a, b),
            cost: self.cost_between(a, b),
        }
    }

    fn too_close(&self, group: usize) -> impl Iterator<Item = ClosePair> {
        let (problem, sorted) = (self.problem, self.positions(group));
        let rule = problem.rule_of(group);
        let pairs = problem
            .close_windows(sorted, rule.min_gap)
            .flat_map(move |window| sorted[window.earlier].iter().map(move |&earlier| (earlier, window.later)));
        pairs.filter(move |&(a, b)| self.counts_in(group, a, b)).map(move |(a, b)| ClosePair {
            attribute: rule.name.clone(),
            value: problem.value_name(group),
            pair: self.report(a, b),
        })
    }

    fn worst_pairs(&self) -> Vec<PairReport> {
        let problem = self.problem;
        let own_penalties = |groups: &[u32]| groups.iter().map(|&group| problem.rule_of(group as usize).penalty).sum();
        let most_shared = problem.groups_of.iter().map(own_penalties).fold(0.0, f64::max);
        let listed = (0..problem.objects() as u32).flat_map(|object| {
            let at = |object: u32| self.position[object as usize];
            problem.pairs.below(object).map(move |(partner, penalty)| (at(object), at(partner), penalty))
        });
        let grouped = (0..problem.groups.len()).flat_map(|group| self.successive(group)).map(|(a, b)| (a, b, 0.0));
        let mut worst = Dearest(Vec::new());
        listed.chain(grouped).for_each(|(a, b, listed_penalty)| {
            if (listed_penalty + most_shared) * problem.price(problem.distance(a, b)) > worst.threshold() {
                worst.offer(self.cost_between(a, b), (a.min(b), a.max(b)));
            }
        });
        worst.0.into_iter().map(|(_, (a, b))| self.report(a, b)).collect()
    }
}
