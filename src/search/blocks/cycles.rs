//! How the annealer divides its budget, as plain arithmetic. Points in it are fractions from 0 to 1.

use crate::search::driver::{Cycle, Stage};
use crate::search::tasks::POLISH;

/// The first descent takes this many sweeps, but no more than this part of the budget.
const DESCENT_SWEEPS: f64 = 12.0;
const MOST_FOR_DESCENT: f64 = 0.1;
/// A line from bins may look worse than it is until a descent has reached all its rows.
const MOST_FOR_SORTING_BINS: f64 = 0.4;
/// A descent that a busy machine cut short would leave the temperatures too high. So one with less
/// than this part of its sweeps goes on, while no more than this part of the budget is gone.
const ENOUGH_OF_DESCENT: f64 = 0.8;
const DESCENT_GOES_ON_UNTIL: f64 = 0.05;
/// A little over half, so that a polish has two rounds and no sliver of a third.
const POLISH_IN_A_ROUND: f64 = 0.51;

#[derive(Debug, Clone, Copy)]
pub(super) struct Outlook {
    /// Where the annealer began, where it is, and where it must end.
    pub began: f64,
    pub done: f64,
    pub until: f64,
    /// The visits of the whole budget, of the annealer so far, of one sweep, and of one cooling.
    pub total: f64,
    pub spent: f64,
    pub sweep: f64,
    pub cooling: f64,
    /// Whether a descent would cost more to set up than it tells.
    pub skips_descent: bool,
    /// Whether the first order only sorted the rows into bins.
    pub is_in_bins: bool,
}

/// The cycle that begins now, after one of the stage `before`.
pub(super) fn next_cycle(before: Option<Stage>, outlook: Outlook) -> Cycle {
    let Outlook {
        done,
        until,
        total,
        spent,
        sweep,
        ..
    } = outlook;
    let descends = match before {
        None => !outlook.skips_descent,
        Some(Stage::Descent) => {
            spent < ENOUGH_OF_DESCENT * DESCENT_SWEEPS * sweep
                && done - outlook.began < DESCENT_GOES_ON_UNTIL
        }
        Some(Stage::Cooling) => false,
    };
    let left = until - done;
    if descends {
        let most = if outlook.is_in_bins {
            MOST_FOR_SORTING_BINS
        } else {
            MOST_FOR_DESCENT
        };
        let length = ((DESCENT_SWEEPS * sweep - spent) / total).min(most * left);
        return Cycle {
            stage: Stage::Descent,
            from: done,
            to: done + length,
        };
    }
    let coolings = (left * total / outlook.cooling).floor();
    let to = if coolings > 1.0 {
        done + left / coolings
    } else {
        until
    };
    Cycle {
        stage: Stage::Cooling,
        from: done,
        to,
    }
}

pub(super) fn polish_begins(cycle: Cycle) -> f64 {
    cycle.to - POLISH * (cycle.to - cycle.from)
}

/// Where a round of about `length` ends in a `cycle`. Rounds are equal, so that no sliver is left
/// for a last one. A polish that is `apart` gets at least two of its own, to cover every boundary.
pub(super) fn round_end(cycle: Cycle, done: f64, length: f64, apart: bool) -> f64 {
    let polish = polish_begins(cycle);
    let rounds = ((cycle.to - done) / length).round();
    let next = if rounds > 1.0 {
        done + (cycle.to - done) / rounds
    } else {
        cycle.to
    };
    if !apart {
        next
    } else if done < polish {
        next.min(polish)
    } else {
        next.min(done + POLISH_IN_A_ROUND * (cycle.to - polish))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRESH: Outlook = Outlook {
        began: 0.0,
        done: 0.0,
        until: 1.0,
        total: 1600.0,
        spent: 0.0,
        sweep: 5.0,
        cooling: 1e9,
        skips_descent: false,
        is_in_bins: false,
    };

    fn next(before: Option<Stage>, outlook: Outlook) -> (Stage, f64) {
        let cycle = next_cycle(before, outlook);
        (cycle.stage, cycle.to)
    }

    #[test]
    fn a_short_descent_comes_first_unless_there_is_no_time_for_it() {
        assert_eq!(next(None, FRESH), (Stage::Descent, 60.0 / 1600.0));
        assert_eq!(
            next(
                None,
                Outlook {
                    sweep: 100.0,
                    ..FRESH
                }
            ),
            (Stage::Descent, 0.1)
        );
        assert_eq!(
            next(
                None,
                Outlook {
                    skips_descent: true,
                    ..FRESH
                }
            ),
            (Stage::Cooling, 1.0)
        );
    }

    #[test]
    fn a_descent_that_was_cut_short_goes_on_but_only_early_in_the_budget() {
        let stage = |done, spent| {
            next(
                Some(Stage::Descent),
                Outlook {
                    done,
                    spent,
                    ..FRESH
                },
            )
            .0
        };
        assert_eq!(stage(0.03, 10.0), Stage::Descent);
        assert_eq!(stage(0.03, 60.0), Stage::Cooling);
        assert_eq!(stage(0.06, 10.0), Stage::Cooling);
    }

    #[test]
    fn coolings_share_what_is_left_equally() {
        let outlook = Outlook {
            done: 0.5,
            cooling: 190.0,
            ..FRESH
        };
        let before = Some(Stage::Cooling);
        assert_eq!(next(before, outlook), (Stage::Cooling, 0.625));
        assert_eq!(
            next(
                before,
                Outlook {
                    until: 0.7,
                    ..outlook
                }
            ),
            (Stage::Cooling, 0.7)
        );
    }

    #[test]
    fn rounds_fill_a_cycle_and_leave_the_polish_two_of_its_own() {
        let cycle = Cycle {
            stage: Stage::Cooling,
            from: 0.0,
            to: 1.0,
        };
        let ends = |apart| {
            let next = |&done: &f64| (done < 1.0).then(|| round_end(cycle, done, 0.3, apart));
            std::iter::successors(Some(0.0), next)
                .skip(1)
                .collect::<Vec<_>>()
        };
        assert_eq!(ends(false).len(), 3);
        assert_eq!(
            ends(true)
                .iter()
                .filter(|&&end| end > polish_begins(cycle))
                .count(),
            2
        );
    }
}
