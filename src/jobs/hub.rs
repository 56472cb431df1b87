//! Hands the latest state of running jobs to any number of watchers. Only the latest is kept, so a
//! slow watcher skips states and never holds up a search.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{broadcast, watch};

use crate::wire::internal::Record;

/// Each watcher of a job adds this to the pause between its updates, which bounds their CPU time.
const PAUSE_PER_WATCHER: Duration = Duration::from_millis(3);

#[derive(Debug, Default)]
struct Channel {
    latest: watch::Sender<Arc<Record>>,
    woken: Option<Instant>,
}

impl Channel {
    fn pause(&self) -> Duration {
        PAUSE_PER_WATCHER * self.latest.receiver_count() as u32
    }
}

/// Wishes beyond so many that are unread are lost, and made again.
const WISHES: usize = 256;

#[derive(Debug)]
pub(crate) struct Hub {
    channels: Mutex<HashMap<String, Channel>>,
    /// The ids of jobs whose best order a caller waits for.
    pub wishes: broadcast::Sender<String>,
}

impl Default for Hub {
    fn default() -> Self {
        Self {
            channels: Mutex::default(),
            wishes: broadcast::Sender::new(WISHES),
        }
    }
}

impl Hub {
    fn channels(&self) -> MutexGuard<'_, HashMap<String, Channel>> {
        self.channels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A record with no folder says that its job was deleted.
    pub fn publish(&self, record: Record) {
        let id = record.job().id.clone();
        let over = record.is_finished() || record.folder.is_empty();
        let mut channels = self.channels();
        let now = Instant::now();
        let channel = channels.entry(id.clone()).or_default();
        // Mere progress is kept without waking anyone, until the pause is over.
        let wakes = over
            || record.stop_requested
            || channel
                .woken
                .is_none_or(|woken| now >= woken + channel.pause());
        let woke = channel.latest.send_if_modified(|held| {
            let newer = record.is_after(held);
            if newer {
                *held = Arc::new(record);
            }
            newer && wakes
        });
        if woke {
            channel.woken = Some(now);
        }
        if over {
            channels.remove(&id);
        }
    }

    /// Whether a job's watchers may be hearing nothing only because there are so many of them.
    pub fn is_pausing(&self, id: &str) -> bool {
        let lately = |channel: &Channel| Some(channel.woken?.elapsed() < 2 * channel.pause());
        self.channels().get(id).and_then(lately).unwrap_or(false)
    }

    pub fn freshest(&self, stored: Arc<Record>) -> Arc<Record> {
        let announced = self
            .channels()
            .get(&stored.job().id)
            .map(|channel| channel.latest.borrow().clone());
        announced
            .filter(|announced| announced.folder == stored.folder && announced.is_after(&stored))
            .unwrap_or(stored)
    }

    /// The first announcement that is `wanted`, or `None` if the job ends without one.
    pub async fn wait_for(
        &self,
        id: &str,
        wanted: impl FnMut(&Arc<Record>) -> bool,
    ) -> Option<Arc<Record>> {
        let mut receiver = self
            .channels()
            .entry(id.to_owned())
            .or_default()
            .latest
            .subscribe();
        receiver
            .wait_for(wanted)
            .await
            .ok()
            .map(|record| record.clone())
    }

    pub async fn after(&self, seen: &Record) -> Option<Arc<Record>> {
        self.wait_for(&seen.job().id, |record| record.is_after(seen))
            .await
    }

    /// Forgets jobs whose last announcement was missed.
    pub fn retain(&self, is_live: impl Fn(&str) -> bool) {
        self.channels()
            .retain(|id, channel| is_live(id) || channel.latest.receiver_count() > 0);
    }
}
