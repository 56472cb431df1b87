//! The annealer's settings, which follow from a problem's structure.

use crate::model::Problem;
use crate::search::kernel::BLOCK;

/// How often each shape of block is drawn, out of 100; scattered blocks take the rest.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ShapeOdds {
    pub adjacent: usize,
    pub two_runs: usize,
    pub strided: usize,
}

impl ShapeOdds {
    /// Where objects have many conflicts, the cost is mostly between near neighbours.
    const LOCAL: Self = Self {
        adjacent: 25,
        two_runs: 10,
        strided: 40,
    };
    /// In a sparse graph, an object's best place may be anywhere on the line.
    const WIDE: Self = Self {
        adjacent: 5,
        two_runs: 5,
        strided: 20,
    };
    /// Where rows cannot move far, only neighbours can swap.
    const NEAR: Self = Self {
        adjacent: 100,
        two_runs: 0,
        strided: 0,
    };
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tuning {
    /// Where a cooling begins and ends, in the annealer's unit of temperature.
    pub hot: f64,
    pub cold: f64,
    /// Passes over a block in one visit.
    pub passes: usize,
    pub odds: ShapeOdds,
}

impl Tuning {
    /// Filling a dense block is dear, so it gets more passes.
    const DENSE: Self = Self {
        hot: 0.8,
        cold: 0.03,
        passes: 4,
        odds: ShapeOdds::LOCAL,
    };
    const TABLE: Self = Self {
        hot: 1.5,
        cold: 0.03,
        passes: 2,
        odds: ShapeOdds::LOCAL,
    };
    const SPARSE: Self = Self {
        hot: 3.0,
        cold: 0.04,
        passes: 2,
        odds: ShapeOdds::WIDE,
    };

    pub fn of(problem: &Problem) -> Self {
        let usual = if problem.is_dense() {
            Self::DENSE
        } else if problem.groups.is_empty() {
            Self::SPARSE
        } else {
            Self::TABLE
        };
        // The average row may move less than a block each way.
        let leeway: usize = problem
            .hard
            .windows
            .iter()
            .map(|&(from, to)| (to - from) as usize)
            .sum();
        let is_confined = (1..2 * BLOCK * problem.len()).contains(&leeway);
        if is_confined {
            Self {
                odds: ShapeOdds::NEAR,
                ..usual
            }
        } else {
            usual
        }
    }
}
