//! The settings that follow from a problem's structure.

use crate::model::Problem;
use crate::search::kernel::BLOCK;

/// From this many partners for each object, filling a block costs more than annealing it.
const DENSE_DEGREE: usize = 48;

/// How often each shape of block is drawn, out of 100; scattered blocks take the rest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ShapeOdds {
    pub adjacent: usize,
    pub two_runs: usize,
    pub strided: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    /// Where a cooling begins and ends, in units of `State::scale`.
    pub hot: f64,
    pub cold: f64,
    /// Passes over a block in one visit.
    pub passes: usize,
    pub odds: ShapeOdds,
}

impl Tuning {
    /// Where objects have many conflicts, the cost is mostly between near neighbours.
    const LOCAL: ShapeOdds = ShapeOdds {
        adjacent: 25,
        two_runs: 10,
        strided: 40,
    };
    /// In a sparse graph, an object's best place may be anywhere on the line.
    const WIDE: ShapeOdds = ShapeOdds {
        adjacent: 5,
        two_runs: 5,
        strided: 20,
    };

    /// Where rows cannot move far, only neighbours can swap.
    const NEAR: ShapeOdds = ShapeOdds {
        adjacent: 100,
        two_runs: 0,
        strided: 0,
    };

    pub fn of(problem: &Problem) -> Self {
        let leeway: usize = problem
            .hard
            .windows
            .iter()
            .map(|&(from, to)| (to - from) as usize)
            .sum();
        let is_confined = (1..2 * BLOCK * problem.len()).contains(&leeway);
        Self {
            odds: if is_confined {
                Self::NEAR
            } else {
                Self::unconfined(problem).odds
            },
            ..Self::unconfined(problem)
        }
    }

    pub fn is_dense(problem: &Problem) -> bool {
        problem.pairs.penalties.len() >= DENSE_DEGREE.min(problem.objects() / 2) * problem.objects()
    }

    fn unconfined(problem: &Problem) -> Self {
        if Self::is_dense(problem) {
            Self {
                hot: 0.8,
                cold: 0.03,
                passes: 4,
                odds: Self::LOCAL,
            }
        } else if !problem.groups.is_empty() {
            Self {
                hot: 1.5,
                cold: 0.03,
                passes: 2,
                odds: Self::LOCAL,
            }
        } else {
            Self {
                hot: 3.0,
                cold: 0.04,
                passes: 2,
                odds: Self::WIDE,
            }
        }
    }
}
