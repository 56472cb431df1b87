//! A problem whose rows fall into lists, each of which is a problem of its own.

mod merge;
mod split;

use std::sync::Arc;

use super::{Explanation, InputError, List, Problem, Spec, Timetable};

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
    pub problem: Arc<Problem>,
}

fn in_list(attribute: &str, name: &str, text: &str) -> String {
    format!("{text} (in the list of {attribute} {name:?})")
}

impl Each {
    pub(super) fn new(
        spec: &Spec,
        abandoned: &dyn Fn() -> bool,
    ) -> Result<Option<Self>, InputError> {
        let attribute = spec
            .list_attribute()
            .map(|by| by.name.clone())
            .unwrap_or_default();
        let (pieces, homes) = split::split(spec)?;
        let mut parts = Vec::with_capacity(pieces.len());
        for split::Piece { name, rows, spec } in pieces {
            let named = |error: InputError| {
                InputError::new(error.field, in_list(&attribute, &name, &error.message))
            };
            let Some(problem) = Problem::unless(&mut { spec }, abandoned).map_err(named)? else {
                return Ok(None);
            };
            parts.push(Part {
                name,
                rows,
                problem: Arc::new(problem),
            });
        }
        Ok(Some(Self {
            parts,
            homes,
            attribute,
        }))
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
    pub fn orders(&self, order: &[u32]) -> Vec<Vec<u32>> {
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

    fn lines(&self, order: &[u32]) -> impl Iterator<Item = (&Problem, Vec<u32>)> {
        self.parts
            .iter()
            .zip(self.orders(order))
            .map(|(part, order)| {
                (
                    &*part.problem,
                    part.problem
                        .line_of(&order, "order")
                        .expect("the whole order was checked"),
                )
            })
    }

    pub(super) fn explain(&self, order: &[u32], listed: usize) -> Explanation {
        let explain = |(problem, line): (&Problem, Vec<u32>)| {
            problem.explain_line(&line, problem.lower_bound(), listed)
        };
        self.merge(self.lines(order).map(explain), listed)
    }

    pub fn timetable(&self, order: &[u32]) -> Timetable {
        let list = |part: &Part| List {
            name: part.name.clone(),
            objects: part.problem.len(),
        };
        let mut whole = Timetable {
            lists: self.parts.iter().map(list).collect(),
            ..Timetable::default()
        };
        if self.parts.iter().any(|part| part.problem.clock.is_set()) {
            for own in self
                .lines(order)
                .map(|(problem, line)| problem.timetable(&line))
            {
                whole.starts.extend(own.starts);
                whole.first_day = whole.first_day.or(own.first_day);
            }
        }
        whole
    }
}
