//! A checked problem, laid out for scoring and searching.
//!
//! Inside the crate, copies of a row are separate *objects*, and history is a prefix of objects
//! that never move: object `k` stands at position `k`. A *line* lists the object at each position.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::energy::Exponentials;
use super::pairs::Pairs;
use super::{Attribute, InputError, Lists, Objective, Spec};

/// A valid ordering problem.
#[derive(Debug)]
pub struct Problem {
    pub(crate) objective: Objective,
    pub(crate) cyclic: bool,
    pub(crate) history: usize,
    pub(crate) rules: Vec<Rule>,
    pub(crate) groups: Vec<Group>,
    /// Each group's objects, in rising order.
    pub(crate) members: Lists<u32>,
    /// Each object's groups, in rising order.
    pub(crate) groups_of: Lists<u32>,
    pub(crate) pairs: Pairs,
    /// `(position, object)` by rising position, history included.
    pub(crate) fixed: Vec<(u32, u32)>,
    pub(crate) row_of: Vec<u32>,
    /// Row `r` has the objects from entry `r` up to entry `r + 1`.
    first_object: Vec<u32>,
    has_counts: bool,
    ids: Vec<String>,
    pub(super) exponentials: OnceLock<Exponentials>,
}

/// An attribute, once its values have become groups.
#[derive(Debug)]
pub(crate) struct Rule {
    pub name: String,
    pub penalty: f64,
    /// 0 when no gap is asked for.
    pub min_gap: u32,
    pub groups: Range<usize>,
    /// Whether some object is in several of the groups.
    pub overlapping: bool,
    values: Vec<String>,
}

/// Two or more objects that share a value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    pub rule: u32,
    value: u32,
}

impl Problem {
    /// Checks `spec`. The error names the field at fault.
    pub fn new(spec: Spec) -> Result<Self, InputError> {
        Ok(Self::unless(spec, &|| false)?.expect("it was not abandoned"))
    }

    /// `None` if the caller has `abandoned` it, which is asked between the longer steps.
    pub(crate) fn unless(mut spec: Spec, abandoned: &dyn Fn() -> bool) -> Result<Option<Self>, InputError> {
        spec.check()?;
        let mut row_of: Vec<u32> = (spec.rows as u32..).take(spec.history).collect();
        let mut first_object = Vec::with_capacity(spec.rows + 1);
        for row in 0..spec.rows as u32 {
            first_object.push(row_of.len() as u32);
            row_of.extend(std::iter::repeat_n(row, spec.copies(row) as usize));
        }
        first_object.push(row_of.len() as u32);
        let mut problem = Self {
            objective: spec.objective,
            cyclic: spec.cyclic,
            history: spec.history,
            rules: Vec::new(),
            groups: Vec::new(),
            members: Lists::default(),
            groups_of: Lists::default(),
            pairs: Pairs::default(),
            fixed: Vec::new(),
            row_of,
            first_object,
            has_counts: !spec.counts.is_empty(),
            ids: std::mem::take(&mut spec.ids),
            exponentials: OnceLock::new(),
        };
        problem.fixed = problem.place_pins(&spec.pins)?;
        problem.pairs = problem.expand_pairs(&spec);
        for attribute in spec.attributes {
            problem.add_rule(attribute);
            if abandoned() {
                return Ok(None);
            }
        }
        problem.groups_of = problem.members.transposed(problem.objects());
        Ok(Some(problem))
    }

    /// How many positions an order has.
    pub fn len(&self) -> usize {
        self.objects() - self.history
    }

    /// Whether there is nothing to order.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A row's id, or its 1-based number if rows have no ids.
    pub fn id(&self, row: u32) -> String {
        match self.ids.get(row as usize) {
            Some(id) => id.clone(),
            None if row as usize >= self.rows() => format!("history {}", row as usize - self.rows() + 1),
            None => (row + 1).to_string(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.first_object.len() - 1
    }

    pub(crate) fn objects(&self) -> usize {
        self.row_of.len()
    }

    pub(crate) fn free_objects(&self) -> usize {
        self.objects() - self.fixed.len()
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.rules.iter().any(|rule| rule.min_gap > 0)
    }

    #[inline]
    pub(crate) fn rule_of(&self, group: usize) -> &Rule {
        &self.rules[self.groups[group].rule as usize]
    }

    pub(super) fn value_name(&self, group: usize) -> String {
        let value = self.groups[group].value;
        self.rule_of(group).values.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
    }

    pub(crate) fn shared_groups(&self, a: u32, b: u32) -> impl Iterator<Item = usize> {
        let others = &self.groups_of[b as usize];
        let own = self.groups_of[a as usize].iter();
        own.filter(|group| others.binary_search(group).is_ok()).map(|&group| group as usize)
    }

    /// The whole penalty between two different objects.
    pub(crate) fn penalty(&self, a: u32, b: u32) -> f64 {
        let shared = self.shared_groups(a, b).map(|group| self.rule_of(group).penalty);
        shared.fold(self.pairs.penalty(a, b), |sum, penalty| sum + penalty)
    }

    /// The sum of an object's penalties with all others.
    pub(crate) fn row_sum(&self, object: u32) -> f64 {
        let share =
            |&group: &u32| self.rule_of(group as usize).penalty * (self.members[group as usize].len() - 1) as f64;
        let grouped: f64 = self.groups_of[object as usize].iter().map(share).sum();
        self.pairs.of(object).fold(grouped, |sum, (_, penalty)| sum + penalty)
    }

    #[inline]
    pub(crate) fn distance(&self, a: u32, b: u32) -> u32 {
        let direct = a.abs_diff(b);
        if self.cyclic { direct.min(self.objects() as u32 - direct) } else { direct }
    }

    /// What a penalty of 1 costs at a distance.
    #[inline]
    pub(crate) fn price(&self, distance: u32) -> f64 {
        match self.objective {
            Objective::Distance => 1.0 / f64::from(distance),
            Objective::Adjacent => f64::from(distance == 1),
        }
    }

    pub(super) fn objects_of(&self, row: u32) -> Range<u32> {
        match row.checked_sub(self.rows() as u32) {
            Some(past) => past..past + 1,
            // Spares a large graph a cache miss for each end of each pair.
            None if !self.has_counts => row + self.history as u32..row + self.history as u32 + 1,
            None => self.first_object[row as usize]..self.first_object[row as usize + 1],
        }
    }

    fn expand_pairs(&self, spec: &Spec) -> Pairs {
        let expanded = spec.all_pairs().flat_map(|(a, b, penalty)| {
            self.objects_of(a).flat_map(move |a| self.objects_of(b).map(move |b| (a, b, penalty)))
        });
        Pairs::new(self.objects(), expanded.filter(|&(a, b, _)| a.max(b) as usize >= self.history))
    }

    fn add_rule(&mut self, attribute: Attribute) {
        let entry = |&(row, value): &(u32, u32)| {
            self.objects_of(row).map(move |object| u64::from(value) << 32 | u64::from(object))
        };
        let mut entries: Vec<u64> = attribute.members.iter().flat_map(entry).collect();
        entries.sort_unstable();
        entries.dedup();
        let first_group = self.groups.len();
        let mut seen = vec![false; self.objects()];
        let mut overlapping = false;
        let mut runs: Vec<&[u64]> = entries.chunk_by(|a, b| a >> 32 == b >> 32).collect();
        runs.retain(|run| run.len() > 1 && run[run.len() - 1] as u32 as usize >= self.history);
        // By their members, so that the order found does not depend on how a caller numbers the values.
        let objects = |&entry: &u64| entry as u32;
        runs.sort_by(|a, b| a.iter().map(objects).cmp(b.iter().map(objects)));
        for run in runs {
            let members = run.iter().map(objects);
            members.clone().for_each(|object| overlapping |= std::mem::replace(&mut seen[object as usize], true));
            self.groups.push(Group { rule: self.rules.len() as u32, value: (run[0] >> 32) as u32 });
            self.members.push(members);
        }
        self.rules.push(Rule {
            name: attribute.name,
            penalty: attribute.penalty,
            min_gap: if attribute.min_gap > 1 { attribute.min_gap } else { 0 },
            groups: first_group..self.groups.len(),
            overlapping,
            values: attribute.values,
        });
    }

    fn place_pins(&self, pins: &[(u32, i64)]) -> Result<Vec<(u32, u32)>, InputError> {
        let length = self.len() as i64;
        let mut fixed: BTreeMap<u32, u32> = (0..self.history as u32).map(|past| (past, past)).collect();
        let mut unpinned: BTreeMap<u32, Range<u32>> = BTreeMap::new();
        for &(row, place) in pins {
            let fault = |message: String| InputError::new("pins", message);
            if row as usize >= self.rows() {
                return Err(fault(format!("there is no row {row}; the {} rows are numbered from 0", self.rows())));
            }
            let id = self.id(row);
            let index = if place < 0 { length + place } else { place - 1 };
            if !(0..length).contains(&index) {
                return Err(fault(format!(
                    "{id:?} is pinned to position {place}; use 1 to {length}, or -1 for the last"
                )));
            }
            let position = index as u32 + self.history as u32;
            if let Some(&holder) = fixed.get(&position) {
                let other = self.id(self.row_of[holder as usize]);
                return Err(fault(format!(
                    "{other:?} and {id:?} are both pinned to position {}; drop one pin",
                    index + 1
                )));
            }
            let Some(object) = unpinned.entry(row).or_insert_with(|| self.objects_of(row)).next() else {
                let copies = self.objects_of(row).len();
                return Err(fault(format!("{id:?} has more pins than its {copies} place(s) in the order; drop a pin")));
            };
            fixed.insert(position, object);
        }
        Ok(fixed.into_iter().collect())
    }
}
