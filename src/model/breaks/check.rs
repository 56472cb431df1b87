//! The checks on breaks and values as they are given.

use super::Break;
use crate::model::clock::{check_time, milliseconds};
use crate::model::{InputError, Spec};

/// Keeps a small value from vanishing in a sum with the largest.
const MAX_VALUE: f64 = 1e15;

pub(crate) fn check_value(value: f64) -> Result<(), String> {
    if (0.0..=MAX_VALUE).contains(&value) {
        return Ok(());
    }
    Err(format!(
        "the value is {value:?}; give a number from 0 to {MAX_VALUE:e}"
    ))
}

/// What is lost with a row is never below 0, but a ranker's score may be.
pub(crate) fn check_score(score: f64) -> Result<(), String> {
    check_value(score.abs()).map_err(|_| {
        format!("the value is {score:?}; give a number from -{MAX_VALUE:e} to {MAX_VALUE:e}")
    })
}

impl Spec {
    /// The numbers of two breaks that overlap on one channel of one list, the earlier first.
    pub(crate) fn overlapping_breaks(&self) -> Option<[usize; 2]> {
        let breaks = &self.breaks;
        let channels = self.channel_numbers();
        let end = |each: &Break| milliseconds(each.start) + milliseconds(each.length);
        let in_list = |mut numbers: Vec<u32>| {
            numbers
                .sort_by_key(|&number| (channels[number as usize], breaks[number as usize].start));
            let mut neighbours = numbers
                .windows(2)
                .map(|two| [two[0] as usize, two[1] as usize]);
            neighbours.find(|&[a, b]| {
                channels[a] == channels[b] && end(&breaks[a]) > milliseconds(breaks[b].start)
            })
        };
        let (shared, own) = self.breaks_by_list();
        let lists = own
            .into_values()
            .map(|own| [&shared[..], &own[..]].concat());
        in_list(shared.clone()).or_else(|| lists.into_iter().find_map(in_list))
    }

    pub(in crate::model) fn check_breaks(&self) -> Result<(), InputError> {
        let fault = |field: &str, message: &str| Err(InputError::new(field, message));
        let takes_some = self.takes().is_some();
        if self.breaks.is_empty() && !takes_some && !self.values.is_empty() {
            let message = "values decide what is left out of breaks or is taken, and there are no breaks; give some, say how many rows to take, or drop the values";
            return fault("values", message);
        }
        let check = if takes_some { check_score } else { check_value };
        for (index, &value) in self.values.iter().enumerate() {
            check(value).map_err(|message| InputError::new(format!("values[{index}]"), message))?;
        }
        if self.breaks.is_empty() {
            return Ok(());
        }
        if self.cyclic {
            return fault(
                "breaks",
                "breaks are on a clock and cannot be cyclic; drop one of the two",
            );
        }
        for (index, each) in self.breaks.iter().enumerate() {
            let field = format!("breaks[{index}]");
            check_time(each.start)
                .and(check_time(each.length))
                .map_err(|message| InputError::new(&field, message))?;
            if milliseconds(each.length) == 0 {
                return fault(&field, "it lasts no time; give it a length above zero");
            } else if each.start < self.begin {
                return fault(
                    "begin",
                    "a break starts before it; begin at the first break or earlier",
                );
            } else if each.max.is_none() && self.durations.is_empty() && self.rows > 0 {
                return fault(
                    "breaks",
                    "the rows have no lengths; give each a duration, or each break a max",
                );
            }
        }
        let Some([a, b]) = self.overlapping_breaks() else {
            return Ok(());
        };
        let start = self.wall_clock().text(milliseconds(self.breaks[b].start));
        fault(
            &format!("breaks[{b}]"),
            &format!("it starts at {start}, inside breaks[{a}]; move or shorten one"),
        )
    }
}
