//! What the commands share: reading the files, and handing over notes, orders and the exit status.

use std::path::Path;

use super::args::Output;
use super::{Failure, Result, json, print, summary, tell};
use crate::command::{Input, Loaded, OrderFile};
use crate::formats::{Files, Notes, Saving, is_same_file};
use crate::model::{Explanation, InputError};
use crate::search::Solution;

pub(super) fn load(
    input: &Input,
    files: Files,
    order: Option<OrderFile>,
    shown: Option<&String>,
) -> Result<(Loaded, Notes)> {
    let mut notes = Notes::new();
    let loaded = input.load(files, order, shown, &mut notes);
    if loaded.is_err() {
        tell_notes(&notes);
    }
    Ok((loaded.map_err(Failure::Input)?, notes))
}

pub(super) fn tell_notes(notes: &Notes) {
    for note in notes {
        tell_note(note);
    }
}

pub(super) fn tell_note(note: &str) {
    tell(&format!("note: {}\n", summary::plain(note)));
}

pub(super) fn check_writable(path: &Path) -> Result {
    Saving::probe(path).map_err(|error| {
        InputError::new(
            path.display().to_string(),
            format!("cannot be written: {}", error.kind()),
        )
        .into()
    })
}

/// `succeeds` are the files whose contents `bytes` carry on.
pub(super) fn write(saving: &Saving, path: &Path, bytes: &[u8], succeeds: &[&Path]) -> Result {
    let backup = saving
        .write(path, bytes, succeeds)
        .map_err(|error| match error.kind() {
            std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Other(format!("cannot write {}: {error}", path.display())),
        })?;
    if let Some(backup) = backup {
        tell_note(&format!(
            "what {} held before is kept as {}",
            path.display(),
            backup.display()
        ));
    }
    Ok(())
}

pub(super) fn check_report(report: Option<&Path>, others: [Option<&Path>; 2]) -> Result {
    let Some(report) = report else { return Ok(()) };
    if others
        .into_iter()
        .flatten()
        .any(|other| is_same_file(other, report))
    {
        return Err(InputError::new(
            "--report",
            "this would overwrite the input or the output; choose another name",
        )
        .into());
    }
    check_writable(report)
}

pub(super) fn check_rules(strict: bool, explanation: &Explanation) -> Result {
    let broken = explanation.rules.iter().filter(|rule| rule.violations > 0);
    let is_gap = |name: &str| name.starts_with("min-gap");
    let unmet = match (
        explanation.violations + explanation.hard_violations,
        explanation.fill.as_ref().map_or(0, |fill| fill.left_out),
    ) {
        (0, 0) => return Ok(()),
        (0, rows) => format!("{rows} row(s) are left out of the breaks"),
        (pairs, _) if broken.clone().all(|rule| is_gap(&rule.name)) => {
            format!("{pairs} pair(s) are closer than --min-gap allows")
        }
        (count, _) => {
            format!(
                "{count} violation(s) of {}",
                broken
                    .map(|rule| rule.name.as_str())
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
    };
    if strict {
        Err(Failure::Unmet(unmet))
    } else {
        Ok(())
    }
}

impl Output {
    /// `-` is standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
    }

    /// The order goes to the file if there is one; standard output gets the JSON, or else the order.
    pub fn deliver(
        &self,
        solution: &Solution,
        ids: impl FnOnce() -> Vec<String>,
        render: impl FnOnce() -> std::io::Result<Vec<u8>>,
        save: impl FnOnce(&Path, &[u8]) -> Result,
    ) -> Result {
        let render =
            || render().map_err(|error| Failure::Other(format!("cannot write the order: {error}")));
        match self.file() {
            Some(path) => save(path, &render()?)?,
            None if !self.json => print(&render()?)?,
            None => {}
        }
        if self.json {
            print(&json::solution(solution, &ids()))?;
        } else if !self.quiet {
            tell(&summary::of_solution(solution));
        }
        Ok(())
    }
}
