//! Search under breaks. Every log between rounds is valid; what cannot be placed waits in a pool.
//!
//! A [`Draft`] is a log whose edits can be taken back. `pack` places rows: by pushing others into
//! the pool, by `trading`, which may break rules for a while, and by `sequence`, where positions
//! count. Under `fewest-moves`, `trading` also rebooks in small steps.
//! `anneal` then serves the goals and the cost, and `enumerate` proves a tiny log best.
//! Before all that, `exact` fills one break, or a few, with the most value.

mod anneal;
mod contiguous;
mod draft;
mod enumerate;
pub(super) mod exact;
mod exchange;
mod first_fit;
mod old_order;
mod pack;
mod packer;
mod points;
mod pricing;
mod rounds;
mod scattered;
mod sequence;
mod trading;

pub(super) use anneal::{anneal, run_anneal, trade};
use draft::Draft;
pub(super) use enumerate::try_every_log;
pub(super) use first_fit::{offer_first_fits, top_up, valid_part};
pub(super) use pack::{Packing, is_least_loss, run_pack};
pub(super) use sequence::run_sequence;
pub(super) use trading::{run_reach, run_rebook, run_squeeze, run_trade};
