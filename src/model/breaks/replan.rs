//! What is settled in a log under `fewest-moves`, and whether the rows that stay keep their order.

use std::collections::BTreeMap;

use super::Breaks;
use crate::model::{Problem, inverse};

/// Several ways to match a break's copies are followed at once: this, over the square of its rows.
const MATCHING_WORK: usize = 2048;

impl Breaks {
    #[inline]
    fn old_place(&self, object: u32, index: usize) -> Option<u32> {
        let wish = &self.wishes[object as usize];
        (wish.home == Some(index as u32)).then_some(wish.old_place)
    }

    /// For each of the `rows` of the break `index` that stays there: where it stood among those.
    /// Copies that share homes are alike, so they are matched in the way that keeps most order.
    pub fn old_places(&self, problem: &Problem, index: usize, rows: &[u32]) -> Vec<Option<u32>> {
        let width = (MATCHING_WORK / rows.len().max(1).pow(2)).max(1);
        let mut matches = vec![Vec::with_capacity(rows.len())];
        for (at, &object) in rows.iter().enumerate() {
            if !self.wishes[object as usize].shares_homes {
                let place = self.old_place(object, index);
                matches.iter_mut().for_each(|places| places.push(place));
                continue;
            }
            let copies = problem.objects_of(problem.row_of[object as usize]);
            let has_later_copy = rows[at + 1..].iter().any(|other| copies.contains(other));
            let homes = Vec::from_iter(copies.filter_map(|copy| self.old_place(copy, index)));
            let mut longer = Vec::new();
            for places in &matches {
                let homes = homes.iter().copied().map(Some);
                let mut choices = Vec::from_iter(homes.filter(|home| !places.contains(home)));
                if choices.is_empty() || has_later_copy {
                    choices.push(None);
                }
                let with = |&choice| [places.as_slice(), &[choice]].concat();
                longer.extend(choices.iter().take(width).map(with));
            }
            longer.sort_by_cached_key(|places| change_of(places));
            longer.truncate(width);
            matches = longer;
        }
        let kindest = matches.into_iter().min_by_key(|places| change_of(places));
        kindest.unwrap_or_default()
    }

    /// How many pairs of the `rows` that stay in the break `index` are out of their old order.
    #[inline]
    pub fn count_reordered(&self, problem: &Problem, index: usize, rows: &[u32]) -> i64 {
        let shares_homes = |&object: &u32| self.wishes[object as usize].shares_homes;
        if rows.iter().any(shares_homes) {
            return change_of(&self.old_places(problem, index, rows)).1;
        }
        pairs_out_of_order(rows.iter().filter_map(|&row| self.old_place(row, index)))
    }

    /// Under `fewest-moves`, a break that holds only its old rows in their old order is settled.
    pub fn is_unsettled(&self, problem: &Problem, index: usize, rows: &[u32]) -> bool {
        let has_changed = || {
            self.count_staying(problem, index, rows) < rows.len() as i64
                || self.count_reordered(problem, index, rows) > 0
        };
        !self.is_over(index) && (!self.is_replanned || has_changed())
    }
}

/// How many rows have no old place, and how many pairs of the others are out of order.
fn change_of(places: &[Option<u32>]) -> (usize, i64) {
    let new = places.iter().filter(|place| place.is_none()).count();
    (new, pairs_out_of_order(places.iter().flatten().copied()))
}

#[inline]
fn pairs_out_of_order(places: impl Iterator<Item = u32> + Clone) -> i64 {
    if places.clone().is_sorted() {
        return 0;
    }
    let places = Vec::from_iter(places);
    let passed = |(at, place): (usize, &u32)| {
        let earlier = places[..at].iter();
        earlier.filter(|earlier| *earlier > place).count()
    };
    places.iter().enumerate().map(passed).sum::<usize>() as i64
}

impl Problem {
    /// How many rows a search has to find breaks for: under `fewest-moves`, those with no home that they may go in.
    pub(crate) fn rows_to_place(&self) -> usize {
        let Some(breaks) = self.breaks.as_ref().filter(|breaks| breaks.is_replanned) else {
            return self.len() - self.aired.len();
        };
        let has_home = |&object: &u32| {
            let home = breaks.wishes[object as usize].home;
            home.is_some_and(|home| breaks.may_take(home as usize, object))
        };
        self.open_objects()
            .filter(|object| !has_home(object))
            .count()
    }

    /// Whether the cost can change no break of a log.
    pub(crate) fn is_settled(&self, line: &[u32]) -> bool {
        let breaks = self.log_breaks();
        let mut rows = self.split_log(line).take(breaks.len()).enumerate();
        !rows.any(|(index, rows)| breaks.is_unsettled(self, index, rows))
    }

    /// Whether most rows that have not aired can stay where they are.
    pub(crate) fn is_small_change(&self) -> bool {
        2 * self.rows_to_place() < self.len() - self.aired.len()
    }

    pub(crate) fn is_replanned(&self) -> bool {
        self.breaks
            .as_ref()
            .is_some_and(|breaks| breaks.is_replanned)
    }

    /// Renumbers the copies of each row in a log, so that as many as can be are at home.
    pub(crate) fn match_homes(&self, line: &mut [u32]) {
        let wishes = &self.log_breaks().wishes;
        let placed_until = line.len() - self.pool_of(line).len();
        // By row and break: where a stray stands, and the strays whose home that is.
        let mut standing = BTreeMap::<(u32, u32), Vec<usize>>::new();
        let mut strays = Vec::new();
        let mut index = 0;
        for (at, &entry) in line[..placed_until].iter().enumerate().skip(self.history) {
            match wishes.get(entry as usize) {
                None => index += 1,
                Some(wish) if wish.home == Some(index) || wish.shares_homes => {}
                Some(_) if self.has_aired(entry) => {}
                Some(_) => {
                    standing
                        .entry((self.row_of[entry as usize], index))
                        .or_default()
                        .push(at);
                    strays.push(entry);
                }
            }
        }
        let mut at_of = inverse(line);
        for stray in strays {
            let home = wishes[stray as usize].home;
            let key = home.map(|home| (self.row_of[stray as usize], home));
            if let Some(at) = key.and_then(|key| standing.get_mut(&key)?.pop()) {
                let from = at_of[stray as usize];
                at_of.swap(stray as usize, line[at] as usize);
                line.swap(at, from as usize);
            }
        }
    }
}
