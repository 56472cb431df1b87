//! This machine's threads.

use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::interrupt::{self, Scope};
use crate::lasting::Lasting;

/// A pass over a shorter line is quicker than waking a thread.
pub(super) const WORTH_A_THREAD: usize = 20_000;

/// The same for the first orders and the bound, which take several passes.
const WORTH_SIDE_BY_SIDE: usize = 2_000;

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
        if self.count < 2 {
            return None;
        }
        let builder = ThreadPoolBuilder::new()
            .num_threads(self.count)
            .thread_name(|index| format!("search-{index}"));
        self.pool.get_or_init(|| builder.build().ok()).as_ref()
    }

    pub fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> R + Sync + Send,
    ) -> Vec<R> {
        if items.len() > 1
            && let Some(pool) = self.pool()
        {
            let scope = Scope::current();
            let work = |item| scope.enter(|| work(item));
            pool.install(|| items.par_iter().with_max_len(1).map(work).collect())
        } else {
            let looking = items.iter().inspect(|_| interrupt::look());
            looking.map(work).collect()
        }
    }

    /// Runs two passes over a line of this `length`, side by side if that is worth it.
    pub fn join<A: Send, B: Send>(
        &self,
        length: usize,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if length >= WORTH_SIDE_BY_SIDE
            && let Some(pool) = self.pool()
        {
            let scope = Scope::current();
            pool.join(|| scope.enter(a), || scope.enter(b))
        } else {
            (a(), b())
        }
    }
}

pub(crate) fn all_cores() -> usize {
    // Asking reads several files, which takes longer than a small search.
    static CORES: Lasting<usize> = Lasting::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}
