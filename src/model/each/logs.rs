//! Lists with breaks. A line of the whole is then each list's own line, one after another.

use super::{Each, Part, in_list};
use crate::model::Problem;

impl Problem {
    /// Its lists, if each is a log.
    pub(crate) fn each_log(&self) -> Option<&Each> {
        self.each.as_ref().filter(|each| each.has_breaks())
    }
}

impl Each {
    pub(super) fn has_breaks(&self) -> bool {
        self.parts
            .first()
            .is_some_and(|part| part.problem.breaks.is_some())
    }

    pub(super) fn split_logs<'a>(
        &'a self,
        mut line: &'a [u32],
    ) -> impl Iterator<Item = (&'a Part, &'a [u32])> {
        self.parts.iter().map(move |part| {
            let (own, rest) = line.split_at(part.problem.line_length());
            line = rest;
            (part, own)
        })
    }

    /// The problem of a row's list, and the number that a break has there.
    pub(in crate::model) fn break_of_list(&self, row: u32, number: u32) -> Option<(&Problem, u32)> {
        let part = &self.parts[self.list_of(row) as usize];
        Some((
            &part.problem,
            part.breaks.binary_search(&number).ok()? as u32,
        ))
    }

    pub(in crate::model) fn length_of_logs(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.problem.line_length())
            .sum()
    }

    pub(in crate::model) fn are_logs(&self, line: &[u32]) -> bool {
        line.len() == self.length_of_logs()
            && self
                .split_logs(line)
                .all(|(part, own)| part.problem.is_line(own))
    }

    pub(in crate::model) fn order_of_logs(&self, line: &[u32]) -> Vec<u32> {
        self.whole_order(
            self.split_logs(line)
                .map(|(part, own)| part.problem.order_of(own)),
        )
    }

    /// The line of rows that exist, each with the number of its break in the whole.
    pub(in crate::model) fn logs_of(
        &self,
        order: &[u32],
        numbers: &[u32],
    ) -> Result<Vec<u32>, String> {
        let mut logs = vec![(Vec::new(), Vec::new()); self.parts.len()];
        for (&row, number) in order.iter().zip(numbers) {
            let (list, own_row) = self.homes[row as usize];
            let part = &self.parts[list as usize];
            let Ok(own_number) = part.breaks.binary_search(number) else {
                let message = format!(
                    "{:?} is in break {}, which its list does not have",
                    part.problem.id(own_row),
                    number.saturating_add(1)
                );
                return Err(in_list(&self.attribute, &part.name, &message));
            };
            logs[list as usize].0.push(own_row);
            logs[list as usize].1.push(own_number as u32);
        }
        let mut line = Vec::new();
        for (part, (order, numbers)) in self.parts.iter().zip(logs) {
            let own = part.problem.log_of(&order, &numbers);
            line.extend(own.map_err(|message| in_list(&self.attribute, &part.name, &message))?);
        }
        Ok(line)
    }
}
