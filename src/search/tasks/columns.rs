//! A table's weightiest attributes, each as one set for each row.

use crate::model::Problem;

/// Each takes as long again, and the lighter ones hardly count.
pub(crate) const MOST_COLUMNS: usize = 8;
/// A column counts at least this share of the weightiest, so that it is not lost in an f32.
const LEAST_WEIGHT: f64 = 1e-12;

/// One attribute's part in a weave, or in an excerpt.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    /// Against the largest penalty.
    pub penalty: f32,
    /// Each object's set; 0 is that of the objects without a value.
    pub set_of: Vec<u32>,
}

impl Column {
    /// The same for some objects, by their places in that list.
    pub(crate) fn of(&self, objects: &[u32]) -> Self {
        Self {
            penalty: self.penalty,
            set_of: objects
                .iter()
                .map(|&object| self.set_of[object as usize])
                .collect(),
        }
    }

    /// How many sets there are, the empty ones among them.
    pub(crate) fn sets(&self) -> usize {
        self.set_of
            .iter()
            .max()
            .map_or(1, |&last| last as usize + 1)
    }
}

/// The attributes that cost most, the one with the rarest values first.
pub(crate) fn columns(problem: &Problem) -> Vec<Column> {
    let crowding = |index: usize| {
        problem.attributes[index]
            .groups
            .clone()
            .map(|group| (problem.members[group].len() as u64).pow(2) as f64)
            .sum::<f64>()
    };
    let weight = |index: usize| problem.attributes[index].penalty * crowding(index);
    let mut chosen: Vec<usize> = (0..problem.attributes.len())
        .filter(|&index| weight(index) > 0.0)
        .collect();
    chosen.sort_by_cached_key(|&index| std::cmp::Reverse(weight(index).to_bits()));
    chosen.truncate(MOST_COLUMNS);
    chosen.sort_by_cached_key(|&index| crowding(index).to_bits());
    let largest = chosen
        .iter()
        .map(|&index| problem.attributes[index].penalty)
        .fold(0.0, f64::max);
    let column = |index: usize| Column {
        penalty: (problem.attributes[index].penalty / largest).max(LEAST_WEIGHT) as f32,
        set_of: sets_of(problem, index).0,
    };
    chosen.into_iter().map(column).collect()
}

/// Each object's set under an attribute, and the count of sets. Set 0 holds the objects without a value;
/// one with several goes by its largest group.
pub(crate) fn sets_of(problem: &Problem, attribute: usize) -> (Vec<u32>, usize) {
    let mut groups: Vec<usize> = problem.attributes[attribute].groups.clone().collect();
    groups.sort_by_key(|&group| problem.members[group].len());
    let mut set_of = vec![0; problem.objects()];
    for (set, &group) in (1..).zip(&groups) {
        for &object in problem.members[group].iter() {
            set_of[object as usize] = set;
        }
    }
    (set_of, groups.len() + 1)
}
