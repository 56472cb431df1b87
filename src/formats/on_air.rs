//! From a log's spots to what a search starts from, what an audit scores, and what has aired.

use std::collections::HashMap;

use super::as_run::AsRun;
use super::logs::{LogFile, LogOrigin};
use super::spots::{Airing, Spot};
use super::{Document, Notes, Order, Result, Settings};
use crate::columns::BreakNames;
use crate::model::clock::{duration, milliseconds};
use crate::model::{Change, InputError, Rule, Spec};

/// What a log is to the command that reads it.
pub(super) struct Logs<'a> {
    pub document: &'a Document,
    pub settings: &'a Settings,
    /// Those of the start, or of the log that is audited.
    pub spots: Vec<Spot>,
    pub file: LogOrigin<'a>,
}

/// Without a `now`, nothing is.
fn is_past(spec: &Spec, spot: &Spot, now: Option<i64>) -> bool {
    let number = spot.number.as_ref().ok();
    let start = number.map(|&number| milliseconds(spec.breaks[number as usize].start));
    start.zip(now).is_some_and(|(start, now)| start < now)
}

/// The spots that have aired, though their lines are withdrawn: one for each line.
pub(super) fn withdrawn<'a>(spots: &'a [Spot], spec: &Spec, now: Option<i64>) -> Vec<&'a Spot> {
    let is_withdrawn = |spot: &&Spot| spot.row.is_err() && is_past(spec, spot, now);
    let mut spots = Vec::from_iter(spots.iter().filter(is_withdrawn));
    spots.sort_by_key(|spot| (&spot.id, &spot.list));
    spots.dedup_by_key(|spot| (&spot.id, &spot.list));
    spots
}

/// In a start that gives only times, a spot that is far from every break has lost its own.
pub(super) fn mark_cancelled(spots: &mut [Spot], breaks: &BreakNames) {
    for spot in spots.iter_mut().filter(|spot| spot.was.is_empty()) {
        if let (Ok(number), Some(start)) = (&spot.number, spot.start)
            && !breaks.is_near(*number, start)
        {
            spot.was = breaks.calendar.text(start);
            spot.number = Err(format!("no break is near {}", spot.was));
        }
    }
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
            let start = *next;
            let airing = Airing { row, number, start };
            *next = airing.end(spec);
            Some((spot, airing))
        })
    }

    /// Whether the log gives some row another start than that.
    pub fn has_other_times(&self, spec: &Spec) -> bool {
        let mut planned = self.back_to_back(spec);
        planned.any(|(spot, airing)| spot.start != Some(airing.start))
    }

    fn planned_past(&self, spec: &Spec, now: i64) -> Vec<Airing> {
        let past = self
            .back_to_back(spec)
            .filter(|each| is_past(spec, each.0, Some(now)));
        Vec::from_iter(past.map(|(spot, airing)| Airing {
            start: spot.start.unwrap_or(airing.start),
            ..airing
        }))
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
            let as_run = AsRun::of(as_run, spec, now)?;
            let aired = as_run.read(self.document, self.settings, notes)?;
            past = as_run.past(aired, &past, notes);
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
        for airing in past.iter().filter(|airing| !spec.is_filler(airing.row)) {
            *aired.entry(airing.row).or_default() += 1;
        }
        for (row, count) in aired {
            if count > spec.copies(row) {
                spec.counts.resize(spec.rows, 1);
                spec.counts[row as usize] = count;
            }
        }
        let spots = past
            .into_iter()
            .map(|airing| (airing.row, airing.number, duration(airing.start)));
        spec.rules.push(Rule::Aired {
            now: duration(now),
            spots: spots.collect(),
        });
        Ok(())
    }

    /// For a search. The spots that it cannot take, for their rows or breaks are gone, are `lost`.
    pub fn into_start(self, spec: &Spec, notes: &mut Notes) -> Order {
        let mut used = vec![0; spec.rows];
        for &(row, ..) in spec.aired().iter().flat_map(|aired| aired.1) {
            used[row as usize] += 1;
        }
        let now = spec.aired().map(|aired| aired.0);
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
            airings.push(Airing {
                row: spot.row.clone().map_err(fault)?,
                number: spot.number.clone().map_err(fault)?,
                start,
            });
        }
        if is_timed {
            let channels = spec.channel_numbers();
            airings.sort_by_key(|&Airing { number, start, .. }| {
                (
                    channels[number as usize],
                    spec.breaks[number as usize].start,
                    start,
                )
            });
            spec.add_own_times(airings.iter().map(|airing| (airing.row, airing.start)));
        }
        Ok(Order::of_log(
            airings
                .into_iter()
                .map(|airing| (airing.row, airing.number))
                .collect(),
        ))
    }
}
