//! Whether windows of positions can all hold, and a line in which they do.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::tied_line;
use crate::model::{Lists, Problem, inverse};

/// Places by earliest deadline. If that fails: some rows, and the too few positions that they need.
pub(super) fn crowd(windows: &[[i64; 2]]) -> Option<(Vec<u32>, i64, i64)> {
    if let Some((row, &[from, to])) = (0..).zip(windows).find(|(_, [from, to])| from > to) {
        return Some((vec![row], from, to));
    }
    if (1..)
        .zip(windows)
        .all(|(position, &[from, to])| (from..=to).contains(&position))
    {
        return None;
    }
    let released = Lists::collect(
        windows.len(),
        (0u32..)
            .zip(windows)
            .map(|(row, window)| (window[0] as u32 - 1, row)),
    );
    let mut ready = BinaryHeap::new();
    let mut line = Vec::new();
    for rows in released.iter() {
        ready.extend(
            rows.iter()
                .map(|&row| Reverse((windows[row as usize][1], row))),
        );
        let position = line.len() as i64 + 1;
        let Some(Reverse((deadline, row))) = ready.pop() else {
            let later = (0..)
                .zip(windows)
                .filter(|(_, window)| window[0] > position)
                .map(|(row, _)| row);
            return Some((later.collect(), position + 1, windows.len() as i64));
        };
        line.push(row);
        if deadline < position {
            // Whatever came after the last row with a later deadline had not been free to go before it.
            let first = line
                .iter()
                .rposition(|&row| windows[row as usize][1] > deadline)
                .map_or(0, |index| index + 1);
            return Some((line.split_off(first), first as i64 + 1, deadline));
        }
    }
    None
}

/// For each position `t`: how many of the open positions up to `t` are not claimed by a deadline.
pub(super) struct Slack {
    /// A binary tree over the steps of that figure: each node's sum, and its least prefix sum.
    nodes: Vec<(i32, i32)>,
}

impl Slack {
    /// Filled positions are passed over by a step that no sum of deadlines undoes.
    const PASSED: i32 = i32::MAX / 2;

    pub fn new(windows: &[(u32, u32)]) -> Self {
        let mut steps = vec![1; windows.len()];
        for window in windows {
            steps[window.1 as usize] -= 1;
        }
        let leaves = steps.len().next_power_of_two();
        let mut slack = Self {
            nodes: vec![(0, Self::PASSED); 2 * leaves],
        };
        for (node, &step) in slack.nodes[leaves..].iter_mut().zip(&steps) {
            *node = (step, step);
        }
        for node in (1..leaves).rev() {
            slack.join(node);
        }
        slack
    }

    fn join(&mut self, node: usize) {
        let left = self.nodes[2 * node];
        let right = self.nodes[2 * node + 1];
        self.nodes[node] = (left.0 + right.0, left.1.min(left.0 + right.1));
    }

    /// Adds to the slack of `position` and all later ones; a `filled` one is no longer looked at.
    pub fn add(&mut self, position: usize, change: i32, filled: bool) {
        let mut node = self.nodes.len() / 2 + position;
        let step = self.nodes[node].0 + change;
        self.nodes[node] = (step, if filled { Self::PASSED } else { step });
        while node > 1 {
            node /= 2;
            self.join(node);
        }
    }

    /// The first open position that has no slack.
    pub fn first_tight(&self) -> usize {
        let leaves = self.nodes.len() / 2;
        let mut node = 1;
        let mut before = 0;
        while node < leaves {
            node *= 2;
            if before + self.nodes[node].1 > 0 {
                before += self.nodes[node].0;
                node += 1;
            }
        }
        node - leaves
    }
}

impl Problem {
    /// The line that meets the pins and the hard rules and otherwise follows `wished`. A line that
    /// meets them already comes back as it is.
    pub(crate) fn honour_hard_rules(&self, wished: Vec<u32>) -> Vec<u32> {
        let hard = &self.hard;
        if hard.windows.is_empty() {
            return self.honour_pins(wished);
        }
        let count = self.objects();
        let rank = inverse(&wished);
        if self.meets_hard_rules(&rank) {
            return wished;
        }
        if !self.ties.is_empty() {
            return tied_line::near(self, hard, &wished).unwrap_or_else(|| hard.tied_line.clone());
        }
        let mut slack = Slack::new(&hard.windows);
        let released = Lists::collect(
            count,
            (0u32..)
                .zip(&hard.windows)
                .map(|(object, window)| (window.0, object)),
        );
        // An object waits for its window to open, and for each that must come before it.
        let mut waiting = vec![1; count];
        for (waiting, before) in waiting.iter_mut().zip(hard.before.iter()) {
            *waiting += before.len();
        }
        let mut by_wish = BTreeSet::new();
        let mut by_deadline = BTreeSet::new();
        let deadline = |rank: u32| hard.windows[wished[rank as usize] as usize].1;
        let mut line: Vec<u32> = Vec::with_capacity(count);
        for (position, released) in released.iter().enumerate() {
            let freed = line
                .last()
                .filter(|_| hard.has_precedences())
                .map(|&last| &hard.after[last as usize]);
            for &object in released.iter().chain(freed.unwrap_or_default()) {
                waiting[object as usize] -= 1;
                if waiting[object as usize] == 0 {
                    by_wish.insert(rank[object as usize]);
                    by_deadline.insert((deadline(rank[object as usize]), rank[object as usize]));
                }
            }
            let wish = by_wish
                .first()
                .copied()
                .filter(|&wish| deadline(wish) as usize <= slack.first_tight());
            let chosen = wish
                .or(by_deadline.first().map(|entry| entry.1))
                .expect("the windows were found to hold");
            by_wish.remove(&chosen);
            by_deadline.remove(&(deadline(chosen), chosen));
            slack.add(deadline(chosen) as usize, 1, false);
            slack.add(position, -1, true);
            line.push(wished[chosen as usize]);
        }
        line
    }

    /// Whether a line, given as each object's position, meets the windows, the precedences and the ties.
    pub(crate) fn meets_hard_rules(&self, position: &[u32]) -> bool {
        let in_order = |(before, &at): (&[u32], &u32)| {
            before.iter().all(|&other| position[other as usize] < at)
        };
        (0..)
            .zip(position)
            .all(|(object, &at)| self.hard.allows(object, at))
            && self.hard.before.iter().zip(position).all(in_order)
            && self
                .ties
                .neighbours()
                .all(|[a, b]| position[a as usize] + 1 == position[b as usize])
    }
}
