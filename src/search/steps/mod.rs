//! Follows a route: hands each step to its method, until one ends the search.

mod build;
mod names;
mod prove;
mod repair;
mod resume;
mod widen;

pub(super) use build::Starts;
use prove::{prove, prove_with_all_left, try_proof};
use resume::resuming_step;
pub(crate) use resume::route_before;

use super::driver::{Checkpoint, End, Search, StepState};
use super::route::Step;
use super::{Options, Phase, blocks, breaks, moves, paper, tour};
use crate::interrupt;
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
    let mut first = 0;
    let mut starts = Starts::default();
    let mut state = StepState::Fresh;
    match outset {
        Outset::Fresh(made) => starts = made,
        Outset::Resumed(checkpoint) => {
            state = search.resume(*checkpoint);
            first = resuming_step(route, state);
            search.report(Phase::Start);
        }
    }
    let mut end = End::Finished;
    for (index, step) in route.iter().enumerate().skip(first) {
        match end {
            End::MetBound | End::Proved(_) => break,
            End::Limit(_) if !step.runs_past_limits() => continue,
            End::Limit(_) | End::Finished => {}
        }
        // A first order may need a descent before it is the best, so the step after it gets it as it is.
        let starts_from_best = index > first && !matches!(route[index - 1], Step::Build(_));
        let taken = interrupt::optional(|| {
            if starts_from_best {
                search.go_on_from_best();
            }
            take(search, step, state, &mut starts, options)
        });
        let Some(taken) = taken else {
            return Ok(search.cut_short());
        };
        end = taken?;
        state = StepState::Fresh;
    }
    Ok(end)
}

fn take(
    search: &mut Search,
    step: &Step,
    state: StepState,
    starts: &mut Starts,
    options: &Options,
) -> Result<End, InputError> {
    if let Some(name) = step.name() {
        search.begin_step(name);
    }
    Ok(match *step {
        Step::Fixed => End::Proved("fixed"),
        Step::Build(ref constructions) => {
            build::build(search, constructions, std::mem::take(starts))
        }
        Step::Repair(plan) => repair::repair(search, plan, state),
        Step::FillExactly => breaks::exact::fill(search),
        Step::Pack { proof } => repair::pack(search, proof),
        Step::Anneal { share } => blocks::anneal(search, share, state),
        Step::Tour => tour::improve(search, state),
        Step::Refine { share } => moves::refine(search, share),
        Step::Mix => moves::mix(search),
        Step::Trade { share } => breaks::trade(search, share, state),
        Step::AnnealLog { from, share } => breaks::anneal(search, from..share, state),
        Step::TopUp => breaks::top_up(search),
        Step::Prove(proof) => prove_with_all_left(search, proof),
        Step::TryProof(proof) => try_proof(search, proof),
        Step::Paper => paper::search(search, options)?,
    })
}

impl Step {
    /// Whether it may gain something even once a limit is reached.
    fn runs_past_limits(&self) -> bool {
        match self {
            Self::FillExactly | Self::TryProof(_) | Self::TopUp => true,
            Self::Fixed
            | Self::Build(_)
            | Self::Repair(_)
            | Self::Pack { .. }
            | Self::Anneal { .. }
            | Self::Tour
            | Self::Refine { .. }
            | Self::Mix
            | Self::Trade { .. }
            | Self::AnnealLog { .. }
            | Self::Prove(_)
            | Self::Paper => false,
        }
    }
}
