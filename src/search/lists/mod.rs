//! Orders a problem's lists side by side. Its state is saved list by list.

pub(crate) mod side_by_side;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::driver::host::Host;
use super::driver::state::State;
use super::{Observer, Options, Phase, Progress, Solution, Status, all_cores, check, solve_hosted};
use crate::model::each::Each;
use crate::model::{InputError, LISTED_VIOLATIONS, Problem};
use side_by_side::{by_size, part_of, side_by_side};

const REPORT_PAUSE: Duration = Duration::from_millis(100);
/// The part of a time limit that is kept for putting the answer together.
const RESERVE: f64 = 0.03;

/// How far one list has come.
#[derive(Debug, Clone, Copy, Default)]
struct Standing {
    fraction: f64,
    work: u64,
    cost: f64,
    shortfall: f64,
    bound: f64,
    is_final: bool,
}

struct Tally {
    standings: Vec<Standing>,
    /// The best order of each list, by its own numbers.
    orders: Vec<Vec<u32>>,
    reported: Option<Instant>,
}

struct Search<'a> {
    problem: &'a Problem,
    each: &'a Each,
    host: &'a Host<'a>,
    began: Instant,
    /// The lists in the sequence in which they are begun.
    turns: Vec<usize>,
    tally: Mutex<Tally>,
}

/// Follows one list.
struct Listener<'a>(&'a Search<'a>, usize);

impl Observer for Listener<'_> {
    fn progress(
        &self,
        &Progress {
            fraction,
            work_done,
            cost,
            shortfall,
            lower_bound,
            ..
        }: &Progress,
    ) {
        let mut tally = self.0.tally();
        tally.standings[self.1] = Standing {
            fraction,
            work: work_done,
            cost,
            shortfall,
            bound: lower_bound,
            is_final: false,
        };
        self.0.report(&mut tally);
    }

    fn should_stop(&self) -> bool {
        self.0.host.observer.should_stop()
    }
}

impl Search<'_> {
    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn whole(&self, orders: &[Vec<u32>]) -> Vec<u32> {
        let parts = self.each.parts.iter().zip(orders);
        parts
            .flat_map(|(part, order)| order.iter().map(|&row| part.rows[row as usize]))
            .collect()
    }

    /// A state's round is how many turns are over.
    fn report(&self, tally: &mut Tally) {
        if tally
            .reported
            .is_some_and(|reported| reported.elapsed() < REPORT_PAUSE)
        {
            return;
        }
        let began = Instant::now();
        let elapsed = self.host.spent + self.began.elapsed();
        let sum = |part: fn(&Standing) -> f64| tally.standings.iter().map(part).sum::<f64>();
        let over = || {
            self.turns
                .iter()
                .map(|&list| &tally.standings[list])
                .take_while(|standing| standing.is_final)
        };
        let objects_done = self
            .each
            .parts
            .iter()
            .zip(&tally.standings)
            .map(|(part, own)| part.problem.len() as f64 * own.fraction);
        let round = over().count() as u64;
        self.host.observer.progress(&Progress {
            phase: Phase::Blocks,
            round,
            work_done: tally.standings.iter().map(|standing| standing.work).sum(),
            fraction: objects_done.sum::<f64>() / self.problem.len().max(1) as f64,
            cost: sum(|standing| standing.cost),
            shortfall: sum(|standing| standing.shortfall),
            lower_bound: sum(|standing| standing.bound),
            elapsed,
        });
        if !self.host.observer.should_stop()
            && let Ok(line) = self.problem.line_of(&self.whole(&tally.orders), "order")
        {
            let work = over().map(|standing| standing.work).sum();
            (self.host.checkpoint)(
                &State {
                    best: line.clone(),
                    line,
                    round,
                    work,
                    ..State::default()
                },
                elapsed,
            );
        }
        // With millions of rows, reporting must stay a small part of the time.
        tally.reported = Some(Instant::now() + 20 * began.elapsed());
    }

    fn finish(&self, list: usize, solution: &Solution) {
        let mut tally = self.tally();
        let explanation = &solution.explanation;
        let cost = explanation.cost;
        let shortfall = explanation.shortfall;
        let bound = explanation.lower_bound;
        tally.standings[list] = Standing {
            fraction: 1.0,
            work: solution.work_done,
            cost,
            shortfall,
            bound,
            is_final: true,
        };
        tally.orders[list].clone_from(&solution.order);
        self.report(&mut tally);
    }
}

/// The least finished of the lists' statuses.
fn overall(statuses: impl Iterator<Item = Status>) -> Status {
    let ranks = [
        Status::Optimal,
        Status::Converged,
        Status::WorkLimit,
        Status::TimeLimit,
        Status::Stopped,
    ];
    statuses
        .max_by_key(|status| ranks.iter().position(|rank| rank == status))
        .unwrap_or(Status::Optimal)
}

/// Each list's first order that meets its hard rules, with its cost; and the cost of what was given.
fn first_tally(each: &Each, given: &[Vec<u32>]) -> Result<(Tally, f64), InputError> {
    let mut tally = Tally {
        standings: Vec::new(),
        orders: Vec::new(),
        reported: None,
    };
    let mut given_cost = 0.0;
    for (problem, order) in each.parts.iter().map(|part| &part.problem).zip(given) {
        let line = problem.line_of(order, "start")?;
        let score = problem.score(&line);
        given_cost += score.cost;
        tally.standings.push(Standing {
            cost: score.cost,
            shortfall: score.shortfall(),
            ..Standing::default()
        });
        tally
            .orders
            .push(problem.order_of(&problem.honour_hard_rules(line)));
    }
    Ok((tally, given_cost))
}

pub(super) fn solve(
    problem: &Arc<Problem>,
    each: &Each,
    options: &Options,
    mut host: Host,
) -> Result<Option<Solution>, InputError> {
    let began = Instant::now();
    let given = each.orders(
        &check(problem, options)?
            .map_or_else(|| problem.given_order(), |line| problem.order_of(&line)),
    );
    let sizes: Vec<usize> = each.parts.iter().map(|part| part.problem.len()).collect();
    let (mut tally, initial_cost) = first_tally(each, &given)?;
    let turns = by_size(&sizes);
    let resumed = host.resume.take().unwrap_or_default();
    let (over, to_do) = turns.split_at((resumed.round as usize).min(turns.len()));
    let mut explanations = vec![None; sizes.len()];
    if let Some(&first) = over.first() {
        let mut saved = each.orders(&problem.order_of(&resumed.best));
        for &list in over {
            tally.orders[list] = std::mem::take(&mut saved[list]);
            let own =
                explanations[list].insert(each.parts[list].problem.explain(&tally.orders[list])?);
            let cost = own.cost;
            let shortfall = own.shortfall;
            let bound = own.lower_bound;
            tally.standings[list] = Standing {
                fraction: 1.0,
                work: 0,
                cost,
                shortfall,
                bound,
                is_final: true,
            };
        }
        tally.standings[first].work = resumed.work;
    }

    let threads = options.threads.unwrap_or_else(all_cores);
    let partitions = options.partitions.unwrap_or(threads);
    let limit = options.time_limit.into_iter().chain(host.time_cap).min();
    let end = limit.map(|limit| began + limit.mul_f64(1.0 - RESERVE).saturating_sub(host.spent));
    let search = Search {
        problem,
        each,
        host: &host,
        began,
        turns: turns.clone(),
        tally: Mutex::new(tally),
    };
    let shared = Options {
        start: None,
        ..options.clone()
    };
    let solve_one = |turn: usize, time: Option<Duration>| {
        let list = to_do[turn];
        // Equal lists must not get equal shuffles.
        let offset = if problem.cost().is_chance() {
            list as u64 * 0x9e37_79b9
        } else {
            0
        };
        let own = Options {
            time_limit: options.time_limit.and(time),
            seed: (options.seed + offset) % (1 << 53),
            threads: Some(part_of(threads, sizes[list], problem.len())),
            partitions: Some(part_of(partitions, sizes[list], problem.len())),
            start: options.start.as_ref().map(|_| given[list].clone()),
            ..shared.clone()
        };
        let listener = Listener(&search, list);
        let host = Host {
            time_cap: time,
            abandoned: host.abandoned,
            ..Host::new(&listener)
        };
        let solution = solve_hosted(&each.parts[list].problem, &own, host)
            .map_err(|error| each.blame(list, error))?;
        for solution in solution.iter() {
            search.finish(list, solution);
        }
        Ok(solution.map(|solution| (solution.explanation, solution.status)))
    };
    let ends = side_by_side(
        &Vec::from_iter(to_do.iter().map(|&list| sizes[list])),
        threads,
        end,
        solve_one,
    );
    let Some(ends) = ends
        .into_iter()
        .collect::<Result<Option<Vec<_>>, InputError>>()?
    else {
        return Ok(None);
    };

    let status = overall(
        ends.iter()
            .map(|end| end.1)
            .chain(over.first().map(|_| Status::Converged)),
    );
    for (&list, end) in to_do.iter().zip(ends) {
        explanations[list] = Some(end.0);
    }
    let tally = search.tally();
    let order = search.whole(&tally.orders);
    Ok(Some(Solution {
        timetable: each.timetable(&order),
        order,
        explanation: each.merge(explanations.into_iter().flatten(), LISTED_VIOLATIONS),
        initial_cost,
        status,
        route: crate::model::words::counted(sizes.len() as u64, "list"),
        seed: options.seed,
        work: options.work_limit,
        partitions,
        work_done: tally.standings.iter().map(|standing| standing.work).sum(),
        elapsed: host.spent + began.elapsed(),
    }))
}
