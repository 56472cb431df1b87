//! Between the orders of rows that callers see and the lines of objects used inside.

use std::ops::Range;

use super::breaks::Log;
use super::rules::Occurrence;
use super::{InputError, Problem};

const BATCH: usize = 512;
/// From this length, a walk along the line misses the cache at every step.
const UNCACHED: usize = 200_000;

/// `marks` has a bit for each position, and all are clear before and after.
fn sort_positions(positions: &mut [u32], marks: &mut [u64]) {
    if positions.len() < marks.len() / 8 || positions.is_sorted() {
        return positions.sort_unstable();
    }
    for &position in positions.iter() {
        marks[position as usize / 64] |= 1 << (position % 64);
    }
    let mut next = 0;
    for (first, word) in (0..).step_by(64).zip(marks) {
        while *word != 0 {
            positions[next] = first + word.trailing_zeros();
            next += 1;
            *word &= *word - 1;
        }
    }
}

pub(crate) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (index, &value) in (0..).zip(permutation) {
        inverse[value as usize] = index;
    }
    inverse
}

/// Where each object and each group stands in a line.
#[derive(Debug)]
pub(crate) struct Positions {
    of_objects: Vec<u32>,
    /// Parallel to the items of `Problem::members`, and rising within each group.
    of_groups: Vec<u32>,
    /// Where each group's positions end. That is early if the line lacks some of its members.
    group_ends: Vec<u32>,
    /// For each position, if the cost needs its time or its channel.
    occurrences: Vec<Occurrence>,
}

/// A line with its positions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement<'a> {
    pub problem: &'a Problem,
    pub line: &'a [u32],
    pub position: &'a [u32],
    of_groups: &'a [u32],
    group_ends: &'a [u32],
    pub(super) occurrences: &'a [Occurrence],
}

impl Positions {
    /// The position of an object that is left out.
    pub const ABSENT: u32 = u32::MAX;

    /// Of a line without breaks.
    pub fn new(problem: &Problem, line: &[u32]) -> Self {
        Self::of_placed(problem, line, line)
    }

    /// Of the objects that are `placed` in a line.
    pub fn of_placed(problem: &Problem, placed: &[u32], line: &[u32]) -> Self {
        let is_timed = problem.cost().is_in_time() || problem.has_channels();
        Self {
            occurrences: if is_timed {
                problem.occurrences(line)
            } else {
                Vec::new()
            },
            ..Self::untimed(problem, placed)
        }
    }

    fn untimed(problem: &Problem, line: &[u32]) -> Self {
        let mut of_objects = vec![Self::ABSENT; problem.objects()];
        for (position, &object) in (0..).zip(line) {
            of_objects[object as usize] = position;
        }
        let is_sorted_sooner = line.len() == of_objects.len() && line.len() >= UNCACHED;
        let (of_groups, group_ends) = if is_sorted_sooner {
            Self::by_sorting(problem, &of_objects)
        } else {
            Self::by_walking(problem, line)
        };
        Self {
            of_objects,
            of_groups,
            group_ends,
            occurrences: Vec::new(),
        }
    }

    fn by_walking(problem: &Problem, line: &[u32]) -> (Vec<u32>, Vec<u32>) {
        if problem.groups.is_empty() {
            return (Vec::new(), Vec::new());
        }
        let mut next: Vec<u32> = (0..problem.groups.len())
            .map(|group| *problem.members.start(group))
            .collect();
        let mut of_groups = vec![0; problem.members.items().len()];
        // Each step runs over a batch, so that its cache misses overlap.
        let mut lists = Vec::new();
        let mut memberships = Vec::new();
        for (first, objects) in (0..).step_by(BATCH).zip(line.chunks(BATCH)) {
            lists.extend(
                objects
                    .iter()
                    .map(|&object| &problem.groups_of[object as usize]),
            );
            for (position, groups) in (first..).zip(lists.drain(..)) {
                memberships.extend(groups.iter().map(|&group| (group, position)));
            }
            for (group, position) in memberships.drain(..) {
                of_groups[next[group as usize] as usize] = position;
                next[group as usize] += 1;
            }
        }
        (of_groups, next)
    }

    fn by_sorting(problem: &Problem, of_objects: &[u32]) -> (Vec<u32>, Vec<u32>) {
        let members = &problem.members;
        let mut of_groups: Vec<u32> = members
            .items()
            .iter()
            .map(|&object| of_objects[object as usize])
            .collect();
        let mut marks = vec![0; of_objects.len().div_ceil(64)];
        for group in 0..members.len() {
            sort_positions(&mut of_groups[members.range(group)], &mut marks);
        }
        (
            of_groups,
            (0..members.len())
                .map(|group| members.range(group).end as u32)
                .collect(),
        )
    }

    pub fn with<'a>(&'a self, problem: &'a Problem, line: &'a [u32]) -> Placement<'a> {
        Placement {
            problem,
            line,
            position: &self.of_objects,
            of_groups: &self.of_groups,
            group_ends: &self.group_ends,
            occurrences: &self.occurrences,
        }
    }
}

impl<'a> Placement<'a> {
    /// The positions of a group's members, in rising order.
    #[inline]
    pub fn positions(&self, group: usize) -> &'a [u32] {
        &self.of_groups
            [*self.problem.members.start(group) as usize..self.group_ends[group] as usize]
    }
}

impl Problem {
    /// The rows as given, each repeated by its count. Pins play no part.
    pub fn given_order(&self) -> Vec<u32> {
        self.row_of[self.history..].to_vec()
    }

    pub(crate) fn order_of(&self, line: &[u32]) -> Vec<u32> {
        if let Some(each) = self.each_log() {
            return each.order_of_logs(line);
        }
        self.placed(line)[self.history..]
            .iter()
            .map(|&object| self.row_of[object as usize])
            .collect()
    }

    /// Checks that `order` holds every row as often as its count says, or no more often if only
    /// some are taken. Errors name `field`.
    pub(crate) fn line_of(&self, order: &[u32], field: &str) -> Result<Vec<u32>, InputError> {
        let often = if self.takes_some() {
            "at most"
        } else {
            "exactly"
        };
        let fault = |message: String| {
            InputError::new(field, format!("{message}; list every object {often} once"))
        };
        let mut unused: Vec<_> = (0..self.rows() as u32)
            .map(|row| self.objects_of(row))
            .collect();
        let mut line: Vec<Option<u32>> = vec![None; order.len()];
        // A pinned copy is matched first, so that an order that honours the pins is left as it is.
        for &(position, object) in &self.fixed[self.history..] {
            let index = position as usize - self.history;
            let row = self.row_of[object as usize];
            if order.get(index) == Some(&row) {
                line[index] = Some(object);
            }
        }
        let mut taken = vec![false; self.objects()];
        for &object in line.iter().flatten() {
            taken[object as usize] = true;
        }
        for (slot, &row) in line
            .iter_mut()
            .zip(order)
            .filter(|(slot, _)| slot.is_none())
        {
            let copies = unused
                .get_mut(row as usize)
                .ok_or_else(|| fault(format!("there is no row {row}")))?;
            let object = copies.find(|&object| !taken[object as usize]);
            let object =
                object.ok_or_else(|| fault(format!("{:?} appears too often", self.id(row))))?;
            taken[object as usize] = true;
            *slot = Some(object);
        }
        let missing = (self.history..self.objects()).find(|&object| !taken[object]);
        if let Some(missing) = missing.filter(|_| !self.takes_some()) {
            return Err(fault(format!(
                "{:?} is missing",
                self.id(self.row_of[missing])
            )));
        }
        let mut line: Vec<u32> = (0..self.history as u32)
            .chain(line.into_iter().flatten())
            .collect();
        if missing.is_none() {
            self.match_tied_copies(&mut line);
        }
        Ok(line)
    }

    /// The same order, in which a copy that stands at its row's pin is the pinned one.
    pub(crate) fn with_pinned_copies_matched(&self, line: Vec<u32>) -> Vec<u32> {
        if self.rows_pinned_by_a_copy().is_empty() {
            return line;
        }
        self.line_of(&self.order_of(&line), "order")
            .expect("a line holds every object once")
    }

    /// Whether `line` holds every object once and meets all that is hard. If only some are taken,
    /// it is enough that none comes twice.
    pub(crate) fn is_line(&self, line: &[u32]) -> bool {
        if let Some(each) = self.each_log() {
            return each.are_logs(line);
        }
        let mut unseen = vec![true; self.line_length()];
        (line.len() == unseen.len() || self.takes_some())
            && line
                .iter()
                .all(|&object| unseen.get_mut(object as usize).is_some_and(std::mem::take))
            && self
                .fixed
                .iter()
                .all(|&(position, object)| line.get(position as usize) == Some(&object))
            && match self.breaks {
                Some(_) => Log::is_valid_line(self, line),
                None if self.take.is_some() => true,
                None => self.hard.is_empty() || self.meets_hard_rules(&inverse(line)),
            }
    }

    /// A line holds the objects, and a mark for each break.
    pub(crate) fn line_length(&self) -> usize {
        if let Some(each) = self.each_log() {
            return each.length_of_logs();
        }
        self.objects() + self.breaks.as_ref().map_or(0, |breaks| breaks.len())
    }

    /// Moves history and pinned objects to their places; the rest keep their sequence.
    pub(crate) fn honour_pins(&self, line: Vec<u32>) -> Vec<u32> {
        if self.fixed.is_empty() {
            return line;
        }
        let mut is_fixed = vec![false; line.len()];
        for &(_, object) in self.fixed.iter() {
            is_fixed[object as usize] = true;
        }
        let mut free = line
            .into_iter()
            .filter(|&object| !is_fixed[object as usize]);
        let mut pinned = Vec::with_capacity(is_fixed.len());
        for &(position, object) in &self.fixed {
            pinned.extend(free.by_ref().take(position as usize - pinned.len()));
            pinned.push(object);
        }
        pinned.extend(free);
        pinned
    }

    /// For each position, whether the search may change what stands there.
    pub(crate) fn free_positions(&self) -> Vec<bool> {
        let mut free = vec![true; self.objects()];
        for &(position, _) in self.fixed.iter() {
            free[position as usize] = false;
        }
        free
    }

    /// The runs of `free` positions. In a loop, one may go on past the end of the line.
    pub(crate) fn runs_of(&self, mut free: Vec<bool>) -> Vec<Range<usize>> {
        let first_held = free.iter().position(|&is_free| !is_free);
        let mut start = first_held.filter(|_| self.cyclic).unwrap_or(0);
        free.rotate_left(start);
        let mut runs = Vec::new();
        for run in free.chunk_by(|a, b| a == b) {
            if run[0] {
                runs.push(start..start + run.len());
            }
            start += run.len();
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Attribute, Spec};

    #[test]
    fn sorting_finds_the_positions_that_walking_does() {
        let column = |kinds: u32| {
            Attribute::from_cells(
                kinds.to_string(),
                1.0,
                (0..5003).map(|row| (row * row % kinds).to_string()),
            )
        };
        let problem = Problem::new(Spec {
            attributes: vec![column(7), column(1999)],
            ..Spec::new(5003)
        })
        .unwrap();
        for step in [1, 977] {
            let line: Vec<u32> = (0..5003).map(|position| position * step % 5003).collect();
            assert_eq!(
                Positions::by_sorting(&problem, &inverse(&line)),
                Positions::by_walking(&problem, &line)
            );
        }
    }
}
