//! Logs, against the rulebook.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deconflict::model::{Attribute, Break, Problem, Rule, Span, Spec};
use deconflict::search::{Algorithm, Observer, Options, Solution, solve};
use proptest::prelude::*;

use crate::oracle::close;
use crate::problems::{Dice, by, seeded, try_with};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds, with_breaks};

fn assert_reason_is_true(spec: &Spec, log: &Answer, row: u32, reason: &str) {
    let book = Rulebook(spec);
    if book.mates(row).len() > 1 {
        return assert_tie_is_told_truly(spec, log, row, reason);
    }
    let ms = |time: std::time::Duration| time.as_millis() as i64;
    let fixed = spec.rules.iter().find_map(|rule| {
        if let Rule::FixedBreak(homes) = rule {
            homes.iter().find(|home| home.0 == row)
        } else {
            None
        }
    });
    let (from, to) = book.window(row);
    let in_window = (0..).zip(&spec.breaks).filter(|(number, each)| {
        fixed.is_none_or(|home| home.1 == *number)
            && book.may_go_in(row, *number)
            && ms(each.start) < to
            && from < ms(each.start + each.length)
    });
    let long_enough = in_window.clone().filter(|(_, each)| {
        each.max != Some(0)
            && ms(each.start + each.length).min(to) - ms(each.start).max(from) >= book.length(row)
    });
    let roomy = long_enough.clone().filter(|(number, each)| {
        let rows = log
            .order
            .iter()
            .zip(&log.breaks)
            .filter(|entry| entry.1 == number)
            .map(|entry| book.length(*entry.0));
        rows.clone().sum::<i64>() + book.length(row) <= ms(each.length)
            && each.max.is_none_or(|max| rows.count() < max as usize)
    });
    let fits_in = |(number, _): (u32, &Break)| {
        let first = log
            .breaks
            .partition_point(|&other| book.rank_of(other) < book.rank_of(number));
        (first..=first + log.breaks.iter().filter(|&&other| other == number).count()).any(
            |position| {
                let mut log = log.clone();
                log.order.insert(position, row);
                log.breaks.insert(position, number);
                book.meets_hard_rules(&log)
            },
        )
    };
    // A row that was in the start is first told what became of its place there.
    let reason = reason.split_once("; now ").map_or(reason, |parts| parts.1);
    let is_true = match reason {
        _ if reason.starts_with("no break lies in its window")
            || reason.ends_with("outside its window")
            || reason.starts_with("no break is ")
            || reason.contains("fixed to is not ") =>
        {
            in_window.count() == 0
        }
        _ if reason.starts_with("it is longer than ") => long_enough.count() == 0,
        _ if reason.ends_with("too full for it") => roomy.count() == 0,
        _ if reason.contains("; no other break") && roomy.clone().count() > 1 => false,
        _ if reason.contains(" blocks it ") => {
            roomy.clone().count() > 0 && !roomy.clone().any(fits_in)
        }
        _ if reason.contains("though it fits") => roomy.clone().any(fits_in),
        _ => false,
    };
    assert!(is_true, "row {row}: {reason}; {log:?} for {spec:?}");
}

/// Rows that go together are said to fit only if they do, and not to only if they do not, back to back.
fn assert_tie_is_told_truly(spec: &Spec, log: &Answer, row: u32, reason: &str) {
    let book = Rulebook(spec);
    let mates = book.mates(row);
    let fits = (0..spec.breaks.len() as u32).any(|number| {
        let [first, end] = [false, true].map(|is_end| {
            log.breaks.partition_point(|&other| {
                book.rank_of(other) < book.rank_of(number) || (is_end && other == number)
            })
        });
        (first..=end).any(|position| {
            let mut log = log.clone();
            log.order.splice(position..position, mates.clone());
            log.breaks
                .splice(position..position, mates.iter().map(|_| number));
            book.meets_hard_rules(&log)
        })
    });
    let has_places = spec
        .rules
        .iter()
        .any(|rule| matches!(rule, Rule::InBreak(_) | Rule::Places(_)));
    let is_said_to_fit = reason.contains("though it fits");
    assert!(
        fits == is_said_to_fit || (is_said_to_fit && has_places),
        "row {row}: {reason}; {log:?} for {spec:?}"
    );
}

pub fn assert_is_sound(spec: &Spec, solution: &Solution, reasons: usize) {
    let book = Rulebook(spec);
    let log = answer(solution);
    let fill = solution.explanation.fill.as_ref().unwrap();
    assert!(book.meets_hard_rules(&log), "{log:?} for {spec:?}");
    assert_eq!(
        solution.explanation.violations + solution.explanation.hard_violations,
        0
    );
    assert_eq!(
        Vec::from_iter(solution.timetable.unplaced.iter().map(|each| each.row)),
        book.left_out(&log)
    );
    assert_eq!(solution.timetable.starts, book.starts(&log));
    assert!(
        close(solution.explanation.cost, book.cost(&log))
            && close(fill.value_placed, book.value(&log.order))
    );
    assert!(close(
        solution.explanation.goal_shortfall,
        book.goal_shortfall(&log)
    ));
    assert!(fill.value_bound >= fill.value_placed * (1.0 - 1e-9));
    for each in solution.timetable.unplaced.iter().take(reasons) {
        assert_reason_is_true(spec, &log, each.row, &each.reason);
    }
}

/// Stops once it has been asked so often.
pub struct Fuse(pub AtomicU64);

impl Observer for Fuse {
    fn should_stop(&self) -> bool {
        self.0
            .fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1))
            .is_err()
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn a_small_log_is_as_good_as_brute_force_and_its_bound_holds(objects in 1..=5usize, count in 1..=3usize, seed: u64) {
        let spec = with_breaks(objects, count, &mut Dice(seed));
        let book = Rulebook(&spec);
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_is_sound(&spec, &solution, 5);
        let rank = book.rank(&answer(&solution));
        let best = book.best().unwrap();
        prop_assert!(is_as_good(&rank, &best), "{rank:?} against {best:?} for {spec:?}");
        let most = book.all_answers().iter().map(|log| book.value(&log.order)).fold(0.0, f64::max);
        prop_assert!(solution.explanation.fill.unwrap().value_bound >= most * (1.0 - 1e-9));
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn every_log_breaks_no_rule_and_loses_no_row_even_if_stopped(
        (objects, count) in prop_oneof![5 => (9..=40usize, 2..=12usize), 1 => (400..=450usize, 200..=230usize)],
        seed: u64,
    ) {
        let dice = &mut Dice(seed);
        let spec = with_breaks(objects, count, dice);
        let mut options = Options::default();
        let problem = Arc::new(Problem::new(spec.clone()).unwrap());
        let reasons = if objects < 100 { 6 } else { 0 };
        options.work_limit = Some(dice.below(3000) as u64);
        options.threads = Some(1);
        options.partitions = Some(2);
        let whole = solve(&problem, &options, &()).unwrap();
        assert_is_sound(&spec, &whole, reasons);
        assert_is_sound(&spec, &solve(&problem, &options, &Fuse((dice.below(300) as u64).into())).unwrap(), reasons);
        options.threads = Some(2);
        prop_assert_eq!(solve(&problem, &options, &()).unwrap().timetable, whole.timetable);
    }

    #[test]
    fn any_start_is_mended_and_any_log_is_audited(objects in 4..=30usize, count in 1..=8usize, seed: u64) {
        let dice = &mut Dice(seed);
        let spec = with_breaks(objects, count, dice);
        let order = dice.shuffled(crate::oracle::given_order(&spec))[..dice.below(objects)].to_vec();
        let mut breaks: Vec<u32> = order.iter().map(|_| dice.below(count) as u32).collect();
        breaks.sort_by_key(|&number| spec.breaks[number as usize].start);
        let book = Rulebook(&spec);
        let log = Answer { order, breaks };
        let audit = Problem::new(spec.clone()).unwrap().explain_log(&log.order, &log.breaks).unwrap();
        prop_assert_eq!(audit.violations + audit.hard_violations == 0, book.meets_hard_rules(&log), "{:?} for {:?}", log, spec);
        prop_assert!(close(audit.cost, book.cost(&log)));
        let solution = try_with(&spec, |options| {
            options.start = Some(log.order.clone());
            options.start_breaks = Some(log.breaks.clone());
            options.work_limit = Some(300);
        });
        assert_is_sound(&spec, &solution.unwrap(), 3);
    }
}

fn spots(names: &[&str], sizes: &[u32]) -> Spec {
    let mut spec = Spec::new(names.len());
    spec.attributes
        .push(Attribute::from_cells("product", 1.0, names));
    spec.rules.push(Rule::Cap {
        attribute: "product".to_owned(),
        most: 1,
        within: Span::Break,
    });
    for (index, &size) in sizes.iter().enumerate() {
        spec.breaks
            .push(Break::new(seconds(900 * index), seconds(120)));
        spec.breaks[index].max = Some(size);
    }
    spec
}

#[test]
fn rivals_never_share_a_break() {
    let spec = spots(
        &["car", "car", "car", "pizza", "pizza", "x", "y", "z"],
        &[4, 2, 2],
    );
    for seed in 0..10 {
        let solution = try_with(&spec, |options| options.seed = seed).unwrap();
        assert_is_sound(&spec, &solution, 0);
        assert_eq!(solution.order.len(), 8);
    }
}

#[test]
fn a_row_that_a_rival_keeps_out_is_told_so() {
    let mut spec = spots(&["car", "car"], &[2]);
    spec.ids = vec!["cheap".to_owned(), "dear".to_owned()];
    spec.values = vec![1.0, 5.0];
    let solution = by(Algorithm::Auto, &spec).unwrap();
    let reason = r#"at-most product=1/break blocks it in the break at 0:00:00, where it clashes with "dear"; no other break has room for it"#;
    assert_eq!(solution.timetable.unplaced[0].reason, reason);
    assert_eq!(solution.explanation.fill.unwrap().value_bound, 5.0);
}

#[test]
fn a_new_row_moves_as_few_others_as_it_must() {
    let names: Vec<String> = (0..39).map(|row| (row % 13).to_string()).collect();
    let mut spec = spots(&Vec::from_iter(names.iter().map(String::as_str)), &[4; 10]);
    let before = by(Algorithm::Auto, &spec).unwrap();
    let full = (0..10)
        .find(|number| {
            before
                .timetable
                .breaks
                .iter()
                .filter(|&other| other == number)
                .count()
                == 4
        })
        .unwrap();
    spec.rows += 1;
    spec.rules.push(Rule::FixedBreak(vec![(39, full)]));
    spec.rules.push(Rule::Stay(
        before
            .order
            .iter()
            .copied()
            .zip(before.timetable.breaks.iter().copied())
            .collect(),
    ));
    let after = try_with(&spec, |options| {
        options.start = Some(before.order.clone());
        options.start_breaks = Some(before.timetable.breaks.clone());
        options.work_limit = Some(5000);
    });
    assert_eq!(
        Rulebook(&spec).rank(&answer(&after.unwrap()))[..4],
        [0.0, 0.0, 0.0, 1.0]
    );
}
