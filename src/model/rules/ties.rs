//! Objects that go together: a *tie* holds one copy of each row that shares a value.

use std::collections::BTreeMap;

use super::Rule;
use crate::interrupt;
use crate::model::{InputError, Lists, Problem};

const UNTIED: u32 = u32::MAX;

#[derive(Debug, Clone, Default)]
pub(crate) struct Ties {
    /// The index of the rule that makes them.
    pub rule: usize,
    /// Two objects or more each, in the order of their rows.
    members: Lists<u32>,
    /// For each object; empty if there are no ties.
    tie_of: Vec<u32>,
}

impl Ties {
    /// `problem` has its groups.
    pub(in crate::model) fn new(problem: &Problem) -> Result<Self, InputError> {
        let is_together = |rule: &Rule| matches!(rule, Rule::Together { .. });
        let Some(rule) = problem.rules.iter().position(is_together) else {
            return Ok(Self::default());
        };
        let mut ties = Self {
            rule,
            ..Self::default()
        };
        let attribute = problem
            .attribute_for(&problem.rules[rule])
            .expect("its attribute was checked");
        for group in problem.attributes[attribute].groups.clone() {
            // Copies that have aired go with those that shared their break, and with no others.
            let mut members = problem.ordered_members(group).to_vec();
            let aired_in = |object: &u32| problem.aired.break_of(*object);
            members.sort_by_key(aired_in);
            for members in members.chunk_by(|a, b| aired_in(a) == aired_in(b)) {
                ties.add_copies(problem, members)?;
            }
        }
        Ok(ties)
    }

    /// The first copies of their rows together, and then the second.
    fn add_copies(&mut self, problem: &Problem, members: &[u32]) -> Result<(), InputError> {
        let row = |object: &u32| problem.row_of[*object as usize];
        let mut rows: Vec<&[u32]> = members.chunk_by(|a, b| row(a) == row(b)).collect();
        for copy in 0.. {
            rows.retain(|copies| copies.len() > copy);
            if rows.len() < 2 {
                break;
            }
            self.add(problem, rows.iter().map(|copies| copies[copy]))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        problem: &Problem,
        objects: impl Iterator<Item = u32> + Clone,
    ) -> Result<(), InputError> {
        self.tie_of.resize(problem.objects(), UNTIED);
        for object in objects.clone() {
            if self.is_tied(object) {
                let rule = &problem.rules[self.rule];
                let message = format!(
                    "{rule}: {:?} shares several values; give it one",
                    problem.id_of(object)
                );
                return Err(InputError::new(format!("rules[{}]", self.rule), message));
            }
            self.tie_of[object as usize] = self.members.len() as u32;
        }
        self.members.push(objects);
        Ok(())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tie_of.is_empty()
    }

    #[inline]
    pub fn is_tied(&self, object: u32) -> bool {
        self.tie_of
            .get(object as usize)
            .is_some_and(|&tie| tie != UNTIED)
    }

    #[inline]
    pub fn are_tied(&self, a: u32, b: u32) -> bool {
        self.is_tied(a) && self.tie_of[a as usize] == self.tie_of[b as usize]
    }

    /// An object's tie, itself included; empty if it has none.
    #[inline]
    pub fn mates(&self, object: u32) -> &[u32] {
        if self.is_tied(object) {
            &self.members[self.tie_of[object as usize] as usize]
        } else {
            &[]
        }
    }

    /// An object's tie, or else the object alone.
    #[inline]
    pub fn unit<'a>(&'a self, object: &'a u32) -> &'a [u32] {
        if self.is_tied(*object) {
            self.mates(*object)
        } else {
            std::slice::from_ref(object)
        }
    }

    /// The mates that come just before and just after an object.
    #[inline]
    pub fn beside(&self, object: u32) -> [Option<u32>; 2] {
        let mates = self.mates(object);
        let index = mates.partition_point(|&mate| mate < object);
        [index.wrapping_sub(1), index + 1].map(|index| mates.get(index).copied())
    }

    pub fn all(&self) -> impl Iterator<Item = &[u32]> {
        self.members.iter()
    }

    /// Every two mates that follow each other.
    pub fn neighbours(&self) -> impl Iterator<Item = [u32; 2]> {
        self.members
            .iter()
            .flat_map(|mates| mates.windows(2).map(|two| [two[0], two[1]]))
    }
}

/// The indices in a line of copies that stand together, and so are taken for one tie.
type Bunch = Vec<usize>;

impl Problem {
    /// Callers list rows, and not copies. This renumbers the copies in a line so that those which
    /// stand together are tied.
    pub(crate) fn match_tied_copies(&self, line: &mut [u32]) {
        if self.ties.is_empty() {
            return;
        }
        let given = line.to_vec();
        let row = |index: usize| self.row_of[given[index] as usize];
        let mut is_taken = vec![false; self.objects()];
        let mut unmatched = Vec::new();
        for (first, mut bunches) in self.bunches(&given) {
            let copies = |index: usize| self.open_copies(row(index));
            let pinned = |&index: &usize| {
                let is_pinned = self.pins.iter().any(|pin| pin.0 == given[index]);
                is_pinned.then(|| given[index] - copies(index).start)
            };
            let count = self
                .ties
                .mates(first)
                .iter()
                .map(|&mate| self.open_copies(self.row_of[mate as usize]).len());
            let counts: Vec<u32> = count.map(|count| count as u32).collect();
            // The ties of each size take the copies that just so many rows have.
            let mut unused: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
            for copy in (0..counts.iter().copied().max().unwrap_or(0)).rev() {
                interrupt::heed(1);
                let size = counts.iter().filter(|&&count| count > copy).count();
                unused.entry(size).or_default().push(copy);
            }
            bunches.sort_by_cached_key(|bunch| bunch.iter().find_map(pinned).is_none());
            for bunch in bunches {
                let fitting = unused.entry(bunch.len()).or_default();
                let wanted = bunch.iter().find_map(pinned);
                let found = fitting.iter().rposition(|&copy| {
                    wanted.is_none_or(|wanted| wanted == copy)
                        && bunch
                            .iter()
                            .all(|&index| (copy as usize) < copies(index).len())
                });
                let Some(found) = found else {
                    unmatched.extend(bunch);
                    continue;
                };
                let copy = fitting.remove(found);
                for index in bunch {
                    line[index] = copies(index).start + copy;
                    is_taken[line[index] as usize] = true;
                }
            }
        }
        let pool = line.len()
            - self
                .breaks
                .as_ref()
                .map_or(0, |_| self.pool_of(&given).len());
        let left_out =
            (pool..line.len()).filter(|&index| self.first_of_ties(given[index]).is_some());
        let mut spare: Vec<_> = (0..self.rows() as u32)
            .map(|row| self.open_copies(row))
            .collect();
        for index in unmatched.into_iter().chain(left_out) {
            let copy = spare[row(index) as usize].find(|&object| !is_taken[object as usize]);
            line[index] = copy.expect("a line has each copy once");
        }
    }

    /// The same object for all copies of all rows that go with this one.
    fn first_of_ties(&self, entry: u32) -> Option<u32> {
        let row = *self
            .row_of
            .get(entry as usize)
            .filter(|_| !self.has_aired(entry))?;
        self.ties
            .mates(self.open_copies(row).start)
            .first()
            .copied()
    }

    /// For each value, by its first object. A bunch ends with its break, or where a row comes
    /// again; on a line, also where another row comes between.
    fn bunches(&self, line: &[u32]) -> BTreeMap<u32, Vec<Bunch>> {
        let pool = self.breaks.as_ref().map_or(0, |_| self.pool_of(line).len());
        let row = |index: usize| self.row_of[line[index] as usize];
        let mut all: BTreeMap<u32, Vec<Bunch>> = BTreeMap::new();
        let mut break_begins = 0;
        for (index, &entry) in line[..line.len() - pool].iter().enumerate() {
            if entry as usize >= self.objects() {
                break_begins = index;
            }
            let Some(first) = self.first_of_ties(entry) else {
                continue;
            };
            let goes_on = |bunch: &&mut Bunch| match self.breaks {
                Some(_) => {
                    bunch[0] >= break_begins && bunch.iter().all(|&other| row(other) != row(index))
                }
                None => bunch.last() == Some(&(index - 1)) && row(index - 1) < row(index),
            };
            let bunches = all.entry(first).or_default();
            match bunches.last_mut().filter(goes_on) {
                Some(bunch) => bunch.push(index),
                None => bunches.push(vec![index]),
            }
        }
        all
    }
}
