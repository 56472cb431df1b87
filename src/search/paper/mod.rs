//! The algorithms of Voevodin and Kosyachenko, "Optimal Ordering of Conflicting Objects and the
//! Traveling Salesman Problem".

mod blocks;
pub(super) mod constructions;
mod placing;
mod polish;
mod routes;

use super::driver::run::Run;
use super::exact::subproblem::{Subproblem, write_entries};
use super::kernel::BLOCK;
use super::{Algorithm, Ending, Options, Status};
use crate::model::{InputError, Problem};
use blocks::Blocks;
use polish::Improvement;

/// Up to this many objects, polishing tries all pairs; beyond, it stays inside blocks and seams.
const WHOLE_POLISH: usize = 1000;
/// Polishing all pairs takes cubic time, so the pipeline, which is meant to be linear, stops sooner.
const PIPELINE_WHOLE_POLISH: usize = 200;

fn refusal(algorithm: Algorithm, reason: &str) -> InputError {
    InputError::new("algorithm", format!("{algorithm} {reason}; use auto"))
}

/// Refuses the rules that the paper's algorithms know nothing of.
pub(super) fn check_rules(problem: &Problem, options: &Options) -> Result<(), InputError> {
    let algorithm = options.algorithm;
    let builds = !matches!(algorithm, Algorithm::PolishFirst | Algorithm::PolishBest);
    let objective = format!("the objective {}", problem.objective);
    let stated = problem
        .rules
        .first()
        .map(ToString::to_string)
        .unwrap_or_default();
    let rules = [
        (
            !problem.rules.is_empty() && problem.has_rules(),
            stated.as_str(),
        ),
        (problem.breaks.is_some(), "breaks"),
        (problem.has_rules(), "a minimum gap"),
        (!problem.objective.is_in_the_paper(), &objective),
        (builds && problem.history > 0, "history"),
        (builds && problem.fixed.len() > problem.history, "pins"),
        (builds && options.start.is_some(), "a start order"),
        (
            problem.cyclic && (builds || problem.free_objects() > WHOLE_POLISH),
            "a loop",
        ),
    ];
    if let Some((_, rule)) = rules.iter().find(|(present, _)| *present) {
        return Err(refusal(algorithm, &format!("cannot honour {rule}")));
    }
    if algorithm == Algorithm::LookAhead && problem.len() > BLOCK {
        return Err(InputError::new(
            "algorithm",
            format!(
                "look-ahead takes at most {BLOCK} objects, and this has {}; use blocks",
                problem.len()
            ),
        ));
    }
    Ok(())
}

pub(super) fn search(run: &mut Run, options: &Options) -> Result<Ending, InputError> {
    let algorithm = options.algorithm;
    let problem = run.problem.clone();
    let mut route = algorithm.to_string();
    let finished = match algorithm {
        Algorithm::PolishFirst | Algorithm::PolishBest => {
            let improvement = if algorithm == Algorithm::PolishFirst {
                Improvement::First
            } else {
                Improvement::Best
            };
            let finished = polish(run, options, improvement, WHOLE_POLISH);
            run.offer(run.state.line.clone());
            return Ok((route, finished.then_some(Status::Converged)));
        }
        Algorithm::Paper => pipeline(run, options, &mut route),
        Algorithm::Blocks => {
            Blocks::new(&problem, options.block_size).place(run, options.look_ahead)
        }
        Algorithm::LookAhead => Blocks::new(&problem, BLOCK).place(run, options.look_ahead),
        Algorithm::Greedy => {
            let (line, finished) = placing::greedy(run);
            run.state.line = line;
            finished
        }
        _ => {
            run.state.line = routes::construct(&problem, algorithm)
                .map_err(|reason| refusal(algorithm, &reason))?;
            true
        }
    };
    // The answer is the algorithm's own, even where the given order happens to be better.
    run.state.best_score = run.score(&run.state.line);
    run.state.best = std::mem::take(&mut run.state.line);
    Ok((route, finished.then_some(Status::Converged)))
}

/// The paper offers its constructions for `adjacent`, and Algorithms 5 and 6 for any problem.
fn pipeline(run: &mut Run, options: &Options, route: &mut String) -> bool {
    let problem = run.problem.clone();
    let halted = run.halt();
    let applying = |algorithms: [Algorithm; 3]| {
        let wanted = algorithms
            .into_iter()
            .filter(|_| problem.cost().is_between_neighbours() && !halted());
        wanted
            .filter_map(|algorithm| Some((algorithm, routes::construct(&problem, algorithm).ok()?)))
    };
    if let Some((algorithm, line)) = applying([
        Algorithm::Interleave,
        Algorithm::BandFill,
        Algorithm::CuthillMckee,
    ])
    .next()
    {
        *route = format!("paper: {algorithm}");
        run.state.line = line;
        return true;
    }
    let mut builder = if problem.len() <= options.block_size {
        Algorithm::LookAhead
    } else {
        Algorithm::Blocks
    };
    let placed = Blocks::new(&problem, options.block_size).place(run, options.look_ahead);
    for (algorithm, line) in applying([
        Algorithm::NearBlocks,
        Algorithm::NearBand,
        Algorithm::LargeSmall,
    ]) {
        if run.score(&line).beats(run.score(&run.state.line)) {
            builder = algorithm;
            run.state.line = line;
        }
    }
    *route = format!("paper: {builder} + {}", Algorithm::PolishBest);
    placed && polish(run, options, Improvement::Best, PIPELINE_WHOLE_POLISH)
}

/// Polishes the current line. False if a limit cut it short.
fn polish(run: &mut Run, options: &Options, improvement: Improvement, whole_up_to: usize) -> bool {
    if run.problem.free_objects() > whole_up_to {
        return Blocks::new(&run.problem, options.block_size).polish(run, improvement);
    }
    let subproblem = Subproblem::of_free(&run.problem, &run.state.line);
    let halted = run.halt();
    let go_on = || {
        let affordable = run.work_left() > 0 && !halted();
        run.state.work += u64::from(affordable);
        affordable
    };
    let (assignment, finished) = polish::polish(&subproblem, improvement, go_on);
    write_entries(&mut run.state.line, &subproblem.entries(&assignment));
    finished
}
