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
/// What a cell takes beyond its text.
const CELL_BYTES: u64 = 12;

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

    /// About what `of_problem` takes. A value's name is copied into every row that has it.
    pub fn bytes_of_problem(spec: &Spec) -> u64 {
        let attributes = shown_attributes(spec);
        let of_names = |attribute: &&Attribute| {
            let name = |value: u32| attribute.values.get(value as usize).map_or(0, String::len);
            let members = attribute.members.iter();
            members
                .map(|member| name(member.1) as u64 + CELL_BYTES)
                .sum::<u64>()
        };
        let ids: u64 = spec.ids.iter().map(|id| id.len() as u64).sum();
        let cells = spec.rows as u64 * (attributes.len() as u64 + 2);
        attributes.iter().map(of_names).sum::<u64>() + ids + CELL_BYTES * cells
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
