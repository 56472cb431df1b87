//! Between logs as callers see them and lines with markers.

use std::borrow::Cow;
use std::ops::Range;

use super::Breaks;
use crate::model::pins::indices_of;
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

    /// The rows as given; with breaks, all in the pool that have not aired.
    pub(crate) fn given_line(&self) -> Vec<u32> {
        if let Some(each) = self.each_log() {
            return each
                .parts
                .iter()
                .flat_map(|part| part.problem.given_line())
                .collect();
        }
        match self.breaks {
            Some(_) => self.join_log(
                self.with_past(std::iter::repeat(&[][..])),
                self.open_objects(),
            ),
            None => (0..self.objects() as u32).collect(),
        }
    }

    /// The break of each row that is placed, by its number as given; none without breaks.
    pub(crate) fn break_numbers(&self, line: &[u32]) -> Vec<u32> {
        let timed = self.breaks.iter().flat_map(|breaks| &breaks.timed);
        let numbers = timed
            .zip(self.split_log(line))
            .flat_map(|(each, rows)| rows.iter().map(|_| each.number));
        numbers.collect()
    }

    /// The history and the objects that have a position. In lists of logs, one copy stands for all.
    pub(crate) fn placed<'a>(&self, line: &'a [u32]) -> Cow<'a, [u32]> {
        if self.each_log().is_some() {
            return self
                .order_of(line)
                .into_iter()
                .map(|row| self.objects_of(row).start)
                .collect();
        }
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
        let fault = |message: String| InputError::new(field, message);
        let numbers = numbers.unwrap_or_default();
        if self.breaks.is_some() || self.each_log().is_some() {
            return self.log_of(order, numbers).map_err(fault);
        }
        if !numbers.is_empty() {
            return Err(fault(
                "it puts rows in breaks, and the problem has none".to_owned(),
            ));
        }
        let mut line = self.line_of(order, field)?;
        if let Some(each) = &self.each {
            line.sort_by_key(|&object| each.list_of(self.row_of[object as usize]));
        }
        Ok(line)
    }

    /// Promos are passed over, unless the problem has copies of them.
    pub(in crate::model) fn log_of(
        &self,
        order: &[u32],
        numbers: &[u32],
    ) -> Result<Vec<u32>, String> {
        if numbers.len() != order.len() {
            return Err(format!(
                "it has {} rows and {} breaks; give the break of each row",
                order.len(),
                numbers.len()
            ));
        }
        if let Some(row) = order.iter().find(|&&row| row as usize >= self.rows()) {
            return Err(format!("there is no row {row}"));
        }
        if let Some(each) = self.each_log() {
            return each.logs_of(order, numbers);
        }
        let breaks = self.log_breaks();
        let mut entries = Vec::with_capacity(order.len());
        for (&row, &number) in order.iter().zip(numbers) {
            let Some(&index) = breaks.index_of.get(number as usize) else {
                return Err(format!(
                    "there is no break {number}; the {} are numbered from 0",
                    breaks.len()
                ));
            };
            let is_promo = self.with_fillers.is_some() && self.is_filler(row);
            if !is_promo && !breaks.is_over(index as usize) {
                entries.push((index, row, None));
            }
        }
        for (index, past) in (0..).zip(breaks.past.iter()) {
            let entry = |&object: &u32| (index, self.row_of[object as usize], Some(object));
            entries.extend(past.iter().map(entry));
        }
        entries.sort_by_key(|entry| entry.0);
        let (indices, rows, aired): (Vec<u32>, Vec<u32>, _) = entries.into_iter().collect();
        let before = |index: usize| indices.partition_point(|&other| (other as usize) < index);
        let runs = breaks
            .channels
            .iter()
            .map(|channel| before(channel.breaks.start)..before(channel.breaks.end));
        let (placed, pool) = self.hand_out_copies(&rows, aired, &Vec::from_iter(runs))?;
        let by_break = Lists::collect(breaks.len(), indices.into_iter().zip(placed));
        let mut line = self.join_log(by_break.iter(), pool);
        self.match_tied_copies(&mut line);
        Ok(line)
    }

    /// An object for each of a log's `rows` that is not `placed` yet, and the objects that are left over. A pinned copy goes
    /// to its pin if its row is there, and is otherwise the last to be handed out.
    fn hand_out_copies(
        &self,
        rows: &[u32],
        mut placed: Vec<Option<u32>>,
        channels: &[Range<usize>],
    ) -> Result<(Vec<u32>, Vec<u32>), String> {
        let mut is_pinned = vec![false; self.objects()];
        let mut is_taken = vec![false; self.objects()];
        for &(object, place) in &self.pins {
            is_pinned[object as usize] = true;
            let is_open = |&index: &usize| {
                rows[index] == self.row_of[object as usize] && placed[index].is_none()
            };
            if let Some(index) = indices_of(place, channels).find(is_open) {
                placed[index] = Some(object);
                is_taken[object as usize] = true;
            }
        }
        let mut unused: Vec<_> = (0..self.rows() as u32)
            .map(|row| self.open_copies(row))
            .collect();
        for (slot, &row) in placed.iter_mut().zip(rows) {
            if slot.is_some() {
                continue;
            }
            let object = unused[row as usize]
                .find(|&object| !is_pinned[object as usize])
                .or_else(|| {
                    self.open_copies(row)
                        .find(|&object| !is_taken[object as usize])
                })
                .ok_or_else(|| {
                    format!(
                        "{:?} appears too often; list each copy at most once",
                        self.id(row)
                    )
                })?;
            *slot = Some(object);
            is_taken[object as usize] = true;
        }
        let pool = self
            .open_objects()
            .filter(|&object| !is_taken[object as usize]);
        Ok((placed.into_iter().flatten().collect(), pool.collect()))
    }
}
