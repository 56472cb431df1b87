//! The queues of jobs. The records say what is left to do; a message only hurries a node to one.
//!
//! There is a message for each job that waits, and NATS deals them out among the idle nodes. A node
//! that gets one looks in the records whose turn it is. If that is another job's, it removes that
//! job's message and gives its own back. Writing the record decides who has a job.

use std::sync::Arc;
use std::time::Instant;

use async_nats::jetstream::{self, AckKind};
use async_trait::async_trait;

use super::presence::InHand;
use super::requests::{last_message, pull_one, unavailable, write_failure};
use super::shelves::{queue_subject, shelf_of};
use super::{JOB_LEASE, Nats, PULL, SHELVES};
use crate::jobs::Result;
use crate::jobs::rotation::{Fit, Fits};
use crate::jobs::store::Lease;
use crate::wire::internal::Record;
use crate::wire::pb::JobState;

impl Nats {
    pub(super) async fn put_on_queue(&self, record: &Record) -> Result<()> {
        let queue = &self.streams()?.job_queues[shelf_of(record)];
        let subject = self.subject(&queue_subject(record));
        let id = &record.job().id;
        match self
            .context
            .publish(subject.clone(), id.to_owned().into())
            .await
            .map_err(unavailable)?
            .await
        {
            Ok(_) => Ok(()),
            // The stream refuses a second message for a job.
            Err(error) => last_message(queue, &subject)
                .await?
                .map(drop)
                .ok_or_else(|| write_failure(error)),
        }
    }

    /// A purge would also make the consumer forget which other jobs are due again.
    pub(super) async fn take_off_queue(&self, shelf: usize, id: &str) -> Result<()> {
        let queue = &self.streams()?.job_queues[shelf];
        let subject = self.subject(&SHELVES[shelf].subject_of_any(id));
        let Some(message) = last_message(queue, &subject).await? else {
            return Ok(());
        };
        // This fails if a node has just finished with it.
        let _ = queue.delete_message(message.sequence).await;
        Ok(())
    }

    /// Jobs that are new or handed back, or whose holder has died, for the time that `is_long` accepts.
    pub(super) async fn waiting(&self, is_long: fn(Instant) -> bool) -> Result<Vec<Arc<Record>>> {
        self.catalog.refresh(&self.streams()?.records).await?;
        Ok(self
            .catalog
            .jobs(|record, seen| self.is_waiting(record, seen, is_long)))
    }

    fn is_waiting(&self, record: &Record, seen: Instant, is_long: fn(Instant) -> bool) -> bool {
        match record.job().state() {
            JobState::Queued => is_long(seen),
            JobState::Running => {
                record.heartbeats
                    && seen.elapsed() > PULL
                    && self.presence.is_silent(&record.job().id)
            }
            _ => false,
        }
    }

    /// Those of the `waiting` jobs that this node may take.
    async fn takeable(&self, is_long: fn(Instant) -> bool) -> Result<Vec<Arc<Record>>> {
        let mut waiting = self.waiting(is_long).await?;
        waiting
            .retain(|record| record.is_understood() && !self.presence.is_in_hand(&record.job().id));
        Ok(waiting)
    }

    fn next_in_turn(&self, waiting: &[Arc<Record>], fits: Fits) -> Option<Arc<Record>> {
        let running = self
            .catalog
            .jobs(|record, seen| match record.job().state() {
                JobState::Queued => self.presence.is_in_hand(&record.job().id),
                JobState::Running => !self.is_waiting(record, seen, |_| true),
                _ => false,
            });
        let running = running.iter().map(|record| record.owner.as_str()).collect();
        let rotation = self.catalog.rotation();
        rotation.next_job(waiting.iter(), &running, fits).cloned()
    }

    /// Pulls from every queue at once. A job that comes second goes straight back.
    async fn pull_job(&self) -> Result<Option<jetstream::Message>> {
        let consumers = &self.streams()?.job_consumers;
        let (sender, mut pulls) = tokio::sync::mpsc::channel(consumers.len());
        for consumer in consumers {
            let consumer = consumer.clone();
            let sender = sender.clone();
            tokio::spawn(async move { sender.send(pull_one(&consumer).await).await.ok() });
        }
        drop(sender);
        let mut outcome = Ok(None);
        while let Some(pulled) = pulls.recv().await {
            match pulled {
                Ok(Some(_)) => {
                    outcome = pulled;
                    break;
                }
                Ok(None) => {}
                Err(_) => outcome = pulled,
            }
        }
        tokio::spawn(async move {
            while let Some(pulled) = pulls.recv().await {
                if let Ok(Some(late)) = pulled {
                    let _ = late.ack_with(AckKind::Nak(None)).await;
                }
            }
        });
        outcome
    }

    /// The job whose turn it is. If no message comes, the same among those that have waited a lease.
    pub(super) async fn next_job(&self, fits: Fits<'_>) -> Result<Option<Delivery>> {
        let pulled = match self.pull_job().await {
            Ok(Some(message)) => return Ok(self.in_exchange_for(message, fits).await),
            nothing => nothing,
        };
        let overdue = self.takeable(|seen| seen.elapsed() > JOB_LEASE).await?;
        match self.next_in_turn(&overdue, fits) {
            Some(record) => Ok(Some(self.without_message(record))),
            None => pulled.map(|_| None),
        }
    }

    async fn in_exchange_for(
        &self,
        message: jetstream::Message,
        fits: Fits<'_>,
    ) -> Option<Delivery> {
        let id = String::from_utf8_lossy(&message.payload).into_owned();
        let waiting = self.takeable(|_| true).await.unwrap_or_default();
        let Some(own) = waiting.iter().find(|record| record.job().id == id) else {
            // It runs, or is over, or the records cannot be read now. Its own record will tell.
            return Some(self.with_message(id, None, message));
        };
        let Some(next) = self.next_in_turn(&waiting, fits) else {
            let _ = message.ack_with(AckKind::Nak(None)).await;
            tokio::time::sleep(PULL / 4).await;
            return None;
        };
        let is_same_rank = own.owner == next.owner && own.job().priority == next.job().priority;
        let can_stand_in = is_same_rank && fits(own) == Fit::Now;
        if own.folder == next.folder || can_stand_in && self.is_ahead_of(&next, &message).await {
            return Some(self.with_message(id, Some(own.clone()), message));
        }
        // If this fails, the message comes to a node that finds the job taken.
        let _ = self.take_off_queue(shelf_of(&next), &next.job().id).await;
        let _ = message.ack_with(AckKind::Nak(None)).await;
        Some(self.without_message(next))
    }

    /// Whether a job's message was sent before this one, and so is on its way to another node.
    async fn is_ahead_of(&self, record: &Record, message: &jetstream::Message) -> bool {
        let (Ok(streams), Ok(later)) = (self.streams(), message.info()) else {
            return false;
        };
        let queue = &streams.job_queues[shelf_of(record)];
        if queue.cached_info().config.name != later.stream {
            return false;
        }
        let earlier = last_message(queue, &self.subject(&queue_subject(record))).await;
        matches!(earlier, Ok(Some(earlier)) if earlier.sequence < later.stream_sequence)
    }

    fn with_message(
        &self,
        id: String,
        chosen: Option<Arc<Record>>,
        message: jetstream::Message,
    ) -> Delivery {
        Delivery {
            job: self.presence.take(id),
            chosen,
            way_back: WayBack::Message(Box::new(message)),
        }
    }

    fn without_message(&self, record: Arc<Record>) -> Delivery {
        let subject = self.subject(&queue_subject(&record));
        Delivery {
            job: self.presence.take(record.job().id.clone()),
            chosen: Some(record),
            way_back: WayBack::Subject(Box::new(self.context.clone()), subject),
        }
    }
}

pub(super) struct Delivery {
    job: InHand,
    chosen: Option<Arc<Record>>,
    way_back: WayBack,
}

/// How a job that is handed back gets on its queue again.
enum WayBack {
    Message(Box<jetstream::Message>),
    Subject(Box<jetstream::Context>, String),
}

/// A lost acknowledgement only brings the job back, and its record then says what is left to do.
async fn settle(message: &jetstream::Message, how: AckKind) {
    let _ = tokio::time::timeout(PULL, message.double_ack_with(how)).await;
}

#[async_trait]
impl Lease for Delivery {
    fn id(&self) -> &str {
        &self.job.id
    }

    fn chosen(&self) -> Option<&Record> {
        self.chosen.as_deref()
    }

    fn is_contested(&self) -> bool {
        let is_queued = |record: &Record| record.job().state() == JobState::Queued;
        self.chosen().is_some_and(is_queued)
    }

    async fn renew(&self) {
        if let WayBack::Message(message) = &self.way_back {
            let _ = message.ack_with(AckKind::Progress).await;
        }
    }

    async fn finish(&self) {
        if let WayBack::Message(message) = &self.way_back {
            settle(message, AckKind::Ack).await;
        }
    }

    async fn release(&self) {
        match &self.way_back {
            WayBack::Message(message) => settle(message, AckKind::Nak(None)).await,
            WayBack::Subject(context, subject) => {
                let id = self.job.id.clone();
                let sent = async { context.publish(subject.clone(), id.into()).await?.await };
                // If this fails, the job is found once it is overdue.
                let _ = tokio::time::timeout(PULL, sent).await;
            }
        }
    }
}
