//! Reaches for goals: forces a row into a break with more points, and mends what that breaks.

use super::mend::Mender;
use crate::search::breaks::Draft;

use crate::search::breaks::points::Points;
use crate::search::breaks::rounds::Run;
use crate::search::tasks::{Meter, Outcome, Snapshot, Task};

/// Most tries start from a break that is wrong, so that the spread elsewhere stays as it is.
const FOCUS: f64 = 0.8;
/// What the goals gain by the forced move weighs so many seconds, lest the row just go back.
const GAIN: f64 = 30.0;
/// The most visits for mending one such move.
const MENDING: u64 = 200;
/// A row that falls short is tried in so many of its breaks.
const BREAKS_TRIED: usize = 4;

pub(crate) fn run_reach(task: &Task, snapshot: &Snapshot, halted: &dyn Fn() -> bool) -> Outcome {
    let mut run = Run::new(task, snapshot, halted);
    let mut mender = Mender::new(&mut run.draft.log, FOCUS);
    let mut points = Points::new(task, snapshot);
    let load = |in_breaks, _| in_breaks as f64;
    run.each_region(load, |draft, breaks, meter| {
        mender.offers.open(draft, breaks);
        while !meter.is_spent(draft.log.ticks) {
            if let Some(candidate) = mender.candidate(draft, breaks, &mut points) {
                mender.reach(
                    draft,
                    breaks,
                    candidate,
                    &mut points,
                    meter.at_most(draft.log.ticks, MENDING),
                );
            }
        }
        mender.clashes.catch_up(&draft.log, breaks, &[]);
    })
}

/// An object, the break that it is in, and the one that it would go to.
type Move = (u32, usize, usize);

/// Counts a move of an object with its mates, and returns what the goals gain.
fn count(draft: &Draft, points: &mut Points, (object, from, to): Move) -> f64 {
    let unit = draft.log.problem.ties.unit(&object);
    -points.count_moves(unit.iter().map(|&mate| (mate, from, to)))
}

impl<'a> Mender<'a> {
    /// A move that helps a goal, the more likely the more it does.
    fn candidate(&self, draft: &mut Draft, breaks: &[usize], points: &mut Points) -> Option<Move> {
        let mut chosen = None;
        let mut total = 0.0;
        for &from in breaks {
            draft.log.ticks += 1;
            for place in 0..draft.log.rows(from).len() {
                let object = draft.log.rows(from)[place];
                if !points.is_short(object) || draft.log.stays(object, from) {
                    continue;
                }
                draft.log.ticks += 1;
                for _ in 0..BREAKS_TRIED {
                    let Some(to) = draft.draw_break(self.offers.choices(object)) else {
                        break;
                    };
                    let gain = count(draft, points, (object, from, to)).max(0.0);
                    points.undo();
                    total += gain;
                    if draft.rng.unit() * total < gain {
                        chosen = Some((object, from, to));
                    }
                }
            }
        }
        chosen
    }

    /// Leaves the log as it was, unless it ends valid and nearer to its goals.
    fn reach(
        &mut self,
        draft: &mut Draft<'a>,
        breaks: &[usize],
        forced: Move,
        points: &mut Points<'a>,
        meter: Meter,
    ) {
        let (object, _, to) = forced;
        let given = draft.save(breaks);
        let loss = draft.loss_in_old_order(breaks);
        let mut after = points.clone();
        let gain = count(draft, &mut after, forced);
        after.keep();
        self.goals = Some((after, GAIN / gain));
        let problem = draft.log.problem;
        draft.remove_unit(object);
        self.force(&mut draft.log, to, problem.ties.unit(&object));
        let is_valid = self.mend(draft, breaks, meter) && draft.loss_in_old_order(breaks) <= loss;
        match self.goals.take() {
            Some((after, _)) if is_valid && after.shortfall() < points.shortfall() => {
                *points = after
            }
            _ => draft.restore(&given),
        }
        draft.log.ticks += 2 * breaks.len() as u64;
    }
}
