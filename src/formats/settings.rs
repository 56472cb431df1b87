use std::path::PathBuf;

use super::names::same_column;
use crate::columns::Asked;
use crate::model::Objective;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Edges,
    Matrix,
    Mtx,
    Tsplib,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Merge {
    Sum,
    Max,
}

/// How to read a file as a problem. Most fields are the setting of that name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    pub id: Option<String>,
    pub objective: Objective,
    pub pins: Vec<(String, i64)>,
    pub history: Option<PathBuf>,
    pub count: Option<String>,
    pub pairs: Option<PathBuf>,
    pub cyclic: bool,
    pub unweighted: bool,
    pub merge: Option<Merge>,
    pub asked: Asked,
    pub breaks: Option<PathBuf>,
    pub break_column: Option<String>,
    /// `(part, column)` entries.
    pub breaks_columns: Vec<(String, String)>,
    pub fill: Option<PathBuf>,
    pub add: Option<PathBuf>,
    pub as_run: Option<PathBuf>,
    pub keep_placed: bool,

    pub format: Option<Format>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub delimiter: Option<u8>,
    pub no_quotes: bool,
    pub header: Option<bool>,
    pub diagonal: Option<bool>,
    pub header_line: Option<usize>,
    pub literal: bool,
    pub wide: Option<String>,
    pub input_layout: Option<super::Layout>,
    pub sheet: Option<String>,
    pub history_sheet: Option<String>,
    pub pairs_sheet: Option<String>,
    pub breaks_sheet: Option<String>,
    pub fill_sheet: Option<String>,
    pub start_sheet: Option<String>,
    pub add_sheet: Option<String>,
    pub as_run_sheet: Option<String>,

    /// A further column that the command needs.
    pub shown_column: Option<String>,
    pub files: super::Files,
    /// Set for a file other than the main one: the flag that names its sheet.
    pub sheet_flag: Option<&'static str>,
    /// Set for a call's rows, whose objects leave out the cells that are blank.
    pub is_sparse: bool,
    /// Set for a caller that picks its own rows by their numbers, so that none may come from a log.
    pub knows_only_own_rows: bool,
}

impl Settings {
    pub(super) fn has_table_flags(&self) -> bool {
        self.asked.needs_columns()
            || [&self.pairs, &self.history, &self.breaks]
                .iter()
                .any(|file| file.is_some())
            || self.input_layout.is_some()
            || self.wide.is_some()
            || !self.columns().is_empty()
    }

    /// The columns that the table must have.
    pub(super) fn columns(&self) -> Vec<&str> {
        let mut columns = self.asked.sources(self.asked.columns(), &same_column);
        columns.extend(
            [&self.id, &self.count, &self.shown_column]
                .into_iter()
                .filter_map(Option::as_deref),
        );
        columns
    }

    /// Every column that a setting names, made ones and their sources alike.
    pub fn named_columns(&self) -> impl Iterator<Item = &str> {
        let sources = self.asked.derived().flat_map(|made| &made.sources);
        let others = sources
            .chain(&self.id)
            .chain(&self.count)
            .chain(&self.asked.at);
        self.asked.columns().chain(others.map(String::as_str))
    }

    /// Of `columns`, those without which a table cannot be read.
    pub(super) fn needed<'a>(&'a self, mut columns: Vec<&'a str>) -> Vec<&'a str> {
        if self.is_sparse {
            let asked = &self.asked;
            let filled = [&self.id, &self.count, &asked.duration, &asked.value];
            let filled = asked.sources(
                filled.into_iter().filter_map(Option::as_deref),
                &same_column,
            );
            columns.retain(|column| filled.contains(column));
        }
        columns
    }

    /// The files that it names.
    pub fn paths(&self) -> impl Iterator<Item = &std::path::Path> {
        [
            &self.history,
            &self.pairs,
            &self.breaks,
            &self.fill,
            &self.add,
            &self.as_run,
        ]
        .into_iter()
        .filter_map(Option::as_deref)
    }

    /// For a file that holds an order.
    pub(super) fn for_order(&self) -> Self {
        self.with_sheet("--start-sheet", &self.start_sheet)
    }

    /// For a file whose layout need not be the main file's, and whose sheet `flag` names.
    pub(super) fn with_sheet(&self, flag: &'static str, sheet: &Option<String>) -> Self {
        Self {
            format: None,
            delimiter: None,
            header_line: None,
            sheet: sheet.clone(),
            sheet_flag: Some(flag),
            ..self.clone()
        }
    }
}
