//! Chooses the steps of a search. Every threshold that picks a step is in this file.
//!
//! `scripts/bench.sh quality rules` and the recorded orders show what moving one does.

use std::time::Duration;

use super::Algorithm;
use crate::model::breaks::{LONG_BREAK, TimedBreak};
use crate::model::rules::Soft;
use crate::model::{Cost, Falloff, Objective, Problem};

/// The most unpinned objects that each proof can hold: time and memory more than double with each.
pub(super) const BRANCH_REACH: usize = 12;
const SUBSETS_REACH: usize = 18;
/// Under rules that are no sums over pairs, each node of a proof passes the pinned rows again.
const LONGEST_PROVED_LINE: usize = 200;
/// Up to so many rows in up to so many breaks, every log can be tried.
const ENUMERATED_ROWS: usize = 8;
const ENUMERATED_BREAKS: usize = 8;
/// Up to so many rows, in up to so many breaks, are filled exactly.
const EXACTLY_FILLED_ROWS: usize = 2000;
const EXACTLY_FILLED_BREAKS: usize = 12;
/// A move takes time in proportion to its break's rows, and milliseconds beyond so many.
const LONGEST_SEARCHED_BREAK: usize = 12_000;
/// Up to so many rows get a greedy's line if the time runs out before the rules are met.
pub(super) const SURE_OF_GREEDY: usize = 1000;

/// With this much work or time, a tenth of a second or so, a proof is surely the quicker way up to
/// the first of each pair of sizes below. With less, up to the second.
const AMPLE_WORK: u64 = 50_000;
const AMPLE_TIME: Duration = Duration::from_millis(100);
const SUBSETS_WITH_AMPLE: usize = 16;
const SUBSETS_ALWAYS: usize = 10;
const BRANCH_WITH_AMPLE: usize = 10;
const BRANCH_ALWAYS: usize = 4;
/// Between those, so many objects take at most so much work under any rules, and usually far less.
pub(super) const QUICK_PROOF_OBJECTS: usize = 8;
pub(super) const QUICK_PROOF_WORK: u64 = 3500;
/// Up to so many, a proof under rules usually ends within a few thousand visits, and is worth a try.
pub(super) const LIKELY_PROOF_OBJECTS: usize = 10;

/// On a shorter line, annealing is as quick as a weave.
const WOVEN_FROM: usize = 600;
/// From this length an even spread takes time that is missed, and never beats a weave that sees all.
const ONLY_WOVEN_FROM: usize = 20_000;
/// With several attributes, that holds from this length.
const SEVERAL_ONLY_WOVEN_FROM: usize = 5000;
/// With fewer objects, the mean field's bins are no coarser than the line.
const MEAN_FIELD_FROM: usize = 64;
/// From this length a graph may have no time for the mean field; and from the second, an even spread
/// takes time that is missed.
const HUBS_FIRST_FROM: usize = 2000;
const ONLY_HUBS_FIRST_FROM: usize = 20_000;
/// Enough sweeps over more objects would keep watchers waiting too long.
pub(crate) const MEAN_FIELD_UP_TO: usize = 2_000_000;
/// On a longer line with rules besides gaps, a repair does better than a gap's schedule, in less time.
const GAP_SCHEDULE_BELOW: usize = 20_000;

/// Reshaping reads all that share a value with an object. If those are more than so many, the gap is
/// short, and a repair reads less.
const RESHAPED_PARTNERS: usize = 128;

/// Up to so many objects, a single move can afford to be priced against all others.
pub(super) const SINGLE_MOVES_UP_TO: usize = 64;
/// A tour's kick needs two runs and a node on either side.
pub(super) const SHORTEST_TOUR: usize = 4;
/// A reversal takes time in proportion to the tour's length, so a longer line is cut into segments.
pub(super) const LONGEST_TOUR: usize = 20_000;

/// A step's share of the budget that the rules left, where another step follows it. Tours only
/// mend what annealing leaves, while single moves find most of the gain under rules.
const ANNEALING_BEFORE_TOURS: f64 = 0.7;
const ANNEALING_BEFORE_REFINING: f64 = 0.4;
/// On a longer line than this, single moves wait on memory and reach few of its rows.
const REFINED_IN_FULL: usize = 200_000;
const ANNEALING_A_LONG_LINE: f64 = 0.9;
/// Before a proof, a step only has to find a line good enough to prune with.
const REFINING_BEFORE_PROOF: f64 = 0.5;
const ANNEALING_BEFORE_EVERY_LOG: f64 = 0.1;
/// Trading comes near to a cost in positions, and leaves the rest to annealing.
const TRADING_BEFORE_ANNEALING: f64 = 0.5;
const ALL: f64 = 1.0;

/// One step of a route. A `share` is of the budget that meeting the rules has left.
#[derive(Debug, Clone)]
pub(super) enum Step {
    /// Nothing can move, so the first line is the only one.
    Fixed,
    /// Builds first orders, without trying a move.
    Build(Vec<Construction>),
    /// Meets the rules on a line, and then widens the gaps that are left to the search.
    Repair(Repair),
    /// Fills a few breaks with the most value that they can hold.
    FillExactly,
    /// Gets rows out of the pool and into breaks.
    Pack { proof: Option<Proof> },
    /// Anneals in blocks.
    Anneal { share: f64 },
    /// Improves the chain of neighbours.
    Tour,
    /// Anneals by single moves, which may pass through violations.
    Refine { share: f64 },
    /// Makes a random order forget how it was found.
    Mix,
    /// Trades rows between the breaks that they may go in, for the goals and the cost. The log stays valid.
    Trade { share: f64 },
    /// Anneals a log by its positions, once the steps before have had the share `from`. It stays valid.
    AnnealLog { from: f64, share: f64 },
    /// Places what fits as a log stands.
    TopUp,
    /// A proof that is the whole search.
    Prove(Proof),
    /// A proof with what work the other steps have left.
    TryProof(Proof),
    /// The paper's algorithm that the options name.
    Paper,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Construction {
    Shuffle,
    Weave,
    Interleave,
    BandFill,
    CuthillMckee,
    /// For cities.
    ShortestEdges,
    /// With the schedules for gaps and time windows that follow it.
    EvenSpread,
    HubsFirst,
    MeanField,
    /// For values that must come back in time.
    Returns,
    /// Logs that take the rows in the order given.
    FirstFit,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Repair {
    /// Tried once if the rules are slow to yield.
    pub proof: Option<Proof>,
    /// Tried for each wider gap.
    pub proof_of_gaps: Option<Proof>,
    /// Where counting shows that the rules cannot be met, violations are everywhere, and the
    /// annealer weighs them far faster than single moves do.
    pub leaves_hopeless_to_annealer: bool,
    /// Whether gaps that are slow to yield are also sought in lines of a new shape.
    pub reshapes: bool,
    /// Whether a gap that is shown to be the widest ends the search.
    pub seeks_only_gap: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Proof {
    Subsets,
    BranchAndBound,
    EveryLog,
}

/// The limits that a search begins with.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub work: Option<u64>,
    pub time: Option<Duration>,
}

/// The steps for a problem that the algorithm has accepted.
pub(super) fn route(problem: &Problem, algorithm: Algorithm, limits: Limits) -> Vec<Step> {
    if algorithm == Algorithm::Exact {
        return vec![Step::Prove(proof_for(problem))];
    } else if algorithm != Algorithm::Auto {
        return vec![Step::Paper];
    } else if problem.breaks.is_some() {
        return route_of_log(problem);
    } else if problem.free_objects() < 2 {
        return vec![Step::Fixed];
    }
    let mut steps = vec![Step::Build(constructions(problem))];
    if is_surely_proved(problem, limits) {
        steps.push(Step::Prove(proof_for(problem)));
        return steps;
    }
    if problem.has_rules() {
        steps.push(Step::Repair(repair_of(problem)));
    }
    steps.extend(steps_for_cost(problem));
    steps
}

fn route_of_log(problem: &Problem) -> Vec<Step> {
    let has_few_breaks = problem
        .breaks
        .as_ref()
        .is_some_and(|breaks| breaks.len() <= ENUMERATED_BREAKS);
    let proof = (has_few_breaks && problem.len() - problem.aired.len() <= ENUMERATED_ROWS)
        .then_some(Proof::EveryLog);
    let first_fit = Step::Build(vec![Construction::FirstFit]);
    let mut steps = match problem.log_breaks().len() {
        _ if !suits_exact_fill(problem) => vec![first_fit],
        // One break is mostly settled before a first fit would be.
        1 => vec![Step::FillExactly, first_fit],
        _ => vec![first_fit, Step::FillExactly],
    };
    steps.push(Step::Pack { proof });
    let share = proof.map_or(ALL, |_| ANNEALING_BEFORE_EVERY_LOG);
    let seeks_cost = problem.has_cost() && !has_endless_breaks(problem);
    let anneals = seeks_cost && !problem.cost().is_in_time();
    let mut from = 0.0;
    if problem.has_goals() || (seeks_cost && is_beyond_annealer(problem)) {
        from = if anneals {
            TRADING_BEFORE_ANNEALING * share
        } else {
            share
        };
        steps.push(Step::Trade { share: from });
    }
    if anneals {
        steps.push(Step::AnnealLog { from, share });
    }
    steps.extend(proof.map(Step::TryProof));
    steps.push(Step::TopUp);
    steps
}

/// About how many rows the longest break can hold.
fn rows_of_longest_break(problem: &Problem) -> usize {
    let of_break = |each: &TimedBreak| {
        each.most
            .min(((each.end - each.start) as f64 / problem.clock.mean) as usize)
    };
    let longest = problem.log_breaks().timed.iter().map(of_break).max();
    longest.unwrap_or(0).min(problem.len())
}

pub(super) fn has_long_breaks(problem: &Problem) -> bool {
    problem.len() > SURE_OF_GREEDY && rows_of_longest_break(problem) > LONG_BREAK
}

/// Whether a break is so long that a search for the cost would make only a few moves.
pub(super) fn has_endless_breaks(problem: &Problem) -> bool {
    rows_of_longest_break(problem) > LONGEST_SEARCHED_BREAK
}

/// A log that is booked or on the air ranks by more than value.
fn suits_exact_fill(problem: &Problem) -> bool {
    let breaks = problem.log_breaks();
    breaks.len() <= EXACTLY_FILLED_BREAKS
        && problem.len() <= EXACTLY_FILLED_ROWS
        && !has_long_breaks(problem)
        && !breaks.is_replanned
        && !breaks.has_claims()
        && !breaks.timed.iter().any(|each| each.is_over)
}

/// The annealer of logs knows only positions, and moves single rows to breaks nearby on their channel.
fn is_beyond_annealer(problem: &Problem) -> bool {
    problem.cost().is_in_time()
        || !problem.ties.is_empty()
        || !problem.log_breaks().filters.is_empty()
}

fn constructions(problem: &Problem) -> Vec<Construction> {
    let mut constructions = constructions_for_cost(problem);
    if problem
        .soft
        .list
        .iter()
        .any(|soft| soft.longest_absence().is_some())
    {
        constructions.push(Construction::Returns);
    }
    constructions
}

fn constructions_for_cost(problem: &Problem) -> Vec<Construction> {
    use Construction::*;
    match problem.cost() {
        Cost::Chance => vec![Shuffle],
        Cost::Moves => Vec::new(),
        Cost::Pairs(Falloff::Neighbours) if problem.city_map.is_some() => vec![ShortestEdges],
        Cost::Pairs(Falloff::Neighbours) => vec![Interleave, BandFill, CuthillMckee, EvenSpread],
        Cost::Pairs(Falloff::Inverse) | Cost::Rests if needs_no_spread(problem) => vec![Weave],
        Cost::Pairs(Falloff::Inverse) | Cost::Rests if suits_weave(problem) => {
            vec![Weave, EvenSpread]
        }
        Cost::Pairs(Falloff::Inverse) | Cost::Rests if suits_hubs_first(problem) => {
            let spread = (problem.len() < ONLY_HUBS_FIRST_FROM).then_some(EvenSpread);
            let mean_field = suits_mean_field(problem).then_some(MeanField);
            [Some(HubsFirst), spread, mean_field]
                .into_iter()
                .flatten()
                .collect()
        }
        Cost::Pairs(Falloff::Inverse) | Cost::Rests if suits_mean_field(problem) => {
            vec![EvenSpread, MeanField]
        }
        Cost::Pairs(Falloff::Inverse) | Cost::Rests => vec![EvenSpread],
    }
}

fn repair_of(problem: &Problem) -> Repair {
    Repair {
        proof: is_in_reach_of_proof(problem).then_some(Proof::BranchAndBound),
        proof_of_gaps: likely_proof(problem),
        leaves_hopeless_to_annealer: problem.has_pairwise_rules()
            && problem.len() > SINGLE_MOVES_UP_TO,
        reshapes: suits_reshaping(problem),
        seeks_only_gap: is_unweighted_widest_gap(problem) && likely_proof(problem).is_none(),
    }
}

/// The widest gap of a graph whose edges are all alike. Nobody chose their cost, which only says
/// again that they should be far apart.
fn is_unweighted_widest_gap(problem: &Problem) -> bool {
    let is_widest_of_pairs = |soft: &Soft| soft.open_gap().is_some() && soft.attribute.is_none();
    let penalties = &problem.pairs.penalties;
    matches!(&problem.soft.list[..], [soft] if is_widest_of_pairs(soft))
        && problem.objective == Objective::Distance
        && problem.groups.is_empty()
        && penalties.iter().all(|&penalty| penalty == penalties[0])
}

fn suits_reshaping(problem: &Problem) -> bool {
    let rules = &problem.soft.list;
    let groups = rules.iter().flat_map(|soft| soft.groups(problem));
    let partners: usize = groups
        .map(|group| problem.members[group].len().pow(2))
        .sum();
    rules.iter().all(|soft| soft.plain_gap().is_some())
        && problem.hard.is_empty()
        && problem.ties.is_empty()
        && likely_proof(problem).is_none()
        && partners <= RESHAPED_PARTNERS * problem.len()
}

/// What follows once the rules are as well met as they will be.
fn steps_for_cost(problem: &Problem) -> Vec<Step> {
    match problem.cost() {
        Cost::Chance => vec![Step::Mix],
        Cost::Moves => vec![Step::Refine { share: ALL }],
        Cost::Rests => steps_under_rules(problem),
        Cost::Pairs(Falloff::Inverse | Falloff::Neighbours) if problem.has_rules() => {
            steps_under_rules(problem)
        }
        Cost::Pairs(Falloff::Inverse) => vec![Step::Anneal { share: ALL }],
        Cost::Pairs(Falloff::Neighbours) if is_one_tour(problem) || problem.city_map.is_some() => {
            vec![Step::Tour]
        }
        Cost::Pairs(Falloff::Neighbours) => {
            let share = ANNEALING_BEFORE_TOURS;
            vec![Step::Anneal { share }, Step::Tour]
        }
    }
}

fn steps_under_rules(problem: &Problem) -> Vec<Step> {
    // The annealer lowers a shortfall too, but only one that is a sum over pairs.
    if !problem.has_cost() && !problem.has_pairwise_rules() {
        return Vec::new();
    }
    // The annealer's swaps cannot move rows that go together, and take positions for time.
    let needs_single_moves = problem.cost().is_in_time() || !problem.ties.is_empty();
    if problem.objects() > SINGLE_MOVES_UP_TO && !needs_single_moves {
        return vec![Step::Anneal { share: ALL }];
    }
    let anneal = Step::Anneal {
        share: if problem.objects() > REFINED_IN_FULL {
            ANNEALING_A_LONG_LINE
        } else {
            ANNEALING_BEFORE_REFINING
        },
    };
    let Some(proof) = likely_proof(problem) else {
        return vec![anneal, Step::Refine { share: ALL }];
    };
    let share = REFINING_BEFORE_PROOF;
    vec![anneal, Step::Refine { share }, Step::TryProof(proof)]
}

/// The proof for a problem without breaks.
fn proof_for(problem: &Problem) -> Proof {
    if is_tour(problem) {
        Proof::Subsets
    } else {
        Proof::BranchAndBound
    }
}

fn likely_proof(problem: &Problem) -> Option<Proof> {
    (problem.free_objects() <= LIKELY_PROOF_OBJECTS).then_some(Proof::BranchAndBound)
}

/// The most unpinned objects that the problem's proof can hold.
pub(super) fn reach_of_proof(problem: &Problem) -> usize {
    if is_tour(problem) {
        SUBSETS_REACH
    } else {
        BRANCH_REACH
    }
}

fn is_in_reach_of_proof(problem: &Problem) -> bool {
    problem.free_objects() <= reach_of_proof(problem)
        && (problem.is_sum_over_positions() || problem.len() <= LONGEST_PROVED_LINE)
}

fn is_surely_proved(problem: &Problem, limits: Limits) -> bool {
    // A proof would settle neither a random draw nor how wide a gap can be.
    if problem.cost().is_chance() || problem.has_open_gaps() || !is_in_reach_of_proof(problem) {
        return false;
    }
    let is_ample = match limits.work {
        Some(work) => work >= AMPLE_WORK,
        None => limits.time >= Some(AMPLE_TIME),
    };
    let most = if is_tour(problem) && is_ample {
        SUBSETS_WITH_AMPLE
    } else if is_tour(problem) {
        SUBSETS_ALWAYS
    } else if is_ample && !problem.has_rules() && !problem.cost().is_in_time() {
        BRANCH_WITH_AMPLE
    } else if limits.work.is_none_or(|work| work >= QUICK_PROOF_WORK) {
        QUICK_PROOF_OBJECTS
    } else {
        BRANCH_ALWAYS
    };
    problem.free_objects() <= most
}

fn is_tour(problem: &Problem) -> bool {
    problem.cost().is_between_neighbours() && !problem.has_rules()
}

/// Whether one tour can hold all that is free to move.
pub(super) fn is_one_tour(problem: &Problem) -> bool {
    (SHORTEST_TOUR..=LONGEST_TOUR).contains(&problem.free_objects())
        && problem.runs_of(problem.free_positions()).len() == 1
}

fn suits_weave(problem: &Problem) -> bool {
    problem.cost().is_inverse_distance()
        && problem.len() >= WOVEN_FROM
        && problem.has_pairwise_rules()
        && problem.priced_attributes().next().is_some()
}

/// Whether the weave sees all that counts, so that annealing only has to refine it.
pub(super) fn is_woven(problem: &Problem) -> bool {
    suits_weave(problem) && problem.pairs.is_empty() && !problem.has_rules()
}

/// Whether the weave is the only first order, and takes so long that it may have to be the answer.
pub(super) fn is_only_woven(problem: &Problem) -> bool {
    is_woven(problem) && problem.len() >= ONLY_WOVEN_FROM
}

fn needs_no_spread(problem: &Problem) -> bool {
    let has_several = problem.priced_attributes().count() > 1;
    is_only_woven(problem)
        || (is_woven(problem) && has_several && problem.len() >= SEVERAL_ONLY_WOVEN_FROM)
}

fn is_plain_graph(problem: &Problem) -> bool {
    problem.cost().is_inverse_distance()
        && problem.groups.is_empty()
        && !problem.pairs.is_empty()
        && !problem.has_rules()
}

pub(super) fn suits_mean_field(problem: &Problem) -> bool {
    is_plain_graph(problem) && (MEAN_FIELD_FROM..=MEAN_FIELD_UP_TO).contains(&problem.len())
}

/// It takes no longer than an explanation, so even a search with no time gets it.
pub(super) fn suits_hubs_first(problem: &Problem) -> bool {
    is_plain_graph(problem) && problem.len() >= HUBS_FIRST_FROM
}

pub(super) fn suits_gap_schedule(problem: &Problem) -> bool {
    problem.has_pairwise_rules() || problem.len() < GAP_SCHEDULE_BELOW
}
