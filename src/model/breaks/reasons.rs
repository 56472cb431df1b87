//! Why a row is left out of a log.

use foldhash::{HashMap, HashMapExt};

use super::choices::window_of;
use super::{Breaks, Log, Obstacle};
use crate::interrupt;
use crate::model::Problem;
use crate::model::clock::length_text;
use crate::model::rules::TimeWindow;
use crate::model::words::{counted, some_of};

/// About so many breaks with room are tried for all rows together, and at least a few for each.
const TRIED_BREAKS: usize = 20_000;
/// Only a search that was cut short leaves more rows out while breaks have room for them.
const TRIED_ROWS: usize = 1000;

/// What bounds the search for reasons.
struct Effort {
    /// The breaks with room that are tried for a row, and the rows that may still be tried.
    tries: usize,
    rows_left: usize,
    /// The most time that any break has left.
    most_room: i64,
}

impl Breaks {
    /// How much of a break lies inside an object's time window; `None` if it takes no rows.
    pub(crate) fn time_for(&self, problem: &Problem, object: u32, index: usize) -> Option<i64> {
        let (from, to) = window_of(problem, object);
        let timed_break = &self.timed[index];
        (timed_break.most > 0).then(|| timed_break.end.min(to) - timed_break.start.max(from))
    }

    /// Of the breaks that an object may go in, those that are long enough inside its time window.
    pub(crate) fn long_enough<'a>(
        &'a self,
        problem: &'a Problem,
        object: u32,
    ) -> impl Iterator<Item = usize> + 'a {
        let indices = self.choices(object).iter().map(|&index| index as usize);
        indices.filter(move |&index| {
            self.time_for(problem, object, index) >= Some(problem.clock.duration(object))
        })
    }

    /// For an object that may go in no break. It names one demand if that `may_look` and is enough.
    fn why_no_choice(&self, problem: &Problem, object: u32, may_look: bool) -> String {
        if let Some(fixed) = self.wishes[object as usize].fixed {
            return match self.barring(problem, object, fixed as usize) {
                Some(filter) => format!(
                    "the break that it is fixed to is not {}",
                    self.filters[filter].demand()
                ),
                None if self.is_over(fixed as usize) => {
                    "the break that it is fixed to is over".to_owned()
                }
                None => "the break that it is fixed to lies outside its window".to_owned(),
            };
        }
        let in_window = |channel: &super::channels::Channel| {
            self.in_window(problem, object, channel.breaks.clone())
        };
        let (from, to) = window_of(problem, object);
        let has_missed = |(index, each): (usize, &super::TimedBreak)| {
            let is_inside = each.end > from && each.start < to;
            each.is_over && is_inside && self.barring(problem, object, index).is_none()
        };
        if may_look && self.timed.iter().enumerate().any(has_missed) {
            return "every break that it may go in is over".to_owned();
        } else if self
            .channels
            .iter()
            .all(|channel| in_window(channel).is_empty())
        {
            return "no break lies in its window".to_owned();
        }
        let row = problem.row_of[object as usize];
        let filters = || self.filters.iter().filter(|filter| filter.concerns(row));
        let bars_all = |filter: &&super::Filter| {
            may_look
                && !self
                    .timed
                    .iter()
                    .any(|each| filter.allows(problem, row, each))
        };
        if let Some(filter) = filters().find(bars_all) {
            return format!("no break is {}", filter.demand());
        }
        let window =
            (window_of(problem, object) != TimeWindow::ALWAYS).then(|| "in its window".to_owned());
        let demands: Vec<String> = window
            .into_iter()
            .chain(filters().map(super::Filter::demand))
            .collect();
        format!("no break is {}", demands.join(" and "))
    }

    /// What follows "break" to mean those that an object may go in.
    fn scope(&self, problem: &Problem, object: u32) -> &'static str {
        let row = problem.row_of[object as usize];
        if self.filters.iter().any(|filter| filter.concerns(row)) {
            " that it may go in"
        } else if window_of(problem, object) != TimeWindow::ALWAYS {
            " in its window"
        } else {
            ""
        }
    }

    /// Why an object fits in no break even of an empty log, if it does not.
    fn why_never(&self, problem: &Problem, object: u32, may_look: bool) -> Option<String> {
        if self.choices(object).is_empty() {
            return Some(self.why_no_choice(problem, object, may_look));
        } else if self.long_enough(problem, object).next().is_some() {
            return None;
        }
        let times = self
            .choices(object)
            .iter()
            .map(|&index| self.time_for(problem, object, index as usize));
        let longest = length_text(times.max()??.max(0));
        let length = length_text(problem.clock.duration(object));
        Some(match self.wishes[object as usize].fixed {
            Some(_) => format!(
                "it is longer than the break that it is fixed to: it lasts {length}, and that offers {longest}"
            ),
            None => {
                let scope = self.scope(problem, object);
                format!(
                    "it is longer than every break{scope}: it lasts {length}, and they offer at most {longest}"
                )
            }
        })
    }
}

impl Log<'_> {
    pub(in crate::model) fn reasons(&mut self, pool: &[u32]) -> Vec<String> {
        let tries = (TRIED_BREAKS / pool.len().max(1)).max(4);
        let mut known = HashMap::new();
        let problem = self.problem;
        let mut effort = Effort {
            tries,
            rows_left: TRIED_ROWS,
            most_room: self.most_room(0..self.breaks.len()),
        };
        let reason = |&object: &u32| {
            let may_look = known.len() < TRIED_ROWS;
            let is_quick = self.breaks.len() == 1 && !self.has_room(0, object);
            let mut new = || {
                let never = self.breaks.why_never(problem, object, may_look);
                never.unwrap_or_else(|| self.reason(object, &mut effort))
            };
            // Finding its like would take longer than seeing that the one break is full.
            if is_quick {
                return new();
            }
            known
                .entry(problem.class_of(object))
                .or_insert_with(new)
                .clone()
        };
        pool.iter().map(reason).collect()
    }

    fn reason(&mut self, object: u32, effort: &mut Effort) -> String {
        let problem = self.problem;
        let reason = self.reason_of_unit(object, effort);
        let mates = problem
            .ties
            .mates(object)
            .iter()
            .filter(|&&mate| mate != object);
        let names: Vec<String> = mates
            .map(|&mate| format!("{:?}", problem.id_of(mate)))
            .collect();
        if names.is_empty() {
            return reason;
        }
        format!(
            "it goes together with {}, and {reason}",
            some_of(names.into_iter(), ", ")
        )
    }

    /// An object is tried along with its mates.
    fn reason_of_unit(&mut self, object: u32, effort: &mut Effort) -> String {
        interrupt::look();
        let problem = self.problem;
        let breaks = self.breaks;
        let unit = problem.ties.unit(&object);
        let is_fixed = breaks.wishes[object as usize].fixed.is_some();
        let scope = if unit.len() > 1 {
            " that they may all go in"
        } else {
            breaks.scope(problem, object)
        };
        if unit.iter().any(|&mate| self.break_of(mate).is_some()) {
            return "the log places them apart".to_owned();
        }
        let suits_all = |&index: &usize| unit.iter().all(|&mate| breaks.may_take(index, mate));
        if unit.len() > 1
            && !breaks
                .choices(object)
                .iter()
                .any(|&index| suits_all(&(index as usize)))
        {
            return "no break suits them all".to_owned();
        }
        let tries = effort.tries;
        let may_fit = problem.clock.length_of(unit) <= effort.most_room;
        let roomy = may_fit
            .then(|| breaks.long_enough(problem, object))
            .into_iter()
            .flatten()
            .filter(|&index| self.has_room_for_all(index, unit));
        let roomy: Vec<usize> = roomy.filter(suits_all).take(tries + 1).collect();
        let Some(&first) = roomy.first() else {
            return if is_fixed {
                "the break that it is fixed to is too full for it".to_owned()
            } else {
                ["every break", scope, " is too full for it"].concat()
            };
        };
        let start = |index: usize| breaks.start_text(problem, index);
        let Some(left) = effort.rows_left.checked_sub(1) else {
            return format!(
                "it has not been placed; the break at {} has room, but the rules were not tried",
                start(first)
            );
        };
        effort.rows_left = left;

        // A rival says more than the place at which the row happened to be tried.
        let mut blocked: Option<(usize, String, Option<u32>)> = None;
        for &index in roomy.iter().take(tries) {
            for place in self.places_from_end(index) {
                let Some((rule, rival)) = self.try_unit(index, place, unit) else {
                    return format!(
                        "it has not been placed, though it fits in the break at {}",
                        start(index)
                    );
                };
                if blocked
                    .as_ref()
                    .is_none_or(|blocked| blocked.2.is_none() && rival.is_some())
                {
                    blocked = Some((index, rule, rival));
                }
            }
        }
        let (index, rule, rival) = blocked.expect("some break has room");
        let rival = rival.map_or_else(String::new, |rival| {
            format!(", where it clashes with {:?}", problem.id_of(rival))
        });
        let others = match roomy.len().min(tries) as u64 - 1 {
            0 if is_fixed => "it is fixed to that break".to_owned(),
            0 => format!("no other break{scope} has room for it"),
            more if roomy.len() > tries => format!(
                "rules also block it in the next {} with room",
                counted(more, "break")
            ),
            more => format!(
                "rules also block it in the {} with room{}",
                counted(more, "other break"),
                scope
            ),
        };
        format!(
            "{rule} blocks it in the break at {}{rival}; {others}",
            start(index)
        )
    }

    /// The name of a rule that keeps `unit` from a place, and the other row that it concerns.
    fn try_unit(
        &mut self,
        index: usize,
        place: usize,
        unit: &[u32],
    ) -> Option<(String, Option<u32>)> {
        let problem = self.problem;
        let Some(places) = self
            .breaks
            .places_of_unit(unit, self.rows(index).len(), place)
        else {
            return Some((super::Fault::OffPlace.rule_name(problem), None));
        };
        for &(place, mate) in &places {
            self.insert(index, place, mate);
        }
        let obstacle = self.obstacle_from(index, place);
        for &(place, _) in places.iter().rev() {
            self.remove(index, place);
        }
        let (rule, rows) = match obstacle? {
            Obstacle::Own(fault, row) => (fault.rule_name(problem), [row; 2]),
            Obstacle::Soft(breach) => (
                problem.soft.list[breach.rule].name.clone(),
                [breach.earlier.object, breach.later.object],
            ),
            Obstacle::Order(rows) => ("the order of rows".to_owned(), rows),
            Obstacle::Limit(index) => (
                problem.hard.limits[index].rule_name(problem),
                [problem.hard.limits[index].object; 2],
            ),
        };
        Some((rule, rows.into_iter().find(|row| !unit.contains(row))))
    }
}
