//! Whether a row is still in the break in which it should stay: its *home*.
//!
//! Each copy of a row has a home of its own. But any copy may meet a pin, or be the one that goes
//! with another row. So the copies of such rows share their homes: as many stay in a break as have
//! their home there.

use super::Breaks;
use crate::interrupt;
use crate::model::Problem;

impl Breaks {
    /// Whether `object` is at home in the break `index`, which also holds `others`.
    #[inline]
    pub fn stays(&self, problem: &Problem, object: u32, index: usize, others: &[u32]) -> bool {
        let has_home_here = |copy: &u32| self.wishes[*copy as usize].home == Some(index as u32);
        if !self.wishes[object as usize].shares_homes {
            return has_home_here(&object);
        }
        let copies = problem.objects_of(problem.row_of[object as usize]);
        interrupt::heed(others.len() + copies.len());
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
