//! Search under breaks. Every log on the way is valid; what cannot be placed waits in a pool.
//!
//! A [`Draft`] is a log whose edits can be taken back. `pack` places rows, `anneal` then lowers the
//! cost, and `enumerate` proves a tiny log best.

mod anneal;
mod draft;
mod enumerate;
mod exchange;
mod first_fit;
mod pack;
mod packer;
mod pricing;
mod rounds;

pub(super) use anneal::{anneal, run_anneal};
use draft::Draft;
pub(super) use enumerate::try_every_log;
pub(super) use first_fit::{top_up, valid_part};
pub(super) use pack::{Packing, is_least_loss, run_pack};
