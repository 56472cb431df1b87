//! Local search for the `adjacent` objective, which is a travelling-salesman problem.

mod cycle;
mod graph;
mod improve;

use std::time::Instant;

use super::Phase;
use super::driver::run::Run;
use super::driver::state::Stage;
use super::rng::Rng;
use crate::model::Problem;
use graph::{Graph, Segment};
use improve::Improver;

/// Reversals take time in proportion to a tour's length, so longer lines are cut into segments.
const LONGEST_TOUR: usize = 20_000;
const CUT_SEGMENT: usize = 2_000;
/// A kick needs two runs and a node on either side.
const SHORTEST_TOUR: usize = 4;

/// The runs of free positions; in a long line, cut at places that depend on `rng`.
fn segments(problem: &Problem, rng: &mut Rng) -> Vec<Segment> {
    let mut free = problem.free_positions();
    let line_length = free.len();
    if problem.free_objects() > LONGEST_TOUR {
        for free in free
            .iter_mut()
            .skip(rng.below(CUT_SEGMENT))
            .step_by(CUT_SEGMENT)
        {
            *free = false;
        }
    }
    let mut start = if problem.cyclic {
        free.iter().position(|&free| !free).unwrap_or(0)
    } else {
        0
    };
    free.rotate_left(start);
    let runs = free.chunk_by(|a, b| a == b).filter_map(|run| {
        start += run.len();
        run[0].then_some(Segment {
            span: start - run.len()..start,
            line_length,
        })
    });
    runs.collect()
}

/// Whether one tour can hold all that is free to move.
pub(super) fn covers(problem: &Problem) -> bool {
    (SHORTEST_TOUR..=LONGEST_TOUR).contains(&problem.free_objects())
        && segments(problem, &mut Rng::new(0, 0)).len() == 1
}

/// Improves the best line for the rest of the budget. With one segment, every partition searches
/// all of it and the best goes on; several segments are shared out.
pub(super) fn search(run: &mut Run) {
    let problem = run.problem.clone();
    let whole = covers(&problem).then(|| segments(&problem, &mut Rng::new(0, 0)).remove(0));
    let shared = whole
        .as_ref()
        .map(|segment| Graph::new(&problem, &run.state.best, segment, true));
    run.phase = Phase::Tour;
    while run.may_go_on(1.0) {
        let first_round = std::mem::replace(&mut run.state.stage, Stage::Tour) != Stage::Tour;
        let mut rng = Rng::new(run.seed, run.state.round);
        let mut parts = whole.as_ref().map_or_else(
            || segments(&problem, &mut rng),
            |whole| vec![whole.clone(); run.partitions],
        );
        parts.retain(|segment| segment.span.len() >= SHORTEST_TOUR);
        let least = if whole.is_some() && !first_round {
            1000 * parts.len()
        } else {
            8 * problem.len()
        };
        let next = (run.done() + (least as f64 / run.total_work()).max(0.005)).min(1.0);
        let count = parts.len().max(1) as u64;
        let waves = parts.len().div_ceil(run.threads.count()).max(1);
        let time = run.time_until(next).map(|time| time / waves as u32);
        let work = run.work_until(next);
        let jobs: Vec<_> = (0..)
            .zip(parts)
            .map(|(index, segment)| (segment, (work + index) / count, rng.next()))
            .collect();
        let line = &run.state.best;
        let halted = run.halt();
        let mut results = run.threads.map(&jobs, |(segment, work, seed)| {
            let began = Instant::now();
            let mut rng = Rng::new(*seed, 0);
            let own = shared
                .is_none()
                .then(|| Graph::new(&problem, line, segment, false));
            let graph = shared
                .as_ref()
                .or(own.as_ref())
                .expect("one of the two is there");
            let mut tour = graph.tour_of(line, segment);
            if first_round && own.is_none() {
                tour = graph
                    .nearest_neighbour_tour(&mut rng, &halted)
                    .filter(|new| graph.length(new) < graph.length(&tour))
                    .unwrap_or(tour);
            }
            let go_on =
                |done: u64| time.map_or(done < *work, |time| began.elapsed() < time) && !halted();
            let (tour, done) =
                Improver::new(graph, tour, rng).run(own.is_none() && !first_round, &go_on);
            (
                graph.length(&tour),
                segment.clone(),
                graph.objects_of(tour),
                done,
            )
        });
        // Segments with nothing to gain still use up their share, or the rounds would never end.
        run.state.work += results.iter().map(|result| result.3).sum::<u64>().max(work);
        if whole.is_some() {
            results.sort_by(|a, b| a.0.total_cmp(&b.0));
            results.truncate(1);
        }
        let mut line = run.state.best.clone();
        for (_, segment, objects, _) in results {
            for (position, object) in segment.positions().zip(objects) {
                line[position] = object;
            }
        }
        // An equal cost is taken too, so that the search crosses plateaus.
        let score = run.score(&line);
        if score.cost <= run.state.best_score.cost {
            run.state.best = line;
            run.state.best_score = score;
        }
        run.end_round();
    }
}
