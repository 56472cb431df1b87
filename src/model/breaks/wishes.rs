//! What is asked of each row of a log, and what it is worth.

use std::ops::Range;

use super::booked::Claim;
use super::{Breaks, Loss};

use crate::model::rules::Place;
use crate::model::{InputError, Problem, Spec};

/// Of each row, if none are given.
pub(super) const USUAL_VALUE: f64 = 1.0;
/// A row of no value weighs this share of the least value, so that it is tried where there is room.
const WORTHLESS: f64 = 1e-6;
/// What a claim weighs, in pins. It outranks a pin and a fixed break together.
const DISPLACED: f64 = 4.0;
const STANDING: f64 = 16.0;

/// What is asked of one object.
#[derive(Debug, Clone)]
pub(crate) struct Wish {
    pub value: f64,
    /// The same in the problem's unit.
    units: i128,
    is_pinned: bool,
    pub(super) claim: Claim,
    /// Its loss as one rough number. That steers the search, and never decides between logs.
    pub weight: f64,
    pub place: Option<Place>,
    pub fixed: Option<u32>,
    /// The break in which it should stay.
    pub(in crate::model) home: Option<u32>,
    /// Of two rows with one home, the earlier there has the lower.
    pub(in crate::model) old_place: u32,
    /// Whether its home may be filled by any copy of its row.
    pub(super) shares_homes: bool,
    /// A number that objects share if they ask the same of their breaks.
    pub demands: u32,
    /// Its part of the lists of breaks that rows may go in.
    pub(super) choices: Range<u32>,
    /// From the first of those breaks to the last.
    pub breaks: Range<u32>,
}

impl Wish {
    /// If it is left out.
    #[inline]
    pub fn loss(&self) -> Loss {
        Loss {
            standing: i64::from(self.claim == Claim::Standing),
            displaced: i128::from(self.claim == Claim::Displaced) * self.units.max(1),
            required: i64::from(self.fixed.is_some()) + i64::from(self.is_pinned),
            value: self.units,
            free: i64::from(self.units == 0),
            ..Loss::default()
        }
    }

    pub fn has_home(&self) -> bool {
        self.home.is_some()
    }
}

impl Breaks {
    pub fn has_claims(&self) -> bool {
        self.wishes.iter().any(|wish| wish.claim != Claim::None)
    }

    pub fn has_required_rows(&self) -> bool {
        self.wishes.iter().any(|wish| wish.loss().required > 0)
    }

    pub fn has_homes(&self) -> bool {
        self.wishes.iter().any(Wish::has_home)
    }

    /// Whether some row has a place of its own in its break.
    pub fn has_places(&self) -> bool {
        self.wishes.iter().any(|wish| wish.place.is_some())
    }

    pub(super) fn set_wishes(&mut self, problem: &Problem, spec: &Spec) -> Result<(), InputError> {
        self.wishes = self.plain_wishes(problem, &spec.values);
        for &(object, _) in &problem.pins {
            self.wishes[object as usize].is_pinned = true;
        }
        for (index, rule) in spec.rules.iter().enumerate() {
            rule.meaning()
                .add_wishes(problem, self)
                .map_err(|(row, message)| {
                    let message = format!("{rule}: {:?} {message}", problem.id(row));
                    InputError::new(format!("rules[{index}]"), message)
                })?;
        }
        let is_tied_copy = |&row: &u32| {
            let copies = problem.objects_of(row);
            copies.len() > 1 && problem.ties.unit(&copies.start).len() > 1
        };
        let tied = (0..problem.rows() as u32).filter(is_tied_copy);
        for row in tied.chain(problem.rows_pinned_by_a_copy()) {
            for object in problem.objects_of(row) {
                self.wishes[object as usize].shares_homes = true;
            }
        }
        self.weigh(problem.history);
        Ok(())
    }

    /// With only their values.
    fn plain_wishes(&self, problem: &Problem, values: &[f64]) -> Vec<Wish> {
        let units: Vec<i128> = values.iter().map(|&value| self.unit.count(value)).collect();
        // History has no value, and the unit may be too small to count another in.
        let usual_units = if values.is_empty() {
            self.unit.count(USUAL_VALUE)
        } else {
            0
        };
        let wish = |object: u32| {
            let row = problem.row_of[object as usize] as usize;
            Wish {
                value: values.get(row).copied().unwrap_or(USUAL_VALUE),
                units: units.get(row).copied().unwrap_or(usual_units),
                is_pinned: false,
                weight: 0.0,
                place: None,
                fixed: None,
                home: None,
                old_place: 0,
                claim: Claim::None,
                shares_homes: false,
                demands: 0,
                choices: 0..0,
                breaks: 0..0,
            }
        };
        (0..problem.objects() as u32).map(wish).collect()
    }

    /// One for each copy of the row that has not aired.
    pub(in crate::model) fn wishes_of(&mut self, problem: &Problem, row: u32) -> &mut [Wish] {
        let copies = problem.open_copies(row);
        &mut self.wishes[copies.start as usize..copies.end as usize]
    }

    pub(super) fn weigh(&mut self, history: usize) {
        let values = self.wishes[history..].iter().map(|wish| wish.value);
        let above_all = values.clone().sum::<f64>() + 1.0;
        let least = values.filter(|&value| value > 0.0).fold(1.0, f64::min);
        for wish in &mut self.wishes {
            let claim = match wish.claim {
                Claim::None => 0.0,
                Claim::Displaced => DISPLACED,
                Claim::Standing => STANDING,
            };
            let pins = claim + wish.loss().required as f64;
            wish.weight = wish.value.max(WORTHLESS * least) + pins * above_all;
        }
    }
}
