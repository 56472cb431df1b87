//! Runs many searches side by side, within one time limit.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::interrupt;
use crate::search::tasks::Threads;

/// Up to so many searches for each thread run all at once, since a last, half-empty wave would be unfair.
const AT_ONCE: usize = 4;

/// Searches of so many objects in all take milliseconds, unless they are given a limit.
const FEW_OBJECTS: usize = 200;

/// How many of the `threads` are worth starting for searches of `objects` in all.
pub(crate) fn threads_for(threads: usize, objects: usize, has_limit: bool) -> usize {
    if objects <= FEW_OBJECTS && !has_limit {
        1
    } else {
        threads
    }
}

struct Queue {
    /// The largest is last, and is taken first.
    waiting: Vec<usize>,
    size_left: usize,
    /// When each worker's present search ends.
    busy_until: Vec<Instant>,
}

/// The searches by falling size, which is how they are begun.
pub(crate) fn by_size(sizes: &[usize]) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..sizes.len()).collect();
    indices.sort_by_key(|&index| std::cmp::Reverse(sizes[index]));
    indices
}

/// A search's part of `count` threads or partitions; at least one.
pub(crate) fn part_of(count: usize, size: usize, total: usize) -> usize {
    (count * size / total.max(1)).max(1)
}

/// Calls `search` with each index and, if there is an `end`, a time in proportion to its size. What
/// one leaves unused goes to the rest. The results are by index.
pub(crate) fn side_by_side<R: Send>(
    sizes: &[usize],
    threads: usize,
    end: Option<Instant>,
    search: impl Fn(usize, Option<Duration>) -> R + Sync,
) -> Vec<R> {
    let stays_here = threads == 1 && sizes.iter().sum::<usize>() <= FEW_OBJECTS;
    let is_one_wave = end.is_some() && sizes.len() <= AT_ONCE * threads && !stays_here;
    let workers = if is_one_wave {
        sizes.len()
    } else {
        threads.min(sizes.len())
    };
    let waiting = by_size(sizes).into_iter().rev().collect();
    let queue = Mutex::new(Queue {
        waiting,
        size_left: sizes.iter().sum(),
        busy_until: vec![Instant::now(); workers],
    });
    let next = |worker: usize| {
        let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        let index = queue.waiting.pop()?;
        queue.busy_until[worker] = now;
        let time = end.map(|end| {
            let free: Duration = queue
                .busy_until
                .iter()
                .map(|&busy| end.saturating_duration_since(busy.max(now)))
                .sum();
            let fair = free.mul_f64(sizes[index] as f64 / queue.size_left.max(1) as f64);
            let left = end.saturating_duration_since(now);
            if is_one_wave { left } else { fair.min(left) }.max(Duration::from_nanos(1))
        });
        queue.busy_until[worker] = now + time.unwrap_or_default();
        queue.size_left -= sizes[index];
        Some((index, time))
    };
    let work = |&worker: &usize| {
        std::iter::from_fn(|| next(worker))
            .inspect(|_| interrupt::look())
            .map(|(index, time)| (index, search(index, time)))
            .collect::<Vec<_>>()
    };
    let mut results: Vec<_> = Threads::new(workers)
        .map(&Vec::from_iter(0..workers), work)
        .into_iter()
        .flatten()
        .collect();
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
