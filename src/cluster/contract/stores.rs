//! What the embedded store and the one on JetStream must both do, and the latter's own cases.

use std::sync::Arc;
use std::time::SystemTime;

use super::NatsServer;
use crate::jobs::embedded::Embedded;
use crate::jobs::rotation::Fit;
use crate::jobs::store::{Lease, Store, Stored};
use crate::wire::internal::Record;
use crate::wire::pb;

fn record(id: &str, version: u64) -> Record {
    Record {
        job: Some(pb::Job {
            id: id.to_owned(),
            ..Default::default()
        }),
        version,
        ..Default::default()
    }
}

async fn records_change_only_at_their_revision(store: &dyn Store) {
    assert!(store.read("a").await.unwrap().is_none());
    assert!(store.write(&record("a", 1), None).await.unwrap());
    assert!(!store.write(&record("a", 1), None).await.unwrap());
    let first = store.read("a").await.unwrap().unwrap();
    assert!(
        store
            .write(&record("a", 2), Some(first.revision))
            .await
            .unwrap()
    );
    assert!(
        !store
            .write(&record("a", 3), Some(first.revision))
            .await
            .unwrap()
    );
    assert!(!store.remove(&first).await.unwrap());
    assert_eq!(store.list().await.unwrap(), [Arc::new(record("a", 2))]);
    let second = store.read("a").await.unwrap().unwrap();
    assert!(store.remove(&second).await.unwrap());
    assert!(
        !store
            .write(&record("a", 3), Some(second.revision))
            .await
            .unwrap(),
        "a stale holder revived a deleted job"
    );
    assert_eq!(store.list().await.unwrap(), []);
    assert!(store.write(&record("a", 1), None).await.unwrap());
}

async fn blobs_come_back_whole(store: &dyn Store) {
    let large: Vec<u8> = (0..3_000_000u32).map(|index| (index % 251) as u8).collect();
    store.put_blob("large", large.clone()).await.unwrap();
    store.put_blob("large-2", vec![7]).await.unwrap();
    assert!(store.get_blob("large").await.unwrap() == Some(large));
    for _ in 0..2 {
        store.remove_blob("large").await.unwrap();
    }
    assert_eq!(store.get_blob("large").await.unwrap(), None);
    assert_eq!(store.blob_names().await.unwrap(), ["large-2"]);
}

async fn claim(store: &dyn Store) -> Box<dyn Lease> {
    for _ in 0..30 {
        if let Some(lease) = store.claim(&|_| Fit::Now).await.unwrap() {
            return lease;
        }
    }
    panic!("no job came");
}

async fn a_job_is_queued_once_and_held_by_one(store: &dyn Store) {
    for id in ["a", "b", "a"] {
        store.enqueue(&record(id, 1)).await.unwrap();
    }
    let first = claim(store).await;
    let second = claim(store).await;
    assert_eq!([first.id(), second.id()], ["a", "b"]);
    store.enqueue(&record("a", 1)).await.unwrap();
    second.finish().await;
    assert!(store.claim(&|_| Fit::Now).await.unwrap().is_none());
    first.release().await;
    let again = claim(store).await;
    assert_eq!(again.id(), "a");
    again.finish().await;
    assert_eq!(store.queued().await.unwrap().total(), 0);
}

/// Each id begins with its tenant.
async fn jobs_go_round_the_tenants_and_by_priority(store: &dyn Store) {
    let jobs = [
        ("a1", 0),
        ("a2", 0),
        ("a3", 7),
        ("a4", -1),
        ("a5", 0),
        ("b1", -5),
        ("b2", -5),
        ("c1", 0),
    ];
    for (id, priority) in jobs {
        let mut record = record(id, 1);
        record.owner = id[..1].to_owned();
        record.folder = id.to_owned();
        record.job_mut().priority = priority;
        record.job_mut().set_state(pb::JobState::Queued);
        assert!(store.write(&record, None).await.unwrap());
        store.enqueue(&record).await.unwrap();
    }
    assert_eq!(store.queued().await.unwrap().of("b"), 2);
    assert!(store.claim(&|_| Fit::AfterOwn).await.unwrap().is_none());
    let mut taken = Vec::new();
    for _ in jobs {
        let lease = claim(store).await;
        let Stored {
            mut record,
            revision,
        } = store.read(lease.id()).await.unwrap().unwrap();
        record.version += 1;
        record.job_mut().start_time = Some(SystemTime::now().into());
        record.finish(pb::JobState::Done);
        assert!(store.write(&record, Some(revision)).await.unwrap());
        lease.finish().await;
        taken.push(lease.id().to_owned());
    }
    assert_eq!(taken, ["a3", "b1", "c1", "a1", "b2", "a2", "a5", "a4"]);
}

async fn store_contract(store: &dyn Store) {
    records_change_only_at_their_revision(store).await;
    blobs_come_back_whole(store).await;
    a_job_is_queued_once_and_held_by_one(store).await;
    jobs_go_round_the_tenants_and_by_priority(store).await;
    assert!(store.is_ready().await);
}

#[tokio::test]
async fn the_embedded_store_keeps_the_contract() {
    let directory = tempfile::tempdir().unwrap();
    let store = Embedded::lock(directory.path()).unwrap();
    store.open().unwrap();
    store_contract(&store).await;
}

#[tokio::test]
async fn the_jetstream_store_keeps_the_contract() {
    let server = NatsServer::start();
    store_contract(&*server.node("one").await).await;
}

#[tokio::test]
async fn a_late_write_of_an_earlier_try_does_not_bring_a_deleted_job_back() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    assert!(nats.write(&record("a", 1), None).await.unwrap());
    assert!(
        nats.remove(&nats.read("a").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    assert!(!nats.write(&record("a", 1), Some(0)).await.unwrap());
    nats.tidy(std::time::Duration::ZERO).await.unwrap();
    assert_eq!(nats.list().await.unwrap(), []);
}

fn needing(id: &str, need: &str) -> Record {
    let mut record = record(id, 1);
    record.folder = format!("{id}v3");
    record.needs = vec!["breaks".to_owned(), need.to_owned()];
    record.job_mut().set_state(pb::JobState::Queued);
    record
}

#[tokio::test]
async fn a_node_is_offered_only_the_jobs_whose_needs_it_has() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    // As a later release stores and queues it.
    let later = needing("a", "teleport");
    assert!(nats.write(&later, None).await.unwrap());
    let sent = nats
        .context
        .publish(nats.subject("jobs-v3.teleport.a"), "a".into());
    sent.await.unwrap().await.unwrap();
    let known = needing("b", crate::jobs::needs::LATER[0]);
    assert!(nats.write(&known, None).await.unwrap());
    nats.enqueue(&known).await.unwrap();

    let lease = claim(&*nats).await;
    assert_eq!(lease.id(), "b");
    lease.finish().await;
    assert!(
        nats.remove(&nats.read("b").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    // Nor once it is overdue, when nodes look for it in the records.
    while nats
        .waiting(|seen| seen.elapsed() > crate::cluster::JOB_LEASE)
        .await
        .unwrap()
        .is_empty()
    {
        assert!(nats.claim(&|_| Fit::Now).await.unwrap().is_none());
    }
    assert!(nats.claim(&|_| Fit::Now).await.unwrap().is_none());

    assert!(
        nats.remove(&nats.read("a").await.unwrap().unwrap())
            .await
            .unwrap()
    );
    let queue = &nats.streams().unwrap().job_queues[2];
    assert_eq!(queue.get_info().await.unwrap().state.messages, 0);
}

#[test]
fn a_write_that_races_another_on_a_replicated_key_is_a_conflict() {
    use async_nats::jetstream::{self, context::PublishError, context::PublishErrorKind};
    let is_conflict = |code: u32| {
        let cause: jetstream::Error =
            serde_json::from_value(serde_json::json!({"code": 400, "err_code": code})).unwrap();
        crate::cluster::requests::is_conflict(&jetstream::kv::UpdateError::from(
            PublishError::with_source(PublishErrorKind::Other, cause),
        ))
    };
    assert_eq!([10164, 10071, 10008].map(is_conflict), [true, true, false]);
}

#[tokio::test]
async fn a_put_that_fails_leaves_no_chunk() {
    let server = NatsServer::start();
    let nats = server.node("one").await;
    let stream = &nats.streams().unwrap().blobs.stream;
    crate::cluster::room::set_cap(&nats.context, stream, Some(2 << 20))
        .await
        .unwrap();
    let refusal = nats.put_blob("large", vec![1; 3 << 20]).await;
    assert!(
        matches!(
            refusal,
            Err(crate::jobs::Error::Exhausted {
                limit: "nats-max-bytes",
                ..
            })
        ),
        "{refusal:?}"
    );
    assert_eq!(stream.get_info().await.unwrap().state.messages, 0);
}
