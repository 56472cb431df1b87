//! A first shape: the objects coloured so that partners differ, and the colours one after another.

use super::bonds::Bonds;
use crate::search::rng::Rng;

const NO_COLOUR: u32 = u32::MAX;

/// Within a colour the objects follow one breadth-first order, so that partners stand at about the
/// same place in theirs. Pinned objects stay where `line` has them. Also returns how many colours it took.
pub(super) fn by_colours(bonds: &Bonds, line: &[u32], rng: &mut Rng) -> (Vec<u32>, u32) {
    let mut roots: Vec<u32> = (0..bonds.objects() as u32).collect();
    rng.shuffle(&mut roots);
    let mut sequence = breadth_first(bonds, &roots);
    // A long graph is best walked from one of its ends, which is where any walk ends.
    if rng.below(2) == 0 {
        sequence.reverse();
        sequence = breadth_first(bonds, &sequence);
    }
    let mut colours = vec![NO_COLOUR; line.len()];
    // For each colour, the last object that found it on a partner.
    let mut seen_by = vec![u32::MAX; line.len() + 1];
    for &object in &sequence {
        bonds.each_link(object, |link| {
            if let Some(seen) = seen_by.get_mut(colours[link.partner as usize] as usize) {
                *seen = object;
            }
        });
        let unseen = seen_by.iter().position(|&seen| seen != object);
        colours[object as usize] = unseen.unwrap_or(0) as u32;
    }
    let count = colours.iter().max().map_or(1, |last| last + 1);
    if rng.below(2) == 0 {
        for colour in &mut colours {
            *colour = count - 1 - *colour;
        }
    }
    for (&object, _) in line.iter().zip(&bonds.is_free).filter(|each| !each.1) {
        colours[object as usize] = NO_COLOUR;
    }
    sequence.sort_by_key(|&object| colours[object as usize]);
    let mut shaped = line.to_vec();
    for (&position, object) in bonds.free.iter().zip(sequence) {
        shaped[position as usize] = object;
    }
    (shaped, count)
}

/// Each component from the first of its objects in `roots`.
fn breadth_first(bonds: &Bonds, roots: &[u32]) -> Vec<u32> {
    let mut is_met = vec![false; roots.len()];
    let mut sequence = Vec::with_capacity(roots.len());
    let mut next = 0;
    for &root in roots {
        if !std::mem::replace(&mut is_met[root as usize], true) {
            sequence.push(root);
        }
        while let Some(&object) = sequence.get(next) {
            next += 1;
            bonds.each_link(object, |link| {
                if !std::mem::replace(&mut is_met[link.partner as usize], true) {
                    sequence.push(link.partner);
                }
            });
        }
    }
    sequence
}
