//! What the groups of one layer make an object pay at any slot of a region.
//!
//! Objects are known here as *members*, numbered by the cell they stood in when the round began.
//! A group with many members nearby gets a table; the others act as a few point sources.

use super::block::{Block, NOBODY};
use super::outside::{Outside, Smooth};
use super::tables::{Piece, Tables};
use super::tile::Tile;
use crate::model::Lists;
use crate::search::kernel::{BLOCK, Curve, Indices, LANES, Lanes, Row, bits};
use crate::search::tasks::{Layer, Snapshot};

/// With more sources than this in or near a region, a group is cheaper to keep as a table.
const CROWD: usize = 6;
/// But a table must serve at least so many members inside.
const FEWEST_IN_A_TABLE: usize = 3;

#[derive(Debug, Clone, Copy, Default)]
struct Link {
    /// An index into `Fields::places`.
    place: u32,
    weight: f32,
}

#[derive(Debug, Default)]
pub(super) struct Fields {
    /// Each member's position now, followed by the outside sources.
    places: Vec<f32>,
    links: Lists<Link>,
    smooth: Vec<Smooth>,
    tables: Tables,
    table_weights: Vec<f32>,
    tables_of: Lists<u32>,
    members_of: Lists<u32>,
    /// For each table, the lanes of the current block that hold its members.
    lanes: Vec<u32>,
    tables_in_block: Vec<u32>,
    /// For each group of the problem, its number in this region.
    numbers: Vec<u32>,
}

/// Adds one source to an object's field. A source on a slot of the block is the object standing
/// there, so its weight is their penalty.
#[inline(always)]
pub(super) fn add_source<V: Lanes>(
    curve: Curve,
    slots: V,
    at: f32,
    weight: f32,
    sums: &mut (V, V),
) {
    let distance = curve.distance(slots, at);
    *sums = (
        sums.0 + curve.price(distance, weight),
        sums.1 + V::splat(weight).where_zero(distance),
    );
}

impl Fields {
    /// `cells` holds the object in each cell, and `NOBODY` in the padding.
    #[inline(always)]
    pub fn build<V: Lanes>(
        &mut self,
        snapshot: &Snapshot,
        layer: &Layer,
        pieces: &[Piece],
        cells: &[u32],
        outside: &mut Outside,
    ) {
        let (groups, members) = self.find_groups(snapshot, layer, cells);
        self.places.clear();
        for piece in pieces {
            self.places.extend(
                (piece.start..)
                    .take(piece.rows().len() * LANES)
                    .map(|position| position as f32),
            );
        }
        self.smooth.clear();
        self.table_weights.clear();
        self.members_of = Lists::default();
        self.tables.reset::<V>(layer.curve, pieces);
        let mut links: Vec<(u32, Link)> = Vec::new();

        for (&group, members) in groups.iter().zip(members.iter()) {
            let group = group as usize;
            let weight = layer.weights[group];
            if let Some(smooth) = outside.gather(
                layer.curve,
                snapshot.placement().positions(group),
                snapshot.line.len(),
            ) {
                self.smooth.resize(cells.len(), Smooth::default());
                for &member in members {
                    for (sum, value) in self.smooth[member as usize].0.iter_mut().zip(smooth.0) {
                        *sum += weight * value;
                    }
                }
            }
            if members.len() + outside.near.len() > CROWD && members.len() >= FEWEST_IN_A_TABLE {
                self.tables.push::<V>(layer.curve, members, &outside.near);
                self.table_weights.push(weight);
                self.members_of.push(members.iter().copied());
                continue;
            }
            for &member in members {
                links.extend(
                    members
                        .iter()
                        .filter(|&&other| other != member)
                        .map(|&place| (member, Link { place, weight })),
                );
                let near = (self.places.len() as u32..).zip(&outside.near);
                links.extend(near.map(|(place, source)| {
                    (
                        member,
                        Link {
                            place,
                            weight: weight * source.weight,
                        },
                    )
                }));
            }
            self.places
                .extend(outside.near.iter().map(|source| source.at));
        }
        self.links = Lists::collect(cells.len(), links.iter().copied());
        self.tables_of = self.members_of.transposed(cells.len());
        self.lanes = vec![0; self.table_weights.len()];
    }

    /// The groups that have members in the region, and those members.
    fn find_groups(
        &mut self,
        snapshot: &Snapshot,
        layer: &Layer,
        cells: &[u32],
    ) -> (Vec<u32>, Lists<u32>) {
        let problem = &snapshot.task_problem.problem;
        self.numbers.resize(problem.groups.len(), NOBODY);
        let mut groups = Vec::new();
        let mut memberships = Vec::new();
        // Looked up in a loop of their own, the cache misses overlap.
        let lists: Vec<(u32, &[u32])> = (0..)
            .zip(cells)
            .filter(|&(_, &object)| object != NOBODY)
            .map(|(member, &object)| (member, &problem.groups_of[object as usize]))
            .collect();
        for (member, list) in lists {
            memberships.extend(list.iter().map(|&group| (group, member)));
        }
        memberships.retain(|&(group, _)| layer.weights[group as usize] > 0.0);
        for (group, _) in &mut memberships {
            let number = &mut self.numbers[*group as usize];
            if *number == NOBODY {
                *number = groups.len() as u32;
                groups.push(*group);
            }
            *group = *number;
        }
        for &group in groups.iter() {
            self.numbers[group as usize] = NOBODY;
        }
        let members = Lists::collect(groups.len(), memberships.iter().copied());
        (groups, members)
    }

    /// The members of one of the crowded groups that `member` is in, chosen by `pick`.
    pub fn group_mates(&self, member: u32, pick: impl FnOnce(usize) -> usize) -> &[u32] {
        let tables = &self.tables_of[member as usize];
        tables
            .get(pick(tables.len()))
            .map_or(&[], |&table| &self.members_of[table as usize])
    }

    /// Sets the tile's fields and penalties. Its prices must be in place.
    #[inline(always)]
    pub fn fill<V: Lanes>(
        &mut self,
        curve: Curve,
        block: &Block,
        outside: &Outside,
        tile: &mut Tile,
    ) {
        let slots = V::load(&block.places.0);
        let members = &block.members[..block.size];
        self.tables_in_block.clear();
        for (lane, &member) in members.iter().enumerate() {
            let mut sums = (V::splat(0.0), V::splat(0.0));
            for link in &self.links[member as usize] {
                add_source(
                    curve,
                    slots,
                    self.places[link.place as usize],
                    link.weight,
                    &mut sums,
                );
            }
            sums.0.store(&mut tile.field[lane].0);
            sums.1.store(&mut tile.penalty[lane].0);
            for &table in &self.tables_of[member as usize] {
                if self.lanes[table as usize] == 0 {
                    self.tables_in_block.push(table);
                }
                self.lanes[table as usize] |= 1 << lane;
            }
        }
        let mut values = Row::default();
        for &table in &self.tables_in_block {
            let lanes = self.lanes[table as usize];
            let weight = V::splat(self.table_weights[table as usize]);
            self.tables.read(table as usize, &block.cells, &mut values);
            for lane in bits(lanes) {
                ((V::load(&values.0) - V::load(&tile.price[lane].0)) * weight)
                    .add_to(&mut tile.field[lane]);
                weight
                    .keep(lanes & !(1 << lane))
                    .add_to(&mut tile.penalty[lane]);
            }
        }
        if let Some(first) = self.smooth.first() {
            let mut smooth = [first; BLOCK];
            for (smooth, &member) in smooth.iter_mut().zip(members) {
                *smooth = &self.smooth[member as usize];
            }
            outside.interpolate(slots, &smooth[..block.size], &mut tile.field);
        }
    }

    /// Takes over the result of the block that `fill` was last called for.
    #[inline(always)]
    pub fn commit<V: Lanes>(&mut self, block: &Block, slot_of: &Indices, moved: u32) {
        for lane in bits(moved) {
            self.places[block.members[lane] as usize] = block.places.0[slot_of.0[lane] as usize];
        }
        for &table in &self.tables_in_block {
            let before = std::mem::take(&mut self.lanes[table as usize]) & moved;
            let after = bits(before).fold(0, |slots, lane| slots | 1 << slot_of.0[lane]);
            for (from, to) in bits(before & !after).zip(bits(after & !before)) {
                self.tables
                    .shift::<V>(table as usize, block.cells[from], block.cells[to]);
            }
        }
    }
}
