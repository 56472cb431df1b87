//! From an attribute's values to the groups of objects that share one.

use std::ops::Range;

use super::{Attribute, Lists, Problem, Rule};
use crate::interrupt;

const NO_GROUP: u32 = u32::MAX;

/// An attribute, once its values have become groups.
#[derive(Debug, Clone)]
pub(crate) struct Grouping {
    pub name: String,
    pub penalty: f64,
    pub groups: Range<usize>,
    /// Whether some object is in several of the groups.
    pub overlapping: bool,
    /// Its index in the spec, which is how explanations list it.
    pub given: usize,
    pub(super) values: Vec<String>,
}

/// Two or more objects that share a value; or one, under a rule that a row can break alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    pub attribute: u32,
    pub(super) value: u32,
}

/// An attribute's groups, before they have their numbers.
struct Gathered {
    given: usize,
    /// With the values numbered densely, and the old number for each new one.
    members: Vec<(u32, u32)>,
    numbers: Vec<u32>,
    holders: Lists<u32>,
    /// The values that make groups.
    shared: Vec<usize>,
}

impl Gathered {
    fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.shared.iter().map(|&value| &self.holders[value])
    }
}

impl Problem {
    /// Takes their values, and leaves their members as `(row, group)`.
    pub(super) fn add_attributes(&mut self, attributes: &mut [Attribute]) {
        let mut all = Vec::new();
        for (given, attribute) in attributes.iter_mut().enumerate() {
            let judges_alone = |rule: &Rule| {
                rule.attribute() == Some(&attribute.name) && rule.meaning().judges_lone_rows()
            };
            let fewest = if self.rules.iter().any(judges_alone) {
                1
            } else {
                2
            };
            interrupt::heed(attribute.members.len());
            all.push(self.gather(std::mem::take(&mut attribute.members), given, fewest));
        }
        // By what they hold, so that the order found depends neither on their sequence nor on their names.
        all.sort_by(|a, b| {
            let [first, second] = [a, b].map(|each| &attributes[each.given]);
            let by_penalty = second.penalty.total_cmp(&first.penalty);
            by_penalty
                .then_with(|| a.groups().cmp(b.groups()))
                .then_with(|| first.name.cmp(&second.name))
        });
        self.attributes.reserve_exact(all.len());
        for gathered in all {
            interrupt::heed(self.objects());
            self.add_attribute(&mut attributes[gathered.given], gathered);
        }
    }

    /// A value makes a group if it has `fewest` holders.
    fn gather(&self, mut members: Vec<(u32, u32)>, given: usize, fewest: usize) -> Gathered {
        let numbers = number_densely(&mut members);
        let holders = self.lists_of(
            numbers.len(),
            [&members[..]].into_iter(),
            |object, value| (value, object),
        );
        let is_group = |&value: &usize| {
            let holders = &holders[value];
            holders.len() >= fewest && holders[holders.len() - 1] as usize >= self.history
        };
        let mut shared: Vec<usize> = (0..numbers.len()).filter(is_group).collect();
        // By their members, so that the order found does not depend on how a caller numbers the values.
        shared.sort_by_cached_key(|&value| (holders[value][0], &holders[value]));
        Gathered {
            given,
            members,
            numbers,
            holders,
            shared,
        }
    }

    fn add_attribute(&mut self, attribute: &mut Attribute, gathered: Gathered) {
        let Gathered {
            given,
            mut members,
            numbers,
            holders,
            shared,
        } = gathered;
        let first_group = self.groups.len();
        let mut group_of = vec![NO_GROUP; numbers.len()];
        for value in shared {
            group_of[value] = self.groups.len() as u32;
            self.groups.push(Group {
                attribute: self.attributes.len() as u32,
                value: numbers[value],
            });
            interrupt::heed(holders[value].len());
            self.members.push(holders[value].iter().copied());
        }
        let in_sequence = members.is_sorted_by(|a, b| a.0 < b.0);
        let new = first_group..self.groups.len();
        let objects = new.clone().flat_map(|group| &self.members[group]);
        let overlapping = !in_sequence && has_repeats(objects, self.objects());
        self.attributes.push(Grouping {
            name: attribute.name.clone(),
            penalty: attribute.penalty,
            groups: new,
            overlapping,
            given,
            values: std::mem::take(&mut attribute.values),
        });
        for member in members.iter_mut() {
            member.1 = group_of[member.1 as usize];
        }
        members.retain(|member| member.1 != NO_GROUP);
        attribute.members = members;
    }

    /// From what `add_attribute` left. Rows mostly come in sequence there, which spares cache misses.
    pub(super) fn groups_by_object(&self, attributes: &[Attribute]) -> Lists<u32> {
        self.lists_of(
            self.objects(),
            attributes.iter().map(|each| &each.members[..]),
            |object, group| (object, group),
        )
    }

    /// `count` sets, from the `(list, item)` that `entry` makes of each object of each `(row, number)`.
    fn lists_of<'a>(
        &self,
        count: usize,
        parts: impl Iterator<Item = &'a [(u32, u32)]> + Clone,
        entry: impl Fn(u32, u32) -> (u32, u32) + Copy,
    ) -> Lists<u32> {
        let by_row = parts.flatten().copied();
        let lists = if self.rows_are_objects() {
            Lists::collect(count, by_row.map(move |(row, number)| entry(row, number)))
        } else {
            let of_row = move |(row, number)| {
                self.objects_of(row)
                    .map(move |object| entry(object, number))
            };
            Lists::collect(count, by_row.flat_map(of_row))
        };
        lists.into_sets()
    }
}

/// Renumbers the values if their numbers have wide gaps. Returns the old number for each new one.
fn number_densely(members: &mut [(u32, u32)]) -> Vec<u32> {
    let highest = members
        .iter()
        .fold(0, |highest, member| member.1.max(highest));
    if highest as usize <= 2 * members.len() {
        return (0..=highest).collect();
    }
    let mut numbers: Vec<u32> = members.iter().map(|member| member.1).collect();
    numbers.sort_unstable();
    numbers.dedup();
    for member in members.iter_mut() {
        member.1 = numbers.partition_point(|&number| number < member.1) as u32;
    }
    numbers
}

fn has_repeats<'a>(objects: impl Iterator<Item = &'a u32>, count: usize) -> bool {
    let mut seen = vec![false; count];
    for &object in objects {
        if seen[object as usize] {
            return true;
        }
        seen[object as usize] = true;
    }
    false
}
