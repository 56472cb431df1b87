//! A lone server's queue of jobs, in memory.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use tokio::sync::watch;

use crate::jobs::holdings::Holdings;
use crate::jobs::rotation::{Fits, Rotation};
use crate::jobs::store::Lease;
use crate::wire::internal::Record;

/// How long a claim waits for the queue to change.
const WAIT: Duration = Duration::from_millis(200);

#[derive(Clone, Default)]
pub(super) struct Queue(watch::Sender<State>);

/// Records by their jobs' ids.
#[derive(Default)]
struct State {
    waiting: HashMap<String, Arc<Record>>,
    leased: HashMap<String, Arc<Record>>,
    rotation: Rotation,
}

fn tenants(records: &HashMap<String, Arc<Record>>) -> Holdings {
    let tenants = records.values().map(|record| record.owner.as_str());
    tenants.collect()
}

impl State {
    fn lease_next(&mut self, fits: Fits) -> Option<Arc<Record>> {
        let running = tenants(&self.leased);
        let next = self
            .rotation
            .next_job(self.waiting.values(), &running, fits);
        let next = next?.clone();
        self.rotation.note_served(&next.owner, SystemTime::now());
        self.waiting.remove(&next.job().id);
        self.leased.insert(next.job().id.clone(), next.clone());
        Some(next)
    }
}

impl Queue {
    pub fn add(&self, record: &Record) {
        let id = &record.job().id;
        self.0.send_if_modified(|state| {
            let is_new = !state.waiting.contains_key(id) && !state.leased.contains_key(id);
            if is_new {
                let brief = record.clone().brief();
                state.waiting.insert(id.clone(), brief.into());
            }
            is_new
        });
    }

    pub fn withdraw(&self, id: &str) {
        self.0
            .send_if_modified(|state| state.waiting.remove(id).is_some());
    }

    pub fn forget(&self, id: &str) {
        self.0.send_modify(|state| {
            state.waiting.remove(id);
            state.leased.remove(id);
        });
    }

    pub fn waiting(&self) -> Holdings {
        tenants(&self.0.borrow().waiting)
    }

    pub async fn claim(&self, fits: Fits<'_>) -> Option<Box<dyn Lease>> {
        let mut changes = self.0.subscribe();
        let mut next = None;
        self.0.send_if_modified(|state| {
            next = state.lease_next(fits);
            false
        });
        let Some(record) = next else {
            let _ = tokio::time::timeout(WAIT, changes.changed()).await;
            return None;
        };
        let queue = self.clone();
        Some(Box::new(QueueLease { record, queue }))
    }
}

struct QueueLease {
    record: Arc<Record>,
    queue: Queue,
}

impl QueueLease {
    /// False if the job was deleted meanwhile. Its id may be another's by now.
    fn end(&self, state: &mut State) -> bool {
        let leased = state.leased.get(self.id());
        let is_own = leased.is_some_and(|record| Arc::ptr_eq(record, &self.record));
        if is_own {
            state.leased.remove(self.id());
        }
        is_own
    }
}

#[async_trait]
impl Lease for QueueLease {
    fn id(&self) -> &str {
        &self.record.job().id
    }

    fn chosen(&self) -> Option<&Record> {
        Some(&self.record)
    }

    async fn finish(&self) {
        self.queue.0.send_if_modified(|state| self.end(state));
    }

    async fn release(&self) {
        self.queue.0.send_modify(|state| {
            if self.end(state) {
                let id = self.id().to_owned();
                state.waiting.insert(id, self.record.clone());
            }
        });
    }
}
