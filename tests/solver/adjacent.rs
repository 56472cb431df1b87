//! The automatic search for the `adjacent` objective.

use deconflict::model::{Attribute, Objective, Spec};
use deconflict::search::{Algorithm, Status};

use crate::problems::{Dice, band, by, with_work};

fn cities(points: &[(f64, f64)]) -> Spec {
    let mut spec = Spec::new(points.len());
    for (index, a) in points.iter().enumerate() {
        spec.matrix
            .extend(points[..index].iter().map(|b| (a.0 - b.0).hypot(a.1 - b.1)));
    }
    spec.objective = Objective::Adjacent;
    spec.cyclic = true;
    spec
}

#[test]
fn a_hidden_band_is_found_and_the_route_named() {
    let solution = by(Algorithm::Auto, &band(&Dice(1).permutation(201), 100)).unwrap();
    assert_eq!(
        (solution.explanation.cost, solution.status),
        (0.0, Status::Optimal)
    );
    assert_eq!(solution.route, "cuthill-mckee");
}

#[test]
fn groups_are_interleaved_without_becoming_pairs() {
    let mut spec = Spec::new(200_001);
    let cells = (0..spec.rows).map(|row| if row <= 100_000 { 0 } else { 1 + row % 5 }.to_string());
    spec.attributes
        .push(Attribute::from_cells("kind", 1.0, cells));
    spec.objective = Objective::Adjacent;
    let solution = by(Algorithm::Auto, &spec).unwrap();
    assert_eq!(
        (solution.explanation.cost, solution.status, &*solution.route),
        (0.0, Status::Optimal, "interleave")
    );
}

#[test]
fn a_grid_of_cities_gets_a_tour_of_unit_steps() {
    let points: Vec<_> = Dice(2)
        .permutation(144)
        .into_iter()
        .map(|at| (f64::from(at / 12), f64::from(at % 12)))
        .collect();
    let solution = with_work(&cities(&points), 200_000);
    assert_eq!(
        (solution.explanation.cost, &*solution.route),
        (144.0, "lin-kernighan")
    );
}

#[test]
fn tours_and_paths_match_the_dynamic_programme() {
    let mut dice = Dice(3);
    for cyclic in [true, false, true, false] {
        let points: Vec<_> = (0..14)
            .map(|_| (dice.below(100) as f64, dice.below(100) as f64))
            .collect();
        let mut spec = cities(&points);
        spec.cyclic = cyclic;
        let proved = by(Algorithm::Exact, &spec).unwrap();
        let searched = with_work(&spec, 10_000);
        assert_eq!(
            (proved.status, &*searched.route),
            (Status::Optimal, "lin-kernighan")
        );
        assert!((searched.explanation.cost - proved.explanation.cost).abs() < 1e-9);
    }
}
