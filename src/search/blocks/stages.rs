//! How the annealer divides its budget, as plain arithmetic. Points in it are fractions from 0 to 1.

use crate::search::driver::state::Stage;
use crate::search::tasks::cooling::POLISH;

/// The first descent takes this many sweeps, but no more than about a tenth of the budget.
const DESCENT_SWEEPS: f64 = 12.0;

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
}

/// The stage that begins now and where it ends, or `None` while the one that ends at `ends` goes on.
pub(super) fn next_stage(stage: Stage, ends: f64, outlook: Outlook) -> Option<(Stage, f64)> {
    let Outlook {
        began,
        done,
        until,
        total,
        spent,
        sweep,
        cooling,
        skips_descent,
    } = outlook;
    let descends = match stage {
        Stage::Descent | Stage::Anneal if done < ends => return None,
        // A descent that a busy machine cut short would leave the temperatures too high.
        Stage::Descent => spent < 0.8 * DESCENT_SWEEPS * sweep && done - began < 0.05,
        Stage::Anneal => false,
        _ => !skips_descent,
    };
    let left = until - done;
    if descends {
        return Some((
            Stage::Descent,
            done + ((DESCENT_SWEEPS * sweep - spent) / total).min(0.1 * left),
        ));
    }
    let coolings = (left * total / cooling).floor();
    Some((
        Stage::Anneal,
        if coolings > 1.0 {
            done + left / coolings
        } else {
            until
        },
    ))
}

pub(super) fn polish_begins((from, to): (f64, f64)) -> f64 {
    to - POLISH * (to - from)
}

/// Where a round of about `length` ends in a `cycle`. Rounds are equal, so that no sliver is left
/// for a last one. A polish that is `apart` gets at least two of its own, to cover every boundary.
pub(super) fn round_end(cycle: (f64, f64), done: f64, length: f64, apart: bool) -> f64 {
    let to = cycle.1;
    let polish = polish_begins(cycle);
    let rounds = ((to - done) / length).round();
    let next = if rounds > 1.0 {
        done + (to - done) / rounds
    } else {
        to
    };
    match apart {
        true if done < polish => next.min(polish),
        true => next.min(done + 0.51 * (to - polish)),
        false => next,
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
    };

    #[test]
    fn a_short_descent_comes_first_unless_there_is_no_time_for_it() {
        assert_eq!(
            next_stage(Stage::Start, 0.0, FRESH),
            Some((Stage::Descent, 60.0 / 1600.0))
        );
        assert_eq!(
            next_stage(
                Stage::Repair,
                0.0,
                Outlook {
                    sweep: 100.0,
                    ..FRESH
                }
            ),
            Some((Stage::Descent, 0.1))
        );
        assert_eq!(
            next_stage(
                Stage::Start,
                0.0,
                Outlook {
                    skips_descent: true,
                    ..FRESH
                }
            ),
            Some((Stage::Anneal, 1.0))
        );
    }

    #[test]
    fn a_descent_that_was_cut_short_goes_on_but_only_early_in_the_budget() {
        let stage = |done, spent| {
            next_stage(
                Stage::Descent,
                0.03,
                Outlook {
                    done,
                    spent,
                    ..FRESH
                },
            )
            .map(|next| next.0)
        };
        assert_eq!(stage(0.02, 10.0), None);
        assert_eq!(stage(0.03, 10.0), Some(Stage::Descent));
        assert_eq!(stage(0.03, 60.0), Some(Stage::Anneal));
        assert_eq!(stage(0.06, 10.0), Some(Stage::Anneal));
    }

    #[test]
    fn coolings_share_what_is_left_equally() {
        let outlook = Outlook {
            done: 0.5,
            cooling: 190.0,
            ..FRESH
        };
        assert_eq!(
            next_stage(Stage::Anneal, 0.5, outlook),
            Some((Stage::Anneal, 0.625))
        );
        assert_eq!(
            next_stage(
                Stage::Anneal,
                0.5,
                Outlook {
                    until: 0.7,
                    ..outlook
                }
            ),
            Some((Stage::Anneal, 0.7))
        );
    }

    #[test]
    fn rounds_fill_a_cycle_and_leave_the_polish_two_of_its_own() {
        let ends = |apart| {
            let next = |&done: &f64| (done < 1.0).then(|| round_end((0.0, 1.0), done, 0.3, apart));
            std::iter::successors(Some(0.0), next)
                .skip(1)
                .collect::<Vec<_>>()
        };
        assert_eq!(ends(false).len(), 3);
        assert_eq!(
            ends(true)
                .iter()
                .filter(|&&end| end > polish_begins((0.0, 1.0)))
                .count(),
            2
        );
    }
}
