//! Trades: one or two rows go to another of their breaks, and up to three come back.
//!
//! `offers` finds trades whose lengths fit, and `clashes` says what rules they break. `mend`
//! trades its way from a log that is wrong to a valid one: for `squeeze`, which forces the pool's rows
//! in, and for `reach`, which forces rows where their goals need them. `improve` keeps the log valid,
//! and weighs trades by the goals and by the cost, which `spread` prices. `rebook` changes a booked log
//! as little as it can, by `chain` where that serves and otherwise by `mend`.

mod chain;
mod clashes;
mod improve;
mod mend;
mod offers;
mod quotas;
mod reach;
mod rebook;
mod shed;
mod spread;
mod squeeze;

pub(crate) use improve::run_trade;
pub(crate) use reach::run_reach;
pub(crate) use rebook::run_rebook;
pub(crate) use squeeze::run_squeeze;

/// What is wrong with a log is weighed in *seconds*, of which a row of mean length has so many.
const MEAN_SECONDS: f32 = 20.0;
/// To be over a length weighs the seconds and this, so that one large excess beats many small ones.
const OVER_AT_ALL: f32 = 4.0;
/// A broken rule, or a row too many.
const CLASH: f32 = 12.0;
/// What is wrong for long weighs up to so many times more.
const HEAVIEST: f32 = 1000.0;

/// What it weighs to be so many milliseconds over a length.
#[inline]
fn weight_of_excess(excess: i64, seconds_per_millisecond: f32) -> f32 {
    if excess > 0 {
        OVER_AT_ALL + excess as f32 * seconds_per_millisecond
    } else {
        0.0
    }
}
