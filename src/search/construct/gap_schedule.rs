//! A line that meets one gap rule even where it is barely possible, which swaps alone seldom find.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use crate::model::{Lists, Problem};
use crate::search::tasks::sets_of;

/// The set of the objects without a value, which never rests.
const BLANK: usize = 0;

/// The values of one attribute, as the line fills.
struct Sets {
    /// Each set's indices in the wished-for line, the latest first.
    wishes: Lists<u32>,
    left: Vec<usize>,
    /// The most that any value has left, and how many values have each count left.
    most_left: usize,
    values_with: Vec<usize>,
    /// The sets that may go next, by their earliest wish and by how many they have left.
    by_wish: BTreeSet<(u32, usize)>,
    by_left: BTreeSet<(usize, Reverse<u32>, usize)>,
}

impl Sets {
    fn new(wishes: Lists<u32>) -> Self {
        let left: Vec<usize> = wishes.iter().map(<[_]>::len).collect();
        let most_left = left[1..].iter().copied().max().unwrap_or(0);
        let mut values_with = vec![0; most_left + 1];
        for &left in &left[1..] {
            values_with[left] += 1;
        }
        let mut sets = Self {
            wishes,
            left,
            most_left,
            values_with,
            by_wish: BTreeSet::new(),
            by_left: BTreeSet::new(),
        };
        for set in 0..sets.left.len() {
            sets.set_ready(set, true);
        }
        sets
    }

    fn set_ready(&mut self, set: usize, is_ready: bool) {
        let Some(&wish) = self.wishes[set][..self.left[set]].last() else {
            return;
        };
        let urgency = (
            if set == BLANK { 0 } else { self.left[set] },
            Reverse(wish),
            set,
        );
        if is_ready {
            self.by_wish.insert((wish, set));
            self.by_left.insert(urgency);
        } else {
            self.by_wish.remove(&(wish, set));
            self.by_left.remove(&urgency);
        }
    }

    /// The set that goes next, with `room` positions to fill.
    fn choose(&self, gap: usize, room: usize) -> Option<usize> {
        let is_tight = self.most_left * gap + self.values_with[self.most_left] > room;
        if is_tight {
            self.by_left.last().map(|&(_, _, set)| set)
        } else {
            self.by_wish.first().map(|&(_, set)| set)
        }
    }

    /// Uses up a set's earliest wish, and returns it.
    fn take(&mut self, set: usize) -> usize {
        self.left[set] -= 1;
        let left = self.left[set];
        if set != BLANK {
            self.values_with[left + 1] -= 1;
            self.values_with[left] += 1;
            self.most_left -= usize::from(self.values_with[self.most_left] == 0);
        }
        self.wishes[set][left] as usize
    }
}

/// Follows `wished`, except that a value rests for its gap after each use, and that the most
/// plentiful value goes first once it would otherwise run out of room.
pub(super) fn schedule(
    problem: &Problem,
    attribute: usize,
    gap: usize,
    wished: &[u32],
) -> Vec<u32> {
    let (set_of, count) = sets_of(problem, attribute);
    let free = problem.free_positions();
    let free_indices = (0..wished.len()).rev().filter(|&index| free[index]);
    let wishes = free_indices.map(|index| (set_of[wished[index] as usize], index as u32));
    let mut sets = Sets::new(Lists::collect(count, wishes));

    let mut resting = VecDeque::<(usize, usize)>::new();
    let mut last_use = vec![0; count];
    let mut line = wished.to_vec();
    for position in 0..line.len() {
        // If every value is resting, the one that has rested longest breaks the gap least.
        while let Some((used, set)) =
            resting.pop_front_if(|(used, _)| *used + gap <= position || sets.by_wish.is_empty())
        {
            sets.set_ready(set, last_use[set] == used);
        }
        let chosen = sets
            .choose(gap, line.len() - position)
            .filter(|_| free[position]);
        let set = chosen.unwrap_or(set_of[wished[position] as usize] as usize);
        sets.set_ready(set, false);
        if chosen.is_some() {
            line[position] = wished[sets.take(set)];
        }
        if set == BLANK {
            sets.set_ready(set, true);
        } else {
            last_use[set] = position;
            resting.push_back((position, set));
        }
    }
    line
}
