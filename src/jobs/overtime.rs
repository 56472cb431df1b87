//! Counts the processor time that work takes once it should have ended. Unlike the time that passes,
//! that does not grow on a busy machine or in a paused process.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Reading a thread's time is a system call, so it is done at most this often.
const PAUSE: Duration = Duration::from_millis(2);

#[derive(Debug)]
pub(super) struct Overtime {
    id: u64,
    nanoseconds: AtomicU64,
}

#[derive(Clone, Copy)]
struct Reading {
    /// The id of the overtime that it was for.
    id: u64,
    at: Instant,
    thread_time: Duration,
}

thread_local! {
    static LAST: Cell<Option<Reading>> = const { Cell::new(None) };
}

#[cfg(unix)]
fn thread_time() -> Duration {
    use rustix::time::{ClockId, clock_gettime};
    Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).unwrap_or_default()
}

#[cfg(not(unix))]
fn thread_time() -> Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

impl Overtime {
    pub fn new() -> Self {
        static IDS: AtomicU64 = AtomicU64::new(0);
        Self {
            id: IDS.fetch_add(1, Relaxed),
            nanoseconds: AtomicU64::new(0),
        }
    }

    /// Adds what this thread has taken since it last counted, and returns the sum for all threads.
    pub fn count(&self) -> Duration {
        let last = LAST.get().filter(|last| last.id == self.id);
        if last.is_none_or(|last| last.at.elapsed() >= PAUSE) {
            let reading = Reading {
                id: self.id,
                at: Instant::now(),
                thread_time: thread_time(),
            };
            let before = last.unwrap_or(reading).thread_time;
            let taken = reading.thread_time.saturating_sub(before);
            self.nanoseconds.fetch_add(taken.as_nanos() as u64, Relaxed);
            LAST.set(Some(reading));
        }
        Duration::from_nanos(self.nanoseconds.load(Relaxed))
    }
}
