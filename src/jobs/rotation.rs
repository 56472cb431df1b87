//! Whose turn it is.

use std::collections::HashMap;
use std::time::SystemTime;

use super::holdings::Holdings;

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
}
