//! What the methods of choosing share: the rows by rank, the best choice so far, and the count of work.

use crate::model::take::{Amount, Merit, Prefix};
use crate::model::{Cost, Problem};
use crate::search::rng::Rng;

/// Looking at so many rows takes about as long as a visit to a block.
const EFFORT_PER_VISIT: u64 = 400;
const EFFORT_BETWEEN_LOOKS: u64 = 2000;

#[derive(Debug, Clone)]
pub(super) struct Choice {
    pub rows: Vec<u32>,
    pub merit: Merit,
    /// The name of the method that found it.
    pub method: &'static str,
}

pub(super) struct Chooser<'a> {
    pub problem: &'a Problem,
    pub prefix: Prefix<'a>,
    /// The objects by falling value. Copies of a row follow each other.
    pub ranking: Vec<u32>,
    /// Whether the seed has decided between rows of one value.
    pub is_shuffled: bool,
    /// No choice is better.
    pub ideal: Merit,
    pub best: Option<Choice>,
    pub method: &'static str,
    pub rng: Rng,
    /// The merit of each start of the rows that were last judged, the empty one first.
    sums: Vec<Merit>,
    halted: &'a dyn Fn() -> bool,
    is_halted: bool,
    next_look: u64,
    /// The effort at which the step under way must end.
    effort_end: u64,
}

impl<'a> Chooser<'a> {
    pub fn new(problem: &'a Problem, seed: u64, halted: &'a dyn Fn() -> bool) -> Self {
        let mut chooser = Self {
            problem,
            prefix: Prefix::new(problem),
            ranking: Vec::new(),
            // Scores, or else the order given, are a ranking already.
            is_shuffled: match problem.cost() {
                Cost::Chance => true,
                Cost::Moves => false,
                Cost::Pairs(_) | Cost::Rests => problem.has_cost() && problem.values().is_empty(),
            },
            ideal: Merit::default(),
            best: None,
            method: "greedy",
            rng: Rng::new(seed, 0),
            sums: Vec::new(),
            halted,
            is_halted: false,
            next_look: 0,
            effort_end: u64::MAX,
        };
        let mut rows = Vec::from_iter(0..problem.rows() as u32);
        if chooser.is_shuffled {
            chooser.rng.shuffle(&mut rows);
        }
        let objects = rows.into_iter().flat_map(|row| problem.objects_of(row));
        chooser.ranking = chooser.by_value(objects.collect());
        let worths = chooser.ranking.iter().take(chooser.prefix.most_rows());
        let worths = worths
            .enumerate()
            .map(|(index, &object)| chooser.value_of(object) * chooser.prefix.discount(index));
        let must_be_taken = !chooser.is_timed();
        chooser.ideal.worth = worths.filter(|&worth| must_be_taken || worth > 0.0).sum();
        chooser
    }

    pub fn is_timed(&self) -> bool {
        matches!(self.prefix.amount, Amount::Time(_))
    }

    #[inline]
    pub fn row_of(&self, object: u32) -> u32 {
        self.problem.row_of[object as usize]
    }

    #[inline]
    pub fn value_of(&self, object: u32) -> f64 {
        self.prefix.value_of(self.row_of(object))
    }

    /// Those of one value keep their sequence.
    pub fn by_value(&self, mut objects: Vec<u32>) -> Vec<u32> {
        if !self.problem.values().is_empty() {
            objects.sort_by(|&a, &b| self.value_of(b).total_cmp(&self.value_of(a)));
        }
        objects
    }

    /// `sum` with all that a row brings if it comes next.
    #[inline]
    pub fn sum_with(&mut self, sum: &Merit, row: u32) -> Merit {
        let prefix = &mut self.prefix;
        let mut sum = sum.clone();
        sum.worth += prefix.worth_of(row);
        prefix.add_shortfall(row, &mut sum);
        prefix.add_cost(row, &mut sum);
        sum
    }

    /// Empties the prefix, for a method that adds rows to it by itself or that begins to `judge`.
    pub fn clear(&mut self) {
        self.prefix.truncate(0);
        self.sums.clear();
    }

    /// The merit of a whole choice. `None` if it breaks a hard rule, or more soft ones than `rival`.
    pub fn judge(&mut self, rows: &[u32], rival: Option<&Merit>) -> Option<Merit> {
        let pairs = self.prefix.rows().iter().zip(rows);
        let known = self.sums.len().saturating_sub(1);
        let shared = pairs.take(known).take_while(|(a, b)| a == b).count();
        self.prefix.truncate(shared);
        self.sums.resize(shared + 1, Merit::default());
        self.prefix.effort += 1 + rows.len() as u64 / 8;
        let mut sum = self.sums[shared].clone();
        for &row in &rows[shared..] {
            if !self.prefix.allows(row) {
                return None;
            }
            sum = self.sum_with(&sum, row);
            if rival.is_some_and(|rival| sum.shortfall.compare(&rival.shortfall).is_gt()) {
                return None;
            }
            self.prefix.push(row);
            self.sums.push(sum.clone());
        }
        self.prefix.merit_as_whole(&sum)
    }

    /// Keeps `rows` if they are the best yet.
    pub fn offer(&mut self, rows: &[u32]) {
        self.clear();
        if self.judge(rows, None).is_some() {
            self.offer_prefix(&self.sums[rows.len()].clone());
        }
    }

    /// The same for the prefix as it stands, whose rows have brought `sum`.
    pub fn offer_prefix(&mut self, sum: &Merit) {
        let merit = self.prefix.merit_as_whole(sum);
        if let Some(merit) = merit.filter(|merit| self.would_gain(merit)) {
            self.best = Some(Choice {
                rows: self.prefix.rows().to_vec(),
                merit,
                method: self.method,
            });
        }
    }

    #[inline]
    pub fn would_gain(&self, merit: &Merit) -> bool {
        self.best
            .as_ref()
            .is_none_or(|best| merit.beats(&best.merit))
    }

    pub fn is_ideal(&self) -> bool {
        !self.would_gain(&self.ideal)
    }

    pub fn is_clean(&self) -> bool {
        self.best
            .as_ref()
            .is_some_and(|best| best.merit.shortfall.is_none())
    }
}

/// The count of work.
impl Chooser<'_> {
    /// In visits, rounded up.
    pub fn work(&self) -> u64 {
        self.prefix.effort.div_ceil(EFFORT_PER_VISIT)
    }

    pub fn set_work(&mut self, visits: u64) {
        self.prefix.effort = visits.saturating_mul(EFFORT_PER_VISIT);
        self.next_look = 0;
    }

    /// The next step goes on until the work is `visits`.
    pub fn allow_until(&mut self, visits: u64) {
        self.effort_end = visits.saturating_mul(EFFORT_PER_VISIT);
    }

    #[inline]
    pub fn is_halted(&mut self) -> bool {
        if self.prefix.effort >= self.next_look {
            self.next_look = self.prefix.effort + EFFORT_BETWEEN_LOOKS;
            self.is_halted = (self.halted)();
        }
        self.is_halted
    }

    #[inline]
    pub fn is_spent(&mut self) -> bool {
        self.prefix.effort > self.effort_end || self.is_halted()
    }
}
