//! The rules of order books and of the calendar, against the rulebook.

use std::sync::Arc;

use deconflict::model::{Attribute, Break, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Options, solve};
use proptest::prelude::*;

use crate::booked::{BOOK_KINDS, LINE_KINDS, book, calendar_line};
use crate::breaks::{Fuse, assert_is_sound};
use crate::oracle::{close, given_order};
use crate::problems::{Dice, by, seeded, try_with, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds};
use crate::rules::{assert_as_brute_force, assert_reported_truly};

fn assert_log_as_brute_force(spec: &Spec) {
    let book = Rulebook(spec);
    let solution = by(Algorithm::Auto, spec).unwrap_or_else(|error| panic!("{error} for {spec:?}"));
    assert_is_sound(spec, &solution, 5);
    let [rank, best] = [book.rank(&answer(&solution)), book.best().unwrap()];
    assert!(
        is_as_good(&rank, &best),
        "{rank:?} against {best:?} for {spec:?}"
    );
    let most = book
        .all_answers()
        .iter()
        .map(|log| book.value(&log.order))
        .fold(0.0, f64::max);
    assert!(solution.explanation.fill.unwrap().value_bound >= most * (1.0 - 1e-9));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn each_rule_of_a_book_alone_is_solved_as_by_brute_force(objects in 1..=5usize, count in 1..=3usize, kind in 0..BOOK_KINDS, seed: u64) {
        assert_log_as_brute_force(&book(objects, count, Some(kind), &mut Dice(seed)));
    }

    #[test]
    fn the_rules_of_a_book_together_are_solved_as_by_brute_force(objects in 1..=5usize, count in 1..=3usize, seed: u64) {
        assert_log_as_brute_force(&book(objects, count, None, &mut Dice(seed)));
    }

    #[test]
    fn each_rule_of_the_calendar_alone_is_solved_as_by_brute_force(objects in 1..=6usize, kind in 0..LINE_KINDS, seed: u64) {
        assert_as_brute_force(&calendar_line(objects, Some(kind), &mut Dice(seed)));
    }

    #[test]
    fn the_rules_of_the_calendar_together_are_solved_as_by_brute_force(objects in 1..=6usize, seed: u64) {
        assert_as_brute_force(&calendar_line(objects, None, &mut Dice(seed)));
    }

    #[test]
    fn any_log_of_a_book_is_audited_and_mended(objects in 2..=20usize, count in 1..=8usize, seed: u64) {
        let dice = &mut Dice(seed);
        let spec = book(objects, count, None, dice);
        let book = Rulebook(&spec);
        let order = dice.shuffled(given_order(&spec))[..dice.below(objects).min(dice.below(objects))].to_vec();
        let mut breaks: Vec<u32> = order.iter().map(|_| dice.below(count) as u32).collect();
        breaks.sort_by_key(|&number| book.rank_of(number));
        let log = Answer { order, breaks };
        let audit = Problem::new(spec.clone()).unwrap().explain_log(&log.order, &log.breaks).unwrap();
        prop_assert_eq!(audit.rules_met(), book.meets_hard_rules(&log), "{:?} for {:?}", log, spec);
        prop_assert!(close(audit.cost, book.cost(&log)) && close(audit.goal_shortfall, book.goal_shortfall(&log)));
        let solution = try_with(&spec, |options| {
            options.start = Some(log.order.clone());
            options.start_breaks = Some(log.breaks.clone());
            options.work_limit = Some(dice.below(200) as u64);
        });
        let solution = solution.unwrap();
        assert_is_sound(&spec, &solution, 3);
        prop_assert!(!audit.rules_met() || is_as_good(&book.rank(&answer(&solution)), &book.rank(&log)));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_log_of_a_book_is_valid_even_if_stopped_and_replays(
        (objects, count) in prop_oneof![8 => (9..=60usize, 2..=20usize), 1 => (300..=350usize, 200..=230usize)],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let spec = book(objects, count, None, dice);
        let problem = Arc::new(Problem::new(spec.clone()).unwrap());
        let reasons = if objects < 100 { 4 } else { 0 };
        let mut options = Options::default();
        options.work_limit = Some(dice.below(5000) as u64);
        options.threads = Some(1);
        options.partitions = Some(1 + dice.below(3));
        let whole = solve(&problem, &options, &()).unwrap();
        assert_is_sound(&spec, &whole, reasons);
        assert_is_sound(&spec, &solve(&problem, &options, &Fuse((dice.below(2000) as u64).into())).unwrap(), reasons);
        options.threads = Some(2);
        prop_assert_eq!(solve(&problem, &options, &()).unwrap().timetable, whole.timetable);
    }

    #[test]
    fn any_search_on_the_calendar_keeps_the_hard_rules_and_reports_truly(
        objects in prop_oneof![6 => 9..=36usize, 2 => 70..=150usize, 1 => 620..=700usize],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let mut spec = calendar_line(objects, None, dice);
        if dice.one_in(3) && spec.rules.iter().all(|rule| !matches!(rule, Rule::Together { .. })) {
            spec.pins.push((given_order(&spec)[0], 1 + dice.below(objects) as i64));
        }
        assert_reported_truly(&spec, &with_work(&spec, dice.below(1500) as u64));
    }

    #[test]
    fn promos_break_no_rule_move_no_row_and_leave_no_room_for_another(objects in 1..=12usize, count in 1..=5usize, seed: u64) {
        let dice = &mut Dice(seed);
        let mut spec = book(objects, count, None, dice);
        // The last rows become promos, if no rule orders them.
        let is_ordered = |rule: &Rule| matches!(rule, Rule::After(_) | Rule::KeepOrder { .. } | Rule::Earliest(_) | Rule::Latest(_));
        spec.rules.retain(|rule| !is_ordered(rule));
        spec.fillers = spec.rows / 3;
        spec.audiences.iter_mut().for_each(|each| each.rows.retain(|&row| (row as usize) < spec.rows - spec.fillers));
        let book = Rulebook(&spec);
        let solution = with_work(&spec, 200);
        let log = answer(&solution);
        prop_assert!(book.meets_hard_rules(&log), "{:?} for {:?}", log, spec);
        prop_assert_eq!(&solution.timetable.starts, &book.starts(&log));
        let spots = log.order.iter().zip(&log.breaks).filter(|spot| !book.is_promo(*spot.0));
        let (order, breaks) = spots.unzip();
        let sold = Answer { order, breaks };
        prop_assert!(book.meets_hard_rules(&sold) && close(solution.explanation.cost, book.cost(&sold)));
        let audit = Problem::new(spec.clone()).unwrap().explain_log(&log.order, &log.breaks).unwrap();
        prop_assert_eq!(audit.fill.as_ref().unwrap().fillers as usize, log.order.len() - sold.order.len());
        prop_assert!(audit.rules_met() && close(audit.cost, solution.explanation.cost));
        for promo in (0..spec.rows as u32).filter(|&row| book.is_promo(row)) {
            for number in 0..count as u32 {
                let position = log.breaks.partition_point(|&other| book.rank_of(other) <= book.rank_of(number));
                let mut fuller = log.clone();
                fuller.order.insert(position, promo);
                fuller.breaks.insert(position, number);
                // One that fits only after a later break has been filled need not be found.
                let is_last = position == log.order.len() && count == 1;
                prop_assert!(!is_last || !book.meets_hard_rules(&fuller), "{:?} for {:?}", fuller, spec);
            }
        }
    }
}

fn spots(lengths: &[usize], breaks: &[usize]) -> Spec {
    let mut spec = Spec::new(lengths.len());
    spec.durations = lengths.iter().map(|&length| seconds(length)).collect();
    spec.breaks = (0..)
        .zip(breaks)
        .map(|(hour, &length)| Break::new(seconds(3600 * hour), seconds(length)))
        .collect();
    spec
}

#[test]
fn promos_take_turns_and_fill_each_break_as_nearly_as_they_can() {
    let mut spec = spots(&[30, 20, 15, 15], &[60, 30, 40, 50, 14]);
    spec.fillers = 3;
    spec.rules.push(Rule::FixedBreak(vec![(0, 0)]));
    let solution = by(Algorithm::Auto, &spec).unwrap();
    assert_eq!(solution.order, [0, 2, 3, 2, 3, 1, 1, 2, 3, 1]);
    let fill = solution.explanation.fill.unwrap();
    assert_eq!(
        (fill.placed, fill.fillers, fill.time_filled),
        (1, 9, seconds(150))
    );
}

#[test]
fn a_fixed_spot_is_not_told_that_other_breaks_are_full() {
    let mut spec = spots(&[30, 30], &[60, 60]);
    spec.values = vec![5.0, 1.0];
    spec.attributes
        .push(Attribute::from_cells("product", 0.0, ["car", "car"]));
    spec.rules = vec![
        Rule::Cap {
            attribute: "product".to_owned(),
            most: 1,
            within: Span::Break,
        },
        Rule::FixedBreak(vec![(0, 0), (1, 0)]),
    ];
    let reason = r#"at-most product=1/break blocks it in the break at 0:00:00, where it clashes with "1"; it is fixed to that break"#;
    assert_eq!(
        by(Algorithm::Auto, &spec).unwrap().timetable.unplaced[0].reason,
        reason
    );
}

#[test]
fn copies_without_a_mate_stand_alone_and_any_such_order_is_read_back() {
    let mut spec = Spec::new(3);
    spec.counts = vec![3, 2, 2];
    spec.attributes
        .push(Attribute::from_cells("story", 1.0, ["s", "s", ""]));
    spec.rules.push(Rule::Together {
        attribute: "story".to_owned(),
    });
    let problem = Problem::new(spec.clone()).unwrap();
    let is_valid = |order: &[u32]| problem.explain(order).unwrap().rules_met();
    assert!(is_valid(&[0, 2, 0, 1, 2, 0, 1]) && is_valid(&[0, 1, 0, 0, 1, 2, 2]));
    assert!(!is_valid(&[0, 2, 1, 0, 2, 0, 1]) && !is_valid(&[1, 0, 0, 0, 1, 2, 2]));
    spec.pins = vec![(1, -1)];
    for seed in 0..10 {
        let order = try_with(&spec, |options| options.seed = seed)
            .unwrap()
            .order;
        assert!(is_valid(&order) && order[6] == 1, "{order:?}");
    }
}
