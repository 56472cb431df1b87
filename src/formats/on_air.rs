//! From a log's spots to what a search starts from, what an audit scores, and what has aired.

use std::collections::HashMap;

use super::logs::{LogFile, LogOrigin, Spot};
use super::table::Table;
use super::{Document, Notes, Order, Result, Settings, times};
use crate::model::clock::{duration, milliseconds};
use crate::model::{Change, InputError, Rule, Spec};

/// A row, its break and its start.
type Airing = (u32, u32, i64);

/// What a log is to the command that reads it.
pub(super) struct Logs<'a> {
    pub document: &'a Document,
    pub settings: &'a Settings,
    /// Those of the start, or of the log that is audited.
    pub spots: Vec<Spot>,
    pub file: LogOrigin<'a>,
}

fn length(spec: &Spec, row: u32) -> i64 {
    spec.durations
        .get(row as usize)
        .map_or(0, |&length| milliseconds(length))
}

fn is_past(spec: &Spec, spot: &Spot, now: i64) -> bool {
    let start = |&number: &u32| milliseconds(spec.breaks[number as usize].start);
    spot.number.as_ref().is_ok_and(|number| start(number) < now)
}

/// The spots that have aired, though their lines are withdrawn: one for each id.
pub(super) fn withdrawn<'a>(spots: &'a [Spot], spec: &Spec, now: Option<i64>) -> Vec<&'a Spot> {
    let is_withdrawn = |spot: &&Spot| spot.row.is_err() && is_past(spec, spot, now.unwrap_or(0));
    let mut spots = Vec::from_iter(spots.iter().filter(is_withdrawn));
    spots.sort_by_key(|spot| &spot.id);
    spots.dedup_by_key(|spot| &spot.id);
    spots
}

impl Document {
    pub(super) fn now(&self, settings: &Settings) -> Result<Option<i64>> {
        let now = settings
            .asked
            .now
            .map(|now| self.breaks.calendar.place(now));
        now.transpose()
            .map_err(|message| InputError::of_setting("now", message))
    }
}

impl Logs<'_> {
    /// Every spot whose row and break are known, as if each break played back to back.
    fn back_to_back(&self, spec: &Spec) -> impl Iterator<Item = (&Spot, Airing)> {
        let lists = spec.list_numbers();
        let mut next = HashMap::new();
        self.spots.iter().filter_map(move |spot| {
            let (row, number) = (spot.row.clone().ok()?, spot.number.clone().ok()?);
            let opens = milliseconds(spec.breaks[number as usize].start);
            let next = next.entry((lists[row as usize], number)).or_insert(opens);
            let start = std::mem::replace(next, *next + length(spec, row));
            Some((spot, (row, number, start)))
        })
    }

    /// Whether the log gives some row another start than that.
    pub fn has_other_times(&self, spec: &Spec) -> bool {
        let mut planned = self.back_to_back(spec);
        planned.any(|(spot, airing)| spot.start != Some(airing.2))
    }

    fn planned_past(&self, spec: &Spec, now: i64) -> Vec<Airing> {
        let past = self
            .back_to_back(spec)
            .filter(|each| is_past(spec, each.0, now));
        Vec::from_iter(
            past.map(|(spot, (row, number, start))| (row, number, spot.start.unwrap_or(start))),
        )
    }

    /// Adds to `spec` what has aired. A line has at least as many spots as it has had.
    pub fn add_past(
        &self,
        spec: &mut Spec,
        as_run: Option<&LogFile>,
        notes: &mut Notes,
    ) -> Result<()> {
        let Some(now) = self.document.now(self.settings)? else {
            return Ok(());
        };
        if let Some(spot) = withdrawn(&self.spots, spec, Some(now)).first() {
            let message = format!(
                "{:?} has aired, and the table lacks it; keep its row there, with a count of 0 if it is withdrawn",
                spot.id
            );
            return Err(self.file.error_at(spot, message));
        }
        let mut past = self.planned_past(spec, now);
        if let Some(as_run) = as_run {
            past = self.as_it_ran(as_run, past, spec, now, notes)?;
        }
        let is_lost =
            |spot: &&Spot| spot.number.is_err() && spot.start.is_some_and(|start| start < now);
        if let lost @ 1.. = self.spots.iter().filter(is_lost).count() {
            notes.push(format!(
                "{}: {lost} row(s) were due before now in breaks that are gone, so they count as missed; \
                 if they aired, keep those breaks in the breaks file",
                self.file.name()
            ));
        }
        let mut aired = HashMap::<u32, u32>::new();
        for &(row, ..) in past.iter().filter(|airing| !spec.is_filler(airing.0)) {
            *aired.entry(row).or_default() += 1;
        }
        for (row, count) in aired {
            if count > spec.copies(row) {
                spec.counts.resize(spec.rows, 1);
                spec.counts[row as usize] = count;
            }
        }
        let spots = past
            .into_iter()
            .map(|(row, number, start)| (row, number, duration(start)));
        spec.rules.push(Rule::Aired {
            now: duration(now),
            spots: spots.collect(),
        });
        Ok(())
    }

    /// Each row of an as-run is in the nearest break that has begun.
    fn read_as_run(
        &self,
        table: &Table,
        now: i64,
        spec: &Spec,
        notes: &mut Notes,
    ) -> Result<Vec<Airing>> {
        let Self {
            document, settings, ..
        } = *self;
        table.check(&[settings.asked.at.as_deref().unwrap_or_default()])?;
        let starts =
            document.place_times(table, &times::stated(table, settings)?.unwrap_or_default())?;
        let rows = document.match_rows(table, settings).into_iter().zip(starts);
        let channels = table.cells_if(settings.asked.channel.as_deref());
        let mut airings = Vec::new();
        let [mut unknown, mut outside] = [Vec::new(), Vec::new()];
        for (index, ((row, start), channel)) in rows.zip(channels).enumerate() {
            let Some(start) = start else { continue };
            let Ok(row) = row else {
                unknown.push(index);
                continue;
            };
            let nearest = |before| document.breaks.nearest(Some(row), channel, start, before);
            let has_begun = |&number: &u32| milliseconds(spec.breaks[number as usize].start) < now;
            let number = if start < now {
                nearest(now)
            } else {
                nearest(i64::MAX).filter(has_begun)
            };
            match number.filter(|_| start >= 0) {
                Some(number) => airings.push((row, number, start)),
                None => outside.push(index),
            }
        }
        if airings.is_empty()
            && let Some(&index) = unknown.first().or(outside.first())
        {
            let message = "neither this row nor any other is one of the table's that aired before now; \
                           check the ids, the dates and --now";
            return Err(table.error_at(index, message));
        }
        for (rows, why) in [
            (unknown, "are not in the table"),
            (outside, "are after now, or before the log's first day"),
        ] {
            notes.extend(rows.first().map(|&first| {
                let [count, line] = [rows.len(), table.line(first)];
                format!(
                    "{}: {count} row(s) {why}, and are passed over; the first is on line {line}",
                    table.grid.name
                )
            }));
        }
        Ok(airings)
    }

    fn as_it_ran(
        &self,
        as_run: &LogFile,
        planned: Vec<Airing>,
        spec: &Spec,
        now: i64,
        notes: &mut Notes,
    ) -> Result<Vec<Airing>> {
        let table = as_run.table().ok_or_else(|| {
            InputError::of_file(
                as_run.origin().name(),
                "is an answer; give a table of what aired, and when",
            )
        })?;
        let mut aired = self.read_as_run(table, now, spec, notes)?;
        let first = aired
            .iter()
            .map(|airing| spec.breaks[airing.1 as usize].start)
            .min();
        let is_earlier = |airing: &&Airing| {
            first.is_none_or(|first| spec.breaks[airing.1 as usize].start < first)
        };
        if let earlier @ 1.. = planned.iter().filter(is_earlier).count() {
            notes.push(format!(
                "{}: begins after {earlier} row(s) of the start, so those count as missed; \
                 it must hold all that aired since the log began",
                as_run.origin().name()
            ));
        }
        // The rest of a break that is on the air is still to come, unless the as-run goes on into it.
        let told = Vec::from_iter(
            aired
                .iter()
                .filter(|airing| airing.2 >= now)
                .map(|airing| airing.1),
        );
        let is_listed =
            |&(row, number, _): &Airing| aired.iter().any(|own| (own.0, own.1) == (row, number));
        let is_to_come =
            |airing: &Airing| airing.2 >= now && !told.contains(&airing.1) && !is_listed(airing);
        let to_come = Vec::from_iter(planned.into_iter().filter(is_to_come));
        aired.extend(to_come);
        Ok(aired)
    }

    /// For a search. The spots that it cannot take, for their rows or breaks are gone, are `lost`.
    pub fn into_start(self, spec: &Spec, notes: &mut Notes) -> Order {
        let mut used = vec![0; spec.rows];
        for &(row, ..) in spec.aired().iter().flat_map(|aired| aired.1) {
            used[row as usize] += 1;
        }
        let now = spec.aired().map_or(0, |aired| aired.0);
        let given = self.spots.len();
        let mut lost = Vec::new();
        let mut kept = Vec::new();
        for spot in self.spots {
            let is_past = is_past(spec, &spot, now);
            match (spot.row.ok(), spot.number.ok()) {
                (Some(row), Some(number)) if is_past || spec.is_filler(row) => {
                    kept.push((row, number))
                }
                (Some(row), Some(number)) if used[row as usize] < spec.copies(row) => {
                    used[row as usize] += 1;
                    kept.push((row, number));
                }
                (row, number) => lost.push(Change {
                    id: spot.id,
                    gone_break: if number.is_none() {
                        spot.was
                    } else {
                        String::new()
                    },
                    ..Change::booked(row, number)
                }),
            }
        }
        if let count @ 1.. = lost.len() {
            notes.push(format!(
                "{}: {count} of its {given} placed rows, or their breaks, are gone or changed",
                self.file.name()
            ));
        }
        Order {
            lost,
            ..Order::of_log(kept)
        }
    }

    /// For an audit. If the log `is_timed`, `spec` gains its times, and its rows play in their order.
    pub fn into_audited(self, spec: &mut Spec, is_timed: bool) -> Result<Order> {
        let mut airings = Vec::with_capacity(self.spots.len());
        for spot in &self.spots {
            let fault = |message: String| self.file.error_at(spot, message);
            let untimed =
                || fault("this row is in a break, and has no time; give it one".to_owned());
            let start = if is_timed {
                spot.start.ok_or_else(untimed)?
            } else {
                0
            };
            airings.push((
                spot.row.clone().map_err(fault)?,
                spot.number.clone().map_err(fault)?,
                start,
            ));
        }
        if is_timed {
            let channels = spec.channel_numbers();
            airings.sort_by_key(|&(_, number, start)| {
                (
                    channels[number as usize],
                    spec.breaks[number as usize].start,
                    start,
                )
            });
            spec.add_own_times(airings.iter().map(|airing| (airing.0, airing.2)));
        }
        Ok(Order::of_log(
            airings
                .into_iter()
                .map(|airing| (airing.0, airing.1))
                .collect(),
        ))
    }
}
