//! Builds a full log from its first row to its last, and goes back where it must.
//!
//! Rules that count positions move with every row that is left out, so a log that lacks rows says
//! little about a full one. Here each row's position is final when it is placed.

use std::collections::HashSet;

use super::Draft;
use super::rounds::Run;
use crate::model::Problem;
use crate::model::breaks::Log;
use crate::search::rng::Rng;
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// So many rows are tried at a position, the most urgent first.
const BRANCHES: usize = 8;
const MOST_RECENT: i64 = 6;
/// Looking at so many rows takes about a tick.
const LOOKED_AT_PER_TICK: usize = 24;
/// The meter is looked at once in so many steps.
const BATCH: usize = 32;

/// For a log of one channel, all of which is the task's.
pub(crate) fn run_sequence(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    Run::new(task, snapshot, halted).each_region(
        |_, _| 1.0,
        |draft, breaks, meter| {
            while !draft.pool.is_empty() && !meter.is_spent(draft.log.ticks) {
                rebuild(draft, breaks, meter);
            }
        },
    )
}

/// Keeps the longest beginning that it finds, if that loses less than the log given.
fn rebuild(draft: &mut Draft, breaks: &[usize], meter: Meter) {
    let given = draft.save(breaks);
    let loss = draft.relative_loss(breaks);
    let mut objects: Vec<u32> = draft.placed().chain(draft.pool.iter().copied()).collect();
    objects.sort_unstable();
    let mut builder = Builder::new(draft, &objects);
    builder.search(meter);
    let longest = builder.longest;
    for &index in breaks {
        draft.log.set_rows(index, &[]);
    }
    for (index, object) in longest {
        draft.log.insert(index, draft.log.rows(index).len(), object);
    }
    objects.retain(|&object| draft.log.break_of(object).is_none());
    draft.pool = objects;
    if draft.relative_loss(breaks) >= loss
        || !Log::is_valid_line(draft.log.problem, &draft.log.line())
    {
        draft.restore(&given);
    }
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Place(u32),
    /// Goes on to the next break.
    Close,
}

struct Builder<'a, 'b> {
    draft: &'a mut Draft<'b>,
    /// Each object's first and last position in a full log, from 1.
    windows: Vec<(i64, i64)>,
    /// By their last positions, and then by their last breaks.
    by_urgency: Vec<u32>,
    /// For each break, the objects that can go in no later one.
    due_in: Vec<Vec<u32>>,
    /// The break in hand, and the time and the places that may still go unused.
    index: usize,
    spare: [i64; 2],
    /// Each row placed, with its break; and the most that there have been.
    placed: Vec<(usize, u32)>,
    longest: Vec<(usize, u32)>,
    /// How many of those are the same.
    shared: usize,
    /// A hash of the set of rows placed, and those of the states that have been met.
    hash: u64,
    met: HashSet<u64>,
    /// Two states differ if so many of their last rows do. With fewer it is quicker, and may miss a log.
    recent: usize,
}

fn hash_of(number: u64) -> u64 {
    Rng::new(number, 0).next()
}

/// From the limits, narrowed one step along the precedences.
fn windows(problem: &Problem) -> Vec<(i64, i64)> {
    let mut windows = vec![(1, problem.len() as i64); problem.objects()];
    for limit in &problem.hard.limits {
        let (from, to) = &mut windows[limit.object as usize];
        let position = limit.position(problem.len());
        if limit.is_earliest {
            *from = position.max(*from)
        } else {
            *to = position.min(*to)
        }
    }
    for (object, after) in Vec::from_iter(problem.hard.after.iter().enumerate())
        .into_iter()
        .rev()
    {
        let latest = after
            .iter()
            .map(|&later| windows[later as usize].1 - 1)
            .min();
        windows[object].1 = windows[object].1.min(latest.unwrap_or(i64::MAX));
    }
    windows
}

impl<'a, 'b> Builder<'a, 'b> {
    fn new(draft: &'a mut Draft<'b>, objects: &[u32]) -> Self {
        let Log {
            problem, breaks, ..
        } = draft.log;
        let windows = windows(problem);
        let last_break = |object: u32| breaks.wishes[object as usize].breaks.end.saturating_sub(1);
        let mut by_urgency = objects.to_vec();
        // Where nothing else tells, the order given is as good a guess as chance.
        if draft.rng.below(2) == 0 {
            draft.rng.shuffle(&mut by_urgency);
        }
        by_urgency.sort_by_key(|&object| (windows[object as usize].1, last_break(object)));
        let mut due_in = vec![Vec::new(); breaks.len()];
        for &object in &by_urgency {
            due_in[last_break(object) as usize].push(object);
        }
        let mut spare = [-problem.clock.length_of(objects), -(objects.len() as i64)];
        for index in 0..breaks.len() {
            draft.log.set_rows(index, &[]);
            spare = [0, 1].map(|kind| spare[kind] + unused(&draft.log, index)[kind]);
        }
        draft.log.ticks += objects.len() as u64;
        let recent = draft
            .rng
            .below(2 + problem.soft.reach.positions.min(MOST_RECENT) as usize);
        Self {
            recent,
            draft,
            windows,
            by_urgency,
            due_in,
            index: 0,
            spare,
            placed: Vec::new(),
            longest: Vec::new(),
            shared: 0,
            hash: 0,
            met: HashSet::new(),
        }
    }

    fn search(&mut self, meter: Meter) {
        // Each step taken, with those that are left to try in its stead.
        let mut path: Vec<(Step, Vec<Step>)> = Vec::new();
        let mut untried = self.steps();
        for count in 0.. {
            let is_full = self.longest.len() == self.by_urgency.len();
            if is_full || (count % BATCH == 0 && meter.is_spent(self.draft.log.ticks)) {
                return;
            }
            match untried.pop() {
                Some(step) if self.take(step) => {
                    path.push((step, std::mem::replace(&mut untried, self.steps())))
                }
                Some(_) => {}
                None => {
                    let Some((step, others)) = path.pop() else {
                        return;
                    };
                    self.take_back(step);
                    untried = others;
                }
            }
        }
    }

    /// What may come next, the most promising last.
    fn steps(&mut self) -> Vec<Step> {
        let log = &self.draft.log;
        let problem = log.problem;
        let position = self.placed.len() as i64 + 1;
        let is_waiting = |object: &&u32| log.break_of(**object).is_none();
        let recent = self
            .placed
            .iter()
            .rev()
            .take(self.recent)
            .map(|entry| u64::from(entry.1));
        let state = [self.index as u64, log.room(self.index) as u64]
            .into_iter()
            .chain(recent);
        let is_new = self
            .met
            .insert(state.fold(self.hash, |hash, part| hash_of(hash ^ part)));
        let mut looked_at = 0;
        let mut waiting = self
            .by_urgency
            .iter()
            .inspect(|_| looked_at += 1)
            .filter(is_waiting)
            .peekable();
        let deadline = waiting
            .peek()
            .map_or(position, |&&first| self.windows[first as usize].1);
        if !is_new || deadline < position {
            return Vec::new();
        }
        let is_ready = |&&object: &&u32| {
            let (from, to) = self.windows[object as usize];
            let is_placed = |&earlier: &u32| log.break_of(earlier).is_some();
            from <= position
                && (deadline > position || to == position)
                && log.has_room(self.index, object)
                && log.breaks.may_take(self.index, object)
                && (!problem.hard.has_precedences()
                    || problem.hard.before[object as usize].iter().all(is_placed))
        };
        let mates = log
            .rows(self.index)
            .iter()
            .flat_map(|&row| problem.ties.mates(row));
        let pressing = mates.chain(&self.due_in[self.index]).filter(is_waiting);
        let may_close = pressing.clone().next().is_none();
        let mut objects: Vec<u32> = Vec::new();
        for &object in pressing.chain(waiting).filter(is_ready) {
            if !objects.contains(&object) {
                objects.push(object);
            }
            if objects.len() == BRANCHES {
                break;
            }
        }
        self.draft.log.ticks += 2 + (looked_at / LOOKED_AT_PER_TICK) as u64;
        let close = may_close.then_some(Step::Close);
        close
            .into_iter()
            .chain(objects.into_iter().rev().map(Step::Place))
            .collect()
    }

    /// False if it cannot be taken.
    fn take(&mut self, step: Step) -> bool {
        let log = &mut self.draft.log;
        let Step::Place(object) = step else {
            let spare = [0, 1].map(|kind| self.spare[kind] - unused(log, self.index)[kind]);
            let may_close = self.index + 1 < log.breaks.len()
                && spare[0].min(spare[1]) >= 0
                && log.own_obstacle(self.index).is_none();
            if may_close {
                self.spare = spare;
                self.index += 1;
            }
            return may_close;
        };
        log.insert(self.index, log.rows(self.index).len(), object);
        self.placed.push((self.index, object));
        self.hash ^= hash_of(object.into());
        if !log.may_go_on(self.index) {
            self.take_back(step);
            return false;
        }
        if self.placed.len() > self.longest.len() && log.own_obstacle(self.index).is_none() {
            self.longest.truncate(self.shared);
            self.longest.extend(&self.placed[self.shared..]);
            self.shared = self.placed.len();
        }
        true
    }

    fn take_back(&mut self, step: Step) {
        let log = &mut self.draft.log;
        match step {
            Step::Place(object) => {
                log.remove(self.index, log.rows(self.index).len() - 1);
                self.placed.pop();
                self.shared = self.shared.min(self.placed.len());
                self.hash ^= hash_of(object.into());
            }
            Step::Close => {
                self.index -= 1;
                self.spare = [0, 1].map(|kind| self.spare[kind] + unused(log, self.index)[kind]);
            }
        }
    }
}

/// The time and the places that a break has left.
fn unused(log: &Log, index: usize) -> [i64; 2] {
    let most = log.breaks.timed[index].most.min(log.problem.len());
    [log.room(index), (most - log.rows(index).len()) as i64]
}
