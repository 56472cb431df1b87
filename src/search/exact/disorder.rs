//! The pairs that are out of the order given, for a search that fills the free positions from the left.

use super::subproblem::Subproblem;
use crate::model::Problem;
use crate::search::kernel::bits;

pub(super) struct Disorder {
    /// For each object, the set of those from earlier rows.
    earlier: Vec<u32>,
    /// `[object][slot]`: the pinned rows with which it is out of order there.
    with_pins: Vec<Vec<u64>>,
}

impl Disorder {
    pub fn new(problem: &Problem, subproblem: &Subproblem) -> Self {
        let row = |object: u32| problem.row_of[object as usize];
        let objects = &subproblem.objects;
        let earlier = |&object: &u32| {
            let indices = (0..objects.len()).filter(|&other| row(objects[other]) < row(object));
            indices.fold(0, |set, index| set | 1 << index)
        };
        let with_pins = |object: u32, position: u32| {
            let pins = problem.fixed[problem.history..].iter();
            let is_inverted =
                |&&(at, pinned): &&(u32, u32)| at.cmp(&position) == row(object).cmp(&row(pinned));
            pins.filter(is_inverted).count() as u64
        };
        let in_each_slot = |&object: &u32| {
            let positions = subproblem.positions.iter();
            positions
                .map(|&position| with_pins(object, position))
                .collect()
        };
        Self {
            earlier: objects.iter().map(earlier).collect(),
            with_pins: objects.iter().map(in_each_slot).collect(),
        }
    }

    /// What an object adds in a slot, with the set of objects `later` still to come.
    pub fn added(&self, object: usize, slot: usize, later: u32) -> u64 {
        u64::from((self.earlier[object] & later).count_ones()) + self.with_pins[object][slot]
    }

    pub fn total(&self, slot_of: &[usize]) -> u64 {
        let of_object = |(object, &slot): (usize, &usize)| {
            let later = bits(self.earlier[object]).filter(|&other| slot_of[other] > slot);
            later.count() as u64 + self.with_pins[object][slot]
        };
        slot_of.iter().enumerate().map(of_object).sum()
    }
}
