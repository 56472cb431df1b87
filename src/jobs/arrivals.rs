//! Jobs that have a place in the queue and are still being stored. Without them, every job of a
//! burst would find the same place free.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::timeout;

use super::account::Account;
use super::holdings::Holdings;
use super::store::Store;
use super::{Error, Result};

/// A store that keeps the others waiting for so long is away.
const COUNT_WAIT: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Arrivals {
    counting: tokio::sync::Mutex<()>,
    arriving: Mutex<Holdings>,
}

/// To be dropped once the store counts the job.
pub(super) struct Place<'a> {
    arrivals: &'a Arrivals,
    account: &'a Account,
}

impl Arrivals {
    fn arriving(&self) -> MutexGuard<'_, Holdings> {
        self.arriving.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn admit<'a>(&'a self, account: &'a Account, store: &dyn Store) -> Result<Place<'a>> {
        let _alone = timeout(COUNT_WAIT, self.counting.lock())
            .await
            .map_err(|_| Error::Unavailable("the job store is slow; try again".to_owned()))?;
        // In this order, a job that is stored meanwhile is not missed.
        let mut queued = self.arriving().clone();
        queued.add_all(&store.queued().await?);
        let limit = account.limits().max_queue;
        if !account.has_room(&queued, 1, limit) {
            return Err(account.refusal(&queued, "max-queue", limit, "waiting jobs"));
        }
        self.arriving().add(account.tenant(), 1);
        Ok(Place {
            arrivals: self,
            account,
        })
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.arrivals.arriving().remove(self.account.tenant(), 1);
    }
}
