//! What jobs need from storage. The embedded store and the cluster's both provide it.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;

use super::Result;
use super::holdings::Holdings;
use super::rotation::Fits;
use crate::wire::internal::Record;

/// How often a job's holder says that it lives.
pub(crate) const HEARTBEAT: Duration = Duration::from_millis(500);

#[derive(Debug, Clone)]
pub(crate) struct Stored {
    pub record: Record,
    pub revision: u64,
}

/// Writes are durable once they return.
#[async_trait]
pub(crate) trait Store: Send + Sync {
    async fn read(&self, id: &str) -> Result<Option<Stored>>;
    /// Writes only if the record is at `revision`, or for `None`, if there is none.
    async fn write(&self, record: &Record, revision: Option<u64>) -> Result<bool>;
    /// Removes only if the record is still as it was read. Its place in the queue goes too.
    async fn remove(&self, stored: &Stored) -> Result<bool>;
    /// Every record, in brief.
    async fn list(&self) -> Result<Vec<Arc<Record>>>;
    /// Fails if what was just read may be out of date.
    async fn check_current(&self) -> Result<()> {
        Ok(())
    }

    /// Refuses a new problem that would leave too little room for the jobs in hand.
    async fn check_room(&self, _bytes: u64) -> Result<()> {
        Ok(())
    }
    /// A name is never used for two contents.
    async fn put_blob(&self, name: &str, bytes: Vec<u8>) -> Result<()>;
    async fn get_blob(&self, name: &str) -> Result<Option<Vec<u8>>>;
    async fn remove_blob(&self, name: &str) -> Result<()>;
    async fn blob_names(&self) -> Result<Vec<String>>;

    /// For a job that this node understands. Does nothing if it is waiting or leased already.
    async fn enqueue(&self, record: &Record) -> Result<()>;
    /// How many jobs of each tenant wait.
    async fn queued(&self) -> Result<Holdings>;
    /// The job whose turn it is, of those that this node understands. Waits a few seconds at most.
    async fn claim(&self, fits: Fits<'_>) -> Result<Option<Box<dyn Lease>>>;

    /// Tells the other nodes' watchers, as far as that is possible.
    async fn announce(&self, _record: &Record) {}
    /// Asks whichever other node runs a job to store its best order.
    async fn wish_for_order(&self, _id: &str) {}
    /// Tells the other nodes that this one still runs a job.
    async fn heartbeat(&self, _id: &str) {}
    /// For a job that is stored as running. Waits until it can tell.
    async fn has_living_holder(&self, _id: &str) -> bool {
        false
    }
    /// Whether the store can be reached.
    async fn is_ready(&self) -> bool {
        true
    }
    /// Clears away what interrupted writes left, once they are older than `abandoned`.
    async fn tidy(&self, _abandoned: Duration) -> Result<()> {
        Ok(())
    }
}

/// The right to run a job. In a cluster it passes to another node unless it is renewed.
#[async_trait]
pub(crate) trait Lease: Send + Sync {
    fn id(&self) -> &str;
    /// The job as it was when it was chosen, if it was known then.
    fn chosen(&self) -> Option<&Record>;
    /// Whether other nodes may have chosen the job at the same moment. If it runs, one of them has won.
    fn is_contested(&self) -> bool {
        false
    }
    async fn renew(&self) {}
    /// Takes the job off the queue.
    async fn finish(&self);
    /// Puts the job back for any node to take.
    async fn release(&self);
}
