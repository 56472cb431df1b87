//! Follows a route: hands each step to its method, until one ends the search.

mod build;
mod names;
mod repair;
mod resume;
mod widen;

pub(super) use build::Starts;
use resume::resuming_step;
pub(crate) use resume::route_before;

use super::driver::{Checkpoint, End, Search, StepState};
use super::route::{Proof, Step};
use super::{Options, Phase, blocks, breaks, exact, moves, paper, tour};
use crate::model::InputError;

/// Where a search takes up its route.
pub(super) enum Outset {
    Fresh(Starts),
    Resumed(Box<Checkpoint<'static>>),
}

/// Returns how the last step that ran ended.
pub(super) fn follow(
    search: &mut Search,
    route: &[Step],
    options: &Options,
    outset: Outset,
) -> Result<End, InputError> {
    let (first, mut starts, mut state) = match outset {
        Outset::Fresh(starts) => (0, starts, StepState::Fresh),
        Outset::Resumed(checkpoint) => {
            let state = search.resume(*checkpoint);
            search.report(Phase::Start);
            (resuming_step(route, state), Starts::default(), state)
        }
    };
    let mut end = End::Finished;
    for (index, step) in route.iter().enumerate().skip(first) {
        match end {
            End::MetBound | End::Proved(_) => break,
            End::Limit(_) if !step.is_last_look() => continue,
            End::Limit(_) | End::Finished => {}
        }
        if search.is_abandoned() {
            break;
        }
        // A first order may need a descent before it is the best, so the step after it gets it as it is.
        if index > first && !matches!(route[index - 1], Step::Build(_)) {
            search.go_on_from_best();
        }
        if let Some(name) = step.name() {
            search.begin_step(name);
        }
        end = match *step {
            Step::Fixed => End::Proved("fixed"),
            Step::Build(ref constructions) => {
                build::build(search, constructions, std::mem::take(&mut starts))
            }
            Step::Repair(plan) => repair::repair(search, plan, state),
            Step::Pack { proof } => repair::pack(search, proof),
            Step::Anneal { share } => blocks::anneal(search, share, state),
            Step::Tour => tour::improve(search, state),
            Step::Refine { share } => moves::refine(search, share),
            Step::Mix => moves::mix(search),
            Step::AnnealLog { share } => breaks::anneal(search, share, state),
            Step::TopUp => breaks::top_up(search),
            Step::Prove(proof) => prove_with_all_left(search, proof),
            Step::TryProof(proof) => try_proof(search, proof),
            Step::Paper => paper::search(search, options)?,
        };
        state = StepState::Fresh;
    }
    Ok(end)
}

impl Step {
    /// Whether it may gain something even once a limit is reached.
    fn is_last_look(&self) -> bool {
        matches!(self, Self::TryProof(_) | Self::TopUp)
    }
}

/// Whether the best line is proved best within `work`.
fn prove(search: &mut Search, proof: Proof, work: u64) -> bool {
    match proof {
        Proof::Subsets => exact::prove_by_subsets(search),
        Proof::BranchAndBound => exact::prove_by_branching(search, work),
        Proof::EveryLog => breaks::try_every_log(search, work),
    }
}

fn prove_with_all_left(search: &mut Search, proof: Proof) -> End {
    if prove(search, proof, search.budget().work_left()) {
        End::Proved(proof.name())
    } else {
        search.cut_short()
    }
}

fn try_proof(search: &mut Search, proof: Proof) -> End {
    if search.meets_bound() {
        return End::MetBound;
    }
    let end = prove_with_all_left(search, proof);
    // Callers take its name in a route to mean that it ended.
    search.omit_step();
    end
}
