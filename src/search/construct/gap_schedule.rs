//! A line that meets one gap rule even where it is barely possible, which swaps alone seldom find.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use crate::model::{Lists, Problem};
use crate::search::tasks::columns::sets_of;

/// The values of one attribute, as the line fills. Set 0, the objects with none, never rests.
struct Sets {
    /// Each set's indices in the wished-for line, the latest first.
    wishes: Lists<u32>,
    left: Vec<usize>,
    /// The sets that may go next, by their earliest wish and by how many they have left.
    by_wish: BTreeSet<(u32, usize)>,
    by_left: BTreeSet<(usize, Reverse<u32>, usize)>,
}

impl Sets {
    fn set_ready(&mut self, set: usize, ready: bool) {
        let Some(&wish) = self.wishes[set][..self.left[set]].last() else {
            return;
        };
        let urgency = (
            if set == 0 { 0 } else { self.left[set] },
            Reverse(wish),
            set,
        );
        if ready {
            self.by_wish.insert((wish, set));
            self.by_left.insert(urgency);
        } else {
            self.by_wish.remove(&(wish, set));
            self.by_left.remove(&urgency);
        }
    }
}

/// Follows `wished`, except that a value rests for its gap after each use, and that the most
/// plentiful value goes first once it would otherwise run out of room.
pub(crate) fn meet_gap(
    problem: &Problem,
    attribute: usize,
    gap: usize,
    wished: &[u32],
) -> Vec<u32> {
    let (set_of, count) = sets_of(problem, attribute);
    let free = problem.free_positions();
    let free_indices = (0..wished.len()).rev().filter(|&index| free[index]);
    let wishes = Lists::collect(
        count,
        free_indices.map(|index| (set_of[wished[index] as usize], index as u32)),
    );
    let left: Vec<usize> = wishes.iter().map(<[_]>::len).collect();
    let mut most = left[1..].iter().copied().max().unwrap_or(0);
    let mut sets_with = vec![0; most + 1];
    for &left in left[1..].iter() {
        sets_with[left] += 1;
    }
    let mut sets = Sets {
        wishes,
        left,
        by_wish: BTreeSet::new(),
        by_left: BTreeSet::new(),
    };
    for set in 0..count {
        sets.set_ready(set, true);
    }

    let mut resting = VecDeque::<(usize, usize)>::new();
    let mut last_use = vec![0; count];
    let mut line = wished.to_vec();
    for position in 0..line.len() {
        // If every value is resting, the one that has rested longest breaks the gap least.
        while let Some((used, set)) =
            resting.pop_front_if(|rest| rest.0 + gap <= position || sets.by_wish.is_empty())
        {
            sets.set_ready(set, last_use[set] == used);
        }
        let is_tight = most * gap + sets_with[most] > line.len() - position;
        let chosen = match () {
            () if !free[position] => None,
            () if is_tight => sets.by_left.last().map(|entry| entry.2),
            () => sets.by_wish.first().map(|entry| entry.1),
        };
        let set = chosen.unwrap_or(set_of[wished[position] as usize] as usize);
        sets.set_ready(set, false);
        if chosen.is_some() {
            sets.left[set] -= 1;
            line[position] = wished[sets.wishes[set][sets.left[set]] as usize];
        }
        if set == 0 {
            sets.set_ready(0, true);
            continue;
        }
        if chosen.is_some() {
            sets_with[sets.left[set] + 1] -= 1;
            sets_with[sets.left[set]] += 1;
            most -= usize::from(sets_with[most] == 0);
        }
        last_use[set] = position;
        resting.push_back((position, set));
    }
    line
}
