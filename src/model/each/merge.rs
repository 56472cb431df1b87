//! One explanation from those of the lists.

use std::collections::BTreeMap;
use std::ops::Add;

use super::{Each, in_list};
use crate::model::explain::{LISTED, WORST};
use crate::model::{Explanation, Fill, RuleReport};

fn keep_dearest<T>(kept: &mut Vec<T>, more: Vec<T>, cost: fn(&T) -> f64) {
    kept.extend(more);
    kept.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
    kept.truncate(WORST);
}

fn keep_first<T>(kept: &mut Vec<T>, more: impl IntoIterator<Item = T>, most: usize) {
    kept.extend(more.into_iter().take(most - kept.len()));
}

fn sum_of<T: Add<Output = T>>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).reduce(T::add)
}

impl Fill {
    fn add(&mut self, own: &Self) {
        self.placed += own.placed;
        self.lines += own.lines;
        self.left_out += own.left_out;
        self.value_placed += own.value_placed;
        self.value_left_out += own.value_left_out;
        self.value_bound += own.value_bound;
        self.time_used += own.time_used;
        self.time_available += own.time_available;
        self.points = sum_of(self.points, own.points);
    }
}

impl Explanation {
    /// For a list that follows `before` positions. History still counts back from 0.
    fn shift(&mut self, before: usize) {
        let pairs = self
            .worst_pairs
            .iter_mut()
            .chain(self.too_close.iter_mut().map(|close| &mut close.pair));
        let broken = self
            .broken
            .iter_mut()
            .flat_map(|violation| &mut violation.positions);
        let positions = pairs.flat_map(|pair| &mut pair.positions).chain(broken);
        for position in positions.filter(|position| **position > 0) {
            *position += before as i64;
        }
    }

    fn add_totals(&mut self, own: &Self) {
        self.cost += own.cost;
        self.lower_bound += own.lower_bound;
        self.pair_cost += own.pair_cost;
        self.violations += own.violations;
        self.hard_violations += own.hard_violations;
        self.unmet_pins += own.unmet_pins;
        self.shortfall += own.shortfall;
        self.goal_shortfall += own.goal_shortfall;
        self.not_taken = sum_of(self.not_taken, own.not_taken);
        self.worth = sum_of(self.worth, own.worth);
        self.unfilled = sum_of(self.unfilled, own.unfilled);
        if let Some(own) = &own.fill {
            self.fill.get_or_insert_default().add(own);
        }
        if self.attributes.is_empty() {
            self.attributes.clone_from(&own.attributes);
        } else {
            for (all, own) in self.attributes.iter_mut().zip(&own.attributes) {
                all.cost += own.cost;
                all.violations += own.violations;
                all.smallest_gap = all.smallest_gap.into_iter().chain(own.smallest_gap).min();
                all.min_gap = [all.min_gap, own.min_gap]
                    .into_iter()
                    .filter(|&gap| gap > 0)
                    .min()
                    .unwrap_or(0);
            }
        }
        for own in &own.rules {
            match self
                .rules
                .iter_mut()
                .find(|all| (&all.name, all.hard) == (&own.name, own.hard))
            {
                Some(all) => {
                    all.violations += own.violations;
                    all.shortfall += own.shortfall;
                    all.gap = all.gap.into_iter().chain(own.gap).min();
                    all.gap_bound = all.gap_bound.into_iter().chain(own.gap_bound).min();
                }
                None => self.rules.push(own.clone()),
            }
        }
    }
}

/// The lists' explanations as one. Each is let go once those before it have come.
pub(crate) struct Merger<'a> {
    each: &'a Each,
    listed: usize,
    all: Explanation,
    /// How many lists have been added, and their positions.
    lists: usize,
    positions: usize,
    early: BTreeMap<usize, Box<Explanation>>,
}

impl<'a> Merger<'a> {
    pub fn new(each: &'a Each, listed: usize) -> Self {
        Self {
            each,
            listed,
            all: Explanation::default(),
            lists: 0,
            positions: 0,
            early: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, list: usize, explanation: Explanation) {
        self.early.insert(list, Box::new(explanation));
        while let Some(next) = self.early.remove(&self.lists) {
            self.append(*next);
            self.lists += 1;
        }
    }

    fn append(&mut self, mut own: Explanation) {
        let part = &self.each.parts[self.lists];
        let all = &mut self.all;
        let named = |text: &String| in_list(&self.each.attribute, &part.name, text);
        own.shift(self.positions);
        self.positions += own
            .fill
            .as_ref()
            .map_or(part.problem.len(), |fill| fill.placed as usize);
        self.positions -= own.not_taken.unwrap_or(0) as usize;
        all.add_totals(&own);
        keep_dearest(&mut all.worst_groups, own.worst_groups, |group| group.cost);
        keep_dearest(&mut all.worst_pairs, own.worst_pairs, |pair| pair.cost);
        keep_first(&mut all.too_close, own.too_close, LISTED);
        for goal in &mut own.goals {
            goal.list = Some(part.name.clone());
        }
        all.goals.extend(own.goals);
        keep_first(
            &mut all.impossible,
            own.impossible.iter().map(named),
            LISTED,
        );
        for violation in own.broken.iter_mut() {
            violation.message = named(&violation.message);
        }
        keep_first(&mut all.broken, own.broken, self.listed);
    }

    pub fn finish(mut self) -> Explanation {
        let name = format!("each {}", self.each.attribute);
        self.all.rules.push(RuleReport::new(name, true));
        self.all
    }
}
