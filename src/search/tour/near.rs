//! The cities that are worth trying as a city's neighbour.

use std::sync::OnceLock;

use crate::model::{CityMap, inverse};

/// The nearest of all are often in one cluster or one row, so each quadrant gives some too.
const NEAREST: usize = 5;
const IN_EACH_QUADRANT: usize = 2;

/// Each list is found when it is first asked for, by any thread.
pub(super) struct NearCities<'a> {
    pub map: &'a CityMap,
    ranks: Vec<u32>,
    lists: Vec<OnceLock<Box<[u32]>>>,
}

impl<'a> NearCities<'a> {
    pub fn new(map: &'a CityMap) -> Self {
        let ranks = inverse(&Vec::from_iter(map.tree().numbers()));
        Self {
            map,
            lists: vec![OnceLock::new(); ranks.len()],
            ranks,
        }
    }

    /// Cities of near ranks lie near each other, so data in this sequence stays in the caches.
    pub fn rank(&self, city: u32) -> u32 {
        self.ranks[city as usize]
    }

    /// Nearest first.
    pub fn of(&self, city: u32) -> &[u32] {
        self.lists[self.rank(city) as usize].get_or_init(|| {
            let from = self.map.in_space(city);
            let mut all = Vec::new();
            let mut found = Vec::new();
            let quadrants = (0..4).map(|quadrant| (Some(quadrant), IN_EACH_QUADRANT));
            for (quadrant, count) in quadrants.chain([(None, NEAREST)]) {
                self.map
                    .tree()
                    .nearest(from, city, quadrant, count, &mut found);
                all.append(&mut found);
            }
            all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            all.dedup();
            all.into_iter().map(|near| near.1).collect()
        })
    }
}
