//! Gaps of any kind that reach over many rows, counted group by group.
//!
//! A trail would visit each pair that is too close, and under a hopeless gap that is every pair.
//! Here a pair belongs to the row that asks for more, and sums by place give what it lacks with all
//! the others at once.

use std::ops::{Add, Range, Sub};

use super::lacks::{ClosePairs, Lacks};
use super::{Axis, Gap, Kind, Occurrence, Soft};
use crate::interrupt;
use crate::model::{Placement, Problem};

/// A trail is quicker unless a gap reaches over more rows than this, and a value has more.
const WIDE_FROM: usize = 128;

/// A row of a group, along the gap's axis. In positions it starts where it ends.
#[derive(Debug, Clone, Copy)]
struct Member {
    position: u32,
    start: i64,
    end: i64,
    gap: i64,
}

/// Of some numbers: how many, their sum and the sum of their squares.
#[derive(Debug, Clone, Copy, Default)]
struct Moments([i128; 3]);

impl Moments {
    fn of(number: i64) -> Self {
        let number = i128::from(number);
        Self([1, number, number * number])
    }

    /// What they lack in all, if each lacks its distance from `point`.
    fn lacks_from(self, point: i64) -> Lacks {
        let Self([count, sum, squares]) = self;
        let point = i128::from(point);
        Lacks {
            pairs: count as u64,
            squares: (count * point * point - 2 * point * sum + squares) as u128,
        }
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] + other.0[power]))
    }
}

impl Sub for Moments {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power] - other.0[power]))
    }
}

/// A Fenwick tree of moments.
struct Sums(Vec<Moments>);

impl Sums {
    fn insert(&mut self, mut index: usize, number: i64) {
        while let Some(sum) = self.0.get_mut(index) {
            *sum = *sum + Moments::of(number);
            index |= index + 1;
        }
    }

    fn before(&self, mut end: usize) -> Moments {
        let mut total = Moments::default();
        while end > 0 {
            total = total + self.0[end - 1];
            end &= end - 1;
        }
        total
    }

    fn within(&self, range: Range<usize>) -> Moments {
        if range.is_empty() {
            return Moments::default();
        }
        self.before(range.end) - self.before(range.start)
    }
}

impl Problem {
    /// The soft rules that are counted here. Those with [`Problem::uniform_gaps`] are not.
    pub(in crate::model) fn wide_gaps(&self) -> impl Iterator<Item = (usize, &Gap)> {
        let is_line = self.breaks.is_none() && self.own_times.is_none() && self.take.is_none();
        // A history with times of its own may overlap, so that its rows end out of turn.
        let end_of = |past: u32| Occurrence::new(self, past, 0, 0).end;
        let is_in_turn = move || {
            let ends = (0..self.history as u32).map(end_of);
            self.clock.fixed_start(0).is_none() || ends.chain([self.clock.begin]).is_sorted()
        };
        let is_wide = move |soft: &Soft| {
            let is_uniform = soft.plain_gap().is_some() && self.ties.is_empty();
            let is_large = |group: usize| self.members[group].len() > WIDE_FROM;
            !is_uniform && soft.spacing(self) > WIDE_FROM as f64 && soft.groups(self).any(is_large)
        };
        let rules = self.soft.list.iter().enumerate();
        rules.filter_map(move |(rule, soft)| match &soft.kind {
            Kind::Gap(gap)
                if is_line && self.len() > WIDE_FROM && is_wide(soft) && is_in_turn() =>
            {
                Some((rule, gap))
            }
            _ => None,
        })
    }
}

/// The members of one group under one gap, by rising start and end.
pub(in crate::model) struct Spaced<'a> {
    placement: Placement<'a>,
    group: usize,
    members: Vec<Member>,
    /// The length of a loop, or 0.
    lap: i64,
}

impl<'a> Spaced<'a> {
    /// `occurrences` are the line's, and are read only for a gap in time.
    pub fn new(
        placement: Placement<'a>,
        occurrences: &[Occurrence],
        gap: &Gap,
        group: usize,
    ) -> Self {
        let problem = placement.problem;
        let member = |&position: &u32| {
            let (start, end) = match occurrences
                .get(position as usize)
                .filter(|_| gap.axis == Axis::Time)
            {
                Some(own) => (own.start, own.end),
                None => (position.into(), position.into()),
            };
            let gap = gap.of(placement.line[position as usize]);
            Member {
                position,
                start,
                end,
                gap,
            }
        };
        let lap = match gap.axis {
            _ if !problem.cyclic => 0,
            Axis::Time => problem.clock.total,
            _ => problem.lap.into(),
        };
        let members = placement.positions(group).iter().map(member).collect();
        Self {
            placement,
            group,
            members,
            lap,
        }
    }

    fn only(&self, keeps: impl Fn(&Member) -> bool) -> Self {
        Self {
            members: self.members.iter().copied().filter(keeps).collect(),
            ..*self
        }
    }

    /// Only the members at the `sorted` positions.
    fn at(&self, sorted: &[u32]) -> Self {
        let members = &self.members;
        let index = |&position: &u32| members.partition_point(|own| own.position < position);
        Self {
            members: sorted.iter().map(|own| members[index(own)]).collect(),
            ..*self
        }
    }

    /// The members within a member's own gap, the shorter way round: those before it, those before
    /// it across a loop's seam, and the same two after it.
    fn windows(&self, index: usize) -> [Range<usize>; 4] {
        let Self { members, lap, .. } = self;
        let own = members[index];
        // Twice the distance between the middles of two, which tells the shorter way.
        let is_direct = |other: &Member| {
            *lap == 0 || (own.start + own.end - other.start - other.end).abs() <= *lap
        };
        let (earlier, later) = (&members[..index], &members[index + 1..]);
        let first =
            earlier.partition_point(|other| !is_direct(other) || own.start - other.end >= own.gap);
        let last =
            later.partition_point(|other| is_direct(other) && other.start - own.end < own.gap);
        let behind = later
            .partition_point(|other| is_direct(other) || own.start + lap - other.end >= own.gap);
        let ahead = earlier
            .partition_point(|other| !is_direct(other) && other.start + lap - own.end < own.gap);
        let next = index + 1;
        [
            first..index,
            next + behind..members.len(),
            next..next + last,
            0..ahead,
        ]
    }

    /// Every pair that is too close, whether or not it owes the gap.
    fn all_lacks(&self) -> Lacks {
        let count = self.members.len();
        let mut by_gap: Vec<usize> = (0..count).collect();
        by_gap.sort_by_key(|&index| self.members[index].gap);
        let [mut starts, mut ends] = [(); 2].map(|()| Sums(vec![Moments::default(); count]));
        let mut lacks = Lacks::default();
        for index in by_gap {
            interrupt::heed(8);
            let Member {
                start, end, gap, ..
            } = self.members[index];
            let [before, behind, after, ahead] = self.windows(index);
            lacks = lacks
                + ends.within(before).lacks_from(start - gap)
                + ends.within(behind).lacks_from(start + self.lap - gap)
                + starts.within(after).lacks_from(end + gap)
                + starts.within(ahead).lacks_from(end + gap - self.lap);
            starts.insert(index, start);
            ends.insert(index, end);
        }
        lacks
    }

    /// The same one by one, as `(earlier, later, lack)` by positions.
    fn all_close(&self) -> impl Iterator<Item = (u32, u32, i64)> {
        (0..self.members.len()).flat_map(move |index| {
            interrupt::heed(8);
            let own = self.members[index];
            let laps = [0, self.lap, 0, self.lap];
            let windows = self.windows(index).into_iter().zip(laps).enumerate();
            windows.flat_map(move |(side, (window, lap))| {
                let asks_less =
                    move |&other: &usize| (self.members[other].gap, other) < (own.gap, index);
                interrupt::heed(window.len());
                window.filter(asks_less).map(move |other| {
                    let other = self.members[other];
                    let [earlier, later] = if side < 2 { [other, own] } else { [own, other] };
                    (
                        earlier.position,
                        later.position,
                        own.gap - (later.start + lap - earlier.end),
                    )
                })
            })
        })
    }

    fn is_owed(&self, a: u32, b: u32) -> bool {
        let Placement { problem, line, .. } = self.placement;
        a.max(b) as usize >= problem.history
            && !problem.ties.are_tied(line[a as usize], line[b as usize])
            && self.placement.counts_in(self.group, a, b)
    }

    /// The violations, as `(earlier, later, lack)` by positions.
    pub fn close_pairs(&self) -> impl Iterator<Item = (u32, u32, i64)> {
        self.all_close().filter(|&(a, b, _)| self.is_owed(a, b))
    }

    /// The same, added up.
    pub fn lacks(&self) -> Lacks {
        let Placement { problem, line, .. } = self.placement;
        let positions = self.placement.positions(self.group);
        let mut lacks = self.placement.lacks_in(self.group, positions, self);
        let object = |member: &Member| line[member.position as usize];
        let mut tied = self
            .only(|member| problem.ties.is_tied(object(member)))
            .members;
        tied.sort_by_key(|member| problem.ties.mates(object(member))[0]);
        for mates in tied.chunk_by(|a, b| problem.ties.are_tied(object(a), object(b))) {
            let unit = Self {
                members: mates.to_vec(),
                ..*self
            };
            let counts = |&(a, b, _): &(u32, u32, i64)| self.placement.counts_in(self.group, a, b);
            lacks = lacks - unit.all_close().filter(counts).collect();
        }
        lacks
    }
}

/// Two rows of the past owe each other nothing.
impl ClosePairs for Spaced<'_> {
    fn sum(&self, sorted: &[u32]) -> Lacks {
        let history = self.placement.problem.history;
        let past = sorted.partition_point(|&position| (position as usize) < history);
        self.at(sorted).all_lacks() - self.at(&sorted[..past]).all_lacks()
    }

    fn sum_if(&self, sorted: &[u32], keeps: impl Fn(u32, u32) -> bool) -> Lacks {
        let history = self.placement.problem.history;
        let is_kept = |&(a, b, _): &(u32, u32, i64)| a.max(b) as usize >= history && keeps(a, b);
        self.at(sorted).all_close().filter(is_kept).collect()
    }
}

impl Placement<'_> {
    /// For each of [`Problem::wide_gaps`] and each of its groups in `groups`: calls `visit` with the rule's index.
    pub(in crate::model) fn each_wide_gap(
        &self,
        groups: Range<usize>,
        mut visit: impl FnMut(usize, usize, &Spaced),
    ) {
        let problem = self.problem;
        let mut occurrences = Vec::new();
        for (rule, gap) in problem.wide_gaps() {
            let own = problem.soft.list[rule].groups(problem);
            for group in own.start.max(groups.start)..own.end.min(groups.end) {
                interrupt::heed(problem.members[group].len());
                if gap.axis == Axis::Time && occurrences.is_empty() {
                    occurrences = problem.occurrences(self.line);
                }
                visit(rule, group, &Spaced::new(*self, &occurrences, gap, group));
            }
        }
    }
}
