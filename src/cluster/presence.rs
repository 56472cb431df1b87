//! Tells a dead holder from a bad moment. JetStream delivers a job again after any outage or
//! election that outlasts its lease, so a delivery alone does not show that the holder has died.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::future::try_join_all;
use prost::Message;

use super::{JOB_LEASE, Nats};
use crate::jobs::hub::Hub;
use crate::jobs::store::{HEARTBEAT, Store};
use crate::wire::internal::Record;
use crate::wire::pb::JobState;

/// How long NATS must have worked for a living holder to have reconnected and spoken.
const SETTLED: Duration = Duration::from_secs(4);
/// A longer pause between two probes means that this node was itself away.
const PROBE_GAP: Duration = Duration::from_secs(3);

pub(super) struct Presence(Mutex<State>);

struct State {
    began: Instant,
    /// When each job's holder last spoke.
    heard: HashMap<String, Instant>,
    /// The first and the last probe of the present run of good ones.
    well: Option<(Instant, Instant)>,
    /// How many leases on each job this node has.
    leased: HashMap<String, usize>,
}

impl Default for Presence {
    fn default() -> Self {
        Self(Mutex::new(State {
            began: Instant::now(),
            heard: HashMap::new(),
            well: None,
            leased: HashMap::new(),
        }))
    }
}

/// A job that this node has a lease on, until this is dropped.
pub(super) struct InHand {
    pub id: String,
    presence: Arc<Presence>,
}

impl Drop for InHand {
    fn drop(&mut self) {
        self.presence.state().leased.retain(|id, count| {
            *count -= usize::from(*id == self.id);
            *count > 0
        });
    }
}

impl Presence {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(self: &Arc<Self>, id: String) -> InHand {
        *self.state().leased.entry(id.clone()).or_default() += 1;
        InHand {
            id,
            presence: self.clone(),
        }
    }

    pub fn is_in_hand(&self, id: &str) -> bool {
        self.state().leased.contains_key(id)
    }

    pub fn hear(&self, id: &str) {
        self.state().heard.insert(id.to_owned(), Instant::now());
    }

    pub fn note_probe(&self, worked: bool) {
        let mut state = self.state();
        let now = Instant::now();
        let since = state
            .well
            .filter(|(_, last)| now - *last < PROBE_GAP)
            .map_or(now, |(since, _)| since);
        state.well = worked.then_some((since, now));
        state.heard.retain(|_, heard| now - *heard < JOB_LEASE);
    }

    /// Whether the last probe of the store worked.
    pub fn is_well(&self) -> bool {
        self.state().well.is_some()
    }

    /// Whether a job's holder has been silent for a lease, though it could have been heard.
    pub fn is_silent(&self, id: &str) -> bool {
        let state = self.state();
        state
            .well
            .is_some_and(|(since, last)| last - since >= SETTLED && last.elapsed() < PROBE_GAP)
            && state.heard.get(id).unwrap_or(&state.began).elapsed() >= JOB_LEASE
    }
}

impl Nats {
    /// Passes other nodes' announcements to this node's watchers, and their wishes to its jobs,
    /// and listens for holders.
    pub async fn listen(self: Arc<Self>, hub: Arc<Hub>) {
        let subscribe = |subject| self.client.subscribe(self.subject(subject));
        let subjects = ["announcements", "held", "wished"];
        let Ok(subscribers) = try_join_all(subjects.map(subscribe)).await else {
            return;
        };
        let mut messages = futures_util::stream::select_all(subscribers);
        while let Some(message) = messages.next().await {
            let id = || String::from_utf8_lossy(&message.payload);
            if message.subject.ends_with(".held") {
                self.presence.hear(&id());
            } else if message.subject.ends_with(".wished") {
                let _ = hub.wishes.send(id().into_owned());
            } else if let Ok(record) = Record::decode(message.payload) {
                // An older release's holder is heard only through its progress.
                if !record.heartbeats
                    && !record.stop_requested
                    && record.job().state() == JobState::Running
                {
                    self.presence.hear(&record.job().id);
                }
                hub.publish(record);
            }
        }
    }

    pub(super) async fn hears_from_holder(&self, id: &str) -> bool {
        let asked = Instant::now();
        loop {
            tokio::time::sleep(HEARTBEAT / 2).await;
            self.is_ready().await;
            if self
                .presence
                .state()
                .heard
                .get(id)
                .is_some_and(|&heard| heard > asked)
            {
                return true;
            }
            // A node may have taken the job a moment ago.
            if asked.elapsed() > 3 * HEARTBEAT && self.presence.is_silent(id) {
                return false;
            }
        }
    }
}
