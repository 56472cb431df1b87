//! A gap that no line passes, by counting.

use std::cmp::Reverse;

use super::Soft;
use crate::interrupt;
use crate::model::{Lists, Problem};

/// Up to so many partners in all are listed, to find those who all owe each other the gap.
const MOST_PARTNERS: usize = 2_000_000;
/// That search reads at most so many of them.
const MOST_READ: usize = 20_000_000;

impl Problem {
    /// For a rule whose gap the search chooses. It holds for lines that have all the rows.
    pub(crate) fn widest_possible(&self, rule: usize) -> u32 {
        let soft = &self.soft.list[rule];
        let found = || self.bound_by_counting(soft);
        soft.open_gap()
            .map_or(u32::MAX, |gap| *gap.bound.get_or_init(found))
    }

    fn bound_by_counting(&self, soft: &Soft) -> u32 {
        let partners = self.partners_under(soft);
        let mut degrees: Vec<usize> = partners.iter().map(<[_]>::len).collect();
        degrees.sort_unstable();
        let mut kind = soft.kind.clone();
        let mut possible = 1;
        let mut impossible = 1 + self.bound_by_cliques(soft, &partners);
        while impossible > possible + 1 {
            interrupt::look();
            let gap = possible.midpoint(impossible);
            kind.set_gap(gap as i64);
            let mut disproofs = kind.judged().disproofs(self, soft.groups(self));
            if disproofs.next().is_none() && self.has_room_for(&degrees, gap) {
                possible = gap;
            } else {
                impossible = gap;
            }
        }
        possible as u32
    }

    /// For each object after the history, by its number from there. Empty if they are too many.
    fn partners_under(&self, soft: &Soft) -> Lists<u32> {
        let mut count = 0;
        soft.each_bond(self, |bond| count += bond.len() * (bond.len() - 1));
        if count > MOST_PARTNERS {
            return Lists::default();
        }
        let mut pairs = Vec::with_capacity(count);
        soft.each_bond(self, |bond| {
            let new = bond
                .iter()
                .filter_map(|object| object.checked_sub(self.history as u32));
            for a in new.clone() {
                interrupt::heed(64);
                pairs.extend(new.clone().filter(|&b| b != a).map(|b| (a, b)));
            }
        });
        Lists::collect(self.len(), pairs.iter().copied()).into_sets()
    }

    /// Whether each object can have a position of its own with enough others `gap` away. `degrees` rise.
    fn has_room_for(&self, degrees: &[usize], gap: usize) -> bool {
        let length = self.len();
        // The middle has the least room, and each two positions further out have more.
        let room = |rank: usize| {
            if self.cyclic {
                return (length + 1).saturating_sub(2 * gap);
            }
            let position = (length - 1 - rank) / 2;
            (position + 1).saturating_sub(gap) + (length - position).saturating_sub(gap)
        };
        let mut ranked = degrees.iter().enumerate();
        ranked.all(|(rank, &degree)| degree <= room(rank))
    }

    /// Objects that all owe each other the gap span one gap less than they are many. Of several such
    /// cliques with no object in common, only one can begin at the first position.
    fn bound_by_cliques(&self, soft: &Soft, partners: &Lists<u32>) -> usize {
        let mut cliques = greedy_cliques(partners);
        for group in soft.groups(self) {
            let members = self.past_and_new(group).1.iter();
            cliques.push(members.map(|object| object - self.history as u32));
        }
        let mut largest_first: Vec<&[u32]> = cliques.iter().filter(|each| each.len() > 1).collect();
        largest_first.sort_by_key(|clique| Reverse(clique.len()));
        let length = self.len();
        let mut is_taken = vec![false; length];
        let mut taken = 0;
        let mut bound = self.objects();
        for clique in largest_first {
            interrupt::heed(clique.len());
            if clique.iter().any(|&object| is_taken[object as usize]) {
                continue;
            }
            for &object in clique {
                is_taken[object as usize] = true;
            }
            taken += 1;
            bound = bound.min(if self.cyclic {
                length / clique.len()
            } else {
                (length - taken) / (clique.len() - 1)
            });
        }
        bound
    }
}

/// One from each object, grown by the partner of all so far that has most partners.
fn greedy_cliques(partners: &Lists<u32>) -> Lists<u32> {
    let degree = |object: &u32| partners[*object as usize].len();
    let mut seeds: Vec<u32> = (0..partners.len() as u32).collect();
    seeds.sort_by_key(|seed| Reverse(degree(seed)));
    let mut cliques = Lists::default();
    let mut read = 0;
    for seed in seeds {
        if read > MOST_READ {
            break;
        }
        let mut clique = vec![seed];
        let mut common = partners[seed as usize].to_vec();
        while let Some(next) = common.iter().copied().max_by_key(degree) {
            interrupt::heed(common.len());
            read += common.len();
            common.retain(|other| partners[next as usize].binary_search(other).is_ok());
            clique.push(next);
        }
        cliques.push(clique);
    }
    cliques
}
