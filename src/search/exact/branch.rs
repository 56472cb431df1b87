//! Branch and bound that fills the slots from left to right.

use super::prefix::Prefix;
use super::subproblem::{Matrix, Subproblem, add_scaled, between};
use crate::model::rules::Gap;
use crate::model::score::FIRST_PRIORITY;
use crate::model::{Problem, Score, inverse};
use crate::search::kernel::bits;

pub(super) const REACH: usize = 12;
/// So many nodes take about as long as a block visit.
const NODES_PER_UNIT: u64 = 32;

/// `[object][slot]`: what it would pay to all that is placed.
type Field = [[f64; REACH]; REACH];

/// One of the two things that are minimised: a sum of terms `penalty[a][b] * price[i][j]`.
struct Measure {
    terms: Vec<(Matrix, Matrix)>,
    /// For each set of objects on the last slots: the least that they pay among themselves.
    among: Vec<f64>,
}

impl Measure {
    fn new(terms: Vec<(Matrix, Matrix)>, count: usize) -> Self {
        let sorted_pairs = |matrix: &Matrix, set: u32| {
            let mut values: Vec<f64> = bits(set)
                .flat_map(|a| {
                    bits(set)
                        .take_while(move |&b| b < a)
                        .map(move |b| matrix[a][b])
                })
                .collect();
            values.sort_unstable_by(f64::total_cmp);
            values
        };
        let mut among = vec![0.0; 1 << count];
        for (penalty, price) in &terms {
            let prices: Vec<_> = (0..=count)
                .map(|size| sorted_pairs(price, ((1 << size) - 1) << (count - size)))
                .collect();
            for (set, least) in (0u32..).zip(&mut among) {
                *least += sorted_pairs(penalty, set)
                    .iter()
                    .rev()
                    .zip(&prices[set.count_ones() as usize])
                    .map(|(a, b)| a * b)
                    .sum::<f64>();
            }
        }
        Self { terms, among }
    }

    /// Puts `object` in `slot`. Returns the least that the objects `left` then still have to pay:
    /// among themselves, plus the column and row minima of their field.
    fn place(&self, field: &mut Field, object: usize, slot: usize, left: u32) -> f64 {
        if self.terms.is_empty() {
            return 0.0;
        }
        let open = slot + 1..slot + 1 + left.count_ones() as usize;
        let mut cheapest = [f64::INFINITY; REACH];
        for other in bits(left) {
            for (penalty, price) in &self.terms {
                add_scaled(
                    &mut field[other][open.clone()],
                    penalty[other][object],
                    &price[slot][open.clone()],
                );
            }
            open.clone()
                .for_each(|at| cheapest[at] = cheapest[at].min(field[other][at]));
        }
        let excess = |other: usize| {
            open.clone()
                .map(|at| field[other][at] - cheapest[at])
                .fold(f64::INFINITY, f64::min)
        };
        self.among[left as usize]
            + cheapest[open.clone()].iter().sum::<f64>()
            + bits(left).map(excess).sum::<f64>()
    }
}

struct Search<'a> {
    /// The shortfall, then the cost. If there is a prefix, the shortfall is left to it.
    measures: [Measure; 2],
    prefix: Option<Prefix<'a>>,
    objects: &'a [u32],
    /// For each object, the interchangeable ones that must be placed before it.
    twins_before: Vec<u32>,
    assignment: Vec<usize>,
    best: (Score, Option<Vec<usize>>),
    nodes: u64,
    node_limit: u64,
    halted: &'a dyn Fn() -> bool,
}

/// `[shortfall, cost]` as a score.
fn score_of([shortfall, cost]: [f64; 2]) -> Score {
    let mut score = Score {
        cost,
        ..Score::default()
    };
    score.levels[FIRST_PRIORITY] = shortfall;
    score
}

impl Search<'_> {
    /// False if it was cut short.
    fn descend(&mut self, left: u32, choices: u32, paid: [f64; 2], fields: &[Field; 2]) -> bool {
        let slot = self.assignment.len() - left.count_ones() as usize;
        for object in bits(choices) {
            if self.twins_before[object] & left != 0 {
                continue;
            }
            self.nodes += 1;
            if self.nodes > self.node_limit || (self.nodes.is_multiple_of(4096) && (self.halted)())
            {
                return false;
            }
            let levels = match self
                .prefix
                .as_mut()
                .map(|prefix| prefix.place(slot, self.objects[object]))
            {
                Some(None) => continue,
                levels => levels.flatten(),
            };
            let rest = left & !(1 << object);
            let mut fields = *fields;
            let paid = [0, 1].map(|measure| paid[measure] + fields[measure][object][slot]);
            let least = [0, 1].map(|measure| {
                paid[measure]
                    + self.measures[measure].place(&mut fields[measure], object, slot, rest)
            });
            let least = levels.map_or_else(
                || score_of(least),
                |levels| Score {
                    cost: least[1],
                    ..levels
                },
            );
            self.assignment[object] = slot;
            if !least.beats(self.best.0) {
                continue;
            } else if rest == 0 {
                self.best = (least, Some(self.assignment.clone()));
            } else if !self.descend(rest, rest, paid, &fields) {
                return false;
            }
        }
        true
    }
}

/// The best assignment if any beats the line `best`, the work it took, and whether the search was whole.
pub(super) fn solve(
    problem: &Problem,
    subproblem: &Subproblem,
    best: &[u32],
    work: u64,
    halted: &dyn Fn() -> bool,
) -> (Option<Vec<usize>>, u64, bool) {
    let count = subproblem.len();
    let mut fields = [Field::default(); 2];
    for (field, outside) in fields[1].iter_mut().zip(&subproblem.outside) {
        field[..count].copy_from_slice(outside);
    }
    let mut gap_terms = Vec::new();
    for rule in problem.uniform_gaps().filter(|_| problem.is_pairwise()) {
        let groups = &problem.attributes[rule.attribute].groups;
        let shares = |a, b| {
            f64::from(
                problem
                    .shared_groups(a, b)
                    .any(|group| groups.contains(&group)),
            )
        };
        let shortfall =
            |a, b| Gap::shortfall(rule.gap.saturating_sub(problem.distance(a, b)).into());
        for &(at, other) in &problem.fixed {
            let prices: Vec<f64> = subproblem
                .positions
                .iter()
                .map(|&position| shortfall(position, at))
                .collect();
            for (field, &object) in fields[0].iter_mut().zip(&subproblem.objects) {
                add_scaled(field, shares(object, other), &prices);
            }
        }
        gap_terms.push((
            between(&subproblem.objects, shares),
            between(&subproblem.positions, shortfall),
        ));
    }
    let measures = [
        gap_terms,
        vec![(subproblem.penalty.clone(), subproblem.price.clone())],
    ]
    .map(|terms| Measure::new(terms, count));
    let twins = |a: usize, b: usize| {
        let mut terms = measures.iter().flat_map(|measure| &measure.terms);
        (problem.is_pairwise()
            || problem.class_of(subproblem.objects[a]) == problem.class_of(subproblem.objects[b]))
            && fields.iter().all(|field| field[a] == field[b])
            && terms.all(|(penalty, _)| {
                (0..count)
                    .all(|other| other == a || other == b || penalty[a][other] == penalty[b][other])
            })
    };
    let twins_before = (0..count)
        .map(|a| {
            (0..a)
                .filter(|&b| twins(a, b))
                .fold(0, |set, b| set | 1 << b)
        })
        .collect();
    let position = inverse(best);
    let slot = |object: usize| {
        subproblem
            .positions
            .partition_point(|&each| each < position[subproblem.objects[object] as usize])
    };
    let paid = [0, 1].map(|measure| {
        let terms = measures[measure].terms.iter();
        let inner = |a: usize| {
            terms
                .clone()
                .flat_map(|(penalty, price)| {
                    (0..a).map(move |b| penalty[a][b] * price[slot(a)][slot(b)])
                })
                .sum::<f64>()
        };
        (0..count)
            .map(|a| fields[measure][a][slot(a)] + inner(a))
            .sum()
    });
    let prefix =
        (!problem.is_pairwise()).then(|| Prefix::new(problem, best, &subproblem.positions));
    let score = if prefix.is_some() {
        Score {
            cost: paid[1],
            ..problem.score_rules(best)
        }
    } else {
        score_of(paid)
    };
    // Any turn of a loop without pins is as good as any other.
    let turns_freely = problem.cyclic
        && problem.fixed.is_empty()
        && prefix.is_none()
        && problem.objective.counts_penalties();
    let all = (1 << count) - 1;
    let node_limit = work.saturating_mul(NODES_PER_UNIT);
    let objects = &subproblem.objects;
    let assignment = subproblem.unchanged();
    let best = (score, None);
    let mut search = Search {
        measures,
        prefix,
        objects,
        twins_before,
        assignment,
        best,
        nodes: 0,
        node_limit,
        halted,
    };
    let proved = search.descend(
        all,
        if turns_freely { all & 1 } else { all },
        [0.0; 2],
        &fields,
    );
    (
        search.best.1,
        search.nodes.div_ceil(NODES_PER_UNIT).min(work),
        proved,
    )
}
