//! The model's exact scores, on several threads and the widest vectors.

use std::ops::Range;

use super::threads::{Threads, WORTH_A_THREAD};
use crate::model::{Detail, Explanation, Placement, Positions, Problem, Score};
use crate::search::kernel::{Lanes, Path, Vectorised};

/// A large line is scored in this many parts on any threads, so that the sum has the same bits.
const SHARES: usize = 32;

/// One of so many parts of a score.
pub(crate) struct Share<'a>(pub Placement<'a>, pub usize, pub usize);

impl Vectorised for Share<'_> {
    type Output = Score;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Score {
        self.0.score_share(self.1, self.2)
    }
}

struct GroupCosts<'a>(Placement<'a>, Range<usize>);

impl Vectorised for GroupCosts<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Vec<f64> {
        let mut costs = Vec::with_capacity(self.1.len());
        for group in self.1 {
            costs.push(self.0.group_cost(group));
        }
        costs
    }
}

pub(crate) fn score_share(placement: Placement, share: usize, shares: usize) -> Score {
    Path::chosen().run(Share(placement, share, shares))
}

pub(crate) fn score(problem: &Problem, line: &[u32], threads: &Threads) -> Score {
    if problem.breaks.is_some() {
        return problem.score(line);
    }
    let positions = Positions::new(problem, line);
    let shares = shares_of(line);
    let of_share = |&share: &usize| score_share(positions.with(problem, line), share, shares.len());
    threads.map(&shares, of_share).into_iter().sum()
}

pub(crate) fn explain(
    problem: &Problem,
    line: &[u32],
    bound: f64,
    detail: Detail,
    threads: &Threads,
) -> Explanation {
    let shares = shares_of(line);
    let group_costs = |placement: Placement| {
        let of_share = |&share: &usize| {
            Path::chosen().run(GroupCosts(
                placement,
                problem.members.share(share, shares.len()),
            ))
        };
        threads.map(&shares, of_share).concat()
    };
    problem.explain_with(line, bound, detail, group_costs)
}

fn shares_of(line: &[u32]) -> Vec<usize> {
    (0..if line.len() < WORTH_A_THREAD {
        1
    } else {
        SHARES
    })
        .collect()
}
