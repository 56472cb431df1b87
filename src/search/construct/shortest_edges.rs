//! A first tour of cities: the shortest edges first, as long as they make paths.

use crate::model::{CityMap, Forest};

/// Each loose end is offered so many of the nearest others.
const NEAREST: usize = 4;
/// The stop signal is looked at once in so many cities.
const BATCH: usize = 1024;
const NONE: u32 = u32::MAX;

struct Paths {
    neighbours: Vec<[u32; 2]>,
    forest: Forest,
    count: usize,
}

impl Paths {
    fn is_loose(&self, city: u32) -> bool {
        self.neighbours[city as usize][1] == NONE
    }

    fn try_joining(&mut self, a: u32, b: u32) {
        if !self.is_loose(a) || !self.is_loose(b) || self.forest.root(a) == self.forest.root(b) {
            return;
        }
        self.forest.join(a, b);
        self.count -= 1;
        for (city, other) in [(a, b), (b, a)] {
            let own = &mut self.neighbours[city as usize];
            own[usize::from(own[0] != NONE)] = other;
        }
    }

    /// The paths one after another, each from the end that comes first in `cities`.
    fn into_line(self, cities: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut is_passed = vec![false; self.neighbours.len()];
        let mut line = Vec::with_capacity(is_passed.len());
        for end in cities.filter(|&city| self.is_loose(city)) {
            let mut next = Some(end).filter(|&end| !is_passed[end as usize]);
            while let Some(city) = next {
                line.push(city);
                is_passed[city as usize] = true;
                let is_ahead = |other: &u32| is_passed.get(*other as usize) == Some(&false);
                next = self.neighbours[city as usize].into_iter().find(is_ahead);
            }
        }
        line
    }
}

/// If it is `halted`, the paths so far follow each other across the map.
pub(crate) fn tour(map: &CityMap, halted: &dyn Fn() -> bool) -> Vec<u32> {
    let count = map.cities.points.len();
    let mut paths = Paths {
        neighbours: vec![[NONE; 2]; count],
        forest: Forest::new(count),
        count,
    };
    let mut of_ends = None;
    let mut found = Vec::new();
    while paths.count > 1 && !halted() {
        let tree = of_ends.as_ref().unwrap_or(map.tree());
        let ends: Vec<u32> = tree.numbers().collect();
        // Cities at one point are all nearest to the same few, so each is offered the next too.
        let edge = |a: u32, b: u32| ((map.distance(a, b) as f32).to_bits(), a.min(b), a.max(b));
        let same_point = ends
            .windows(2)
            .filter(|two| map.in_space(two[0]) == map.in_space(two[1]));
        let mut edges: Vec<_> = same_point.map(|two| edge(two[0], two[1])).collect();
        for &end in ends.chunks(BATCH).take_while(|_| !halted()).flatten() {
            tree.nearest(map.in_space(end), end, None, NEAREST, &mut found);
            edges.extend(found.iter().map(|near| edge(end, near.1)));
        }
        if halted() {
            break;
        }
        edges.sort_unstable();
        for (_, a, b) in edges {
            paths.try_joining(a, b);
        }
        of_ends = Some(map.tree_of(ends.into_iter().filter(|&end| paths.is_loose(end))));
    }
    paths.into_line(map.tree().numbers())
}
