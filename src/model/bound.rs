//! A cost that no order can go below.
//!
//! Each group, and the pairs as a whole, is bounded as if it had the line to itself. Pins, rules
//! and history only add cost, so they are left out.

use std::collections::HashMap;

use super::{CityMap, Falloff, Problem};
use crate::interrupt;
use crate::lasting::Lasting;

/// Groups up to this size get a numerically optimised certificate.
const OPTIMISED_LIMIT: usize = 64;
/// Covers rounding in the sums below.
const SAFETY: f64 = 1.0 - 1e-13;

impl Problem {
    /// A cost that no order of this problem goes below; with breaks, none that leaves nothing out.
    pub fn lower_bound(&self) -> f64 {
        if let Some(each) = &self.each {
            return each
                .parts
                .iter()
                .map(|part| part.problem.lower_bound())
                .sum();
        }
        // Conflicting rows need never meet on different channels, or if only some are taken.
        let must_meet = self.has_cost() && !self.has_channels() && self.take.is_none();
        let Some(falloff) = self.cost().falloff().filter(|_| must_meet) else {
            return 0.0;
        };
        if self.cost().is_in_time() {
            return self.bound_in_time() * SAFETY;
        }
        let mut by_size = HashMap::new();
        let mut bound = self.pairs_bound(falloff);
        for group in 0..self.groups.len() {
            interrupt::heed(1);
            let size = self.past_and_new(group).1.len();
            let least = by_size
                .entry(size)
                .or_insert_with(|| self.clique_bound(falloff, size, self.priced_length() as f64));
            bound += self.attribute_of(group).penalty * *least;
        }
        match falloff {
            Falloff::Inverse => bound * SAFETY,
            Falloff::Neighbours => bound,
        }
    }

    /// If each member lasted at least the mean, 1 + rest / mean would be at most the distance
    /// between two starts, in means. So a group is bounded as on a line of that many positions.
    fn bound_in_time(&self) -> f64 {
        let clock = &self.clock;
        let horizon = self.horizon() as f64 / clock.mean;
        let of_group = |group: usize| {
            let members = self.past_and_new(group).1;
            let lacking =
                |&member: &u32| (1.0 - clock.duration(member) as f64 / clock.mean).max(0.0);
            let length = horizon + members.iter().map(lacking).sum::<f64>();
            // Breaks may be too short for all of them.
            let length = length.max(members.len() as f64);
            self.attribute_of(group).penalty
                * self.clique_bound(Falloff::Inverse, members.len(), length)
        };
        (0..self.groups.len())
            .map(of_group)
            .fold(0.0, |sum, bound| sum + bound)
    }

    /// How many positions the cost is measured over: a loop takes in the history.
    fn priced_length(&self) -> usize {
        if self.cost_wraps() {
            self.objects()
        } else {
            self.len()
        }
    }

    /// The least that `size` objects pay on `length` positions when every two of them have penalty 1.
    fn clique_bound(&self, falloff: Falloff, size: usize, length: f64) -> f64 {
        let count = size as f64;
        if size < 2 {
            return 0.0;
        }
        let wraps = self.cost_wraps();
        match falloff {
            Falloff::Neighbours if wraps && self.len() > 2 => (2.0 * count - length).max(0.0),
            Falloff::Neighbours => (2.0 * count - length - 1.0).max(0.0),
            // The arcs between members `lag` apart add up to `lag` laps, and 1/d is convex.
            Falloff::Inverse if wraps => (1..size)
                .map(|lag| count * count / (2.0 * length * lag.min(size - lag) as f64))
                .sum(),
            Falloff::Inverse => least_energy(size) / (length - 1.0),
        }
    }

    fn pairs_bound(&self, falloff: Falloff) -> f64 {
        if let Some(map) = &self.city_map {
            return self.tour_bound(map);
        } else if self.pairs.is_empty() {
            return 0.0;
        }
        let by_distances = match falloff {
            Falloff::Inverse => self.farthest_places_bound(),
            Falloff::Neighbours => self.cheapest_neighbours_bound(),
        };
        by_distances.max(self.complete_components_bound(falloff))
    }

    fn new_partners(&self, object: u32) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.pairs
            .of(object)
            .filter(|&(partner, _)| partner as usize >= self.history)
    }

    /// Gives the largest penalties the longest distances that the line has.
    fn farthest_places_bound(&self) -> f64 {
        // Non-negative floats sort like their bits.
        let mut penalties = Vec::with_capacity(self.pairs.penalties.len() / 2);
        for object in self.history as u32..self.objects() as u32 {
            interrupt::heed(16);
            for (partner, penalty) in self.pairs.below(object) {
                if partner as usize >= self.history {
                    penalties.push(penalty.to_bits());
                }
            }
        }
        penalties.sort_unstable();
        let mut penalties = penalties.into_iter().rev().map(f64::from_bits);
        let length = self.priced_length();
        let places = |distance: usize| match self.cost_wraps() {
            true if 2 * distance < length => length,
            true if 2 * distance > length => 0,
            _ => length - distance,
        };
        (1..length)
            .rev()
            .map(|distance| {
                penalties.by_ref().take(places(distance)).sum::<f64>() / distance as f64
            })
            .sum()
    }

    fn tour_bound(&self, map: &CityMap) -> f64 {
        let mut found = Vec::new();
        self.bound_by_two_cheapest(map.tree().numbers().map(|city| {
            map.tree()
                .nearest(map.in_space(city), city, None, 2, &mut found);
            [0, 1].map(|rank| map.distance(city, found[rank].1))
        }))
    }

    fn cheapest_neighbours_bound(&self) -> f64 {
        let two_cheapest = |object: u32| {
            let harmless = self.len() - 1 - self.new_partners(object).count();
            let mut cheapest = [f64::INFINITY; 2];
            for penalty in self
                .new_partners(object)
                .map(|(_, penalty)| penalty)
                .chain([0.0; 2].into_iter().take(harmless))
            {
                cheapest = [
                    cheapest[0].min(penalty),
                    cheapest[1].min(cheapest[0].max(penalty)),
                ];
            }
            cheapest
        };
        self.bound_by_two_cheapest((self.history as u32..self.objects() as u32).map(two_cheapest))
    }

    /// Every object but the two at the ends has two neighbours, at best its two cheapest.
    fn bound_by_two_cheapest(&self, of_objects: impl Iterator<Item = [f64; 2]>) -> f64 {
        let mut total = 0.0;
        let mut dearest = [0.0f64; 2];
        for cheapest in of_objects {
            if cheapest[1].is_infinite() {
                return 0.0;
            }
            total += cheapest[0] + cheapest[1];
            dearest = [
                dearest[0].max(cheapest[1]),
                dearest[1].max(dearest[0].min(cheapest[1])),
            ];
        }
        let ends = if self.cyclic {
            0.0
        } else {
            dearest[0] + dearest[1]
        };
        // The subtraction may cancel, so the margin is taken before it.
        ((total * SAFETY - ends) / 2.0).max(0.0)
    }

    /// A component in which every two objects are a pair is a group in all but name.
    fn complete_components_bound(&self, falloff: Falloff) -> f64 {
        let partners = &self.pairs.partners;
        // It is found from its lowest number.
        let of_component = |first: usize| {
            let others = &partners[first];
            let is_member =
                |other: &u32| *other as usize == first || others.binary_search(other).is_ok();
            let has_the_same = |&other: &u32| {
                let own = &partners[other as usize];
                own.len() == others.len() && own.iter().all(is_member)
            };
            let is_first = others.first().is_some_and(|&next| next as usize > first);
            if !is_first || !others.iter().all(has_the_same) {
                return 0.0;
            }
            let penalties = others.iter().flat_map(|&other| self.pairs.of(other));
            penalties
                .map(|(_, penalty)| penalty)
                .fold(f64::INFINITY, f64::min)
                * self.clique_bound(falloff, others.len() + 1, self.priced_length() as f64)
        };
        (self.history..self.objects()).map(of_component).sum()
    }
}

/// A lower bound on the 1/distance energy of `size` points anywhere in [0, 1].
///
/// For any weights y on the pairs, Cauchy-Schwarz gives energy >= (sum of sqrt y)^2 / sum of y d,
/// and the sum of y d is at most the largest *load*: the weight of the pairs that span one gap.
/// Every choice of y is therefore valid, and y = 1/d^2 at the optimum is tight.
fn least_energy(size: usize) -> f64 {
    static OPTIMISED: [Lasting<f64>; OPTIMISED_LIMIT + 1] =
        [const { Lasting::new() }; OPTIMISED_LIMIT + 1];
    match OPTIMISED.get(size) {
        Some(known) => *known.get_or_init(|| optimised_certificate(size)),
        None => even_certificate(size),
    }
}

/// Widens the gaps under most load until the loads are level.
fn optimised_certificate(size: usize) -> f64 {
    let mut gaps = vec![1.0f64; size - 1];
    let mut best = 0.0f64;
    for _ in 0..24 {
        let mut roots = 0.0;
        let mut loads = vec![0.0; size];
        for first in 0..size - 1 {
            interrupt::heed(size);
            let mut distance = 0.0;
            for last in first..size - 1 {
                distance += gaps[last];
                let root = 1.0 / distance;
                roots += root;
                loads[first] += root * root;
                loads[last + 1] -= root * root;
            }
        }
        let mut load = 0.0;
        let mut heaviest = 0.0f64;
        for (gap, change) in gaps.iter_mut().zip(loads) {
            load += change;
            heaviest = heaviest.max(load);
            *gap *= f64::sqrt(load);
        }
        best = best.max(roots * roots / heaviest);
    }
    best
}

/// Takes the weights of even spacing, then tops each gap up to the largest load with extra weight
/// on the one pair that spans only that gap.
fn even_certificate(size: usize) -> f64 {
    // Entry k: the weight that one point has with the k points on one side of it.
    let mut one_side = vec![0.0; size];
    let mut harmonic = 0.0;
    for lag in 1..size {
        let inverse = 1.0 / f64::from(lag as u32);
        one_side[lag] = one_side[lag - 1] + inverse * inverse;
        harmonic += inverse;
    }
    // The loads of the second half of the gaps mirror those of the first.
    let mut load = 0.0;
    let loads = (1..=size / 2).map(|gap| {
        load += one_side[size - gap] - one_side[gap - 1];
        load
    });
    let loads: Vec<f64> = loads.collect();
    // The middle gap has the largest load, and so needs no topping up.
    let heaviest = load;
    let topped_up: f64 = loads
        .iter()
        .map(|load| (1.0 + heaviest - load).sqrt() - 1.0)
        .sum();
    let roots = size as f64 * harmonic - (size - 1) as f64 + 2.0 * topped_up;
    roots * roots / heaviest
}
