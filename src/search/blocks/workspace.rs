//! A region as the annealer holds it, and one visit to a block of it.

use std::collections::VecDeque;
use std::ops::Range;

use super::block::{Block, NOBODY, Occupant};
use super::block_judge::BlockJudge;
use super::fields::Fields;
use super::outside::Outside;
use super::partners::Partners;
use super::shapes::Shapes;
use super::tables::Piece;
use super::tile::{Arrangement, Tile};
use super::tuning::Tuning;
use crate::search::kernel::{BLOCK, LANES, Lanes, Row, bits};
use crate::search::moves::Judge;
use crate::search::rng::Rng;
use crate::search::tasks::{Heat, Snapshot, TaskProblem};

/// A group with fewer members than this at hand does not fill a block well enough.
const FEWEST_KIN: usize = BLOCK / 2;
/// From this many slots, a graph's lists no longer fit in the nearer caches.
const FETCH_AHEAD: usize = 100_000;
/// Idle lanes sit far off the line, where they coincide with no source.
const IDLE_PLACE: f32 = -1e8;

/// A position whose occupant may change.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
struct Slot {
    place: f32,
    cell: u32,
    occupant: Occupant,
}

/// Memory that the regions of a task use in turn.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    pieces: Vec<Piece>,
    /// The object in each cell as the region was found, and `NOBODY` in the padding.
    cells: Vec<u32>,
    slots: Vec<Slot>,
    /// For each member, its index in `slots`, or `NOBODY` if it is pinned.
    slot_of_member: Vec<u32>,
    tuning: Tuning,
    partners: Partners,
    /// One for each layer, or none if the problem has no groups.
    fields: Vec<Fields>,
    outside: Outside,
    tiles: Vec<Tile>,
    block: Block,
    arrangement: Arrangement,
    /// The slots of the next blocks of a large graph, whose memory is being fetched ahead.
    upcoming: VecDeque<[u32; BLOCK]>,
}

impl Workspace {
    pub fn new(snapshot: &Snapshot) -> Self {
        let TaskProblem {
            problem, layers, ..
        } = &*snapshot.task_problem;
        let mut workspace = Self {
            tuning: Tuning::of(problem),
            partners: Partners::new(snapshot),
            ..Self::default()
        };
        if !problem.groups.is_empty() {
            workspace.fields.resize_with(layers.len(), Fields::default);
        }
        workspace
            .tiles
            .resize_with(workspace.fields.len().max(1), Tile::default);
        workspace
    }

    /// Sets itself up for a region. Returns the shapes of its blocks.
    #[inline(always)]
    pub fn move_in<V: Lanes>(&mut self, snapshot: &Snapshot, region: &[Range<u32>]) -> Shapes {
        self.pieces = Piece::lay_out(region);
        self.list_slots(snapshot);
        self.outside = Outside::new(region);
        for (fields, layer) in self.fields.iter_mut().zip(&snapshot.task_problem.layers) {
            fields.build::<V>(
                snapshot,
                layer,
                &self.pieces,
                &self.cells,
                &mut self.outside,
            );
        }
        Shapes::new(self.slots.len(), self.tuning.odds, !self.fields.is_empty())
    }

    /// Adds the region's objects as they now stand.
    pub fn move_out(&mut self, objects: &mut Vec<u32>) {
        for slot in &self.slots {
            self.cells[slot.cell as usize] = slot.occupant.object;
        }
        for piece in &self.pieces {
            objects.extend(&self.cells[piece.first_cell..][..piece.len]);
        }
    }

    fn list_slots(&mut self, snapshot: &Snapshot) {
        let pieces = &self.pieces;
        let mut cells = vec![NOBODY; pieces.last().map_or(0, |piece| piece.rows().end * LANES)];
        self.slot_of_member.clone_from(&cells);
        self.slots.clear();
        self.upcoming.clear();
        let classes = snapshot.task_problem.classes();
        for piece in pieces {
            for (cell, position) in (piece.first_cell..)
                .zip(piece.start as usize..)
                .take(piece.len)
            {
                let object = snapshot.line[position];
                cells[cell] = object;
                if snapshot.task_problem.free[position] {
                    self.slot_of_member[cell] = self.slots.len() as u32;
                    let occupant = Occupant {
                        object,
                        member: cell as u32,
                        class: classes[object as usize],
                    };
                    self.slots.push(Slot {
                        place: position as f32,
                        cell: cell as u32,
                        occupant,
                    });
                }
            }
        }
        self.cells = cells;
    }

    /// A slot leads to its object, that to its list of partners, and that to their places. Each of
    /// those cache misses is started one visit before the next is needed.
    #[inline(always)]
    fn draw_ahead<V: Lanes>(
        &mut self,
        task_problem: &TaskProblem,
        shapes: &Shapes,
        rng: &mut Rng,
    ) -> Option<[u32; BLOCK]> {
        let mut drawn = [0; BLOCK];
        shapes.choose(rng, &mut drawn);
        for slot in drawn.map(|slot| &self.slots[slot as usize]) {
            // A slot may lie across two cache lines.
            V::prefetch(&slot.place);
            V::prefetch(&slot.occupant.class);
        }
        self.upcoming.push_front(drawn);
        for (stage, slots) in self.upcoming.iter().skip(1).enumerate() {
            for &slot in slots {
                self.partners.prefetch::<V>(
                    task_problem,
                    self.slots[slot as usize].occupant.object,
                    stage,
                );
            }
        }
        if self.upcoming.len() > Partners::PREFETCH_STAGES {
            self.upcoming.pop_back()
        } else {
            None
        }
    }

    /// Takes the slots of some objects that share a group.
    #[inline(always)]
    fn choose_kin(&mut self, rng: &mut Rng) {
        let member = self.slots[rng.below(self.slots.len())].occupant.member;
        let group_mates = self.fields[0].group_mates(member, |count| rng.below(count));
        let first = rng.below(group_mates.len().saturating_sub(BLOCK) + 1);
        let slots = group_mates[first..]
            .iter()
            .map(|&member| self.slot_of_member[member as usize]);
        for slot in slots.filter(|&slot| slot != NOBODY).take(BLOCK) {
            self.block.slots[self.block.size] = slot;
            self.block.size += 1;
        }
    }

    #[inline(always)]
    pub fn choose_block<V: Lanes>(
        &mut self,
        task_problem: &TaskProblem,
        shapes: &Shapes,
        rng: &mut Rng,
    ) {
        let drawn = if self.slots.len() >= FETCH_AHEAD {
            self.draw_ahead::<V>(task_problem, shapes, rng)
        } else {
            None
        };
        self.block.size = 0;
        if let Some(slots) = drawn {
            self.block.slots = slots;
            self.block.size = BLOCK;
        } else if shapes.wants_kin(rng) {
            self.choose_kin(rng);
        }
        let block = &mut self.block;
        if block.size < FEWEST_KIN {
            block.size = shapes.choose(rng, &mut block.slots);
        }
        block.places = Row([IDLE_PLACE; LANES]);
        block.cells = [0; LANES];
        for (lane, &slot) in block.slots[..block.size].iter().enumerate() {
            let Slot {
                place,
                cell,
                occupant,
            } = self.slots[slot as usize];
            block.places.0[lane] = place;
            block.cells[lane] = cell;
            block.occupants[lane] = occupant;
            block.members[lane] = occupant.member;
            self.arrangement.class.0[lane] = occupant.class;
        }
        self.arrangement.size = block.size;
    }

    #[inline(always)]
    fn fill_tiles<V: Lanes>(&mut self, task_problem: &TaskProblem) {
        let block = &self.block;
        let slots = V::load(&self.block.places.0);
        for (tile, layer) in self.tiles.iter_mut().zip(&task_problem.layers) {
            for (prices, &place) in tile.price.iter_mut().zip(&block.places.0[..block.size]) {
                layer.curve.field(slots, place, 1.0).store(&mut prices.0);
            }
        }
        for ((fields, tile), layer) in self
            .fields
            .iter_mut()
            .zip(&mut self.tiles)
            .zip(&task_problem.layers)
        {
            fields.fill::<V>(layer.curve, block, &self.outside, tile);
        }
        if self.fields.is_empty() || !self.partners.places.is_empty() {
            self.partners.fill::<V>(
                task_problem,
                block,
                self.fields.is_empty(),
                &mut self.tiles[0],
            );
        }
    }

    #[inline(always)]
    pub fn visit<V: Lanes>(
        &mut self,
        task_problem: &TaskProblem,
        heat: Heat,
        rng: &mut Rng,
        judge: Option<&mut Judge>,
    ) {
        self.fill_tiles::<V>(task_problem);
        let places = &self.block.places;
        let judge = judge.map(|judge| BlockJudge { judge, places });
        self.arrangement
            .anneal::<V>(&mut self.tiles, heat, self.tuning.passes, rng, judge);
        let block = &self.block;
        let slot_of = &self.arrangement.slot_of;
        let moved = (0..LANES).fold(0, |moved, lane| {
            moved | u32::from(slot_of.0[lane] != lane as u32) << lane
        });
        for fields in &mut self.fields {
            fields.commit::<V>(block, slot_of, moved);
        }
        for lane in bits(moved) {
            let occupant = block.occupants[lane];
            let index = block.slots[slot_of.0[lane] as usize];
            let slot = &mut self.slots[index as usize];
            slot.occupant = occupant;
            if !self.fields.is_empty() {
                self.slot_of_member[occupant.member as usize] = index;
            }
            if let Some(place) = self.partners.places.get_mut(occupant.object as usize) {
                *place = slot.place;
            }
        }
    }
}
