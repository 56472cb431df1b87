//! Whose turn it is.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::SystemTime;

use super::holdings::Holdings;
use crate::wire::internal::Record;

/// Whether this node has the memory for a job now.
pub(crate) type Fits<'a> = &'a (dyn Fn(&Record) -> bool + Sync);

/// When each tenant was last served.
#[derive(Debug, Default)]
pub(crate) struct Rotation(HashMap<String, SystemTime>);

impl Rotation {
    pub fn note_served(&mut self, tenant: &str, time: SystemTime) {
        match self.0.get_mut(tenant) {
            Some(last) => *last = time.max(*last),
            None => _ = self.0.insert(tenant.to_owned(), time),
        }
    }

    /// The lowest goes first: the tenant with the fewest `running`, and of those the one served longest ago.
    pub fn rank(&self, tenant: &str, running: &Holdings) -> (u64, Option<SystemTime>) {
        (running.of(tenant), self.0.get(tenant).copied())
    }

    /// Each tenant offers its oldest job of the highest priority. If that does not fit, the tenant is passed over.
    pub fn next_job<'a>(
        &self,
        waiting: impl Iterator<Item = &'a Arc<Record>>,
        running: &Holdings,
        fits: Fits,
    ) -> Option<&'a Arc<Record>> {
        let place = |record: &'a Record| {
            let job = record.job();
            (Reverse(job.priority), &record.folder, &job.id)
        };
        let mut offered = HashMap::new();
        for record in waiting {
            let first = offered.entry(&record.owner).or_insert(record);
            if place(record) < place(first) {
                *first = record;
            }
        }
        let fitting = offered.into_values().filter(|record| fits(record));
        fitting.min_by_key(|record| (self.rank(&record.owner, running), &record.folder))
    }
}
