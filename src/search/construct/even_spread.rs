//! A first order in which every group is spread evenly.

use crate::model::{Problem, components};
use crate::search::rng::Rng;
use crate::search::tasks::{Column, sets_of};

/// From this length, sorting for an exact spread takes time that the weave can use better.
const ROUGH_FROM: usize = 20_000;

/// Spreads one attribute after another, the weightiest last. Each pass keeps the sequence that the
/// passes before gave to a group's members, so nested attributes all end up even.
pub(crate) fn spread(problem: &Problem, rng: &mut Rng, halted: &dyn Fn() -> bool) -> Vec<u32> {
    let mut line: Vec<u32> = (problem.history as u32..problem.objects() as u32).collect();
    rng.shuffle(&mut line);
    if !problem.pairs.is_empty() {
        let mut set_of = vec![0; problem.objects()];
        let components = components(problem, 0.0);
        for (set, objects) in (0..).zip(components.iter()) {
            for &object in objects {
                set_of[object as usize] = set;
            }
        }
        line = spread_sets(&line, &set_of, components.len(), rng);
    }
    for attribute in by_rising_weight(problem)
        .into_iter()
        .take_while(|_| !halted())
    {
        let (set_of, sets) = sets_of(problem, attribute);
        line = spread_sets(&line, &set_of, sets, rng);
    }
    line.extend(0..problem.history as u32);
    problem.honour_pins(line)
}

/// The attributes that count for anything: by the room that their rules ask for, and then by their cost.
fn by_rising_weight(problem: &Problem) -> Vec<usize> {
    let weight = |index: usize| {
        let attribute = &problem.attributes[index];
        let sizes = attribute
            .groups
            .clone()
            .map(|group| problem.members[group].len() as f64);
        let own_rules = problem
            .soft
            .list
            .iter()
            .filter(|soft| soft.attribute == Some(index));
        let spacing = own_rules
            .map(|soft| soft.spacing(problem))
            .fold(0.0, f64::max);
        let room = spacing * sizes.clone().map(|size| size * size).sum::<f64>();
        (room, attribute.penalty * sizes.sum::<f64>())
    };
    let mut weighed: Vec<_> = (0..problem.attributes.len())
        .map(|index| (weight(index), index))
        .collect();
    weighed.retain(|&(weight, _)| weight > (0.0, 0.0));
    weighed.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    weighed.into_iter().map(|(_, index)| index).collect()
}

/// Where a set's next member should stand, as a part of 2^64.
struct Aim {
    next: u64,
    spacing: u64,
}

impl Aim {
    #[inline]
    fn take(&mut self) -> u64 {
        let aim = self.next;
        self.next = aim.wrapping_add(self.spacing);
        aim
    }
}

/// Member `k` of a set of `m` aims for the point `(k + phase) / m` of the line.
fn spread_sets(line: &[u32], set_of: &[u32], sets: usize, rng: &mut Rng) -> Vec<u32> {
    let sets_in_line: Vec<u32> = line.iter().map(|&object| set_of[object as usize]).collect();
    let mut aims = first_aims(&sets_in_line, sets, rng);
    // The aim's top 40 bits sort the objects, which ride in the other 24.
    const OBJECT: u64 = (1 << 24) - 1;
    let keyed = line.iter().zip(sets_in_line).map(|(&object, set)| {
        let aim = aims[set as usize].take();
        aim & !OBJECT | u64::from(object)
    });
    sorted(keyed.collect())
        .into_iter()
        .map(|key| (key & OBJECT) as u32)
        .collect()
}

fn first_aims(sets_in_line: &[u32], sets: usize, rng: &mut Rng) -> Vec<Aim> {
    let mut sizes = vec![0u64; sets];
    for &set in sets_in_line {
        sizes[set as usize] += 1;
    }
    let first_aim = |&size: &u64| {
        let spacing = u64::MAX / size.max(1);
        Aim {
            next: rng.next() % spacing,
            spacing,
        }
    };
    sizes.iter().map(first_aim).collect()
}

/// The same to within a few dozen positions, which is all that a weave needs, in one round of dealing.
fn spread_roughly(
    line: &mut Vec<u32>,
    column: &Column,
    rng: &mut Rng,
    [bins, dealt]: &mut [Vec<u32>; 2],
) {
    const BIN: usize = 16;
    bins.clear();
    bins.extend(line.iter().map(|&object| column.set_of[object as usize]));
    let mut aims = first_aims(bins, column.sets(), rng);
    let count = line.len().div_ceil(BIN);
    let mut next = vec![0u32; count + 1];
    for entry in bins.iter_mut() {
        let aim = aims[*entry as usize].take();
        *entry = (((aim >> 32) * count as u64) >> 32) as u32;
        next[*entry as usize + 1] += 1;
    }
    for bin in 1..next.len() {
        next[bin] += next[bin - 1];
    }
    dealt.resize(line.len(), 0);
    for (&object, &bin) in line.iter().zip(bins.iter()) {
        dealt[next[bin as usize] as usize] = object;
        next[bin as usize] += 1;
    }
    std::mem::swap(line, dealt);
}

/// The keys are about even over their range, so two rounds of dealing leave next to nothing to sort.
fn sorted(keys: Vec<u64>) -> Vec<u64> {
    fn deal(keys: &[u64], into: &mut [u64], skipped: u32, bits: u32, ends: &mut Vec<u32>) {
        let bin = |key: u64| (key << skipped >> (64 - bits)) as usize;
        ends.clear();
        ends.resize((1 << bits) + 1, 0);
        for &key in keys {
            ends[bin(key) + 1] += 1;
        }
        for index in 1..ends.len() {
            ends[index] += ends[index - 1];
        }
        for &key in keys {
            into[ends[bin(key)] as usize] = key;
            ends[bin(key)] += 1;
        }
    }
    const FIRST_BITS: u32 = 8;
    // Fewer keys stay in the nearest cache, where a plain sort is as quick.
    const DEALT_FROM: usize = 1 << 12;
    let mut keys = keys;
    if keys.len() < DEALT_FROM {
        keys.sort_unstable();
        return keys;
    }
    let mut coarse = vec![0; keys.len()];
    let mut ends = Vec::new();
    let mut fine_ends = Vec::new();
    let mut start = 0;
    deal(&keys, &mut coarse, 0, FIRST_BITS, &mut ends);
    for end in ends.into_iter().map(|end| end as usize) {
        let part = &mut keys[start..end];
        deal(
            &coarse[start..end],
            part,
            FIRST_BITS,
            part.len().max(1).ilog2() + 2,
            &mut fine_ends,
        );
        for next in 1..part.len() {
            let mut at = next;
            while at > 0 && part[at - 1] > part[at] {
                part.swap(at - 1, at);
                at -= 1;
            }
        }
        start = end;
    }
    keys
}

/// A spread for the weave to work on. Its pool can mend a value's spacing but not its supply, so the
/// commonest values are spread last.
pub(crate) fn for_weaving(
    problem: &Problem,
    columns: &[Column],
    rng: &mut Rng,
    halted: &dyn Fn() -> bool,
) -> Vec<u32> {
    let mut line: Vec<u32> = (problem.history as u32..problem.objects() as u32).collect();
    rng.shuffle(&mut line);
    let mut scratch = Default::default();
    for column in columns.iter().take_while(|_| !halted()) {
        if problem.len() < ROUGH_FROM {
            line = spread_sets(&line, &column.set_of, column.sets(), rng);
        } else {
            spread_roughly(&mut line, column, rng, &mut scratch);
        }
    }
    line.extend(0..problem.history as u32);
    problem.honour_pins(line)
}
