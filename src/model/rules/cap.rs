//! At most so many rows of one value in a window of positions or time, on a page, or in a break.

use super::trail::Occurrence;
use super::{Axis, Span};
use crate::model::Problem;
use crate::model::clock::length_text;

#[derive(Debug, Clone)]
pub(crate) struct Cap {
    pub axis: Axis,
    /// The largest count and the widest window that any row asks for.
    pub most: i64,
    pub widest: i64,
    /// Each object's count and window; empty if all have those above.
    own: Vec<(i64, i64)>,
}

impl Cap {
    pub(super) fn uniform(most: u32, within: Span) -> Self {
        let (axis, widest) = within.measure();
        Self {
            axis,
            most: most.into(),
            widest,
            own: Vec::new(),
        }
    }

    /// One rule for each axis that some row uses.
    pub(super) fn own(problem: &Problem, caps: &[(u32, u32, Span)]) -> impl Iterator<Item = Self> {
        [Axis::Positions, Axis::Time, Axis::Pages, Axis::Breaks]
            .into_iter()
            .filter_map(move |axis| {
                let on_axis = caps.iter().filter(|entry| entry.2.measure().0 == axis);
                on_axis.clone().next()?;
                let own = problem.per_object(
                    (0, 0),
                    on_axis.map(|&(row, most, span)| (row, (most.into(), span.measure().1))),
                );
                let most = own.iter().map(|cap| cap.0).max()?;
                let widest = own.iter().map(|cap| cap.1).max()?;
                Some(Self {
                    axis,
                    most,
                    widest,
                    own,
                })
            })
    }

    pub fn is_uniform(&self) -> bool {
        self.own.is_empty()
    }

    /// The count and the window that an object opens.
    #[inline]
    pub fn of(&self, object: u32) -> (i64, i64) {
        self.own
            .get(object as usize)
            .copied()
            .unwrap_or((self.most, self.widest))
    }

    #[inline]
    pub(super) fn between(
        &self,
        problem: &Problem,
        earlier: &Occurrence,
        later: &Occurrence,
    ) -> i64 {
        match self.axis {
            Axis::Positions => later.position - earlier.position,
            Axis::Time => later.start - earlier.start,
            Axis::Pages => i64::from(!on_one_page(problem, earlier.position, later.position)),
            Axis::Breaks => i64::from(earlier.in_break != later.in_break),
        }
    }

    /// What is lacking if the row that is `holders` on from `earlier` lies `between` away.
    #[inline]
    pub(super) fn lack(&self, earlier: &Occurrence, holders: i64, between: i64) -> i64 {
        let (most, window) = self.of(earlier.object);
        if holders == most { window - between } else { 0 }
    }

    pub(super) fn disproof(&self, problem: &Problem, group: usize) -> Option<String> {
        let rows = problem.past_and_new(group).1.len() as i64;
        let length = problem.len() as i64;
        let most = self.most;
        let window = self.widest;
        if !self.is_uniform() || rows <= most {
            return None;
        }
        let windows = (rows - 1) / most;
        let rest = (rows - 1) % most;
        let in_loop = (rows.saturating_mul(window) - 1) / most + 1;
        let reason = match self.axis {
            Axis::Positions => {
                let needed = if problem.cyclic {
                    in_loop
                } else {
                    windows * window + rest + 1
                };
                (needed > length).then(|| {
                    format!("{most} in {window} needs {needed} positions and there are {length}")
                })
            }
            Axis::Time => {
                let needed = if problem.cyclic {
                    in_loop
                } else {
                    windows.saturating_mul(window)
                };
                let [window, wanted, total] =
                    [window, needed, problem.clock.total].map(length_text);
                (needed > problem.clock.total)
                    .then(|| format!("{most} in {window} needs {wanted} and all rows last {total}"))
            }
            Axis::Pages => {
                let page = i64::from(problem.page);
                let room = length / page * most.min(page) + most.min(length % page);
                (rows > room).then(|| format!("with {most} on a page there is room for {room}"))
            }
            Axis::Breaks => None,
        }?;
        let name = &problem.attribute_of(group).name;
        let value = problem.value_name(group);
        Some(format!("{name}: {value} has {rows} rows; {reason}"))
    }
}

/// History is on no page, and no page spans the seam of a loop.
#[inline]
fn on_one_page(problem: &Problem, earlier: i64, later: i64) -> bool {
    let index = if problem.cyclic {
        later.rem_euclid(problem.len() as i64)
    } else {
        later - problem.history as i64
    };
    later - earlier <= index % i64::from(problem.page)
}
