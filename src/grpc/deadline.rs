//! When a search must end for its answer to arrive within a call's timeout.

use std::time::{Duration, Instant};

/// The parts of the reserve: for the way back, for each object of the answer, and a tenth of the time up to this.
const LEAST_RESERVE: Duration = Duration::from_millis(3);
const RESERVE_PER_OBJECT: Duration = Duration::from_micros(4);
const MOST_SHARE: Duration = Duration::from_secs(1);
/// A stream's size is not known when its deadline is set. No call counts for more than the second of these.
pub(super) const USUAL_OBJECTS: u64 = 4000;
const MOST_OBJECTS: u64 = 250_000;

/// What is kept of a call's time for its answer to be written and to travel.
fn reserve(timeout: Duration, objects: u64) -> Duration {
    let for_rows = RESERVE_PER_OBJECT * objects.min(MOST_OBJECTS) as u32;
    let share = (timeout / 10).min(MOST_SHARE);
    (LEAST_RESERVE + for_rows + share).min(timeout / 2)
}

/// For a call that begins now, and has so many objects.
pub(super) fn deadline_within(timeout: Duration, objects: u64) -> Option<Instant> {
    Instant::now().checked_add(timeout - reserve(timeout, objects))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reserve_grows_with_the_time_and_the_rows_and_leaves_half() {
        let kept = |milliseconds, objects| {
            reserve(Duration::from_millis(milliseconds), objects).as_micros()
        };
        assert_eq!(
            [kept(10, 50), kept(100, 50), kept(100, 5000)],
            [4200, 13_200, 33_000]
        );
        assert_eq!(
            [kept(2, 50), kept(30, 50_000), kept(60_000, 0)],
            [1000, 15_000, 1_003_000]
        );
    }
}
