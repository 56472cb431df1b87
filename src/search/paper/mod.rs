//! The algorithms of Voevodin and Kosyachenko, "Optimal Ordering of Conflicting Objects and the
//! Traveling Salesman Problem".

mod blocks;
pub(super) mod constructions;
mod placing;
mod polish;
mod preconditions;

use super::driver::{End, Search};
use super::exact::subproblem::{Subproblem, write_entries};
use super::kernel::BLOCK;
use super::{Algorithm, Options};
use crate::model::{InputError, Problem};
use blocks::Blocks;
use polish::Improvement;

/// Up to this many objects, polishing tries all pairs; beyond, it stays inside blocks and seams.
const WHOLE_POLISH: usize = 1000;
/// Polishing all pairs takes cubic time, so the pipeline, which is meant to be linear, stops sooner.
const PIPELINE_WHOLE_POLISH: usize = 200;

/// What the pipeline tries for a cost between neighbours: for no cost at all, and else for little.
const EXACT_CONSTRUCTIONS: [Algorithm; 3] = [
    Algorithm::Interleave,
    Algorithm::BandFill,
    Algorithm::CuthillMckee,
];
const NEAR_CONSTRUCTIONS: [Algorithm; 3] = [
    Algorithm::NearBlocks,
    Algorithm::NearBand,
    Algorithm::LargeSmall,
];

fn refusal(algorithm: Algorithm, reason: &str) -> InputError {
    InputError::new("algorithm", format!("{algorithm} {reason}; use auto"))
}

/// Refuses the rules that the paper's algorithms know nothing of.
pub(super) fn check_rules(problem: &Problem, options: &Options) -> Result<(), InputError> {
    let algorithm = options.algorithm;
    let builds = algorithm.builds_its_own();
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
        let length = problem.len();
        let message =
            format!("look-ahead takes at most {BLOCK} objects, and this has {length}; use blocks");
        return Err(InputError::new("algorithm", message));
    }
    Ok(())
}

/// Runs the algorithm that the options name.
pub(super) fn search(search: &mut Search, options: &Options) -> Result<End, InputError> {
    let algorithm = options.algorithm;
    let problem = search.problem().clone();
    let mut name = algorithm.to_string();
    let mut line = search.line().to_vec();
    let end = match algorithm {
        Algorithm::PolishFirst => {
            polish(search, &mut line, options, Improvement::First, WHOLE_POLISH)
        }
        Algorithm::PolishBest => {
            polish(search, &mut line, options, Improvement::Best, WHOLE_POLISH)
        }
        Algorithm::Paper => {
            let (end, used) = pipeline(search, &mut line, options);
            name = format!("paper: {used}");
            end
        }
        Algorithm::Blocks => {
            Blocks::new(&problem, options.block_size).place(search, &mut line, options.look_ahead)
        }
        Algorithm::LookAhead => {
            Blocks::new(&problem, BLOCK).place(search, &mut line, options.look_ahead)
        }
        Algorithm::Greedy => placing::greedy(search, &mut line),
        _ => {
            line = preconditions::construct(&problem, algorithm)
                .map_err(|reason| refusal(algorithm, &reason))?;
            End::Finished
        }
    };
    search.offer(&line);
    search.name_route(name);
    Ok(end)
}

/// The paper offers its constructions for `adjacent`, and Algorithms 5 and 6 for any problem.
/// Also returns the names of those that made the line.
fn pipeline(search: &mut Search, line: &mut Vec<u32>, options: &Options) -> (End, String) {
    let problem = search.problem().clone();
    let construct = |search: &Search, algorithm: Algorithm| {
        let is_wanted = problem.cost().is_between_neighbours() && !search.is_halted();
        if is_wanted {
            preconditions::construct(&problem, algorithm).ok()
        } else {
            None
        }
    };
    for algorithm in EXACT_CONSTRUCTIONS {
        if let Some(built) = construct(search, algorithm) {
            *line = built;
            return (End::Finished, algorithm.to_string());
        }
    }
    let mut builder = if problem.len() <= options.block_size {
        Algorithm::LookAhead
    } else {
        Algorithm::Blocks
    };
    let mut end = Blocks::new(&problem, options.block_size).place(search, line, options.look_ahead);
    for algorithm in NEAR_CONSTRUCTIONS {
        let is_better = |built: &Vec<u32>| search.score(built).beats(search.score(line));
        if let Some(built) = construct(search, algorithm).filter(is_better) {
            builder = algorithm;
            *line = built;
        }
    }
    if end == End::Finished {
        end = polish(
            search,
            line,
            options,
            Improvement::Best,
            PIPELINE_WHOLE_POLISH,
        );
    }
    (end, format!("{builder} + {}", Algorithm::PolishBest))
}

fn polish(
    search: &mut Search,
    line: &mut [u32],
    options: &Options,
    improvement: Improvement,
    whole_up_to: usize,
) -> End {
    if search.problem().free_objects() > whole_up_to {
        return Blocks::new(search.problem(), options.block_size).polish(search, line, improvement);
    }
    let subproblem = Subproblem::of_free(search.problem(), line);
    // A swap is one unit of work.
    let may_swap = |swaps: u64| swaps < search.budget().work_left() && !search.is_halted();
    let polished = polish::polish(&subproblem, improvement, may_swap);
    search.spend(polished.swaps);
    write_entries(line, &subproblem.entries(&polished.assignment));
    if polished.is_local_minimum {
        End::Finished
    } else {
        search.cut_short()
    }
}
