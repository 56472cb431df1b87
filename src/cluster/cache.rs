//! The problems and lines that a node's workers share.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::OnceCell;

use crate::search::tasks::{Snapshot, TaskProblem};

/// An entry that no task has asked for in this long is dropped.
const IDLE: Duration = Duration::from_secs(20);

#[derive(Default)]
pub(super) struct Cache {
    /// By the problem's hash, and the gaps that its search has chosen.
    pub task_problems: Shelf<(Vec<u8>, Vec<u32>), TaskProblem>,
    /// By session and round.
    pub snapshots: Shelf<(String, u64), Snapshot>,
}

/// The first worker to need an entry fills it, and the others wait for that.
pub(super) type Entry<T> = Arc<OnceCell<Arc<T>>>;

pub(super) struct Shelf<K, T>(Mutex<HashMap<K, (Instant, Entry<T>)>>);

impl<K, T> Default for Shelf<K, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, T> Shelf<K, T> {
    pub fn entry(&self, key: K) -> Entry<T> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (used, entry) = entries
            .entry(key)
            .or_insert_with(|| (Instant::now(), Entry::default()));
        *used = Instant::now();
        entry.clone()
    }

    /// Also drops the idle ones.
    pub fn retain(&self, keep: impl Fn(&K) -> bool) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|key, (used, _)| used.elapsed() < IDLE && keep(key));
    }
}

impl Cache {
    pub fn snapshot(&self, session: &str, round: u64) -> Entry<Snapshot> {
        self.snapshots
            .retain(|(other, earlier)| other != session || *earlier >= round);
        self.snapshots.entry((session.to_owned(), round))
    }

    pub fn drop_idle(&self) {
        self.snapshots.retain(|_| true);
        self.task_problems.retain(|_| true);
    }
}
