//! The sum of 1/distance over all pairs of a group, in time linear in its size.
//!
//! 1/d is the integral of exp(-d t) over t > 0. A quadrature rule turns that into a short sum of
//! exponentials, and a sum of exponentials over earlier members is a running product.
//!
//! All is inlined, so that a caller can have it compiled for wider vectors. Its bits do not change.

use std::ops::{Add, Mul, Sub};

use super::Problem;

/// Up to this size the pairs are cheaper to visit one by one.
const DIRECT_LIMIT: usize = 96;
/// The rule's step; its relative error falls like exp(-pi^2 / STEP), here to under 1e-11.
const STEP: f64 = 0.3;
/// Decay factors are tabled for each digit of a distance in this base.
const BASE: usize = 256;
const PLACES: usize = 6;
/// So many digits hold any distance in positions.
const PLACES_OF_POSITIONS: usize = 4;
/// So many terms are carried along a group at once, which is what the registers hold.
pub(super) const HELD: usize = 16;
/// A term is lost in rounding once its rate times a distance is this.
pub(super) const DEAD: f64 = 42.0;

#[derive(Debug, Clone)]
pub(super) struct Exponentials {
    pub batches: Vec<Batch>,
}

pub(super) type Terms = [f64; HELD];

#[derive(Debug, Clone)]
pub(super) struct Batch {
    pub least_rate: f64,
    rates: Terms,
    weights: Terms,
    /// `[digit place][digit][term]`
    decay: Box<[[Terms; BASE]; PLACES]>,
}

#[inline(always)]
pub(super) fn each(mut terms: Terms, others: &Terms, combine: impl Fn(f64, f64) -> f64) -> Terms {
    for term in 0..HELD {
        terms[term] = combine(terms[term], others[term]);
    }
    terms
}

impl Batch {
    /// Each term's decay over a distance of at most `DIGITS` digits.
    #[inline(always)]
    fn decay<const DIGITS: usize>(&self, distance: u32) -> Terms {
        let digits = distance.to_le_bytes();
        let mut factors = self.decay[0][usize::from(digits[0])];
        for (decay, &digit) in self.decay[1..DIGITS].iter().zip(&digits[1..DIGITS]) {
            factors = each(factors, &decay[usize::from(digit)], f64::mul);
        }
        factors
    }

    /// Each term's decay over a distance that need not be whole.
    pub fn decay_by(&self, distance: f64) -> Terms {
        self.rates.map(|rate| libm::exp(-rate * distance))
    }

    /// Each term's decay over so many milliseconds.
    #[inline(always)]
    pub fn decay_in_time(&self, time: i64) -> Terms {
        let digits = time.to_le_bytes();
        let count = (time | 1).ilog(BASE as i64) as usize + 1;
        let places = self.decay.iter().zip(digits).take(count);
        places.fold([1.0; HELD], |factors, (decay, digit)| {
            each(factors, &decay[usize::from(digit)], f64::mul)
        })
    }

    #[inline(always)]
    fn decay_over(&self, distance: u32) -> Terms {
        if distance < 1 << 16 {
            self.decay::<2>(distance)
        } else {
            self.decay::<PLACES_OF_POSITIONS>(distance)
        }
    }

    #[inline(always)]
    pub fn weigh(&self, totals: Terms) -> f64 {
        // Else the compiler, seeing single terms read, takes the vectors apart in the loop before.
        std::hint::black_box(each(totals, &self.weights, f64::mul))
            .iter()
            .sum()
    }

    /// Its part of the sum over all pairs, where successive members are at most `DIGITS` digits apart.
    #[inline(always)]
    fn sum_all<const DIGITS: usize>(&self, sorted: &[u32]) -> f64 {
        // `field` includes the member at which it is taken.
        let mut field = [1.0; HELD];
        let mut totals = [0.0; HELD];
        for two in sorted.windows(2) {
            let faded = each(field, &self.decay::<DIGITS>(two[1] - two[0]), f64::mul);
            field = each(faded, &[1.0; HELD], f64::add);
            totals = each(totals, &faded, f64::add);
        }
        self.weigh(totals)
    }

    #[inline(always)]
    fn sum_within(&self, sorted: &[u32], farthest: u32) -> f64 {
        match farthest.ilog(BASE as u32) {
            0 => self.sum_all::<1>(sorted),
            1 => self.sum_all::<2>(sorted),
            _ => self.sum_all::<3>(sorted),
        }
    }

    /// Its part of the sum of 1/(t - s) over sources `s` and targets `t`, each plus `lap`, with `0 < t - s <= reach`.
    #[inline(always)]
    fn sum(&self, sources: &[u32], targets: &[u32], lap: u32, reach: u32) -> f64 {
        // Beyond this, a source need not be taken in, nor out again.
        let felt = (DEAD / self.least_rate) as u32;
        let (Some(&first), Some(&last)) = (targets.first(), sources.last()) else {
            return 0.0;
        };
        let sources = &sources
            [sources.partition_point(|&source| source.saturating_add(felt) < first + lap)..];
        let targets = &targets
            [..targets.partition_point(|&target| target + lap <= last.saturating_add(felt))];
        let mut field = [0.0; HELD];
        let mut totals = [0.0; HELD];
        // `field` is that of `sources[oldest..next]`, at the position `here`.
        let mut oldest = 0;
        let mut next = 0;
        let mut here = 0;
        for &target in targets {
            while let Some(&source) = sources.get(next).filter(|&&source| source < target + lap) {
                if source > here {
                    field = each(field, &self.decay_over(source - here), f64::mul);
                }
                field = each(field, &[1.0; HELD], f64::add);
                here = source;
                next += 1;
            }
            while reach < felt && oldest < next && target + lap - sources[oldest] > reach {
                field = each(field, &self.decay_over(here - sources[oldest]), f64::sub);
                oldest += 1;
            }
            if oldest == next {
                field = [0.0; HELD];
            }
            field = each(field, &self.decay_over(target + lap - here), f64::mul);
            here = target + lap;
            totals = each(totals, &field, f64::add);
        }
        self.weigh(totals)
    }
}

impl Exponentials {
    /// Accurate for distances from 1 to `longest`.
    pub fn new(longest: usize) -> Self {
        let mut rates = Vec::new();
        let mut weights = Vec::new();
        // With t = exp(u - exp(-u)) / longest, the integrand dies doubly exponentially at both ends.
        for u in (-11..).map(|step| f64::from(step) * STEP) {
            let rate = libm::exp(u - libm::exp(-u)) / longest as f64;
            if rate > 32.0 && rates.len() % HELD == 0 {
                break;
            }
            rates.push(rate);
            weights.push(STEP * rate * (1.0 + libm::exp(-u)));
        }
        // Cut-off factors keep products clear of subnormal numbers, which are slow.
        let factor = |exponent: f64| {
            if exponent > 60.0 {
                0.0
            } else {
                libm::exp(-exponent)
            }
        };
        let batch = |(rates, &weights): (&Terms, &Terms)| {
            let mut decay = Box::new([[[1.0; HELD]; BASE]; PLACES]);
            for (place, digits) in (0..).zip(decay.iter_mut()) {
                let distances = (0..)
                    .step_by(BASE.pow(place))
                    .take_while(|&distance| distance <= longest);
                for (terms, by) in digits.iter_mut().zip(distances) {
                    *terms = rates.map(|rate| factor(rate * by as f64));
                }
            }
            Batch {
                least_rate: rates[0],
                rates: *rates,
                weights,
                decay,
            }
        };
        Self {
            batches: rates
                .as_chunks()
                .0
                .iter()
                .zip(weights.as_chunks().0)
                .map(batch)
                .collect(),
        }
    }

    /// The sum of 1/distance over all pairs within `reach`: the usual case of `sum`.
    #[inline(always)]
    fn sum_all(&self, sorted: &[u32], reach: u32) -> f64 {
        let mut closest = u32::MAX;
        let mut farthest = 1;
        let mut sum = 0.0;
        for two in sorted.windows(2) {
            closest = closest.min(two[1] - two[0]);
            farthest = farthest.max(two[1] - two[0]);
        }
        for batch in self
            .batches
            .iter()
            .take_while(|batch| batch.least_rate * f64::from(closest) < DEAD)
        {
            let ends_in_reach = sorted[sorted.len() - 1] - sorted[0] <= reach
                || batch.least_rate * f64::from(reach) >= DEAD;
            sum += if ends_in_reach {
                batch.sum_within(sorted, farthest)
            } else {
                batch.sum(sorted, sorted, 0, reach)
            };
        }
        sum
    }

    #[inline(always)]
    fn sum(&self, sources: &[u32], targets: &[u32], lap: u32, reach: u32) -> f64 {
        let mut sum = 0.0;
        for batch in &self.batches {
            sum += batch.sum(sources, targets, lap, reach);
        }
        sum
    }
}

/// The sum of 1/distance from `position` to each of `earlier`, the shorter way round a `lap`.
#[inline(always)]
fn sum_directly(earlier: &[u32], position: u32, lap: u32) -> f64 {
    let price =
        |other: u32| 1.0 / f64::from((position - other).min(lap - (position - other)) as i32);
    let (fours, rest) = earlier.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        for lane in 0..4 {
            sums[lane] += price(four[lane]);
        }
    }
    rest.iter()
        .fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, &other| {
            sum + price(other)
        })
}

impl Problem {
    /// The sum of 1/distance over the pairs of `sorted` positions that are not both history.
    #[inline(always)]
    pub(super) fn energy(&self, sorted: &[u32]) -> f64 {
        let past = sorted.partition_point(|&position| (position as usize) < self.history);
        let length = self.lap;
        let new = &sorted[past..];
        if sorted.len() <= DIRECT_LIMIT {
            let lap = if self.cost_wraps() {
                length
            } else {
                2 * length
            };
            let mut sum = 0.0;
            for later in past..sorted.len() {
                sum += sum_directly(&sorted[..later], sorted[later], lap);
            }
            return sum;
        }
        let exponentials = self
            .exponentials
            .get_or_init(|| Exponentials::new(2 * length as usize));
        let reach = if self.cost_wraps() {
            length / 2
        } else {
            length
        };
        let direct = if past == 0 {
            exponentials.sum_all(sorted, reach)
        } else {
            exponentials.sum(sorted, new, 0, reach)
        };
        // Across the seam the earlier member is the target, and history pays only with new rows.
        direct
            + if self.cost_wraps() {
                exponentials.sum(new, sorted, length, (length - 1) / 2)
            } else {
                0.0
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Objective, Spec};

    #[test]
    fn a_large_group_costs_what_its_pairs_do_on_a_line_and_on_a_loop() {
        let scattered = |count: u32, first: u32| {
            (first..300_000).filter(move |at| at.wrapping_mul(2_654_435_761) % 300_000 < count)
        };
        let bunched = (0..150).chain(149_990..150_010).chain(299_900..300_000);
        let groups: [Vec<u32>; 4] = [
            scattered(100, 0).chain([300_000]).collect(),
            scattered(1500, 0).collect(),
            scattered(900, 200_000).collect(),
            bunched.collect(),
        ];
        for (objective, history) in [Objective::Distance, Objective::Even]
            .into_iter()
            .flat_map(|each| [(each, 0), (each, 90_001)])
        {
            let problem = Problem::new(Spec {
                objective,
                history,
                ..Spec::new(300_001 - history)
            })
            .unwrap();
            for sorted in &groups {
                let pairs = sorted
                    .iter()
                    .enumerate()
                    .flat_map(|(index, &b)| sorted[..index].iter().map(move |&a| (a, b)));
                let new = pairs.filter(|&(_, later)| later as usize >= history);
                let expected: f64 = new
                    .map(|(a, b)| 1.0 / f64::from(problem.cost_distance(a, b)))
                    .sum();
                assert!(
                    (problem.energy(sorted) / expected - 1.0).abs() < 1e-10,
                    "{objective} {history} {}",
                    sorted.len()
                );
            }
        }
    }

    #[test]
    fn exponentials_match_the_inverse_at_every_scale() {
        for longest in [200, 70_000, 32_000_000] {
            let exponentials = Exponentials::new(longest);
            let mut distance = 1;
            while distance <= longest as u32 {
                let value = exponentials.sum(&[0], &[distance], 0, distance);
                assert!(
                    (value * f64::from(distance) - 1.0).abs() < 1e-11,
                    "{distance} of {longest}"
                );
                let whole = if distance < 1 << 24 {
                    exponentials.sum_all(&[0, distance], distance)
                } else {
                    value
                };
                assert!(
                    (whole / value - 1.0).abs() < 1e-13,
                    "{distance} of {longest}"
                );
                distance += distance / 20 + 1;
            }
        }
    }
}
