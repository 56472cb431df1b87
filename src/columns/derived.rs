//! The columns that rules can name: the table's own, and those that are pooled, joined or extracted.

use std::borrow::Cow;

use super::time::Unit;
use super::{Asked, Cells, Column, Derived, ITEM_SEPARATOR, Recipe, Result};
use crate::model::{Attribute, InputError, Span, fold};

/// Columns made of made columns can double in size with each step.
pub(crate) const MAX_DERIVED: usize = 12;
/// The most values that joining cells with several values may give for one row.
const MAX_JOINED: usize = 10_000;

pub(super) struct Columns<'a> {
    pub cells: &'a dyn Cells,
    pub asked: &'a Asked,
}

impl Asked {
    /// The table's own columns that `names` come to. A made column may take the name of its source.
    pub fn sources<'a>(
        &'a self,
        names: impl Iterator<Item = &'a str>,
        is_same: &dyn Fn(&str, &str) -> bool,
    ) -> Vec<&'a str> {
        let mut pending: Vec<(&str, u32)> = names.map(|name| (name, 0)).collect();
        pending.reverse();
        let mut own = Vec::new();
        while let Some((name, open)) = pending.pop() {
            match self.recipe_for(name, open, is_same) {
                Some((derived, open)) => pending.extend(
                    derived
                        .sources
                        .iter()
                        .rev()
                        .map(|source| (source.as_str(), open)),
                ),
                None if own.contains(&name) => {}
                None => own.push(name),
            }
        }
        own
    }

    /// How `name` is made, passing over the columns in the set `open`, which are being made of it.
    fn recipe_for(
        &self,
        name: &str,
        open: u32,
        is_same: &dyn Fn(&str, &str) -> bool,
    ) -> Option<(&Derived, u32)> {
        let mut unopened = (0..MAX_DERIVED)
            .zip(self.derived())
            .filter(|(index, _)| open & 1 << index == 0);
        unopened
            .find(|(_, derived)| is_same(&derived.name, name))
            .map(|(index, derived)| (derived, open | 1 << index))
    }
}

impl<'a> Columns<'a> {
    pub fn new(cells: &'a dyn Cells, asked: &'a Asked) -> Result<Self> {
        let columns = Self { cells, asked };
        let sources = || {
            asked
                .derived()
                .flat_map(|derived| &derived.sources)
                .map(String::as_str)
        };
        for (index, derived) in asked.derived().enumerate() {
            let key = match derived.recipe {
                Recipe::Pool => "pool",
                Recipe::Join => "join",
                Recipe::Extract(_) => "extract",
            };
            if index >= MAX_DERIVED || derived.sources.len() > MAX_DERIVED * 8 {
                let message = format!(
                    "make at most {MAX_DERIVED} columns, each of at most {} others",
                    MAX_DERIVED * 8
                );
                return Err(InputError::of_setting(key, message));
            } else if asked
                .derived()
                .take(index)
                .any(|earlier| columns.is_same(&earlier.name, &derived.name))
            {
                return Err(columns.given_twice(key, &derived.name));
            } else if !asked
                .columns()
                .chain(sources())
                .any(|used| columns.is_same(used, &derived.name))
            {
                return Err(columns.idle(key, &derived.name, "is in no penalty or rule"));
            }
        }
        for (key, uses) in [("split", &asked.split), ("blank", &asked.blank)] {
            let compared = || {
                asked
                    .attribute_columns()
                    .chain(asked.after.iter().map(String::as_str))
                    .chain(asked.labelled().map(|entry| entry.1))
                    .chain(sources())
            };
            if let Some((column, _)) = uses
                .iter()
                .find(|(column, _)| !compared().any(|used| columns.is_same(used, column)))
            {
                return Err(columns.idle(key, column, "is in neither a penalty nor a rule"));
            }
        }
        Ok(columns)
    }

    pub fn is_same(&self, a: &str, b: &str) -> bool {
        self.cells.is_same_column(a, b)
    }

    pub fn find(&self, attributes: &[Attribute], column: &str) -> Option<usize> {
        attributes
            .iter()
            .position(|attribute| self.is_same(&attribute.name, column))
    }

    pub fn given_twice(&self, key: &str, column: &str) -> InputError {
        InputError::of_setting(key, format!("{column:?} is given twice; give it once"))
    }

    pub fn idle(&self, key: &str, column: &str, reason: &str) -> InputError {
        InputError::of_setting(
            key,
            format!("{column:?} {reason}, so this would do nothing; add it there, or drop this"),
        )
    }

    /// The values in a cell of the breaks, which is split as a column of its name would be.
    pub fn values_in(&self, name: &str, cell: &str) -> Vec<String> {
        let separators = self.for_column(&self.asked.split, name);
        let joint = ITEM_SEPARATOR.to_string();
        let cell = separators.iter().fold(cell.to_owned(), |cell, separator| {
            cell.replace(separator, &joint)
        });
        let is_value = |value: &&str| {
            !value.is_empty()
                && self
                    .blanks(name)
                    .iter()
                    .all(|blank| fold(blank) != fold(value))
        };
        cell.split(ITEM_SEPARATOR)
            .map(str::trim)
            .filter(is_value)
            .map(str::to_owned)
            .collect()
    }

    fn for_column(&self, uses: &'a [(String, String)], name: &str) -> Vec<&'a str> {
        uses.iter()
            .filter(|(column, _)| self.is_same(column, name))
            .map(|(_, text)| text.as_str())
            .collect()
    }

    pub fn blanks(&self, name: &str) -> Vec<&'a str> {
        self.for_column(&self.asked.blank, name)
    }

    pub fn unit(&self, name: &str) -> Option<Unit> {
        self.asked
            .unit
            .iter()
            .rev()
            .find(|(column, _)| self.is_same(column, name))
            .map(|entry| entry.1)
    }

    /// A bare number in a rule on a column is in that column's unit, unless that is the unit of its cells.
    pub fn in_unit(&self, name: &str, span: Span) -> Span {
        let is_timed = || {
            self.asked
                .timed_columns()
                .any(|timed| self.is_same(timed, name))
        };
        match (span, self.unit(name)) {
            (Span::Positions(count), Some(unit)) if !is_timed() => {
                // One that is too long is refused with its rule.
                Span::Time(unit.times(count.into()).unwrap_or(std::time::Duration::MAX))
            }
            _ => span,
        }
    }

    pub fn text(&self, name: &str) -> Column<'a> {
        self.made(name, 0)
    }

    /// With `ITEM_SEPARATOR` between a cell's values.
    pub fn split(&self, name: &str) -> Column<'a> {
        self.made_and_split(name, 0)
    }

    fn made_and_split(&self, name: &str, open: u32) -> Column<'a> {
        let cells = self.made(name, open);
        let separators = self.for_column(&self.asked.split, name);
        if separators.is_empty() {
            return cells;
        }
        let split = move |cell: Cow<'a, str>| {
            separators.iter().fold(cell, |cell, separator| {
                cell.replace(separator, ITEM_SEPARATOR.encode_utf8(&mut [0; 4]))
                    .into()
            })
        };
        Box::new(cells.map(split))
    }

    fn made(&self, name: &str, open: u32) -> Column<'a> {
        let Some((derived, open)) = self
            .asked
            .recipe_for(name, open, &|a, b| self.is_same(a, b))
        else {
            return self.cells.column(name);
        };
        let source = |name: &String| {
            (
                self.made_and_split(name, open),
                self.blanks(name).into_iter().map(fold).collect::<Vec<_>>(),
            )
        };
        let mut sources: Vec<_> = derived.sources.iter().map(source).collect();
        Box::new(std::iter::from_fn(move || {
            let next = |(cells, blanks): &mut (Column, Vec<String>)| {
                let is_value = |value: &&str| {
                    !value.is_empty() && (blanks.is_empty() || !blanks.contains(&fold(value)))
                };
                Some(
                    cells
                        .next()?
                        .split(ITEM_SEPARATOR)
                        .map(str::trim)
                        .filter(is_value)
                        .map(str::to_owned)
                        .collect(),
                )
            };
            let values: Vec<Vec<String>> = sources.iter_mut().map(next).collect::<Option<_>>()?;
            Some(
                derived
                    .recipe
                    .apply(values)
                    .join(ITEM_SEPARATOR.encode_utf8(&mut [0; 4]))
                    .into(),
            )
        }))
    }
}

impl Recipe {
    /// From each source's values in one row.
    fn apply(&self, values: Vec<Vec<String>>) -> Vec<String> {
        match self {
            Self::Pool => values.concat(),
            Self::Extract(regex) => {
                let capture = |value: &String| {
                    let captures = regex.captures(value)?;
                    let first = if captures.len() == 1 {
                        captures.get(0)
                    } else {
                        captures.iter().skip(1).flatten().next()
                    };
                    Some(first?.as_str().to_owned())
                };
                values.iter().flatten().filter_map(capture).collect()
            }
            Self::Join => {
                // A plus in a value is doubled, so that different cells cannot join to the same text.
                let escaped = values.into_iter().map(|values| {
                    values
                        .iter()
                        .map(|value| value.replace('+', "++"))
                        .collect()
                });
                let pair = |left: Vec<String>, right: Vec<String>| {
                    left.iter()
                        .flat_map(|a| right.iter().map(move |b| format!("{a} + {b}")))
                        .take(MAX_JOINED)
                        .collect()
                };
                escaped.reduce(pair).unwrap_or_default()
            }
        }
    }
}
