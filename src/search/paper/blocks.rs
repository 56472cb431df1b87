//! Algorithm 6 in its concurrent form: odd blocks side by side, then even ones, then the seams.

use std::ops::Range;

use super::placing::{by_falling_row_sum, look_ahead};
use super::polish::{Improvement, polish};
use crate::model::Problem;
use crate::search::Phase;
use crate::search::driver::{End, Engine, Search, StepState, run_rounds};
use crate::search::exact::subproblem::{Subproblem, write_entries};

/// A round hands so many blocks to the threads.
const ROUND: usize = 1024;

/// Gives the objects of a subproblem their slots.
type Arrange<'a> = &'a (dyn Fn(&Subproblem) -> Vec<usize> + Sync);

/// Consecutive blocks, and the seams: each the last half of a block and the first half of the next.
pub(super) struct Blocks {
    size: usize,
    blocks: Vec<Range<usize>>,
    seams: Vec<Range<usize>>,
}

/// Arranges the first of some spans, the third and so on, each given the `context` positions on both sides.
struct Pass<'a> {
    phase: Phase,
    spans: &'a [Range<usize>],
    context: usize,
    arrange: Arrange<'a>,
}

impl Blocks {
    pub fn new(problem: &Problem, size: usize) -> Self {
        let count = problem.len().div_ceil(size);
        let cut = |block: usize| problem.history + block * problem.len() / count;
        let blocks: Vec<_> = (0..count).map(|block| cut(block)..cut(block + 1)).collect();
        let seam =
            |two: &[Range<usize>]| two[0].end - two[0].len() / 2..two[1].start + two[1].len() / 2;
        let seams = blocks.windows(2).map(seam).collect();
        Self {
            size,
            blocks,
            seams,
        }
    }

    /// Algorithm 6.
    pub fn place(&self, search: &mut Search, line: &mut Vec<u32>, depth: usize) -> End {
        let problem = search.problem().clone();
        *line = self.deal(&problem);
        let anew = |subproblem: &Subproblem| look_ahead(&problem, subproblem, depth);
        let if_better = |subproblem: &Subproblem| {
            let placed = anew(subproblem);
            let unchanged = subproblem.unchanged();
            if subproblem.cost(&placed) < subproblem.cost(&unchanged) {
                placed
            } else {
                unchanged
            }
        };
        let [odd, even] = self.passes(Phase::Blocks, &self.blocks, &anew);
        // The first blocks to be placed have no placed neighbours.
        let mut passes = vec![Pass { context: 0, ..odd }, even];
        passes.extend(self.passes(Phase::Boundaries, &self.seams, &if_better));
        passes.extend(self.passes(Phase::Blocks, after_first(&self.blocks), &if_better));
        run_passes(search, line, passes)
    }

    /// Polishes inside each block and each seam.
    pub fn polish(&self, search: &mut Search, line: &mut [u32], improvement: Improvement) -> End {
        let swaps = |subproblem: &Subproblem| polish(subproblem, improvement, |_| true).assignment;
        let in_blocks = self.passes(Phase::Polish, &self.blocks, &swaps);
        let in_seams = self.passes(Phase::Polish, &self.seams, &swaps);
        run_passes(search, line, in_blocks.into_iter().chain(in_seams))
    }

    /// By falling row sum, to the blocks from first to last, then from last to first, and so on.
    fn deal(&self, problem: &Problem) -> Vec<u32> {
        let mut line = vec![0; problem.len()];
        let mut open = self.blocks.clone();
        let mut objects = by_falling_row_sum(problem).into_iter();
        while objects.len() > 0 {
            let positions = open.iter_mut().filter_map(Iterator::next);
            for (position, object) in positions.zip(&mut objects) {
                line[position] = object;
            }
            open.reverse();
        }
        line
    }

    /// Over the odd spans, and over the even ones.
    fn passes<'a>(
        &self,
        phase: Phase,
        spans: &'a [Range<usize>],
        arrange: Arrange<'a>,
    ) -> [Pass<'a>; 2] {
        [spans, after_first(spans)].map(|spans| Pass {
            phase,
            spans,
            context: self.size,
            arrange,
        })
    }
}

fn after_first(spans: &[Range<usize>]) -> &[Range<usize>] {
    spans.get(1..).unwrap_or_default()
}

fn run_passes<'a>(
    search: &mut Search,
    line: &mut [u32],
    passes: impl IntoIterator<Item = Pass<'a>>,
) -> End {
    let free = search.problem().free_positions();
    for pass in passes {
        let waiting: Vec<Range<usize>> = pass.spans.iter().step_by(2).cloned().collect();
        // Arranging a span is one unit of work.
        let goal = search.budget().work() + waiting.len() as u64;
        let is_done = |search: &Search| search.budget().work() >= goal;
        let mut rounds = PassRounds {
            pass,
            waiting: &waiting,
            free: &free,
            line,
        };
        let end = run_rounds(search, &mut rounds, is_done);
        if !is_done(search) {
            return end;
        }
    }
    End::Finished
}

struct PassRounds<'a, 'b> {
    pass: Pass<'b>,
    waiting: &'a [Range<usize>],
    free: &'a [bool],
    line: &'a mut [u32],
}

impl PassRounds<'_, '_> {
    /// The `(position, object)` entries of a span.
    fn arrange(&self, problem: &Problem, span: &Range<usize>) -> Vec<(u32, u32)> {
        let context = self.pass.context;
        let seen = span.start.saturating_sub(context) as u32
            ..self.line.len().min(span.end + context) as u32;
        let is_inside = |&at: &u32| span.contains(&(at as usize)) && self.free[at as usize];
        let (inside, around): (Vec<u32>, Vec<u32>) = seen.partition(is_inside);
        let around: Vec<_> = around
            .into_iter()
            .map(|at| (at, self.line[at as usize]))
            .collect();
        let subproblem = Subproblem::new(problem, self.line, inside, &around);
        subproblem.entries(&(self.pass.arrange)(&subproblem))
    }
}

impl<'a> Engine for PassRounds<'a, '_> {
    type Round = &'a [Range<usize>];
    /// `None` if the search was halted first.
    type Outcome = Option<Vec<(u32, u32)>>;

    fn cut(&mut self, search: &mut Search) -> Self::Round {
        let affordable = search.budget().work_left().min(ROUND as u64) as usize;
        let (spans, later) = self.waiting.split_at(affordable.min(self.waiting.len()));
        self.waiting = later;
        spans
    }

    fn run(&self, search: &Search, spans: &Self::Round) -> Option<Vec<Self::Outcome>> {
        let halted = search.halt_signal();
        let arrange =
            |span: &Range<usize>| (!halted()).then(|| self.arrange(search.problem(), span));
        Some(search.threads().map(spans, arrange))
    }

    fn merge(&mut self, _: &mut Search, _: Self::Round, outcomes: Vec<Self::Outcome>) -> u64 {
        for entries in outcomes.iter().flatten() {
            write_entries(self.line, entries);
        }
        outcomes.iter().flatten().count() as u64
    }

    fn phase(&self) -> Phase {
        self.pass.phase
    }

    fn state(&self) -> Option<StepState> {
        None
    }
}
