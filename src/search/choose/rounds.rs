//! The rounds of a choice, and when they end.

use std::sync::Arc;
use std::time::Duration;

use super::chooser::{Choice, Chooser};
use super::{beam, detour, exchange, greedy, mix};
use crate::interrupt;
use crate::model::Problem;
use crate::search::driver::{Checkpoint, Deadline, Host, Spent};
use crate::search::{Observer, Options, Phase, Progress, Status};

/// Each position gets so many detours.
const DETOURS: usize = 2;
/// Without a limit, a page that is within this share of the worth that it would have under no rules
/// gets no beam. One would take ten times as long, and gain a ten-thousandth.
const NEAR_ENOUGH: f64 = 0.006;
const FIRST_WIDTH: usize = 80;
/// A beam has at most so many starts over all its lengths, which bounds its memory.
const MOST_STARTS: usize = 4_000_000;
const MOST_WIDTH: usize = 100_000;
const GROWTH: u64 = 4;
/// The exchanges of the first round get so many visits for each row that is taken.
const FIRST_VISITS_PER_ROW: u64 = 6;
/// A search that orders the rows taken gets so many.
const ORDERING_VISITS_PER_ROW: u64 = 30;

/// Without a limit: up to so many objects, the rounds go on for a proof.
const LIKELY_PROVED: usize = 12;
/// And the work is at most this, a tenth of a second, and some more for each row that is taken.
const LEAST_DEFAULT: u64 = 8000;
const DEFAULT_PER_ROW: u64 = 100;
const MOST_DEFAULT: u64 = 100_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Best,
    /// Any choice that meets the rules, by the default work. Watchers do not hear of it.
    Rules,
    /// The same by the greedy alone.
    Greedy,
}

pub(super) struct Run<'a> {
    pub options: &'a Options,
    pub host: &'a Host<'a>,
    pub deadline: Deadline,
    pub partitions: usize,
    /// The start, and any other choice that the answer must be no worse than.
    pub known: Vec<Vec<u32>>,
    /// The best choice before a restart. The rounds begin again, so that they replay.
    pub saved: Option<Vec<u32>>,
}

pub(super) struct Outcome {
    pub choice: Option<Choice>,
    pub status: Status,
    pub route: Vec<&'static str>,
    pub work: u64,
}

/// Passes on a stop, and no progress.
struct Quiet<'a>(&'a dyn Observer);

impl Observer for Quiet<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

impl Run<'_> {
    pub fn is_halted(&self) -> bool {
        self.is_stopped() || self.deadline.time_left() == Some(Duration::ZERO)
    }

    fn is_stopped(&self) -> bool {
        interrupt::look();
        self.host.observer.should_stop()
    }

    pub fn follow(&self, problem: &Problem, goal: Goal) -> Outcome {
        let halted = || self.is_halted();
        let mut chooser = Chooser::new(problem, self.options.seed, &halted);
        greedy::offer_all(&mut chooser);
        chooser.method = "start";
        for rows in &self.known {
            chooser.offer(rows);
        }
        let limit = match goal {
            Goal::Best => self.options.work_limit_or(default_work(&chooser)),
            Goal::Rules => Some(default_work(&chooser)),
            Goal::Greedy => Some(0),
        };
        // The greedy comes on top of any limit.
        chooser.set_work(0);
        let status = self.rounds(&mut chooser, goal, limit.unwrap_or(u64::MAX));
        let work = chooser.work().min(limit.unwrap_or(u64::MAX));
        if let Some(saved) = &self.saved {
            chooser.offer(saved);
        }
        let is_free = problem.values().is_empty() && !chooser.is_timed();
        if problem.cost().is_chance() && is_free && goal == Goal::Best {
            chooser.set_work(0);
            chooser.allow_until(default_work(&chooser));
            mix::mix(&mut chooser);
        }
        let method = chooser.best.as_ref().map(|best| best.method);
        let proof = (status == Status::Optimal && !chooser.is_ideal() && goal == Goal::Best)
            .then_some("exact (beam)");
        Outcome {
            route: method.into_iter().chain(proof).collect(),
            choice: chooser.best,
            status,
            work,
        }
    }

    fn rounds(&self, chooser: &mut Chooser, goal: Goal, limit: u64) -> Status {
        let is_default = self.options.has_no_limit() || goal == Goal::Rules;
        let may_converge = is_default && chooser.problem.len() > LIKELY_PROVED;
        let mut is_worth_more = true;
        let mut round = 0;
        loop {
            if goal == Goal::Best {
                self.report(chooser, round, limit);
            }
            if chooser.is_ideal() || goal == Goal::Rules && chooser.is_clean() {
                return Status::Optimal;
            } else if chooser.work() >= limit {
                return Status::WorkLimit;
            } else if self.is_stopped() {
                return Status::Stopped;
            } else if self.is_halted() {
                return Status::TimeLimit;
            } else if may_converge && !is_worth_more {
                return Status::Converged;
            }
            let before = chooser.best.as_ref().map(|best| best.merit.clone());
            let work_before = chooser.work();
            let is_page = suits_beam(chooser);
            if round == 0 {
                self.order_anew(chooser, limit);
            } else if widen(chooser, round, limit) {
                return Status::Optimal;
            }
            take_detours(chooser, limit);
            chooser.set_work(chooser.work());
            // No choice is found, and no beam can be wider.
            if round > 0 && chooser.work() == work_before && !self.is_halted() {
                return Status::Converged;
            }
            let is_better = |before| chooser.best.iter().any(|best| best.merit.beats(&before));
            is_worth_more = match round {
                0 => !is_page || !is_near_ideal(chooser),
                1 if !chooser.is_clean() => true,
                _ => !is_page && before.is_none_or(is_better),
            };
            round += 1;
        }
    }

    /// Hands the rows that are taken to the search for whole lines, which knows nothing of worth.
    fn order_anew(&self, chooser: &mut Chooser, limit: u64) {
        let Some(best) = chooser.best.as_ref() else {
            return;
        };
        let problem = chooser.problem;
        let may_save = best.merit.cost > 0.0 && !problem.cost().counts_moves();
        if best.merit.shortfall.is_none() && !(may_save && problem.values().is_empty()) {
            return;
        }
        let Ok(of_taken) = problem.of_only(&best.rows) else {
            return;
        };
        let visits = (ORDERING_VISITS_PER_ROW * rows_taken(chooser)).min(MOST_DEFAULT / 2);
        let options = Options {
            work_limit: Some(visits.min(limit)),
            seed: self.options.seed,
            threads: self.options.threads,
            partitions: Some(self.partitions),
            ..Options::default()
        };
        let observer = Quiet(self.host.observer);
        let host = Host {
            time_cap: self.deadline.time_left(),
            ..Host::new(&observer)
        };
        if let Ok(solution) = crate::search::solve_one(&Arc::new(of_taken), &options, host) {
            chooser.method = "anneal";
            chooser.offer(&solution.order);
        }
        chooser.set_work(visits);
    }

    fn report(&self, chooser: &Chooser, round: u32, limit: u64) {
        let Some(best) = &chooser.best else { return };
        let elapsed = self.deadline.elapsed();
        let left = self.deadline.time_left();
        let by_time = left.map_or(0.0, |left| elapsed.div_duration_f64(elapsed + left));
        if let Ok(line) = chooser.problem.line_of(&best.rows, "order") {
            let checkpoint = Checkpoint {
                line: (&line).into(),
                best: (&line).into(),
                round: round.into(),
                spent: Spent {
                    work: chooser.work(),
                    ..Spent::default()
                },
                open_gaps: chooser.problem.open_gaps(),
                ..Checkpoint::default()
            };
            (self.host.checkpoint)(checkpoint, elapsed);
        }
        self.host.observer.progress(&Progress {
            phase: if round == 0 {
                Phase::Start
            } else {
                Phase::Blocks
            },
            round: round.into(),
            work_done: chooser.work(),
            fraction: by_time.max(chooser.work() as f64 / limit as f64).min(1.0),
            cost: best.merit.cost,
            shortfall: best.merit.shortfall.total(),
            lower_bound: 0.0,
            elapsed,
        });
    }
}

fn rows_taken(chooser: &Chooser) -> u64 {
    let best = chooser.best.as_ref();
    best.map_or(0, |best| best.rows.len() as u64).max(1)
}

fn take_detours(chooser: &mut Chooser, limit: u64) {
    if chooser.is_timed() {
        return;
    }
    chooser.method = "detour";
    chooser.allow_until(limit.min(chooser.work() + default_work(chooser) / 2));
    for skipped in 0..DETOURS {
        detour::improve(chooser, skipped);
    }
}

/// One of the rounds from 1 on. Returns whether it has proved the best choice best.
fn widen(chooser: &mut Chooser, round: u32, limit: u64) -> bool {
    let growth = GROWTH.saturating_pow(round - 1);
    if round > 1 || !suits_beam(chooser) {
        let visits = growth.saturating_mul(FIRST_VISITS_PER_ROW * rows_taken(chooser));
        chooser.method = "exchange";
        chooser.allow_until(chooser.work().saturating_add(visits).min(limit));
        exchange::improve(chooser);
    }
    let width = FIRST_WIDTH.saturating_mul(growth as usize);
    let most_width = (MOST_STARTS / chooser.prefix.most_rows().max(1)).min(MOST_WIDTH);
    chooser.method = "beam";
    chooser.allow_until(limit);
    width <= most_width && !chooser.is_ideal() && beam::search(chooser, width)
}

fn is_near_ideal(chooser: &Chooser) -> bool {
    let ideal = chooser.ideal.worth;
    let mut best = chooser.best.iter();
    best.any(|best| ideal - best.merit.worth <= NEAR_ENOUGH * ideal.abs())
}

fn default_work(chooser: &Chooser) -> u64 {
    (LEAST_DEFAULT + DEFAULT_PER_ROW * rows_taken(chooser)).min(MOST_DEFAULT)
}

/// Whether a start's promise says nearly all about it, as on a page of scored rows that meets its rules.
fn suits_beam(chooser: &Chooser) -> bool {
    let problem = chooser.problem;
    let is_tie = |two: &[u32]| chooser.value_of(two[0]) == chooser.value_of(two[1]);
    let mut contenders = chooser
        .ranking
        .windows(2)
        .take(2 * chooser.prefix.most_rows());
    let cost_decides = problem.has_cost() && contenders.any(is_tie);
    chooser.is_clean()
        && !problem.values().is_empty()
        && !cost_decides
        && !chooser.is_timed()
        && !problem.cyclic
        && !chooser.prefix.has_precedences()
}
