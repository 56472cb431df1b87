//! Looks for an order of each break's rows that meets every rule, or for the cheapest.

use std::cmp::Reverse;

use super::Allowance;
use crate::model::Problem;
use crate::model::breaks::{Log, Stretch};
use crate::model::rules::Occurrence;
use crate::model::score::compare_sums;

/// One of the rows that are to be ordered.
#[derive(Debug, Clone, Copy)]
struct Spot {
    object: u32,
    /// The first and the last index that it may have in its break.
    from: i64,
    to: i64,
    /// Where it stands, once it does.
    placed: Option<Occurrence>,
}

/// What a spot pays with another, or with a row of the history.
struct Conflict {
    spot: usize,
    other: Result<usize, Occurrence>,
    penalty: f64,
}

pub(super) struct Sequencer<'a, 'b> {
    log: &'b mut Log<'a>,
    first_break: usize,
    /// For each break from that one, the most urgent first.
    spots: Vec<Vec<Spot>>,
    /// Of the one break, if the cheapest order is wanted.
    conflicts: Vec<Conflict>,
    best: Option<(f64, Vec<u32>)>,
}

impl<'a, 'b> Sequencer<'a, 'b> {
    /// `objects` are for the breaks from `first_break` on, which are empty, as are all later ones.
    /// `None` if counting shows that they have no order.
    pub fn new(
        log: &'b mut Log<'a>,
        first_break: usize,
        objects: &[Vec<u32>],
        wants_cheapest: bool,
    ) -> Option<Self> {
        let problem = log.problem;
        let mut before: usize = (0..first_break).map(|index| log.rows(index).len()).sum();
        let total = before + objects.iter().map(Vec::len).sum::<usize>();
        let mut spots: Vec<Vec<Spot>> = Vec::new();
        for (index, objects) in (first_break..).zip(objects) {
            let shares = crowding(problem, index, objects);
            if shares.iter().any(|&share| share > 1.0) {
                return None;
            }
            let spot = |&object: &u32| spot_of(problem, object, objects.len(), before, total);
            let own = objects.iter().map(spot).collect::<Option<Vec<_>>>()?;
            let windows = problem.soft.time_windows();
            let mut own = Vec::from_iter(own.into_iter().zip(shares));
            own.sort_by_key(|(spot, share)| {
                let latest = windows.map(|all| all.of(spot.object).1);
                (spot.to, latest, Reverse(share.to_bits()), spot.object)
            });
            spots.push(own.into_iter().map(|entry| entry.0).collect());
            before += objects.len();
        }
        Some(Self {
            conflicts: if wants_cheapest {
                conflicts_of(problem, &spots[0])
            } else {
                Vec::new()
            },
            log,
            first_break,
            spots,
            best: None,
        })
    }

    pub fn search(mut self, allowance: &mut Allowance) -> Option<Vec<u32>> {
        self.extend(0, allowance);
        Some(self.best?.1)
    }

    /// Fills the rest of the run's break `own`, and the later ones. Returns whether to look no further.
    fn extend(&mut self, own: usize, allowance: &mut Allowance) -> bool {
        let problem = self.log.problem;
        let index = self.first_break + own;
        if own == self.spots.len() {
            return self.keep_if_valid();
        }
        let place = self.log.rows(index).len();
        if place == self.spots[own].len() {
            return self.extend(own + 1, allowance);
        }
        let is_late = |spot: &Spot| spot.placed.is_none() && spot.to < place as i64;
        if self.spots[own].iter().any(is_late) {
            return false;
        }
        let start = self.log.breaks.timed[index].end - self.log.room(index);
        let mut failed_classes = Vec::new();
        for turn in 0..self.spots[own].len() {
            let spot = self.spots[own][turn];
            let is_due = spot.placed.is_none() && spot.from <= place as i64;
            let has_failed = || {
                !failed_classes.is_empty()
                    && failed_classes.contains(&problem.class_of(spot.object))
            };
            if !is_due || self.must_wait(own, spot.object) || has_failed() {
                continue;
            }
            let position = (problem.history + place) as i64;
            self.spots[own][turn].placed =
                Some(Occurrence::new(problem, spot.object, position, start));
            self.log.insert(index, place, spot.object);
            let is_over =
                self.may_cost_less() && self.log.may_go_on(index) && self.extend(own, allowance);
            self.log.remove(index, place);
            self.spots[own][turn].placed = None;
            if is_over || allowance.spend(2 + (place + self.conflicts.len() / 4) as u64) {
                return true;
            }
            failed_classes.push(problem.class_of(spot.object));
        }
        false
    }

    /// Whether a row that must come before an object has yet to.
    fn must_wait(&self, own: usize, object: u32) -> bool {
        let problem = self.log.problem;
        let row = |object: u32| problem.row_of[object as usize];
        let comes_before = |spot: &Spot| {
            spot.placed.is_none()
                && row(spot.object) != row(object)
                && problem.hard.before[object as usize].contains(&spot.object)
        };
        problem.hard.has_precedences() && self.spots[own].iter().any(comes_before)
    }

    fn keep_if_valid(&mut self) -> bool {
        let mut run = self.first_break..self.first_break + self.spots.len();
        if run.any(|index| self.log.obstacle(index).is_some()) {
            return false;
        }
        self.best = Some((self.least_cost(), self.log.line()));
        self.conflicts.is_empty()
    }

    fn may_cost_less(&self) -> bool {
        let best = self.best.as_ref();
        best.is_none_or(|best| compare_sums(self.least_cost(), best.0).is_lt())
    }

    /// The cost if each pair that is not placed yet stood as far apart as it can.
    fn least_cost(&self) -> f64 {
        let problem = self.log.problem;
        let spots = &self.spots[0];
        let opens = self.log.breaks.timed[self.first_break].start;
        let length = |spot: &Spot| problem.clock.duration(spot.object);
        let end = opens + spots.iter().map(length).sum::<i64>();
        let rows = self.log.rows(self.first_break);
        let as_next = |spot: &Spot| {
            let position = (problem.history + rows.len()) as i64;
            Occurrence::new(
                problem,
                spot.object,
                position,
                opens + problem.clock.length_of(rows),
            )
        };
        let as_last = |spot: &Spot| {
            let position = (problem.history + spots.len()) as i64 - 1;
            Occurrence::new(problem, spot.object, position, end - length(spot))
        };
        let cost = |conflict: &Conflict| {
            let spot = &spots[conflict.spot];
            let other = conflict.other.map(|other| &spots[other]);
            let mut pair = match (spot.placed, other) {
                (None, Ok(other @ Spot { placed: None, .. })) => [as_next(spot), as_last(other)],
                (own, other) => {
                    let other = other.map(|other| other.placed.unwrap_or_else(|| as_last(other)));
                    [
                        own.unwrap_or_else(|| as_last(spot)),
                        other.unwrap_or_else(|past| past),
                    ]
                }
            };
            pair.sort_by_key(|each| each.position);
            conflict.penalty * problem.price_of_pair(&pair[0], &pair[1], None)
        };
        self.conflicts.iter().map(cost).sum()
    }
}

/// For each of `objects`: the largest share that one of its values takes of what a break of just
/// these allows it. Above 1, they have no order.
fn crowding(problem: &Problem, index: usize, objects: &[u32]) -> Vec<f64> {
    let length = |object: &u32| problem.clock.duration(*object);
    let total: i64 = objects.iter().map(length).sum();
    let start = problem.log_breaks().timed[index].start;
    let stretch = Stretch {
        start,
        end: start + total,
        rows: objects.len() as i64,
        shortest: objects.iter().map(length).min().unwrap_or(0),
    };
    let mut shares = vec![0.0; objects.len()];
    // Counting takes no account of rows that owe each other nothing.
    let rules = problem.soft.list.iter().filter(|_| problem.ties.is_empty());
    for soft in rules.filter(|soft| soft.quota().is_none()) {
        let Some(quota) = soft.quota_in(problem, stretch) else {
            continue;
        };
        let groups = soft.groups(problem);
        for (share, &object) in shares.iter_mut().zip(objects) {
            let held = problem.groups_of[object as usize].iter();
            for group in held.filter(|&&group| groups.contains(&(group as usize))) {
                let holds = |other: &&u32| problem.groups_of[**other as usize].contains(group);
                let holders = objects.iter().filter(holds);
                let own = match soft.pause() {
                    Some(pause) => {
                        holders.map(|own| length(own) + pause).sum::<i64>() as f64
                            / (total + pause) as f64
                    }
                    None => holders.count() as f64 / quota.most as f64,
                };
                *share = own.max(*share);
            }
        }
    }
    shares
}

/// For one of `count` rows in a break, which `before` of the log's `total` precede.
fn spot_of(
    problem: &Problem,
    object: u32,
    count: usize,
    before: usize,
    total: usize,
) -> Option<Spot> {
    let mut from = 0;
    let mut to = count as i64 - 1;
    if let Some(place) = problem.log_breaks().wishes[object as usize].place {
        from = place.index(count)? as i64;
        to = from;
    }
    let limits = problem
        .hard
        .limits
        .iter()
        .filter(|_| !problem.has_channels());
    for limit in limits.filter(|limit| limit.object == object) {
        let index = limit.position(total) - 1 - before as i64;
        if limit.is_earliest {
            from = from.max(index);
        } else {
            to = to.min(index);
        }
    }
    (from <= to).then_some(Spot {
        object,
        from,
        to,
        placed: None,
    })
}

fn conflicts_of(problem: &Problem, spots: &[Spot]) -> Vec<Conflict> {
    let history = &problem.log_breaks().channel_at(0).history;
    let mut conflicts = Vec::new();
    for (spot, own) in spots.iter().enumerate() {
        let earlier = spots[..spot]
            .iter()
            .enumerate()
            .map(|(index, other)| (other.object, Ok(index)));
        let past = history.iter().map(|&past| (past.object, Err(past)));
        for (object, other) in earlier.chain(past) {
            let penalty = problem.penalty(own.object, object);
            if penalty > 0.0 {
                conflicts.push(Conflict {
                    spot,
                    other,
                    penalty,
                });
            }
        }
    }
    conflicts
}
