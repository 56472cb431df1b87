//! What the table says about one setting.

use std::path::PathBuf;

use super::table;
use super::value::Value;
use super::{Parsed, Statement};

#[derive(Debug)]
pub(crate) struct Setting {
    /// In a rules file, in JSON and in Python. The flag has `-` for `_`.
    pub key: &'static str,
    /// What a planner calls it.
    pub label: &'static str,
    pub(super) on_page: OnPage,
    /// With its label: the form in which each row has its own value, in a column.
    pub(super) own_on_page: Option<(&'static str, OnPage)>,
    pub(super) group: Group,
    pub(super) shape: Shape,
    /// How `--help` shows its value.
    pub(super) form: &'static str,
    /// It names other settings by their flags, which each way in rewords.
    pub(super) help: &'static str,
    /// A few words for `-h`, if it is used every day.
    pub(super) brief: Option<&'static str>,
    /// Its value in JSON.
    pub(super) example: &'static str,
    /// Tells it from something else of the same name, when a value is refused.
    pub(super) aside: &'static str,
    /// The keys that must be given with it, and those that must not.
    pub(super) requires: &'static [&'static str],
    pub(super) excludes: &'static [&'static str],
    /// What a node must know to read a job's files again, if that is newer than store format 2 and no rule.
    pub need: Option<&'static str>,
    /// Whether a few rows may take long with it, so that a call with it is never taken for a tiny one.
    pub may_take_long: bool,
    /// For a file: where its name goes, in place of `set`.
    pub(super) file: Option<fn(&mut Statement) -> &mut Option<PathBuf>>,
    /// Takes in one use: the name before the `=`, if its shape has one, and the value.
    pub(super) set: fn(&mut Statement, &str, &str) -> Parsed<()>,
}

/// How the dashboard offers a setting, in a planner's words and with no flags.
#[derive(Debug, Clone, Copy)]
pub(super) struct OnPage {
    pub section: Section,
    pub help: &'static str,
    /// It follows "Example:".
    pub instance: &'static str,
}

/// A part of the dashboard's form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Files,
    Reading,
    Columns,
    Rules,
    Clock,
    Replan,
    Search,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Group {
    Problem,
    Columns,
    SoftRules,
    HardRules,
    Time,
    Breaks,
    /// How cells are read.
    Cells,
    /// How a file is laid out, which means nothing for a call's rows.
    File,
    Search,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Shape {
    Switch,
    One(Value),
    /// Any number of columns.
    Columns,
    /// A value for each of some names.
    Each(Name, Value),
    /// The same, and a name may have several.
    Several(Name, Value),
    /// A file's name, or else its rows.
    File(Rows),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Name {
    Column,
    NewColumn,
    Id,
    /// Of a break.
    Part,
}

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    Table,
    Pairs,
    Order,
}

impl Group {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Problem => "Problem",
            Self::Columns => "Columns",
            Self::SoftRules => "Soft rules",
            Self::HardRules => "Hard rules",
            Self::Time => "Time",
            Self::Breaks => "Breaks",
            Self::Cells => "Cells",
            Self::File => "File",
            Self::Search => "Search",
        }
    }
}

impl Setting {
    pub fn named(key: &str) -> Option<&'static Self> {
        table::all().find(|setting| setting.key == key)
    }

    /// By its flag, without the dashes.
    pub(super) fn of_flag(flag: &str) -> Option<&'static Self> {
        Self::named(&flag.replace('-', "_"))
    }

    /// Without its dashes.
    pub fn flag(&self) -> String {
        self.key.replace('_', "-")
    }

    /// For a setting whose uses are `NAME=VALUE`.
    pub(super) fn named_value(&self) -> Option<Value> {
        match self.shape {
            Shape::Each(_, value) | Shape::Several(_, value) => Some(value),
            Shape::Switch | Shape::One(_) | Shape::Columns | Shape::File(_) => None,
        }
    }
}
