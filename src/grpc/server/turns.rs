//! The turns to search. A burst of calls waits for them; a lasting overload is refused at once.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use crate::jobs::Error;
use crate::jobs::limits::{Limits, exhausted};

/// If no turn has been given out for this long, the searches are long ones, and nobody waits for them.
const STANDSTILL: Duration = Duration::from_secs(3);

/// With the default budget, up to this many objects take milliseconds. They wait for a thread
/// rather than be refused, and never wait behind a large search.
pub(super) const TINY: u64 = 64;

pub(super) type Turn = OwnedSemaphorePermit;

pub(super) struct Turns {
    free: Arc<Semaphore>,
    queue: Mutex<Queue>,
}

struct Queue {
    /// When each waiting call came, by its ticket.
    waiting: BTreeMap<u64, Instant>,
    tickets: u64,
    last_given: Instant,
}

/// A place in the queue, which a caller who hangs up gives back.
struct Place<'a>(&'a Turns, u64);

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.queue().waiting.remove(&self.1);
        metrics::gauge!("deconflict_calls_waiting").decrement(1);
    }
}

fn busy(limits: &Limits) -> Status {
    exhausted(
        "max-searches",
        true,
        format!(
            "{} searches are running, which is the limit",
            limits.max_searches
        ),
    )
    .into()
}

impl Turns {
    pub fn new(limits: &Limits) -> Self {
        let queue = Queue {
            waiting: BTreeMap::new(),
            tickets: 0,
            last_given: Instant::now(),
        };
        Self {
            free: Arc::new(Semaphore::new(limits.max_searches as usize)),
            queue: Mutex::new(queue),
        }
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn join(&self, limits: &Limits) -> Option<Place<'_>> {
        let mut queue = self.queue();
        // Behind a call that has waited half its time, a new one would most likely wait in vain.
        let is_slow = queue
            .waiting
            .first_key_value()
            .is_some_and(|(_, came)| came.elapsed() > limits.max_wait / 2);
        if is_slow || queue.waiting.len() >= limits.max_waiting {
            return None;
        }
        let ticket = queue.tickets + 1;
        queue.tickets = ticket;
        queue.waiting.insert(ticket, Instant::now());
        metrics::gauge!("deconflict_calls_waiting").increment(1);
        Some(Place(self, ticket))
    }

    async fn wait(&self, limits: &Limits, deadline: Option<Instant>) -> Result<Turn, Status> {
        let _place = self.join(limits).ok_or_else(|| busy(limits))?;
        let came = Instant::now();
        let mut turn = std::pin::pin!(self.free.clone().acquire_owned());
        loop {
            let patience = (came + limits.max_wait).min(self.queue().last_given + STANDSTILL);
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Err(Status::deadline_exceeded(
                    "the deadline came while the call waited for its turn",
                ));
            } else if patience <= Instant::now() {
                return Err(busy(limits));
            }
            let until = deadline.map_or(patience, |deadline| deadline.min(patience));
            if let Ok(turn) = tokio::time::timeout_at(until.into(), &mut turn).await {
                return Ok(turn.map_err(|_| Error::shutting_down())?);
            }
        }
    }

    pub async fn take(&self, limits: &Limits, deadline: Option<Instant>) -> Result<Turn, Status> {
        let turn = match self.free.clone().try_acquire_owned() {
            Ok(turn) => turn,
            Err(_) => self.wait(limits, deadline).await?,
        };
        self.queue().last_given = Instant::now();
        Ok(turn)
    }
}
