//! The little of a running search that watchers are shown.

use crate::model::Problem;
use crate::wire::pb;

const CURVE_POINTS: usize = 128;
const STRIP_POSITIONS: usize = 240;

/// See `Job.strip` in the proto.
pub(super) fn strip(problem: &Problem, line: &[u32]) -> Vec<u32> {
    let objects = line[problem.history..]
        .iter()
        .take(STRIP_POSITIONS)
        .map(|&object| object as usize);
    let Some(rule) = problem
        .attributes
        .iter()
        .max_by(|a, b| a.penalty.total_cmp(&b.penalty).then(b.given.cmp(&a.given)))
    else {
        return objects.map(|object| problem.row_of[object] + 1).collect();
    };
    let group = |object: usize| {
        problem.groups_of[object]
            .iter()
            .find(|&&group| rule.groups.contains(&(group as usize)))
            .map_or(0, |group| group + 1)
    };
    objects.map(group).collect()
}

/// Keeps the curve short by spacing its points ever wider.
pub(super) fn add_point(curve: &mut pb::Curve, seconds: f64, cost: f64) {
    // A resumed job repeats the time since its checkpoint.
    let mut kept = curve.seconds.partition_point(|&earlier| earlier < seconds);
    if kept >= 2
        && curve.seconds[kept - 1] - curve.seconds[kept - 2] < seconds / CURVE_POINTS as f64
    {
        kept -= 1;
    }
    for (values, value) in [(&mut curve.seconds, seconds), (&mut curve.costs, cost)] {
        values.truncate(kept);
        if kept >= CURVE_POINTS {
            *values = values.iter().copied().step_by(2).collect();
        }
        values.push(value);
    }
}
