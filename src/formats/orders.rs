//! Reading an order back, in any form that `solve` writes.

use std::collections::HashMap;

use super::names::Wanted;
use super::spots::Found;
use super::table::Table;
use super::{Document, Notes, Result, Settings, Source, json};
use crate::model::{Change, Spec, fold};

/// The row at each position, with its break if the problem has any.
#[derive(Debug, Clone, Default)]
pub(crate) struct Order {
    pub rows: Vec<u32>,
    pub breaks: Option<Vec<u32>>,
    /// Of a start: the copies that it cannot list, for their rows or breaks are gone.
    pub lost: Vec<Change>,
}

impl Order {
    pub(super) fn of_log(entries: Vec<(u32, u32)>) -> Self {
        let (rows, breaks) = entries.into_iter().unzip();
        Self {
            rows,
            breaks: Some(breaks),
            lost: Vec::new(),
        }
    }
}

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
    pub(super) fn read_order(
        &self,
        source: Source,
        spec: &Spec,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Order> {
        let content = source.content(&settings.for_order(), notes)?;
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
        let order = |rows| Order {
            rows,
            ..Order::default()
        };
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
        let is_text = content.text().is_ok();
        let other = match Table::read(content, &wanted, &settings.for_order(), notes) {
            Ok(other) => other,
            Err(_) if is_text => return listed.map(order),
            Err(error) => return Err(error),
        };
        let rows = self.match_rows(&other, settings);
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

    /// The row of the problem that each row of a table is.
    pub(super) fn match_rows(&self, other: &Table, settings: &Settings) -> Vec<Found> {
        let id = settings.id.as_deref();
        match (&self.table, id, &settings.asked.each) {
            (Some(own), None, _) => own.match_rows(other, settings.count.is_some()),
            (Some(_), Some(id), Some(list)) => self.match_in_lists(other, [id, list], settings),
            _ => other
                .column(id.unwrap_or("id"))
                .map(self.row_finder())
                .collect(),
        }
    }

    /// By id and list. An id that only one list has is enough, unless a past ties rows to their lists.
    fn match_in_lists(
        &self,
        other: &Table,
        [id, list]: [&str; 2],
        settings: &Settings,
    ) -> Vec<Found> {
        let lists = self.column(list).into_iter().map(fold);
        let keys = self.ids.iter().map(String::as_str).zip(lists);
        let rows: HashMap<_, u32> = keys.zip(0..).collect();
        let row_of = self.row_finder();
        let is_shared = self.has_shared_ids();
        let is_tied = settings.asked.now.is_some() && other.has_column(list);
        let find = |(id, name): (&str, &str)| match rows.get(&(id, fold(name))) {
            Some(&row) => Ok(row),
            None if is_shared || is_tied => {
                Err(format!("there is no id {id:?} with {list} {name:?}"))
            }
            None => row_of(id),
        };
        other.column(id).zip(other.column(list)).map(find).collect()
    }
}
