//! Rows that share a value stay apart, in positions or in time.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::model::clock::length_text;
use crate::model::rules::judged::{Disproofs, Judged};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::plain::Plain;
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms};
use crate::model::rules::trail::{Findings, Past, Ring};
use crate::model::rules::{Axis, Breach, Kind, Occurrence, Rule, Span};
use crate::model::words::counted;
use crate::model::{Problem, Spec};

pub(super) struct ForAll<'a>(pub &'a str, pub Span);
pub(super) struct Own<'a>(pub &'a str, pub &'a [(u32, Span)]);
pub(super) struct Widest<'a>(pub &'a str);

pub(super) const FOR_ALL: Reader = Reader {
    kind: "min-gap",
    read: |terms, _| {
        Ok(Rule::Gap {
            attribute: terms.owned_attribute(),
            gap: terms.needed_span()?,
        })
    },
};

pub(super) const OWN: Reader = Reader {
    kind: "own-gaps",
    read: |terms, entries| {
        let gaps = entries.map(|entry| Ok((entry.row, entry.span()?)));
        Ok(Rule::OwnGaps {
            attribute: terms.owned_attribute(),
            gaps: gaps.collect::<Parsed<_>>()?,
        })
    },
};

pub(super) const WIDEST: Reader = Reader {
    kind: "widest-gap",
    read: |terms, _| {
        Ok(Rule::WidestGap {
            attribute: terms.owned_attribute(),
        })
    },
};

impl<'a> Meaning<'a> for ForAll<'a> {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(self.1),
            ..FOR_ALL.terms_on(self.0)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_gap(self.1)
    }

    fn doubt(&self, _: &Spec) -> Option<String> {
        doubt_of([self.1])
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        Vec::from_iter(Gap::uniform(self.1).map(Kind::Gap))
    }
}

impl<'a> Meaning<'a> for Own<'a> {
    fn name(&self) -> String {
        format!("min-gap {} (each row's own)", self.0)
    }

    fn terms(&self) -> Terms<'a> {
        OWN.terms_on(self.0)
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(
            self.1.iter().map(|&(row, gap)| Entry::of_span(row, gap)),
        ))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_once(self.1.iter().map(|entry| entry.0))?;
        self.1.iter().try_for_each(|&(_, gap)| spec.check_gap(gap))
    }

    fn doubt(&self, _: &Spec) -> Option<String> {
        doubt_of(self.1.iter().map(|entry| entry.1))
    }

    fn soft(&self, problem: &Problem, _: &Spec) -> Vec<Kind> {
        Gap::own(problem, self.1).map(Kind::Gap).collect()
    }
}

impl<'a> Meaning<'a> for Widest<'a> {
    fn name(&self) -> String {
        format!("min-gap {}=max", self.0)
    }

    fn terms(&self) -> Terms<'a> {
        WIDEST.terms_on(self.0)
    }

    fn check(&self, spec: &Spec) -> Checked {
        check_open(spec)
    }

    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        vec![Kind::Gap(Gap::open())]
    }
}

/// People give 1 for "not next to each other".
pub(super) fn doubt_of(gaps: impl IntoIterator<Item = Span>) -> Option<String> {
    let positions = gaps.into_iter().map(|gap| match gap {
        Span::Positions(gap) => gap,
        _ => u32::MAX,
    });
    let doubt = "neighbours are 1 apart, so a gap of 1 asks for nothing; to keep a row between them, give 2";
    (positions.max() == Some(1)).then(|| doubt.to_owned())
}

pub(super) fn check_open(spec: &Spec) -> Checked {
    if spec.breaks.is_empty() {
        return Ok(());
    }
    Err("with breaks, any gap is met by leaving rows out; state the gap".to_owned())
}

#[derive(Debug, Clone)]
pub(crate) struct Gap {
    pub axis: Axis,
    /// The largest gap that any row asks for.
    pub widest: i64,
    /// Whether the search chooses the gap.
    pub is_open: bool,
    /// If so, the widest that a line could have. All the gaps that are tried share it.
    pub(in crate::model) bound: Arc<OnceLock<u32>>,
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
            bound: Arc::default(),
            own: Vec::new(),
        })
    }

    pub(super) fn open() -> Self {
        Self {
            axis: Axis::Positions,
            widest: 1,
            is_open: true,
            bound: Arc::default(),
            own: Vec::new(),
        }
    }

    /// One rule for each axis that some row uses.
    fn own(problem: &Problem, gaps: &[(u32, Span)]) -> impl Iterator<Item = Self> {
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
                    bound: Arc::default(),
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

    /// What two rows lack. In a loop they are measured the shorter way round, and only once.
    #[inline]
    pub(super) fn lack(&self, earlier: &Occurrence, later: &Occurrence, ring: Option<Ring>) -> i64 {
        let between = later.gap_from(earlier, self.axis);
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

    fn disproof(&self, problem: &Problem, group: usize) -> Option<String> {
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
    fn too_few_values(&self, problem: &Problem, groups: Range<usize>) -> Option<String> {
        let attribute = problem.attribute_of(groups.min()?);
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

impl Judged for Gap {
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
        let is_near =
            |&(_, earlier): &(usize, &Occurrence)| later.gap_from(earlier, self.axis) < self.widest;
        for (index, earlier) in past.holders().take_while(is_near) {
            if let lack @ 1.. = self.lack(earlier, later, past.ring)
                && !past.problem.ties.are_tied(earlier.object, later.object)
            {
                findings.report_once(index, earlier, lack);
            }
        }
    }

    fn plain(&self) -> Option<Plain<'_>> {
        let is_plain = self.axis == Axis::Positions && self.is_uniform() && !self.is_open;
        is_plain.then_some(Plain::AtMost {
            most: 1,
            window: self.widest,
        })
    }

    fn is_squared(&self) -> bool {
        true
    }

    fn own_terms(&self, object: u32) -> [i64; 2] {
        [self.of(object), 0]
    }

    fn wording(&self, _: &Problem, _: &Breach, value: &str, lack: &str) -> String {
        format!("share {value:?} and are {lack} too close")
    }

    fn disproofs<'a>(&'a self, problem: &'a Problem, groups: Range<usize>) -> Disproofs<'a> {
        let crowded = self.too_few_values(problem, groups.clone());
        Box::new(
            groups
                .filter_map(|group| self.disproof(problem, group))
                .chain(crowded),
        )
    }
}
