//! Counts a message that is still arriving against the memory limit. Once it is whole, it is
//! decoded and admitted for what it holds.

use axum::body::Body;
use futures_util::StreamExt;
use tonic::Status;

use crate::jobs::Result;
use crate::jobs::account::{Account, Reservation};
use crate::jobs::limits::{Limits, exhausted};

/// The calls that cannot send their problem in parts.
pub(super) const LARGE_CALLS: [&str; 3] = ["SolveTable", "SolveBatch", "CreateJob"];

pub(super) fn largest_message(method: &str) -> usize {
    if LARGE_CALLS.contains(&method) || ["Inspect", "Plan"].contains(&method) {
        32 << 20
    } else {
        4 << 20
    }
}

/// So much is free, so that a job can be stopped or deleted when the memory is all taken.
const FREE_BYTES: u64 = 16 << 10;
const PREFIX_BYTES: usize = 5;

/// The part of one message that has arrived.
#[derive(Default)]
pub(super) struct Arriving {
    bytes: u64,
    memory: Option<Reservation>,
}

impl Arriving {
    pub fn add(&mut self, bytes: usize, account: &Account) -> Result<()> {
        self.bytes += bytes as u64;
        if self.bytes <= FREE_BYTES {
            return Ok(());
        }
        let memory = self.memory.get_or_insert_with(|| account.nothing());
        memory.grow(self.bytes)
    }
}

/// Follows gRPC's framing: a flag, a length of four bytes, and the message.
#[derive(Default)]
struct Frames {
    prefix: Vec<u8>,
    missing: usize,
    message: Arriving,
}

impl Frames {
    fn pass(&mut self, mut data: &[u8], account: &Account) -> Result<()> {
        while !data.is_empty() {
            let wanted = if self.missing > 0 {
                self.missing
            } else {
                PREFIX_BYTES - self.prefix.len()
            };
            let (part, rest) = data.split_at(wanted.min(data.len()));
            data = rest;
            if self.missing > 0 {
                self.missing -= part.len();
                if self.missing == 0 {
                    self.message = Arriving::default();
                } else {
                    self.message.add(part.len(), account)?;
                }
            } else {
                self.prefix.extend(part);
                if let [_, a, b, c, d] = self.prefix[..] {
                    self.missing = u32::from_be_bytes([a, b, c, d]) as usize;
                    self.prefix.clear();
                }
            }
        }
        Ok(())
    }
}

pub(super) fn paused(limits: &Limits) -> crate::jobs::Error {
    exhausted(
        "idle-timeout",
        true,
        format!("the upload paused for more than {:?}", limits.idle_timeout),
    )
}

pub(super) fn metered(body: Body, account: Account) -> Body {
    let next = |(mut data, mut frames, account): (axum::body::BodyDataStream, Frames, Account)| async move {
        let limits = account.limits();
        let piece = if frames.missing == 0 {
            data.next().await
        } else {
            tokio::time::timeout(limits.idle_timeout, data.next())
                .await
                .map_err(|_| paused(limits))?
        };
        let Some(piece) = piece
            .transpose()
            .map_err(|error| Status::from_error(error.into_inner()))?
        else {
            return Ok::<_, Status>(None);
        };
        frames.pass(&piece, &account)?;
        Ok(Some((piece, (data, frames, account))))
    };
    Body::from_stream(
        futures_util::stream::try_unfold(
            (body.into_data_stream(), Frames::default(), account),
            next,
        )
        .fuse(),
    )
}
