//! The paper's orders with no conflicting neighbours, and the structure that each one needs.
//!
//! A `threshold` says which penalties to overlook: 0 for the exact routes, more for the near ones.

use crate::model::{Lists, Problem, inverse};

/// Algorithm 1. No two neighbours share a component if the largest holds at most half the objects,
/// rounded up; otherwise as few do as is possible.
///
/// The paper takes one object from each component in turn, which fails on unequal sizes. Here the
/// components, largest first, fill every other position and then the positions between.
pub(crate) fn interleave_components(mut components: Vec<&[u32]>) -> Vec<u32> {
    components.sort_by_key(|component| std::cmp::Reverse(component.len()));
    let objects = components.concat();
    let split = objects
        .len()
        .div_ceil(2)
        .max(components.first().map_or(0, |largest| largest.len()));
    alternate(&objects[..split], &objects[split..])
}

/// One from each, starting with `longer`.
fn alternate(longer: &[u32], shorter: &[u32]) -> Vec<u32> {
    let pairs = longer
        .iter()
        .enumerate()
        .flat_map(|(index, first)| [Some(first), shorter.get(index)]);
    pairs.flatten().copied().collect()
}

pub(super) fn can_interleave(components: &Lists<u32>) -> bool {
    components
        .iter()
        .all(|component| component.len() <= components.items().len().div_ceil(2))
}

/// Algorithm 2, for a half-width below half the length.
pub(super) fn swap_across_band(band: &[u32]) -> Vec<u32> {
    let mut line = band.to_vec();
    let half = band.len() / 2;
    for index in (0..band.len() - half).step_by(2) {
        line.swap(index, index + half);
    }
    line
}

/// Algorithm 3, for a half-width up to half the length.
pub(crate) fn fill_even_then_odd(band: &[u32]) -> Vec<u32> {
    let (first, second) = band.split_at(band.len() / 2);
    alternate(second, first)
}

fn large_groups(problem: &Problem, threshold: f64) -> impl Iterator<Item = usize> {
    (0..problem.groups.len()).filter(move |&group| problem.attribute_of(group).penalty > threshold)
}

fn large_partners(problem: &Problem, object: u32, threshold: f64) -> impl Iterator<Item = u32> {
    problem
        .pairs
        .of(object)
        .filter(move |&(_, penalty)| penalty > threshold)
        .map(|(partner, _)| partner)
}

/// The least `l` such that objects `l` or more apart in `line` never conflict.
pub(super) fn half_width(problem: &Problem, line: &[u32], threshold: f64) -> usize {
    let position = inverse(line);
    let at = |object: u32| position[object as usize];
    let extent = |group: usize| {
        let positions = problem.members[group].iter().map(|&member| at(member));
        positions.clone().max().unwrap_or(0) - positions.min().unwrap_or(0)
    };
    let pairs = (0..line.len() as u32).flat_map(|object| {
        large_partners(problem, object, threshold)
            .map(move |partner| at(object).abs_diff(at(partner)))
    });
    large_groups(problem, threshold)
        .map(extent)
        .chain(pairs)
        .max()
        .unwrap_or(0) as usize
        + 1
}

/// Breadth-first numbering from the edge of each component, neighbours by rising degree. Ties go
/// by the sequence in `line`.
pub(crate) fn cuthill_mckee(problem: &Problem, line: &[u32], threshold: f64) -> Vec<u32> {
    let mut degree: Vec<u64> = (0..line.len() as u32)
        .map(|object| large_partners(problem, object, threshold).count() as u64)
        .collect();
    for members in large_groups(problem, threshold).map(|group| &problem.members[group]) {
        for &member in members.iter() {
            degree[member as usize] += members.len() as u64 - 1;
        }
    }
    let mut roots = line.to_vec();
    roots.sort_by_key(|&object| degree[object as usize]);
    let mut numbering = BreadthFirst {
        problem,
        threshold,
        rank: inverse(&roots),
        seen: vec![0; line.len()],
        group_seen: vec![0; problem.groups.len()],
        number: 0,
    };
    let mut numbered = Vec::with_capacity(line.len());
    for root in roots {
        if numbering.seen[root as usize] == 0 {
            // The object of least degree may lie mid-way; the far end of a numbering from it does not.
            let (near, depth, far_end) = numbering.from(root);
            let (far, far_depth, _) = if depth > 2 {
                numbering.from(far_end)
            } else {
                Default::default()
            };
            numbered.extend(if far_depth > depth { far } else { near });
        }
    }
    numbered
}

struct BreadthFirst<'a> {
    problem: &'a Problem,
    threshold: f64,
    rank: Vec<u32>,
    /// The number of the last numbering that reached each object, and each group.
    seen: Vec<u32>,
    group_seen: Vec<u32>,
    number: u32,
}

impl BreadthFirst<'_> {
    fn reach(&mut self, object: u32, reached: &mut Vec<u32>) {
        if self.seen[object as usize] != self.number {
            self.seen[object as usize] = self.number;
            reached.push(object);
        }
    }

    fn reach_group(&mut self, group: usize, reached: &mut Vec<u32>) {
        let problem = self.problem;
        if problem.attribute_of(group).penalty > self.threshold
            && self.group_seen[group] != self.number
        {
            self.group_seen[group] = self.number;
            for &member in &problem.members[group] {
                self.reach(member, reached);
            }
        }
    }

    /// The objects reached, the count of levels, and the last level's object of least degree.
    fn from(&mut self, root: u32) -> (Vec<u32>, usize, u32) {
        self.number += 1;
        let problem = self.problem;
        let number = self.number;
        self.seen[root as usize] = number;
        let mut reached = vec![root];
        let mut level = 0..1;
        let mut depth = 1;
        loop {
            for index in level.clone() {
                let object = reached[index];
                let first_new = reached.len();
                for partner in large_partners(problem, object, self.threshold) {
                    self.reach(partner, &mut reached);
                }
                for &group in &problem.groups_of[object as usize] {
                    self.reach_group(group as usize, &mut reached);
                }
                reached[first_new..].sort_unstable_by_key(|&other| self.rank[other as usize]);
            }
            if reached.len() == level.end {
                let far_end = reached[level]
                    .iter()
                    .copied()
                    .min_by_key(|&object| self.rank[object as usize])
                    .unwrap_or(root);
                return (reached, depth, far_end);
            }
            level = level.end..reached.len();
            depth += 1;
        }
    }
}
