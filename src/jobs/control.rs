//! Heavy work off the async threads, and what ends it.
//!
//! Work that nobody waits for ends at once. Work that is stopped, or has had the longest time allowed,
//! still owes an answer. It may wind up for a time that follows from the memory it was admitted with:
//! first its search is cut off, and then, if even the answer takes too long, all of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::account::Account;
use super::limits::exhausted;
use super::overtime::Overtime;
use super::{Error, Result};
use crate::interrupt::{self, Supervisor};

/// Processor time to wind up in: for any problem, and in nanoseconds for each byte of its memory.
const FOR_SEARCH: (Duration, u64) = (Duration::from_millis(500), 10);
const FOR_ANSWER: (Duration, u64) = (Duration::from_secs(2), 30);
/// A search that has an order gets this many times what that took on top, so that stopping it does
/// not lose the order for want of time to explain it.
const ANSWER_IN_FIRST_ORDERS: u32 = 8;
const MOST_ON_TOP: Duration = Duration::from_secs(40);

/// Runs work on a thread of its own, inside the current span, and to its end. A panic becomes an error.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let span = tracing::Span::current();
    tokio::task::spawn_blocking(move || span.in_scope(work))
        .await
        .map_err(|error| Error::Internal(format!("the server crashed on this problem: {error}")))?
}

struct Awaited {
    is_dropped: Arc<AtomicBool>,
    control: Option<Arc<Control>>,
}

impl Supervisor for Awaited {
    fn wants_end(&self, is_optional: bool) -> bool {
        let is_overdue = |control: &Arc<Control>| control.is_overdue(is_optional);
        self.is_dropped.load(Relaxed) || self.control.as_ref().is_some_and(is_overdue)
    }
}

struct SetOnDrop(Arc<AtomicBool>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// `None` if it was interrupted.
async fn supervise<T: Send + 'static>(
    control: Option<Arc<Control>>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<Option<T>> {
    let dropped = SetOnDrop(Arc::default());
    let supervisor = Arc::new(Awaited {
        is_dropped: dropped.0.clone(),
        control,
    });
    let working = Working::begin();
    blocking(move || {
        let _working = working;
        interrupt::supervised(supervisor, work).transpose()
    })
    .await
}

/// Counts in a gauge until it is dropped.
struct Working(metrics::Gauge);

impl Working {
    fn begin() -> Self {
        let gauge = metrics::gauge!("deconflict_computations");
        gauge.increment(1);
        Self(gauge)
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        self.0.decrement(1);
    }
}

/// As [`blocking`], but the work ends when the future is dropped.
pub(crate) async fn until_dropped<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    supervise(None, work)
        .await?
        .ok_or_else(Error::shutting_down)
}

/// The async side's hold on one piece of work.
#[derive(Debug)]
pub(crate) struct Control {
    account: Account,
    is_stopped: AtomicBool,
    made: Instant,
    /// In nanoseconds: from `made` to the start of the time limit, and the answer's time on top.
    began: AtomicU64,
    on_top: AtomicU64,
    overtime: Overtime,
}

impl Control {
    pub fn new(account: &Account) -> Arc<Self> {
        Arc::new(Self {
            account: account.clone(),
            is_stopped: AtomicBool::new(false),
            made: Instant::now(),
            began: AtomicU64::new(0),
            on_top: AtomicU64::new(0),
            overtime: Overtime::new(),
        })
    }

    /// Asks for the best order so far.
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    /// A search has the longest time allowed however long its files took to read. Only the first call counts.
    pub(super) fn note_search_begins(&self) {
        let began = self.made.elapsed().as_nanos() as u64;
        let _ = self.began.compare_exchange(0, began, Relaxed, Relaxed);
    }

    pub(super) fn note_first_order(&self) {
        let took = self.elapsed();
        let on_top = (ANSWER_IN_FIRST_ORDERS * took).min(MOST_ON_TOP).as_nanos() as u64;
        let _ = self.on_top.compare_exchange(0, on_top, Relaxed, Relaxed);
    }

    /// How long its first order took is no longer known.
    pub(super) fn note_resumes(&self) {
        self.on_top.store(MOST_ON_TOP.as_nanos() as u64, Relaxed);
    }

    fn elapsed(&self) -> Duration {
        let began = Duration::from_nanos(self.began.load(Relaxed));
        self.made.elapsed().saturating_sub(began)
    }

    fn is_overdue(&self, is_optional: bool) -> bool {
        if !self.is_stopped() && self.elapsed() <= self.account.limits().max_time_limit {
            return false;
        }
        let ((least, per_byte), on_top) = if is_optional {
            (FOR_SEARCH, 0)
        } else {
            (FOR_ANSWER, self.on_top.load(Relaxed))
        };
        let by_size = per_byte.saturating_mul(self.account.largest_reservation());
        self.overtime.count() > least + Duration::from_nanos(by_size.saturating_add(on_top))
    }

    /// As [`until_dropped`], and within the time allowed.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let done = supervise(Some(self.clone()), work).await?;
        done.ok_or_else(|| self.overdue())
    }

    fn overdue(&self) -> Error {
        if self.is_stopped() {
            let message = "it was stopped, and one order of it takes too long to find or to score; \
                           use fewer rows, or rules that reach over fewer of them";
            return Error::NoResult(message.to_owned());
        }
        let limit = self.account.limits().max_time_limit;
        let message = format!("reading, scoring or explaining the problem took over {limit:?}");
        exhausted("max-time-limit", false, message)
    }
}

impl Account {
    /// For work that nobody will ask to stop.
    pub async fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let thread = self.thread().await;
        let on_thread = move || {
            let _thread = thread;
            work()
        };
        Control::new(self).run(on_thread).await
    }
}
