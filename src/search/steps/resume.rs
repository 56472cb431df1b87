//! Where on its route a checkpoint lies.

use crate::model::Problem;
use crate::search::Algorithm;
use crate::search::driver::{RouteTaken, Spent, StepState};
use crate::search::route::{Limits, Step, route};

/// The step that saved `state`. Another release may have taken another route, and then the search
/// goes on with all that follows its first orders.
pub(super) fn resuming_step(route: &[Step], state: StepState) -> usize {
    let after_building = route
        .iter()
        .position(|step| !matches!(step, Step::Build(_) | Step::FillExactly));
    let own = route.iter().position(|step| step.saves(state));
    own.or(after_building).unwrap_or(0)
}

impl Step {
    fn saves(&self, state: StepState) -> bool {
        match state {
            StepState::Fresh => false,
            StepState::Repair | StepState::Widen(_) => {
                matches!(self, Self::Repair(_) | Self::Pack { .. })
            }
            StepState::Anneal(_) => matches!(self, Self::Anneal { .. }),
            StepState::Tour => matches!(self, Self::Tour),
            StepState::Refine => matches!(self, Self::Refine { .. }),
            StepState::Mix => matches!(self, Self::Mix),
            StepState::Trade { .. } => matches!(self, Self::Trade { .. }),
            StepState::AnnealLog { .. } => matches!(self, Self::AnnealLog { .. }),
        }
    }
}

/// For the checkpoint of an earlier release, which does not list the steps that have run.
pub(crate) fn route_before(problem: &Problem, state: StepState, spent: Spent) -> RouteTaken {
    // A search that is saved had too little work for a proof at once.
    let steps = route(
        problem,
        Algorithm::Auto,
        Limits {
            work: Some(0),
            time: None,
        },
    );
    let mut taken = RouteTaken::default();
    let Some(last) = steps.iter().position(|step| step.saves(state)) else {
        return taken;
    };
    for (index, step) in steps[..=last].iter().enumerate() {
        let is_for_rules = step.saves(StepState::Repair);
        let rules_work = if index == last {
            spent.work
        } else {
            spent.rules_work
        };
        if !is_for_rules || rules_work > 0 {
            taken.worked.extend(step.name().map(str::to_owned));
        }
    }
    taken
}
