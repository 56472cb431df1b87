//! Logs that are on the air, and rows with times of their own.

use std::time::Duration;

use deconflict::model::{Break, ChangeKind, Problem, Rule, Spec};
use deconflict::search::{Options, Solution, Status};
use proptest::prelude::*;

use crate::booked::{book, calendar_line};
use crate::oracle::close;
use crate::problems::{Dice, seeded, try_with, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds};

type Spots = Vec<(u32, u32)>;

fn spots(log: &Answer) -> Spots {
    log.order
        .iter()
        .copied()
        .zip(log.breaks.iter().copied())
        .collect()
}

fn sorted(mut spots: Spots) -> Spots {
    spots.sort_unstable();
    spots
}

fn past(spec: &Spec, log: &Answer, now: Duration) -> Spots {
    let mut spots = spots(log);
    spots.retain(|spot| spec.breaks[spot.1 as usize].start < now);
    spots
}

/// A book, a valid log of it, and a time at about which one of its breaks starts.
fn booked(objects: usize, count: usize, dice: &mut Dice) -> (Spec, Solution, Duration) {
    let mut spec = book(objects, count, None, dice);
    spec.rules.retain(|rule| !matches!(rule, Rule::Stay(_)));
    let solution = with_work(&spec, dice.below(300) as u64);
    let now = spec.breaks[dice.below(count)].start + seconds(dice.below(2));
    (spec, solution, now)
}

fn aired(spec: &Spec, solution: &Solution, now: Duration) -> Vec<(u32, u32, Duration)> {
    let timed = spots(&answer(solution))
        .into_iter()
        .zip(&solution.timetable.starts);
    let timed = timed.map(|((row, number), &start)| (row, number, start));
    timed
        .filter(|spot| spec.breaks[spot.1 as usize].start < now)
        .collect()
}

fn replan(spec: &Spec, start: &Answer, set: impl FnOnce(&mut Options)) -> Solution {
    let solved = try_with(spec, |options| {
        options.start = Some(start.order.clone());
        options.start_breaks = Some(start.breaks.clone());
        set(options);
    });
    solved.unwrap_or_else(|error| panic!("{error} for {spec:?}"))
}

fn keep_placed(log: &Answer) -> Rule {
    Rule::KeepPlaced(
        spots(log)
            .into_iter()
            .map(|(row, number)| (row, Some(number)))
            .collect(),
    )
}

fn assert_changes_lead_to(solution: &Solution, start: &Answer) {
    let mut log = spots(start);
    for change in solution.timetable.changes.as_ref().unwrap() {
        let row = change.row.unwrap();
        if let Some(from) = change.from {
            log.remove(log.iter().position(|&spot| spot == (row, from)).unwrap());
        }
        log.extend(change.to.map(|to| (row, to)));
        assert_eq!(change.kind == ChangeKind::New, change.from.is_none());
        assert_eq!(change.kind == ChangeKind::Bumped, change.to.is_none());
    }
    assert_eq!(sorted(log), sorted(spots(&answer(solution))));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_rest_of_a_log_is_solved_as_by_brute_force(objects in 2..=5usize, count in 2..=3usize, seed: u64) {
        let dice = &mut Dice(seed);
        let (mut spec, first, now) = booked(objects, count, dice);
        // Rules that count from the end, or tie a row to one that has aired, do not hold for the past.
        spec.pins.clear();
        spec.rules.retain(|rule| !matches!(rule, Rule::Together { .. } | Rule::Earliest(_) | Rule::Latest(_)));
        let start = answer(&first);
        prop_assume!(Rulebook(&spec).meets_hard_rules(&start));
        if dice.one_in(2) {
            spec.rules.push(Rule::Stay(spots(&start)));
        }
        let book = Rulebook(&spec);
        let mut replanned = spec.clone();
        replanned.rules.push(Rule::Aired { now, spots: aired(&spec, &first, now) });
        let solution = replan(&replanned, &start, |_| {});
        let log = answer(&solution);
        prop_assert!(book.meets_hard_rules(&log), "{:?} for {:?}", log, replanned);
        prop_assert!(close(solution.explanation.cost, book.cost(&log)));
        prop_assert_eq!(past(&spec, &log, now), past(&spec, &start, now));
        for other in book.all_answers().iter().filter(|other| past(&spec, other, now) == past(&spec, &start, now)) {
            prop_assert!(is_as_good(&book.rank(&log), &book.rank(other)), "{:?} against {:?} for {:?}", log, other, replanned);
        }
    }

    #[test]
    fn whatever_aired_stays_and_the_rest_breaks_no_rule(
        (objects, count) in prop_oneof![12 => (4..=60usize, 2..=20usize), 1 => (300..=350usize, 200..=230usize)],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let (mut spec, first, now) = booked(objects, count, dice);
        let start = answer(&first);
        // Spots are missed, run late, or air in another break; and breaks to come are cut short.
        let mut ran = aired(&spec, &first, now);
        ran.retain(|_| !dice.one_in(4));
        for index in 0..ran.len() {
            if dice.one_in(4) {
                let other = ran[dice.below(ran.len())];
                ran[index] = (ran[index].0, other.1, other.2 + seconds(1));
            }
        }
        for each in &mut spec.breaks {
            each.length /= if dice.one_in(5) { 2 } else { 1 };
        }
        spec.rules.push(Rule::Aired { now, spots: ran.clone() });
        spec.rules.extend(dice.one_in(2).then(|| Rule::Stay(spots(&start))));
        spec.rules.extend(dice.one_in(2).then(|| keep_placed(&start)));
        let work = dice.below(3000) as u64;
        let partitions = 1 + dice.below(3);
        let [solution, again] = [1, 2].map(|threads| replan(&spec, &start, |options| {
            options.work_limit = Some(work);
            options.threads = Some(threads);
            options.partitions = Some(partitions);
        }));
        prop_assert_eq!(&again.timetable, &solution.timetable);
        let mut kept = aired(&spec, &solution, now);
        kept.sort_unstable();
        ran.sort_unstable();
        prop_assert_eq!(kept, ran);
        let log = answer(&solution);
        let audit = Problem::new(spec.clone()).unwrap().explain_log(&log.order, &log.breaks).unwrap();
        prop_assert!(audit.rules_met(), "{:?} for {:?}", audit.broken, spec);
        prop_assert!(close(audit.cost, solution.explanation.cost));
        assert_changes_lead_to(&solution, &start);
    }

    #[test]
    fn nothing_booked_makes_room_for_a_row_that_is_worth_more(objects in 4..=40usize, count in 1..=8usize, seed: u64) {
        let dice = &mut Dice(seed);
        let (mut spec, first, _) = booked(objects, count, dice);
        let start = answer(&first);
        spec.values = (0..spec.rows as u32).map(|row| if start.order.contains(&row) { 1.0 } else { 1000.0 }).collect();
        spec.rules.push(keep_placed(&start));
        spec.rules.extend(dice.one_in(2).then(|| Rule::Stay(spots(&start))));
        let solution = replan(&spec, &start, |options| options.work_limit = Some(500));
        let changes = solution.timetable.changes.as_ref().unwrap();
        prop_assert!(changes.iter().all(|change| change.kind != ChangeKind::Bumped), "{:?} for {:?}", changes, spec);
    }

    #[test]
    fn a_line_after_a_history_with_its_own_times_is_solved_as_by_brute_force(objects in 1..=5usize, seed: u64) {
        let dice = &mut Dice(seed);
        // The shortfall is then on one level, and says which order is better.
        let is_fit = |spec: &Spec| {
            let has_levels = spec.rules.iter().any(|rule| matches!(rule, Rule::Earliest(_) | Rule::Latest(_) | Rule::WidestGap { .. }));
            spec.history > 0 && !has_levels
        };
        let mut spec = std::iter::repeat_with(|| calendar_line(objects, None, dice)).find(is_fit).unwrap();
        let mut time = spec.begin.as_millis() as i64;
        let mut times = Vec::new();
        for row in (spec.rows..spec.rows + spec.history).rev() {
            time -= spec.durations[row].as_millis() as i64 * (2 + dice.below(5) as i64) / 3;
            times.push((row as u32, time));
        }
        let orders = Rulebook(&spec).all_answers();
        prop_assume!(!orders.is_empty());
        spec.attributes.iter_mut().for_each(|each| each.priority = 0);
        spec.rules.push(Rule::At(times.clone()));
        let found = try_with(&spec, |_| {}).unwrap();
        let problem = Problem::new(spec.clone()).unwrap();
        let best = [found.explanation.shortfall, found.explanation.cost];
        for other in orders {
            let other = problem.explain(&other.order).unwrap();
            prop_assert!(is_as_good(&best, &[other.shortfall, other.cost]), "{:?}", spec);
        }
        // An audit at the order's own times takes another path to the same figures.
        times.extend(found.order.iter().zip(&found.timetable.starts).map(|(&row, start)| (row, start.as_millis() as i64)));
        *spec.rules.last_mut().unwrap() = Rule::At(times);
        let audit = Problem::new(spec.clone()).unwrap().explain(&found.order).unwrap();
        prop_assert!(close(audit.shortfall, best[0]) && close(audit.cost, best[1]), "{:?}", spec);
        let refusal = try_with(&spec, |_| {}).unwrap_err();
        prop_assert!(refusal.message.contains("a search chooses"));
    }
}

/// Breaks of a minute, each with spots of 30 and 20 seconds, and so ten seconds unsold.
fn nearly_full(count: u32) -> (Spec, Answer) {
    let mut spec = Spec::new(2 * count as usize);
    spec.durations = (0..2 * count)
        .map(|row| seconds([30, 20][row as usize % 2]))
        .collect();
    spec.values = vec![1000.0; spec.rows];
    spec.breaks = (0..count as usize)
        .map(|hour| Break::new(seconds(3600 * hour), seconds(60)))
        .collect();
    let start = Answer {
        order: (0..2 * count).collect(),
        breaks: (0..2 * count).map(|row| row / 2).collect(),
    };
    spec.rules.push(Rule::Stay(spots(&start)));
    (spec, start)
}

#[test]
fn a_start_that_needs_no_change_is_proved_best_at_once() {
    let (spec, start) = nearly_full(50);
    let solution = replan(&spec, &start, |_| {});
    assert_eq!(solution.order, start.order);
    assert_eq!((solution.status, solution.work_done), (Status::Optimal, 0));
    assert_eq!(solution.timetable.changes, Some(Vec::new()));
}

/// Two breaks exchange a 30 for a 20, and one of them then has room for a third 20.
#[test]
fn twenty_spots_of_little_value_fit_at_two_moves_each() {
    let (mut spec, start) = nearly_full(40);
    spec.counts = [vec![1; spec.rows], vec![20]].concat();
    spec.rows += 1;
    spec.durations.push(seconds(20));
    spec.values.push(0.01);
    spec.rules.push(keep_placed(&start));
    let solution = replan(&spec, &start, |options| options.partitions = Some(2));
    assert_eq!(solution.timetable.unplaced, []);
    let changes = solution.timetable.changes.unwrap();
    let count = |kind| changes.iter().filter(|change| change.kind == kind).count();
    assert_eq!([ChangeKind::New, ChangeKind::Moved].map(count), [20, 40]);
}
