//! Counts a message that is still arriving against the memory limit. Once it is whole, it is
//! decoded and admitted for what it holds.

use std::sync::Arc;

use axum::body::Body;
use futures_util::StreamExt;
use tonic::Status;

use crate::jobs::Result;
use crate::jobs::limits::{Limits, Reservation, exhausted};

/// The calls that cannot send their problem in parts.
pub(super) const LARGE_CALLS: [&str; 3] = ["SolveTable", "SolveBatch", "CreateJob"];

pub(super) fn largest_message(method: &str) -> usize {
    if LARGE_CALLS.contains(&method) || method == "Inspect" {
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
    pub fn add(&mut self, bytes: usize, limits: &Limits) -> Result<()> {
        self.bytes += bytes as u64;
        if self.bytes <= FREE_BYTES {
            return Ok(());
        }
        match &mut self.memory {
            Some(memory) => limits.grow(memory, self.bytes)?,
            None => self.memory = Some(limits.reserve(self.bytes)?),
        }
        Ok(())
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
    fn pass(&mut self, mut data: &[u8], limits: &Limits) -> Result<()> {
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
                    self.message.add(part.len(), limits)?;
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

pub(super) fn metered(body: Body, limits: Arc<Limits>) -> Body {
    let next = |(mut data, mut frames, limits): (
        axum::body::BodyDataStream,
        Frames,
        Arc<Limits>,
    )| async move {
        let piece = if frames.missing == 0 {
            data.next().await
        } else {
            tokio::time::timeout(limits.idle_timeout, data.next())
                .await
                .map_err(|_| paused(&limits))?
        };
        let Some(piece) = piece
            .transpose()
            .map_err(|error| Status::from_error(error.into_inner()))?
        else {
            return Ok::<_, Status>(None);
        };
        frames.pass(&piece, &limits)?;
        Ok(Some((piece, (data, frames, limits))))
    };
    Body::from_stream(
        futures_util::stream::try_unfold(
            (body.into_data_stream(), Frames::default(), limits),
            next,
        )
        .fuse(),
    )
}
