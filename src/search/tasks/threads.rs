use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The threads of one search. They start only when there is something to do side by side.
#[derive(Debug)]
pub(crate) struct Threads {
    count: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub fn new(count: usize) -> Self {
        Self {
            count,
            pool: OnceLock::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// If the system has no threads to give, the caller's thread does the work.
    fn pool(&self) -> Option<&ThreadPool> {
        let builder = ThreadPoolBuilder::new()
            .num_threads(self.count)
            .thread_name(|index| format!("search-{index}"));
        self.pool
            .get_or_init(|| (self.count > 1).then(|| builder.build().ok()).flatten())
            .as_ref()
    }

    pub fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> R + Sync + Send,
    ) -> Vec<R> {
        match (items.len() > 1).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| items.par_iter().with_max_len(1).map(work).collect()),
            None => items.iter().map(work).collect(),
        }
    }

    /// Runs both, side by side if they are `large` enough to be worth waking a thread.
    pub fn join<A: Send, B: Send>(
        &self,
        large: bool,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match large.then(|| self.pool()).flatten() {
            Some(pool) => pool.join(a, b),
            None => (a(), b()),
        }
    }
}
