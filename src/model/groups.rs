//! From an attribute's values to the groups of objects that share one.

use std::ops::Range;

use super::{Attribute, Lists, Problem};

const NO_GROUP: u32 = u32::MAX;

/// An attribute, once its values have become groups.
#[derive(Debug, Clone)]
pub(crate) struct Grouping {
    pub name: String,
    pub penalty: f64,
    pub groups: Range<usize>,
    /// Whether some object is in several of the groups.
    pub overlapping: bool,
    /// Its index in the spec. A problem holds its attributes by name, so that their sequence does not steer the search.
    pub given: usize,
    pub(super) values: Vec<String>,
}

/// Two or more objects that share a value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    pub attribute: u32,
    pub(super) value: u32,
}

impl Problem {
    /// Takes its values, and leaves its members as `(row, group)`.
    pub(super) fn add_attribute(&mut self, attribute: &mut Attribute, given: usize) {
        let mut members = std::mem::take(&mut attribute.members);
        let numbers = number_densely(&mut members);
        let holders = self.lists_of(
            numbers.len(),
            [&members[..]].into_iter(),
            |object, value| (value, object),
        );
        let is_group = |(objects, _): &(&[u32], usize)| {
            objects.len() > 1 && objects[objects.len() - 1] as usize >= self.history
        };
        let mut groups: Vec<(&[u32], usize)> = holders.iter().zip(0..).filter(is_group).collect();
        // By their members, so that the order found does not depend on how a caller numbers the values.
        groups.sort_by_cached_key(|&(objects, _)| (objects[0], objects));
        let first_group = self.groups.len();
        let mut group_of = vec![NO_GROUP; numbers.len()];
        for (objects, index) in groups {
            group_of[index] = self.groups.len() as u32;
            self.groups.push(Group {
                attribute: self.attributes.len() as u32,
                value: numbers[index],
            });
            self.members.push(objects.iter().copied());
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
