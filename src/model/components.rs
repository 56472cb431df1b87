use super::{Lists, Problem};

/// The connected components of the conflict graph, counting only penalties above `threshold`.
pub(crate) fn components(problem: &Problem, threshold: f64) -> Lists<u32> {
    let mut seen = vec![false; problem.objects()];
    let mut group_seen: Vec<bool> =
        (0..problem.groups.len()).map(|group| problem.rule_of(group).penalty <= threshold).collect();
    let (mut components, mut found) = (Lists::default(), Vec::new());
    for root in 0..problem.objects() as u32 {
        let mut reach = |object: u32, found: &mut Vec<u32>| {
            if !std::mem::replace(&mut seen[object as usize], true) {
                found.push(object);
            }
        };
        reach(root, &mut found);
        let mut next = 0;
        while let Some(&object) = found.get(next) {
            for (partner, _) in problem.pairs.of(object).filter(|&(_, penalty)| penalty > threshold) {
                reach(partner, &mut found);
            }
            for &group in &problem.groups_of[object as usize] {
                if !std::mem::replace(&mut group_seen[group as usize], true) {
                    problem.members[group as usize].iter().for_each(|&member| reach(member, &mut found));
                }
            }
            next += 1;
        }
        if !found.is_empty() {
            components.push(found.drain(..));
        }
    }
    components
}
