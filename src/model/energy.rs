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
/// So many terms are carried along a group at once, which is what the registers hold.
const HELD: usize = 8;

#[derive(Debug, Clone)]
pub(super) struct Exponentials {
    weights: Vec<f64>,
    batches: Vec<Batch>,
}

#[derive(Debug, Clone)]
struct Batch {
    least_rate: f64,
    /// `[digit place][digit][term]`
    decay: Vec<[[f64; HELD]; BASE]>,
}

impl Batch {
    /// Each term's sum over all pairs, where successive members are at most `PLACES` digits apart.
    fn totals<const PLACES: usize>(&self, sorted: &[u32]) -> [f64; HELD] {
        // `field` includes the member at which it is taken.
        let (decay, mut field, mut totals) = (&self.decay[..PLACES], [1.0; HELD], [0.0; HELD]);
        for two in sorted.windows(2) {
            let digits = (two[1] - two[0]).to_le_bytes();
            for term in 0..HELD {
                let factor = |place: usize| decay[place][usize::from(digits[place])][term];
                let faded = field[term] * (1..PLACES).fold(factor(0), |product, place| product * factor(place));
                (field[term], totals[term]) = (faded + 1.0, totals[term] + faded);
            }
        }
        totals
    }
}

impl Exponentials {
    /// Accurate for distances from 1 to `longest`.
    fn new(longest: usize) -> Self {
        let (mut rates, mut weights) = (Vec::new(), Vec::new());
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
        let factor = |exponent: f64| if exponent > 60.0 { 0.0 } else { libm::exp(-exponent) };
        let batch = |rates: &[f64; HELD]| {
            let place =
                |place| std::array::from_fn(|digit| rates.map(|rate| factor(rate * (digit * BASE.pow(place)) as f64)));
            Batch { least_rate: rates[0], decay: (0..=longest.ilog(BASE)).map(place).collect() }
        };
        Self { weights, batches: rates.as_chunks().0.iter().map(batch).collect() }
    }

    fn fade(&self, terms: &mut [f64], distance: u32) {
        let (mut rest, mut place) = (distance as usize, 0);
        while rest > 0 {
            for (terms, batch) in terms.as_chunks_mut::<HELD>().0.iter_mut().zip(&self.batches) {
                terms.iter_mut().zip(&batch.decay[place][rest % BASE]).for_each(|(term, factor)| *term *= factor);
            }
            (rest, place) = (rest / BASE, place + 1);
        }
    }

    /// The sum of 1/distance over all pairs: the usual case of `sum`.
    fn sum_all(&self, sorted: &[u32]) -> f64 {
        let distances = || sorted.windows(2).map(|two| two[1] - two[0]);
        let (closest, farthest) = distances().fold((u32::MAX, 1), |(low, high), each| (low.min(each), high.max(each)));
        let batches = self.batches.iter().zip(self.weights.as_chunks::<HELD>().0);
        // The later terms die out between any two members.
        let felt = batches.take_while(|(batch, _)| batch.least_rate * f64::from(closest) < 42.0);
        let of_batch = |(batch, weights): (&Batch, &[f64; HELD])| {
            let totals = match farthest.ilog(BASE as u32) {
                0 => batch.totals::<1>(sorted),
                1 => batch.totals::<2>(sorted),
                _ => batch.totals::<3>(sorted),
            };
            totals.iter().zip(weights).map(|(total, weight)| total * weight).sum::<f64>()
        };
        felt.map(of_batch).sum()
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
                let whole = if distance < 1 << 24 { exponentials.sum_all(&[0, distance]) } else { value };
                assert!((whole / value - 1.0).abs() < 1e-13, "{distance} of {longest}");
                distance += distance / 20 + 1;
            }
        }
    }
}
