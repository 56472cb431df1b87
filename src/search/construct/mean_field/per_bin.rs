//! Arithmetic on a number for each bin, in a form that the compiler vectorises.

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct PerBin<const BINS: usize>(pub [f32; BINS]);

impl<const BINS: usize> PerBin<BINS> {
    pub const ZERO: Self = Self([0.0; BINS]);

    #[inline(always)]
    pub fn zip(mut self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for bin in 0..BINS {
            self.0[bin] = combine(self.0[bin], other.0[bin]);
        }
        self
    }

    #[inline(always)]
    pub fn plus(self, other: &Self, factor: f32) -> Self {
        self.zip(other, |own, other| own + other * factor)
    }

    /// Puts it in memory. Else the compiler, seeing single bins read, takes the vectors apart throughout.
    #[inline(always)]
    pub fn stored(mut self) -> Self {
        std::hint::black_box(&mut self);
        self
    }

    #[inline(always)]
    pub fn times(&self, matrix: &[Self; BINS]) -> Self {
        // Two sums, so that an addition need not wait for the last.
        let mut even = Self::ZERO;
        let mut odd = Self::ZERO;
        for bin in 0..BINS / 2 {
            even = even.plus(&matrix[2 * bin], self.0[2 * bin]);
            odd = odd.plus(&matrix[2 * bin + 1], self.0[2 * bin + 1]);
        }
        even.zip(&odd, |a, b| a + b)
    }

    /// In a fixed sequence, so that every path gives the same bits.
    #[inline(always)]
    pub fn fold(&self, combine: impl Fn(f32, f32) -> f32) -> f32 {
        let eights = self.0.as_chunks::<8>().0;
        let mut eight = [0.0; 8];
        for lane in 0..8 {
            eight[lane] = combine(eights[0][lane], eights[1][lane]);
        }
        for more in &eights[2..] {
            for lane in 0..8 {
                eight[lane] = combine(eight[lane], more[lane]);
            }
        }
        std::hint::black_box(&mut eight);
        let four = |lane: usize| combine(eight[lane], eight[lane + 4]);
        combine(combine(four(0), four(2)), combine(four(1), four(3)))
    }
}
