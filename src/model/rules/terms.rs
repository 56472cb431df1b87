//! One form for every rule, so that what sends, stores or splits rules need not know their kinds.

use std::time::Duration;

use super::kinds::READERS;
use super::{Rule, Span};
use crate::model::Spec;
use crate::model::calendar::Period;
use crate::model::clock::milliseconds;

pub(crate) type Parsed<T> = Result<T, String>;
pub(crate) type Entries<'a> = Box<dyn ExactSizeIterator<Item = Entry> + 'a>;

/// All that a rule says but the rows that it lists. A kind leaves unset what it has no use for.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Terms<'a> {
    /// Stored jobs go by this name, so it never changes.
    pub kind: &'static str,
    pub attribute: Option<&'a str>,
    /// The names of some of the attribute's values.
    pub values: Vec<&'a str>,
    /// The name of the breaks' label that it reads.
    pub label: Option<&'a str>,
    pub span: Option<Span>,
    pub most: u32,
}

/// One row's part in a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Entry {
    pub row: u32,
    pub count: Option<u32>,
    pub amount: i64,
    pub unit: Unit,
}

/// What an entry's amount counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    /// Where a span or a place is due, that means positions.
    Plain,
    /// The amount is another row.
    Row,
    Positions,
    Milliseconds,
    Page,
    Break,
    Period(Period),
}

/// Makes the rules of one kind.
pub(super) struct Reader {
    pub kind: &'static str,
    pub read: fn(&Terms, Entries) -> Parsed<Rule>,
}

impl Reader {
    pub fn terms<'a>(&self) -> Terms<'a> {
        Terms {
            kind: self.kind,
            ..Terms::default()
        }
    }

    pub fn terms_on<'a>(&self, attribute: &'a str) -> Terms<'a> {
        Terms {
            attribute: Some(attribute),
            ..self.terms()
        }
    }
}

impl Terms<'_> {
    pub(super) fn owned_attribute(&self) -> String {
        self.attribute.unwrap_or_default().to_owned()
    }

    pub(super) fn needed_span(&self) -> Parsed<Span> {
        self.span
            .ok_or_else(|| "its span is not set; give positions, time, page or break".to_owned())
    }
}

impl Entry {
    pub(super) fn new(row: u32, amount: impl Into<i64>, unit: Unit) -> Self {
        Self {
            row,
            count: None,
            amount: amount.into(),
            unit,
        }
    }

    pub(super) fn of_span(row: u32, span: Span) -> Self {
        match span {
            Span::Positions(positions) => Self::new(row, positions, Unit::Positions),
            Span::Time(time) => Self::new(row, milliseconds(time), Unit::Milliseconds),
            Span::Page => Self::new(row, 1, Unit::Page),
            Span::Break => Self::new(row, 1, Unit::Break),
            Span::CalendarHour => Self::new(row, 1, Unit::Period(Period::Hour)),
            Span::CalendarDay => Self::new(row, 1, Unit::Period(Period::Day)),
            Span::CalendarWeek => Self::new(row, 1, Unit::Period(Period::Week)),
        }
    }

    pub(super) fn span(self) -> Parsed<Span> {
        match self.unit {
            Unit::Plain | Unit::Row | Unit::Positions => self.whole().map(Span::Positions),
            Unit::Milliseconds => self.whole().map(Duration::from_millis).map(Span::Time),
            Unit::Page => Ok(Span::Page),
            Unit::Break => Ok(Span::Break),
            Unit::Period(period) => Ok(Span::of_period(period)),
        }
    }

    pub(super) fn whole<T: TryFrom<i64>>(self) -> Parsed<T> {
        let amount = self.amount;
        amount
            .try_into()
            .map_err(|_| format!("the amount {amount} is out of range"))
    }
}

/// `(row, number)` pairs as entries.
pub(super) fn numbered(pairs: &[(u32, u32)], unit: Unit) -> Entries<'_> {
    Box::new(
        pairs
            .iter()
            .map(move |&(row, number)| Entry::new(row, number, unit)),
    )
}

pub(super) fn numbers_of(entries: Entries) -> Parsed<Vec<(u32, u32)>> {
    entries
        .map(|entry| Ok((entry.row, entry.whole()?)))
        .collect()
}

/// The name of every kind, oldest first.
pub(crate) fn kinds() -> impl Iterator<Item = &'static str> {
    READERS.iter().map(|reader| reader.kind)
}

impl Spec {
    pub(in crate::model) fn reads_values_of(&self, attribute: &str) -> bool {
        let reads =
            |rule: &Rule| rule.attribute() == Some(attribute) && rule.meaning().reads_values();
        self.rules.iter().any(reads) || self.goals.iter().any(|goal| goal.attribute == attribute)
    }

    pub(crate) fn values_named_by_rules(&self, attribute: &str) -> impl Iterator<Item = &str> {
        let terms = self.rules.iter().map(Rule::terms);
        terms
            .filter(move |terms| terms.attribute == Some(attribute))
            .flat_map(|terms| terms.values)
    }
}

impl Rule {
    pub(crate) fn terms(&self) -> Terms<'_> {
        self.meaning().terms()
    }

    /// `None` for a kind that lists no rows.
    pub(crate) fn entries(&self) -> Option<Entries<'_>> {
        self.meaning().entries()
    }

    pub(crate) fn of_terms(terms: &Terms, entries: Entries) -> Parsed<Self> {
        let reader = READERS.iter().find(|reader| reader.kind == terms.kind);
        let reader = reader.ok_or_else(|| format!("there is no rule {:?}", terms.kind))?;
        (reader.read)(terms, entries)
    }

    /// The same rule with other terms of its kind.
    pub(crate) fn with_terms(&self, terms: &Terms) -> Parsed<Self> {
        let entries = self
            .entries()
            .unwrap_or_else(|| Box::new(std::iter::empty()));
        Self::of_terms(terms, entries)
    }

    pub(crate) fn attribute(&self) -> Option<&str> {
        self.terms().attribute
    }

    /// How many rows it lists.
    pub(crate) fn listed_rows(&self) -> usize {
        self.entries().map_or(0, |entries| entries.len())
    }
}
