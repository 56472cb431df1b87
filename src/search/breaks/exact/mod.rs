//! Fills a break, or a few, with the rows of the most value, and proves that.
//!
//! `market` turns the rules into limits that any valid set of rows keeps. `select` branches over
//! such sets within the `bound`, and `arrange` looks for an order of each that meets every rule.

mod arrange;
mod bound;
mod market;
mod order;
mod select;

use std::ops::Range;

use super::is_least_loss;
use crate::model::breaks::Log;
use crate::search::Algorithm;
use crate::search::driver::default_work::DefaultWork;
use crate::search::driver::{End, Search};
use crate::search::tasks::{Effort, Meter, TICKS_PER_VISIT};
use arrange::Arranger;
use market::Market;
use select::{Aim, Selection};

pub(crate) const NAME: &str = "exact (best fill)";

/// Shares of the default work: for the one break of a log, for a few one by one, and for a few at once.
const FOR_ONE: f64 = 0.5;
const FOR_EACH_IN_TURN: f64 = 0.15;
const FOR_ALL: f64 = 0.1;
/// For showing that no log of the same value costs less.
const FOR_COST: f64 = 0.1;
/// Each break gets so many whatever the limits, which is enough for an ad pod.
const SURE_VISITS: u64 = 20;

/// A count of ticks, with the end that it must not pass.
struct Allowance<'a> {
    meter: Meter<'a>,
    ticks: u64,
    next_look: u64,
    is_spent: bool,
    /// The ticks at which the set in hand is given up.
    end_of_set: u64,
    /// Whether one was given up that may be better than the best.
    is_in_doubt: bool,
}

impl Allowance<'_> {
    /// Returns whether there is no more.
    #[inline]
    fn spend(&mut self, ticks: u64) -> bool {
        self.ticks += ticks;
        if self.ticks >= self.next_look {
            self.next_look = self.ticks + TICKS_PER_VISIT;
            self.is_spent |= self.meter.is_spent(self.ticks);
        }
        self.is_spent || self.ticks > self.end_of_set
    }
}

pub(crate) fn fill(search: &mut Search) -> End {
    let problem = search.problem().clone();
    let count = problem.log_breaks().len();
    let is_least = if count == 1 {
        improve(search, 0..1, Aim::Value, FOR_ONE)
    } else if is_least_loss(&problem, search.best_score()) {
        return End::Finished;
    } else {
        fill_one_by_one(search);
        improve(search, 0..count, Aim::Value, FOR_ALL)
    };
    if !is_least {
        return End::Finished;
    }
    search.note_least_loss();
    let score = search.best_score();
    let is_settled = score.cost == 0.0 && score.goal_shortfall == 0.0;
    if is_settled || count == 1 && improve(search, 0..1, Aim::Cost, FOR_COST) {
        return End::Proved(NAME);
    }
    End::Finished
}

fn fill_one_by_one(search: &mut Search) {
    let problem = search.problem().clone();
    let mut line = problem.given_line();
    let count = problem.log_breaks().len();
    let share = FOR_EACH_IN_TURN / count as f64;
    for index in 0..count {
        let found = select(search, &line, index..index + 1, Aim::Value, share, None);
        line = found.0.unwrap_or(line);
    }
    search.offer(&line);
}

/// Fills all breaks anew. Returns whether no log is better than the best in what it aims at.
fn improve(search: &mut Search, run: Range<usize>, aim: Aim, share: f64) -> bool {
    let empty = search.problem().given_line();
    let rival = search.best_line().to_vec();
    let (found, is_proved) = select(search, &empty, run, aim, share, Some(&rival));
    if let Some(line) = found {
        search.offer(&line);
    }
    is_proved
}

/// The best log that is `line` with a `run` of its empty breaks filled, if that beats the `rival`.
/// And whether no other could.
fn select(
    search: &mut Search,
    line: &[u32],
    run: Range<usize>,
    aim: Aim,
    share: f64,
    rival: Option<&[u32]>,
) -> (Option<Vec<u32>>, bool) {
    let problem = search.problem().clone();
    let budget = search.budget();
    // A larger limit adds nothing, so that the limit which a search reports replays it.
    let usual = DefaultWork::of(&problem, Algorithm::Auto).usual;
    let effort = match (budget.limits().work, budget.deadline().time_left()) {
        (None, Some(left)) => Effort::Time(left.mul_f64(share)),
        (limit, _) => Effort::Visits((share * usual.min(limit.unwrap_or(usual)) as f64) as u64),
    };
    let halted = search.halt_signal();
    let mut allowance = Allowance {
        meter: Meter::new(effort, &halted),
        ticks: 0,
        next_look: SURE_VISITS * TICKS_PER_VISIT,
        is_spent: false,
        end_of_set: u64::MAX,
        is_in_doubt: false,
    };
    let log = Log::new(&problem, line);
    let market = Market::new(&log, line, run.clone());
    let arranger = Arranger::new(log, &market, run);
    let found = Selection::new(&market, arranger, aim, rival).search(&mut allowance);
    let spent = allowance.ticks.div_ceil(TICKS_PER_VISIT);
    search.spend(spent.min(search.budget().work_left()));
    (found, !allowance.is_spent && !allowance.is_in_doubt)
}
