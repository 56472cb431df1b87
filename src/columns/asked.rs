//! What is asked about a table's columns.

use std::time::Duration;

use jiff::tz::TimeZone;

use super::Recipe;
use super::numbers::Decimal;
use super::time::{Moment, Notation, Unit};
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
    /// Of a length.
    Time(Duration, Span),
    Own(String),
}

#[derive(Debug, Clone)]
pub(crate) enum GoalAsked {
    All(f64),
    /// In this column.
    Own(String),
}

#[derive(Debug, Clone)]
pub(crate) enum AudienceAsked {
    /// A column of the breaks.
    All(String),
    /// Each row names its own in this column.
    Own(String),
}

/// A column that is made from others.
#[derive(Debug, Clone)]
pub(crate) struct Derived {
    pub name: String,
    pub sources: Vec<String>,
    pub recipe: Recipe,
}

/// Most fields are the setting of that name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Asked {
    pub by: Vec<(String, f64)>,
    pub each: Option<String>,
    pub split: Vec<(String, String)>,
    pub blank: Vec<(String, String)>,
    pub exact: Vec<String>,
    pub made: Vec<Derived>,

    pub min_gap: Vec<(String, GapAsked)>,
    pub pair_gap: Option<Rule>,
    pub at_most: Vec<(String, CapAsked)>,
    /// The soft rules that read no other cells than their attribute's, which is a column's name.
    pub on_columns: Vec<Rule>,
    pub page: Option<u32>,
    pub priority: Vec<(String, i32)>,

    pub keep_order: Vec<String>,
    pub after: Vec<String>,
    pub earliest: Vec<String>,
    pub latest: Vec<String>,
    pub max_move: Option<u32>,
    pub take: Option<Span>,

    pub duration: Option<String>,
    pub begin: Option<Moment>,
    pub unit: Vec<(String, Unit)>,

    pub value: Option<String>,
    pub in_break: Option<String>,
    pub fixed_break: Option<String>,

    pub decimal: Option<Decimal>,
    pub together: Option<String>,
    pub day_starts: Option<Duration>,
    pub days: Option<String>,
    pub daypart: Option<String>,
    /// `(column, column of the breaks)` entries.
    pub matches: Vec<(String, String)>,
    pub avoid: Vec<(String, String)>,
    pub channel: Option<String>,
    pub audience: Option<AudienceAsked>,
    pub goal: Vec<(String, GoalAsked)>,

    pub time_zone: Option<TimeZone>,
    pub notation: Notation,
    pub at: Option<String>,
    pub now: Option<Moment>,
}

impl Asked {
    /// The columns that have a soft rule.
    pub(super) fn ruled_columns(&self) -> impl Iterator<Item = &str> {
        self.min_gap
            .iter()
            .map(|gap| gap.0.as_str())
            .chain(self.at_most.iter().map(|cap| cap.0.as_str()))
            .chain(self.on_columns.iter().filter_map(Rule::attribute))
    }

    /// The columns whose values are compared.
    pub fn attribute_columns(&self) -> impl Iterator<Item = &str> {
        self.by
            .iter()
            .map(|by| by.0.as_str())
            .chain(self.ruled_columns())
            .chain(
                self.keep_order
                    .iter()
                    .chain(&self.each)
                    .chain(&self.together)
                    .map(String::as_str),
            )
            .chain(self.labelled().map(|entry| entry.0))
            .chain(self.goal.iter().map(|goal| goal.0.as_str()))
    }

    /// The columns that are held against one of the breaks, each with that one.
    pub fn labelled(&self) -> impl Iterator<Item = (&str, &str)> {
        let pairs = self
            .matches
            .iter()
            .chain(&self.avoid)
            .map(|(column, label)| (column.as_str(), label.as_str()));
        pairs.chain(
            self.channel
                .iter()
                .map(|column| (column.as_str(), column.as_str())),
        )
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

    /// The columns with each row's own gap.
    pub(super) fn own_gaps(&self) -> impl Iterator<Item = &String> {
        self.min_gap.iter().filter_map(|gap| match &gap.1 {
            GapAsked::Own(own) => Some(own),
            _ => None,
        })
    }

    pub(super) fn own_goals(&self) -> impl Iterator<Item = &String> {
        self.goal.iter().filter_map(|goal| match &goal.1 {
            GoalAsked::Own(own) => Some(own),
            GoalAsked::All(_) => None,
        })
    }

    /// The columns with each row's own gap or cap.
    fn own_rules(&self) -> impl Iterator<Item = &String> {
        let caps = self.at_most.iter().filter_map(|cap| {
            if let CapAsked::Own(own) = &cap.1 {
                Some(own)
            } else {
                None
            }
        });
        self.own_gaps().chain(caps)
    }

    /// Those that still count once a row has aired.
    pub fn columns_of_aired(&self) -> impl Iterator<Item = &str> {
        let own = self.own_rules().chain(&self.duration).chain(&self.value);
        let own = own.chain(self.own_audience()).map(String::as_str);
        self.attribute_columns().chain(own)
    }

    fn own_audience(&self) -> Option<&String> {
        match &self.audience {
            Some(AudienceAsked::Own(own)) => Some(own),
            _ => None,
        }
    }

    /// The columns that hold lengths or times.
    pub fn timed_columns(&self) -> impl Iterator<Item = &str> {
        self.own_rules()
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
            .chain(&self.fixed_break)
            .chain(&self.days)
            .chain(&self.daypart)
            .chain(self.own_goals())
            .chain(self.own_audience());
        self.attribute_columns()
            .chain(self.timed_columns())
            .chain(others.map(String::as_str))
    }

    pub fn derived(&self) -> impl Iterator<Item = &Derived> + Clone {
        self.made.iter()
    }

    /// Whether it says anything that only a table can answer.
    pub fn needs_columns(&self) -> bool {
        let counts = [
            self.split.len(),
            self.blank.len(),
            self.exact.len(),
            self.priority.len(),
            self.unit.len(),
            self.derived().count(),
        ];
        self.columns().next().is_some()
            || counts != [0; 6]
            || self.page.is_some()
            || self.begin.is_some()
            || self.day_starts.is_some()
            || self.time_zone.is_some()
            || self.at.is_some()
            || self.notation != Notation::default()
    }

    /// The rules that a graph can have too.
    pub fn rules_without_columns(&self) -> impl Iterator<Item = Rule> {
        self.pair_gap
            .clone()
            .into_iter()
            .chain(self.max_move.map(Rule::MaxMove))
            .chain(self.take.map(Rule::Take))
    }
}
