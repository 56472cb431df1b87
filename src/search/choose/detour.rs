//! Tries another row at each position in turn, and lets the greedy go on from there.

use super::Chooser;
use super::scan::Scan;
use crate::model::take::{Amount, Merit};

/// A start of a line.
#[derive(Default, Clone)]
struct Start {
    promise: Merit,
    worth: f64,
    first_rank: u32,
}

/// For a number of rows. The other row is the best but so many that are `skipped`.
pub(super) fn improve(chooser: &mut Chooser, skipped: usize) {
    chooser.clear();
    let mut start = Start {
        promise: chooser.ideal.clone(),
        ..Start::default()
    };
    let row_at = |chooser: &Chooser, index: usize| chooser.best.as_ref()?.rows.get(index).copied();
    let mut length = 0;
    while let Some(usual) = row_at(chooser, length).filter(|_| !chooser.is_spent()) {
        let mut detour = start.clone();
        if add_first_fit(chooser, &mut detour, Some(usual), skipped) {
            finish(chooser, &mut detour);
        }
        chooser.prefix.truncate(length);
        // The detour may have become the best.
        let usual = row_at(chooser, length);
        let mut scan = Scan::new(start.first_rank, start.promise.worth);
        let Some(row) = std::iter::from_fn(|| scan.next(chooser)).find(|&row| Some(row) == usual)
        else {
            return;
        };
        chooser.prefix.add_shortfall(row, &mut start.promise);
        add(chooser, &mut start, &scan, row);
        length += 1;
    }
}

fn finish(chooser: &mut Chooser, start: &mut Start) {
    while chooser.prefix.amount != Amount::Rows(chooser.prefix.rows().len()) {
        if !add_first_fit(chooser, start, None, 0) || chooser.is_spent() {
            return;
        }
    }
    chooser.offer_prefix(&Merit {
        worth: start.worth,
        ..start.promise.clone()
    });
}

/// Adds the best row but `usual` that breaks no rule, after so many such are `skipped`. False if none promises a gain.
#[inline]
fn add_first_fit(
    chooser: &mut Chooser,
    start: &mut Start,
    usual: Option<u32>,
    mut skipped: usize,
) -> bool {
    let mut scan = Scan::new(start.first_rank, start.promise.worth);
    while let Some(row) = scan.next(chooser) {
        start.promise.worth = scan.worth;
        if !chooser.would_gain(&start.promise) {
            break;
        } else if Some(row) == usual || !chooser.prefix.is_clean_with(row) {
            continue;
        } else if skipped == 0 {
            add(chooser, start, &scan, row);
            return true;
        }
        skipped -= 1;
    }
    false
}

#[inline]
fn add(chooser: &mut Chooser, start: &mut Start, scan: &Scan, row: u32) {
    let prefix = &mut chooser.prefix;
    start.promise.worth = scan.worth;
    start.first_rank = scan.first_rank;
    start.worth += prefix.worth_of(row);
    prefix.add_cost(row, &mut start.promise);
    prefix.push(row);
}
