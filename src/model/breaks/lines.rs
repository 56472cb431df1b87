//! Between logs as callers see them and lines with markers.

use std::borrow::Cow;

use super::Breaks;
use crate::model::{InputError, Lists, Problem};

impl Problem {
    pub(crate) fn log_breaks(&self) -> &Breaks {
        self.breaks
            .as_ref()
            .expect("only a problem with breaks has a log")
    }

    /// The rows that a log leaves out.
    pub(crate) fn pool_of<'a>(&self, line: &'a [u32]) -> &'a [u32] {
        self.split_log(line).last().unwrap_or_default()
    }

    /// The rows of each break in turn, and then the pool.
    pub(crate) fn split_log<'a>(
        &self,
        line: &'a [u32],
    ) -> impl Iterator<Item = &'a [u32]> + use<'a> {
        let first_marker = self.objects() as u32;
        line[self.history..].split(move |&entry| entry >= first_marker)
    }

    /// The reverse of `split_log`.
    pub(crate) fn join_log<'a>(
        &self,
        breaks: impl Iterator<Item = &'a [u32]>,
        pool: impl IntoIterator<Item = u32>,
    ) -> Vec<u32> {
        let mut line: Vec<u32> = (0..self.history as u32).collect();
        for (marker, rows) in (self.objects() as u32..).zip(breaks) {
            line.extend(rows);
            line.push(marker);
        }
        line.extend(pool);
        line
    }

    /// The rows as given; with breaks, all in the pool.
    pub(crate) fn given_line(&self) -> Vec<u32> {
        let breaks = std::iter::repeat_n(
            &[][..],
            self.breaks.as_ref().map_or(0, |breaks| breaks.len()),
        );
        self.join_log(breaks, self.history as u32..self.objects() as u32)
    }

    /// The history and the objects that have a position.
    pub(crate) fn placed<'a>(&self, line: &'a [u32]) -> Cow<'a, [u32]> {
        let Some(breaks) = &self.breaks else {
            return line.into();
        };
        line[..self.history]
            .iter()
            .chain(self.split_log(line).take(breaks.len()).flatten())
            .copied()
            .collect()
    }

    /// The line of an order, which comes with the break of each row if the problem has any. It may
    /// break any rule. Errors name `field`.
    pub(crate) fn any_line_of(
        &self,
        order: &[u32],
        numbers: Option<&[u32]>,
        field: &str,
    ) -> Result<Vec<u32>, InputError> {
        let fault = |message: String| Err(InputError::new(field, message));
        let Some(breaks) = &self.breaks else {
            return match numbers {
                Some([_, ..]) => {
                    fault("it puts rows in breaks, and the problem has none".to_owned())
                }
                _ => self.line_of(order, field).map(|mut line| {
                    for each in self.each.iter() {
                        line.sort_by_key(|&object| each.list_of(self.row_of[object as usize]))
                    }
                    line
                }),
            };
        };
        let numbers = numbers.unwrap_or_default();
        if numbers.len() != order.len() {
            return fault(format!(
                "it has {} rows and {} breaks; give the break of each row",
                order.len(),
                numbers.len()
            ));
        }
        let mut entries = Vec::with_capacity(order.len());
        for (&row, &number) in order.iter().zip(numbers) {
            match breaks.index_of.get(number as usize) {
                _ if row as usize >= self.rows() => return fault(format!("there is no row {row}")),
                None => {
                    return fault(format!(
                        "there is no break {number}; the {} are numbered from 0",
                        breaks.len()
                    ));
                }
                Some(&index) => entries.push((index, row)),
            }
        }
        entries.sort_by_key(|entry| entry.0);
        let mut unused: Vec<_> = (0..self.rows() as u32)
            .map(|row| self.objects_of(row))
            .collect();
        for (_, row) in &mut entries {
            let Some(object) = unused[*row as usize].next() else {
                return fault(format!(
                    "{:?} appears too often; list each copy at most once",
                    self.id(*row)
                ));
            };
            *row = object;
        }
        Ok(self.join_log(
            Lists::collect(breaks.len(), entries.into_iter()).iter(),
            unused.into_iter().flatten(),
        ))
    }
}
