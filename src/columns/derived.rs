//! The columns that rules can name: the table's own, and those that are pooled, joined or extracted.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::recipe::{MAX_CELL_BYTES, bytes_of};
use super::time::Unit;
use super::{Asked, Cells, Column, Derived, ITEM_SEPARATOR, Result};
use crate::interrupt;
use crate::model::{Attribute, InputError, Span, fold};

/// Columns made of made columns can double in size with each step.
pub(crate) const MAX_DERIVED: usize = 12;
/// A column is made anew each time that it is named. This is the most for one, with all that is in it.
const MAX_MENTIONS: usize = 10_000;

pub(super) struct Columns<'a> {
    pub cells: &'a dyn Cells,
    pub asked: &'a Asked,
    /// Why a cell could not be made. It and all made cells after it are blank.
    fault: Rc<OnceCell<InputError>>,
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
        let mut seen = HashSet::new();
        while let Some((name, open)) = pending.pop() {
            if !seen.insert((name, open)) {
                continue;
            }
            interrupt::heed(MAX_DERIVED * (1 + name.len()));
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
        let columns = Self {
            cells,
            asked,
            fault: Rc::default(),
        };
        let sources = || {
            asked
                .derived()
                .flat_map(|derived| &derived.sources)
                .map(String::as_str)
        };
        for (index, derived) in asked.derived().enumerate() {
            let key = derived.recipe.key();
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
        for derived in asked.derived() {
            columns.check_mentions(derived)?;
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

    fn check_mentions(&self, derived: &Derived) -> Result<()> {
        let mut pending = vec![(derived.name.as_str(), 0)];
        for _ in 0..=MAX_MENTIONS {
            let Some((name, open)) = pending.pop() else {
                return Ok(());
            };
            if let Some((inner, open)) = self.recipe_for(name, open) {
                pending.extend(inner.sources.iter().map(|source| (source.as_str(), open)));
            }
        }
        let message = format!(
            "{:?} comes to over {MAX_MENTIONS} columns once those in it are written out; name each source once",
            derived.name
        );
        Err(InputError::of_setting(derived.recipe.key(), message))
    }

    /// Fails if a cell that has been asked for could not be made.
    pub fn check_made(&self) -> Result<()> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }

    fn recipe_for(&self, name: &str, open: u32) -> Option<(&'a Derived, u32)> {
        interrupt::heed(MAX_DERIVED * (1 + name.len()));
        self.asked
            .recipe_for(name, open, &|a, b| self.is_same(a, b))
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
        interrupt::heed(uses.len() * (1 + name.len()));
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
                interrupt::heed(1 + cell.len());
                cell.replace(separator, ITEM_SEPARATOR.encode_utf8(&mut [0; 4]))
                    .into()
            })
        };
        Box::new(cells.map(split))
    }

    fn made(&self, name: &str, open: u32) -> Column<'a> {
        let Some((derived, open)) = self.recipe_for(name, open) else {
            let cells = self.cells.column(name);
            return Box::new(cells.inspect(|cell| interrupt::heed(1 + cell.len())));
        };
        let source = |name: &String| Source {
            cells: self.made_and_split(name, open),
            blanks: self.blanks(name).into_iter().map(fold).collect(),
        };
        let mut sources: Vec<_> = derived.sources.iter().map(source).collect();
        let cells = self.cells;
        let fault = self.fault.clone();
        let cell_in = move |row: usize| {
            let mut values = Vec::with_capacity(sources.len());
            let mut bytes = 0;
            for source in &mut sources {
                let own = source.next_values()?;
                bytes += bytes_of(&own);
                if bytes <= MAX_CELL_BYTES {
                    values.push(own);
                }
            }
            if fault.get().is_some() {
                return Some("".into());
            }
            let made = derived.recipe.apply(values, bytes).unwrap_or_else(|cause| {
                let message = format!("--{} {:?}: {cause}", derived.recipe.key(), derived.name);
                fault.get_or_init(|| cells.error_at(row, message));
                Vec::new()
            });
            Some(made.join(ITEM_SEPARATOR.encode_utf8(&mut [0; 4])).into())
        };
        Box::new((0..).map_while(cell_in))
    }
}

/// A column that another is made of.
struct Source<'a> {
    cells: Column<'a>,
    /// Folded.
    blanks: HashSet<String>,
}

impl Source<'_> {
    fn next_values(&mut self) -> Option<Vec<String>> {
        let cell = self.cells.next()?;
        interrupt::heed(1 + cell.len());
        let is_blank = |value: &str| !self.blanks.is_empty() && self.blanks.contains(&fold(value));
        let values = cell.split(ITEM_SEPARATOR).map(str::trim);
        let values = values.filter(|value| !value.is_empty() && !is_blank(value));
        Some(values.map(str::to_owned).collect())
    }
}
