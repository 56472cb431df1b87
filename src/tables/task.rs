//! A statement whose files have been read: to be solved, scored or drawn in this process.

use std::sync::Arc;
use std::time::Instant;

use crate::command::{self, Loaded, OrderFile};
use crate::formats::{Document, Notes, Order};
use crate::model::{Explanation, InputError, Problem, Spec};
use crate::report::Report;
use crate::search::driver::Host;
use crate::search::{self, Options, Solution};
use crate::settings::Statement;

type Result<T> = std::result::Result<T, InputError>;

/// Its errors are in the statement's voice, and its notes are not yet.
#[derive(Debug)]
pub(crate) struct Task {
    pub statement: Statement,
    pub spec: Spec,
    pub document: Document,
    pub options: Options,
    pub notes: Notes,
    start: Option<Order>,
}

impl Task {
    pub fn to_solve(statement: Statement) -> Result<Self> {
        let start = statement.search.start.clone();
        Self::read(statement, start.as_deref().map(OrderFile::Start))
    }

    pub fn to_evaluate(statement: Statement) -> Result<Self> {
        let start = statement.search.start.clone();
        Self::read(statement, OrderFile::scored(start.as_deref()))
    }

    fn read(statement: Statement, order_file: Option<OrderFile>) -> Result<Self> {
        let explain = |error| statement.explain(error);
        let mut notes = Notes::new();
        let loaded = statement.load(order_file, None, &mut notes);
        let Loaded {
            mut spec,
            document,
            order,
        } = loaded.map_err(explain)?;
        let options = statement.options_for(&mut spec, order.clone(), "");
        Ok(Self {
            options: options.map_err(explain)?,
            statement,
            spec,
            document,
            notes,
            start: order,
        })
    }

    /// A time limit counts from here. `host` has no time spent yet.
    pub fn solve(&self, host: Host) -> Result<Solution> {
        let began = Instant::now();
        let solution = Problem::new(self.spec.clone()).and_then(|problem| {
            let spent = began.elapsed();
            search::solve_hosted(&Arc::new(problem), &self.options, Host { spent, ..host })
        });
        solution.map_err(|error| self.statement.explain(error))
    }

    pub fn evaluate(&self) -> Result<Explanation> {
        Problem::new(self.spec.clone())
            .and_then(|problem| command::audit(&problem, &self.options))
            .map_err(|error| self.statement.explain(error))
    }

    /// What a strict caller does not accept of it.
    pub fn unmet(&self, explanation: &Explanation) -> Option<String> {
        explanation.shortcoming().filter(|_| self.statement.strict)
    }

    pub fn report(&self) -> Result<Report<'_>> {
        let file = &self.statement.file;
        Report::new(file, &self.spec, &self.document, None, self.start.clone())
            .map_err(|error| self.statement.explain(error))
    }
}
