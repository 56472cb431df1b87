//! Rows that are held at a position.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::take::Amount;
use super::{InputError, Problem, Rule, Spec};

/// The indices of an order at which a pin to `place` is met, given the part of each channel.
pub(super) fn indices_of(place: i64, channels: &[Range<usize>]) -> impl Iterator<Item = usize> {
    channels.iter().filter_map(move |channel| {
        let index = if place < 0 {
            channel.end as i64 + place
        } else {
            channel.start as i64 + place - 1
        };
        usize::try_from(index)
            .ok()
            .filter(|index| channel.contains(index))
    })
}

impl Problem {
    pub(super) fn place_pins(&mut self, spec: &Spec) -> Result<(), InputError> {
        let length = match spec.amount_among(self.len()) {
            Some(Amount::Rows(count)) => count as i64,
            Some(Amount::Time(_)) | None => self.len() as i64,
        };
        let mut fixed: BTreeMap<u32, u32> =
            (0..self.history as u32).map(|past| (past, past)).collect();
        let mut by_row: BTreeMap<u32, BTreeSet<(u32, i64, u32)>> = BTreeMap::new();
        for &(row, place) in &spec.pins {
            let fault = |message: String| InputError::new("pins", message);
            if row as usize >= self.rows() {
                return Err(fault(format!(
                    "there is no row {row}; the {} rows are numbered from 0",
                    self.rows()
                )));
            }
            let id = self.id(row);
            let index = if place < 0 { length + place } else { place - 1 };
            if !(0..length).contains(&index) {
                return Err(fault(format!(
                    "{id:?} is pinned to position {place}; use 1 to {length}, or -1 for the last"
                )));
            }
            let pinned = by_row.get(&row).map_or(0, BTreeSet::len);
            let is_for_the_past =
                (self.open_copies(row).len()..self.objects_of(row).len()).contains(&pinned);
            if is_for_the_past || self.aired.settles_pin(row, place) {
                continue;
            }
            let position = index as u32 + self.history as u32;
            // Each channel has positions of its own.
            if let Some(&holder) = fixed
                .get(&position)
                .filter(|_| spec.channel_label().is_none())
            {
                let other = self.id_of(holder);
                return Err(fault(format!(
                    "{other:?} and {id:?} are both pinned to position {}; drop one pin",
                    index + 1
                )));
            }
            let pins = by_row.entry(row).or_default();
            let Some(object) = self.objects_of(row).nth(pins.len()) else {
                let copies = self.objects_of(row).len();
                return Err(fault(format!(
                    "{id:?} has more pins than its {copies} place(s) in the order; drop a pin"
                )));
            };
            pins.insert((position, place, object));
            fixed.insert(position, object);
        }
        // No other copy would make the sum of the moves less than the nearest does. Under `max-move`
        // any would serve, but stored checkpoints number the copies in this way.
        let limits_moves = spec
            .rules
            .iter()
            .any(|rule| matches!(rule, Rule::MaxMove(_)));
        let takes_nearest = spec.objective.cost().counts_moves() || limits_moves;
        for (&row, pins) in &by_row {
            let mut copies = self.open_copies(row);
            for (later, &(position, place, mut object)) in (0..pins.len() as u32).rev().zip(pins) {
                if takes_nearest {
                    object = position.clamp(copies.start, copies.end - 1 - later);
                    fixed.insert(position, object);
                    copies.start = object + 1;
                }
                self.pins.push((object, place));
            }
        }
        let count = if spec.breaks.is_empty() && spec.takes().is_none() {
            fixed.len()
        } else {
            self.history
        };
        self.fixed = fixed.into_iter().take(count).collect();
        Ok(())
    }

    /// The rows that have a pin and several copies, in rising order. A pin holds one object, yet
    /// may be met by any copy, so no rule may tell the copies of such a row apart.
    pub(crate) fn rows_pinned_by_a_copy(&self) -> Vec<u32> {
        let mut rows: Vec<u32> = self
            .pins
            .iter()
            .map(|pin| self.row_of[pin.0 as usize])
            .collect();
        rows.dedup();
        rows.retain(|&row| self.objects_of(row).len() > 1);
        rows
    }
}
