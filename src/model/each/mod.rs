//! A problem whose rows fall into lists, each of which is a problem of its own.

mod logs;
mod merge;
mod split;

use std::sync::Arc;

pub(crate) use merge::Merger;

use super::{Explanation, InputError, List, Problem, Spec, Timetable, Unplaced};

#[derive(Debug, Clone)]
pub(crate) struct Each {
    pub parts: Vec<Part>,
    /// Each row's list, and its number there.
    homes: Vec<(u32, u32)>,
    /// The name of the attribute that tells the lists apart.
    attribute: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub name: String,
    /// The number that each of its rows has in the whole.
    pub rows: Vec<u32>,
    /// The same for its breaks, rising.
    breaks: Vec<u32>,
    pub problem: Arc<Problem>,
}

fn in_list(attribute: &str, name: &str, text: &str) -> String {
    format!("{text} (in the list of {attribute} {name:?})")
}

impl Each {
    pub(super) fn new(spec: &Spec) -> Result<Self, InputError> {
        let attribute = spec
            .list_attribute()
            .map(|by| by.name.clone())
            .unwrap_or_default();
        let (pieces, homes) = split::split(spec)?;
        let mut parts = Vec::with_capacity(pieces.len());
        for split::Piece {
            name,
            rows,
            breaks,
            spec,
        } in pieces
        {
            let named = |error: InputError| {
                InputError::new(error.field, in_list(&attribute, &name, &error.message))
            };
            let problem = Problem::new(spec).map_err(named)?;
            parts.push(Part {
                name,
                rows,
                breaks,
                problem: Arc::new(problem),
            });
        }
        Ok(Self {
            parts,
            homes,
            attribute,
        })
    }

    pub fn list_of(&self, row: u32) -> u32 {
        self.homes[row as usize].0
    }

    /// Says which list an error is about.
    pub fn blame(&self, list: usize, error: InputError) -> InputError {
        InputError::new(
            error.field,
            in_list(&self.attribute, &self.parts[list].name, &error.message),
        )
    }

    /// Each list's part of a valid order, by its own numbers.
    fn orders(&self, order: &[u32]) -> Vec<Vec<u32>> {
        let mut orders: Vec<Vec<u32>> = self
            .parts
            .iter()
            .map(|part| Vec::with_capacity(part.problem.len()))
            .collect();
        for (list, row) in order.iter().map(|&row| self.homes[row as usize]) {
            orders[list as usize].push(row);
        }
        orders
    }

    /// Each list's own line, from one of the `whole`.
    pub fn lines(&self, whole: &Problem, line: &[u32]) -> Vec<Vec<u32>> {
        if self.has_breaks() {
            return self.split_logs(line).map(|log| log.1.to_vec()).collect();
        }
        let orders = self.parts.iter().zip(self.orders(&whole.order_of(line)));
        let own = orders.map(|(part, order)| part.problem.line_of(&order, "order"));
        own.map(|line| line.expect("the whole order was checked"))
            .collect()
    }

    /// The reverse of `lines`.
    pub fn join(&self, whole: &Problem, lines: &[Vec<u32>]) -> Vec<u32> {
        if self.has_breaks() {
            return lines.concat();
        }
        let order = self.whole_order(
            lines
                .iter()
                .zip(&self.parts)
                .map(|(line, part)| part.problem.order_of(line)),
        );
        whole
            .line_of(&order, "order")
            .expect("each list holds its rows")
    }

    /// From each list's order by its own numbers.
    fn whole_order(&self, orders: impl Iterator<Item = Vec<u32>>) -> Vec<u32> {
        let parts = self.parts.iter().zip(orders);
        parts
            .flat_map(|(part, order)| order.into_iter().map(|row| part.rows[row as usize]))
            .collect()
    }

    pub(super) fn explain(&self, whole: &Problem, line: &[u32], listed: usize) -> Explanation {
        let mut merger = Merger::new(self, listed);
        for (list, line) in self.lines(whole, line).iter().enumerate() {
            let own = &self.parts[list].problem;
            merger.add(list, own.explain_line(line, own.lower_bound(), listed));
        }
        merger.finish()
    }

    pub fn timetable(&self, whole: &Problem, line: &[u32]) -> Timetable {
        let lines = self.parts.iter().zip(self.lines(whole, line));
        self.join_timetables(lines.map(|(part, line)| {
            (
                part.problem.order_of(&line).len(),
                part.problem.timetable(&line),
            )
        }))
    }

    /// From each list's own, with the length of its order.
    pub fn join_timetables(&self, own: impl Iterator<Item = (usize, Timetable)>) -> Timetable {
        let mut all = Timetable::default();
        let own = Vec::from_iter(own);
        all.unplaced
            .reserve_exact(own.iter().map(|list| list.1.unplaced.len()).sum());
        for (part, (objects, own)) in self.parts.iter().zip(own) {
            all.lists.push(List {
                name: part.name.clone(),
                objects,
            });
            all.starts.extend(own.starts);
            all.first_day = own.first_day;
            all.utc_offsets = own.utc_offsets;
            all.breaks.extend(
                own.breaks
                    .iter()
                    .map(|&number| part.breaks[number as usize]),
            );
            let in_whole = |each: Unplaced| Unplaced {
                row: part.rows[each.row as usize],
                ..each
            };
            all.unplaced.extend(own.unplaced.into_iter().map(in_whole));
        }
        all
    }
}
