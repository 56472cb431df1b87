//! A problem as plain data.

use std::collections::HashMap;
use std::time::Duration;

use super::clock::milliseconds;
use super::values::{Dictionary, fold};
use super::{Audience, Break, Cities, Goal, Objective, Rule, UtcOffset};

/// The most objects in one problem, copies and history included.
// The search holds positions as f32, which is exact up to 2^24.
pub const MAX_OBJECTS: usize = 16_000_000;
/// The most pairs in one problem, and the most attribute values summed over its objects.
pub const MAX_PAIRS: usize = 100_000_000;
/// A list of its own takes about as much memory as so many attribute values.
const LIST_WEIGHT: u64 = 60;
/// The same for a break.
const BREAK_WEIGHT: u64 = 4;
/// The same for a city of a large tour.
const CITY_WEIGHT: u64 = 6;

/// A property such as the artist. Rows that share one of its values conflict.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Attribute {
    /// The name used in explanations.
    pub name: String,
    /// What a pair pays for each value it shares.
    pub penalty: f64,
    /// Rows that share a value should be at least this far apart; 0 and 1 ask for nothing.
    pub min_gap: u32,
    /// Its gaps and caps are met before all of a lower priority; equal ones add up. Default: 0.
    pub priority: i32,
    /// The name of each value, for explanations. Empty if values go by their numbers.
    pub values: Vec<String>,
    /// `(row, value)` entries. A row may have any number of values.
    pub members: Vec<(u32, u32)>,
}

impl Attribute {
    /// An attribute that no row has yet.
    pub fn new(name: impl Into<String>, penalty: f64) -> Self {
        Self {
            name: name.into(),
            penalty,
            min_gap: 0,
            priority: 0,
            values: Vec::new(),
            members: Vec::new(),
        }
    }

    /// An attribute with one cell for each row. Cells are equal after Unicode NFC, trimming and
    /// case folding, and a blank one conflicts with nothing.
    pub fn from_cells(
        name: impl Into<String>,
        penalty: f64,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let mut dictionary = Dictionary::new([], false);
        let coded = |(row, cell): (u32, _)| Some((row, dictionary.code(AsRef::as_ref(&cell))?));
        let members = (0..).zip(cells).filter_map(coded).collect();
        Self {
            members,
            values: dictionary.into_spellings(),
            ..Self::new(name, penalty)
        }
    }

    /// The number of the value with this name. One that is spelt just so wins over those in another case.
    pub(crate) fn value_named(&self, name: &str) -> Option<u32> {
        if self.values.is_empty() {
            return name.trim().parse().ok();
        }
        let folded = fold(name);
        let exact = self.values.iter().position(|value| value == name);
        let found = exact.or_else(|| self.values.iter().position(|value| fold(value) == folded));
        found.map(|number| number as u32)
    }

    /// `value_named`, for a caller that asks for many.
    pub(crate) fn value_finder(&self) -> impl Fn(&str) -> Option<u32> {
        let numbered = || self.values.iter().enumerate().rev();
        let exact: HashMap<&str, usize> = numbered()
            .map(|(number, name)| (name.as_str(), number))
            .collect();
        let folded: HashMap<String, usize> = numbered()
            .map(|(number, name)| (fold(name), number))
            .collect();
        move |name| {
            if exact.is_empty() {
                return self.value_named(name);
            }
            let found = exact.get(name).or_else(|| folded.get(&fold(name)));
            found.map(|&number| number as u32)
        }
    }

    pub(crate) fn value_name(&self, value: u32) -> String {
        let name = self.values.get(value as usize).cloned();
        name.unwrap_or_else(|| value.to_string())
    }

    /// The rows that have the value with this name.
    pub(super) fn holders_of(&self, name: &str) -> impl Iterator<Item = u32> {
        let value = self.value_named(name);
        let members = self
            .members
            .iter()
            .filter(move |member| Some(member.1) == value);
        members.map(|member| member.0)
    }
}

/// A problem before it is checked. Penalties from attributes, pairs and the matrix add up.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Spec {
    /// How many rows are to be ordered. They are numbered from 0.
    pub rows: usize,
    /// How many rows came just before the first position. They are numbered from `rows`, oldest
    /// first, and may appear in attributes and pairs.
    pub history: usize,
    /// Empty, or a name for each row and then each history row. Only history and other lists may repeat one.
    pub ids: Vec<String>,
    /// Empty, or how many times each row appears; 0 drops it.
    pub counts: Vec<u32>,
    /// Conflicts between rows that share a value.
    pub attributes: Vec<Attribute>,
    /// `(row, row, penalty)` conflicts. They are undirected, and a self-pair costs nothing.
    pub pairs: Vec<(u32, u32, f64)>,
    /// Empty, or the penalties below the diagonal, row by row: (1,0), (2,0), (2,1), (3,0) and so on.
    pub matrix: Vec<f64>,
    /// `(row, position)` pins. Position 1 is first and -1 is last; each pin takes one copy.
    pub pins: Vec<(u32, i64)>,
    /// What a conflicting pair pays.
    pub objective: Objective,
    /// Whether the line is a loop, in which distance is `min(d, N - d)`.
    pub cyclic: bool,
    /// What the order must meet, and what it should.
    pub rules: Vec<Rule>,
    /// How many rows a page has, for caps within [`Span::Page`](super::Span::Page).
    pub page: u32,
    /// Empty, or the length of each row and then each history row, to the millisecond.
    pub durations: Vec<Duration>,
    /// When the first row starts and history ends, from midnight of the first day.
    pub begin: Duration,
    /// That day, counted from 1970-01-01, if explanations are to show dates.
    pub first_day: Option<i32>,
    /// If there are any, rows play inside them. No rule is then broken; rows are left out instead.
    pub breaks: Vec<Break>,
    /// Empty, or what is lost with each copy of a row that is left out of the breaks. Default: 1.
    /// Under [`Rule::Take`] they make an order's worth, and may be negative.
    pub values: Vec<f64>,
    /// When a day begins, from midnight: for weekdays, and for caps by calendar day or week.
    pub day_starts: Duration,
    /// The points that rows deliver in each break. A row counts one audience at most.
    pub audiences: Vec<Audience>,
    /// The points that they should deliver. Goals rank after what is left out and moved, and before the cost.
    pub goals: Vec<Goal>,
    /// The last so many of the `rows` are promos, which fill the breaks once all else is settled.
    /// Each is used any number of times, and counts in no value, goal or cost.
    pub fillers: usize,
    /// The wall clock's offsets from UTC, oldest first. Days, dayparts and times in words go by that
    /// clock. All times here are real: 6:00 is five hours from midnight if the clock has jumped one.
    pub utc_offsets: Vec<UtcOffset>,
    /// In place of a matrix: a point for each row.
    pub cities: Option<Cities>,
}

/// How large a problem is once its repeat counts are expanded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Size {
    pub objects: u64,
    pub pairs: u64,
    pub memberships: u64,
}

impl Spec {
    /// `rows` rows with no conflicts.
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            ..Self::default()
        }
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name == name)
    }

    pub(crate) fn copies(&self, row: u32) -> u32 {
        self.counts.get(row as usize).copied().unwrap_or(1)
    }

    /// In milliseconds; 0 if rows have no lengths.
    pub(crate) fn length_of(&self, row: u32) -> i64 {
        let length = self.durations.get(row as usize);
        length.map_or(0, |&length| milliseconds(length))
    }

    /// The rows as given, each repeated by its count.
    pub(crate) fn given_order(&self) -> Vec<u32> {
        (0..self.rows as u32)
            .flat_map(|row| std::iter::repeat_n(row, self.copies(row) as usize))
            .collect()
    }

    /// The listed pairs and the matrix's cells, less those that ask for nothing.
    pub(crate) fn all_pairs(&self) -> impl Iterator<Item = (u32, u32, f64)> + Clone {
        let cells = (1..).flat_map(|row| (0..row).map(move |column| (row, column)));
        let dense = self
            .matrix
            .iter()
            .zip(cells)
            .map(|(&penalty, (a, b))| (a, b, penalty));
        let has_gap = self.has_pair_gap();
        let listed = self
            .pairs
            .iter()
            .copied()
            .filter(move |&(a, b, penalty)| a != b && (has_gap || penalty != 0.0));
        listed.chain(dense.filter(|cell| cell.2 != 0.0))
    }

    pub(crate) fn size(&self) -> Size {
        let copies = |row| u64::from(self.copies(row));
        let uncounted = self
            .rows
            .saturating_sub(self.counts.len())
            .saturating_add(self.history);
        let objects = (self.counts.iter().map(|&count| u64::from(count)))
            .fold(uncounted as u64, u64::saturating_add);
        let memberships = |attribute: &Attribute| {
            let rules = self
                .rules
                .iter()
                .filter(|rule| rule.attribute() == Some(&attribute.name))
                .count() as u64;
            let members = match self.counts[..] {
                [] => attribute.members.len() as u64,
                _ => attribute
                    .members
                    .iter()
                    .map(|&(row, _)| copies(row))
                    .fold(0, u64::saturating_add),
            };
            members.saturating_mul(rules.max(1))
        };
        // A rule that lists rows is kept as an entry for every object.
        let listing = self.rules.iter().filter(|rule| rule.listed_rows() > 0);
        let listed = listing.map(|rule| objects.max(rule.listed_rows() as u64));
        let values = |by: &Attribute| {
            by.members
                .iter()
                .map(|entry| u64::from(entry.1) + 1)
                .max()
                .unwrap_or(0)
        };
        let lists = self
            .list_attribute()
            .map_or(0, |by| values(by).min(self.rows as u64));
        // Each list has a copy of the breaks that are for all.
        let name = self.list_attribute().map_or("", |by| &by.name);
        let shared = self
            .breaks
            .iter()
            .filter(|each| each.values_of(name).next().is_none());
        let shared_breaks = shared.count() as u64 * lists;
        let pair_gaps = self.rules.iter().filter(|rule| rule.is_pair_gap()).count() as u64;
        let pairs = self
            .all_pairs()
            .map(|(a, b, _)| copies(a) * copies(b))
            .fold(0, u64::saturating_add);
        let (pairs, cities) = match self.cities {
            None => (pairs, 0),
            Some(_) if self.is_large_tour() => (pairs, objects),
            Some(_) => (
                pairs.saturating_add(objects.saturating_mul(objects.saturating_sub(1)) / 2),
                0,
            ),
        };
        Size {
            objects: objects.saturating_add(self.breaks.len() as u64),
            pairs: pairs.saturating_mul(pair_gaps.max(1)),
            memberships: self
                .attributes
                .iter()
                .map(memberships)
                .chain(listed)
                .chain([
                    lists * LIST_WEIGHT,
                    shared_breaks * BREAK_WEIGHT,
                    cities.saturating_mul(CITY_WEIGHT),
                ])
                .fold(0, u64::saturating_add),
        }
    }
}
