//! What an answer says about its own search: the status, the route and the work.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use deconflict::model::{Attribute, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Options, Solution, Status, solve};
use proptest::prelude::*;

use crate::breaks::Fuse;
use crate::problems::{Dice, by, mixed, seeded, table, try_with, with_work};
use crate::ruled::{ruled, with_breaks};

/// The steps that need a reason in the problem, beside those that any problem may take.
fn possible_steps(spec: &Spec) -> Vec<&'static str> {
    if !spec.breaks.is_empty() {
        return vec![
            "start",
            "pack",
            "spread",
            "exact (every log)",
            "exact (best fill)",
        ];
    }
    let mut steps = vec![
        "start",
        "fixed",
        "shuffle",
        "weave",
        "interleave",
        "band-fill",
        "cuthill-mckee",
        "spread",
        "anneal",
        "lin-kernighan",
        "refine",
        "mix",
        "exact (dynamic programming)",
        "exact (branch and bound)",
    ];
    if !spec.rules.is_empty() || spec.attributes.iter().any(|each| each.min_gap > 1) {
        steps.push("repair");
    }
    steps
}

fn assert_route_is_true(spec: &Spec, solution: &Solution) {
    let route = &solution.route;
    let steps: Vec<&str> = route.split(" + ").collect();
    assert!(
        steps.iter().all(|step| possible_steps(spec).contains(step)),
        "{route:?}"
    );
    assert_eq!(
        HashSet::<&&str>::from_iter(&steps).len(),
        steps.len(),
        "{route:?}"
    );
    let takes_work = ["repair", "lin-kernighan", "refine", "mix"];
    assert!(
        solution.work_done > 0 || !steps.iter().any(|step| takes_work.contains(step)),
        "{route:?}"
    );
    assert!(route != "fixed" || solution.status == Status::Optimal);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_limit_is_named_only_if_it_was_reached(
        objects in prop_oneof![3 => 1..=12usize, 2 => 13..=80usize],
        work in prop_oneof![1 => Just(None), 2 => (0..30u64).prop_map(Some), 3 => (30..5000u64).prop_map(Some)],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let spec = match dice.below(3) {
            0 => mixed(objects, dice),
            1 => ruled(objects, dice),
            _ => with_breaks(objects, 1 + objects / 4, dice),
        };
        let Ok(problem) = Problem::new(spec.clone()) else { return Ok(()) };
        let mut options = Options::default();
        options.threads = Some(1);
        options.partitions = Some(2);
        options.work_limit = work;
        if work.is_some() && dice.one_in(2) {
            options.time_limit = Some(Duration::from_secs(86_400));
        }
        let looks = if dice.one_in(3) { dice.below(40) as u64 } else { u64::MAX };
        let fuse = Fuse(looks.into());
        let solution = solve(&Arc::new(problem), &options, &fuse).unwrap();
        let limit = solution.work.unwrap();
        prop_assert!(work.is_none_or(|work| work == limit));
        match solution.status {
            Status::WorkLimit => prop_assert!(solution.work_done >= limit, "{solution:?}"),
            Status::Stopped => prop_assert_eq!(fuse.0.load(Relaxed), 0),
            Status::Optimal | Status::Converged => {}
            other => prop_assert!(false, "{other:?}"),
        }
        assert_route_is_true(&spec, &solution);
    }
}

#[test]
fn a_file_that_meets_its_rules_is_optimal_as_it_starts() {
    let mut spec = Spec::new(14);
    let cells = "A A B A A B A A B A A B A A".split(' ');
    spec.attributes.push(Attribute::from_cells("k", 0.0, cells));
    spec.rules.push(Rule::Cap {
        attribute: "k".to_owned(),
        most: 2,
        within: Span::Positions(3),
    });
    let solution = by(Algorithm::Auto, &spec).unwrap();
    assert_eq!(
        (solution.status, solution.route.as_str()),
        (Status::Optimal, "start")
    );
}

#[test]
fn lists_without_a_limit_report_a_work_that_replays_them() {
    let dice = &mut Dice(3);
    let mut spec = table(200, dice);
    spec.attributes[1].min_gap = 2;
    let users = (0..200).map(|_| dice.below(4).min(dice.below(4)).to_string());
    spec.attributes
        .push(Attribute::from_cells("user", 0.0, users));
    spec.rules.push(Rule::Each {
        attribute: "user".to_owned(),
    });
    let first = by(Algorithm::Auto, &spec).unwrap();
    let work = first.work.unwrap();
    assert!(first.work_done <= work);
    let again = try_with(&spec, |options| {
        options.work_limit = Some(work);
        options.time_limit = Some(Duration::from_secs(86_400));
    })
    .unwrap();
    assert_eq!(with_work(&spec, work).order, first.order);
    assert_eq!(
        (again.order, again.work, again.work_done),
        (first.order, first.work, first.work_done)
    );
}
