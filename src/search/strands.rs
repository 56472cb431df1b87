//! A table's weightiest attributes, each as one set for each row.

use crate::model::Problem;

/// Each takes as long again, and the lighter ones hardly count.
pub(super) const MOST_ATTRIBUTES: usize = 8;

/// One attribute's part in the weave.
#[derive(Debug)]
pub(super) struct Strand {
    /// Against the largest penalty.
    pub penalty: f32,
    /// Each object's set; 0 is that of the objects without a value.
    pub set_of: Vec<u32>,
    /// The usual distance between each set's members.
    pub spacings: Vec<f32>,
}

/// The attributes that cost most, the one with the rarest values first.
pub(super) fn strands(problem: &Problem) -> Vec<Strand> {
    let crowding = |index: usize| {
        problem.attributes[index]
            .groups
            .clone()
            .map(|group| (problem.members[group].len() as u64).pow(2) as f64)
            .sum::<f64>()
    };
    let weight = |index: usize| problem.attributes[index].penalty * crowding(index);
    let mut chosen: Vec<usize> = (0..problem.attributes.len()).filter(|&index| weight(index) > 0.0).collect();
    chosen.sort_by_cached_key(|&index| std::cmp::Reverse(weight(index).to_bits()));
    chosen.truncate(MOST_ATTRIBUTES);
    chosen.sort_by_cached_key(|&index| crowding(index).to_bits());
    let largest = chosen.iter().map(|&index| problem.attributes[index].penalty).fold(0.0, f64::max);
    let strand = |index: usize| {
        let (set_of, sets) = sets_of(problem, index);
        let mut sizes = vec![0u32; sets];
        set_of[problem.history..].iter().for_each(|&set| sizes[set as usize] += 1);
        let spacings = sizes.iter().map(|&size| problem.len() as f32 / size.max(1) as f32).collect();
        Strand { penalty: (problem.attributes[index].penalty / largest).max(1e-12) as f32, set_of, spacings }
    };
    chosen.into_iter().map(strand).collect()
}

/// Each object's set under an attribute, and the count of sets. Set 0 holds the objects without a value;
/// one with several goes by its largest group.
pub(super) fn sets_of(problem: &Problem, rule: usize) -> (Vec<u32>, usize) {
    let mut groups: Vec<usize> = problem.attributes[rule].groups.clone().collect();
    groups.sort_by_key(|&group| problem.members[group].len());
    let mut set_of = vec![0; problem.objects()];
    for (set, &group) in (1..).zip(&groups) {
        problem.members[group].iter().for_each(|&object| set_of[object as usize] = set);
    }
    (set_of, groups.len() + 1)
}
