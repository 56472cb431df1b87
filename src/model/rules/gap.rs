//! Rows that share a value stay apart, in positions or in time.

use super::trail::{Occurrence, Ring};
use super::{Axis, Span};
use crate::model::Problem;
use crate::model::clock::length_text;
use crate::model::words::counted;

#[derive(Debug, Clone)]
pub(crate) struct Gap {
    pub axis: Axis,
    /// The largest gap that any row asks for.
    pub widest: i64,
    /// Whether the search chooses the gap.
    pub is_open: bool,
    /// Each object's gap; empty if all have the widest.
    own: Vec<i64>,
}

impl Gap {
    /// `None` if it asks for nothing.
    pub(super) fn uniform(gap: Span) -> Option<Self> {
        let (axis, widest) = gap.measure();
        (widest > i64::from(axis == Axis::Positions)).then(|| Self {
            axis,
            widest,
            is_open: false,
            own: Vec::new(),
        })
    }

    pub(super) fn open() -> Self {
        Self {
            axis: Axis::Positions,
            widest: 1,
            is_open: true,
            own: Vec::new(),
        }
    }

    /// One rule for each axis that some row uses.
    pub(super) fn own(problem: &Problem, gaps: &[(u32, Span)]) -> impl Iterator<Item = Self> {
        [Axis::Positions, Axis::Time]
            .into_iter()
            .filter_map(move |axis| {
                let on_axis = gaps
                    .iter()
                    .map(|&(row, gap)| (row, gap.measure()))
                    .filter(|entry| entry.1.0 == axis);
                let own = problem.per_object(0, on_axis.map(|(row, (_, gap))| (row, gap)));
                let widest = own.iter().copied().max().filter(|&widest| widest > 0)?;
                Some(Self {
                    axis,
                    widest,
                    is_open: false,
                    own,
                })
            })
    }

    /// What a pair adds to the shortfall if it lacks so many rows.
    #[inline]
    pub fn shortfall(lack: f64) -> f64 {
        lack * lack
    }

    pub fn is_uniform(&self) -> bool {
        self.own.is_empty()
    }

    #[inline]
    pub fn of(&self, object: u32) -> i64 {
        self.own
            .get(object as usize)
            .copied()
            .unwrap_or(self.widest)
    }

    #[inline]
    pub(super) fn between(&self, earlier: &Occurrence, later: &Occurrence) -> i64 {
        if self.axis == Axis::Time {
            later.start - earlier.end
        } else {
            later.position - earlier.position
        }
    }

    /// What two rows lack. In a loop they are measured the shorter way round, and only once.
    #[inline]
    pub(super) fn lack(&self, earlier: &Occurrence, later: &Occurrence, ring: Option<Ring>) -> i64 {
        let between = self.between(earlier, later);
        if let Some(ring) = ring {
            let other_way = match self.axis {
                Axis::Time => ring.time - (later.end - earlier.start),
                _ => ring.positions - between,
            };
            if (other_way, later.object) < (between, earlier.object) {
                return 0;
            }
        }
        self.of(earlier.object).max(self.of(later.object)) - between
    }

    pub(super) fn disproof(&self, problem: &Problem, group: usize) -> Option<String> {
        let (past, new) = problem.past_and_new(group);
        let gaps = new
            .iter()
            .map(|&object| self.of(object).max(i64::from(self.axis == Axis::Positions)));
        // Each row but one answers for the gap on one of its sides.
        let spared = if problem.cyclic && new.len() > 1 {
            0
        } else {
            gaps.clone().min()?
        };
        let spacing = gaps.fold(0, i64::saturating_add) - spared;
        let name = &problem.attribute_of(group).name;
        let value = problem.value_name(group);
        let rows = counted(new.len() as u64, "row");
        if self.axis == Axis::Time {
            let own: i64 = new
                .iter()
                .map(|&object| problem.clock.duration(object))
                .sum();
            let others = problem.clock.total - own;
            return (spacing > others).then(|| {
                let spacing = length_text(spacing);
let others = length_text(others);
                format!("{name}: {value} has {rows}; their gaps need {spacing} and all other rows last {others}")
            });
        }
        let wait = past.last().map_or(0, |&last| {
            (i64::from(last) + self.of(last) - problem.history as i64).max(0)
        });
        let needed = wait + spacing + i64::from(!problem.cyclic);
        let length = problem.len();
        (needed > length as i64).then(|| {
            let after = if wait > 0 { " after the history" } else { "" };
            let gap = if self.is_uniform() {
                format!("a gap of {} needs", self.widest)
            } else {
                "their gaps need".into()
            };
            format!(
                "{name}: {value} has {rows}; {gap} {needed} positions{after} and there are {length}"
            )
        })
    }

    /// Rows within one gap of each other hold different values, and there may not be enough.
    pub(super) fn too_few_values(&self, problem: &Problem, attribute: usize) -> Option<String> {
        let attribute = &problem.attributes[attribute];
        if self.axis != Axis::Positions || !self.is_uniform() || !attribute.overlapping {
            return None;
        }
        let held = |object: usize| {
            problem.groups_of[object]
                .iter()
                .filter(|&&group| attribute.groups.contains(&(group as usize)))
                .count()
        };
        let each = (problem.history..problem.objects()).map(held).min()?;
        let run = problem.len().min(self.widest as usize);
        let values = attribute.groups.len();
        (run * each > values).then(|| {
            let name = &attribute.name;
let needed = run * each;
            format!("{name}: any {run} rows in a row need {needed} different values, and there are {values}")
        })
    }
}
