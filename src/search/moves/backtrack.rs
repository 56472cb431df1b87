//! Builds a line with no violation from left to right, going back where it is stuck.
//!
//! Under the tightest rules, valid lines are so few that no move leads from one to another, and yet
//! each is almost forced by its first rows.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Judge, TaskLine};
use crate::model::Problem;
use crate::model::rules::{Axis, Kind, Occurrence, Trail};
use crate::search::rng::Rng;
use crate::search::tasks::Meter;

/// It recurses once for each row, and each node looks at every class.
const LONGEST: usize = 1000;
/// Urgencies are blurred by up to this part, so that each restart goes another way.
const NOISE: f64 = 0.1;
/// The first try may take so many nodes, and each restart one part in so many more.
const FIRST_NODES_PER_ROW: u64 = 2;
const RESTART_GROWTH: u64 = 4;
/// Checking the room of so many values takes about a tick.
const VALUES_PER_TICK: u64 = 8;

pub(super) fn applies(task_line: &TaskLine, piece: &Range<usize>) -> bool {
    piece.len() == task_line.problem.len()
        && piece.len() <= LONGEST
        && task_line.problem.ties.is_empty()
}

struct Builder<'a, 'b> {
    problem: &'a Problem,
    trail: Trail<'a>,
    /// The free objects that are left, by class.
    classes: Vec<Vec<u32>>,
    /// For each group: how many of its rows are left, and its tightest ratio.
    left: Vec<i64>,
    ratios: Vec<Option<Ratio>>,
    line: Vec<u32>,
    is_placed: Vec<bool>,
    free: &'a [bool],
    nodes_left: u64,
    ticks: u64,
    rng: &'b mut Rng,
    meter: Meter<'b>,
}

/// At most so many rows of a value in any window of so many positions.
#[derive(Clone, Copy)]
struct Ratio {
    most: i64,
    window: i64,
}

fn ratios(problem: &Problem) -> Vec<Option<Ratio>> {
    let mut ratios: Vec<Option<Ratio>> = vec![None; problem.groups.len()];
    for soft in problem
        .soft
        .list
        .iter()
        .filter(|soft| soft.axis() == Axis::Positions)
    {
        let ratio = match &soft.kind {
            Kind::Gap(gap) if gap.is_uniform() => Ratio {
                most: 1,
                window: gap.widest,
            },
            Kind::Cap(cap) if cap.is_uniform() => Ratio {
                most: cap.most,
                window: cap.widest,
            },
            _ => continue,
        };
        let Some(attribute) = soft.attribute else {
            continue;
        };
        for held in &mut ratios[problem.attributes[attribute].groups.clone()] {
            if held.is_none_or(|held| held.window * ratio.most < ratio.window * held.most) {
                *held = Some(ratio);
            }
        }
    }
    ratios
}

/// Replaces the judge's line if it finds a clean one.
pub(super) fn build(judge: &mut Judge, rng: &mut Rng, meter: Meter) {
    let problem = judge.task_line.problem;
    let free = &judge.task_line.task_problem.free;
    let mut classes = BTreeMap::<u64, Vec<u32>>::new();
    for (&object, _) in judge
        .task_line
        .line
        .iter()
        .zip(free)
        .filter(|entry| *entry.1)
    {
        classes
            .entry(problem.class_of(object))
            .or_default()
            .push(object);
    }
    let mut builder = Builder {
        problem,
        trail: Trail::new(problem),
        classes: classes.into_values().collect(),
        left: (0..problem.groups.len())
            .map(|group| problem.past_and_new(group).1.len() as i64)
            .collect(),
        ratios: ratios(problem),
        line: judge.task_line.line.clone(),
        is_placed: vec![false; problem.objects()],
        free,
        nodes_left: 0,
        ticks: judge.ticks,
        rng,
        meter,
    };
    let first = problem.history;
    let begin = problem.clock.begin;
    builder
        .trail
        .approach(&|position| position as u32, 0, first as i64, begin);
    let mut nodes = FIRST_NODES_PER_ROW * problem.len() as u64;
    let mut has_costly_first_order = false;
    while !meter.is_spent(builder.ticks) {
        builder.nodes_left = nodes;
        has_costly_first_order = builder.extend(first, begin);
        // With nodes to spare, it has seen every line.
        if has_costly_first_order || builder.nodes_left > 0 {
            break;
        }
        nodes += nodes / RESTART_GROWTH;
    }
    judge.ticks = builder.ticks;
    if has_costly_first_order {
        judge.overwrite(first, &builder.line[first..]);
    }
}

impl Builder<'_, '_> {
    fn extend(&mut self, position: usize, start: i64) -> bool {
        let problem = self.problem;
        if position == self.line.len() {
            self.ticks += position as u64;
            return !problem.cyclic || problem.score_rules(&self.line).is_clean();
        }
        self.nodes_left = if self.meter.is_spent(self.ticks) {
            0
        } else {
            self.nodes_left.saturating_sub(1)
        };
        if self.nodes_left == 0 || !self.has_room(position) {
            return false;
        }
        if !self.free[position] {
            let occurrence = Occurrence::new(problem, self.line[position], position as i64, start);
            return self.fits(&occurrence) && self.extend_with(occurrence);
        }
        let mut choices: Vec<(f64, usize, Occurrence)> = Vec::new();
        for class in 0..self.classes.len() {
            let occurrence = self.classes[class]
                .last()
                .map(|&object| Occurrence::new(problem, object, position as i64, start));
            if let Some(occurrence) = occurrence.filter(|occurrence| self.fits(occurrence)) {
                choices.push((
                    self.urgency(&occurrence) * (1.0 + NOISE * self.rng.unit()),
                    class,
                    occurrence,
                ));
            }
        }
        choices.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, class, occurrence) in choices {
            if self.nodes_left == 0 {
                break;
            }
            self.classes[class].pop();
            let has_costly_first_order = self.extend_with(occurrence);
            self.classes[class].push(occurrence.object);
            if has_costly_first_order {
                return true;
            }
        }
        false
    }

    fn extend_with(&mut self, occurrence: Occurrence) -> bool {
        let groups = &self.problem.groups_of[occurrence.object as usize];
        for &group in groups.iter() {
            self.left[group as usize] -= 1;
        }
        self.line[occurrence.position as usize] = occurrence.object;
        self.is_placed[occurrence.object as usize] = true;
        self.trail.push(occurrence);
        let is_done = self.extend(occurrence.position as usize + 1, occurrence.end);
        self.trail.pop();
        self.is_placed[occurrence.object as usize] = false;
        for &group in groups.iter() {
            self.left[group as usize] += 1;
        }
        is_done
    }

    fn fits(&mut self, occurrence: &Occurrence) -> bool {
        let hard = &self.problem.hard;
        let mut fits = hard.allows(occurrence.object, occurrence.position as u32)
            && (!hard.has_precedences()
                || hard.before[occurrence.object as usize]
                    .iter()
                    .all(|&other| self.is_placed[other as usize]));
        self.ticks += 1 + self.trail.take_ticks();
        if fits {
            self.trail.check(occurrence, &mut |_| fits = false);
        }
        fits
    }

    /// Whether the rows left of every value can still keep their distance.
    fn has_room(&mut self, position: usize) -> bool {
        let room = (self.line.len() - position) as i64;
        self.ticks += self.left.len() as u64 / VALUES_PER_TICK;
        self.left
            .iter()
            .zip(&self.ratios)
            .all(|(&left, ratio)| match *ratio {
                Some(Ratio { most, window }) if left > most && window > most => {
                    (left - 1) / most * window + (left - 1) % most < room
                }
                _ => true,
            })
    }

    /// Rows go first whose values need the most room yet, or whose last position is near.
    fn urgency(&self, occurrence: &Occurrence) -> f64 {
        let need = |&group: &u32| {
            let unruled = Ratio { most: 1, window: 1 };
            let Ratio { most, window } = self.ratios[group as usize].unwrap_or(unruled);
            (self.left[group as usize] * window) as f64 / most as f64
        };
        let load: f64 = self.problem.groups_of[occurrence.object as usize]
            .iter()
            .map(need)
            .map(|need| need * need)
            .sum();
        let last = self
            .problem
            .hard
            .windows
            .get(occurrence.object as usize)
            .map_or(self.line.len() as u32 - 1, |window| window.1);
        (1.0 + load) / (i64::from(last) - occurrence.position + 1) as f64
    }
}
