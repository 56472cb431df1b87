//! A row stands no earlier and no later than its limits. Those in positions are hard, and those in time soft.

use std::ops::Range;
use std::time::Duration;

use crate::model::clock::{NEVER, length_text, milliseconds};
use crate::model::rules::judged::{Disproofs, Judged, Tracked};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Occurrence, Point, Rule, Span};
use crate::model::{Problem, Spec};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Earliest,
    Latest,
}

pub(super) struct Stated<'a>(pub Side, pub &'a [(u32, Point)]);

pub(super) const EARLIEST: Reader = Reader {
    kind: "earliest",
    read: |_, entries| points_of(entries).map(Rule::Earliest),
};

pub(super) const LATEST: Reader = Reader {
    kind: "latest",
    read: |_, entries| points_of(entries).map(Rule::Latest),
};

fn points_of(entries: Entries) -> Parsed<Vec<(u32, Point)>> {
    let point = |entry: Entry| match entry.unit {
        Unit::Plain | Unit::Positions => Ok(Point::Position(entry.amount)),
        Unit::Milliseconds => entry.whole().map(Duration::from_millis).map(Point::Time),
        Unit::Row | Unit::Page | Unit::Break | Unit::Period(_) => {
            Err("its unit must be positions or milliseconds".to_owned())
        }
    };
    entries
        .map(|entry| Ok((entry.row, point(entry)?)))
        .collect()
}

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        match self.0 {
            Side::Earliest => EARLIEST.terms(),
            Side::Latest => LATEST.terms(),
        }
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(self.1.iter().map(|&(row, point)| match point {
            Point::Position(place) => Entry::new(row, place, Unit::Positions),
            Point::Time(time) => Entry::of_span(row, Span::Time(time)),
        })))
    }

    fn check(&self, spec: &Spec) -> Checked {
        self.1.iter().try_for_each(|&(row, point)| {
            spec.check_own_row(row)?;
            match point {
                Point::Position(0) => {
                    Err("there is no position 0; 1 is the first and -1 the last".to_owned())
                }
                Point::Position(_) => Ok(()),
                Point::Time(time) => spec.check_clock(time),
            }
        })
    }

    fn is_hard(&self) -> bool {
        self.1
            .iter()
            .any(|entry| matches!(entry.1, Point::Position(_)))
    }

    fn limits(&self, problem: &Problem, limit: &mut dyn FnMut(u32, i64, bool)) {
        for &(row, point) in self.1 {
            let Point::Position(place) = point else {
                continue;
            };
            for object in problem.objects_of(row) {
                limit(object, place, self.0 == Side::Earliest);
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct TimeWindow {
    /// Each object's earliest start and latest end.
    windows: Vec<(i64, i64)>,
}

impl TimeWindow {
    pub const ALWAYS: (i64, i64) = (-NEVER, NEVER);

    /// All the limits in time as one rule, since a row's two add up; `None` if there are none.
    pub(in crate::model) fn new(problem: &Problem, rules: &[Rule]) -> Option<Self> {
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
    fn misses(&self, occurrence: &Occurrence) -> [i64; 2] {
        let (from, to) = self.of(occurrence.object);
        [
            (from - occurrence.start).max(0),
            (occurrence.end - to).max(0),
        ]
    }
}

impl Judged for TimeWindow {
    fn axis(&self) -> Axis {
        Axis::Time
    }

    fn reach(&self) -> i64 {
        0
    }

    fn tracked(&self) -> Tracked {
        Tracked::Nothing
    }

    #[inline]
    fn judge(
        &self,
        _: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        findings.report(later, self.misses(later).iter().sum());
    }

    fn survives_shifts(&self) -> bool {
        false
    }

    fn survives_reversal(&self) -> bool {
        false
    }

    fn own_terms(&self, object: u32) -> [i64; 2] {
        self.of(object).into()
    }

    fn wording(&self, problem: &Problem, breach: &Breach, _: &str, _: &str) -> String {
        let (from, to) = self.of(breach.later.object);
        let sides = [("starts", "before", from), ("ends", "after", to)];
        let missed = sides
            .into_iter()
            .zip(self.misses(&breach.later))
            .filter(|side| side.1 > 0);
        let parts = missed.map(|((verb, side, limit), miss)| {
            format!(
                "{verb} {} {side} {}",
                length_text(miss),
                problem.clock.text(limit)
            )
        });
        parts.collect::<Vec<_>>().join(" and ")
    }

    fn disproofs<'a>(&'a self, problem: &'a Problem, _: Range<usize>) -> Disproofs<'a> {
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
        let alike = windows.chunk_by(|a, b| a.0 == b.0);
        Box::new(alike.filter_map(overfull).collect::<Vec<_>>().into_iter())
    }
}
