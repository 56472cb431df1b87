//! Branch and bound that fills the slots from left to right.

use super::disorder::Disorder;
use super::measure::{Field, Measure};
use super::prefix::Prefix;
use super::subproblem::Subproblem;
use crate::model::score::FIRST_PRIORITY;
use crate::model::{Problem, Score, inverse};
use crate::search::kernel::bits;

/// So many nodes take about as long as a block visit.
const NODES_PER_VISIT: u64 = 32;
/// The stop signal is looked at once in so many nodes.
const BATCH: u64 = 4096;

pub(super) struct Found {
    /// `None` unless some assignment beats the line given.
    pub assignment: Option<Vec<usize>>,
    pub visits: u64,
    pub is_proved: bool,
}

/// One of something for the shortfall, and one for the cost.
type Both<T> = [T; 2];

struct Tree<'a> {
    measures: Both<Measure>,
    /// Set if something is no sum over pairs of positions. It then gives the shortfall, and a cost in time.
    prefix: Option<Prefix<'a>>,
    objects: &'a [u32],
    /// For each object, the interchangeable ones that must be placed before it.
    twins_before: Vec<u32>,
    assignment: Vec<usize>,
    /// Set under `closest`, where it decides ties.
    disorder: Option<Disorder>,
    best_score: Score,
    best_inversions: u64,
    best: Option<Vec<usize>>,
    nodes: u64,
    node_limit: u64,
    halted: &'a dyn Fn() -> bool,
}

/// `rules` is the score under the rules, unless the measure has it.
fn score_of([shortfall, cost]: Both<f64>, rules: Option<Score>) -> Score {
    let mut score = rules.unwrap_or_default();
    score.levels[FIRST_PRIORITY] += shortfall;
    Score {
        cost: score.cost + cost,
        ..score
    }
}

impl Tree<'_> {
    /// Tries each of `choices` in the next slot. False if it was cut short.
    fn descend(
        &mut self,
        left: u32,
        choices: u32,
        paid: Both<f64>,
        inverted: u64,
        fields: &Both<Field>,
    ) -> bool {
        let slot = self.assignment.len() - left.count_ones() as usize;
        for object in bits(choices) {
            if self.twins_before[object] & left != 0 {
                continue;
            }
            self.nodes += 1;
            if self.nodes > self.node_limit || (self.nodes.is_multiple_of(BATCH) && (self.halted)())
            {
                return false;
            }
            let mut rules = None;
            if let Some(prefix) = &mut self.prefix {
                rules = prefix.place(slot, self.objects[object]);
                if rules.is_none() {
                    continue;
                }
            }
            let rest = left & !(1 << object);
            let mut fields = *fields;
            let mut paid = paid;
            let mut least = paid;
            for (index, (measure, field)) in self.measures.iter().zip(&mut fields).enumerate() {
                paid[index] += field[object][slot];
                least[index] = paid[index] + measure.place(field, object, slot, rest);
            }
            let least = score_of(least, rules);
            self.assignment[object] = slot;
            let added = self
                .disorder
                .as_ref()
                .map_or(0, |each| each.added(object, slot, rest));
            let inverted = inverted + added;
            let wins_tie = inverted < self.best_inversions && !self.best_score.beats(least);
            if !least.beats(self.best_score) && !wins_tie {
                continue;
            }
            if rest == 0 {
                self.best_score = least;
                self.best_inversions = inverted;
                self.best = Some(self.assignment.clone());
            } else if !self.descend(rest, rest, paid, inverted, &fields) {
                return false;
            }
        }
        true
    }
}

fn twins_before(problem: &Problem, objects: &[u32], measures: &Both<Measure>) -> Vec<u32> {
    let are_twins = |a: usize, b: usize| {
        let rules_agree = problem.is_sum_over_positions()
            || problem.class_of(objects[a]) == problem.class_of(objects[b]);
        rules_agree && measures.iter().all(|measure| measure.are_alike(a, b))
    };
    let of_object = |a: usize| {
        (0..a)
            .filter(|&b| are_twins(a, b))
            .fold(0, |set, b| set | 1 << b)
    };
    (0..objects.len()).map(of_object).collect()
}

/// Seeks an assignment that beats the line `best`, in at most `work`.
pub(super) fn solve(
    problem: &Problem,
    subproblem: &Subproblem,
    best: &[u32],
    work: u64,
    halted: &dyn Fn() -> bool,
) -> Found {
    let measures = [
        Measure::of_shortfall(problem, subproblem),
        Measure::of_cost(problem, subproblem),
    ];
    let fields = measures.each_ref().map(|measure| measure.first_field);
    let prefix = (!problem.is_sum_over_positions())
        .then(|| Prefix::new(problem, best, &subproblem.positions));

    let position = inverse(best);
    let slot_in_best = |&object: &u32| {
        subproblem
            .positions
            .partition_point(|&each| each < position[object as usize])
    };
    let slots: Vec<usize> = subproblem.objects.iter().map(slot_in_best).collect();
    let paid = measures.each_ref().map(|measure| measure.total(&slots));
    let best_score = score_of(paid, prefix.as_ref().map(|prefix| prefix.score(best)));

    let all = (1 << subproblem.len()) - 1;
    // Any turn of a loop without pins is as good as any other.
    let turns_freely = problem.cyclic
        && problem.fixed.is_empty()
        && prefix.is_none()
        && problem.objective.counts_penalties();
    let first_choices = if turns_freely { all & 1 } else { all };
    let disorder = problem
        .cost()
        .counts_moves()
        .then(|| Disorder::new(problem, subproblem));
    let mut tree = Tree {
        best_inversions: disorder.as_ref().map_or(0, |each| each.total(&slots)),
        disorder,
        twins_before: twins_before(problem, &subproblem.objects, &measures),
        measures,
        prefix,
        objects: &subproblem.objects,
        assignment: subproblem.unchanged(),
        best_score,
        best: None,
        nodes: 0,
        node_limit: work.saturating_mul(NODES_PER_VISIT),
        halted,
    };
    let is_proved = tree.descend(all, first_choices, [0.0; 2], 0, &fields);
    Found {
        assignment: tree.best,
        visits: tree.nodes.div_ceil(NODES_PER_VISIT).min(work),
        is_proved,
    }
}
