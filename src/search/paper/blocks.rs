//! Algorithm 6 in its concurrent form: odd blocks side by side, then even ones, then the seams.

use std::ops::Range;

use super::placing::{by_falling_row_sum, look_ahead};
use super::polish::{Improvement, polish};
use crate::model::Problem;
use crate::search::Phase;
use crate::search::driver::run::Run;
use crate::search::exact::subproblem::{Subproblem, write_entries};

/// So many blocks are handed to the threads at a time; limits are checked in between.
const BATCH: usize = 1024;

/// Consecutive blocks, and the seams: each the last half of a block and the first half of the next.
pub(super) struct Blocks {
    size: usize,
    blocks: Vec<Range<usize>>,
    seams: Vec<Range<usize>>,
}

impl Blocks {
    pub fn new(problem: &Problem, size: usize) -> Self {
        let count = problem.len().div_ceil(size);
        let cut = |block: usize| problem.history + block * problem.len() / count;
        let blocks: Vec<_> = (0..count).map(|block| cut(block)..cut(block + 1)).collect();
        let seams = blocks
            .windows(2)
            .map(|two| two[0].end - two[0].len() / 2..two[1].start + two[1].len() / 2)
            .collect();
        Self {
            size,
            blocks,
            seams,
        }
    }

    /// Algorithm 6, into the run's current line. False if a limit cut it short.
    pub fn place(&self, run: &mut Run, depth: usize) -> bool {
        run.state.line = self.deal(&run.problem);
        let problem = run.problem.clone();
        let first = |subproblem: &Subproblem| look_ahead(&problem, subproblem, depth);
        let again = |subproblem: &Subproblem| {
            Some(first(subproblem))
                .filter(|placed| subproblem.cost(placed) < subproblem.cost(&subproblem.unchanged()))
                .unwrap_or_else(|| subproblem.unchanged())
        };
        self.every_other(run, Phase::Blocks, &self.blocks, 0, &first)
            && self.every_other(
                run,
                Phase::Blocks,
                self.blocks.get(1..).unwrap_or_default(),
                self.size,
                &first,
            )
            && self.pass(run, Phase::Boundaries, &self.seams, &again)
            && self.pass(
                run,
                Phase::Blocks,
                self.blocks.get(1..).unwrap_or_default(),
                &again,
            )
    }

    /// Polishes the run's current line inside each block and each seam.
    pub fn polish(&self, run: &mut Run, improvement: Improvement) -> bool {
        let swaps = |subproblem: &Subproblem| polish(subproblem, improvement, || true).0;
        self.pass(run, Phase::Polish, &self.blocks, &swaps)
            && self.pass(run, Phase::Polish, &self.seams, &swaps)
    }

    /// By falling row sum, to the blocks from first to last, then from last to first, and so on.
    fn deal(&self, problem: &Problem) -> Vec<u32> {
        let mut line = vec![0; problem.len()];
        let mut open = self.blocks.clone();
        let mut objects = by_falling_row_sum(problem).into_iter();
        while objects.len() > 0 {
            for (position, object) in open.iter_mut().filter_map(Iterator::next).zip(&mut objects) {
                line[position] = object;
            }
            open.reverse();
        }
        line
    }

    fn pass(
        &self,
        run: &mut Run,
        phase: Phase,
        spans: &[Range<usize>],
        arrange: &(dyn Fn(&Subproblem) -> Vec<usize> + Sync),
    ) -> bool {
        [0, 1].into_iter().all(|skip| {
            self.every_other(
                run,
                phase,
                spans.get(skip..).unwrap_or_default(),
                self.size,
                arrange,
            )
        })
    }

    /// Arranges the first span, the third and so on, each given the `context` positions on both sides.
    fn every_other(
        &self,
        run: &mut Run,
        phase: Phase,
        spans: &[Range<usize>],
        context: usize,
        arrange: &(dyn Fn(&Subproblem) -> Vec<usize> + Sync),
    ) -> bool {
        let spans: Vec<&Range<usize>> = spans.iter().step_by(2).collect();
        let halted = run.halt();
        let free = run.problem.free_positions();
        run.phase = phase;
        for batch in spans.chunks(BATCH) {
            let affordable = &batch[..run.work_left().min(batch.len() as u64) as usize];
            let problem = &run.problem;
            let line = &run.state.line;
            let results = run.threads.map(affordable, |span| {
                let seen = span.start.saturating_sub(context)..line.len().min(span.end + context);
                let (inside, around): (Vec<u32>, Vec<u32>) = seen
                    .map(|at| at as u32)
                    .partition(|&at| span.contains(&(at as usize)) && free[at as usize]);
                let around: Vec<_> = around
                    .into_iter()
                    .map(|at| (at, line[at as usize]))
                    .collect();
                let subproblem =
                    (!halted()).then(|| Subproblem::new(problem, line, inside, &around))?;
                Some(subproblem.entries(&arrange(&subproblem)))
            });
            let finished = results
                .iter()
                .flatten()
                .map(|entries| write_entries(&mut run.state.line, entries))
                .count();
            run.state.work += finished as u64;
            run.state.round += 1;
            run.report();
            if finished < batch.len() {
                return false;
            }
        }
        true
    }
}
