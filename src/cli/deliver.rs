//! What the commands share: reading the files, and handing over notes, orders and the exit status.

use std::path::Path;

use super::args::{Output, Problem};
use super::{Failure, Result, json, print, summary, tell};
use crate::columns::BreakNames;
use crate::command::{Loaded, OrderFile};
use crate::formats::{Files, Notes, Part, Saving, is_same_file};
use crate::model::{Explanation, InputError};
use crate::search::Solution;
use crate::settings::{Statement, Voice};

impl<const SEARCHES: bool> Problem<SEARCHES> {
    /// Gives `command` what is stated, and says of its errors where their settings were given.
    pub fn run(&self, command: impl FnOnce(&Statement) -> Result) -> Result {
        let statement = self
            .flags
            .statement(Files::on_disk(), Voice::Flags)
            .map_err(Failure::Input)?;
        command(&statement).map_err(|failure| match failure {
            Failure::Input(error) => Failure::Input(statement.explain(error)),
            other => other,
        })
    }

    /// `outputs` are the other files that the command writes, which must spare the rules.
    pub fn save_rules(&self, statement: &Statement, outputs: &[Option<&Path>]) -> Result {
        if let Some(rules) = &statement.rules_file
            && outputs
                .iter()
                .flatten()
                .any(|output| is_same_file(output, rules))
        {
            return Err(InputError::new(
                "--rules",
                "an output would overwrite this file; choose another name for that",
            )
            .into());
        }
        let Some(path) = &self.save_rules else {
            return Ok(());
        };
        let fault = |message: &str| InputError::new("--save-rules", message);
        let mut others = statement
            .paths(statement.search.start_file())
            .chain(outputs.iter().flatten().copied());
        if others.any(|other| is_same_file(other, path)) {
            return Err(
                fault("this would overwrite an input or an output; choose another name").into(),
            );
        }
        check_writable(path)?;
        let text = statement
            .stated
            .to_rules_file(path)
            .map_err(|message| fault(&message))?;
        // A rules file may have comments that were written by hand.
        let is_unchanged = std::fs::read(path).is_ok_and(|old| old == text.as_bytes());
        let saving = Saving::after_reading([path.as_path()].into_iter());
        write(
            &saving,
            path,
            text.as_bytes(),
            is_unchanged.then_some(path.as_path()).as_slice(),
        )
    }
}

pub(super) fn load(
    statement: &Statement,
    order: Option<OrderFile>,
    shown: Option<&String>,
) -> Result<(Loaded, Notes)> {
    let mut notes = Notes::new();
    let loaded = statement.load(order, shown, &mut notes);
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

pub(super) fn unwritten(error: std::io::Error) -> Failure {
    Failure::Other(format!("cannot write the order: {error}"))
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
    match explanation.shortcoming() {
        Some(shortcoming) if strict => Err(Failure::Unmet(shortcoming)),
        _ => Ok(()),
    }
}

impl Output {
    /// `-` is standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
    }

    /// Of the log, or of the whole order.
    pub fn part(&self) -> Part {
        if self.left_out.is_some() {
            Part::Placed
        } else {
            Part::All
        }
    }

    pub fn layout(&self) -> Result<Option<&str>> {
        if self.layout.is_some() && self.json && self.file().is_none() {
            let message = "--json takes standard output; name a file for the text with -o";
            return Err(InputError::new("--layout", message).into());
        }
        Ok(self.layout.as_deref())
    }

    /// `others` are the further files that the command writes, or must spare.
    pub fn check_left_out(&self, others: &[Option<&Path>]) -> Result {
        let Some(path) = &self.left_out else {
            return Ok(());
        };
        let mut others = others.iter().copied().chain([self.file()]).flatten();
        if path == Path::new("-") || others.any(|other| is_same_file(other, path)) {
            let message = "this would overwrite the input or another output; choose another name";
            return Err(InputError::new("--left-out", message).into());
        }
        check_writable(path)
    }

    /// The order goes to the file if there is one; standard output gets the JSON, or else the order.
    pub fn deliver(
        &self,
        solution: &Solution,
        names: Option<&BreakNames>,
        ids: impl FnOnce() -> Vec<String>,
        render: impl FnOnce() -> std::io::Result<Vec<u8>>,
        save: impl FnOnce(&Path, &[u8]) -> Result,
    ) -> Result {
        let render = || render().map_err(unwritten);
        match self.file() {
            Some(path) => save(path, &render()?)?,
            None if !self.json => print(&render()?)?,
            None => {}
        }
        if self.json {
            print(&json::solution(solution, &ids()))?;
        } else if !self.quiet {
            tell(&summary::of_solution(solution, names));
        }
        Ok(())
    }
}
