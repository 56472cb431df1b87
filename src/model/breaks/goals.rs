//! Rating points: what rows deliver in each break, and what they should in all.

use std::collections::BTreeMap;

use super::TimedBreak;
use super::check::check_value;
use crate::model::{InputError, Lists, Problem, Spec};

/// A goal that is missed by less than this share is missed by rounding.
const ROUNDING: f64 = 1e-9;
const NO_AUDIENCE: u32 = u32::MAX;

/// The people that some rows are meant to reach.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Audience {
    /// The rows that count it.
    pub rows: Vec<u32>,
    /// What one of those delivers in each break.
    pub points: Vec<f64>,
}

impl Audience {
    /// `points` has a figure for each of [`Spec::breaks`].
    pub fn new(rows: Vec<u32>, points: Vec<f64>) -> Self {
        Self { rows, points }
    }
}

/// The points that the rows of each value should deliver in all.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// The name of the attribute, such as the campaign.
    pub attribute: String,
    /// `(row, points)` entries. One row of a value is enough, and several must agree. 0 asks for nothing.
    pub points: Vec<(u32, f64)>,
}

impl Goal {
    /// Goals for the values of an attribute, as its rows state them.
    pub fn new(attribute: impl Into<String>, points: Vec<(u32, f64)>) -> Self {
        Self {
            attribute: attribute.into(),
            points,
        }
    }
}

/// How one value's goal fares in a log.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GoalReport {
    /// The attribute's name.
    pub attribute: String,
    /// The value.
    pub value: String,
    /// The points that its rows should deliver.
    pub goal: f64,
    /// The points that they do.
    pub delivered: f64,
    /// Under [`Rule::Each`](crate::model::Rule::Each), the list whose goal it is.
    pub list: Option<String>,
}

impl GoalReport {
    pub(crate) fn is_met(&self) -> bool {
        Goals::shortfall_of(self.goal, self.delivered) == 0.0
    }
}

impl Spec {
    pub(in crate::model) fn check_goals(&self) -> Result<(), InputError> {
        let counted = self
            .audiences
            .iter()
            .flat_map(|audience| audience.rows.iter().copied());
        self.check_once(counted)
            .map_err(|message| InputError::new("audiences", message))?;
        for (index, audience) in self.audiences.iter().enumerate() {
            self.check_audience(audience)
                .map_err(|message| InputError::new(format!("audiences[{index}]"), message))?;
        }
        for (index, goal) in self.goals.iter().enumerate() {
            if self.goals[..index]
                .iter()
                .any(|earlier| earlier.attribute == goal.attribute)
            {
                return Err(InputError::new(
                    format!("goals[{index}]"),
                    format!("{:?} is given twice; give it once", goal.attribute),
                ));
            }
            self.check_goal(goal)
                .map_err(|message| InputError::new(format!("goals[{index}]"), message))?;
        }
        Ok(())
    }

    fn check_audience(&self, audience: &Audience) -> Result<(), String> {
        self.check_break(0)?;
        let [figures, breaks] = [audience.points.len(), self.breaks.len()];
        if figures != breaks {
            return Err(format!(
                "it has {figures} figures; give one for each of the {breaks} breaks"
            ));
        }
        audience
            .rows
            .iter()
            .try_for_each(|&row| self.check_own_row(row))?;
        audience
            .points
            .iter()
            .try_for_each(|&points| check_value(points))
    }

    fn check_goal(&self, goal: &Goal) -> Result<(), String> {
        if self.audiences.is_empty() {
            return Err(
                "no audience says what rows deliver; give one, or drop the goal".to_owned(),
            );
        } else if self.attribute(&goal.attribute).is_none() {
            let name = &goal.attribute;
            return Err(format!(
                "there is no attribute {name:?}; add it, with a penalty of 0 if it is only for goals"
            ));
        }
        goal.points
            .iter()
            .try_for_each(|&(row, points)| self.check_own_row(row).and(check_value(points)))
    }
}

impl Problem {
    pub(crate) fn has_goals(&self) -> bool {
        self.breaks
            .as_ref()
            .is_some_and(|breaks| !breaks.goals.is_empty())
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Goals {
    /// With nothing delivered yet.
    list: Vec<GoalReport>,
    of_rows: Lists<u32>,
    /// For each row; empty if there are no audiences.
    audience_of: Vec<u32>,
    /// `[audience][break]`
    points: Vec<Vec<f64>>,
}

impl Goals {
    pub(super) fn new(
        problem: &Problem,
        spec: &Spec,
        timed: &[TimedBreak],
    ) -> Result<Self, InputError> {
        let mut goals = Self::default();
        for (index, audience) in (0..).zip(&spec.audiences) {
            goals.audience_of.resize(spec.rows, NO_AUDIENCE);
            for &row in &audience.rows {
                goals.audience_of[row as usize] = index;
            }
            goals.points.push(
                timed
                    .iter()
                    .map(|each| audience.points[each.number as usize])
                    .collect(),
            );
        }
        let mut entries = Vec::new();
        for (index, goal) in spec.goals.iter().enumerate() {
            goals
                .add(problem, spec, goal, &mut entries)
                .map_err(|message| InputError::new(format!("goals[{index}]"), message))?;
        }
        goals.of_rows = Lists::collect(spec.rows + spec.history, entries.into_iter()).into_sets();
        Ok(goals)
    }

    /// Adds a goal for each value that has one, and `(row, goal)` to `entries` for its rows.
    fn add(
        &mut self,
        problem: &Problem,
        spec: &Spec,
        goal: &Goal,
        entries: &mut Vec<(u32, u32)>,
    ) -> Result<(), String> {
        let attribute = spec
            .attribute(&goal.attribute)
            .expect("its attribute was checked");
        let name = &attribute.name;
        let values = Lists::collect(spec.rows + spec.history, attribute.members.iter().copied());
        // For each value: its goal, and the row that first stated it.
        let mut stated: BTreeMap<u32, (usize, u32)> = BTreeMap::new();
        for &(row, points) in goal.points.iter().filter(|entry| entry.1 > 0.0) {
            if values[row as usize].is_empty() {
                return Err(format!(
                    "{:?} has a goal and no {name:?}; give it one, or drop its goal",
                    problem.id(row)
                ));
            }
            for &value in &values[row as usize] {
                let (index, first) = *stated.entry(value).or_insert((self.list.len(), row));
                let value = attribute.value_name(value);
                let Some(known) = self.list.get(index) else {
                    self.list.push(GoalReport {
                        attribute: name.clone(),
                        value,
                        goal: points,
                        delivered: 0.0,
                        list: None,
                    });
                    continue;
                };
                if known.goal != points {
                    let [first, other] = [first, row].map(|row| problem.id(row));
                    return Err(format!(
                        "{name} {value:?} has a goal of {} on {first:?} and of {points} on {other:?}; \
                         write its whole goal on one of its rows, or the same on all",
                        known.goal
                    ));
                }
            }
        }
        let with_goal = |&(row, value): &(u32, u32)| Some((row, stated.get(&value)?.0 as u32));
        entries.extend(attribute.members.iter().filter_map(with_goal));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn target(&self, goal: usize) -> f64 {
        self.list[goal].goal
    }

    #[inline]
    pub fn of_row(&self, row: u32) -> &[u32] {
        &self.of_rows[row as usize]
    }

    /// What a copy of a row delivers in a break.
    #[inline]
    pub fn points(&self, row: u32, index: usize) -> f64 {
        let audience = self
            .audience_of
            .get(row as usize)
            .and_then(|&audience| self.points.get(audience as usize));
        audience.map_or(0.0, |points| points[index])
    }

    /// Each placed copy of a log as its row, and the points that it delivers.
    fn spots<'a>(
        &'a self,
        problem: &'a Problem,
        line: &'a [u32],
    ) -> impl Iterator<Item = (u32, f64)> {
        let breaks = problem
            .split_log(line)
            .take(problem.log_breaks().len())
            .enumerate();
        breaks.flat_map(move |(index, objects)| {
            let rows = objects
                .iter()
                .map(|&object| problem.row_of[object as usize]);
            rows.map(move |row| (row, self.points(row, index)))
        })
    }

    pub(super) fn all_points(&self, problem: &Problem, line: &[u32]) -> Option<f64> {
        let sum = || {
            self.spots(problem, line)
                .fold(0.0, |sum, spot| sum + spot.1)
        };
        (!self.points.is_empty()).then(sum)
    }

    /// For each goal.
    pub fn delivered(&self, problem: &Problem, line: &[u32]) -> Vec<f64> {
        let mut delivered = vec![0.0; self.list.len()];
        if self.is_empty() {
            return delivered;
        }
        for (row, points) in self.spots(problem, line) {
            for &goal in self.of_row(row) {
                delivered[goal as usize] += points;
            }
        }
        delivered
    }

    fn shortfall_of(goal: f64, delivered: f64) -> f64 {
        let missing = goal - delivered;
        if missing > ROUNDING * goal {
            missing * missing / goal
        } else {
            0.0
        }
    }

    pub fn shortfalls(&self, delivered: &[f64]) -> impl Iterator<Item = f64> {
        self.list
            .iter()
            .zip(delivered)
            .map(|(goal, &delivered)| Self::shortfall_of(goal.goal, delivered))
    }

    pub fn shortfall(&self, delivered: &[f64]) -> f64 {
        self.shortfalls(delivered).fold(0.0, |sum, own| sum + own)
    }

    pub(in crate::model) fn reports(&self, delivered: &[f64]) -> Vec<GoalReport> {
        let each = self.list.iter().zip(delivered);
        each.map(|(goal, &delivered)| GoalReport {
            delivered,
            ..goal.clone()
        })
        .collect()
    }
}
