//! One break and a few, filled exactly.

use std::time::Duration;

use deconflict::model::{Attribute, Break, Edge, Rule, Span, Spec};
use deconflict::search::{Algorithm, Status};
use proptest::prelude::*;

use crate::breaks::assert_is_sound;
use crate::problems::{Dice, by, seeded, try_with, with_work};
use crate::rulebook::{Rulebook, is_as_good};
use crate::ruled::{answer, seconds, with_breaks};

#[derive(Debug, Clone, Copy)]
struct Bid {
    milliseconds: u64,
    price: u64,
    category: usize,
    domain: usize,
    edge: Option<Edge>,
}

fn bids(count: usize, dice: &mut Dice) -> Vec<Bid> {
    let jitter = [1, 500][dice.below(2)];
    let kinds = 2 + dice.below(12);
    let bid = |_| {
        let length = [6, 10, 15, 15, 20, 30, 30, 45, 60][dice.below(9)];
        Bid {
            milliseconds: (1000 * length - dice.below(jitter)) as u64,
            // No two sets have the same price, so there is one way to fill breaks one by one.
            price: (length * 1_000_000 + dice.below(length * 1_000_000)) as u64,
            category: dice.below(kinds),
            domain: dice.below(2 * kinds),
            edge: [Edge::First, Edge::Last].get(dice.below(8)).copied(),
        }
    };
    (0..count).map(bid).collect()
}

fn spec_of(bids: &[Bid], rooms: &[usize], most: Option<u32>) -> Spec {
    let mut spec = Spec::new(bids.len());
    spec.durations = bids
        .iter()
        .map(|bid| Duration::from_millis(bid.milliseconds))
        .collect();
    spec.values = bids.iter().map(|bid| bid.price as f64).collect();
    let column = |name, value: fn(&Bid) -> usize| {
        Attribute::from_cells(name, 0.0, bids.iter().map(|bid| value(bid).to_string()))
    };
    spec.attributes = vec![
        column("category", |bid| bid.category),
        column("domain", |bid| bid.domain),
    ];
    let edges = (0..)
        .zip(bids)
        .filter_map(|(row, bid)| Some((row, bid.edge?)));
    spec.rules = vec![
        Rule::Cap {
            attribute: "category".to_owned(),
            most: 1,
            within: Span::Break,
        },
        Rule::Gap {
            attribute: "domain".to_owned(),
            gap: Span::Time(seconds(900)),
        },
        Rule::InBreak(edges.collect()),
    ];
    for (index, &room) in rooms.iter().enumerate() {
        spec.breaks
            .push(Break::new(seconds(3600 * index), seconds(room)));
        spec.breaks[index].max = most;
    }
    spec
}

/// The dearest pod that adds some of `bids` to `pod`, by trying all.
fn dearest(pod: Vec<Bid>, bids: &[Bid], room: u64, most: usize) -> Vec<Bid> {
    let clashes = |a: &Bid, b: &Bid| {
        a.category == b.category || a.domain == b.domain || a.edge.is_some() && a.edge == b.edge
    };
    let fits = |bid: &Bid| {
        bid.milliseconds <= room && pod.len() < most && !pod.iter().any(|own| clashes(own, bid))
    };
    let longer = bids
        .iter()
        .enumerate()
        .filter(|entry| fits(entry.1))
        .map(|(index, bid)| {
            dearest(
                [&pod[..], &[*bid]].concat(),
                &bids[index + 1..],
                room - bid.milliseconds,
                most,
            )
        });
    longer.max_by_key(|pod| price_of(pod)).unwrap_or(pod)
}

fn price_of(pod: &[Bid]) -> u64 {
    pod.iter().map(|bid| bid.price).sum()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_pod_is_the_dearest_and_is_proved_so(count in 1..=24usize, room in 20..=150usize, most in 1..=12u32, seed: u64) {
        let bids = bids(count, &mut Dice(seed));
        let spec = spec_of(&bids, &[room], Some(most));
        let best = price_of(&dearest(Vec::new(), &bids, 1000 * room as u64, most as usize)) as f64;
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_is_sound(&spec, &solution, 5);
        let fill = solution.explanation.fill.unwrap();
        prop_assert_eq!((solution.status, fill.value_placed, fill.value_bound), (Status::Optimal, best, best));
    }

    #[test]
    fn one_break_under_any_rules_is_as_good_as_brute_force(seed: u64) {
        let spec = with_breaks(6, 1, &mut Dice(seed));
        let book = Rulebook(&spec);
        let solution = by(Algorithm::Auto, &spec).unwrap();
        let [rank, best] = [book.rank(&answer(&solution)), book.best().unwrap()];
        prop_assert!(is_as_good(&rank, &best), "{rank:?} against {best:?} for {spec:?}");
    }

    #[test]
    fn a_few_breaks_get_no_less_than_when_filled_one_by_one(count in 2..=4usize, seed: u64) {
        let mut left = bids(22, &mut Dice(seed));
        let rooms = &[90, 60, 75, 30][..count];
        let spec = spec_of(&left, rooms, None);
        let mut total = 0;
        for &room in rooms {
            let pod = dearest(Vec::new(), &left, 1000 * room as u64, usize::MAX);
            left.retain(|bid| pod.iter().all(|own| own.price != bid.price));
            total += price_of(&pod);
        }
        let solution = with_work(&spec, 300);
        assert_is_sound(&spec, &solution, 5);
        prop_assert!(solution.explanation.fill.unwrap().value_placed >= total as f64);
    }
}

#[test]
fn hundreds_of_bids_for_a_long_break_are_proved() {
    for (seed, room, most) in [
        (1, 120, None),
        (2, 300, None),
        (3, 600, None),
        (4, 300, Some(5)),
        (5, 240, None),
    ] {
        let spec = spec_of(&bids(400, &mut Dice(seed)), &[room], most);
        assert_eq!(
            by(Algorithm::Auto, &spec).unwrap().status,
            Status::Optimal,
            "seed {seed}"
        );
    }
}

#[test]
fn a_pod_with_no_time_is_still_the_best_and_a_brief_one_gives_no_reasons() {
    let spec = spec_of(&bids(50, &mut Dice(1)), &[120], None);
    let full = by(Algorithm::Auto, &spec).unwrap();
    let hurried = try_with(&spec, |options| {
        options.time_limit = Some(Duration::from_nanos(1));
        options.brief = true;
    });
    let hurried = hurried.unwrap();
    assert_eq!(hurried.order, full.order);
    assert_eq!(
        hurried.timetable.unplaced.len(),
        full.timetable.unplaced.len()
    );
    assert!(
        full.timetable
            .unplaced
            .iter()
            .all(|each| !each.reason.is_empty())
    );
    assert!(
        hurried
            .timetable
            .unplaced
            .iter()
            .all(|each| each.reason.is_empty())
    );
}
