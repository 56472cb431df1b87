//! Gaps in positions that are the same for all whom they concern, and those that the search chooses.

use super::{Axis, Gap, Kind, Soft, SoftRules};
use crate::interrupt;
use crate::model::{Placement, Positions, Problem};

impl Soft {
    /// Its gap, if that is one number of positions for all the rows of a value, or for all listed pairs.
    pub fn plain_gap(&self) -> Option<&Gap> {
        let gap = match &self.kind {
            Kind::Gap(gap) => gap,
            Kind::PairGap(pairs) => &pairs.gap,
            _ => return None,
        };
        (gap.axis == Axis::Positions && gap.is_uniform()).then_some(gap)
    }

    pub fn open_gap(&self) -> Option<&Gap> {
        self.plain_gap().filter(|gap| gap.is_open)
    }

    /// For a gap: calls `visit` with each group, or listed pair, whose objects must keep it.
    pub fn each_bond(&self, problem: &Problem, mut visit: impl FnMut(&[u32])) {
        for group in self.groups(problem) {
            interrupt::heed(1);
            visit(&problem.members[group]);
        }
        let Kind::PairGap(pairs) = &self.kind else {
            return;
        };
        for (object, partners) in (0..).zip(pairs.partners.iter()) {
            for &partner in partners.iter().take_while(|&&partner| partner < object) {
                visit(&[partner, object]);
            }
        }
    }
}

impl Problem {
    /// The soft rules whose gaps the search chooses, in the sequence given, which is how checkpoints hold them.
    pub(crate) fn open_rules(&self) -> Vec<usize> {
        let rules = &self.soft.list;
        let is_open = |&rule: &usize| rules[rule].open_gap().is_some();
        let mut open: Vec<usize> = (0..rules.len()).filter(is_open).collect();
        open.sort_by_key(|&rule| rules[rule].given);
        open
    }

    /// The gaps that the search chooses, as they stand.
    pub(crate) fn open_gaps(&self) -> Vec<u32> {
        let gap_of = |rule: usize| Some(self.soft.list[rule].open_gap()?.widest as u32);
        self.open_rules().into_iter().filter_map(gap_of).collect()
    }

    /// Indices of those, in a sequence that does not depend on the one given.
    pub(crate) fn turns_of_open_gaps(&self) -> Vec<usize> {
        let open = self.open_rules();
        let mut turns: Vec<usize> = (0..open.len()).collect();
        turns.sort_by_key(|&index| open[index]);
        turns
    }

    pub(crate) fn has_open_gaps(&self) -> bool {
        self.soft.list.iter().any(|soft| soft.open_gap().is_some())
    }

    /// The same problem with those gaps set.
    pub(crate) fn with_open_gaps(&self, gaps: &[u32]) -> Self {
        let mut list = self.soft.list.clone();
        for (index, rule) in self.open_rules().into_iter().enumerate() {
            let widest = gaps.get(index).map_or(1, |&gap| gap.max(1).into());
            list[rule].kind.set_gap(widest);
        }
        let mut problem = self.clone();
        problem.soft = SoftRules::of(list, self);
        problem
    }

    /// The gaps that a line has under those rules. One that concerns no pair is as wide as the line.
    pub(crate) fn open_gaps_in(&self, line: &[u32]) -> Vec<u32> {
        let positions = Positions::new(self, line);
        let least = |rule: usize| positions.with(self, line).least_gap(&self.soft.list[rule]);
        let rules = self.open_rules().into_iter();
        rules
            .map(|rule| least(rule).unwrap_or(self.objects() as u32))
            .collect()
    }

    /// Whether a line meets the gaps that the search chooses.
    pub(crate) fn meets_open_gaps(&self, line: &[u32]) -> bool {
        let mut gaps = self.open_gaps_in(line).into_iter().zip(self.open_gaps());
        gaps.all(|(had, asked)| had >= asked)
    }
}

impl Kind {
    pub(super) fn set_gap(&mut self, widest: i64) {
        match self {
            Self::Gap(gap) => gap.widest = widest,
            Self::PairGap(pairs) => pairs.gap.widest = widest,
            _ => {}
        }
    }
}

impl Placement<'_> {
    /// The least distance between two rows that owe each other a rule's gap, if any do.
    pub(in crate::model) fn least_gap(&self, soft: &Soft) -> Option<u32> {
        let problem = self.problem;
        if soft.attribute.is_some() {
            let groups = soft.groups(problem);
            return groups.filter_map(|group| self.smallest_gap(group)).min();
        }
        let mut least = u32::MAX;
        soft.each_bond(problem, |pair| {
            let [a, b] = [0, 1].map(|end| self.position[pair[end] as usize]);
            let later = a.max(b);
            if later != Positions::ABSENT && later as usize >= problem.history {
                least = least.min(problem.distance(a, b));
            }
        });
        (least < u32::MAX).then_some(least)
    }
}
