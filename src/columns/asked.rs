//! What is asked about a table's columns, and the flags that ask it.

use regex::Regex;

use super::numbers::Decimal;
use super::syntax::{
    begin, cap_asked, column, column_and_text, extract, gap, gap_asked, join, penalty, pool,
    priority, unit,
};
use super::time::{Moment, Unit};
use crate::model::{Rule, Span};

#[derive(Debug, Clone)]
pub(crate) enum GapAsked {
    All(Span),
    /// Each row's own, in this column.
    Own(String),
    Widest,
}

#[derive(Debug, Clone)]
pub(crate) enum CapAsked {
    All(u32, Span),
    Own(String),
}

/// A column that is made from others.
#[derive(Debug, Clone)]
pub(crate) struct Derived {
    pub name: String,
    pub sources: Vec<String>,
    pub recipe: Recipe,
}

#[derive(Debug, Clone)]
pub(crate) enum Recipe {
    Pool,
    Join,
    Extract(Regex),
}

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct Asked {
    /// Rows that share a value in this column conflict [default penalty: 1]
    #[arg(long, value_name = "COL[=PENALTY]", value_parser = penalty, help_heading = "Columns")]
    pub by: Vec<(String, f64)>,
    /// The rows of each value in this column are a list of their own, ordered apart
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Columns")]
    pub each: Option<String>,
    /// Cells of this column hold several values, separated by SEP
    #[arg(long, value_name = "COL=SEP", value_parser = column_and_text, help_heading = "Columns")]
    pub split: Vec<(String, String)>,
    /// A value that, like an empty cell, conflicts with nothing
    #[arg(long, value_name = "COL=VALUE", value_parser = column_and_text, help_heading = "Columns")]
    pub blank: Vec<(String, String)>,
    /// A column that holds the values of all those named: home and away
    #[arg(long, value_name = "NAME=COL+COL", value_parser = pool, help_heading = "Columns")]
    pub pool: Vec<Derived>,
    /// A column that is equal where all those named are: artist and title
    #[arg(long, value_name = "NAME=COL+COL", value_parser = join, help_heading = "Columns")]
    pub join: Vec<Derived>,
    /// A column that holds the first capture of a regular expression
    #[arg(long, value_name = "NAME=COL:REGEX", value_parser = extract, help_heading = "Columns")]
    pub extract: Vec<Derived>,

    /// Keep equal values apart: K positions (2: never adjacent), a time such as 45m, each row's
    /// own from @COLUMN, or max for the widest gap that can be met
    #[arg(long, value_name = "COL=GAP", value_parser = gap_asked, help_heading = "Soft rules")]
    pub min_gap: Vec<(String, GapAsked)>,
    /// Keep each listed pair, or each edge of a graph, so many positions or so much time apart
    #[arg(long, value_name = "GAP", value_parser = gap, help_heading = "Soft rules")]
    pub pair_gap: Option<Span>,
    /// At most K equal values in any window: 2/5, 3/3h, 1/page, 1/break, or each row's own from @COLUMN
    #[arg(long, value_name = "COL=K/WINDOW", value_parser = cap_asked, help_heading = "Soft rules")]
    pub at_most: Vec<(String, CapAsked)>,
    /// How many rows a page has
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Soft rules")]
    pub page: Option<u32>,
    /// Meet this column's rules before all of a lower N [default: 0]
    #[arg(long, value_name = "COL=N", value_parser = priority, help_heading = "Soft rules")]
    pub priority: Vec<(String, i32)>,

    /// Rows that share a value keep the file's order
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub keep_order: Vec<String>,
    /// The cell names the ids that must come earlier
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub after: Vec<String>,
    /// The first position that a row may take; or a time before which it should not start
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub earliest: Vec<String>,
    /// The last position that a row may take; or a time by which it should have ended
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub latest: Vec<String>,
    /// No row ends more than K positions from its place in the file
    #[arg(long, value_name = "K", help_heading = "Hard rules")]
    pub max_move: Option<u32>,

    /// Each row's length, such as 215, 3:35 or 3m35s; rows play back to back
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Time")]
    pub duration: Option<String>,
    /// When the first row starts, such as 6:00 or 2026-03-01T06:00 [default: 0:00]
    #[arg(long, value_name = "TIME", value_parser = begin, help_heading = "Time")]
    pub begin: Option<Moment>,
    /// What the bare numbers of a column count
    #[arg(long, value_name = "COL=ms|s|min|h", value_parser = unit, help_heading = "Time")]
    pub unit: Vec<(String, Unit)>,

    /// What is lost if a row is left out [default: 1 each]
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub value: Option<String>,
    /// The cell says first or last, for a row that opens or closes its break
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub in_break: Option<String>,
    /// The cell names the only break that a row may go in
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub fixed_break: Option<String>,

    /// The decimal mark in numbers
    #[arg(long, help_heading = "File")]
    pub decimal: Option<Decimal>,
}

impl Asked {
    /// The columns that have a gap or a cap.
    pub(super) fn ruled_columns(&self) -> impl Iterator<Item = &str> {
        self.min_gap
            .iter()
            .map(|gap| gap.0.as_str())
            .chain(self.at_most.iter().map(|cap| cap.0.as_str()))
    }

    /// The columns whose values are compared.
    pub fn attribute_columns(&self) -> impl Iterator<Item = &str> {
        self.by
            .iter()
            .map(|by| by.0.as_str())
            .chain(self.ruled_columns())
            .chain(self.keep_order.iter().chain(&self.each).map(String::as_str))
    }

    /// The columns of which history must have its own.
    pub fn history_columns(&self) -> impl Iterator<Item = &str> {
        self.by
            .iter()
            .map(|by| by.0.as_str())
            .chain(self.ruled_columns())
            .chain(self.duration.as_deref())
            .chain(self.each.as_deref())
    }

    /// The columns that hold lengths or times.
    pub fn timed_columns(&self) -> impl Iterator<Item = &str> {
        let gaps = self.min_gap.iter().filter_map(|gap| {
            if let GapAsked::Own(own) = &gap.1 {
                Some(own)
            } else {
                None
            }
        });
        let caps = self.at_most.iter().filter_map(|cap| {
            if let CapAsked::Own(own) = &cap.1 {
                Some(own)
            } else {
                None
            }
        });
        gaps.chain(caps)
            .chain(&self.earliest)
            .chain(&self.latest)
            .chain(&self.duration)
            .map(String::as_str)
    }

    /// All the columns that are used.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let others = self
            .after
            .iter()
            .chain(&self.value)
            .chain(&self.in_break)
            .chain(&self.fixed_break);
        self.attribute_columns()
            .chain(self.timed_columns())
            .chain(others.map(String::as_str))
    }

    pub fn derived(&self) -> impl Iterator<Item = &Derived> + Clone {
        self.pool.iter().chain(&self.join).chain(&self.extract)
    }

    /// Whether it says anything that only a table can answer.
    pub fn needs_columns(&self) -> bool {
        let counts = [
            self.split.len(),
            self.blank.len(),
            self.priority.len(),
            self.unit.len(),
            self.derived().count(),
        ];
        self.columns().next().is_some()
            || counts != [0; 5]
            || self.page.is_some()
            || self.begin.is_some()
    }

    /// The rules that a graph can have too.
    pub fn rules_without_columns(&self) -> impl Iterator<Item = Rule> {
        self.pair_gap
            .map(|gap| Rule::PairGap { gap })
            .into_iter()
            .chain(self.max_move.map(Rule::MaxMove))
    }
}
