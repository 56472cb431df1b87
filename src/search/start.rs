//! A first order in which every group is spread evenly.

use super::rng::Rng;
use crate::model::{Problem, components};

/// Spreads one attribute after another, the weightiest last. Each pass keeps the sequence that the
/// passes before gave to a group's members, so nested attributes all end up even.
pub(super) fn spread(problem: &Problem, rng: &mut Rng, abandoned: &dyn Fn() -> bool) -> Vec<u32> {
    let mut line: Vec<u32> = (problem.history as u32..problem.objects() as u32).collect();
    rng.shuffle(&mut line);
    if !problem.pairs.is_empty() {
        let mut set_of = vec![0; problem.objects()];
        let components = components(problem, 0.0);
        for (set, objects) in (0..).zip(components.iter()) {
            objects.iter().for_each(|&object| set_of[object as usize] = set);
        }
        line = spread_sets(&line, &set_of, components.len(), rng);
    }
    let weight = |index: usize| {
        let attribute = &problem.attributes[index];
        let members = attribute.groups.clone().map(|group| problem.members[group].len() as f64);
        let own_rules = problem.soft.list.iter().filter(|soft| soft.attribute == Some(index));
        let spacing = own_rules.map(|soft| soft.spacing(problem)).fold(0.0, f64::max);
        (spacing * members.clone().map(|size| size * size).sum::<f64>(), attribute.penalty * members.sum::<f64>())
    };
    let mut rules: Vec<_> = (0..problem.attributes.len())
        .map(|rule| (weight(rule), rule))
        .filter(|&(weight, _)| weight > (0.0, 0.0))
        .collect();
    rules.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for (_, rule) in rules.into_iter().take_while(|_| !abandoned()) {
        let (set_of, sets) = sets_of(problem, rule);
        line = spread_sets(&line, &set_of, sets, rng);
    }
    problem.honour_pins(line.into_iter().chain(0..problem.history as u32).collect())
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

/// Member `k` of a set of `m` aims for the point `(k + phase) / m` of the line.
fn spread_sets(line: &[u32], set_of: &[u32], sets: usize, rng: &mut Rng) -> Vec<u32> {
    let sets_in_line: Vec<u32> = line.iter().map(|&object| set_of[object as usize]).collect();
    let mut sizes = vec![0u64; sets];
    sets_in_line.iter().for_each(|&set| sizes[set as usize] += 1);
    let first_aim = |&size: &u64| {
        let step = u64::MAX / size.max(1);
        (rng.next() % step, step)
    };
    let mut aims: Vec<(u64, u64)> = sizes.iter().map(first_aim).collect();
    // The aim's top 40 bits sort the objects, which ride in the other 24.
    const OBJECT: u64 = (1 << 24) - 1;
    let keyed = line.iter().zip(sets_in_line).map(|(&object, set)| {
        let (aim, step) = &mut aims[set as usize];
        std::mem::replace(aim, aim.wrapping_add(*step)) & !OBJECT | u64::from(object)
    });
    let mut keys: Vec<u64> = keyed.collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| (key & OBJECT) as u32).collect()
}
