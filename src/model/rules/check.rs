//! The checks on rules as a whole, and those that several kinds share. None needs an order.

use std::collections::BTreeSet;
use std::time::Duration;

use super::meaning::Checked;
use super::{Rule, Span};
use crate::model::clock::check_time;
use crate::model::score::PRIORITIES;
use crate::model::{InputError, Spec};

/// A trail looks at every soft rule of a row, so their number bounds its work.
const MAX_RULES: usize = 1000;

impl Spec {
    pub(in crate::model) fn check_rules(&self) -> Result<(), InputError> {
        if self.rules.len() > MAX_RULES {
            return Err(InputError::new(
                "rules",
                format!(
                    "there are {}, and the limit is {MAX_RULES}",
                    self.rules.len()
                ),
            ));
        }
        for (index, rule) in self.rules.iter().enumerate() {
            let fault =
                |message| InputError::new(format!("rules[{index}]"), format!("{rule}: {message}"));
            self.check_rule(rule).map_err(fault)?;
        }
        let priorities: BTreeSet<i32> = self
            .attributes
            .iter()
            .map(|each| each.priority)
            .chain([0])
            .collect();
        if priorities.len() > PRIORITIES {
            let message = format!(
                "there are {} different ones, 0 included; use at most {PRIORITIES}",
                priorities.len()
            );
            return Err(InputError::new("priority", message));
        }
        self.check_objective()
            .map_err(|message| InputError::new("objective", message))
    }

    pub(in crate::model) fn has_pair_gap(&self) -> bool {
        self.rules.iter().any(Rule::is_pair_gap)
    }

    fn check_objective(&self) -> Checked {
        let objective = self.objective;
        if !self.breaks.is_empty() && !objective.works_with_breaks() {
            return Err(format!(
                "{objective} has no meaning with breaks; use time, distance or adjacent"
            ));
        }
        if objective.cost().is_in_time() {
            self.check_clock(Duration::ZERO)?;
        }
        if objective.counts_penalties() {
            return Ok(());
        }
        if let Some(attribute) = self
            .attributes
            .iter()
            .find(|attribute| attribute.penalty > 0.0)
        {
            let name = &attribute.name;
            return Err(format!(
                "{objective} counts no penalties, and {name:?} has one; give it a gap or a cap instead"
            ));
        }
        if !self.has_pair_gap() && (self.all_pairs().next().is_some() || self.cities.is_some()) {
            return Err(format!(
                "{objective} counts no penalties, so the pairs would do nothing; give them a pair gap"
            ));
        }
        Ok(())
    }

    fn check_rule(&self, rule: &Rule) -> Checked {
        let terms = rule.terms();
        if let Some(name) = terms.attribute {
            let attribute = self.attribute(name).ok_or_else(|| {
                format!("there is no attribute {name:?}; add it, with a penalty of 0 if it is only for rules")
            })?;
            let is_unknown = |value: &&&str| attribute.value_named(value).is_none();
            if let Some(value) = terms.values.iter().find(is_unknown) {
                return Err(format!(
                    "{name:?} has no value {value:?}; add it to the values' names"
                ));
            }
        }
        rule.meaning().check(self)
    }

    pub(in crate::model) fn check_own_row(&self, row: u32) -> Checked {
        if (row as usize) < self.rows {
            return Ok(());
        }
        Err(format!(
            "there is no row {row} to order; the {} rows are numbered from 0",
            self.rows
        ))
    }

    pub(in crate::model) fn check_once(&self, rows: impl Iterator<Item = u32>) -> Checked {
        let mut seen = vec![false; self.rows + self.history];
        for row in rows {
            self.check_row(row)?;
            if seen[row as usize] {
                return Err(format!("row {row} is listed twice; list it once"));
            }
            seen[row as usize] = true;
        }
        Ok(())
    }

    pub(in crate::model) fn check_break(&self, number: u32) -> Checked {
        match self.breaks.len() {
            0 => Err("there are no breaks; give some, or drop the rule".to_owned()),
            count if number as usize >= count => Err(format!(
                "there is no break {number}; the {count} breaks are numbered from 0"
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn check_alone(&self, kind: &str) -> Checked {
        match self
            .rules
            .iter()
            .filter(|rule| rule.terms().kind == kind)
            .count()
        {
            ..2 => Ok(()),
            _ => Err("it is given twice; list all its rows in one".to_owned()),
        }
    }

    /// `(row, break)` entries.
    pub(super) fn check_homes(&self, homes: &[(u32, u32)]) -> Checked {
        self.check_break(0)?;
        homes
            .iter()
            .try_for_each(|&(row, home)| self.check_own_row(row).and(self.check_break(home)))
    }

    pub(super) fn check_clock(&self, time: Duration) -> Checked {
        if self.durations.is_empty() && self.rows > 0 {
            return Err(
                "it counts in time, and the rows have no lengths; give each a duration".to_owned(),
            );
        }
        check_time(time)
    }

    pub(super) fn check_dates(&self) -> Checked {
        let message = "weekdays and weeks need dates; give one with each break, or with the time at which the rows begin";
        self.first_day.map(|_| ()).ok_or_else(|| message.to_owned())
    }

    pub(super) fn check_calendar(&self) -> Checked {
        if self.cyclic {
            return Err(
                "a loop comes round at any time of day; drop the rule or the loop".to_owned(),
            );
        }
        if self.breaks.is_empty() {
            self.check_clock(Duration::ZERO)
        } else {
            Ok(())
        }
    }

    pub(super) fn check_gap(&self, gap: Span) -> Checked {
        match gap {
            Span::Positions(_) => Ok(()),
            Span::Time(time) => self.check_clock(time),
            _ => Err(format!(
                "a gap is in positions or time; for one in each {gap}, use a cap"
            )),
        }
    }
}
