//! Rows that do not play back to back, for they have times of their own.

use super::rules::Occurrence;
use super::{InputError, Lists, Problem, Rule, Spec};

impl Spec {
    pub(crate) fn add_own_times(&mut self, more: impl Iterator<Item = (u32, i64)>) {
        let times = self.own_times().iter().copied().chain(more).collect();
        self.rules.retain(|rule| !matches!(rule, Rule::At(_)));
        self.rules.push(Rule::At(times));
    }

    fn own_times(&self) -> &[(u32, i64)] {
        let times = self.rules.iter().find_map(|rule| match rule {
            Rule::At(times) => Some(&times[..]),
            _ => None,
        });
        times.unwrap_or_default()
    }
}

impl Problem {
    /// History's times belong to its objects. Those of other rows go to their copies as an order lists them.
    pub(super) fn set_own_times(&mut self, spec: &Spec) {
        let times = spec.own_times().iter().copied();
        let (own, past): (Vec<_>, Vec<_>) = times.partition(|time| (time.0 as usize) < spec.rows);
        for (row, start) in past {
            self.clock.fix_start(row - spec.rows as u32, start);
        }
        if !own.is_empty() {
            self.clock.is_even = false;
            self.own_times = Some(Lists::collect(spec.rows, own.into_iter()));
        }
    }

    /// For the `history` of one channel, whose log opens at a time.
    pub(super) fn check_history(
        &self,
        history: &[Occurrence],
        opens: i64,
    ) -> Result<(), InputError> {
        let aired = |past: &Occurrence| {
            let time = self.clock.text(past.start);
            format!("{:?} aired at {time}", self.id_of(past.object))
        };
        let message = if let Some(two) = history.windows(2).find(|two| two[1].start < two[0].start)
        {
            format!(
                "{}, and {}; list the oldest first",
                aired(&two[0]),
                aired(&two[1])
            )
        } else if let Some(last) = history.last().filter(|last| last.start > opens) {
            format!(
                "{}, after the first row is due at {}; if that was on the day before, give dates",
                aired(last),
                self.clock.text(opens)
            )
        } else {
            return Ok(());
        };
        Err(InputError::new("history", message))
    }

    /// Gives the occurrences of an order the times that are stated for them.
    pub(super) fn retime(&self, occurrences: &mut [Occurrence]) {
        let Some(times) = &self.own_times else {
            return;
        };
        let mut seen = vec![0; self.rows()];
        for occurrence in occurrences.iter_mut().skip(self.history) {
            let row = self.row_of[occurrence.object as usize] as usize;
            if let Some(&start) = times[row].get(seen[row]) {
                occurrence.end += start - occurrence.start;
                occurrence.start = start;
            }
            seen[row] += 1;
        }
    }

    /// How much further apart two rows may be for their own times.
    pub(super) fn span_of_own_times(&self) -> i64 {
        let stated = self
            .own_times
            .iter()
            .flat_map(|times| times.items())
            .copied();
        let fixed = (0..self.objects() as u32).filter_map(|object| self.clock.fixed_start(object));
        let farthest = stated.chain(fixed).map(i64::abs).max();
        farthest.map_or(0, |time| 2 * time + self.clock.begin)
    }

    pub(crate) fn check_searchable(&self) -> Result<(), InputError> {
        if self.own_times.is_none() {
            return Ok(());
        }
        let message = "at: a search chooses when rows start; give times only to the history, or audit the order";
        Err(InputError::new("rules", message))
    }
}
