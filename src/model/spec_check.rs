//! The checks on a problem as plain data. Those on its rules and breaks lie beside them.

use foldhash::{HashMap, HashMapExt};

use super::{InputError, MAX_OBJECTS, MAX_PAIRS, Spec};

/// Keeps every sum of penalties finite.
const MAX_PENALTY: f64 = 1e100;

/// Says what is wrong with a penalty, if anything.
pub(crate) fn check_penalty(penalty: f64) -> Result<(), String> {
    if (0.0..=MAX_PENALTY).contains(&penalty) {
        return Ok(());
    }
    Err(format!(
        "the penalty is {penalty:?}; give a finite number from 0 to {MAX_PENALTY:e}"
    ))
}

impl Spec {
    pub(super) fn check(&self) -> Result<(), InputError> {
        self.check_size()?;
        self.check_lengths()?;
        if self.cyclic && self.history > 0 {
            return Err(InputError::new(
                "history",
                "a loop has no start for history to precede; drop one of the two",
            ));
        }
        // Each list checks its own.
        if self.list_attribute().is_none() {
            self.check_ids()?;
        }
        self.check_attributes()?;
        for (index, &(a, b, penalty)) in self.pairs.iter().enumerate() {
            (self
                .check_row(a)
                .and(self.check_row(b))
                .and(check_penalty(penalty)))
            .map_err(|message| InputError::new(format!("pairs[{index}]"), message))?;
        }
        for (index, &penalty) in self.matrix.iter().enumerate() {
            check_penalty(penalty)
                .map_err(|message| InputError::new(format!("matrix[{index}]"), message))?;
        }
        self.check_cities()?;
        self.check_offsets()?;
        self.check_breaks()?;
        self.check_goals()?;
        self.check_fillers()?;
        self.check_rules()
    }

    fn check_size(&self) -> Result<(), InputError> {
        let size = self.size();
        let rows = self.rows.saturating_add(self.history) as u64;
        if self.cities.is_some() && size.pairs > MAX_PAIRS as u64 {
            let pairs = size.pairs;
            let message = format!(
                "they make {pairs} pairs, and the limit is {MAX_PAIRS}; for a tour of any size, use the objective adjacent and no rules"
            );
            return Err(InputError::new("cities", message));
        }
        for (field, what, count, limit) in [
            ("rows", "rows", rows, MAX_OBJECTS),
            ("counts", "objects", size.objects, MAX_OBJECTS),
            ("pairs", "pairs", size.pairs, MAX_PAIRS),
            (
                "attributes",
                "attribute values",
                size.memberships,
                MAX_PAIRS,
            ),
        ] {
            if count > limit as u64 {
                return Err(InputError::new(
                    field,
                    format!(
                        "that makes {count} {what}, and the limit is {limit}; split the problem"
                    ),
                ));
            }
        }
        Ok(())
    }

    fn check_lengths(&self) -> Result<(), InputError> {
        for (field, given, needed, rule) in [
            (
                "ids",
                self.ids.len(),
                self.rows + self.history,
                "one for each row and history row",
            ),
            ("counts", self.counts.len(), self.rows, "one for each row"),
            (
                "durations",
                self.durations.len(),
                self.rows + self.history,
                "one for each row and history row",
            ),
            ("values", self.values.len(), self.rows, "one for each row"),
            (
                "matrix",
                self.matrix.len(),
                self.rows * self.rows.saturating_sub(1) / 2,
                "the cells below the diagonal",
            ),
        ] {
            if given != 0 && given != needed {
                return Err(InputError::new(
                    field,
                    format!("there are {given}; give none, or {needed}: {rule}"),
                ));
            }
        }
        Ok(())
    }

    fn check_ids(&self) -> Result<(), InputError> {
        let mut seen = HashMap::with_capacity(self.ids.len());
        for (row, id) in self.ids.iter().take(self.rows).enumerate() {
            let fault = |message: &str| Err(InputError::new(format!("ids[{row}]"), message));
            if id.is_empty() {
                return fault("the id is empty; give every row an id");
            }
            if let Some(first) = seen.insert(id.as_str(), row) {
                return fault(&format!(
                    "{id:?} is also the id at index {first}; ids must differ"
                ));
            }
        }
        Ok(())
    }

    fn check_attributes(&self) -> Result<(), InputError> {
        let mut names = HashMap::new();
        for (index, attribute) in self.attributes.iter().enumerate() {
            let fault = |part: &str, message| {
                InputError::new(format!("attributes[{index}].{part}"), message)
            };
            if names.insert(&attribute.name, index).is_some() {
                return Err(fault(
                    "name",
                    format!("{:?} is given twice; give it once", attribute.name),
                ));
            }
            check_penalty(attribute.penalty).map_err(|message| fault("penalty", message))?;
            let named = attribute.values.len();
            for &(row, value) in &attribute.members {
                self.check_row(row)
                    .map_err(|message| fault("rows", message))?;
                if named > 0 && value as usize >= named {
                    return Err(fault(
                        "values",
                        format!("value {value} has no name; name every value, or none"),
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn check_row(&self, row: u32) -> Result<(), String> {
        let rows = self.rows + self.history;
        if (row as usize) < rows {
            return Ok(());
        }
        Err(format!(
            "there is no row {row}; the {rows} rows are numbered from 0"
        ))
    }
}
