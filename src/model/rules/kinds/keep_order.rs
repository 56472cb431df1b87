//! Rows that share a value keep the order in which they were given.

use crate::model::Problem;
use crate::model::rules::Rule;
use crate::model::rules::meaning::Meaning;
use crate::model::rules::terms::{Reader, Terms};

pub(super) struct Stated<'a>(pub &'a str);

pub(super) const READER: Reader = Reader {
    kind: "keep-order",
    read: |terms, _| {
        Ok(Rule::KeepOrder {
            attribute: terms.owned_attribute(),
        })
    },
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms_on(self.0)
    }

    fn is_hard(&self) -> bool {
        true
    }

    /// Only those that follow each other.
    fn row_pairs(&self, problem: &Problem) -> Vec<(u32, u32)> {
        let attribute = problem
            .attribute_named(self.0)
            .expect("its attribute was checked");
        let groups = problem.attributes[attribute].groups.clone();
        let neighbours = groups.flat_map(|group| problem.ordered_members(group).windows(2));
        let row = |object: u32| problem.row_of[object as usize];
        let rows = neighbours.map(|two| (row(two[0]), row(two[1])));
        rows.filter(|(a, b)| a != b).collect()
    }
}
