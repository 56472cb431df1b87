//! Makes a random choice forget the greedy that found it, which favours rows of rare values late in the line.

use super::Chooser;

/// So many choices are drawn blindly. One that is as good as the best is exactly uniform.
const BLIND_DRAWS: usize = 30;
/// Otherwise each position gets about so many changes, as far as the work goes.
const CHANGES_PER_ROW: usize = 60;

/// For a number of rows without values. Every change is as likely as its reverse.
pub(super) fn mix(chooser: &mut Chooser) {
    let Some(mut held) = chooser.best.clone() else {
        return;
    };
    chooser.clear();
    let count = held.rows.len();
    let mut rows = chooser.problem.given_order();
    let is_as_good = |chooser: &mut Chooser, rows: &[u32]| {
        let merit = chooser.judge(&rows[..count], Some(&held.merit));
        merit.is_some_and(|merit| !held.merit.beats(&merit))
    };
    let mut is_drawn = false;
    for _ in 0..BLIND_DRAWS {
        for index in 0..count {
            let other = index + chooser.rng.below(rows.len() - index);
            rows.swap(index, other);
        }
        is_drawn = is_as_good(chooser, &rows);
        if is_drawn || chooser.is_spent() {
            break;
        }
    }
    if !is_drawn {
        rows = with_the_rest(chooser, &held.rows);
        for _ in 0..CHANGES_PER_ROW * count {
            let taken = chooser.rng.below(count);
            let among = [count, rows.len()][chooser.rng.below(2)];
            let other = chooser.rng.below(among);
            rows.swap(taken, other);
            if !is_as_good(chooser, &rows) {
                rows.swap(taken, other);
            }
            if chooser.is_spent() {
                break;
            }
        }
    }
    rows.truncate(count);
    held.rows = rows;
    chooser.best = Some(held);
}

/// `taken`, and then a row for each copy that is not.
fn with_the_rest(chooser: &mut Chooser, taken: &[u32]) -> Vec<u32> {
    chooser.judge(taken, None);
    let objects = chooser.problem.open_objects();
    let rest = objects.filter(|&object| object >= chooser.prefix.next_copy(chooser.row_of(object)));
    let rest = rest.map(|object| chooser.row_of(object));
    taken.iter().copied().chain(rest).collect()
}
