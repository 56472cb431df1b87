//! Whether a row is still in the break in which it should stay: its *home*.
//!
//! Each copy of a row has a home of its own. But any copy may meet a pin, or be the one that goes
//! with another row. So the copies of such rows share their homes: as many stay in a break as have
//! their home there.

use std::collections::BTreeMap;

use super::Breaks;
use crate::model::{Problem, inverse};

impl Breaks {
    /// Whether `object` is at home in the break `index`, which also holds `others`.
    #[inline]
    pub fn stays(&self, problem: &Problem, object: u32, index: usize, others: &[u32]) -> bool {
        let has_home_here = |copy: &u32| self.wishes[*copy as usize].home == Some(index as u32);
        if !self.wishes[object as usize].shares_homes {
            return has_home_here(&object);
        }
        let copies = problem.objects_of(problem.row_of[object as usize]);
        let rivals = others
            .iter()
            .filter(|&&other| other != object && copies.contains(&other));
        rivals.count() < copies.clone().filter(has_home_here).count()
    }

    /// How many of the `rows` of the break `index` are at home.
    pub fn count_staying(&self, problem: &Problem, index: usize, rows: &[u32]) -> i64 {
        let stays = |&place: &usize| self.stays(problem, rows[place], index, &rows[..place]);
        (0..rows.len()).filter(stays).count() as i64
    }
}

impl super::Log<'_> {
    /// The break in which an object should be. If it shares homes: one that no other copy fills.
    #[inline]
    pub fn home_of(&self, object: u32) -> Option<usize> {
        let wishes = &self.breaks.wishes;
        if !wishes[object as usize].shares_homes {
            return wishes[object as usize].home.map(|home| home as usize);
        }
        let copies = self
            .problem
            .objects_of(self.problem.row_of[object as usize]);
        let homes = copies.filter_map(|copy| wishes[copy as usize].home);
        let candidates = self.break_of(object).into_iter().chain(homes);
        candidates
            .map(|index| index as usize)
            .find(|&index| self.stays(object, index))
    }

    /// Whether an object is, or would be, at home in the break `index`.
    #[inline]
    pub fn stays(&self, object: u32, index: usize) -> bool {
        self.breaks
            .stays(self.problem, object, index, self.rows(index))
    }
}

impl Breaks {
    /// Where an object stood among those that stay in the break `index`, if it is one.
    #[inline]
    pub fn old_place(&self, problem: &Problem, object: u32, index: usize) -> Option<u32> {
        let place_of = |copy: u32| {
            let wish = &self.wishes[copy as usize];
            (wish.home == Some(index as u32)).then_some(wish.old_place)
        };
        let shared = || {
            problem
                .objects_of(problem.row_of[object as usize])
                .find_map(place_of)
        };
        place_of(object).or_else(|| self.wishes[object as usize].shares_homes.then(shared)?)
    }

    /// How many pairs of the `rows` that stay in the break `index` are out of their old order.
    #[inline]
    pub fn count_reordered(&self, problem: &Problem, index: usize, rows: &[u32]) -> i64 {
        let places = rows
            .iter()
            .filter_map(|&object| self.old_place(problem, object, index));
        if places.clone().is_sorted() {
            return 0;
        }
        let places = Vec::from_iter(places);
        let later_ones = |(at, place): (usize, &u32)| {
            places[..at]
                .iter()
                .filter(|earlier| *earlier > place)
                .count()
        };
        places.iter().enumerate().map(later_ones).sum::<usize>() as i64
    }
}

impl Breaks {
    /// Under `fewest-moves`, a break that holds only its old rows in their old order is settled.
    pub fn is_unsettled(&self, problem: &Problem, index: usize, rows: &[u32]) -> bool {
        let has_changed = || {
            self.count_staying(problem, index, rows) < rows.len() as i64
                || self.count_reordered(problem, index, rows) > 0
        };
        !self.is_over(index) && (!self.is_replanned || has_changed())
    }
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
