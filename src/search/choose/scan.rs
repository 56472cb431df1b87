//! Goes down the ranking for the rows that could come next, and tells what each would promise.
//!
//! The *promise* of the start of a line is its merit if the best rows that are left followed it
//! and broke no rule. No line that begins so is better.

use super::Chooser;

/// So many objects are looked at for one position.
const MOST_TRIES: usize = 2000;

pub(super) struct Scan {
    rank: u32,
    /// All objects of a lower rank are taken.
    pub first_rank: u32,
    /// The worth that the last row promises, which never rises. Under a time it stays as it was.
    pub worth: f64,
    /// How many objects it has passed that are not taken, and the value of the last.
    passed: usize,
    value: f64,
}

impl Scan {
    /// After a start that promises `worth`.
    #[inline]
    pub fn new(first_rank: u32, worth: f64) -> Self {
        Self {
            rank: first_rank,
            first_rank,
            worth,
            passed: 0,
            value: 0.0,
        }
    }

    /// The next row that the hard rules allow.
    #[inline]
    pub fn next(&mut self, chooser: &mut Chooser) -> Option<u32> {
        let length = chooser.prefix.rows().len();
        while !self.has_given_up() {
            let object = *chooser.ranking.get(self.rank as usize)?;
            self.rank += 1;
            let row = chooser.row_of(object);
            let prefix = &chooser.prefix;
            let next_copy = prefix.next_copy(row);
            if object < next_copy {
                self.first_rank += u32::from(self.passed == 0);
                continue;
            }
            // It changes places with the object before: this one comes now, and that one later.
            let value = prefix.value_of(row);
            if !chooser.is_timed() {
                let delay = prefix.discount(length) - prefix.discount(length + self.passed);
                self.worth -= (self.value - value) * delay;
            }
            self.value = value;
            self.passed += 1;
            if object == next_copy && prefix.allows(row) {
                return Some(row);
            }
            chooser.prefix.effort += 1;
        }
        None
    }

    pub fn has_given_up(&self) -> bool {
        self.passed > MOST_TRIES
    }
}
