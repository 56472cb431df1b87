//! A queue for each tenant or job, so that a crowd for one holds up no other.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// A lane exists while someone is in it or waits for it.
#[derive(Debug)]
pub(crate) struct Lanes {
    width: usize,
    by_key: Mutex<HashMap<String, Weak<Semaphore>>>,
}

impl Lanes {
    /// So many may be in each at once.
    pub fn new(width: usize) -> Self {
        Self {
            width,
            by_key: Mutex::default(),
        }
    }

    pub async fn enter(&self, key: &str) -> OwnedSemaphorePermit {
        let place = self.lane(key).acquire_owned().await;
        place.expect("a lane is never closed")
    }

    pub fn try_enter(&self, key: &str) -> Option<OwnedSemaphorePermit> {
        self.lane(key).try_acquire_owned().ok()
    }

    fn lane(&self, key: &str) -> Arc<Semaphore> {
        let mut by_key = self.by_key.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(lane) = by_key.get(key).and_then(Weak::upgrade) {
            return lane;
        }
        by_key.retain(|_, lane| lane.strong_count() > 0);
        let lane = Arc::new(Semaphore::new(self.width));
        by_key.insert(key.to_owned(), Arc::downgrade(&lane));
        lane
    }
}
