//! Why a row is left out of a log.

use std::collections::HashMap;

use super::{Breaks, Log, Obstacle};
use crate::model::Problem;
use crate::model::clock::length_text;
use crate::model::rules::TimeWindow;
use crate::model::words::counted;

/// About so many breaks with room are tried for all rows together, and at least a few for each.
const TRIED_BREAKS: usize = 20_000;
/// Only a search that was cut short leaves more rows out while breaks have room for them.
const TRIED_ROWS: usize = 1000;

impl Breaks {
    /// How much of a break lies inside an object's time window; `None` if it takes no rows.
    pub(super) fn time_for(&self, problem: &Problem, object: u32, index: usize) -> Option<i64> {
        let (from, to) = problem
            .soft
            .time_windows()
            .map_or(TimeWindow::ALWAYS, |windows| windows.of(object));
        let timed_break = &self.timed[index];
        (timed_break.most > 0).then(|| timed_break.end.min(to) - timed_break.start.max(from))
    }

    /// The breaks that are long enough for an object inside its time window.
    pub(super) fn long_enough<'a>(
        &'a self,
        problem: &'a Problem,
        object: u32,
    ) -> impl Iterator<Item = usize> + 'a {
        let indices = self.wishes[object as usize]
            .breaks
            .clone()
            .map(|index| index as usize);
        indices.filter(move |&index| {
            self.time_for(problem, object, index) >= Some(problem.clock.duration(object))
        })
    }
}

impl Log<'_> {
    pub(in crate::model) fn reasons(&mut self, pool: &[u32]) -> Vec<String> {
        let tries = (TRIED_BREAKS / pool.len().max(1)).max(4);
        let mut known = HashMap::new();
        let problem = self.problem;
        let mut rows_left = TRIED_ROWS;
        let reason = |&object: &u32| {
            let new = || self.reason(object, tries, &mut rows_left);
            known
                .entry(problem.class_of(object))
                .or_insert_with(new)
                .clone()
        };
        pool.iter().map(reason).collect()
    }

    fn reason(&mut self, object: u32, tries: usize, rows_left: &mut usize) -> String {
        let problem = self.problem;
        let breaks = self.breaks;
        let wish = &breaks.wishes[object as usize];
        let scope = if wish.fixed.is_some() {
            " that it is fixed to"
        } else if wish.breaks.len() < breaks.len() {
            " in its window"
        } else {
            ""
        };
        let longest = wish
            .breaks
            .clone()
            .map(|index| breaks.time_for(problem, object, index as usize));
        match longest
            .clone()
            .find(|&time| time >= Some(problem.clock.duration(object)))
            .or_else(|| longest.max())
        {
            None if wish.fixed.is_some() => {
                return "the break that it is fixed to lies outside its window".to_owned();
            }
            None => return "no break lies in its window".to_owned(),
            Some(Some(longest)) if longest < problem.clock.duration(object) => {
                let length = length_text(problem.clock.duration(object));
                let longest = length_text(longest.max(0));
                return format!(
                    "it is longer than every break{scope}: it lasts {length}, and they offer at most {longest}"
                );
            }
            Some(_) => {}
        }
        let roomy = breaks
            .long_enough(problem, object)
            .filter(|&index| self.has_room(index, object));
        let roomy: Vec<usize> = roomy.take(tries + 1).collect();
        if let Some(&index) = roomy.first() {
            let Some(left) = rows_left.checked_sub(1) else {
                let start = problem.clock.text(breaks.timed[index].start);
                return format!(
                    "it has not been placed; the break at {start} has room, but the rules were not tried"
                );
            };
            *rows_left = left;
        }
        let mut blocked: Option<(usize, Obstacle, bool)> = None;
        for &index in roomy.iter().take(tries) {
            for place in (0..=self.rows(index).len()).rev() {
                self.insert(index, place, object);
                let obstacle = self.obstacle(index);
                self.remove(index, place);
                let Some(obstacle) = obstacle else {
                    let start = problem.clock.text(breaks.timed[index].start);
                    return format!(
                        "it has not been placed, though it fits in the break at {start}"
                    );
                };
                // A rival says more than the place at which the row happened to be tried.
                let has_rival = self.blame(object, obstacle).1.is_some();
                if blocked.is_none_or(|(_, _, had_rival)| has_rival && !had_rival) {
                    blocked = Some((index, obstacle, has_rival));
                }
            }
        }
        let Some((index, obstacle, _)) = blocked else {
            return format!("every break{scope} is too full for it");
        };
        let (rule, rival) = self.blame(object, obstacle);
        let start = problem.clock.text(breaks.timed[index].start);
        let rival = rival.map_or_else(String::new, |rival| {
            format!(", because of {:?}", problem.id_of(rival))
        });
        let others = match roomy.len().min(tries) as u64 - 1 {
            0 => "; no other break has room for it".to_owned(),
            more if roomy.len() > tries => {
                format!(
                    "; rules also block it in the next {} with room",
                    counted(more, "break")
                )
            }
            more => format!(
                "; rules also block it in the {} with room",
                counted(more, "other break")
            ),
        };
        format!("{rule} blocks it in the break at {start}{rival}{others}")
    }

    /// The name of the rule behind an obstacle to `object`, and the other row that it concerns.
    fn blame(&self, object: u32, obstacle: Obstacle) -> (String, Option<u32>) {
        let problem = self.problem;
        let (rule, rows) = match obstacle {
            Obstacle::Own(fault, row) => (fault.rule_name().to_owned(), [row; 2]),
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
        (rule, rows.into_iter().find(|&row| row != object))
    }
}
