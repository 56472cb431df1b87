//! Grows the most promising starts of a line side by side, a row at a time.
//!
//! No line is better than its start's promise, so a beam that has dropped no start that could gain is a proof.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::Chooser;
use super::scan::Scan;
use crate::model::class::mix;
use crate::model::take::{Amount, Merit};

/// Rules will cost the rows to come some of their worth, so starts are ranked with only this share of it.
const TRUST: f64 = 0.8;

/// A start of a line.
#[derive(Debug, Clone, Default)]
struct Start {
    /// The index in `Beam::steps` of the start that it extends, or once it is kept, its own.
    step: u32,
    row: u32,
    /// Its promise, with the worth that it is ranked by.
    rank: Merit,
    /// The worth that it has, and that it promises.
    worth: f64,
    promised: f64,
    /// A hash of its objects, in whatever order.
    set: u64,
    first_rank: u32,
    is_dropped: bool,
}

/// A row of a start that was kept, and the index of the step before it.
#[derive(Debug, Clone, Copy, Default)]
struct Step {
    row: u32,
    before: u32,
}

/// A start's rank and index. The worst is the greatest.
struct Ranked(Merit, usize);

struct Beam<'a, 'b> {
    chooser: &'b mut Chooser<'a>,
    width: usize,
    /// The first stands for the empty line.
    steps: Vec<Step>,
    /// The steps of the prefix as it stands, by length.
    path: Vec<u32>,
    /// The starts that are one row longer than those in hand. Neighbours share most rows.
    longer: Vec<Start>,
    /// Those of them that are not dropped, once they are as many as the width. It may hold some that are.
    by_rank: BinaryHeap<Ranked>,
    held: usize,
    /// By what a start shares with those that have the same future.
    by_future: HashMap<u64, usize>,
    has_dropped: bool,
    /// Under a time: the most value that a millisecond brings.
    best_rate: f64,
    /// Whether the order of its rows changes what a start will yet cost.
    pays_for_pairs: bool,
}

/// Returns whether no choice is better than the best.
pub(super) fn search(chooser: &mut Chooser, width: usize) -> bool {
    chooser.clear();
    let problem = chooser.problem;
    let rate = |&object: &u32| chooser.value_of(object) / problem.clock.duration(object) as f64;
    let timed = if chooser.is_timed() {
        &chooser.ranking[..]
    } else {
        &[]
    };
    let mut starts = vec![Start {
        promised: chooser.ideal.worth,
        ..Start::default()
    }];
    let mut beam = Beam {
        best_rate: timed.iter().map(rate).fold(0.0, f64::max),
        pays_for_pairs: problem.has_cost() && !problem.cost().counts_moves(),
        chooser,
        width,
        steps: vec![Step::default()],
        path: vec![0],
        longer: Vec::new(),
        by_rank: BinaryHeap::new(),
        held: 0,
        by_future: HashMap::default(),
        has_dropped: false,
    };
    let mut length = 0;
    while !starts.is_empty() {
        for start in &starts {
            if beam.chooser.is_spent() {
                return false;
            }
            beam.extend(start, length);
        }
        beam.keep_longer(&mut starts);
        length += 1;
    }
    !beam.has_dropped
}

impl Beam<'_, '_> {
    /// Makes the prefix that of a step, changing only the rows that differ.
    fn go_to(&mut self, mut step: u32, length: usize) {
        self.path.resize(length + 1, u32::MAX);
        let mut shared = length;
        while self.path[shared] != step {
            self.path[shared] = step;
            step = self.steps[step as usize].before;
            shared -= 1;
        }
        self.chooser.prefix.truncate(shared);
        for &step in &self.path[shared + 1..] {
            self.chooser.prefix.push(self.steps[step as usize].row);
        }
    }

    /// Sets its rank by its worths. False if it cannot gain, or the beam is full of better ones.
    #[inline]
    fn has_place_for(&mut self, start: &mut Start) -> bool {
        start.rank.worth = start.promised;
        if !self.chooser.would_gain(&start.rank) {
            return false;
        }
        start.rank.worth = start.worth + TRUST * (start.promised - start.worth);
        let worst = self.by_rank.peek();
        let is_dropped = worst.is_some_and(|worst| start.rank.compare_exactly(&worst.0).is_ge());
        self.has_dropped |= is_dropped;
        !is_dropped
    }

    fn extend(&mut self, start: &Start, length: usize) {
        self.go_to(start.step, length);
        let past = self.chooser.prefix.recent_past();
        let mut scan = Scan::new(start.first_rank, start.promised);
        let mut longer = start.clone();
        while let Some(row) = scan.next(self.chooser) {
            longer.row = row;
            longer.first_rank = scan.first_rank;
            longer.promised = scan.worth;
            longer.worth = start.worth + self.chooser.prefix.worth_of(row);
            if !self.has_place_for(&mut longer) {
                return;
            }
            let best = self.chooser.best.as_ref();
            let must_be_clean = best.is_some_and(|best| best.merit.shortfall.is_none());
            if !must_be_clean || self.chooser.prefix.is_clean_with(row) {
                self.try_longer(longer.clone(), past, must_be_clean);
            }
        }
        self.has_dropped |= scan.has_given_up();
    }

    /// It is yet without what its last row lacks and costs.
    #[inline]
    fn try_longer(&mut self, mut start: Start, past: Option<u64>, is_clean: bool) {
        let prefix = &mut self.chooser.prefix;
        let length = prefix.rows().len();
        let object = prefix.next_copy(start.row);
        if let Amount::Time(_) = prefix.amount {
            let room = prefix.room() - prefix.problem.clock.duration(object);
            let to_come = self.best_rate * room as f64 * prefix.discount(length + 1);
            // An endless rate, of a row that takes no time, bounds nothing.
            start.promised = start.promised.min(start.worth + to_come);
        }
        if !is_clean {
            prefix.add_shortfall(start.row, &mut start.rank);
        }
        prefix.add_cost(start.row, &mut start.rank);
        let is_full = prefix.amount == Amount::Rows(length + 1);
        if is_full || self.chooser.is_timed() {
            self.chooser.prefix.push(start.row);
            self.chooser.offer_prefix(&start.sum());
            self.chooser.prefix.truncate(length);
        }
        if !is_full && self.has_place_for(&mut start) {
            start.set ^= mix(1, object.into());
            let future = past.map(|past| mix(mix(start.set, past), object.into()));
            self.add(start, future);
        }
    }

    /// Of two starts with one future, only the better is kept.
    #[inline]
    fn add(&mut self, start: Start, future: Option<u64>) {
        self.chooser.prefix.effort += 2;
        let index = self.longer.len();
        if let Some(future) = future {
            let known = self.by_future.entry(future).or_insert(index);
            if let Some(twin) = self.longer.get_mut(*known).filter(|twin| !twin.is_dropped) {
                let [own, other] = [start.sum(), twin.sum()];
                if !self.pays_for_pairs || own.compare_before_cost(&other).is_ne() {
                    if !own.beats(&other) {
                        return;
                    }
                    twin.is_dropped = true;
                    self.held -= 1;
                }
            }
            *known = index;
        }
        self.longer.push(start);
        self.held += 1;
        if !self.by_rank.is_empty() {
            self.by_rank
                .push(Ranked(self.longer[index].rank.clone(), index));
        } else if self.held == self.width {
            let all = self.longer.iter().enumerate();
            self.by_rank
                .extend(all.map(|(index, each)| Ranked(each.rank.clone(), index)));
        }
        while let Some(&Ranked(_, worst)) = self.by_rank.peek()
            && (self.held > self.width || self.longer[worst].is_dropped)
        {
            self.by_rank.pop();
            if !self.longer[worst].is_dropped {
                self.longer[worst].is_dropped = true;
                self.held -= 1;
                self.has_dropped = true;
            }
        }
    }

    fn keep_longer(&mut self, starts: &mut Vec<Start>) {
        self.longer.retain(|start| !start.is_dropped);
        for start in &mut self.longer {
            self.steps.push(Step {
                row: start.row,
                before: start.step,
            });
            start.step = self.steps.len() as u32 - 1;
        }
        std::mem::swap(starts, &mut self.longer);
        self.longer.clear();
        self.by_rank.clear();
        self.by_future.clear();
        self.held = 0;
    }
}

impl Start {
    /// What its rows have brought.
    #[inline]
    fn sum(&self) -> Merit {
        Merit {
            worth: self.worth,
            ..self.rank.clone()
        }
    }
}

impl Ord for Ranked {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare_exactly(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Ranked {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}
