//! Hands the latest state of running jobs to any number of watchers. Only the latest is kept, so a
//! slow watcher skips states and never holds up a search.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::watch;

use crate::wire::internal::Record;

type Channels = HashMap<String, watch::Sender<Arc<Record>>>;

#[derive(Debug, Default)]
pub(crate) struct Hub(Mutex<Channels>);

impl Hub {
    fn channels(&self) -> MutexGuard<'_, Channels> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A record with no folder says that its job was deleted.
    pub fn publish(&self, record: Record) {
        let (id, over) = (record.job().id.clone(), record.is_finished() || record.folder.is_empty());
        let mut channels = self.channels();
        channels.entry(id.clone()).or_default().send_if_modified(|held| {
            let newer = record.is_after(held);
            if newer {
                *held = Arc::new(record);
            }
            newer
        });
        if over {
            channels.remove(&id);
        }
    }

    pub fn freshest(&self, stored: Record) -> Arc<Record> {
        let announced = self.channels().get(&stored.job().id).map(|channel| channel.borrow().clone());
        announced
            .filter(|announced| announced.folder == stored.folder && announced.is_after(&stored))
            .unwrap_or_else(|| Arc::new(stored))
    }

    /// The first announcement that is `wanted`, or `None` if the job ends without one.
    pub async fn wait_for(&self, id: &str, wanted: impl FnMut(&Arc<Record>) -> bool) -> Option<Arc<Record>> {
        let mut receiver = self.channels().entry(id.to_owned()).or_default().subscribe();
        receiver.wait_for(wanted).await.ok().map(|record| record.clone())
    }

    pub async fn after(&self, seen: &Record) -> Option<Arc<Record>> {
        self.wait_for(&seen.job().id, |record| record.is_after(seen)).await
    }

    /// Forgets jobs whose last announcement was missed.
    pub fn retain(&self, is_live: impl Fn(&str) -> bool) {
        self.channels().retain(|id, channel| is_live(id) || channel.receiver_count() > 0);
    }
}
