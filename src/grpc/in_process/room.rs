//! Refuses a problem that the process has no room for. Running out would end the caller's program.

use std::cell::Cell;
use std::rc::Rc;

use crate::jobs::{Error, Result};
use crate::memory::{self, Allowance};
use crate::model::InputError;

/// Asking the system takes longer than a small search, so an input up to this size does not.
const UNASKED_BYTES: u64 = 1 << 20;
/// The estimate is for a plain problem. Rules in time take twice that, and Python's copy of the answer more.
const MARGIN: u64 = 4;

pub(super) fn within_room<T>(
    read: impl FnOnce() -> std::result::Result<T, InputError>,
) -> Result<T> {
    let shortage = Rc::new(Cell::new(None));
    let own_shortage = shortage.clone();
    let mut asked = None;
    let take = move |estimate: u64| {
        let bytes = estimate.saturating_mul(MARGIN);
        if bytes <= UNASKED_BYTES {
            return true;
        }
        let room = *asked.get_or_insert_with(memory::room);
        if bytes > room {
            own_shortage.set(Some((bytes, room)));
        }
        bytes <= room
    };
    let allowance = Allowance {
        most: u64::MAX,
        take: Box::new(take),
    };
    let read = memory::within(allowance, read);
    match shortage.get() {
        None => Ok(read?),
        Some((bytes, room)) => Err(Error::Exhausted {
            limit: "memory",
            message: format!(
                "the problem may need {} MiB, and this process has room for {} MiB; \
                 split the problem, or give it more memory",
                bytes >> 20,
                room >> 20
            ),
            waiting_helps: false,
        }),
    }
}
