//! The two rows of each listed pair stay apart.

use std::ops::Range;

use super::gap::{check_open, doubt_of};
use crate::model::rules::judged::{Disproofs, Judged, Tracked};
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::rules::trail::{Findings, Past};
use crate::model::rules::{Axis, Breach, Gap, Kind, Occurrence, Rule, Span};
use crate::model::{Lists, Problem, Spec};

pub(super) struct Stated(pub Span);
pub(super) struct Widest;

pub(super) const READER: Reader = Reader {
    kind: "pair-gap",
    read: |terms, _| {
        Ok(Rule::PairGap {
            gap: terms.needed_span()?,
        })
    },
};

pub(super) const WIDEST: Reader = Reader {
    kind: "widest-pair-gap",
    read: |_, _| Ok(Rule::WidestPairGap),
};

impl<'a> Meaning<'a> for Stated {
    fn terms(&self) -> Terms<'a> {
        Terms {
            span: Some(self.0),
            ..READER.terms()
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        check_listed(spec)?;
        spec.check_gap(self.0)
    }

    fn doubt(&self, _: &Spec) -> Option<String> {
        doubt_of([self.0])
    }

    fn concerns_list(&self, list: &Spec) -> bool {
        !list.pairs.is_empty()
    }

    fn soft(&self, problem: &Problem, spec: &Spec) -> Vec<Kind> {
        let rule = Gap::uniform(self.0).map(|gap| PairGap::new(problem, spec, gap));
        Vec::from_iter(rule.map(Kind::PairGap))
    }
}

impl<'a> Meaning<'a> for Widest {
    fn name(&self) -> String {
        "pair-gap max".to_owned()
    }

    fn terms(&self) -> Terms<'a> {
        WIDEST.terms()
    }

    fn check(&self, spec: &Spec) -> Checked {
        check_listed(spec)?;
        check_open(spec)
    }

    fn concerns_list(&self, list: &Spec) -> bool {
        !list.pairs.is_empty()
    }

    fn soft(&self, problem: &Problem, spec: &Spec) -> Vec<Kind> {
        vec![Kind::PairGap(PairGap::new(problem, spec, Gap::open()))]
    }
}

fn check_listed(spec: &Spec) -> Checked {
    if spec.pairs.is_empty() && spec.matrix.is_empty() && spec.cities.is_none() {
        return Err("no pairs are listed; list some, or drop the rule".to_owned());
    }
    Ok(())
}

#[derive(Debug, Clone)]
pub(crate) struct PairGap {
    pub gap: Gap,
    /// For each object. Unlike the problem's own pairs, these include the ones that cost nothing.
    pub partners: Lists<u32>,
}

impl PairGap {
    fn new(problem: &Problem, spec: &Spec, gap: Gap) -> Self {
        let both_ways = spec.all_pairs().flat_map(|(a, b, _)| [(a, b), (b, a)]);
        let expanded = both_ways.flat_map(|(a, b)| {
            problem
                .objects_of(a)
                .flat_map(move |a| problem.objects_of(b).map(move |b| (a, b)))
        });
        Self {
            gap,
            partners: Lists::collect(problem.objects(), expanded).into_sets(),
        }
    }

    /// A row at an end of the line has the fewest positions too near it.
    fn disproof(&self, problem: &Problem) -> Option<String> {
        let new = |object: usize| {
            self.partners[object]
                .iter()
                .filter(|&&other| other as usize >= problem.history)
                .count()
        };
        let busiest = (problem.history..problem.objects()).max_by_key(|&object| new(object))?;
        let near = (self.gap.widest as usize - 1) * if problem.cyclic { 2 } else { 1 };
        let partners = new(busiest);
        let far = (problem.len() - 1).saturating_sub(near);
        (self.gap.axis == Axis::Positions && partners > far).then(|| {
            let id = problem.id_of(busiest as u32);
            let gap = self.gap.widest;
            format!("{id} is in {partners} pair(s), and at most {far} position(s) lie {gap} or more from it")
        })
    }
}

impl Judged for PairGap {
    fn axis(&self) -> Axis {
        self.gap.axis
    }

    fn reach(&self) -> i64 {
        self.gap.widest
    }

    fn tracked(&self) -> Tracked {
        Tracked::Objects
    }

    fn concerns(&self, object: u32) -> bool {
        !self.partners[object as usize].is_empty()
    }

    #[inline]
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) {
        let partners = &self.partners[later.object as usize];
        findings.spend(partners.len() as u64 / 2);
        for &partner in partners {
            if let Some(earlier) = past.last_of(partner)
                && !past.problem.ties.are_tied(partner, later.object)
            {
                findings.report(earlier, self.gap.lack(earlier, later, past.ring));
            }
        }
    }

    fn is_squared(&self) -> bool {
        true
    }

    fn own_terms(&self, object: u32) -> [i64; 2] {
        [
            if self.concerns(object) {
                object.into()
            } else {
                -1
            },
            0,
        ]
    }

    fn wording(&self, _: &Problem, _: &Breach, _: &str, lack: &str) -> String {
        format!("are {lack} too close")
    }

    fn disproofs<'a>(&'a self, problem: &'a Problem, _: Range<usize>) -> Disproofs<'a> {
        Box::new(self.disproof(problem).into_iter())
    }
}
