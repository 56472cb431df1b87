//! Many small problems side by side.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::objects::Carried;
use super::solving::Solver;
use super::{commands, status, tables, unary};
use crate::jobs::Error;
use crate::search::Options;
use crate::search::lists::side_by_side::{part_of, side_by_side};
use crate::wire::pb::{self, list_answer::Outcome};

/// What the least answer to a list counts for.
const ANSWER_BYTES: u64 = 600;

pub(super) enum Listed {
    Items(Box<pb::SolveRequest>),
    Table(pb::SolveTableRequest, Carried),
    Command(pb::Command),
}

impl Listed {
    /// By which it shares in the time and the threads.
    fn objects(&self) -> u64 {
        match self {
            Self::Items(list) => {
                unary::check_answer_fits(list).map_or(0, |()| unary::objects_and_breaks(list))
            }
            Self::Table(table, _) => table.rows.len() as u64,
            Self::Command(command) => commands::lines(command) as u64,
        }
    }

    /// What it and its answer count for in `Account::admit`. Its search is admitted when that begins.
    pub fn weight(&self) -> u64 {
        let own = match self {
            Self::Items(list) => unary::measure(list).1,
            Self::Table(table, _) => tables::weight(table),
            Self::Command(command) => commands::weight(command),
        };
        own + ANSWER_BYTES + 10 * self.objects()
    }
}

fn error_of(error: Error) -> Outcome {
    let reason = status::kind_of(&error).1.to_owned();
    let (field, message) = match error {
        Error::Invalid(error) => (error.field, error.message),
        other => (String::new(), other.to_string()),
    };
    Outcome::Error(pb::ListError {
        field,
        message,
        reason,
    })
}

impl Solver<'_> {
    pub fn solve_batch(
        &self,
        lists: Vec<Listed>,
        time_limit: Option<Duration>,
    ) -> Vec<pb::ListAnswer> {
        let Self {
            engine,
            account,
            began,
            ..
        } = *self;
        let sizes: Vec<usize> = lists.iter().map(|list| list.objects() as usize).collect();
        let total = sizes.iter().sum();
        let lists = Vec::from_iter(lists.into_iter().map(Some).map(Mutex::new));
        // An answer may be far larger than its table, and is held until all are done.
        let answers_held = Mutex::new(Vec::new());
        let end = began + time_limit.unwrap_or(engine.limits.max_time_limit);
        let solve = |list: Listed, size: usize, time: Option<Duration>| {
            let began = Instant::now();
            let adjust = |options: &mut Options| {
                let threads = part_of(engine.threads, size, total);
                options.threads = Some(options.threads.map_or(threads, |own| own.min(threads)));
                options.omits_worst = true;
                options.time_limit = options.time_limit.or(time_limit.and(time));
            };
            let own = Solver {
                began,
                deadline: time.map(|time| began + time),
                ..*self
            };
            let memory = account.nothing();
            let outcome = match list {
                Listed::Items(request) => {
                    unary::check_answer_fits(&request)?;
                    return Ok(Outcome::Solved(own.solve(*request, memory, 0, adjust)?));
                }
                Listed::Table(request, carried) => {
                    Outcome::Table(own.solve_table(request, carried, memory, adjust)?)
                }
                Listed::Command(command) => {
                    Outcome::Command(own.solve_command(command, memory, adjust)?)
                }
            };
            let held = account.reserve(tables::ANSWER_COPIES * outcome.encoded_len() as u64)?;
            answers_held
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(held);
            Ok(outcome)
        };
        let answer = |index: usize, time| {
            let list = lists[index]
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .take();
            let outcome = list.map(|list| solve(list, sizes[index], time).unwrap_or_else(error_of));
            pb::ListAnswer { outcome }
        };
        side_by_side(
            &sizes,
            engine.threads,
            Some(self.deadline.map_or(end, |deadline| deadline.min(end))),
            answer,
        )
    }
}
