//! What an answer's `route` calls each step. Callers rely on these: add to them, and change none.

use crate::search::driver::StepName;
use crate::search::route::{Construction, Proof, Step};

impl Step {
    /// `None` for a step that names its own parts.
    pub(super) fn name(&self) -> Option<StepName> {
        Some(match self {
            Self::Build(_) | Self::Paper => return None,
            Self::Fixed => "fixed",
            Self::Repair(_) => "repair",
            Self::FillExactly | Self::Pack { .. } | Self::TopUp => "pack",
            Self::Anneal { .. } => "anneal",
            Self::Tour => "lin-kernighan",
            Self::Refine { .. } => "refine",
            Self::Mix => "mix",
            Self::Trade { .. } => "trade",
            Self::AnnealLog { .. } => "spread",
            Self::Prove(proof) | Self::TryProof(proof) => proof.name(),
        })
    }
}

impl Construction {
    pub(super) fn name(self) -> StepName {
        match self {
            Self::Shuffle => "shuffle",
            Self::Weave => "weave",
            Self::FirstFit => "pack",
            Self::Interleave => "interleave",
            Self::BandFill => "band-fill",
            Self::CuthillMckee => "cuthill-mckee",
            Self::HubsFirst => "hubs-first",
            Self::ShortestEdges => "shortest-edges",
            Self::EvenSpread | Self::Returns => "spread",
            // It anneals too, if only chances.
            Self::MeanField => "anneal",
        }
    }
}

impl Proof {
    pub(super) fn name(self) -> StepName {
        match self {
            Self::Subsets => "exact (dynamic programming)",
            Self::BranchAndBound => "exact (branch and bound)",
            Self::EveryLog => "exact (every log)",
        }
    }
}
