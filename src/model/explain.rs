//! Where an order's cost comes from.

use std::time::Duration;

use super::take::Amount;
use super::violations::LISTED_VIOLATIONS;
use super::{
    Fill, GoalReport, InputError, Placement, Positions, Problem, RuleReport, Score, Violation,
};

/// How many groups and pairs are named as the worst.
pub(super) const WORST: usize = 10;
/// How many pairs that are too close are listed, and how many impossible rules.
pub(super) const LISTED: usize = 100;

/// The exact cost of an order, and its causes.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The cost under the problem's objective, over all pairs.
    pub cost: f64,
    /// A cost that no order goes below.
    pub lower_bound: f64,
    /// How often a soft rule is broken. A pair that is too close counts once for each gap rule.
    pub violations: u64,
    /// The sum of what they lack, in rows, squared for a gap.
    pub shortfall: f64,
    /// The part of the cost that comes from listed pairs, the matrix and cities.
    pub pair_cost: f64,
    /// The part that comes from each attribute.
    pub attributes: Vec<AttributeReport>,
    /// The ten values that cost most.
    pub worst_groups: Vec<GroupReport>,
    /// The ten that cost most among listed pairs and successive holders of a value.
    pub worst_pairs: Vec<PairReport>,
    /// The first hundred of the `violations` of gaps on attributes.
    pub too_close: Vec<ClosePair>,
    /// Soft rules that counting shows no order can meet, in words; at most a hundred.
    pub impossible: Vec<String>,
    /// How each rule fares.
    pub rules: Vec<RuleReport>,
    /// How often a hard rule is broken, which an order from a search never does. Pins are not counted.
    pub hard_violations: u64,
    /// How many pins are not met, which an order from a search never has.
    pub unmet_pins: u64,
    /// Up to a thousand of the violations, soft and hard, by position.
    pub broken: Vec<Violation>,
    /// With breaks: what is placed, and how full they are.
    pub fill: Option<Fill>,
    /// What the rows of each value with a goal deliver.
    pub goals: Vec<GoalReport>,
    /// The sum over those of the square of the missing points, divided by the goal.
    pub goal_shortfall: f64,
    /// Under [`Rule::Take`](super::Rule::Take): how many objects are not in the order.
    pub not_taken: Option<u64>,
    /// Under it, if rows have values: the sum of value / log2(1 + position).
    pub worth: Option<f64>,
    /// Under it, if a time is taken: how much of that is left.
    pub unfilled: Option<Duration>,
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
    /// The gap in positions that is asked of all its rows, or the widest that was found; else 0.
    pub min_gap: u32,
    /// How often its gaps and caps are broken.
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

/// How much an explanation works out.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Detail {
    /// The most violations that it lists.
    pub listed: usize,
    pub names_worst: bool,
    /// Whether it is proved that no log places more value, so that no bound on that is needed.
    pub has_most_value: bool,
}

impl Detail {
    pub fn full(listed: usize) -> Self {
        Self {
            listed,
            names_worst: true,
            has_most_value: false,
        }
    }
}

/// The `WORST` items of the highest positive cost, dearest first.
struct Dearest<T>(Vec<(f64, T)>);

impl<T: PartialEq> Dearest<T> {
    fn threshold(&self) -> f64 {
        self.0.get(WORST - 1).map_or(0.0, |last| last.0)
    }

    fn offer(&mut self, cost: f64, item: T) {
        if cost > self.threshold() && self.0.iter().all(|held| held.1 != item) {
            self.0
                .insert(self.0.partition_point(|held| held.0 >= cost), (cost, item));
            self.0.truncate(WORST);
        }
    }
}

/// Puts reports in the sequence in which their subjects were given.
pub(super) fn as_given<T>(reports: Vec<T>, given: impl Iterator<Item = usize>) -> Vec<T> {
    let mut numbered: Vec<_> = given.zip(reports).collect();
    numbered.sort_by_key(|report| report.0);
    numbered.into_iter().map(|report| report.1).collect()
}

impl Problem {
    /// Scores and explains an order of 0-based rows. It need not honour the pins or the rules.
    /// With breaks, use [`Problem::explain_log`].
    pub fn explain(&self, order: &[u32]) -> Result<Explanation, InputError> {
        self.audit(order, None, LISTED_VIOLATIONS)
    }

    /// Scores and explains the rows that are placed, given the 0-based break of each.
    pub fn explain_log(&self, order: &[u32], breaks: &[u32]) -> Result<Explanation, InputError> {
        self.audit(order, Some(breaks), LISTED_VIOLATIONS)
    }

    /// Either of those, listing up to `listed` violations.
    pub(crate) fn audit(
        &self,
        order: &[u32],
        breaks: Option<&[u32]>,
        listed: usize,
    ) -> Result<Explanation, InputError> {
        let line = self.any_line_of(order, breaks, "order")?;
        let mut explanation = self.explain_line(&line, self.lower_bound(), listed);
        if let Some(filled) = self.filled_as(order, breaks)? {
            filled.add_to(&mut explanation, listed);
        }
        Ok(explanation)
    }

    pub(crate) fn explain_line(
        &self,
        line: &[u32],
        lower_bound: f64,
        listed: usize,
    ) -> Explanation {
        if let Some(each) = &self.each {
            return each.explain(self, line, listed);
        }
        self.explain_in(line, lower_bound, Detail::full(listed))
    }

    /// For a problem without lists.
    pub(crate) fn explain_in(&self, line: &[u32], lower_bound: f64, detail: Detail) -> Explanation {
        let group_costs = |placement: Placement| {
            (0..self.groups.len())
                .map(|group| placement.group_cost(group))
                .collect()
        };
        self.with_lap_of(line)
            .explain_with(line, lower_bound, detail, group_costs)
    }

    /// `group_costs` is the dear part, which a caller may work out on several threads.
    pub(crate) fn explain_with(
        &self,
        line: &[u32],
        lower_bound: f64,
        detail: Detail,
        group_costs: impl FnOnce(Placement) -> Vec<f64>,
    ) -> Explanation {
        let placed = self.placed(line);
        let positions = Positions::of_placed(self, &placed, line);
        let placement = positions.with(self, &placed);
        let mut explanation = placement.explain_cost(&group_costs(placement), detail.names_worst);
        explanation.lower_bound = if placed.len() < self.objects() || self.own_times.is_some() {
            0.0
        } else {
            lower_bound.min(explanation.cost)
        };
        explanation.unmet_pins = self.unmet_pins(line);
        placement.explain_rules(line, detail.listed, &mut explanation);
        let given = self.attributes.iter().map(|attribute| attribute.given);
        explanation.attributes = as_given(explanation.attributes, given);
        if let Some(breaks) = &self.breaks {
            explanation.fill = Some(breaks.fill(self, line, detail.has_most_value));
            let delivered = breaks.goals.delivered(self, line);
            explanation.goal_shortfall = breaks.goals.shortfall(&delivered);
            explanation.goals = breaks.goals.reports(&delivered);
        }
        if self.take.is_some() {
            self.explain_choice(line, &mut explanation);
        }
        let holds_all = self.breaks.is_none() && self.amount() == Amount::Rows(self.len());
        if explanation.violations > 0 && holds_all && self.own_times.is_none() {
            explanation.impossible = self.disproofs().take(LISTED).collect();
        }
        explanation
    }

    /// The score of a line without breaks, from its explanation.
    pub(crate) fn score_in(&self, explanation: &Explanation) -> Score {
        let mut score = Score {
            cost: explanation.cost,
            ..Score::default()
        };
        for soft in &self.soft.list {
            score.levels[soft.level] += explanation.rules[soft.given].shortfall;
        }
        score
    }

    /// Why no order meets every soft rule, where counting shows that.
    pub(crate) fn disproofs(&self) -> impl Iterator<Item = String> {
        // Counting takes no account of rows that owe each other nothing.
        let counted = self.soft.list.iter().filter(|_| self.ties.is_empty());
        counted.flat_map(|soft| soft.disproofs(self))
    }
}

impl Placement<'_> {
    fn explain_cost(&self, group_costs: &[f64], names_worst: bool) -> Explanation {
        let problem = self.problem;
        let pair_cost = self.pair_cost(0..problem.objects()) + self.tour_length();
        let mut explanation = Explanation {
            cost: pair_cost + self.moving_cost(),
            pair_cost,
            ..Explanation::default()
        };
        let mut worst = Dearest(Vec::new());
        for (index, attribute) in problem.attributes.iter().enumerate() {
            let smallest_gap = attribute
                .groups
                .clone()
                .filter_map(|group| self.smallest_gap(group))
                .min();
            let asked = problem.uniform_gaps().filter(|gap| gap.attribute == index);
            let min_gap = asked
                .map(|gap| {
                    if gap.is_open {
                        smallest_gap.unwrap_or(0)
                    } else {
                        gap.gap
                    }
                })
                .max();
            for group in attribute.groups.clone() {
                worst.offer(group_costs[group], group);
            }
            let cost = group_costs[attribute.groups.clone()]
                .iter()
                .fold(0.0, |sum, cost| sum + cost);
            explanation.cost += cost;
            let name = attribute.name.clone();
            let min_gap = min_gap.unwrap_or(0);
            explanation.attributes.push(AttributeReport {
                name,
                cost,
                smallest_gap,
                min_gap,
                violations: 0,
            });
        }
        if !names_worst {
            return explanation;
        }
        let report = |(cost, group): (f64, usize)| GroupReport {
            attribute: problem.attribute_of(group).name.clone(),
            value: problem.value_name(group),
            size: self.positions(group).len() as u32,
            cost,
        };
        Explanation {
            worst_groups: worst.0.into_iter().map(report).collect(),
            worst_pairs: self.worst_pairs(&explanation.attributes),
            ..explanation
        }
    }

    /// In a loop, the first and the last of several `sorted` positions.
    fn seam(&self, sorted: &[u32]) -> Option<(u32, u32)> {
        match *sorted {
            [first, .., last] if self.problem.cyclic => Some((first, last)),
            _ => None,
        }
    }

    /// The positions of members that follow each other, around the seam of a loop too.
    fn successive(&self, group: usize) -> impl Iterator<Item = (u32, u32)> {
        let sorted = self.positions(group);
        let seam = self.seam(sorted);
        let past = sorted.partition_point(|&position| (position as usize) < self.problem.history);
        sorted[past.saturating_sub(1)..]
            .windows(2)
            .map(|two| (two[0], two[1]))
            .chain(seam)
            .filter(|&(a, b)| a != b && self.distance_between(a, b).is_some())
    }

    pub(super) fn smallest_gap(&self, group: usize) -> Option<u32> {
        if self.problem.has_channels() {
            return self
                .successive(group)
                .filter_map(|(a, b)| self.distance_between(a, b))
                .min();
        }
        let sorted = self.positions(group);
        let new = &sorted[sorted
            .partition_point(|&at| (at as usize) < self.problem.history)
            .saturating_sub(1)..];
        let least = new
            .windows(2)
            .fold(u32::MAX, |least, two| least.min(two[1] - two[0]));
        // On a loop the gaps add up to a lap, so the least is never the long way round.
        let seam = self.seam(sorted);
        let seam = seam.map(|(first, last)| self.problem.lap - (last - first));
        let least = least.min(seam.unwrap_or(u32::MAX));
        (least < u32::MAX).then_some(least)
    }

    fn cost_between(&self, a: u32, b: u32) -> f64 {
        let problem = self.problem;
        problem.penalty(self.line[a as usize], self.line[b as usize]) * self.price_between(a, b)
    }

    fn report(&self, a: u32, b: u32) -> PairReport {
        let problem = self.problem;
        let places = [a.min(b), a.max(b)];
        PairReport {
            ids: places.map(|at| problem.id(problem.row_of[self.line[at as usize] as usize])),
            positions: places.map(|at| i64::from(at) + 1 - problem.history as i64),
            distance: self.distance_between(a, b).unwrap_or(0),
            cost: self.cost_between(a, b),
        }
    }

    /// Lists the rows at two positions as too close, while there is room.
    pub(super) fn note_close_pair(
        &self,
        group: usize,
        a: u32,
        b: u32,
        too_close: &mut Vec<ClosePair>,
    ) {
        if too_close.len() < LISTED {
            let attribute = self.problem.attribute_of(group).name.clone();
            let value = self.problem.value_name(group);
            too_close.push(ClosePair {
                attribute,
                value,
                pair: self.report(a, b),
            });
        }
    }

    fn worst_pairs(&self, attributes: &[AttributeReport]) -> Vec<PairReport> {
        let problem = self.problem;
        if !problem.has_cost() {
            return Vec::new();
        }
        let own_penalties = |groups: &[u32]| {
            groups
                .iter()
                .map(|&group| problem.attribute_of(group as usize).penalty)
                .sum()
        };
        let overlaps = problem
            .attributes
            .iter()
            .any(|attribute| attribute.overlapping);
        let most_of_a_row = overlaps.then(|| {
            problem
                .groups_of
                .iter()
                .map(own_penalties)
                .fold(0.0, f64::max)
        });
        // Two rows share no attribute whose equal values are all further apart than they are.
        let most_shared = |distance: u32| {
            let is_near =
                |report: &AttributeReport| report.smallest_gap.is_some_and(|gap| gap <= distance);
            let near = problem
                .attributes
                .iter()
                .zip(attributes)
                .filter(|(_, report)| is_near(report));
            near.map(|(attribute, _)| attribute.penalty).sum::<f64>()
        };
        let most = most_of_a_row.unwrap_or_else(|| most_shared(u32::MAX));
        let mut worst = Dearest(Vec::new());
        let mut offer = |a: u32, b: u32, listed_penalty: f64, price: f64| {
            let may_count = |shared: f64| (listed_penalty + shared) * price > worst.threshold();
            if may_count(most)
                && (overlaps || may_count(most_shared(self.distance_between(a, b).unwrap_or(0))))
            {
                worst.offer(self.cost_between(a, b), (a.min(b), a.max(b)));
            }
            worst.threshold()
        };
        let paired = if problem.pairs.is_empty() {
            &[]
        } else {
            self.position
        };
        let mut threshold = 0.0;
        for (object, &a) in paired.iter().enumerate() {
            self.each_listed_pair(object, |b, penalty, price| {
                if (penalty + most) * price > threshold {
                    threshold = offer(a, b, penalty, price);
                }
            });
        }
        for (a, b) in self.legs() {
            offer(a, b, self.cost_between(a, b), 1.0);
        }
        for group in 0..problem.groups.len() {
            for (a, b) in self.successive(group) {
                offer(a, b, 0.0, self.price_between(a, b));
            }
        }
        worst
            .0
            .into_iter()
            .map(|(_, (a, b))| self.report(a, b))
            .collect()
    }
}
