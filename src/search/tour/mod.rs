//! Local search for a cost between neighbours, which is a travelling-salesman problem.
//!
//! If one tour holds all that is free, every partition searches it and the best goes on. Otherwise
//! the segments between pins and cuts are shared out; many cities get both in turn. These tasks stay on one machine.

mod chain;
mod cycle;
mod graph;
mod improve;
mod near;

use std::ops::Range;
use std::time::Instant;

use super::Phase;
use super::driver::{End, Engine, Search, StepState, Tie, run_rounds};
use super::rng::Rng;
use super::route::{LONGEST_TOUR, SHORTEST_TOUR, is_one_tour};
use super::tasks::Effort;
use crate::model::Problem;
use graph::{Graph, Segment};
use improve::Improver;
use near::NearCities;

/// A line too long for one tour is cut into segments of this length.
const CUT_SEGMENT: usize = 2_000;
/// Cities know their near ones at any length. Reversals are slow in a longer segment of them, and too
/// many of those lie outside a shorter one.
const CITY_SEGMENT: Range<usize> = 2_000..20_000;
/// Segments keep the tour's large shape, so one round in so many has it whole, up to this length.
const ROUNDS_FOR_A_WHOLE: u64 = 4;
const LONGEST_WHOLE_OF_CITIES: usize = 200_000;
/// Cutting them out takes time, so a round of cities has so many visits for each.
const KICKS_PER_CITY: usize = 2;
/// A round that begins with a descent needs so many visits for each row; any other, for each task.
const DESCENT_PER_ROW: usize = 8;
const KICKS_PER_TASK: usize = 1000;
/// Each round is scored, so it is at least this part of the budget.
const SHORTEST_ROUND: f64 = 0.005;

/// Improves the best line for the rest of the budget.
pub(super) fn improve(search: &mut Search, state: StepState) -> End {
    let problem = search.problem().clone();
    let near = problem.city_map.as_ref().map(NearCities::new);
    let is_whole = match near {
        Some(_) => {
            problem.runs_of(problem.free_positions()).len() == 1
                && problem.len() <= LONGEST_WHOLE_OF_CITIES
        }
        None => is_one_tour(&problem),
    };
    let whole = is_whole.then(|| {
        let span = problem.runs_of(problem.free_positions()).remove(0);
        let segment = Segment {
            span,
            line_length: problem.objects(),
        };
        let graph = Graph::new(&problem, near.as_ref(), search.best_line(), &segment);
        (graph.with_matrix(), segment)
    });
    let mut tours = Tours {
        whole,
        near: near.as_ref(),
        is_first_round: state != StepState::Tour,
    };
    run_rounds(search, &mut tours, |_| false)
}

/// The runs of free positions, cut into segments of about `length` at places that depend on `rng`.
fn segments(problem: &Problem, length: Option<usize>, rng: &mut Rng) -> Vec<Segment> {
    let mut free = problem.free_positions();
    let line_length = free.len();
    if let Some(length) = length {
        for cut in (rng.below(length)..line_length).step_by(length) {
            free[cut] = false;
        }
    }
    problem
        .runs_of(free)
        .into_iter()
        .map(|span| Segment { span, line_length })
        .collect()
}

struct Tours<'a> {
    /// Set if there is only one segment.
    whole: Option<(Graph<'a>, Segment)>,
    near: Option<&'a NearCities<'a>>,
    is_first_round: bool,
}

struct TourRound {
    tasks: Vec<TourTask>,
    effort: Effort,
}

struct TourTask {
    segment: Segment,
    /// Whether that is all that is free, and the other tasks are its rivals.
    is_whole: bool,
    effort: Effort,
    seed: u64,
}

struct Tour {
    objects: Vec<u32>,
    length: f64,
    visits: u64,
}

impl Tours<'_> {
    fn run_task(&self, search: &Search, task: &TourTask) -> Tour {
        let began = Instant::now();
        let halted = search.halt_signal();
        let mut rng = Rng::new(task.seed, 0);
        let own_graph;
        let graph = match &self.whole {
            Some((graph, _)) if task.is_whole => graph,
            _ => {
                own_graph = Graph::new(
                    search.problem(),
                    self.near,
                    search.best_line(),
                    &task.segment,
                );
                &own_graph
            }
        };
        let mut tour = graph.tour_of(search.best_line(), &task.segment);
        if task.is_whole && self.is_first_round && self.near.is_none() {
            let greedy = graph.nearest_neighbour_tour(&mut rng, &halted);
            tour = greedy
                .filter(|greedy| graph.length(greedy) < graph.length(&tour))
                .unwrap_or(tour);
        }
        let has_effort = |visits: u64| match task.effort {
            Effort::Visits(most) => visits < most,
            Effort::Time(time) => began.elapsed() < time,
        };
        let goes_on = |visits: u64| has_effort(visits) && !halted();
        let (tour, visits) = Improver::new(graph, tour, rng).run(self.has_descended(), &goes_on);
        Tour {
            length: graph.length(&tour),
            objects: graph.objects_of(tour),
            visits,
        }
    }

    /// Whether the tours that tasks begin with are at a local minimum.
    fn has_descended(&self) -> bool {
        self.whole.is_some() && !self.is_first_round
    }

    /// For a round of `count` tasks.
    fn least_visits(&self, problem: &Problem, count: usize, is_whole: bool) -> usize {
        let descent = DESCENT_PER_ROW * problem.len();
        match (self.has_descended(), self.near.is_some()) {
            (true, false) => KICKS_PER_TASK * count,
            (true, true) => (KICKS_PER_TASK * count).max(KICKS_PER_CITY * problem.len()),
            (false, true) if is_whole => descent * count,
            (false, _) => descent,
        }
    }

    /// The length of a round's segments, if it cuts the line.
    fn cut_length(&self, search: &Search) -> Option<usize> {
        let length = search.problem().len();
        if self.near.is_none() {
            return (search.problem().free_objects() > LONGEST_TOUR).then_some(CUT_SEGMENT);
        }
        let is_whole_due = self.is_first_round || search.round().is_multiple_of(ROUNDS_FOR_A_WHOLE);
        if self.whole.is_some() && is_whole_due {
            return None;
        }
        let partitions = search.partitions();
        let count = length
            .div_ceil(CITY_SEGMENT.end)
            .next_multiple_of(partitions);
        let count = count.min(length / CITY_SEGMENT.start);
        (count > 1).then(|| length.div_ceil(count))
    }
}

impl Engine for Tours<'_> {
    type Round = TourRound;
    type Outcome = Tour;

    fn cut(&mut self, search: &mut Search) -> TourRound {
        let mut rng = Rng::new(search.seed(), search.round());
        let cut_length = self.cut_length(search);
        let whole = self.whole.as_ref().filter(|_| cut_length.is_none());
        let is_whole = whole.is_some();
        let mut segments = match whole {
            Some((_, segment)) => vec![segment.clone(); search.partitions()],
            None => segments(search.problem(), cut_length, &mut rng),
        };
        segments.retain(|segment| segment.span.len() >= SHORTEST_TOUR);
        let count = segments.len();
        let visits = self.least_visits(search.problem(), count, is_whole);
        let length = (visits as f64 / search.total_work()).max(SHORTEST_ROUND);
        let effort = search
            .budget()
            .effort_until((search.budget().fraction() + length).min(1.0));
        let mut tasks = Vec::with_capacity(count);
        for (index, segment) in segments.into_iter().enumerate() {
            let effort = effort.among(index, count, search.threads().count());
            tasks.push(TourTask {
                segment,
                is_whole,
                effort,
                seed: rng.next(),
            });
        }
        TourRound { tasks, effort }
    }

    fn run(&self, search: &Search, round: &TourRound) -> Option<Vec<Tour>> {
        Some(
            search
                .threads()
                .map(&round.tasks, |task| self.run_task(search, task)),
        )
    }

    fn merge(&mut self, search: &mut Search, round: TourRound, tours: Vec<Tour>) -> u64 {
        let visits = tours.iter().map(|tour| tour.visits).sum::<u64>();
        let mut kept: Vec<(TourTask, Tour)> = round.tasks.into_iter().zip(tours).collect();
        if kept.first().is_some_and(|(task, _)| task.is_whole) {
            kept.sort_by(|(_, a), (_, b)| a.length.total_cmp(&b.length));
            kept.truncate(1);
        }
        let mut line = search.best_line().to_vec();
        for (task, tour) in kept {
            for (position, object) in task.segment.positions().zip(tour.objects) {
                line[position] = object;
            }
        }
        search.go_on_from(vec![line], Tie::TakeNew);
        self.is_first_round = false;
        match round.effort {
            // Segments with nothing to gain still use up their share, or the rounds would never end.
            Effort::Visits(share) => visits.max(share),
            Effort::Time(_) => visits,
        }
    }

    fn phase(&self) -> Phase {
        Phase::Tour
    }

    fn state(&self) -> Option<StepState> {
        Some(StepState::Tour)
    }
}
