//! Reading an order back, in any form that `solve` writes.

use std::collections::{HashMap, HashSet};

use super::added::{BREAK, variants};
use super::names::Wanted;
use super::table::Table;
use super::{Document, Notes, Result, Settings, Source, json};
use crate::model::{InputError, Spec};

/// The row at each position, with its break if the problem has any.
#[derive(Debug, Clone, Default)]
pub(crate) struct Order {
    pub rows: Vec<u32>,
    pub breaks: Option<Vec<u32>>,
}

type Found = std::result::Result<u32, String>;

impl Document {
    pub(super) fn row_finder(&self) -> impl Fn(&str) -> Found {
        let rows: HashMap<&str, u32> = self.ids.iter().map(String::as_str).zip(0..).collect();
        move |id| {
            if !rows.is_empty() {
                return rows
                    .get(id.trim())
                    .or_else(|| rows.get(&*super::spelling::plainest(id.trim())))
                    .copied()
                    .ok_or_else(|| format!("there is no id {id:?}; check its spelling"));
            }
            match id.trim().parse::<u32>() {
                Ok(number) if (1..=self.rows).contains(&(number as usize)) => Ok(number - 1),
                _ => Err(format!(
                    "there is no id {id:?}; ids are the numbers 1 to {} unless --id names a column",
                    self.rows
                )),
            }
        }
    }

    /// The table's rows, one id a line, or JSON.
    pub fn read_order(
        &self,
        source: Source,
        spec: &Spec,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Order> {
        let content = source.content(&settings.for_other_file(), notes)?;
        let row_of = self.row_finder();
        let mut in_turn = self.namesakes_in_turn(spec);
        let listed = content.text().and_then(|text| {
            let mut find = |(line, id): (usize, &str)| {
                row_of(id)
                    .map(&mut in_turn)
                    .map_err(|message| text.error_at(line, message))
            };
            match json::answer_in(&text.text) {
                Some(answer) => answer.order.iter().map(|id| find((1, id))).collect(),
                None => text
                    .lines()
                    .filter(|(_, id)| !id.is_empty())
                    .map(find)
                    .collect(),
            }
        });
        let order = |rows| Order { rows, breaks: None };
        let is_answer = || {
            content
                .text()
                .is_ok_and(|text| json::answer_in(&text.text).is_some())
        };
        if listed.is_ok() || is_answer() {
            return listed.map(order);
        }
        // Ids come as a table too, where the name of the output asked for one.
        let wanted = Wanted {
            needed: if self.table.is_some() {
                settings.needed(settings.columns())
            } else {
                vec!["id"]
            },
            ..Wanted::default()
        };
        let Ok(other) = Table::read(content, &wanted, &settings.for_other_file(), notes) else {
            return listed.map(order);
        };
        let rows = self.table.as_ref().map_or_else(
            || other.column("id").map(row_of).collect(),
            |own| self.match_rows(own, &other, settings),
        );
        let rows = rows.into_iter().enumerate();
        rows.map(|(row, found)| found.map_err(|message| other.error_at(row, message)))
            .collect::<Result<_>>()
            .map(order)
    }

    /// An order holds its lists one after another, so the rows that share an id come in their sequence.
    fn namesakes_in_turn(&self, spec: &Spec) -> impl FnMut(u32) -> u32 {
        let mut waiting: HashMap<&str, Vec<u32>> = HashMap::new();
        if spec.list_attribute().is_some() && !self.ids.is_empty() {
            let lists = spec.list_numbers();
            let mut rows = spec.given_order();
            rows.sort_by_key(|&row| std::cmp::Reverse(lists[row as usize]));
            for row in rows {
                waiting
                    .entry(&self.ids[row as usize])
                    .or_default()
                    .push(row);
            }
        }
        move |row| {
            self.ids
                .get(row as usize)
                .and_then(|id| waiting.get_mut(id.as_str())?.pop())
                .unwrap_or(row)
        }
    }

    fn match_rows(&self, own: &Table, other: &Table, settings: &Settings) -> Vec<Found> {
        match &settings.id {
            Some(column) if settings.asked.each.is_none() => {
                other.column(column).map(self.row_finder()).collect()
            }
            _ => own.match_rows(other, settings.count.is_some()),
        }
    }

    /// The log that the table itself holds in its break column.
    pub fn own_log(&self, settings: &Settings, spec: &Spec) -> Result<Order> {
        let Some(table) = &self.table else {
            return Ok(Order::default());
        };
        let entries =
            self.log_entries(table, (0..table.len() as u32).map(Ok).collect(), settings)?;
        let copies = |(row, number): (u32, u32)| {
            std::iter::repeat_n((row, number), spec.copies(row) as usize)
        };
        Ok(log_of(
            entries
                .into_iter()
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flat_map(copies)
                .collect(),
        ))
    }

    /// A table with a break column, or JSON. If it is only a start, the rows and breaks that are no
    /// longer there are passed over.
    pub fn read_log(
        &self,
        source: Source,
        spec: &Spec,
        is_start: bool,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Order> {
        let other_settings = settings.for_other_file();
        let name = source.name.clone();
        let content = source.content(&other_settings, notes)?;
        let row_of = self.row_finder();
        let entries = match (
            content
                .text()
                .ok()
                .and_then(|text| json::answer_in(&text.text)),
            &self.table,
        ) {
            (Some(_), _) if HashSet::<&String>::from_iter(&self.ids).len() < self.ids.len() => {
                return Err(InputError::of_file(
                    name,
                    "names rows by ids that several lists have; give the log as a table",
                ));
            }
            (Some(answer), _) if answer.breaks.len() == answer.order.len() => {
                let entry = |(id, &number): (&String, &u32)| {
                    let known = number
                        .checked_sub(1)
                        .filter(|&index| (index as usize) < spec.breaks.len());
                    Ok((
                        row_of(id)?,
                        known.ok_or(format!("there is no break {number}"))?,
                    ))
                };
                let entries = answer.order.iter().zip(&answer.breaks).map(entry);
                entries
                    .map(|entry| {
                        entry.map_err(|message: String| InputError::of_file(&name, message))
                    })
                    .collect()
            }
            (None, Some(own)) => {
                let names = variants(BREAK);
                let optional = names
                    .iter()
                    .map(String::as_str)
                    .chain(settings.break_column.as_deref())
                    .collect();
                let needed = settings
                    .id
                    .as_deref()
                    .map_or_else(|| settings.needed(settings.columns()), |id| vec![id]);
                let other = Table::read(
                    content,
                    &Wanted {
                        needed,
                        optional,
                        ..Wanted::default()
                    },
                    &other_settings,
                    notes,
                )?;
                self.log_entries(&other, self.match_rows(own, &other, settings), settings)?
            }
            _ => {
                return Err(InputError::of_file(
                    name,
                    "does not say which break each row is in; give an output of solve with --breaks",
                ));
            }
        };
        if !is_start {
            return entries.into_iter().collect::<Result<Vec<_>>>().map(log_of);
        }
        let given = entries.len();
        let mut used = vec![0; spec.rows];
        let mut kept = Vec::new();
        for (row, number) in entries.into_iter().flatten() {
            if used[row as usize] < spec.copies(row) || spec.is_filler(row) {
                kept.push((row, number));
            }
            used[row as usize] += 1;
        }
        if kept.len() < given {
            notes.push(format!(
                "{name}: {} of its {given} placed rows, or their breaks, are gone or changed",
                given - kept.len()
            ));
        }
        Ok(log_of(kept))
    }

    /// `(row, break)` for each row of `table` whose break cell is not blank.
    fn log_entries(
        &self,
        table: &Table,
        rows: Vec<Found>,
        settings: &Settings,
    ) -> Result<Vec<Result<(u32, u32)>>> {
        // The last is the one that was added most lately.
        let names = settings
            .break_column
            .clone()
            .map_or_else(|| variants(BREAK), |name| vec![name]);
        let Some(column) = names.iter().rev().find(|name| table.has_column(name)) else {
            let message = format!(
                "has no column {:?} to say which break each row is in; name one with --break-column",
                names[0]
            );
            return Err(InputError::of_file(&table.grid.name, message));
        };
        let placed = table
            .column(column)
            .zip(rows)
            .enumerate()
            .filter(|(_, (cell, _))| !cell.is_empty());
        let entry = |(row, (cell, found)): (usize, (&str, Found))| {
            found
                .and_then(|own| Ok((own, self.breaks.find(own, cell)?)))
                .map_err(|message| table.error_at(row, message))
        };
        Ok(placed.map(entry).collect())
    }
}

fn log_of(entries: Vec<(u32, u32)>) -> Order {
    let (rows, breaks) = entries.into_iter().unzip();
    Order {
        rows,
        breaks: Some(breaks),
    }
}
