//! Whether an answer is all that was asked.

use std::collections::BTreeMap;

use super::pins::indices_of;
use super::words::counted;
use super::{Explanation, Problem};

impl Explanation {
    /// Whether the order breaks no rule and meets every pin. Rows that are left out of breaks break none.
    pub fn rules_met(&self) -> bool {
        self.violations + self.hard_violations + self.unmet_pins == 0
    }

    /// What `strict` refuses, in words: broken rules, or else rows that are left out.
    pub fn shortcoming(&self) -> Option<String> {
        let left_out = self.fill.as_ref().map_or(0, |fill| fill.left_out);
        if self.rules_met() {
            return (left_out > 0).then(|| format!("{left_out} row(s) are left out of the breaks"));
        }
        let broken = self.rules.iter().filter(|rule| rule.violations > 0);
        let mut names: Vec<&str> = broken.map(|rule| rule.name.as_str()).collect();
        if self.unmet_pins > 0 {
            names.push("pin");
        }
        let count = counted(
            self.violations + self.hard_violations + self.unmet_pins,
            "violation",
        );
        // A server from before rules names none.
        Some(match names[..] {
            [] => count,
            _ => format!("{count} of {}", names.join(", ")),
        })
    }
}

impl Problem {
    /// A pin whose copy is left out of the breaks does not count.
    pub(super) fn unmet_pins(&self, line: &[u32]) -> u64 {
        if self.pins.is_empty() {
            return 0;
        }
        let placed = self.placed(line);
        let channels = self.channel_runs(line);
        let row = |object: u32| self.row_of[object as usize];
        let order = &placed[self.history..];
        let mut missed = BTreeMap::<u32, u64>::new();
        for &(object, place) in &self.pins {
            if indices_of(place, &channels).all(|index| row(order[index]) != row(object)) {
                *missed.entry(row(object)).or_default() += 1;
            }
        }
        if missed.is_empty() || self.breaks.is_none() {
            return missed.values().sum();
        }
        let mut copies = vec![0; self.rows()];
        for &object in order {
            copies[row(object) as usize] += 1;
        }
        let left_out = |row: u32| self.objects_of(row).len() as u64 - copies[row as usize];
        missed
            .into_iter()
            .map(|(row, count)| count.saturating_sub(left_out(row)))
            .sum()
    }
}
