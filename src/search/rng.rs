//! Random numbers that replay.

use crate::model::Objective;

/// A wyrand generator. It lives here because recorded seeds must replay whatever version of a
/// random-number crate a build happens to resolve.
#[derive(Debug, Clone)]
pub(crate) struct Rng(u64);

impl Rng {
    /// Streams of a search's seed that lie far from those of its rounds, which count from 0.
    pub const FOR_SPREADS: u64 = u64::MAX;
    pub const FOR_SHUFFLES: u64 = 1 << 62;
    /// Times the number of the try.
    pub const FOR_MEAN_FIELD: u64 = 1 << 32;

    /// Independent sequences for each `stream` of one seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Self(Self(seed).next() ^ stream).next())
    }

    #[inline]
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0xa076_1d64_78bd_642f);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0xe703_7ed1_a0b4_28db);
        (product >> 64) as u64 ^ product as u64
    }

    /// A number in `0..bound`, for bounds below 2^32.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        (((self.next() >> 32) * bound as u64) >> 32) as usize
    }

    /// A number in `[0, 1)`.
    pub fn unit(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// About exponentially distributed with mean 1, by arithmetic that gives the same bits anywhere.
    #[inline]
    pub fn exponential(&mut self) -> f32 {
        let bits = self.next();
        (bits.trailing_zeros() as f32 + (bits >> 40) as f32 / (1 << 24) as f32)
            * std::f32::consts::LN_2
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// A seed that nobody can foresee, and that survives a trip through JSON.
fn draw_seed() -> u64 {
    // The standard library keys its hashers from the system's randomness. A fork copies the keys.
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), std::process::id()) >> 11
}

/// For a caller who gives none. A retry with the same `request_id` draws the same seed.
pub(crate) fn default_seed(objective: Objective, request_id: &str) -> u64 {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    if !objective.cost().is_chance() {
        0
    } else if request_id.is_empty() {
        draw_seed()
    } else {
        request_id.bytes().fold(0xcbf2_9ce4_8422_2325, fnv) % (1 << 53)
    }
}
