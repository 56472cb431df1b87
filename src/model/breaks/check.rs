//! The checks on breaks and values as they are given.

use super::Break;
use crate::model::clock::{check_time, milliseconds, time_text};
use crate::model::{InputError, Spec};

/// Keeps a small value from vanishing in a sum with the largest.
const MAX_VALUE: f64 = 1e15;

/// The numbers of two breaks that overlap, the earlier first.
pub(crate) fn overlapping(breaks: &[Break]) -> Option<[usize; 2]> {
    let mut by_time: Vec<usize> = (0..breaks.len()).collect();
    by_time.sort_by_key(|&number| breaks[number].start);
    let end = |each: &Break| milliseconds(each.start) + milliseconds(each.length);
    let mut neighbours = by_time.windows(2).map(|two| [two[0], two[1]]);
    neighbours.find(|&[a, b]| end(&breaks[a]) > milliseconds(breaks[b].start))
}

pub(crate) fn check_value(value: f64) -> Result<(), String> {
    if (0.0..=MAX_VALUE).contains(&value) {
        return Ok(());
    }
    Err(format!(
        "the value is {value:?}; give a number from 0 to {MAX_VALUE:e}"
    ))
}

impl Spec {
    pub(in crate::model) fn check_breaks(&self) -> Result<(), InputError> {
        let fault = |field: &str, message: &str| Err(InputError::new(field, message));
        if self.breaks.is_empty() {
            let message = "values decide what is left out of breaks, and there are none; give some, or drop the values";
            return if self.values.is_empty() {
                Ok(())
            } else {
                fault("values", message)
            };
        }
        if self.cyclic {
            return fault(
                "breaks",
                "breaks are on a clock and cannot be cyclic; drop one of the two",
            );
        }
        for (index, &value) in self.values.iter().enumerate() {
            check_value(value)
                .map_err(|message| InputError::new(format!("values[{index}]"), message))?;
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
        let Some([a, b]) = overlapping(&self.breaks) else {
            return Ok(());
        };
        let start = time_text(milliseconds(self.breaks[b].start), self.first_day);
        fault(
            &format!("breaks[{b}]"),
            &format!("it starts at {start}, inside breaks[{a}]; move or shorten one"),
        )
    }
}
