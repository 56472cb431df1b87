//! The steps that prove a line best.

use crate::search::driver::{End, Search};
use crate::search::route::Proof;
use crate::search::{breaks, exact};

/// Whether the best line is proved best within `work`.
pub(super) fn prove(search: &mut Search, proof: Proof, work: u64) -> bool {
    match proof {
        Proof::Subsets => exact::prove_by_subsets(search),
        Proof::BranchAndBound => exact::prove_by_branching(search, work),
        Proof::EveryLog => breaks::try_every_log(search, work),
    }
}

pub(super) fn prove_with_all_left(search: &mut Search, proof: Proof) -> End {
    if prove(search, proof, search.budget().work_left()) {
        End::Proved(proof.name())
    } else {
        search.cut_short()
    }
}

pub(super) fn try_proof(search: &mut Search, proof: Proof) -> End {
    if search.meets_bound() {
        return End::MetBound;
    }
    let end = prove_with_all_left(search, proof);
    // Callers take its name in a route to mean that it ended.
    search.omit_step();
    end
}
