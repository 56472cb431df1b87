//! A row starts no earlier, and ends no later, than its times.

use super::trail::Occurrence;
use super::{Point, Rule};
use crate::model::Problem;
use crate::model::clock::{NEVER, length_text, milliseconds};

#[derive(Debug, Clone)]
pub(crate) struct TimeWindow {
    /// Each object's earliest start and latest end.
    windows: Vec<(i64, i64)>,
}

impl TimeWindow {
    pub const ALWAYS: (i64, i64) = (-NEVER, NEVER);

    /// All the limits in time as one rule, since a row's two add up; `None` if there are none.
    pub(super) fn new(problem: &Problem, rules: &[Rule]) -> Option<Self> {
        let mut windows = Vec::new();
        for rule in rules {
            let (Rule::Earliest(points) | Rule::Latest(points)) = rule else {
                continue;
            };
            for &(row, point) in points {
                let Point::Time(time) = point else { continue };
                windows.resize(problem.objects(), Self::ALWAYS);
                for object in problem.objects_of(row) {
                    let (from, to) = &mut windows[object as usize];
                    match rule {
                        Rule::Earliest(_) => *from = milliseconds(time).max(*from),
                        _ => *to = milliseconds(time).min(*to),
                    }
                }
            }
        }
        (!windows.is_empty()).then_some(Self { windows })
    }

    #[inline]
    pub fn of(&self, object: u32) -> (i64, i64) {
        self.windows[object as usize]
    }

    /// How much too early a row starts, and how much too late it ends.
    #[inline]
    pub fn misses(&self, occurrence: &Occurrence) -> [i64; 2] {
        let (from, to) = self.of(occurrence.object);
        [
            (from - occurrence.start).max(0),
            (occurrence.end - to).max(0),
        ]
    }

    pub(super) fn disproofs<'a>(
        &'a self,
        problem: &'a Problem,
    ) -> impl Iterator<Item = String> + 'a {
        let clock = &problem.clock;
        let begin = clock.begin;
        let end = clock.begin + clock.total;
        let mut windows: Vec<((i64, i64), u32)> = (problem.history as u32
            ..problem.objects() as u32)
            .filter(|&object| self.of(object) != Self::ALWAYS)
            .map(|object| (self.of(object), object))
            .collect();
        windows.sort_unstable();
        let overfull = |rows: &[((i64, i64), u32)]| {
            let ((from, to), first) = rows[0];
            let needed: i64 = rows.iter().map(|row| clock.duration(row.1)).sum();
            let room = (to.min(end) - from.max(begin)).max(0);
            (needed > room).then(|| {
                let id = problem.id_of(first);
                let needed = length_text(needed);
                let room = length_text(room);
                let rows = match rows.len() - 1 {
                    0 => format!("{id} lasts {needed}, and its window"),
                    others => format!(
                        "{id} and {others} more last {needed}, and the window that they share"
                    ),
                };
                format!(
                    "{rows} holds {room} of the time from {} to {}",
                    clock.text(begin),
                    clock.text(end)
                )
            })
        };
        windows
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(overfull)
            .collect::<Vec<_>>()
            .into_iter()
    }
}
