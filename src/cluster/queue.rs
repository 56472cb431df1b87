//! The queues of jobs. The records say what is left to do; a message only hurries a node to one.

use std::sync::Arc;
use std::time::Instant;

use async_nats::jetstream::{self, AckKind};
use async_trait::async_trait;

use super::presence::InHand;
use super::requests::{last_message, pull_one, unavailable, write_failure};
use super::shelves::{queue_subject, shelf_of};
use super::{JOB_LEASE, Nats, PULL, SHELVES};
use crate::jobs::Result;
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
            .jobs(|record, seen| match record.job().state() {
                JobState::Queued => is_long(seen),
                JobState::Running => {
                    record.heartbeats
                        && seen.elapsed() > PULL
                        && self.presence.is_silent(&record.job().id)
                }
                _ => false,
            }))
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

    /// The next job of the queue; failing that, the oldest that has waited a lease without coming.
    pub(super) async fn next_job(&self) -> Result<Option<Delivery>> {
        let pulled = match self.pull_job().await {
            Ok(Some(message)) => {
                let job = self
                    .presence
                    .take(String::from_utf8_lossy(&message.payload).into_owned());
                return Ok(Some(Delivery {
                    job,
                    message: Some(message),
                }));
            }
            nothing => nothing,
        };
        let mut overdue = self.waiting(|seen| seen.elapsed() > JOB_LEASE).await?;
        overdue
            .retain(|record| record.is_understood() && !self.presence.is_in_hand(&record.job().id));
        match overdue.iter().min_by_key(|record| &record.folder) {
            Some(record) => Ok(Some(Delivery {
                job: self.presence.take(record.job().id.clone()),
                message: None,
            })),
            None => pulled.map(|_| None),
        }
    }
}

/// A lost acknowledgement only brings the job back, and its record then says what is left to do.
pub(super) struct Delivery {
    job: InHand,
    message: Option<jetstream::Message>,
}

impl Delivery {
    async fn settle(&self, how: AckKind) {
        if let Some(message) = &self.message {
            let _ = tokio::time::timeout(PULL, message.double_ack_with(how)).await;
        }
    }
}

#[async_trait]
impl Lease for Delivery {
    fn id(&self) -> &str {
        &self.job.id
    }

    async fn renew(&self) {
        if let Some(message) = &self.message {
            let _ = message.ack_with(AckKind::Progress).await;
        }
    }

    async fn finish(&self) {
        self.settle(AckKind::Ack).await;
    }

    async fn release(&self) {
        self.settle(AckKind::Nak(None)).await;
    }
}
