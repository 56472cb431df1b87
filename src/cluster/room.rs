//! Keeps the blobs from filling JetStream, which then refuses every write to every stream.

use async_nats::jetstream::Context;
use async_nats::jetstream::context::CreateStreamErrorKind;
use async_nats::jetstream::stream::{Config, Info, Stream};

use super::requests::{full, is_out_of_room, unavailable};
use crate::jobs::{Error, Result};

/// More than any server has.
const PLENTY: u64 = 1 << 50;
const LEAST_FREE: u64 = 1 << 20;

/// The last fifth is kept for the checkpoints and results of jobs that were acknowledged.
pub(super) fn check(info: &Info, bytes: u64) -> Result<()> {
    let used = info.state.bytes;
    let cap = u64::try_from(info.config.max_bytes).unwrap_or(0);
    let room = cap / 5 * 4;
    if cap > 0 && used + bytes > room {
        return Err(full(&format!(
            "the problem takes {bytes} bytes, and {used} of {room} are in use"
        )));
    }
    Ok(())
}

/// False if NATS cannot reserve so much.
async fn try_cap(context: &Context, info: &Info, cap: u64) -> Result<bool> {
    let config = Config {
        max_bytes: i64::try_from(cap).unwrap_or(i64::MAX),
        ..info.config.clone()
    };
    let Err(error) = context.update_stream(config).await else {
        return Ok(true);
    };
    match error.kind() {
        CreateStreamErrorKind::JetStream(cause) if is_out_of_room(cause.error_code()) => Ok(false),
        _ => Err(unavailable(error)),
    }
}

/// NATS tells a client its server's limit only by refusing to reserve more. Half is taken, since a
/// limit that follows the free disk is lower after a restart.
async fn take_half(context: &Context, info: &Info) -> Result<()> {
    let used = info.state.bytes;
    let mut free = PLENTY;
    while free >= LEAST_FREE {
        if try_cap(context, info, used + free).await? {
            return try_cap(context, info, used + free / 2).await.map(drop);
        }
        free -= free / 8;
    }
    Err(full("NATS has nothing left to reserve"))
}

/// Sets the cap that is `wanted`, or else one if there is none yet.
pub(super) async fn set_cap(context: &Context, blobs: &Stream, wanted: Option<u64>) -> Result<()> {
    let info = blobs.cached_info();
    let refused = |why: String| Err(Error::Internal(format!("--nats-max-bytes: {why}")));
    match wanted {
        Some(cap) if u64::try_from(info.config.max_bytes) == Ok(cap) => {}
        // NATS would drop the oldest blobs to fit.
        Some(cap) if cap < info.state.bytes + LEAST_FREE => {
            return refused(format!(
                "jobs take {} bytes already; give at least 1 MiB more",
                info.state.bytes
            ));
        }
        Some(cap) if try_cap(context, info, cap).await? => {}
        Some(cap) => {
            return refused(format!(
                "NATS cannot reserve {cap} bytes; give less, or give NATS more"
            ));
        }
        None if info.config.max_bytes > 0 => {}
        None => {
            if let Err(error) = take_half(context, info).await {
                tracing::warn!(%error, "the store has no cap, so jobs can fill NATS; the next start tries again");
            }
        }
    }
    Ok(())
}
