//! Counts the memory that files take while they are read, which may be far more than their size.

use std::cell::Cell;
use std::rc::Rc;

use crate::jobs::Result;
use crate::jobs::account::Reservation;
use crate::memory::{self, Allowance};
use crate::model::InputError;

/// A reader asks at every row, so memory is taken in pieces of this size.
const PIECE_BYTES: u64 = 256 << 10;

/// `memory` is what the call holds for the files already.
pub(super) fn counted<T>(
    memory: &Reservation,
    read: impl FnOnce() -> std::result::Result<T, InputError>,
) -> Result<T> {
    let held = memory.bytes();
    let most = memory.account().most_memory();
    let mut further = memory.account().nothing();
    let refusal = Rc::new(Cell::new(None));
    let own_refusal = refusal.clone();
    let take = move |bytes: u64| {
        let in_pieces = bytes - bytes % PIECE_BYTES;
        let grown = further.grow(in_pieces.saturating_sub(held));
        grown.map_err(|error| own_refusal.set(Some(error))).is_ok()
    };
    let take = Box::new(take);
    let read = memory::within(Allowance { most, take }, read);
    match refusal.take() {
        Some(refusal) => Err(refusal),
        None => Ok(read?),
    }
}
