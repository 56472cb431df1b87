//! Orders a problem's lists side by side, each by a search of its own.

pub(crate) mod side_by_side;
mod tally;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::driver::default_work::DefaultWork;
use super::driver::{Host, bound_of};
use super::tasks::Threads;
use super::{Options, Solution, Status, all_cores, checked_start};
use crate::model::each::{Each, Merger, Part};
use crate::model::words::counted;
use crate::model::{InputError, LISTED_VIOLATIONS, Problem};
use side_by_side::{part_of, side_by_side, threads_for};
use tally::Tally;

/// The part of a time limit that is kept for putting the answer together.
const RESERVE: f64 = 0.03;
/// Equal lists must not get equal shuffles, so their seeds lie this far apart.
const SEED_SPACING: u64 = 0x9e37_79b9;

/// The least finished of the lists' statuses.
fn overall(statuses: Vec<Status>) -> Status {
    let ranks = [
        Status::Optimal,
        Status::Converged,
        Status::WorkLimit,
        Status::TimeLimit,
        Status::Stopped,
    ];
    let rank = |status: &Status| ranks.iter().position(|each| each == status);
    statuses
        .into_iter()
        .max_by_key(rank)
        .unwrap_or(Status::Optimal)
}

/// The most that all lists take if they are given no limit. As a work limit it has each list
/// take its default again, so that the search replays.
pub(super) fn default_work(problem: &Problem, each: &Each, options: &Options) -> u64 {
    let partitions = options
        .partitions
        .or(options.threads)
        .unwrap_or_else(all_cores);
    let of_list = |part: &Part| {
        let own_partitions = part_of(partitions, part.problem.len(), problem.len());
        DefaultWork::most(&part.problem, options.algorithm, own_partitions)
    };
    each.parts
        .iter()
        .map(of_list)
        .sum::<u64>()
        .clamp(1, Options::INTEGERS - 1)
}

/// They are found first, so that progress compares the cost of all lists with the bound of all.
fn bounds_of(each: &Each, threads: usize) -> Vec<f64> {
    const SHARES_OF_A_THREAD: usize = 16;
    let size = each.parts.len().div_ceil(SHARES_OF_A_THREAD * threads);
    let shares = Vec::from_iter(each.parts.chunks(size.max(1)));
    let of_share =
        |parts: &&[Part]| Vec::from_iter(parts.iter().map(|part| bound_of(&part.problem)));
    Threads::new(threads).map(&shares, of_share).concat()
}

pub(super) fn solve(
    problem: &Arc<Problem>,
    each: &Each,
    options: &Options,
    mut host: Host,
) -> Result<Solution, InputError> {
    let began = Instant::now();
    let given = each.lines(problem, &checked_start(problem, options)?);
    let checkpoint = host.resume.take();
    let threads = options.threads.unwrap_or_else(all_cores);
    let bounds = bounds_of(each, threads_for(threads, problem.len(), false));
    let tally = Tally::new(problem, each, &host, began, &given, &bounds);
    let mut answers = vec![None; each.parts.len()];
    let mut statuses = Vec::new();
    let merger = Mutex::new(Merger::new(each, LISTED_VIOLATIONS));
    let merge = |list, explanation| {
        merger
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .add(list, explanation)
    };
    if let Some(checkpoint) = checkpoint {
        for (list, line, mut explanation) in tally.resume(&checkpoint) {
            let own = &each.parts[list].problem;
            let (order, timetable) = own.finish(&line, &mut explanation, !options.brief);
            merge(list, explanation);
            answers[list] = Some(Box::new((order.len(), timetable)));
            statuses.push(Status::Converged);
        }
    }
    let waiting = tally.waiting();

    let partitions = options.partitions.unwrap_or(threads);
    let default_work = default_work(problem, each, options);
    let replays_default = options.work_limit == Some(default_work);
    let shared = Options {
        start: None,
        start_breaks: None,
        start_lost: Vec::new(),
        work_limit: options.work_limit.filter(|_| !replays_default),
        time_limit: options.time_limit.filter(|_| !replays_default),
        ..options.clone()
    };
    let solve_one = |turn: usize, time: Option<Duration>| {
        let list = waiting[turn];
        let own_problem = &each.parts[list].problem;
        let offset = if problem.cost().is_chance() {
            list as u64 * SEED_SPACING
        } else {
            0
        };
        let start = options.start.as_ref().map(|_| &given[list]);
        let own_options = Options {
            seed: (options.seed + offset) % Options::INTEGERS,
            threads: Some(part_of(threads, own_problem.len(), problem.len())),
            partitions: Some(part_of(partitions, own_problem.len(), problem.len())),
            // Its share of the time is a cap in any case, and as a limit it would replace the default.
            time_limit: shared.time_limit.and(time),
            start: start.map(|line| own_problem.order_of(line)),
            start_breaks: start.map(|line| own_problem.break_numbers(line)),
            ..shared.clone()
        };
        let observer = tally.observer_of(list);
        let own_host = Host {
            time_cap: time,
            bound: Some(bounds[list]),
            checkpoint: &|checkpoint, _| tally.note_best(list, &checkpoint.best),
            ..Host::new(&observer)
        };
        let solved = super::solve_one(own_problem, &own_options, own_host);
        let solution = solved.map_err(|error| each.blame(list, error))?;
        tally.finish(list, &solution)?;
        merge(list, solution.explanation);
        let times = Box::new((solution.order.len(), solution.timetable));
        Ok((times, solution.status))
    };
    let limit = options.time_limit.into_iter().chain(host.time_cap).min();
    let end = limit.map(|limit| began + limit.mul_f64(1.0 - RESERVE).saturating_sub(host.spent));
    let workers = threads_for(threads, problem.len(), !shared.has_no_limit());
    let sizes: Vec<usize> = waiting
        .iter()
        .map(|&list| each.parts[list].problem.len())
        .collect();
    for (&list, solved) in waiting
        .iter()
        .zip(side_by_side(&sizes, workers, end, solve_one))
    {
        let (answer, status) = solved?;
        answers[list] = Some(answer);
        statuses.push(status);
    }

    let line = tally.line();
    let times = answers.into_iter().flatten().map(|times| *times);
    let merger = merger.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Solution {
        timetable: each.join_timetables(times),
        order: problem.order_of(&line),
        explanation: merger.finish(),
        initial_cost: tally.initial_cost,
        status: overall(statuses),
        route: counted(each.parts.len() as u64, "list"),
        seed: options.seed,
        work: options.work_limit_or(default_work),
        partitions,
        work_done: tally.work(),
        elapsed: host.spent + began.elapsed(),
    })
}
