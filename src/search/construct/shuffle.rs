//! The first line of a random order.

use crate::model::Problem;
use crate::model::rules::PlainRules;
use crate::search::driver::Search;
use crate::search::rng::Rng;

/// Lines are shuffled in the hope of one that meets the rules by chance: so many, or so many rows in all.
const MOST_TRIES: usize = 2000;
const MOST_ROWS: usize = 100_000;

/// Returns whether a plain shuffle met the rules, which is an exactly uniform draw.
pub(crate) fn offer(search: &mut Search) -> bool {
    let problem = search.problem().clone();
    let tries = (MOST_ROWS / problem.objects()).clamp(1, MOST_TRIES);
    let is_worth_it = tries > 1 && !problem.soft.is_empty();
    let row_by_row = is_worth_it.then(|| RowByRow::of(&problem)).flatten();
    let mut rng = Rng::new(search.seed(), Rng::FOR_SHUFFLES);
    let mut line = problem.given_line();
    let mut is_clean = false;
    for number in 0..tries {
        // The first try puts the pins in place. The last is the line to repair, so it has to be whole.
        let may_end_early = (1..tries - 1).contains(&number);
        if let Some(row_by_row) = row_by_row.as_ref().filter(|_| may_end_early) {
            if !row_by_row.shuffle(&mut line, &mut rng) {
                continue;
            }
        } else {
            rng.shuffle(&mut line[problem.history..]);
            line = problem.honour_pins(line);
        }
        is_clean = problem.is_line(&line) && problem.score_rules(&line).is_clean();
        if is_clean {
            break;
        }
    }
    super::offer(search, line);
    is_clean && !problem.has_open_gaps()
}

/// A shuffle that ends at the first row that breaks a rule, which is mostly an early one.
struct RowByRow<'a> {
    rules: PlainRules<'a>,
    history: usize,
    /// The positions that no pin holds.
    free: Vec<usize>,
}

impl<'a> RowByRow<'a> {
    fn of(problem: &'a Problem) -> Option<Self> {
        let rules = PlainRules::of(problem)?;
        let is_free = problem.free_positions();
        let positions = problem.history..problem.objects();
        Some(Self {
            rules,
            history: problem.history,
            free: positions.filter(|&position| is_free[position]).collect(),
        })
    }

    /// Whether it came to the end. `line` has its pins in place.
    fn shuffle(&self, line: &mut [u32], rng: &mut Rng) -> bool {
        let mut undrawn = &self.free[..];
        for position in self.history..line.len() {
            if undrawn.first() == Some(&position) {
                line.swap(position, undrawn[rng.below(undrawn.len())]);
                undrawn = &undrawn[1..];
            }
            if !self.rules.admits(line, position) {
                return false;
            }
        }
        true
    }
}
