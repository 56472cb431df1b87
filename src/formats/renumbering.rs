//! Where a log names breaks by their rows, one that is cancelled renumbers all after it. The log's times show that.

use std::collections::{BTreeMap, HashSet};

use super::Notes;
use super::spots::Spot;
use crate::columns::BreakNames;

/// From 0, as the problem's are.
fn old_number(spot: &Spot) -> Option<i64> {
    Some(i64::from(spot.was.parse::<u32>().ok()?) - 1)
}

/// One of the log's breaks.
struct OldBreak {
    /// That of its first row.
    start: i64,
    /// The break that starts just then.
    twin: Option<u32>,
}

fn old_breaks(breaks: &BreakNames, spots: &[Spot]) -> BTreeMap<i64, OldBreak> {
    let mut all = BTreeMap::new();
    for spot in spots {
        if let Some((old, start)) = old_number(spot).zip(spot.start) {
            all.entry(old).or_insert_with(|| {
                let starting = breaks.starting_at(spot.row.clone().ok(), start);
                let twin = starting.min_by_key(|&number| (i64::from(number) - old).abs());
                OldBreak { start, twin }
            });
        }
    }
    all
}

/// Gives each of the `spots` of the log `name` the number that its break has now.
pub(super) fn follow(breaks: &BreakNames, spots: &mut [Spot], name: &str, notes: &mut Notes) {
    let old_breaks = old_breaks(breaks, spots);
    let shift_of = |(&old, each): (&i64, &OldBreak)| Some((old, i64::from(each.twin?) - old));
    let shifts = BTreeMap::from_iter(old_breaks.iter().filter_map(shift_of));
    let taken = HashSet::<u32>::from_iter(old_breaks.values().filter_map(|each| each.twin));
    let is_free = |number: &u32| !taken.contains(number) && !breaks.name(*number).is_empty();
    if shifts.values().any(|&shift| shift != 0) {
        notes.push(format!(
            "{name}: the breaks are in other rows than when it was written, so they were found by their times"
        ));
    }
    let mut first_guess = None;
    for spot in spots {
        let Some(old) = old_number(spot) else {
            continue;
        };
        let own = old_breaks.get(&old);
        let before = shifts.range(..old).next_back().map_or(0, |each| *each.1);
        let after = shifts.range(old..).next().map_or(before, |each| *each.1);
        let shifted = |shift: i64| u32::try_from(old + shift).ok().filter(is_free);
        let is_near = |&number: &u32| own.is_some_and(|own| breaks.is_near(number, own.start));
        let near = || {
            [before, after]
                .into_iter()
                .filter_map(shifted)
                .find(is_near)
        };
        let known = own.and_then(|own| own.twin).or_else(near);
        // Where no row was added or removed around it, it was shifted in time.
        let guessed = shifted(before).filter(|_| known.is_none() && before == after);
        first_guess = first_guess.or(own.zip(guessed));
        match known.or(guessed) {
            Some(number) => spot.number = Ok(number),
            None if spot.number.is_err() => {}
            None => {
                spot.number = Err(format!(
                    "its break {} is gone from the breaks file",
                    spot.was
                ))
            }
        }
    }
    notes.extend(first_guess.map(|(old, number)| {
        format!(
            "{name}: no break is at {} any more, so it is taken to be the one in row {}; \
             to tell a shifted break from a cancelled one, give the breaks ids",
            breaks.calendar.text(old.start),
            number + 1
        )
    }));
}
