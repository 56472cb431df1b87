//! Who must stay away from whom.

use crate::model::Lists;

/// A group of up to so many has a bond for each pair, which is quicker to read and can weigh more
/// by itself. A larger one is one bond.
const PAIRED_UP_TO: usize = 8;

/// So many links, or rows of prices, take about a tick.
pub(super) const LINKS_PER_TICK: u64 = 20;

/// Another object, as one of a bond's two ends sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Link {
    pub partner: u32,
    pub bond: u32,
    /// The index of the gap that it asks for.
    pub gap: u32,
}

/// A *bond* is a pair, or a whole group, whose objects keep one gap.
pub(super) struct Bonds {
    links: Lists<Link>,
    /// The members of each large group, and its gap. They are the first bonds.
    crowds: Lists<u32>,
    gap_of_crowd: Vec<u32>,
    crowds_of: Lists<u32>,
    pub count: usize,
    link_count: u64,
    /// The objects below this are history, and owe each other nothing.
    history: u32,
    /// The length of the line, if it is a loop.
    pub lap: Option<u32>,
    /// For each position, whether its object may move.
    pub is_free: Vec<bool>,
    pub free: Vec<u32>,
}

/// Collects bonds.
#[derive(Default)]
pub(super) struct BondList {
    pairs: Vec<(u32, u32, u32)>,
    crowds: Lists<u32>,
    gap_of_crowd: Vec<u32>,
}

impl BondList {
    pub fn add(&mut self, members: &[u32], gap: usize) {
        if members.len() > PAIRED_UP_TO {
            self.crowds.push(members.iter().copied());
            self.gap_of_crowd.push(gap as u32);
            return;
        }
        for (index, &a) in members.iter().enumerate() {
            for &b in &members[..index] {
                self.pairs.push((a.min(b), a.max(b), gap as u32));
            }
        }
    }

    pub fn finish(mut self, is_free: Vec<bool>, history: u32, is_loop: bool) -> Bonds {
        let objects = is_free.len();
        self.pairs.retain(|&(_, later, _)| later >= history);
        self.pairs.sort_unstable();
        self.pairs.dedup();
        let numbered = (self.crowds.len() as u32..).zip(&self.pairs);
        let both_ways = numbered.flat_map(|(bond, &(a, b, gap))| {
            [(a, b), (b, a)].map(|(object, partner)| (object, Link { partner, bond, gap }))
        });
        let in_crowds: usize = self.crowds.iter().map(|crowd| crowd.len().pow(2)).sum();
        Bonds {
            link_count: (2 * self.pairs.len() + in_crowds) as u64,
            links: Lists::collect(objects, both_ways),
            count: self.crowds.len() + self.pairs.len(),
            crowds_of: self.crowds.transposed(objects),
            crowds: self.crowds,
            gap_of_crowd: self.gap_of_crowd,
            history,
            lap: is_loop.then_some(objects as u32),
            free: Vec::from_iter((0..objects as u32).filter(|&at| is_free[at as usize])),
            is_free,
        }
    }
}

impl Bonds {
    pub fn objects(&self) -> usize {
        self.is_free.len()
    }

    /// About the work of reading every link.
    pub fn ticks_of_a_pass(&self) -> u64 {
        (self.objects() as u64 + self.link_count).div_ceil(LINKS_PER_TICK)
    }

    /// Calls `visit` for each of an object's partners, and returns how many there are.
    #[inline(always)]
    pub fn each_link(&self, object: u32, mut visit: impl FnMut(Link)) -> u64 {
        let links = &self.links[object as usize];
        let mut count = links.len();
        for &link in links {
            visit(link);
        }
        for &bond in &self.crowds_of[object as usize] {
            let gap = self.gap_of_crowd[bond as usize];
            let members = &self.crowds[bond as usize];
            count += members.len();
            for &partner in members {
                if partner != object && partner.max(object) >= self.history {
                    visit(Link { partner, bond, gap });
                }
            }
        }
        count as u64
    }

    #[inline(always)]
    pub fn distance(&self, a: u32, b: u32) -> u32 {
        let direct = a.abs_diff(b);
        self.lap.map_or(direct, |lap| direct.min(lap - direct))
    }

    /// For each of `count` gaps, the least distance between partners; `u32::MAX` if it has none.
    pub fn least_distances(&self, place: &[u32], count: usize) -> Vec<u32> {
        let mut least = vec![u32::MAX; count];
        for (object, &at) in (0..).zip(place) {
            self.each_link(object, |link| {
                let distance = self.distance(at, place[link.partner as usize]);
                let least = &mut least[link.gap as usize];
                *least = distance.min(*least);
            });
        }
        least
    }
}
