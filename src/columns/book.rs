//! What an order book's lines ask of their breaks: weekdays, dayparts, labels, and points.

use std::collections::HashMap;

use super::asked::{AudienceAsked, GoalAsked};
use super::break_names::Lanes;
use super::numbers::Numbers;
use super::per_row::PerRow;
use super::reader::Reader;
use super::{BreakAsked, Columns, ITEM_SEPARATOR, Result, weekly};
use crate::model::breaks::check_value;
use crate::model::{Attribute, Audience, Dictionary, Goal, Rule, Spec, fold};

impl BreakAsked {
    /// `None` if the breaks have no such column.
    fn cell(&self, columns: &Columns, name: &str) -> Option<&str> {
        let found = self
            .cells
            .iter()
            .find(|cell| columns.is_same(&cell.0, name));
        found.map(|cell| cell.1.as_str())
    }
}

impl Columns<'_> {
    /// The columns of the breaks whose values are compared with an attribute's.
    fn labels_for<'a>(&'a self, attribute: &'a str) -> impl Iterator<Item = &'a str> {
        let of_lists = self
            .asked
            .each
            .iter()
            .map(move |column| (column.as_str(), attribute));
        let labelled = self.asked.labelled().chain(of_lists);
        labelled
            .filter(move |entry| self.is_same(entry.0, attribute))
            .map(|entry| entry.1)
    }

    /// Lets an attribute know the breaks' values, so that they are compared as its own are.
    pub(super) fn add_labels(
        &self,
        attribute: &str,
        breaks: &[BreakAsked],
        dictionary: &mut Dictionary,
    ) {
        for label in self.labels_for(attribute) {
            for cell in breaks.iter().filter_map(|each| each.cell(self, label)) {
                for value in self.values_in(label, cell) {
                    dictionary.code(&value);
                }
            }
        }
    }

    /// Gives the breaks of `spec` the labels that its rules read.
    pub(super) fn label_breaks(&self, spec: &mut Spec, breaks: &[BreakAsked]) {
        let mut labels: Vec<&str> = spec
            .attributes
            .iter()
            .flat_map(|each| self.labels_for(&each.name))
            .collect();
        labels.sort_unstable();
        labels.dedup();
        for (own, asked) in spec.breaks.iter_mut().zip(breaks) {
            for &label in &labels {
                let values = self.values_in(label, asked.cell(self, label).unwrap_or_default());
                own.labels
                    .extend(values.into_iter().map(|value| (label.to_owned(), value)));
            }
        }
    }

    pub(super) fn lanes(&self, breaks: &[BreakAsked]) -> Vec<Lanes> {
        let lanes_of = |column: &String| {
            let of_row = |cell: &str| {
                cell.split(ITEM_SEPARATOR)
                    .map(fold)
                    .filter(|value| !value.is_empty())
                    .collect()
            };
            let of_break = |each: &BreakAsked| {
                let values = self.values_in(column, each.cell(self, column).unwrap_or_default());
                values.iter().map(|value| fold(value)).collect()
            };
            let of_breaks: Vec<Vec<String>> = breaks.iter().map(of_break).collect();
            let tells_apart = of_breaks.iter().any(|lanes| !lanes.is_empty());
            let cells = self.split(column).take_while(|_| tells_apart);
            Lanes {
                of_rows: cells.map(|cell| of_row(&cell)).collect(),
                of_breaks,
            }
        };
        self.asked
            .channel
            .iter()
            .chain(&self.asked.each)
            .map(lanes_of)
            .collect()
    }

    pub(super) fn label_rules(&self, attributes: &[Attribute]) -> Vec<Rule> {
        let asked = self.asked;
        let name = |column: &str| {
            attributes[self.find(attributes, column).unwrap_or(0)]
                .name
                .clone()
        };
        let matches = asked.matches.iter().map(|(column, label)| Rule::Match {
            attribute: name(column),
            label: label.clone(),
        });
        let avoided = asked.avoid.iter().map(|(column, label)| Rule::Avoid {
            attribute: name(column),
            label: label.clone(),
        });
        let channel = asked.channel.iter().map(|column| Rule::Channel {
            attribute: name(column),
            label: column.clone(),
        });
        matches.chain(avoided).chain(channel).collect()
    }
}

fn points(numbers: Numbers, cell: &str) -> std::result::Result<f64, String> {
    let points = numbers.parse(cell.trim_end_matches(['%', ' ']))?;
    check_value(points).map(|()| points)
}

impl PerRow<'_> {
    pub(super) fn calendar_rules(&self) -> Result<Vec<Rule>> {
        let asked = self.columns.asked;
        let mut rules = Vec::new();
        if let Some(column) = &asked.days {
            rules.push(Rule::Days(self.read(
                column,
                self.spec.rows,
                |_, cell, _| weekly::weekdays(cell),
            )?));
        }
        if let Some(column) = &asked.daypart {
            let cells = self.read(column, self.spec.rows, |_, cell, _| weekly::dayparts(cell))?;
            let of_row = |(row, stretches): (u32, Vec<_>)| {
                stretches.into_iter().map(move |(from, to)| (row, from, to))
            };
            rules.push(Rule::Dayparts(cells.into_iter().flat_map(of_row).collect()));
        }
        Ok(rules)
    }

    pub(super) fn audiences(&self, breaks: &[BreakAsked]) -> Result<Vec<Audience>> {
        let column = match &self.columns.asked.audience {
            None => return Ok(Vec::new()),
            Some(AudienceAsked::All(name)) => {
                let rows = (0..self.ordered_rows() as u32).collect();
                return Ok(vec![Audience::new(rows, self.points_of(breaks, name)?)]);
            }
            Some(AudienceAsked::Own(column)) => column,
        };
        let mut audiences: Vec<Audience> = Vec::new();
        let mut numbers = HashMap::new();
        for (row, name) in
            self.read(
                column,
                self.ordered_rows(),
                |_, cell, _| Ok(cell.to_owned()),
            )?
        {
            let number = *numbers.entry(fold(&name)).or_insert(audiences.len());
            if number == audiences.len() {
                if breaks
                    .iter()
                    .all(|each| each.cell(self.columns, &name).is_none())
                {
                    return Err(self.fault(
                        column,
                        row,
                        &format!("the breaks have no column {name:?}; check its spelling"),
                    ));
                }
                audiences.push(Audience::new(Vec::new(), self.points_of(breaks, &name)?));
            }
            audiences[number].rows.push(row);
        }
        if audiences.is_empty() {
            audiences.push(Audience::new(Vec::new(), vec![0.0; breaks.len()]));
        }
        Ok(audiences)
    }

    /// A blank cell delivers nothing.
    fn points_of(&self, breaks: &[BreakAsked], name: &str) -> Result<Vec<f64>> {
        let cells = breaks
            .iter()
            .map(|each| each.cell(self.columns, name).unwrap_or_default());
        let numbers = Numbers::new(self.columns.asked.decimal, cells.clone());
        let of_break = |(each, cell): (&BreakAsked, &str)| match cell {
            "" => Ok(0.0),
            _ => points(numbers, cell)
                .map_err(|message| each.place.saying(format!("in {name:?}, {message}"))),
        };
        breaks.iter().zip(cells).map(of_break).collect()
    }

    pub(super) fn goals(&self) -> Result<Vec<Goal>> {
        let attributes = &self.spec.attributes;
        let mut goals: Vec<Goal> = Vec::new();
        for (column, asked) in &self.columns.asked.goal {
            let attribute = &attributes[self.columns.find(attributes, column).unwrap_or(0)];
            if goals.iter().any(|goal| goal.attribute == attribute.name) {
                return Err(self.columns.given_twice("goal", column));
            }
            let points = match asked {
                GoalAsked::Own(own) => {
                    self.read(own, self.ordered_rows(), |reader: Reader, cell, _| {
                        points(reader.numbers, cell)
                    })?
                }
                GoalAsked::All(points) => {
                    let own = attribute
                        .members
                        .iter()
                        .filter(|member| (member.0 as usize) < self.ordered_rows());
                    own.map(|member| (member.0, *points)).collect()
                }
            };
            goals.push(Goal::new(&attribute.name, points));
        }
        Ok(goals)
    }
}
