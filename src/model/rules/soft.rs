//! Soft rules in the form that is scored, and the one definition of their shortfall.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;

use super::judged::{Disproofs, Tracked};
use super::tracks::Tracks;
use super::trail::Occurrence;
use super::{Gap, Kind, Quota, Rule, Span, TimeWindow};
use crate::interrupt;
use crate::model::calendar::Period;
use crate::model::clock::milliseconds;
use crate::model::score::{FIRST_PRIORITY, TIME_WINDOWS};
use crate::model::{Problem, Spec};

/// What a rule measures along. Amounts are positions, milliseconds, pages, breaks or periods.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Axis {
    Positions,
    Time,
    Pages,
    Breaks,
    Calendar(Period),
}

impl Span {
    pub(crate) fn measure(self) -> (Axis, i64) {
        match self {
            Self::Positions(count) => (Axis::Positions, count.into()),
            Self::Time(time) => (Axis::Time, milliseconds(time)),
            Self::Page => (Axis::Pages, 1),
            Self::Break => (Axis::Breaks, 1),
            Self::CalendarHour => (Axis::Calendar(Period::Hour), 1),
            Self::CalendarDay => (Axis::Calendar(Period::Day), 1),
            Self::CalendarWeek => (Axis::Calendar(Period::Week), 1),
        }
    }
}

/// One soft rule on one axis.
#[derive(Debug, Clone)]
pub(crate) struct Soft {
    pub kind: Kind,
    pub name: String,
    /// Its entry in a score's levels.
    pub level: usize,
    pub attribute: Option<usize>,
    /// Its index in the sequence given, which is how explanations list it.
    pub given: usize,
    axis: Axis,
    is_squared: bool,
    lack_axis: Axis,
    /// What one unit of its lack is in rows.
    rows_per_unit: f64,
}

/// One violation, which belongs to its later row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Breach {
    pub rule: usize,
    /// The value that the rows share, if the rule is on an attribute.
    pub group: u32,
    /// The same as `later` if the rule is on one row.
    pub earlier: Occurrence,
    pub later: Occurrence,
    pub lack: i64,
}

/// Two rows that are at least this far apart on both axes break no rule together.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reach {
    pub positions: i64,
    pub time: i64,
}

impl Reach {
    /// Whether rows so many `positions` apart, with so much `time` between them, may break a rule.
    #[inline]
    pub fn covers(self, positions: i64, time: i64) -> bool {
        positions < self.positions || time < self.time
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            positions: self.positions.max(other.positions),
            time: self.time.max(other.time),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SoftRules {
    pub list: Vec<Soft>,
    pub reach: Reach,
    pub(super) tracks: OnceLock<Tracks>,
}

impl Soft {
    fn new(
        problem: &Problem,
        kind: Kind,
        name: String,
        level: usize,
        attribute: Option<usize>,
    ) -> Self {
        let lack_axis = kind.judged().lack_axis();
        Self {
            axis: kind.judged().axis(),
            lack_axis,
            is_squared: kind.judged().is_squared(),
            rows_per_unit: if lack_axis == Axis::Time {
                1.0 / problem.clock.mean
            } else {
                1.0
            },
            kind,
            name,
            level,
            attribute,
            given: 0,
        }
    }

    #[inline]
    pub fn axis(&self) -> Axis {
        self.axis
    }

    #[inline]
    pub fn lack_axis(&self) -> Axis {
        self.lack_axis
    }

    pub fn quota(&self) -> Option<Quota> {
        self.kind.judged().quota()
    }

    /// Whether it judges an object as a holder of one of its groups.
    pub fn counts(&self, problem: &Problem, object: u32, group: u32) -> bool {
        let holds = |mate: &u32| problem.groups_of[*mate as usize].contains(&group);
        let mut earlier = problem
            .ties
            .mates(object)
            .iter()
            .take_while(|&&mate| mate != object);
        !(earlier.any(holds) && self.kind.judged().counts_ties_once())
    }

    /// What a violation adds to the shortfall.
    #[inline]
    pub fn shortfall(&self, lack: i64) -> f64 {
        let rows = lack as f64 * self.rows_per_unit;
        if self.is_squared {
            Gap::shortfall(rows)
        } else {
            rows
        }
    }

    /// The same for a gap's violations, from the sum of the squares of their lacks.
    pub(in crate::model) fn shortfall_of_squares(&self, squares: u128) -> f64 {
        squares as f64 * self.rows_per_unit * self.rows_per_unit
    }

    pub fn survives_shifts(&self) -> bool {
        self.kind.judged().survives_shifts()
    }

    pub fn survives_reversal(&self) -> bool {
        self.kind.judged().survives_reversal()
    }

    /// About how many positions it asks for between one holder of a value and the next.
    pub fn spacing(&self, problem: &Problem) -> f64 {
        let reach = self.reach(problem);
        let positions = reach.positions as f64 + reach.time as f64 / problem.clock.mean;
        let holders = self.kind.judged().holders_in_reach();
        holders.map_or(0.0, |holders| positions / holders as f64)
    }

    /// Along its axis: how long a value may stay away, if it limits that.
    pub fn longest_absence(&self) -> Option<i64> {
        let judged = self.kind.judged();
        (judged.tracked() == Tracked::FarValues).then(|| judged.reach() - 1)
    }

    /// The groups whose members it judges together.
    pub fn groups(&self, problem: &Problem) -> Range<usize> {
        match (self.kind.judged().tracked(), self.attribute) {
            (Tracked::Values | Tracked::FarValues, Some(index)) => {
                problem.attributes[index].groups.clone()
            }
            _ => 0..0,
        }
    }

    pub fn reach(&self, problem: &Problem) -> Reach {
        let amount = self.kind.judged().reach();
        match self.axis() {
            Axis::Positions => Reach {
                positions: amount,
                time: 0,
            },
            Axis::Time => Reach {
                positions: 0,
                time: amount,
            },
            Axis::Pages => Reach {
                positions: problem.page.into(),
                time: 0,
            },
            Axis::Breaks => Reach::default(),
            Axis::Calendar(period) => Reach {
                positions: 0,
                time: period.length() + problem.clock.wall().widest_change(),
            },
        }
    }

    /// Why no order meets it, where counting shows that.
    pub fn disproofs<'a>(&'a self, problem: &'a Problem) -> Disproofs<'a> {
        self.kind.judged().disproofs(problem, self.groups(problem))
    }
}

impl SoftRules {
    /// `problem` has its attributes and its clock.
    pub(in crate::model) fn new(problem: &Problem, spec: &Spec) -> Self {
        let priorities: BTreeSet<i32> = spec
            .attributes
            .iter()
            .map(|each| each.priority)
            .chain([0])
            .collect();
        let mut list = Vec::new();
        let attribute_gaps = spec
            .attributes
            .iter()
            .filter(|attribute| attribute.min_gap > 1);
        let attribute_gaps: Vec<Rule> = attribute_gaps
            .map(|each| Rule::Gap {
                attribute: each.name.clone(),
                gap: Span::Positions(each.min_gap),
            })
            .collect();
        for rule in attribute_gaps.iter().chain(&spec.rules) {
            interrupt::heed(problem.objects());
            let attribute = problem.attribute_for(rule);
            let stated = rule.attribute().and_then(|name| spec.attribute(name));
            let priority = stated.map_or(0, |each| each.priority);
            let level =
                FIRST_PRIORITY + priorities.iter().filter(|&&other| other > priority).count();
            for kind in rule.meaning().soft(problem, spec) {
                list.push(Soft::new(problem, kind, rule.to_string(), level, attribute));
            }
        }
        if let Some(windows) = TimeWindow::new(problem, &spec.rules) {
            let name = "time window".to_owned();
            list.push(Soft::new(
                problem,
                Kind::TimeWindow(windows),
                name,
                TIME_WINDOWS,
                None,
            ));
        }
        for (given, soft) in list.iter_mut().enumerate() {
            soft.given = given;
        }
        // The sequence in which rules are given must not steer the search.
        list.sort_by(|a, b| (a.attribute, &a.name).cmp(&(b.attribute, &b.name)));
        // There may be a problem for each of a million lists.
        list.shrink_to_fit();
        Self::of(list, problem)
    }

    pub(in crate::model) fn of(list: Vec<Soft>, problem: &Problem) -> Self {
        let reach = list
            .iter()
            .map(|soft| soft.reach(problem))
            .fold(Reach::default(), Reach::max);
        Self {
            list,
            reach,
            tracks: OnceLock::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn time_windows(&self) -> Option<&TimeWindow> {
        self.list.iter().find_map(|soft| {
            if let Kind::TimeWindow(windows) = &soft.kind {
                Some(windows)
            } else {
                None
            }
        })
    }

    pub fn counts_time(&self) -> bool {
        let is_timed = |soft: &Soft| [soft.axis, soft.lack_axis].contains(&Axis::Time);
        self.list.iter().any(is_timed) || self.reads_the_clock()
    }

    /// Whether it matters when rows play, and not only how far apart.
    pub fn reads_the_clock(&self) -> bool {
        let is_by_calendar = |soft: &Soft| matches!(soft.axis, Axis::Calendar(_));
        self.time_windows().is_some() || self.list.iter().any(is_by_calendar)
    }

    pub fn has_pages(&self) -> bool {
        self.list.iter().any(|soft| soft.axis() == Axis::Pages)
    }
}
