//! Rows and rules in, rows and an explanation out: what `deconflict solve` does, with no network.
//!
//! ```
//! use deconflict::tables::{Rules, Table, solve};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Track {
//!     artist: String,
//! }
//!
//! let tracks = ["Queen", "Queen", "ABBA"].map(|artist| Track { artist: artist.into() });
//! let rules: Rules = "min_gap = { artist = 2 }".parse()?;
//! let ordered = solve(&Table::from_rows(&tracks)?, &rules, &())?;
//! assert!(ordered.solution.explanation.rules_met());
//! assert_eq!(ordered.rows::<Track>()?[1].artist, "ABBA");
//! # Ok::<(), deconflict::tables::Error>(())
//! ```

mod input;
mod task;

use std::path::Path;

use serde::de::DeserializeOwned;

pub use input::{Rules, Table};
pub(crate) use task::Task;

use crate::formats::{Notes, Writing};
use crate::model::{Explanation, InputError};
use crate::search::driver::Host;
use crate::search::{Observer, Solution};
use crate::settings::Voice;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The table or the rules are at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Under `strict`: a rule is broken, or a row is left out.
    #[error("{shortcoming}")]
    #[non_exhaustive]
    RulesNotMet {
        /// In words.
        shortcoming: String,
        /// The best order that was found; `None` from [`evaluate`].
        best: Option<Box<Ordered>>,
    },
}

/// A table with its new order.
#[non_exhaustive]
pub struct Ordered {
    /// The order, its timetable and its explanation.
    pub solution: Solution,
    /// What was guessed or skipped while reading.
    pub notes: Vec<String>,
    task: Task,
}

impl std::fmt::Debug for Ordered {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut shown = formatter.debug_struct("Ordered");
        shown.field("solution", &self.solution);
        shown.field("notes", &self.notes);
        shown.finish_non_exhaustive()
    }
}

/// What an order that was given comes to.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Audit {
    /// Its cost, and the rules that it breaks.
    pub explanation: Explanation,
    /// What was guessed or skipped while reading.
    pub notes: Vec<String>,
}

fn notes_of(task: &Task) -> Vec<String> {
    Vec::from_iter(task.notes.iter().map(|note| Voice::Library.text(note)))
}

/// Orders a table. Pass `&()` for no observer.
pub fn solve(table: &Table, rules: &Rules, observer: &dyn Observer) -> Result<Ordered, Error> {
    let task = Task::to_solve(rules.statement_for(table)?)?;
    let solution = task.solve(Host::new(observer))?;
    let unmet = task.unmet(&solution.explanation);
    let ordered = Ordered {
        solution,
        notes: notes_of(&task),
        task,
    };
    match unmet {
        Some(shortcoming) => Err(Error::RulesNotMet {
            shortcoming,
            best: Some(Box::new(ordered)),
        }),
        None => Ok(ordered),
    }
}

/// Scores the rows as they stand, or in the order of the rules' `start`.
pub fn evaluate(table: &Table, rules: &Rules) -> Result<Audit, Error> {
    let task = Task::to_evaluate(rules.statement_for(table)?)?;
    let explanation = task.evaluate()?;
    match task.unmet(&explanation) {
        Some(shortcoming) => Err(Error::RulesNotMet {
            shortcoming,
            best: None,
        }),
        None => Ok(Audit {
            explanation,
            notes: notes_of(&task),
        }),
    }
}

impl Ordered {
    /// The rows in their order. The cells of a table that was not rows or JSON are all text.
    ///
    /// With breaks, each gains `break`, `start` and `reason`, and those that are left out come last.
    pub fn rows<T: DeserializeOwned>(&self) -> Result<Vec<T>, InputError> {
        serde_json::from_slice(&self.to_bytes("rows.json")?)
            .map_err(|error| InputError::new("rows", format!("they do not fit the type: {error}")))
    }

    /// The same as the contents of a file of this name, such as `log.csv` or `log.xlsx`.
    pub fn to_bytes(&self, name: impl AsRef<Path>) -> Result<Vec<u8>, InputError> {
        let Task { spec, document, .. } = &self.task;
        let name = name.as_ref();
        let writing = Writing {
            target: Some(name),
            ..Writing::default()
        };
        if !document.can_be_written_as(name) {
            let message = "these rows cannot be written in that format; end the name in .csv";
            return Err(InputError::of_file(name.to_string_lossy(), message));
        }
        document
            .check_target(writing, false, spec, &mut Notes::new())
            .map_err(|error| Voice::Library.error(error))?;
        document
            .render(&self.solution.order, &self.solution.timetable, writing)
            .map_err(|error| InputError::of_file(name.to_string_lossy(), error.to_string()))
    }

    /// The report, as a page of HTML.
    pub fn report(&self) -> Result<String, InputError> {
        Ok(self.task.report()?.with_solution(&self.solution, &[]))
    }
}
