//! Where the jobs of each store format lie, so that no node is offered one that it does not understand.
//!
//! A node that reads only format 1 or 2 never sees a later shelf. On the last shelf, a job waits
//! under its newest need, and a node takes only from the needs that it has.

use super::ALL_NODES;
use crate::jobs::needs;
use crate::wire::internal::Record;

#[derive(Debug, Clone, Copy)]
pub(super) struct Shelf {
    /// Begins the keys of its records.
    pub key: &'static str,
    pub queue: &'static str,
    is_by_need: bool,
}

pub(super) const SHELVES: [Shelf; 3] = [
    Shelf {
        key: "job",
        queue: "jobs",
        is_by_need: false,
    },
    Shelf {
        key: "job2",
        queue: "jobs-v2",
        is_by_need: false,
    },
    Shelf {
        key: "job3",
        queue: "jobs-v3",
        is_by_need: true,
    },
];

/// An index in [`SHELVES`].
pub(super) fn shelf_of(record: &Record) -> usize {
    record.format() as usize - 1
}

/// Where a job that this node understands waits.
pub(super) fn queue_subject(record: &Record) -> String {
    let need = needs::LATER[needs::newest(&record.needs).unwrap_or(0)];
    SHELVES[shelf_of(record)].subject(need, &record.job().id)
}

impl Shelf {
    fn subject(self, need: &str, id: &str) -> String {
        if self.is_by_need {
            format!("{}.{need}.{id}", self.queue)
        } else {
            format!("{}.{id}", self.queue)
        }
    }

    /// Matches a job's message whatever it needs.
    pub fn subject_of_any(self, id: &str) -> String {
        self.subject("*", id)
    }

    /// The name of each consumer that this node takes from, and its subjects if it has not all.
    pub fn consumers(self) -> Vec<(&'static str, Option<String>)> {
        if !self.is_by_need {
            return vec![(ALL_NODES, None)];
        }
        let consumer = |&need: &&'static str| (need, Some(self.subject(need, "*")));
        needs::LATER.iter().map(consumer).collect()
    }
}
