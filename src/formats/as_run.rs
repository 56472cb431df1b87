//! What really aired, in place of what the start had planned.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use super::logs::LogFile;
use super::spots::Airing;
use super::table::Table;
use super::{Document, Notes, Result, Settings, times};
use crate::columns::BreakNames;
use crate::model::clock::milliseconds;
use crate::model::{InputError, Spec};

pub(super) struct AsRun<'a> {
    table: &'a Table,
    spec: &'a Spec,
    now: i64,
    /// For each of the problem's rows.
    lists: Vec<u32>,
}

impl<'a> AsRun<'a> {
    pub fn of(file: &'a LogFile, spec: &'a Spec, now: i64) -> Result<Self> {
        let message = "is an answer; give a table of what aired, and when";
        let no_table = || InputError::of_file(file.origin().name(), message);
        Ok(Self {
            table: file.table().ok_or_else(no_table)?,
            spec,
            now,
            lists: spec.list_numbers(),
        })
    }

    /// All that the breaks which have begun hold, if the start had `planned` these for them.
    pub fn past(&self, aired: Vec<Airing>, planned: &[Airing], notes: &mut Notes) -> Vec<Airing> {
        let to_come = self.still_to_come(&aired, planned);
        self.note_what_it_lacks(&aired, planned, notes);
        [aired, to_come].concat()
    }

    fn start_of_break(&self, number: u32) -> i64 {
        milliseconds(self.spec.breaks[number as usize].start)
    }

    /// Each row is in the nearest break that has begun.
    pub fn read(
        &self,
        document: &Document,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Vec<Airing>> {
        let Self { table, now, .. } = *self;
        table.check(&[settings.asked.at.as_deref().unwrap_or_default()])?;
        let starts = times::stated(table, settings)?.unwrap_or_default();
        let starts = document.place_times(table, &starts)?;
        let rows = document.match_rows(table, settings);
        let channels = table.cells_if(settings.asked.channel.as_deref());
        let mut airings = Vec::new();
        let mut seen = HashSet::new();
        let [mut unknown, mut outside, mut repeated, mut far] = [const { Vec::new() }; 4];
        for (index, ((row, start), channel)) in rows.iter().zip(starts).zip(channels).enumerate() {
            let Some(start) = start else { continue };
            let &Ok(row) = row else {
                unknown.push(index);
                continue;
            };
            let nearest = |before| document.breaks.nearest(Some(row), channel, start, before);
            let number = if start < now {
                nearest(now)
            } else {
                nearest(i64::MAX).filter(|&number| self.start_of_break(number) < now)
            };
            let Some(number) = number.filter(|_| start >= 0) else {
                outside.push(index);
                continue;
            };
            let airing = Airing { row, number, start };
            if !seen.insert(airing) {
                repeated.push(index);
                continue;
            }
            if !document.breaks.is_near(number, start) {
                far.push(index);
            }
            airings.push(airing);
        }
        if airings.is_empty()
            && let Some(&index) = unknown.first().or(outside.first())
        {
            let advice = rows[index].as_ref().err();
            let advice = advice.map_or("check the dates and --now", String::as_str);
            let message = format!(
                "neither this row nor any other is one of the table's that aired before now: {advice}"
            );
            return Err(table.error_at(index, message));
        }
        let is_far = format!(
            "are over {} minutes from every break that has begun, and count for the nearest",
            BreakNames::NEAR_MINUTES
        );
        for (rows, what) in [
            (unknown, "are not in the table, and are passed over"),
            (
                outside,
                "are after now, or before the log's first day, and are passed over",
            ),
            (repeated, "repeat an earlier one, and are passed over"),
            (far, &is_far),
        ] {
            notes.extend(rows.first().map(|&first| {
                let [count, line] = [rows.len(), table.line(first)];
                let name = &table.grid.name;
                format!("{name}: {count} row(s) {what}; the first is on line {line}")
            }));
        }
        Ok(airings)
    }

    /// Each list has its own copy of a break.
    fn break_of(&self, airing: &Airing) -> (u32, u32) {
        (self.lists[airing.row as usize], airing.number)
    }

    /// The rest of the breaks that are on the air, as late as those run.
    fn still_to_come(&self, aired: &[Airing], planned: &[Airing]) -> Vec<Airing> {
        let listed = HashSet::<_>::from_iter(aired.iter().map(|each| (each.row, each.number)));
        let is_listed = |airing: &Airing| listed.contains(&(airing.row, airing.number));
        let mut ends = HashMap::new();
        for airing in aired {
            let end = ends.entry(self.break_of(airing)).or_insert(0);
            *end = airing.end(self.spec).max(*end);
        }
        // Where the as-run goes on past now, it tells the whole break.
        let told = aired.iter().filter(|airing| airing.start >= self.now);
        let told = HashSet::<_>::from_iter(told.map(|airing| self.break_of(airing)));
        let listed_ones = (0..).zip(planned).filter(|each| is_listed(each.1));
        let last_listed =
            HashMap::<_, usize>::from_iter(listed_ones.map(|(at, each)| (self.break_of(each), at)));
        let mut to_come = Vec::new();
        for (at, airing) in planned.iter().enumerate() {
            let own = self.break_of(airing);
            let is_passed = last_listed.get(&own).is_some_and(|&last| at <= last);
            let end = ends.entry(own).or_insert(0);
            let start = airing.start.max(*end);
            if start >= self.now && !is_passed && !told.contains(&own) {
                let late = Airing { start, ..*airing };
                *end = late.end(self.spec);
                to_come.push(late);
            }
        }
        to_come
    }

    /// An as-run that is stale, or of one channel only, would have much placed again.
    fn note_what_it_lacks(&self, aired: &[Airing], planned: &[Airing], notes: &mut Notes) {
        let channels = self.spec.channel_numbers();
        let log_of = |each: &Airing| {
            (
                self.lists[each.row as usize],
                channels[each.number as usize],
            )
        };
        let mut covered = HashMap::<_, RangeInclusive<i64>>::new();
        for airing in aired {
            let time = self.start_of_break(airing.number);
            let span = covered.entry(log_of(airing)).or_insert(time..=time);
            *span = time.min(*span.start())..=time.max(*span.end());
        }
        let is_lacking = |airing: &&Airing| {
            let time = self.start_of_break(airing.number);
            let span = covered.get(&log_of(airing));
            airing.start < self.now && span.is_none_or(|span| !span.contains(&time))
        };
        if let count @ 1.. = planned.iter().filter(is_lacking).count() {
            notes.push(format!(
                "{}: begins after {count} row(s) of the start or ends before them, so those count as missed; \
                 it must hold all that has aired, on every channel",
                self.table.grid.name
            ));
        }
    }
}
