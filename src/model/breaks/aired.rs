//! The part of a log that is over. Its rows never move and answer to no rule, but count for the rest.
//!
//! The copies of a row that have aired are its last ones. The others are *open*.

use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

use super::Breaks;
use crate::model::clock::milliseconds;
use crate::model::{Lists, Problem, Rule, Spec};

type Spots = [(u32, u32, Duration)];

#[derive(Debug, Clone, Default)]
pub(crate) struct Aired {
    /// Each object with its break as given, by channel and then by rising time.
    spots: Vec<(u32, u32)>,
    break_of: HashMap<u32, u32>,
    /// For each row, how many copies have aired. Empty if none has.
    counts: Vec<u32>,
    /// The rows of each channel.
    channels: Vec<Vec<u32>>,
}

impl Spec {
    /// The time now, and what has aired.
    pub(crate) fn aired(&self) -> Option<(i64, &Spots)> {
        self.rules.iter().find_map(|rule| match rule {
            Rule::Aired { now, spots } => Some((milliseconds(*now), &spots[..])),
            _ => None,
        })
    }

    /// Whether a break starts before now.
    pub(crate) fn is_over(&self, number: u32) -> bool {
        let start = milliseconds(self.breaks[number as usize].start);
        self.aired().is_some_and(|(now, _)| start < now)
    }
}

impl Aired {
    pub fn is_empty(&self) -> bool {
        self.spots.is_empty()
    }

    pub fn len(&self) -> usize {
        self.spots.len()
    }

    /// By its number as given.
    pub fn break_of(&self, object: u32) -> Option<u32> {
        self.break_of.get(&object).copied()
    }

    /// Whether a pin to a position is met by the past, or can be met no more.
    pub fn settles_pin(&self, row: u32, place: i64) -> bool {
        let index = usize::try_from(place.saturating_sub(1)).unwrap_or(usize::MAX);
        let mut holders = self.channels.iter().map(|rows| rows.get(index));
        !self.is_empty()
            && (holders.clone().all(|holder| holder.is_some())
                || holders.any(|holder| holder == Some(&row)))
    }
}

impl Problem {
    /// Promos are passed over, unless the problem has copies of them.
    pub(in crate::model) fn set_aired(&mut self, spec: &Spec) {
        let Some((_, spots)) = spec.aired() else {
            return;
        };
        let channel_of = spec.channel_numbers();
        let mut spots = spots.to_vec();
        spots.retain(|spot| !self.objects_of(spot.0).is_empty());
        spots.sort_by_key(|&(_, number, start)| {
            let number = number as usize;
            (channel_of[number], spec.breaks[number].start, start)
        });
        let channels = channel_of.iter().max().map_or(0, |last| last + 1);
        let mut aired = Aired {
            counts: vec![0; self.rows()],
            channels: vec![Vec::new(); channels as usize],
            ..Aired::default()
        };
        for (row, number, start) in spots {
            aired.counts[row as usize] += 1;
            let object = self.objects_of(row).end - aired.counts[row as usize];
            aired.spots.push((object, number));
            aired.break_of.insert(object, number);
            aired.channels[channel_of[number as usize] as usize].push(row);
            self.clock.fix_start(object, milliseconds(start));
        }
        self.aired = aired;
    }

    #[inline]
    pub(crate) fn has_aired(&self, object: u32) -> bool {
        object as usize >= self.history && self.clock.fixed_start(object).is_some()
    }

    /// The copies of a row that have not aired.
    pub(crate) fn open_copies(&self, row: u32) -> Range<u32> {
        let copies = self.objects_of(row);
        let aired = self.aired.counts.get(row as usize).copied().unwrap_or(0);
        copies.start..copies.end - aired
    }

    /// The objects that a search may place.
    pub(crate) fn open_objects(&self) -> impl Iterator<Item = u32> + Clone {
        (self.history as u32..self.objects() as u32).filter(|&object| !self.has_aired(object))
    }

    /// The rows of each break, with what aired in place of those that are over.
    pub(in crate::model) fn with_past<'a>(
        &'a self,
        rows: impl Iterator<Item = &'a [u32]>,
    ) -> impl Iterator<Item = &'a [u32]> {
        let breaks = self.log_breaks();
        let each = breaks.timed.iter().zip(breaks.past.iter()).zip(rows);
        each.map(|((timed_break, past), own)| if timed_break.is_over { past } else { own })
    }
}

impl Breaks {
    /// A break that ran late lasts until its last row ends, for rules reach on from there.
    pub(super) fn set_past(&mut self, problem: &Problem) {
        let spots = problem.aired.spots.iter();
        let by_break = spots.map(|&(object, number)| (self.index_of[number as usize], object));
        self.past = Lists::collect(self.len(), by_break);
        for channel in &self.channels {
            let mut latest = 0;
            for index in channel.breaks.clone() {
                let ends = self.past[index].iter().filter_map(|&object| {
                    Some(problem.clock.fixed_start(object)? + problem.clock.duration(object))
                });
                let timed_break = &mut self.timed[index];
                if timed_break.is_over {
                    latest = ends.fold(latest.max(timed_break.end), i64::max);
                    timed_break.end = latest;
                }
            }
        }
    }

    #[inline]
    pub fn is_over(&self, index: usize) -> bool {
        self.timed[index].is_over
    }

    /// The breaks of a run on one channel that are still to come.
    pub(super) fn still_open(&self, run: Range<usize>) -> Range<usize> {
        run.start + self.timed[run.clone()].partition_point(|each| each.is_over)..run.end
    }
}
