//! Whose turn it is.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::SystemTime;

use super::holdings::Holdings;
use crate::wire::internal::Record;

/// When this node has the memory for a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Now,
    /// Once other tenants hold less. However many of their jobs of up to `harmless` bytes run, it fits.
    AfterOthers {
        harmless: u64,
    },
    /// Once its own tenant holds less.
    AfterOwn,
}

pub(crate) type Fits<'a> = &'a (dyn Fn(&Record) -> Fit + Sync);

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

    /// Each tenant offers its oldest job of the highest priority. One that does not fit is passed
    /// over, but not by jobs that could keep it waiting for ever.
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
        let mut in_turn = Vec::from_iter(offered.into_values());
        in_turn.sort_by_key(|record| (self.rank(&record.owner, running), &record.folder));
        let mut most_bytes = u64::MAX;
        for record in in_turn {
            match fits(record) {
                Fit::Now if record.bytes <= most_bytes => return Some(record),
                Fit::AfterOthers { harmless } => most_bytes = most_bytes.min(harmless),
                Fit::Now | Fit::AfterOwn => {}
            }
        }
        None
    }
}
