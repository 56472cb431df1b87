//! How a log differs from the one that it started from. Copies of a row are alike, so the fewest
//! changes are listed.

use std::collections::{BTreeMap, HashMap};

use super::words::some_of;
use super::{Problem, Timetable};

/// What became of one copy of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// It was not in the start.
    New,
    /// It is in another break.
    Moved,
    /// It was in the start, and is in no break now.
    Bumped,
}

impl ChangeKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Moved => "moved",
            Self::Bumped => "bumped",
        }
    }
}

/// One copy of a row that is not where the start had it. Promos are not listed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What became of it.
    pub kind: ChangeKind,
    /// The 0-based row, unless the problem no longer has it.
    pub row: Option<u32>,
    /// Its id.
    pub id: String,
    /// The 0-based break that it was in, if the problem still has that.
    pub from: Option<u32>,
    /// If not, what the start called that break.
    pub gone_break: String,
    /// The 0-based break that it is in now.
    pub to: Option<u32>,
    /// Whether it is bumped because it is no longer ordered.
    pub is_withdrawn: bool,
}

impl Change {
    /// The break that it was in, by its 1-based row or else as the start called it; blank if it is new.
    pub(crate) fn old_number(&self) -> String {
        self.from.map_or_else(
            || self.gone_break.clone(),
            |from| (u64::from(from) + 1).to_string(),
        )
    }

    /// A copy as the start has it, before more is known.
    pub(crate) fn booked(row: Option<u32>, from: Option<u32>) -> Self {
        Self {
            kind: ChangeKind::Bumped,
            row,
            id: String::new(),
            from,
            gone_break: String::new(),
            to: None,
            is_withdrawn: row.is_none(),
        }
    }
}

/// The changes to one row, from where its copies were and the breaks that they are in.
fn of_row(row: u32, before: Vec<Change>, mut after: Vec<u32>, left_out: usize) -> Vec<Change> {
    let mut counts = HashMap::<u32, usize>::new();
    for &number in &after {
        *counts.entry(number).or_default() += 1;
    }
    let mut take = |number: u32| {
        let count = counts.get_mut(&number).filter(|count| **count > 0);
        count.map(|count| *count -= 1).is_some()
    };
    let mut changes = before;
    changes.retain(|copy| !copy.from.is_some_and(&mut take));
    after.retain(|&number| take(number));
    let gone = changes.len();
    changes.resize(gone.max(after.len()), Change::booked(Some(row), None));
    for (index, change) in changes.iter_mut().enumerate() {
        change.to = after.get(index).copied();
        change.is_withdrawn = index >= after.len() + left_out;
        change.kind = match change.to {
            None => ChangeKind::Bumped,
            Some(_) if index < gone => ChangeKind::Moved,
            Some(_) => ChangeKind::New,
        };
    }
    changes
}

impl Problem {
    /// Adds to the timetable of an `order` how that differs from the copies that were `booked`.
    pub(crate) fn compare_logs(
        &self,
        booked: impl Iterator<Item = Change>,
        order: &[u32],
        timetable: &mut Timetable,
    ) {
        let mut rows = BTreeMap::<u32, (Vec<Change>, Vec<u32>, usize)>::new();
        let mut withdrawn = Vec::new();
        for copy in booked {
            match copy.row.filter(|&row| (row as usize) < self.rows()) {
                Some(row) => rows.entry(row).or_default().0.push(copy),
                None => withdrawn.push(Change {
                    row: None,
                    is_withdrawn: true,
                    ..copy
                }),
            }
        }
        for (&row, &number) in order.iter().zip(&timetable.breaks) {
            rows.entry(row).or_default().1.push(number);
        }
        for copy in &timetable.unplaced {
            rows.entry(copy.row).or_default().2 += 1;
        }
        let mut changes = Vec::new();
        for (row, (before, after, left_out)) in rows {
            if !self.is_filler(row) {
                let own = of_row(row, before, after, left_out).into_iter();
                changes.extend(own.map(|change| Change {
                    id: self.id(row),
                    ..change
                }));
            }
        }
        self.tell_why_bumped(&changes, timetable);
        changes.extend(withdrawn);
        timetable.changes = Some(changes);
    }

    fn tell_why_bumped(&self, changes: &[Change], timetable: &mut Timetable) {
        let mut arrivals = HashMap::<u32, Vec<&Change>>::new();
        for change in changes {
            if let Some(to) = change.to {
                arrivals.entry(to).or_default().push(change);
            }
        }
        let bumped = pair_with_left_out(changes, &timetable.unplaced);
        for (copy, change) in timetable.unplaced.iter_mut().zip(bumped) {
            let Some(change) = change else { continue };
            let place = change.from.and_then(|from| self.break_for(copy.row, from));
            let how = match (place, change.from.and_then(|from| arrivals.get(&from))) {
                (None, _) => format!("its break {:?} is gone", change.gone_break),
                (Some((start, true)), _) => format!("it did not air in the break at {start}"),
                (Some((start, _)), None) => {
                    format!("it has lost its place in the break at {start}")
                }
                (Some((start, _)), Some(others)) => {
                    let ids = others.iter().map(|other| format!("{:?}", other.id));
                    format!(
                        "{} bumped it from the break at {start}",
                        some_of(ids, " and ")
                    )
                }
            };
            copy.reason = match copy.reason.as_str() {
                "" => how.to_string(),
                reason => format!("{how}; now {reason}"),
            };
        }
    }

    /// When a break of a row's log starts, in words, and whether it is over.
    fn break_for(&self, row: u32, number: u32) -> Option<(String, bool)> {
        let (problem, number) = match &self.each {
            Some(each) => each.break_of_list(row, number)?,
            None => (self, number),
        };
        let breaks = problem.breaks.as_ref()?;
        let index = *breaks.index_of.get(number as usize)? as usize;
        Some((breaks.start_text(problem, index), breaks.is_over(index)))
    }
}

/// For each copy that is left out, the change by which it was bumped, if it was.
fn pair_with_left_out<'a>(
    changes: &'a [Change],
    unplaced: &[super::Unplaced],
) -> Vec<Option<&'a Change>> {
    let copies = unplaced.iter().map(|copy| (copy.row, None));
    pair(changes, copies)
}

/// For each `(row, break)`, a change that leads there, until none is left.
fn pair(
    changes: &[Change],
    copies: impl Iterator<Item = (u32, Option<u32>)>,
) -> Vec<Option<&Change>> {
    let mut waiting = HashMap::<_, Vec<&Change>>::new();
    for change in changes.iter().rev().filter(|change| !change.is_withdrawn) {
        waiting
            .entry((change.row, change.to))
            .or_default()
            .push(change);
    }
    let change_of = |(row, to)| waiting.get_mut(&(Some(row), to))?.pop();
    copies.map(change_of).collect()
}

impl Timetable {
    /// The change, if any, of each position of `order` and then of each copy that is left out.
    pub(crate) fn changes_by_line(&self, order: &[u32]) -> Vec<Option<&Change>> {
        let Some(changes) = &self.changes else {
            return Vec::new();
        };
        let placed = order.iter().zip(&self.breaks);
        let placed = pair(changes, placed.map(|(&row, &number)| (row, Some(number))));
        [placed, pair_with_left_out(changes, &self.unplaced)].concat()
    }
}
