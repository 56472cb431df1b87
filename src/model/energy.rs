//! The sum of 1/distance over all pairs of a group, in time linear in its size.
//!
//! 1/d is the integral of exp(-d t) over t > 0. A quadrature rule turns that into a short sum of
//! exponentials, and a sum of exponentials over earlier members is a running product.

use super::Problem;

/// Up to this size the pairs are cheaper to visit one by one.
const DIRECT_LIMIT: usize = 96;
/// The rule's step; its relative error falls like exp(-pi^2 / STEP), here to under 1e-11.
const STEP: f64 = 0.3;
/// Decay factors are tabled for each digit of a distance in this base.
const BASE: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct Exponentials {
    weights: Vec<f64>,
    /// `[digit place][digit][term]`, flattened.
    decay: Vec<f64>,
}

impl Exponentials {
    /// Accurate for distances from 1 to `longest`.
    fn new(longest: usize) -> Self {
        let (mut rates, mut weights) = (Vec::new(), Vec::new());
        // With t = exp(u - exp(-u)) / longest, the integrand dies doubly exponentially at both ends.
        for u in (-11..).map(|step| f64::from(step) * STEP) {
            let rate = libm::exp(u - libm::exp(-u)) / longest as f64;
            if rate > 32.0 {
                break;
            }
            rates.push(rate);
            weights.push(STEP * rate * (1.0 + libm::exp(-u)));
        }
        let distances =
            (0..=longest.ilog(BASE).max(1)).flat_map(|place| (0..BASE).map(move |digit| digit * BASE.pow(place)));
        // Cut-off factors keep products clear of subnormal numbers, which are slow.
        let factor = |exponent: f64| if exponent > 60.0 { 0.0 } else { libm::exp(-exponent) };
        let decay =
            distances.flat_map(|distance| rates.iter().map(move |rate| factor(rate * distance as f64))).collect();
        Self { weights, decay }
    }

    fn fade(&self, terms: &mut [f64], distance: u32) {
        let (mut rest, mut place) = (distance as usize, 0);
        while rest > 0 {
            let factors = &self.decay[(place * BASE + rest % BASE) * terms.len()..];
            terms.iter_mut().zip(factors).for_each(|(term, factor)| *term *= factor);
            (rest, place) = (rest / BASE, place + 1);
        }
    }

    /// The sum of 1/distance over all pairs: the usual case of `sum`, in one pass for each member.
    fn sum_all(&self, sorted: &[u32]) -> f64 {
        let count = self.weights.len();
        // `field` includes the member at which it is taken.
        let (mut field, mut totals) = (vec![1.0; count], vec![0.0; count]);
        for two in sorted.windows(2) {
            let distance = two[1] - two[0];
            self.fade(&mut field, distance / (BASE * BASE) as u32 * (BASE * BASE) as u32);
            let (low, high) = (distance as usize % BASE, distance as usize / BASE % BASE);
            let factors = self.decay[low * count..][..count].iter().zip(&self.decay[(BASE + high) * count..][..count]);
            for ((term, total), (low, high)) in field.iter_mut().zip(&mut totals).zip(factors) {
                let faded = *term * low * high;
                (*term, *total) = (faded + 1.0, *total + faded);
            }
        }
        totals.iter().zip(&self.weights).map(|(total, weight)| total * weight).sum()
    }

    /// The sum of 1/(t - s) over sources `s` and targets `t` with `0 < t - s <= reach`.
    fn sum(&self, sources: &[u32], targets: impl Iterator<Item = u32>, reach: u32) -> f64 {
        let zeros = || vec![0.0; self.weights.len()];
        let (mut field, mut totals, mut leaving) = (zeros(), zeros(), zeros());
        // `field` is that of `sources[oldest..next]`, at the position `here`.
        let (mut oldest, mut next, mut here) = (0, 0, 0);
        for target in targets {
            while let Some(&source) = sources.get(next).filter(|&&source| source < target) {
                self.fade(&mut field, source - here);
                field.iter_mut().for_each(|term| *term += 1.0);
                (here, next) = (source, next + 1);
            }
            while oldest < next && target - sources[oldest] > reach {
                leaving.fill(1.0);
                self.fade(&mut leaving, here - sources[oldest]);
                field.iter_mut().zip(&leaving).for_each(|(term, gone)| *term -= gone);
                oldest += 1;
            }
            if oldest == next {
                field.fill(0.0);
            }
            self.fade(&mut field, target - here);
            here = target;
            totals.iter_mut().zip(&field).for_each(|(total, term)| *total += term);
        }
        totals.iter().zip(&self.weights).map(|(total, weight)| total * weight).sum()
    }
}

impl Problem {
    /// The sum of 1/distance over the pairs of `sorted` positions that are not both history.
    pub(super) fn energy(&self, sorted: &[u32]) -> f64 {
        let past = sorted.partition_point(|&position| (position as usize) < self.history);
        if sorted.len() <= DIRECT_LIMIT {
            let on = |later: usize| {
                sorted[..later].iter().map(move |&earlier| 1.0 / f64::from(self.cost_distance(earlier, sorted[later])))
            };
            return (past..sorted.len()).map(|later| on(later).sum::<f64>()).sum();
        }
        let length = self.objects() as u32;
        let exponentials = self.exponentials.get_or_init(|| Exponentials::new(2 * length as usize));
        let targets = sorted[past..].iter().copied();
        if !self.cost_wraps() {
            return if past == 0 { exponentials.sum_all(sorted) } else { exponentials.sum(sorted, targets, length) };
        }
        // Across the seam the earlier member is the target, and history pays only with new rows.
        let around = sorted.iter().map(|target| target + length);
        exponentials.sum(sorted, targets, length / 2) + exponentials.sum(&sorted[past..], around, (length - 1) / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponentials_match_the_inverse_at_every_scale() {
        for longest in [200, 70_000, 32_000_000] {
            let exponentials = Exponentials::new(longest);
            let mut distance = 1;
            while distance <= longest as u32 {
                let value = exponentials.sum(&[0], [distance].into_iter(), distance);
                assert!((value * f64::from(distance) - 1.0).abs() < 1e-11, "{distance} of {longest}");
                distance += distance / 20 + 1;
            }
        }
    }
}
