//! Changes a booked log in small steps, each of which is kept only if it places more or moves fewer.
//!
//! A *knot* is a set of breaks that moved rows tie together. It can be undone without touching the rest.

use super::chain::place_by_chain;
use super::mend::Mender;
use super::shed::shed;
use crate::search::breaks::Draft;
use crate::search::breaks::rounds::Run;
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// Every try starts from a break that is wrong, since a move anywhere else is one too many.
const FOCUS: f64 = 1.0;
/// The ticks of one attempt at mending are doubled up to so many times, each half as often.
const LEAST_MENDING: u64 = 20_000;
const DOUBLINGS: u32 = 6;

pub(crate) fn run_rebook(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let mut run = Run::new(task, snapshot, halted);
    let mut mender = Mender::new(&mut run.draft.log, FOCUS);
    let load = |_, in_pool| 1.0 + in_pool as f64;
    run.each_region(load, |draft, breaks, meter| {
        mender.offers.open(draft, breaks);
        Rebooking {
            mender: &mut mender,
            draft,
            breaks,
            meter,
        }
        .run();
        mender.clashes.catch_up(&draft.log, breaks, &draft.pool);
    })
}

struct Rebooking<'a, 'b, 'c> {
    mender: &'b mut Mender<'a>,
    draft: &'b mut Draft<'a>,
    breaks: &'b [usize],
    meter: Meter<'c>,
}

impl Rebooking<'_, '_, '_> {
    fn run(mut self) {
        self.place_by_chains();
        while !self.meter.is_spent(self.draft.log.ticks) {
            let strays = self.strays();
            let waiting = Vec::from_iter(
                self.draft
                    .pool
                    .iter()
                    .copied()
                    .filter(|&object| self.has_room_for(object)),
            );
            self.draft.log.ticks += (self.breaks.len() + self.draft.pool.len()) as u64;
            let turn = self.draft.rng.below(4);
            let is_turn_of_pool = !waiting.is_empty() && (turn < 2 || strays.is_empty());
            let among = if is_turn_of_pool { waiting } else { strays };
            let Some(drawn) = self.draft.draw(0..among.len()) else {
                return;
            };
            self.keep_if_better(|own| match turn {
                _ if is_turn_of_pool => own.place_by_trades(among[drawn]),
                0 | 2 => own.redo_knot(among[drawn]),
                _ => own.send_home(among[drawn]),
            });
        }
    }

    /// `change` returns whether the log is valid.
    fn keep_if_better(&mut self, change: impl FnOnce(&mut Self) -> bool) {
        let given = self.draft.save(self.breaks);
        let loss = self.draft.loss_in_old_order(self.breaks);
        if !change(self) || self.draft.loss_in_old_order(self.breaks) > loss {
            self.draft.restore(&given);
        }
        self.draft.edits.clear();
    }

    /// The break of the region in which an object should be, and may.
    fn home_of(&self, object: u32) -> Option<usize> {
        let is_open = |home: &usize| self.mender.offers.choices(object).contains(&(*home as u32));
        self.draft.log.home_of(object).filter(is_open)
    }

    fn strays(&self) -> Vec<u32> {
        let log = &self.draft.log;
        let away = self.breaks.iter().flat_map(|&index| {
            log.rows(index)
                .iter()
                .copied()
                .filter(move |&object| !log.stays(object, index))
        });
        away.filter(|&object| self.home_of(object).is_some())
            .collect()
    }

    /// Whether the region has the time for it, however scattered.
    fn has_room_for(&self, object: u32) -> bool {
        let log = &self.draft.log;
        let room: i64 = self.breaks.iter().map(|&index| log.room(index)).sum();
        let length = log.problem.clock.length_of(log.problem.ties.unit(&object));
        length <= room && !self.mender.offers.choices(object).is_empty()
    }

    fn tidy_pool(&mut self) {
        let Draft { pool, log, .. } = &mut *self.draft;
        pool.retain(|&object| log.break_of(object).is_none());
    }

    fn place_by_chain(&mut self, object: u32) -> bool {
        let is_placed = self.draft.log.break_of(object).is_some()
            || (self.has_room_for(object)
                && place_by_chain(self.draft, &self.mender.offers, object, self.meter));
        self.tidy_pool();
        is_placed
    }

    fn place_by_chains(&mut self) {
        self.draft.sort_pool();
        let mut refused_rows = Vec::new();
        for object in self.draft.pool.clone() {
            let row = self.draft.log.problem.row_of[object as usize];
            if self.meter.is_spent(self.draft.log.ticks) {
                break;
            } else if !refused_rows.contains(&row) && !self.place_by_chain(object) {
                refused_rows.push(row);
            }
            self.draft.edits.clear();
        }
    }

    /// Trades until the log is valid, or else leaves out what still clashes.
    fn mend(&mut self) -> bool {
        let ticks = LEAST_MENDING << self.draft.rng.next().trailing_zeros().min(DOUBLINGS);
        let meter = self.meter.at_most(self.draft.log.ticks, ticks);
        self.mender.mend(self.draft, self.breaks, meter)
            || shed(self.draft, &self.mender.offers, self.breaks)
    }

    fn place_by_trades(&mut self, object: u32) -> bool {
        if self.draft.log.break_of(object).is_some() {
            return true;
        }
        let unit = self.draft.log.problem.ties.unit(&object);
        self.mender.force_anywhere(self.draft, unit);
        self.tidy_pool();
        self.mend()
    }

    fn force_home(&mut self, object: u32) {
        if let Some(home) = self.home_of(object) {
            self.draft.remove_unit(object);
            let unit = self.draft.log.problem.ties.unit(&object);
            self.mender.force(&mut self.draft.log, home, unit);
        }
    }

    fn send_home(&mut self, stray: u32) -> bool {
        self.force_home(stray);
        self.mend()
    }

    fn knot_of(&self, stray: u32) -> Vec<usize> {
        let ends = |object: u32| {
            Some([
                self.draft.log.break_of(object)? as usize,
                self.home_of(object)?,
            ])
        };
        let mut moves = Vec::from_iter(self.strays().into_iter().filter_map(ends));
        let mut knot = Vec::from_iter(ends(stray).into_iter().flatten());
        while let Some(next) = moves
            .iter()
            .position(|ends| ends.iter().any(|index| knot.contains(index)))
        {
            knot.extend(moves.swap_remove(next));
        }
        knot.sort_unstable();
        knot.dedup();
        knot
    }

    /// Puts the breaks of a knot back as they were, and finds another way for the rows that had come into them.
    fn redo_knot(&mut self, stray: u32) -> bool {
        let knot = self.knot_of(stray);
        let mut newcomers = Vec::new();
        for &index in &knot {
            for object in self.draft.log.rows(index).to_vec() {
                match self.home_of(object) {
                    Some(home) if self.draft.log.break_of(object) == Some(home as u32) => {}
                    Some(_) => self.force_home(object),
                    None if self.draft.remove_unit(object).is_some() => {
                        newcomers.extend(self.draft.log.problem.ties.unit(&object));
                    }
                    None => {}
                }
            }
        }
        for &index in &knot {
            self.draft.sort_as_before(index);
        }
        self.draft.pool.extend(&newcomers);
        self.draft.rng.shuffle(&mut newcomers);
        let is_sound = knot
            .iter()
            .all(|&index| self.draft.log.obstacle(index).is_none());
        (is_sound || self.mend())
            && newcomers
                .into_iter()
                .all(|object| self.place_by_chain(object) || self.place_by_trades(object))
    }
}
