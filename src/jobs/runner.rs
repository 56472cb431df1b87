//! Takes jobs from the queue, and makes this node their holder.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::sync::Semaphore;
use tokio::time::sleep;
use tracing::Instrument;

use super::account::Reservation;
use super::attempt::{Attempt, Ending};
use super::store::HEARTBEAT;
use super::{Error, Jobs, POLL, Result, trace};
use crate::wire::internal::Record;
use crate::wire::pb::JobState;

pub(super) async fn take_jobs(jobs: Arc<Jobs>) {
    let turns = Arc::new(Semaphore::new(jobs.engine.limits.max_running as usize));
    let account_of = |record: &Record| jobs.engine.accounts.open(&record.owner);
    let fits = |record: &Record| account_of(record).fit_of_job(record.bytes);
    while let Some(Ok(turn)) = jobs
        .draining
        .run_until_cancelled(turns.clone().acquire_owned())
        .await
    {
        let lease = match jobs.store.claim(&fits).await {
            Ok(Some(lease)) => lease,
            Ok(None) => continue,
            Err(error) => {
                tracing::warn!(%error, "cannot reach the job queue");
                jobs.draining.run_until_cancelled(sleep(POLL)).await;
                continue;
            }
        };
        // Now, so that the next choice knows of it.
        let reserve = |record: &Record| account_of(record).reserve_for_job(record.bytes);
        let claim = Claim {
            id: lease.id().to_owned(),
            memory: lease.chosen().and_then(reserve),
            is_contested: lease.is_contested(),
        };
        let own = jobs.clone();
        jobs.runners.spawn(async move {
            match while_repeating(POLL, || lease.renew(), run_in_turn(&own, claim)).await {
                Ending::Over => lease.finish().await,
                Ending::HandedBack => lease.release().await,
                Ending::Elsewhere => {}
            }
            drop(turn);
        });
    }
}

async fn while_repeating<T, F: Future>(
    pause: Duration,
    step: impl Fn() -> F,
    work: impl Future<Output = T>,
) -> T {
    let repeat = async {
        loop {
            sleep(pause).await;
            step().await;
        }
    };
    tokio::select! {
        biased;
        done = work => done,
        never = repeat => never,
    }
}

/// What this node has towards running a job.
struct Claim {
    id: String,
    memory: Option<Reservation>,
    is_contested: bool,
}

/// A queued job that was stopped has only its first order to find, which need not wait for a turn.
pub(super) async fn run_stopped(jobs: Arc<Jobs>, record: Record) {
    let memory = wait_for_memory(&jobs, &record);
    let claim = Claim {
        id: record.job().id.clone(),
        memory: jobs.draining.run_until_cancelled(memory).await,
        is_contested: true,
    };
    let _alone = jobs.stopping.enter(&record.owner).await;
    // Held to the end, so that the queue does not take it over. The queue may also have come first.
    let Some(_starting) = jobs.starting.try_enter(&claim.id) else {
        return;
    };
    let taken = take_unless_draining(&jobs, claim).await;
    run(&jobs, taken).await;
}

async fn run_in_turn(jobs: &Jobs, claim: Claim) -> Ending {
    let starting = jobs.starting.enter(&claim.id).await;
    let taken = take_unless_draining(jobs, claim).await;
    drop(starting);
    run(jobs, taken).await
}

async fn take_unless_draining(jobs: &Jobs, claim: Claim) -> Taken {
    let id = claim.id.clone();
    match jobs.draining.run_until_cancelled(take(jobs, claim)).await {
        Some(Ok(taken)) => taken,
        Some(Err(error @ Error::Damaged(_))) => {
            tracing::error!(job = id, %error, "the job cannot be read");
            Taken::Not(Ending::Over)
        }
        _ => Taken::Not(Ending::HandedBack),
    }
}

async fn run(jobs: &Jobs, taken: Taken) -> Ending {
    let (record, memory) = match taken {
        Taken::Ours(record, memory) => (record, memory),
        Taken::Not(ending) => return ending,
    };
    let id = record.job().id.clone();
    let waited = record.wait().unwrap_or_default();
    if record.attempt == 1 {
        metrics::histogram!("deconflict_job_wait_seconds").record(waited);
    }
    let span = trace::continuing(
        &record.traceparent,
        tracing::info_span!(
            "job",
            job = id,
            attempt = record.attempt,
            tenant = record.owner,
            waited_seconds = waited.as_secs_f64()
        ),
    );
    let running = metrics::gauge!("deconflict_jobs_running");
    running.increment(1);
    let attempt = Attempt::new(jobs, *record).run(memory).instrument(span);
    let ending = while_repeating(HEARTBEAT, || jobs.store.heartbeat(&id), attempt).await;
    running.decrement(1);
    ending
}

enum Taken {
    Ours(Box<Record>, Reservation),
    Not(Ending),
}

async fn wait_for_memory(jobs: &Jobs, record: &Record) -> Reservation {
    let account = jobs.engine.accounts.open(&record.owner);
    loop {
        let mut memory = account.reserve_for_job(record.bytes);
        if memory.is_none() && record.stop_requested {
            memory = account.reserve_beyond_share(record.bytes);
        }
        match memory {
            Some(memory) => return memory,
            None => sleep(POLL / 4).await,
        }
    }
}

async fn take(jobs: &Jobs, mut claim: Claim) -> Result<Taken> {
    let id = &claim.id;
    let node = &jobs.engine.node;
    // An attempt that this call may have stored without hearing of it.
    let mut unconfirmed = None;
    loop {
        let stored = jobs
            .persist(|| jobs.store.read(id))
            .await?
            .map(|stored| stored.record);
        let Some(seen) = stored.filter(|record| !record.is_finished()) else {
            return Ok(Taken::Not(Ending::Over));
        };
        // A message may outlive its job, and lead to a newer release's job with the same id.
        if !seen.is_understood() {
            return Ok(Taken::Not(Ending::Over));
        }
        let is_own = unconfirmed == Some(seen.attempt) && seen.job().nodes.first() == Some(node);
        let was_held = seen.job().state() == JobState::Running;
        let is_lost = claim.is_contested && !is_own;
        if was_held && (is_lost || jobs.store.has_living_holder(id).await) {
            return Ok(Taken::Not(Ending::Elsewhere));
        }
        let memory = match claim.memory.take() {
            Some(memory) => memory,
            None => wait_for_memory(jobs, &seen).await,
        };
        let hold = |record: &mut Record| {
            let is_as_seen = (&record.folder, record.attempt) == (&seen.folder, seen.attempt);
            if !is_as_seen || record.is_finished() {
                return false;
            }
            record.crashes += u32::from(record.job().state() == JobState::Running && !is_own);
            record.attempt += 1;
            record.heartbeats = true;
            let now = SystemTime::now().into();
            record.job_mut().start_time.get_or_insert(now);
            record.job_mut().nodes = vec![node.clone()];
            record.job_mut().set_state(JobState::Running);
            true
        };
        match jobs.update(id, hold).await {
            Ok(Some(record)) => return Ok(Taken::Ours(record.into(), memory)),
            Ok(None) => {}
            Err(error) => {
                unconfirmed = Some(seen.attempt + 1);
                jobs.pause_after(&error).await?;
            }
        }
        claim.memory = Some(memory);
    }
}
