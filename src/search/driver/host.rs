//! The seams through which a service runs a search: where tasks go, and what survives a restart.

use std::time::Duration;

use super::Checkpoint;
use crate::search::Observer;
use crate::search::tasks::Executor;

/// What a search needs from the program around it.
pub(crate) struct Host<'a> {
    pub observer: &'a dyn Observer,
    /// Takes the place of the search's own threads for the rounds of a large problem.
    pub executor: Option<&'a dyn Executor>,
    /// How much of the time limit went before the call.
    pub spent: Duration,
    /// Shortens the search if need be, but unlike a time limit does not replace the default work limit.
    pub time_cap: Option<Duration>,
    /// The problem's lower bound, if that has been worked out.
    pub bound: Option<f64>,
    pub resume: Option<Checkpoint<'static>>,
    /// Sees the search just before each report of progress, with the time that it has taken.
    pub checkpoint: &'a (dyn Fn(Checkpoint, Duration) + Sync),
}

impl<'a> Host<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self {
            observer,
            executor: None,
            spent: Duration::ZERO,
            time_cap: None,
            bound: None,
            resume: None,
            checkpoint: &|_, _| {},
        }
    }
}
