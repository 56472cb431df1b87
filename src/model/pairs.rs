use super::Lists;
use crate::interrupt;

/// Explicit conflicts: each object's partners in rising order, so every pair appears twice.
#[derive(Debug, Clone, Default)]
pub(crate) struct Pairs {
    pub partners: Lists<u32>,
    /// Parallel to the items of `partners`.
    pub penalties: Vec<f64>,
}

impl Pairs {
    /// Pairs that are given several times add up.
    pub fn new(objects: usize, pairs: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        // Packed, since this copy decides the peak memory of a large graph.
        #[derive(Clone, Copy, Default)]
        #[repr(C, packed(4))]
        struct Entry(u32, f64);

        let mut merged = Self::default();
        if pairs.clone().next().is_none() {
            merged.partners.pad(objects);
            return merged;
        }
        let both_ways =
            pairs.flat_map(|(a, b, penalty)| [(a, Entry(b, penalty)), (b, Entry(a, penalty))]);
        let mut entries = Lists::collect(objects, both_ways);
        merged.penalties.reserve_exact(entries.items().len());
        merged.partners.reserve(objects, entries.items().len());
        let mut partners = Vec::new();
        for object in 0..objects {
            interrupt::heed(16);
            let list = entries.list_mut(object);
            // Stable, so that both ends of a pair add its penalties in the same order.
            list.sort_by_key(|entry| entry.0);
            for &Entry(partner, penalty) in &*list {
                if let Some(sum) = merged
                    .penalties
                    .last_mut()
                    .filter(|_| partners.last() == Some(&partner))
                {
                    *sum += penalty;
                } else {
                    partners.push(partner);
                    merged.penalties.push(penalty);
                }
            }
            merged.partners.push(partners.drain(..));
        }
        merged
    }

    pub fn is_empty(&self) -> bool {
        self.penalties.is_empty()
    }

    #[inline]
    pub fn of(&self, object: u32) -> impl Iterator<Item = (u32, f64)> + Clone {
        let range = self.partners.range(object as usize);
        self.partners[object as usize]
            .iter()
            .copied()
            .zip(self.penalties[range].iter().copied())
    }

    /// The partners with a lower number; over all objects, that is every pair once.
    #[inline]
    pub fn below(&self, object: u32) -> impl Iterator<Item = (u32, f64)> + Clone {
        // Counting has no branch to mispredict.
        let partners = self.partners[object as usize].iter();
        self.of(object)
            .take(partners.filter(|&&partner| partner < object).count())
    }

    pub fn penalty(&self, a: u32, b: u32) -> f64 {
        let partners = &self.partners[a as usize];
        // In a full row the partner's place follows from its number.
        let guess = b as usize - usize::from(b > a);
        let found = if partners.get(guess) == Some(&b) {
            Ok(guess)
        } else {
            partners.binary_search(&b)
        };
        found.map_or(0.0, |index| {
            self.penalties[self.partners.range(a as usize).start + index]
        })
    }
}
