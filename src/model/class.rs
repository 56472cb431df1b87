//! Which objects are interchangeable: the one definition that every search uses.

use super::{Cost, Problem};

#[inline]
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let product =
        u128::from(hash ^ 0xa076_1d64_78bd_642f) * u128::from(value ^ 0xe703_7ed1_a0b4_28db);
    (product >> 64) as u64 ^ product as u64
}

impl Problem {
    /// A hash that two objects share if exchanging them changes no score and no hard rule.
    pub(crate) fn class_of(&self, object: u32) -> u64 {
        self.class_under(object, self.has_pairwise_rules())
    }

    /// A hash that two objects of a line share if exchanging them changes nothing under the soft rules.
    pub(crate) fn class_under_soft_rules(&self, object: u32) -> u64 {
        if self.ties.is_tied(object) {
            return mix(1, object.into());
        }
        let mut hash = if self.soft.counts_time() {
            self.clock.duration(object) as u64
        } else {
            0
        };
        for soft in &self.soft.list {
            let ruled = soft
                .attribute
                .map_or(0..0, |index| self.attributes[index].groups.clone());
            let groups = self.groups_of[object as usize]
                .iter()
                .filter(|&&group| ruled.contains(&(group as usize)));
            let own = soft.kind.judged().own_terms(object).map(|term| term as u64);
            hash = groups.map(|&group| group.into()).chain(own).fold(hash, mix);
        }
        hash
    }

    /// As `class_of`, for a caller that asks for many.
    pub(crate) fn class_under(&self, object: u32, has_pairwise_rules: bool) -> u64 {
        let index = object as usize;
        let is_ordered = self.hard.has_precedences()
            && self.hard.before[index].len() + self.hard.after[index].len() > 0;
        let is_unique_in_cost = match self.cost() {
            Cost::Moves => true,
            Cost::Pairs(_) | Cost::Rests | Cost::Chance => false,
        };
        let is_unique = is_ordered
            || self.ties.is_tied(object)
            || is_unique_in_cost
            || self.city_map.is_some()
            || !self.pairs.partners[index].is_empty()
            || !self.hard.limits.is_empty();
        if is_unique {
            return mix(1, object.into());
        }
        let groups = self.groups_of[index].iter().map(|&group| u64::from(group));
        let hash = groups.fold(0, mix);
        if has_pairwise_rules && !self.cost().is_in_time() {
            return hash;
        }
        let (from, to) = self.hard.windows.get(index).copied().unwrap_or_default();
        let is_timed = self.breaks.is_some() || self.soft.counts_time() || self.cost().is_in_time();
        let own = [
            from.into(),
            to.into(),
            if is_timed {
                self.clock.duration(object)
            } else {
                0
            },
        ];
        let soft = self
            .soft
            .list
            .iter()
            .flat_map(|soft| soft.kind.judged().own_terms(object));
        let in_breaks = self
            .breaks
            .iter()
            .flat_map(|breaks| breaks.own_terms(self, object));
        own.into_iter()
            .chain(soft)
            .chain(in_breaks)
            .fold(hash, |hash, term| mix(hash, term as u64))
    }
}
