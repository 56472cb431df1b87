//! At most so many rows of one value in a window of positions or time, on a page, in a break, or in a period of the calendar.

use std::ops::Range;
use std::time::Duration;

use crate::model::calendar::Period;
use crate::model::clock::{DAY, length_text, milliseconds};
use crate::model::rules::judged::{Disproofs, Judged};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::plain::Plain;
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule, Span};
use crate::model::{Problem, Spec};

pub(super) struct ForAll<'a>(pub &'a str, pub u32, pub Span);
pub(super) struct Own<'a>(pub &'a str, pub &'a [(u32, u32, Span)]);

pub(super) const FOR_ALL: Reader = Reader {
    kind: "at-most",
    read: |terms, _| {
        Ok(Rule::Cap {
            attribute: terms.owned_attribute(),
            most: terms.most,
            within: terms.needed_span()?,
        })
    },
};

pub(super) const OWN: Reader = Reader {
    kind: "own-caps",
    read: |terms, entries| {
        let caps = entries.map(|entry| Ok((entry.row, entry.count.unwrap_or(0), entry.span()?)));
        Ok(Rule::OwnCaps {
            attribute: terms.owned_attribute(),
            caps: caps.collect::<Parsed<_>>()?,
        })
    },
};

impl<'a> Meaning<'a> for ForAll<'a> {
    fn name(&self) -> String {
        let Self(attribute, most, within) = self;
        format!("at-most {attribute}={most}/{within}")
    }

    fn terms(&self) -> Terms<'a> {
        Terms {
            most: self.1,
            span: Some(self.2),
            ..FOR_ALL.terms_on(self.0)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        check(spec, self.1, self.2)
    }

    fn doubt(&self, _: &Spec) -> Option<String> {
        let most = self.1;
        if matches!(self.2, Span::Positions(rows) if rows <= most) {
            return Some("every row of the window may have one value, so it asks for nothing; widen the window".to_owned());
        }
        let is_a_day = matches!(self.2, Span::Time(time) if milliseconds(time) == DAY);
        is_a_day.then(|| format!("it counts any 24 hours, so an evening and the next morning share one; for days of the calendar, write {most}/calendar-day"))
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        vec![Kind::Cap(Cap::uniform(self.1, self.2))]
    }
}

impl<'a> Meaning<'a> for Own<'a> {
    fn name(&self) -> String {
        format!("at-most {} (each row's own)", self.0)
    }

    fn terms(&self) -> Terms<'a> {
        OWN.terms_on(self.0)
    }

    fn entries(&self) -> Option<Entries<'a>> {
        let entry = |&(row, most, within)| Entry {
            count: Some(most),
            ..Entry::of_span(row, within)
        };
        Some(Box::new(self.1.iter().map(entry)))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_once(self.1.iter().map(|entry| entry.0))?;
        self.1
            .iter()
            .try_for_each(|&(_, most, within)| check(spec, most, within))
    }

    fn soft(&self, problem: &Problem, _: &Spec) -> Vec<Kind> {
        Cap::own(problem, self.1).map(Kind::Cap).collect()
    }
}

pub(super) fn check(spec: &Spec, most: u32, within: Span) -> Checked {
    match within {
        _ if most == 0 => Err("a cap of 0 would forbid the rows; use 1 or more".to_owned()),
        Span::Positions(0) | Span::Time(Duration::ZERO) => {
            Err("the window is empty; widen it".to_owned())
        }
        Span::Positions(_) => Ok(()),
        Span::Time(time) => spec.check_clock(time),
        Span::Page if spec.page == 0 => {
            Err("the page size is not given; say how many rows a page has".to_owned())
        }
        Span::Page => Ok(()),
        Span::Break => spec.check_break(0),
        Span::CalendarHour | Span::CalendarDay => spec.check_calendar(),
        Span::CalendarWeek => spec.check_calendar().and(spec.check_dates()),
    }
}

/// What the rows of one value may take of each break, or of each period.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quota {
    /// `None` for a break.
    pub period: Option<Period>,
    pub most: i64,
    /// Whether that is a length, and not a count of rows.
    pub is_time: bool,
}

impl Quota {
    /// `None` unless `axis` is one of breaks or periods.
    pub(super) fn along(axis: Axis, most: i64, is_time: bool) -> Option<Self> {
        let period = match axis {
            Axis::Breaks => None,
            Axis::Calendar(period) => Some(period),
            Axis::Positions | Axis::Time | Axis::Pages => return None,
        };
        Some(Self {
            period,
            most,
            is_time,
        })
    }
}

/// Whether two rows start in one period, or else are in one break.
#[inline]
pub(super) fn are_in_one(problem: &Problem, axis: Axis, a: &Occurrence, b: &Occurrence) -> bool {
    match axis {
        Axis::Calendar(period) => {
            problem.clock.period(period, a.start) == problem.clock.period(period, b.start)
        }
        _ => a.in_break == b.in_break,
    }
}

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
    fn uniform(most: u32, within: Span) -> Self {
        let (axis, widest) = within.measure();
        Self {
            axis,
            most: most.into(),
            widest,
            own: Vec::new(),
        }
    }

    /// One rule for each axis that some row uses.
    fn own(problem: &Problem, caps: &[(u32, u32, Span)]) -> impl Iterator<Item = Self> {
        [Axis::Positions, Axis::Time, Axis::Pages, Axis::Breaks]
            .into_iter()
            .chain([Period::Hour, Period::Day, Period::Week].map(Axis::Calendar))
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
    fn between(&self, past: &Past, earlier: &Occurrence, later: &Occurrence) -> i64 {
        let problem = past.problem;
        match self.axis {
            Axis::Positions => later.position - earlier.position,
            Axis::Time => later.start - earlier.start,
            Axis::Pages => i64::from(!on_one_page(past, earlier.position, later.position)),
            Axis::Breaks | Axis::Calendar(_) => {
                i64::from(!are_in_one(problem, self.axis, earlier, later))
            }
        }
    }

    /// What is lacking if the row that is `holders` on from `earlier` lies `between` away.
    #[inline]
    fn lack(&self, earlier: &Occurrence, holders: i64, between: i64) -> i64 {
        let (most, window) = self.of(earlier.object);
        if holders == most { window - between } else { 0 }
    }

    fn disproof(&self, problem: &Problem, group: usize) -> Option<String> {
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
            Axis::Breaks | Axis::Calendar(_) => None,
        }?;
        let name = &problem.attribute_of(group).name;
        let value = problem.value_name(group);
        Some(format!("{name}: {value} has {rows} rows; {reason}"))
    }
}

impl Judged for Cap {
    fn axis(&self) -> Axis {
        self.axis
    }

    fn reach(&self) -> i64 {
        self.widest
    }

    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        for (count, (_, earlier)) in (1..self.most + 1).zip(past.holders()) {
            findings.spend(u64::from(count > 2));
            let between = self.between(&past, earlier, later);
            if between >= self.widest {
                break;
            }
            findings.report(earlier, self.lack(earlier, count, between));
        }
    }

    fn survives_shifts(&self) -> bool {
        !matches!(self.axis, Axis::Pages | Axis::Calendar(_))
    }

    fn counts_ties_once(&self) -> bool {
        true
    }

    fn quota(&self) -> Option<Quota> {
        Quota::along(self.axis, self.most, false).filter(|_| self.is_uniform())
    }

    fn plain(&self) -> Option<Plain<'_>> {
        let is_plain = self.axis == Axis::Positions && self.is_uniform();
        is_plain.then_some(Plain::AtMost {
            most: self.most,
            window: self.widest,
        })
    }

    fn survives_reversal(&self) -> bool {
        self.axis == Axis::Positions && self.is_uniform()
    }

    fn own_terms(&self, object: u32) -> [i64; 2] {
        self.of(object).into()
    }

    fn holders_in_reach(&self) -> Option<i64> {
        Some(self.most)
    }

    fn wording(&self, _: &Problem, breach: &Breach, value: &str, lack: &str) -> String {
        let window = match self.axis {
            Axis::Pages => "on one page".to_owned(),
            Axis::Breaks => "in one break".to_owned(),
            Axis::Calendar(period) => format!("in one calendar {period}"),
            Axis::Positions | Axis::Time => format!("and {lack} too close"),
        };
        let rows = self.of(breach.earlier.object).0 + 1;
        format!("are the first and last of {rows} rows with {value:?} {window}")
    }

    fn disproofs<'a>(&'a self, problem: &'a Problem, groups: Range<usize>) -> Disproofs<'a> {
        Box::new(groups.filter_map(|group| self.disproof(problem, group)))
    }
}

/// History is on no page, and no page spans the seam of a loop.
#[inline]
fn on_one_page(past: &Past, earlier: i64, later: i64) -> bool {
    let problem = past.problem;
    let index = match past.ring {
        Some(ring) => later.rem_euclid(ring.positions),
        None => later - problem.history as i64,
    };
    later - earlier <= index % i64::from(problem.page)
}
