//! Large tours, whose cities stay coordinates.

use deconflict::model::{Cities, Metric, Objective, Problem, Spec};
use deconflict::search::{Algorithm, Status};

use crate::problems::{Dice, by, try_with, with_work};

fn tour(metric: Metric, points: Vec<[f64; 2]>) -> Spec {
    let mut spec = Spec::new(points.len());
    spec.cities = Some(Cities::new(metric, points));
    spec.objective = Objective::Adjacent;
    spec.cyclic = true;
    spec
}

/// Its shortest tour takes only steps of 100.
fn grid(side: u32) -> Spec {
    let cells = Dice(1).permutation((side * side) as usize).into_iter();
    let points = cells.map(|at| [at / side, at % side].map(|each| f64::from(100 * each)));
    tour(Metric::Rounded, points.collect())
}

pub fn scattered(count: usize, metric: Metric) -> Spec {
    let dice = &mut Dice(2);
    let point = |_| [dice.below(16_000), dice.below(35_000)].map(|each| each as f64 / 100.0 - 80.0);
    tour(metric, (0..count).map(point).collect())
}

#[test]
fn more_cities_than_pairs_would_hold_come_within_a_hundredth() {
    let solution = with_work(&grid(130), 400_000);
    let cost = solution.explanation.cost;
    assert!((1_690_000.0..1_706_900.0).contains(&cost), "{cost}");
    assert!(solution.explanation.lower_bound > 1_689_999.0);
}

#[test]
fn coordinates_cost_what_their_pairs_do() {
    for metric in [
        Metric::Rounded,
        Metric::RoundedUp,
        Metric::Att,
        Metric::Geographical,
    ] {
        for cyclic in [true, false] {
            let mut spec = scattered(1001, metric);
            spec.cyclic = cyclic;
            let solution = with_work(&spec, 5000);
            // With counts, every two cities are laid out as a pair.
            spec.counts = vec![1; spec.rows];
            let as_pairs = Problem::new(spec)
                .unwrap()
                .explain(&solution.order)
                .unwrap();
            let own = &solution.explanation;
            assert_eq!(
                (own.cost, own.pair_cost),
                (as_pairs.cost, as_pairs.pair_cost)
            );
            assert!(
                (own.lower_bound - as_pairs.lower_bound).abs() < 1e-6,
                "{metric:?}"
            );
            assert_eq!(own.worst_pairs[0].cost, as_pairs.worst_pairs[0].cost);
        }
    }
}

#[test]
fn a_path_keeps_its_pins_and_replays_on_any_threads() {
    let mut spec = scattered(5000, Metric::RoundedUp);
    spec.cyclic = false;
    spec.pins = vec![(7, 1), (8, 2500)];
    let run = |threads, work| {
        let solved = try_with(&spec, |options| {
            options.work_limit = Some(work);
            options.threads = Some(threads);
            options.partitions = Some(2);
        });
        solved.unwrap()
    };
    let solution = run(1, 100_000);
    assert_eq!((solution.order[0], solution.order[2499]), (7, 8));
    assert_eq!(solution.order, run(2, 100_000).order);
    assert!(solution.explanation.cost < 0.95 * run(1, 0).explanation.cost);
}

#[test]
fn cities_at_a_few_points_are_visited_together() {
    let points = (0..20_000).map(|city| [f64::from(city % 4 * 10), 0.0]);
    let solution = with_work(&tour(Metric::Rounded, points.collect()), 1000);
    assert_eq!(solution.explanation.cost, 60.0);
    let one_point = by(Algorithm::Auto, &tour(Metric::Att, vec![[1.0; 2]; 2000])).unwrap();
    assert_eq!(one_point.status, Status::Optimal);
}

#[test]
fn what_cities_cannot_do_is_refused_by_name() {
    let refusal = |change: fn(&mut Spec)| {
        let mut spec = grid(130);
        change(&mut spec);
        Problem::new(spec).unwrap_err().to_string()
    };
    assert!(refusal(|spec| spec.rows += 1).contains("one for each row"));
    assert!(refusal(|spec| spec.objective = Objective::Distance).contains("objective adjacent"));
    let not_a_number = refusal(|spec| spec.cities.as_mut().unwrap().points[3][1] = f64::NAN);
    assert!(not_a_number.contains("cities[3]"));
    assert_eq!(
        by(Algorithm::Greedy, &grid(40)).unwrap_err().field,
        "algorithm"
    );
}
