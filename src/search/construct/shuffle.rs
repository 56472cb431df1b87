//! The first line of a random order.

use crate::search::driver::Search;
use crate::search::rng::Rng;

/// Lines are shuffled in the hope of one that meets the rules by chance: so many, or so many rows in all.
const MOST_TRIES: usize = 2000;
const MOST_ROWS: usize = 100_000;

/// Returns whether a plain shuffle met the rules, which is an exactly uniform draw.
pub(crate) fn offer(search: &mut Search) -> bool {
    let problem = search.problem().clone();
    let mut rng = Rng::new(search.seed(), Rng::FOR_SHUFFLES);
    let mut line = problem.given_line();
    let mut is_clean = false;
    for _ in 0..(MOST_ROWS / line.len()).clamp(1, MOST_TRIES) {
        rng.shuffle(&mut line[problem.history..]);
        line = problem.honour_pins(line);
        is_clean = problem.is_line(&line) && problem.score_rules(&line).is_clean();
        if is_clean {
            break;
        }
    }
    super::offer(search, line);
    is_clean && !problem.has_open_gaps()
}
