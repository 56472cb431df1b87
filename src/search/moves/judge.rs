//! What a move does to the soft rules.
//!
//! A move is a few runs of rows put together anew, and most rules change only near the cuts. So the
//! violations around up to three *seams* are counted before the move and after it.

use std::ops::Range;

use super::{Move, TaskLine};
use crate::model::rules::{Axis, Breach, Occurrence, Soft, Trail};
use crate::model::score::LEVELS;
use crate::search::tasks::TaskProblem;

/// The shortfall of each level in whole units, so that changes add up exactly.
pub(super) type Tally = [i64; LEVELS];

pub(super) const CLEAN: Tally = [0; LEVELS];

/// Fine enough for a shortfall in time. One violation counts at most so many, so that sums cannot overflow.
const UNITS_PER_ROW: f64 = 4096.0;
const MOST_UNITS: i64 = 1 << 40;
/// How much more a level weighs than the next: enough to decide alone, or little enough to trade.
const STRICT: f64 = 1e7;
const LENIENT: f64 = 4.0;
/// Weighted sums that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-12;
/// Debug builds check each move against a full rescore, on a line of up to this length.
const CHECKED_UP_TO: usize = 40;
/// So many rows take about a tick: to set up, to scan for a suspect, and to move.
const SET_UP_PER_TICK: u64 = 16;
const SCANNED_PER_TICK: u64 = 64;
const MOVED_PER_TICK: u64 = 32;
const TICKS_PER_MOVE_MADE: u64 = 2;
/// A count is given up after so many ticks, a few milliseconds, and so many for each of its own rows.
/// Under a rule that is far beyond reach it would take seconds.
const MOST_TICKS: u64 = 300_000;
const MOST_TICKS_PER_ROW: u64 = 64;
/// The same for the violations that it finds, which are slower to keep than rows are to read.
const MOST_FOUND: usize = 300_000;
const MOST_FOUND_PER_ROW: usize = 2;

/// Rows that are new in their places; if there are none, the cut before `start`.
#[derive(Debug, Clone, Copy, Default)]
struct Seam {
    start: i64,
    end: i64,
}

/// What a move that was tried would change.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    pub levels: Tally,
}

pub(crate) struct Judge<'a> {
    pub task_line: TaskLine<'a>,
    pub(super) trail: Trail<'a>,
    /// For each position, false only if no violation begins, ends or passes there.
    suspect: Vec<bool>,
    /// The first and last position of each violation that the last count met.
    pub(super) found: Vec<(i64, i64)>,
    /// For each level, what a unit weighs.
    weights: [f64; LEVELS],
    survives_shifts: bool,
    survives_reversal: bool,
    /// In so short a loop, two rows may be too close either way round.
    is_short_loop: bool,
    /// How many rows have been looked at: the measure of work.
    pub ticks: u64,
}

#[inline]
pub(super) fn units(soft: &Soft, lack: i64) -> i64 {
    // A millisecond may round to nothing, and must still count.
    ((soft.shortfall(lack) * UNITS_PER_ROW) as i64).min(MOST_UNITS)
        + i64::from(soft.lack_axis() == Axis::Time)
}

impl<'a> Judge<'a> {
    pub(super) fn new(task_line: TaskLine<'a>) -> Self {
        let problem = task_line.problem;
        let rules = &task_line.problem.soft;
        let mut judge = Self {
            trail: Trail::new(problem),
            suspect: vec![!rules.is_empty(); task_line.line.len()],
            found: Vec::new(),
            weights: [0.0; LEVELS],
            survives_shifts: rules.list.iter().all(Soft::survives_shifts),
            survives_reversal: rules
                .list
                .iter()
                .all(|soft| soft.survives_shifts() && soft.survives_reversal()),
            is_short_loop: problem.cyclic
                && rules
                    .reach
                    .covers(problem.len() as i64 / 2, shortest_half(&task_line)),
            ticks: task_line.line.len() as u64 / SET_UP_PER_TICK,
            task_line,
        };
        judge.weigh_levels(true);
        judge
    }

    pub fn on(task_problem: &'a TaskProblem, line: &[u32]) -> Self {
        Self::new(TaskLine::new(task_problem, line, false))
    }

    /// The lowest level in use weighs 1 for each row of shortfall.
    pub(super) fn weigh_levels(&mut self, is_strict: bool) {
        let mut weight = 1.0 / UNITS_PER_ROW;
        for level in (0..LEVELS).rev().filter(|&level| {
            self.task_line
                .problem
                .soft
                .list
                .iter()
                .any(|soft| soft.level == level)
        }) {
            self.weights[level] = weight;
            weight *= if is_strict { STRICT } else { LENIENT };
        }
    }

    #[inline]
    pub(super) fn weight(&self, level: usize, units: i64) -> f64 {
        self.weights[level] * units as f64
    }

    /// The violations that touch a span. It also learns which rows there are above suspicion.
    pub(super) fn tally(&mut self, span: Range<usize>) -> Tally {
        let mut tally = [0; LEVELS];
        let seam = Seam {
            start: span.start as i64,
            end: span.end as i64,
        };
        let counted = self.count(&[seam], None, f64::INFINITY, &mut tally);
        self.suspect[span].fill(counted.is_none());
        self.mark_found();
        tally
    }

    pub(super) fn is_clean(&mut self, span: Range<usize>) -> bool {
        if !self.suspect[span.clone()].contains(&true) {
            return true;
        }
        self.trail.fetch(&self.task_line.line[span.clone()]);
        self.tally(span) == CLEAN
    }

    /// The first position from `from` on, and then from the start of the span, that may be in a violation.
    pub(super) fn next_suspect(&mut self, span: Range<usize>, from: usize) -> Option<usize> {
        let find = |part: Range<usize>| {
            self.suspect[part.clone()]
                .iter()
                .position(|&each| each)
                .map(|at| part.start + at)
        };
        self.ticks += span.len() as u64 / SCANNED_PER_TICK;
        find(from..span.end).or_else(|| find(span.start..from))
    }

    /// `None` if the weighted shortfall would rise by more than `allowance`.
    #[inline]
    pub fn try_move(&mut self, change: Move, allowance: f64) -> Option<Verdict> {
        let mut before = [0; LEVELS];
        let mut after = [0; LEVELS];
        let (seams, count) = self.seams(change);
        let length = self.suspect.len();
        let mut had = 0.0;
        let is_suspect = |seam: &Seam| match (seam.start as usize, seam.end as usize) {
            (start, end) if start < end => self.suspect[start..end].contains(&true),
            (cut, _) => {
                self.suspect[if cut == 0 { length - 1 } else { cut - 1 }]
                    && self.suspect[if cut == length { 0 } else { cut }]
            }
        };
        if seams[..count].iter().any(is_suspect) {
            had = self.count(&seams[..count], None, f64::INFINITY, &mut before)?;
            if had == 0.0 {
                for seam in seams[..count].iter() {
                    self.suspect[seam.start as usize..seam.end as usize].fill(false)
                }
            }
        }
        let limit = had * (1.0 + ROUNDING) + allowance;
        if limit < 0.0 {
            return None;
        }
        let (seams, count) = self.seams(change.inverse());
        self.count(&seams[..count], Some(change.inverse()), limit, &mut after)?;
        let levels: Tally = std::array::from_fn(|level| after[level] - before[level]);
        let rise: f64 = (0..LEVELS)
            .map(|level| self.weight(level, levels[level]))
            .sum();
        (rise <= allowance).then_some(Verdict { levels })
    }

    /// Swaps two rows that the soft rules cannot tell apart, and returns whether they are such.
    #[inline]
    pub fn swap_if_alike(&mut self, a: usize, b: usize) -> bool {
        let classes = self.task_line.task_problem.soft_classes();
        let line = &self.task_line.line;
        if classes[line[a] as usize] != classes[line[b] as usize] {
            return false;
        }
        // The violations stay where they are, and the move is about to exchange these.
        self.suspect.swap(a, b);
        self.found.clear();
        self.commit(Move::swap(a, b), Verdict { levels: CLEAN });
        true
    }

    /// Makes the move that was last tried.
    #[inline]
    pub fn commit(&mut self, change: Move, verdict: Verdict) {
        let rescored = |judge: &Self| {
            (cfg!(debug_assertions) && judge.suspect.len() <= CHECKED_UP_TO)
                .then(|| judge.rescore())
        };
        let before = rescored(self);
        self.ticks += TICKS_PER_MOVE_MADE
            + if let Move::Swap(..) = change {
                0
            } else {
                change.span().len() as u64 / MOVED_PER_TICK
            };
        self.task_line.apply(change);
        change.apply(&mut self.suspect);
        self.mark_found();
        if let Some((before, after)) = before.zip(rescored(self)) {
            assert_eq!(
                verdict.levels,
                std::array::from_fn(|level| after[level] - before[level]),
                "{change:?}"
            );
        }
    }

    pub(super) fn overwrite(&mut self, first: usize, objects: &[u32]) {
        self.task_line.overwrite(first, objects);
        self.tally(first..first + objects.len());
    }

    fn rescore(&self) -> Tally {
        let problem = self.task_line.problem;
        let line = &self.task_line.line;
        let mut tally = [0; LEVELS];
        Trail::new(problem).walk(
            line,
            problem.history..line.len(),
            problem.clock.begin,
            &mut |breach| {
                let soft = &problem.soft.list[breach.rule];
                tally[soft.level] += units(soft, breach.lack);
            },
        );
        tally
    }

    fn mark_found(&mut self) {
        let length = self.suspect.len() as i64;
        let mut marked = 0..0;
        for &(mut first, last) in &self.found {
            // Long violations overlap, and come by their rising ends.
            if marked.contains(&first) {
                first = marked.end.min(last);
                marked.end = marked.end.max(last + 1);
            } else {
                marked = first..last + 1;
            }
            for lap in [-length, 0, length] {
                self.suspect[(first + lap).clamp(0, length) as usize
                    ..(last + 1 + lap).clamp(0, length) as usize]
                    .fill(true);
            }
        }
    }

    /// Where violations may differ after a move, and how many such seams there are.
    #[inline]
    fn seams(&self, change: Move) -> ([Seam; 3], usize) {
        let seam = |start: usize, end: usize| Seam {
            start: start as i64,
            end: end as i64,
        };
        let cut = |at: usize| seam(at, at);
        let none = Seam::default();
        if self.is_short_loop {
            return ([seam(0, self.suspect.len()), none, none], 1);
        }
        match change {
            Move::Swap(a, b) if !self.task_line.retimes(change) => {
                ([seam(a, a + 1), seam(b, b + 1), none], 2)
            }
            Move::Rotate(from, middle, to) if self.survives_shifts => {
                ([cut(from), cut(middle), cut(to)], 3)
            }
            Move::Reverse(from, to) if self.survives_reversal => ([cut(from), cut(to), none], 2),
            _ => (
                [seam(change.span().start, change.span().end), none, none],
                1,
            ),
        }
    }

    /// Adds up the violations that touch the seams, each under the first that it does, in the line as
    /// it would be if `undone` led from it to the task's line. `None` once their weight passes `limit`,
    /// or if they are too many to count.
    #[inline]
    fn count(
        &mut self,
        seams: &[Seam],
        undone: Option<Move>,
        limit: f64,
        tally: &mut Tally,
    ) -> Option<f64> {
        let Self {
            ref task_line,
            ref mut trail,
            ref mut found,
            ref weights,
            ref mut ticks,
            ..
        } = *self;
        let problem = task_line.problem;
        let length = task_line.line.len() as i64;
        // A loop's positions run on for up to a lap past either end.
        let at = |position: i64| {
            let laps = i64::from(position >= length) - i64::from(position < 0);
            let position = (position - laps * length) as usize;
            task_line.line[undone.map_or(position, |undone| undone.target(position))]
        };
        let mut floor = if problem.cyclic {
            seams[seams.len() - 1].end - length
        } else {
            0
        };
        let mut weight = 0.0;
        let rows: i64 = seams.iter().map(|seam| seam.end - seam.start).sum();
        let give_up_at = *ticks + MOST_TICKS + MOST_TICKS_PER_ROW * rows as u64;
        let most_found = MOST_FOUND + MOST_FOUND_PER_ROW * rows as usize;
        found.clear();
        if problem.soft.is_empty() {
            return Some(weight);
        }
        for seam in seams {
            if floor >= seam.end {
                continue;
            }
            let mut start = task_line.start(seam.start as usize);
            trail.approach(&at, floor, seam.start, start);
            let last = if problem.cyclic {
                seam.end + length - 1
            } else {
                length
            };
            let far_end = trail
                .farthest_holder(&at, seam.end..last)
                .map_or(seam.end, |holder| holder + 1);
            let mut seam_ends = start;
            for position in seam.start..last {
                if position >= far_end
                    && !problem
                        .soft
                        .reach
                        .covers(position + 1 - seam.end, start - seam_ends)
                {
                    break;
                }
                let occurrence = Occurrence::new(problem, at(position), position, start);
                trail.check(&occurrence, &mut |breach: Breach| {
                    *ticks += 1;
                    if breach.earlier.position < seam.end {
                        let soft = &problem.soft.list[breach.rule];
                        let units = units(soft, breach.lack);
                        tally[soft.level] += units;
                        weight += weights[soft.level] * units as f64;
                        found.push((breach.earlier.position, position));
                    }
                });
                *ticks += trail.take_ticks();
                if weight > limit || *ticks > give_up_at || found.len() > most_found {
                    return None;
                }
                trail.push(occurrence);
                start = occurrence.end;
                if position < seam.end {
                    seam_ends = start;
                }
            }
            floor = seam.end;
        }
        Some(weight)
    }
}

/// The least time between two rows that are as far apart one way round a loop as the other.
fn shortest_half(task_line: &TaskLine) -> i64 {
    let clock = &task_line.problem.clock;
    clock.total / 2
        - task_line
            .line
            .iter()
            .map(|&object| clock.duration(object))
            .max()
            .unwrap_or(0)
}
