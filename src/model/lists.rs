use std::ops::{Index, Range};

use crate::interrupt;

const BATCH: usize = 1024;

/// Finding the places of a batch and then filling them lets the cache misses of each step overlap.
#[inline(never)]
fn place<T>(batch: &mut Vec<(u32, T)>, next_of_list: &mut [u32], items: &mut [T]) {
    interrupt::heed(batch.len());
    for (list, _) in batch.iter_mut() {
        let next = &mut next_of_list[*list as usize];
        *list = *next;
        *next += 1;
    }
    for (index, item) in batch.drain(..) {
        items[index as usize] = item;
    }
}

/// Many short lists in one allocation.
#[derive(Debug, Clone)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` entries into `count` lists, keeping their order within each.
    pub fn collect(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 2];
        entries
            .clone()
            .for_each(|(list, _)| starts[list as usize + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        let mut batch = Vec::with_capacity(items.len().min(BATCH));
        entries.for_each(|entry| {
            batch.push(entry);
            if batch.len() == BATCH {
                place(&mut batch, &mut starts[1..], &mut items);
            }
        });
        place(&mut batch, &mut starts[1..], &mut items);
        starts.pop();
        Self { starts, items }
    }
}

impl Lists<u32> {
    /// For each of the numbers below `count`, the lists that hold it.
    pub fn transposed(&self, count: usize) -> Self {
        let entries = (0..)
            .zip(self.iter())
            .flat_map(|(list, items)| items.iter().map(move |&item| (item, list)));
        Self::collect(count, entries)
    }

    /// Each list in rising order, without repeats.
    pub fn into_sets(mut self) -> Self {
        if self.items.is_empty() || self.iter().all(|items| items.is_sorted_by(|a, b| a < b)) {
            return self;
        }
        let mut sets = Self::default();
        for list in 0..self.len() {
            let items = self.list_mut(list);
            interrupt::heed(items.len());
            items.sort_unstable();
            sets.push(items.chunk_by(|a, b| a == b).map(|run| run[0]));
        }
        sets
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn reserve(&mut self, lists: usize, items: usize) {
        self.starts.reserve(lists);
        self.items.reserve(items);
    }

    /// Adds empty lists until there are `count`.
    pub fn pad(&mut self, count: usize) {
        self.starts.resize(count + 1, self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// Where `range` reads, for a caller that prefetches.
    pub fn start(&self, list: usize) -> &u32 {
        &self.starts[list]
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn list_mut(&mut self, list: usize) -> &mut [T] {
        let range = self.range(list);
        &mut self.items[range]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }

    /// The lists of one of `shares` runs that hold about equally many items.
    pub fn share(&self, share: usize, shares: usize) -> Range<usize> {
        let boundary = |share: usize| {
            let item = self.items.len() * share / shares;
            self.starts
                .partition_point(|&start| (start as usize) < item)
        };
        boundary(share)..boundary(share + 1)
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
