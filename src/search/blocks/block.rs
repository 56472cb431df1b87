//! What one visit works on.

use crate::search::kernel::{BLOCK, LANES, Row};

pub(super) const NOBODY: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Occupant {
    pub object: u32,
    pub member: u32,
    pub class: f32,
}

/// The slots of one visit and their occupants, by lane.
#[derive(Debug, Default)]
pub(super) struct Block {
    pub size: usize,
    pub places: Row,
    pub cells: [u32; LANES],
    pub members: [u32; LANES],
    pub occupants: [Occupant; LANES],
    pub slots: [u32; BLOCK],
}

impl Block {
    #[inline(always)]
    pub fn objects(&self) -> impl Iterator<Item = u32> {
        self.occupants[..self.size]
            .iter()
            .map(|occupant| occupant.object)
    }
}
