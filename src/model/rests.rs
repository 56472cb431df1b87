//! The cost in time: a conflicting pair pays 1 / (1 + rest / mean).
//!
//! That is mean / (mean + rest), so the exponentials that sum 1 / distance serve here too.

use std::ops::{Add, Mul, Range, Sub};

use super::Problem;
use super::energy::{Batch, DEAD, Exponentials, HELD, each};
use super::rules::Occurrence;
use crate::interrupt;

/// Up to this size the pairs are cheaper to visit one by one.
const DIRECT_LIMIT: usize = 160;

/// Some rows in the sequence of their times, moved on by a lap if they stand for the next one.
#[derive(Clone, Copy)]
struct Rows<'a> {
    members: &'a [Occurrence],
    lap: i64,
}

impl Rows<'_> {
    fn time(&self, index: usize) -> Range<i64> {
        let member = &self.members[index];
        member.start + self.lap..member.end + self.lap
    }
}

impl Problem {
    /// What a penalty of 1 costs between two rows that play at these times.
    #[inline]
    pub(crate) fn rest_price(&self, earlier: Range<i64>, later: Range<i64>) -> f64 {
        let mut rest = later.start - earlier.end;
        if self.cyclic {
            rest = rest.min(self.clock.total - (later.end - earlier.start));
        }
        self.price_of_rest(rest)
    }

    #[inline]
    pub(super) fn price_of_rest(&self, rest: i64) -> f64 {
        // In a log under audit, a break may run over into the next.
        self.clock.mean / (self.clock.mean + rest.max(0) as f64)
    }

    /// From the first start to the last end that a valid line can have, history aside.
    pub(crate) fn horizon(&self) -> i64 {
        let Some(breaks) = &self.breaks else {
            return self.clock.total;
        };
        let first = breaks.timed.iter().map(|each| each.start).min();
        let last = breaks.timed.iter().map(|each| each.end).max();
        last.zip(first).map_or(0, |(last, first)| last - first)
    }

    /// Over the pairs of one channel's `members` that are not both history.
    pub(super) fn sum_of_rest_prices(&self, members: &[Occurrence]) -> f64 {
        let past = members.partition_point(|member| (member.object as usize) < self.history);
        let overlap = |two: &[Occurrence]| two[0].end > two[1].start;
        if members.len() <= DIRECT_LIMIT || members.windows(2).any(overlap) {
            return self.sum_directly(members, past);
        }
        let exponentials = self.exponentials.get_or_init(|| {
            let last_break = self
                .breaks
                .iter()
                .flat_map(|breaks| &breaks.timed)
                .map(|each| each.end)
                .max();
            let all_rows = self
                .clock
                .length_of(&Vec::from_iter(0..self.objects() as u32));
            let longest = 2 * all_rows
                + last_break.unwrap_or(0)
                + self.clock.mean as i64
                + self.span_of_own_times();
            Exponentials::new(longest as usize + 1)
        });
        let is_felt = |batch: &&Batch| batch.least_rate * self.clock.mean < DEAD;
        let batches = exponentials.batches.iter().take_while(is_felt);
        let sum: f64 = batches
            .map(|batch| self.sum_of_batch(batch, members, past))
            .sum();
        self.clock.mean * sum
    }

    fn sum_directly(&self, members: &[Occurrence], past: usize) -> f64 {
        let mut sum = 0.0;
        for (index, later) in members.iter().enumerate().skip(past) {
            interrupt::heed(index);
            for earlier in &members[..index] {
                sum += self.rest_price(earlier.start..earlier.end, later.start..later.end);
            }
        }
        sum
    }

    fn sum_of_batch(&self, batch: &Batch, members: &[Occurrence], past: usize) -> f64 {
        let this_lap = Rows { members, lap: 0 };
        if !self.cyclic {
            return self.sum_within(batch, this_lap, past, i64::MAX);
        }
        // A pair counts the way round in which its middles are at most half a lap apart.
        let lap = self.clock.total;
        self.sum_within(batch, this_lap, 0, lap)
            + self.sum_within(batch, Rows { members, lap }, 0, lap - 1)
    }

    /// Pairs each of the `targets` from `first` on with the members before it in the first lap,
    /// if twice the time between their middles is at most `reach`.
    fn sum_within(&self, batch: &Batch, targets: Rows, first: usize, reach: i64) -> f64 {
        let sources = targets.members;
        // `field` is that of `sources[oldest..next]`, at the time `here`.
        let mut field = [0.0; HELD];
        let mut totals = [0.0; HELD];
        let mut oldest = 0;
        let mut next = 0;
        let mut here = sources[0].start;
        for index in first..sources.len() {
            let target = targets.time(index);
            let before = if targets.lap == 0 {
                index
            } else {
                sources.len()
            };
            for source in &sources[next..before] {
                field = each(field, &batch.decay_in_time(source.end - here), f64::mul);
                field = each(field, &[1.0; HELD], f64::add);
                here = source.end;
            }
            next = before;
            let is_beyond =
                |source: &Occurrence| target.start + target.end - source.start - source.end > reach;
            while oldest < next && is_beyond(&sources[oldest]) {
                field = each(
                    field,
                    &batch.decay_in_time(here - sources[oldest].end),
                    f64::sub,
                );
                oldest += 1;
            }
            if oldest == next {
                field = [0.0; HELD];
            }
            field = each(field, &batch.decay_in_time(target.start - here), f64::mul);
            here = target.start;
            totals = each(totals, &field, f64::add);
        }
        batch.weigh(each(totals, &batch.decay_by(self.clock.mean), f64::mul))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::model::{Objective, Spec};

    #[test]
    fn a_large_group_costs_what_its_pairs_do_on_a_line_and_on_a_loop() {
        for (cyclic, history, scale) in [
            (false, 0, 1),
            (false, 700, 977),
            (true, 0, 1),
            (true, 0, 500_000),
        ] {
            let length = |row: u64| Duration::from_millis(scale * (row * row % 11) * (row % 3));
            let problem = Problem::new(Spec {
                objective: Objective::Time,
                durations: (0..3000).map(length).collect(),
                cyclic,
                history,
                ..Spec::new(3000 - history)
            })
            .unwrap();
            let mut members = problem.occurrences(&problem.given_line());
            members.retain(|member| member.object % 7 < 2 || member.object < 100);
            let past = members.partition_point(|member| (member.object as usize) < history);
            let ratio = problem.sum_of_rest_prices(&members) / problem.sum_directly(&members, past);
            assert!(
                (ratio - 1.0).abs() < 1e-10,
                "{cyclic} {history} {scale}: {ratio}"
            );
        }
    }
}
