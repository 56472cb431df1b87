//! Soft rules in the form that is scored, and the one definition of their shortfall.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::cap::Cap;
use super::gap::Gap;
use super::pair_gap::PairGap;
use super::time_window::TimeWindow;
use super::trail::{Occurrence, Tracks};
use super::{Rule, Span};
use crate::model::clock::milliseconds;
use crate::model::score::{FIRST_PRIORITY, TIME_WINDOWS};
use crate::model::{Problem, Spec};

/// What a rule measures along. Amounts are positions, milliseconds, pages or breaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Axis {
    Positions,
    Time,
    Pages,
    Breaks,
}

impl Span {
    pub(crate) fn measure(self) -> (Axis, i64) {
        match self {
            Self::Positions(count) => (Axis::Positions, count.into()),
            Self::Time(time) => (Axis::Time, milliseconds(time)),
            Self::Page => (Axis::Pages, 1),
            Self::Break => (Axis::Breaks, 1),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Gap(Gap),
    PairGap(PairGap),
    Cap(Cap),
    TimeWindow(TimeWindow),
}

/// One soft rule on one axis.
#[derive(Debug, Clone)]
pub(crate) struct Soft {
    pub kind: Kind,
    pub name: String,
    /// Its entry in a score's levels.
    pub level: usize,
    pub attribute: Option<usize>,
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
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SoftRules {
    pub list: Vec<Soft>,
    pub reach: Reach,
    pub(super) tracks: OnceLock<Tracks>,
}

impl Soft {
    pub fn axis(&self) -> Axis {
        match &self.kind {
            Kind::Gap(gap) => gap.axis,
            Kind::PairGap(pairs) => pairs.gap.axis,
            Kind::Cap(cap) => cap.axis,
            Kind::TimeWindow(_) => Axis::Time,
        }
    }

    /// What a violation adds to the shortfall.
    #[inline]
    pub fn shortfall(&self, lack: i64) -> f64 {
        let rows = lack as f64 * self.rows_per_unit;
        match self.kind {
            Kind::Gap(_) | Kind::PairGap(_) => Gap::shortfall(rows),
            Kind::Cap(_) | Kind::TimeWindow(_) => rows,
        }
    }

    /// Whether a run of rows keeps its shortfall wherever it stands.
    pub fn survives_shifts(&self) -> bool {
        match self.kind {
            Kind::Gap(_) | Kind::PairGap(_) | Kind::Cap(_) => self.axis() != Axis::Pages,
            Kind::TimeWindow(_) => false,
        }
    }

    /// Whether a run of rows keeps its shortfall when it is reversed.
    pub fn survives_reversal(&self) -> bool {
        match &self.kind {
            Kind::Gap(_) | Kind::PairGap(_) => true,
            Kind::Cap(cap) => cap.axis == Axis::Positions && cap.is_uniform(),
            Kind::TimeWindow(_) => false,
        }
    }

    /// What it asks of one object beyond its values, for telling objects apart.
    pub(in crate::model) fn own_terms(&self, object: u32) -> [i64; 2] {
        match &self.kind {
            Kind::Gap(gap) => [gap.of(object), 0],
            Kind::PairGap(pairs) => [
                if pairs.partners[object as usize].is_empty() {
                    -1
                } else {
                    object.into()
                },
                0,
            ],
            Kind::Cap(cap) => cap.of(object).into(),
            Kind::TimeWindow(windows) => windows.of(object).into(),
        }
    }

    /// About how many positions it asks for between one holder of a value and the next.
    pub fn spacing(&self, problem: &Problem) -> f64 {
        let reach = self.reach(problem.page);
        let holders = match &self.kind {
            Kind::Cap(cap) => cap.most,
            Kind::Gap(_) | Kind::PairGap(_) | Kind::TimeWindow(_) => 1,
        };
        (reach.positions as f64 + reach.time as f64 * self.rows_per_unit) / holders as f64
    }

    fn reach(&self, page: u32) -> Reach {
        let amount = match &self.kind {
            Kind::Gap(gap) => gap.widest,
            Kind::PairGap(pairs) => pairs.gap.widest,
            Kind::Cap(cap) => cap.widest,
            Kind::TimeWindow(_) => 0,
        };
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
                positions: page.into(),
                time: 0,
            },
            Axis::Breaks => Reach::default(),
        }
    }

    /// Why no order meets it, where counting shows that.
    pub fn disproofs<'a>(&'a self, problem: &'a Problem) -> Box<dyn Iterator<Item = String> + 'a> {
        let groups = self.attribute.map_or(0..0, |attribute| {
            problem.attributes[attribute].groups.clone()
        });
        match &self.kind {
            Kind::Gap(gap) => {
                let crowded = self
                    .attribute
                    .and_then(|attribute| gap.too_few_values(problem, attribute));
                Box::new(
                    groups
                        .filter_map(|group| gap.disproof(problem, group))
                        .chain(crowded),
                )
            }
            Kind::PairGap(pairs) => Box::new(pairs.disproof(problem).into_iter()),
            Kind::Cap(cap) => Box::new(groups.filter_map(|group| cap.disproof(problem, group))),
            Kind::TimeWindow(windows) => Box::new(windows.disproofs(problem)),
        }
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
        let mut add = |kind: Kind, name: String, attribute: Option<usize>| {
            let priority = attribute.map_or(0, |attribute| spec.attributes[attribute].priority);
            let level = match kind {
                Kind::TimeWindow(_) => TIME_WINDOWS,
                Kind::Gap(_) | Kind::PairGap(_) | Kind::Cap(_) => {
                    FIRST_PRIORITY + priorities.iter().filter(|&&other| other > priority).count()
                }
            };
            let mut soft = Soft {
                kind,
                name,
                level,
                attribute,
                rows_per_unit: 1.0,
            };
            if soft.axis() == Axis::Time {
                soft.rows_per_unit = 1.0 / problem.clock.mean;
            }
            list.push(soft);
        };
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
            let kinds: Vec<Kind> = match rule {
                Rule::Gap { gap, .. } => Gap::uniform(*gap).map(Kind::Gap).into_iter().collect(),
                Rule::OwnGaps { gaps, .. } => Gap::own(problem, gaps).map(Kind::Gap).collect(),
                Rule::WidestGap { .. } => vec![Kind::Gap(Gap::open())],
                Rule::PairGap { gap } => PairGap::new(problem, spec, *gap)
                    .map(Kind::PairGap)
                    .into_iter()
                    .collect(),
                Rule::Cap { most, within, .. } => vec![Kind::Cap(Cap::uniform(*most, *within))],
                Rule::OwnCaps { caps, .. } => Cap::own(problem, caps).map(Kind::Cap).collect(),
                Rule::Earliest(_) | Rule::Latest(_) => Vec::new(),
                Rule::KeepOrder { .. } | Rule::After(_) | Rule::MaxMove(_) => Vec::new(),
                Rule::InBreak(_) | Rule::FixedBreak(_) | Rule::Stay(_) | Rule::Each { .. } => {
                    Vec::new()
                }
            };
            for kind in kinds {
                add(kind, rule.to_string(), problem.attribute_for(rule));
            }
        }
        if let Some(windows) = TimeWindow::new(problem, &spec.rules) {
            add(Kind::TimeWindow(windows), "time window".to_owned(), None);
        }
        Self::of(list, spec.page)
    }

    pub(in crate::model) fn of(list: Vec<Soft>, page: u32) -> Self {
        let reach = list
            .iter()
            .map(|soft| soft.reach(page))
            .fold(Reach::default(), |a, b| Reach {
                positions: a.positions.max(b.positions),
                time: a.time.max(b.time),
            });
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
        self.list.iter().any(|soft| soft.axis() == Axis::Time)
    }

    pub fn has_pages(&self) -> bool {
        self.list.iter().any(|soft| soft.axis() == Axis::Pages)
    }
}
