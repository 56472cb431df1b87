//! A table for a problem that has none: each row's id, and the values that its rules compare.

use super::Document;
use super::grid::Grid;
use super::names::same_column;
use super::table::{Origin, Table};
use crate::columns::BreakNames;
use crate::interrupt;
use crate::model::{Attribute, Lists, Rule, Spec};

const ID: &str = "id";
const MOST_ATTRIBUTES: usize = 20;

/// The one that makes the lists comes first.
fn shown_attributes(spec: &Spec) -> Vec<&Attribute> {
    let makes_lists = |name: &str| {
        let mut rules = spec.rules.iter();
        rules.any(|rule| matches!(rule, Rule::Each { attribute } if attribute == name))
    };
    let mut attributes = Vec::from_iter(&spec.attributes);
    attributes.retain(|attribute| !same_column(&attribute.name, ID));
    attributes.sort_by_key(|attribute| !makes_lists(&attribute.name));
    attributes.truncate(MOST_ATTRIBUTES);
    attributes
}

impl Document {
    pub fn is_table(&self) -> bool {
        self.table.is_some()
    }

    pub fn of_problem(spec: &Spec) -> Self {
        let document = Self::of(spec);
        let attributes = shown_attributes(spec);
        let values_of = |attribute: &&Attribute| {
            Lists::collect(spec.rows + spec.history, attribute.members.iter().copied())
        };
        let values = Vec::from_iter(attributes.iter().map(values_of));
        let mut grid = Grid::new("order");
        grid.push_cell(ID);
        for attribute in &attributes {
            grid.push_cell(&attribute.name);
        }
        grid.keep_row(1);
        for row in 0..spec.rows {
            interrupt::heed(16 * attributes.len() + 16);
            grid.push_cell(&document.id(row as u32));
            for (attribute, values) in attributes.iter().zip(&values) {
                let names = values[row].iter().map(|&value| attribute.value_name(value));
                grid.push_cell(&Vec::from_iter(names).join(";"));
            }
            grid.keep_row(row + 2);
        }
        Self {
            table: Some(Table::plain(grid, Origin::Problem)),
            breaks: BreakNames::by_numbers(spec.breaks.len()),
            ..document
        }
    }
}
