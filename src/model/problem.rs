//! A checked problem, laid out for scoring and searching.
//!
//! Inside the crate, copies of a row are separate *objects*, and history is a prefix of objects
//! that never move: object `k` stands at position `k`. A *line* lists the object at each position.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::breaks::{Aired, Breaks};
use super::clock::Clock;
use super::each::Each;
use super::energy::Exponentials;
use super::groups::{Group, Grouping};
use super::pairs::Pairs;
use super::rules::{Hard, SoftRules, Ties};
use super::take::Take;
use super::{Attribute, CityMap, InputError, Lists, Objective, Rule, Spec};
use crate::interrupt;

/// A valid ordering problem.
#[derive(Debug, Clone)]
pub struct Problem {
    pub(crate) objective: Objective,
    pub(crate) cyclic: bool,
    /// How many positions a loop has: all objects, unless only some are taken.
    pub(super) lap: u32,
    pub(crate) history: usize,
    pub(crate) attributes: Vec<Grouping>,
    pub(crate) groups: Vec<Group>,
    /// Each group's objects, in rising order.
    pub(crate) members: Lists<u32>,
    /// Each object's groups, in rising order.
    pub(crate) groups_of: Lists<u32>,
    pub(crate) pairs: Pairs,
    /// Only a large tour has these, and it has no other conflicts.
    pub(crate) city_map: Option<CityMap>,
    /// `(position, object)` by rising position, history included.
    pub(crate) fixed: Vec<(u32, u32)>,
    /// `(object, place)` as stated. Where rows may be left out, nothing but history is fixed.
    pub(crate) pins: Vec<(u32, i64)>,
    /// As stated, less the attributes' own `min_gap`.
    pub(crate) rules: Vec<Rule>,
    pub(crate) soft: SoftRules,
    pub(crate) hard: Hard,
    pub(crate) ties: Ties,
    pub(crate) page: u32,
    pub(crate) clock: Clock,
    pub(crate) breaks: Option<Box<Breaks>>,
    pub(crate) take: Option<Take>,
    pub(crate) aired: Aired,
    /// For an audit: when each row's copies start.
    pub(super) own_times: Option<Lists<i64>>,
    /// If its rows fall into lists, those hold all the conflicts and rules, and it only the rows.
    pub(crate) each: Option<Each>,
    /// How many of its last rows are promos, and if there are any, what it was made from.
    pub(super) fillers: usize,
    pub(super) with_fillers: Option<Arc<Spec>>,
    pub(crate) row_of: Vec<u32>,
    /// Row `r` has the objects from entry `r` up to entry `r + 1`.
    first_object: Vec<u32>,
    /// How long it took to lay out, which tells how long other passes over it take on this machine.
    pub(crate) built_in: Duration,
    has_counts: bool,
    pub(super) ids: Vec<String>,
    pub(super) exponentials: OnceLock<Exponentials>,
}

impl Problem {
    /// Checks `spec`. The error names the field at fault.
    pub fn new(mut spec: Spec) -> Result<Self, InputError> {
        Self::taking_names(&mut spec)
    }

    /// Takes the names out of `spec`; unless there are lists, what is left gives the same search.
    pub(crate) fn taking_names(spec: &mut Spec) -> Result<Self, InputError> {
        spec.check()?;
        if !spec.is_large_tour() {
            spec.expand_cities();
        }
        if spec.fillers == 0 {
            return Self::lay_out(spec);
        }
        spec.set_filler_copies(std::iter::repeat(0));
        let with_fillers = Some(Arc::new(spec.clone()));
        Ok(Self {
            with_fillers,
            ..Self::lay_out(spec)?
        })
    }

    /// `spec` has been checked.
    pub(super) fn lay_out(spec: &mut Spec) -> Result<Self, InputError> {
        interrupt::look();
        let began = Instant::now();
        if spec.list_attribute().is_some() {
            let each = Each::new(spec)?;
            spec.ids.truncate(spec.rows);
            let rows = Self::new(Spec {
                counts: std::mem::take(&mut spec.counts),
                ..Spec::new(spec.rows)
            })?;
            return Ok(Self {
                each: Some(each),
                ids: std::mem::take(&mut spec.ids),
                objective: spec.objective,
                ..rows
            });
        }
        let mut row_of: Vec<u32> = (spec.rows as u32..).take(spec.history).collect();
        let mut first_object = Vec::with_capacity(spec.rows + 1);
        if spec.counts.is_empty() {
            first_object.extend(spec.history as u32..(spec.history + spec.rows) as u32);
            row_of.extend(0..spec.rows as u32);
        }
        for (row, &count) in (0..).zip(&spec.counts) {
            first_object.push(row_of.len() as u32);
            row_of.extend(std::iter::repeat_n(row, count as usize));
        }
        first_object.push(row_of.len() as u32);
        let mut problem = Self {
            objective: spec.objective,
            cyclic: spec.cyclic,
            lap: row_of.len() as u32,
            history: spec.history,
            attributes: Vec::new(),
            groups: Vec::new(),
            members: Lists::default(),
            groups_of: Lists::default(),
            pairs: Pairs::default(),
            city_map: spec.cities.clone().map(CityMap::new),
            fixed: Vec::new(),
            pins: Vec::new(),
            rules: spec.rules.clone(),
            soft: SoftRules::default(),
            hard: Hard::default(),
            ties: Ties::default(),
            fillers: spec.fillers,
            with_fillers: None,
            page: spec.page,
            clock: Clock::new(spec, &row_of)?,
            breaks: None,
            take: None,
            aired: Aired::default(),
            own_times: None,
            each: None,
            built_in: Duration::ZERO,
            row_of,
            first_object,
            has_counts: !spec.counts.is_empty(),
            ids: std::mem::take(&mut spec.ids),
            exponentials: OnceLock::new(),
        };
        problem.set_own_times(spec);
        problem.set_aired(spec);
        problem.place_pins(spec)?;
        problem.pairs = problem.expand_pairs(spec);
        // A rule that names values needs their names, and the rows that are alone in having one.
        let is_named = |each: &(usize, &Attribute)| spec.reads_values_of(&each.1.name);
        let named = spec.attributes.iter().enumerate().filter(is_named);
        let kept_whole: Vec<_> = named.map(|(index, each)| (index, each.clone())).collect();
        problem.add_attributes(&mut spec.attributes);
        problem.groups_of = problem.groups_by_object(&spec.attributes);
        for (index, attribute) in kept_whole {
            spec.attributes[index] = attribute;
        }
        problem.ties = Ties::new(&problem)?;
        problem.soft = SoftRules::new(&problem, spec);
        problem.breaks = Breaks::new(&problem, spec)?.map(Box::new);
        problem.take = Take::new(spec, problem.len());
        problem.hard = Hard::new(&problem)?;
        problem.set_claims()?;
        if problem.breaks.is_none()
            && problem.own_times.is_none()
            && problem.clock.fixed_start(0).is_some()
        {
            let history = Vec::from_iter(0..problem.history as u32);
            problem.check_history(&problem.occurrences(&history), problem.clock.begin)?;
        }
        Ok(Self {
            built_in: began.elapsed(),
            ..problem
        })
    }

    /// How many positions an order has; where rows may be left out, one that has all.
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
            None if row as usize >= self.rows() => {
                format!("history {}", row as usize - self.rows() + 1)
            }
            None => (row + 1).to_string(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.first_object.len() - 1
    }

    pub(crate) fn objects(&self) -> usize {
        self.row_of.len()
    }

    /// The objects from here on are promos. Only a problem that is being filled has any.
    pub(crate) fn first_filler(&self) -> u32 {
        self.first_object[self.rows() - self.fillers]
    }

    /// The members of a group that rules on their order can tie: neither history nor promos.
    pub(crate) fn ordered_members(&self, group: usize) -> &[u32] {
        let new = self.past_and_new(group).1;
        &new[..new.partition_point(|&object| object < self.first_filler())]
    }

    pub(crate) fn free_objects(&self) -> usize {
        self.objects() - self.fixed.len()
    }

    pub(crate) fn id_of(&self, object: u32) -> String {
        self.id(self.row_of[object as usize])
    }

    /// Whether anything but the pins and the cost tells orders apart.
    pub(crate) fn has_rules(&self) -> bool {
        !self.soft.is_empty() || !self.hard.is_empty() || self.breaks.is_some()
    }

    /// Whether all its rules are sums over pairs on one level, which a field can hold.
    pub(crate) fn has_pairwise_rules(&self) -> bool {
        self.has_only_uniform_gaps()
            && self
                .soft
                .list
                .windows(2)
                .all(|two| two[0].level == two[1].level)
            && self.hard.is_empty()
            && self.breaks.is_none()
    }

    /// Whether the same goes for its cost, so that nothing but positions counts.
    pub(crate) fn is_sum_over_positions(&self) -> bool {
        self.has_pairwise_rules() && !self.cost().is_in_time()
    }

    /// Whether an object has so many partners that reading them takes longer than trying its swaps.
    pub(crate) fn is_dense(&self) -> bool {
        const PARTNERS: usize = 48;
        self.pairs.penalties.len() >= PARTNERS.min(self.objects() / 2) * self.objects()
    }

    /// The attributes under which some pair pays.
    pub(crate) fn priced_attributes(&self) -> impl Iterator<Item = &Grouping> {
        let is_priced = |each: &&Grouping| each.penalty > 0.0 && !each.groups.is_empty();
        self.attributes.iter().filter(is_priced)
    }

    #[inline]
    pub(crate) fn attribute_of(&self, group: usize) -> &Grouping {
        &self.attributes[self.groups[group].attribute as usize]
    }

    pub(crate) fn attribute_for(&self, rule: &Rule) -> Option<usize> {
        self.attribute_named(rule.attribute()?)
    }

    pub(super) fn attribute_named(&self, name: &str) -> Option<usize> {
        self.attributes
            .iter()
            .position(|attribute| attribute.name == name)
    }

    /// A group's history, and its other members.
    pub(crate) fn past_and_new(&self, group: usize) -> (&[u32], &[u32]) {
        let members = &self.members[group];
        members.split_at(members.partition_point(|&object| (object as usize) < self.history))
    }

    /// `(row, value)` entries as a value for each object.
    pub(super) fn per_object<T: Copy>(
        &self,
        default: T,
        entries: impl Iterator<Item = (u32, T)>,
    ) -> Vec<T> {
        let mut values = vec![default; self.objects()];
        for (row, value) in entries {
            for object in self.objects_of(row) {
                values[object as usize] = value;
            }
        }
        values
    }

    pub(super) fn value_name(&self, group: usize) -> String {
        let value = self.groups[group].value;
        self.attribute_of(group)
            .values
            .get(value as usize)
            .cloned()
            .unwrap_or_else(|| value.to_string())
    }

    pub(crate) fn shared_groups(&self, a: u32, b: u32) -> impl Iterator<Item = usize> {
        let others = &self.groups_of[b as usize];
        let own = self.groups_of[a as usize].iter();
        own.filter(|group| others.binary_search(group).is_ok())
            .map(|&group| group as usize)
    }

    /// The whole penalty between two different objects.
    pub(crate) fn penalty(&self, a: u32, b: u32) -> f64 {
        if let Some(map) = &self.city_map {
            return map.distance(a, b);
        }
        let shared = self
            .shared_groups(a, b)
            .map(|group| self.attribute_of(group).penalty);
        shared.fold(self.pairs.penalty(a, b), |sum, penalty| sum + penalty)
    }

    /// The sum of an object's penalties with all others.
    pub(crate) fn row_sum(&self, object: u32) -> f64 {
        let share = |&group: &u32| {
            self.attribute_of(group as usize).penalty
                * (self.members[group as usize].len() - 1) as f64
        };
        let grouped: f64 = self.groups_of[object as usize].iter().map(share).sum();
        self.pairs
            .of(object)
            .fold(grouped, |sum, (_, penalty)| sum + penalty)
    }

    #[inline]
    pub(crate) fn distance(&self, a: u32, b: u32) -> u32 {
        let direct = a.abs_diff(b);
        if self.cyclic {
            direct.min(self.lap - direct)
        } else {
            direct
        }
    }

    /// Whether each row is the object of its own number.
    pub(super) fn rows_are_objects(&self) -> bool {
        self.history == 0 && !self.has_counts
    }

    pub(crate) fn objects_of(&self, row: u32) -> Range<u32> {
        match row.checked_sub(self.rows() as u32) {
            Some(past) => past..past + 1,
            // Spares a large graph a cache miss for each end of each pair.
            None if !self.has_counts => row + self.history as u32..row + self.history as u32 + 1,
            None => self.first_object[row as usize]..self.first_object[row as usize + 1],
        }
    }

    fn expand_pairs(&self, spec: &Spec) -> Pairs {
        let priced = spec
            .all_pairs()
            .filter(|pair| pair.2 != 0.0 && self.objective.counts_penalties());
        if self.rows_are_objects() {
            return Pairs::new(self.objects(), priced);
        }
        let expanded = priced.flat_map(|(a, b, penalty)| {
            self.objects_of(a)
                .flat_map(move |a| self.objects_of(b).map(move |b| (a, b, penalty)))
        });
        Pairs::new(
            self.objects(),
            expanded.filter(|&(a, b, _)| a.max(b) as usize >= self.history),
        )
    }
}
