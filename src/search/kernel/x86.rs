//! AVX-512 and AVX2 lanes.
//!
//! The lane types are private, and only [`Level::run`] puts them to work. A `Level` comes only from
//! [`Level::detect`]. So wherever a lane method runs, the CPU has its instructions: that is the
//! "detected" in the safety comments.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::{Indices, LANES, Lanes, Row, Vectorised};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Level {
    wide: bool,
}

impl Level {
    pub fn detect() -> impl Iterator<Item = Self> {
        let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1");
        let avx512 = avx2 && is_x86_feature_detected!("avx512f");
        avx512
            .then_some(Self { wide: true })
            .into_iter()
            .chain(avx2.then_some(Self { wide: false }))
    }

    pub fn name(self) -> &'static str {
        if self.wide { "avx512" } else { "avx2" }
    }

    pub fn run<W: Vectorised>(self, work: W) -> W::Output {
        #[target_feature(enable = "avx2,bmi1,avx512f")]
        fn avx512<W: Vectorised>(work: W) -> W::Output {
            work.run::<Avx512>()
        }
        #[target_feature(enable = "avx2,bmi1")]
        fn avx2<W: Vectorised>(work: W) -> W::Output {
            work.run::<Avx2>()
        }
        // SAFETY: `detect` saw these features.
        unsafe { if self.wide { avx512(work) } else { avx2(work) } }
    }
}

#[derive(Clone, Copy)]
struct Avx512([__m512; 2]);

#[derive(Clone, Copy)]
struct Avx2([__m256; 4]);

/// An array with `$value` for each register. Closures would lose the target features.
macro_rules! each {
    ($part:ident in [$($index:literal),*] => $value:expr) => {
        // SAFETY: the instructions were detected, and pointers stay inside arrays of 32 lanes.
        unsafe { [$({ let $part: usize = $index; $value }),*] }
    };
}

macro_rules! arithmetic {
    ($type:ident $parts:tt: $($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl $trait for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(part in $parts => $intrinsic(self.0[part], other.0[part])))
            }
        }
    )*};
}
arithmetic!(Avx512 [0, 1]: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);
arithmetic!(Avx2 [0, 1, 2, 3]: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

/// The methods that differ between the two widths only in their intrinsics' names.
macro_rules! common_methods {
    ($parts:tt, $width:literal, $set1:ident, $load:ident, $store:ident, $min:ident, $max:ident) => {
        #[inline(always)]
        fn splat(value: f32) -> Self {
            Self(each!(_part in $parts => $set1(value)))
        }

        #[inline(always)]
        fn load(values: &[f32; LANES]) -> Self {
            Self(each!(part in $parts => $load(values.as_ptr().add($width * part))))
        }

        #[inline(always)]
        fn store(self, values: &mut [f32; LANES]) {
            each!(part in $parts => $store(values.as_mut_ptr().add($width * part), self.0[part]));
        }

        #[inline(always)]
        fn min(self, other: Self) -> Self {
            Self(each!(part in $parts => $min(self.0[part], other.0[part])))
        }

        #[inline(always)]
        fn max(self, other: Self) -> Self {
            Self(each!(part in $parts => $max(self.0[part], other.0[part])))
        }

        #[inline(always)]
        fn less(self, other: Self) -> u32 {
            self.compare::<_CMP_LT_OQ>(other)
        }

        #[inline(always)]
        fn equal(self, other: Self) -> u32 {
            self.compare::<_CMP_EQ_OQ>(other)
        }

        #[inline(always)]
        fn transpose(rows: &[Row; LANES], columns: &mut [Row; LANES]) {
            transpose(rows, columns);
        }

        #[inline(always)]
        fn prefetch<T>(value: &T) {
            // SAFETY: a prefetch is only a hint, and every x86-64 CPU has it.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
        }
    };
}

impl Avx512 {
    #[inline(always)]
    fn compare<const TEST: i32>(self, other: Self) -> u32 {
        let [low, high] = each!(part in [0, 1] => u32::from(_mm512_cmp_ps_mask::<TEST>(self.0[part], other.0[part])));
        low | high << 16
    }

    #[inline(always)]
    fn keep_by<const TEST: i32>(self, test: Self) -> Self {
        Self(
            each!(part in [0, 1] => _mm512_maskz_mov_ps(_mm512_cmp_ps_mask::<TEST>(test.0[part], _mm512_setzero_ps()), self.0[part])),
        )
    }
}

impl Lanes for Avx512 {
    common_methods!(
        [0, 1],
        16,
        _mm512_set1_ps,
        _mm512_loadu_ps,
        _mm512_storeu_ps,
        _mm512_min_ps,
        _mm512_max_ps
    );

    #[inline(always)]
    fn least(self) -> f32 {
        // SAFETY: the instructions were detected.
        unsafe { _mm512_reduce_min_ps(_mm512_min_ps(self.0[0], self.0[1])) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(each!(part in [0, 1] => _mm512_abs_ps(self.0[part])))
    }

    #[inline(always)]
    fn keep(self, mask: u32) -> Self {
        Self(
            each!(part in [0, 1] => _mm512_maskz_mov_ps((mask >> (16 * part)) as u16, self.0[part])),
        )
    }

    #[inline(always)]
    fn where_zero(self, test: Self) -> Self {
        self.keep_by::<_CMP_EQ_OQ>(test)
    }

    #[inline(always)]
    fn unless_zero(self, test: Self) -> Self {
        self.keep_by::<_CMP_NEQ_UQ>(test)
    }

    #[inline(always)]
    fn permute(row: &Row, from: &Indices) -> Self {
        let Self([low, high]) = Self::load(&row.0);
        Self(
            each!(part in [0, 1] => _mm512_permutex2var_ps(low, _mm512_loadu_si512(from.0.as_ptr().add(16 * part).cast()), high)),
        )
    }
}

impl Avx2 {
    #[inline(always)]
    fn compare<const TEST: i32>(self, other: Self) -> u32 {
        let [a, b, c, d] = each!(part in [0, 1, 2, 3] => _mm256_movemask_ps(_mm256_cmp_ps::<TEST>(self.0[part], other.0[part])) as u32);
        a | b << 8 | c << 16 | d << 24
    }

    #[inline(always)]
    fn keep_by<const TEST: i32>(self, test: Self) -> Self {
        Self(
            each!(part in [0, 1, 2, 3] => _mm256_and_ps(_mm256_cmp_ps::<TEST>(test.0[part], _mm256_setzero_ps()), self.0[part])),
        )
    }
}

impl Lanes for Avx2 {
    common_methods!(
        [0, 1, 2, 3],
        8,
        _mm256_set1_ps,
        _mm256_loadu_ps,
        _mm256_storeu_ps,
        _mm256_min_ps,
        _mm256_max_ps
    );

    #[inline(always)]
    fn least(self) -> f32 {
        // SAFETY: the instructions were detected.
        unsafe {
            let eight = _mm256_min_ps(
                _mm256_min_ps(self.0[0], self.0[1]),
                _mm256_min_ps(self.0[2], self.0[3]),
            );
            let four = _mm_min_ps(
                _mm256_castps256_ps128(eight),
                _mm256_extractf128_ps::<1>(eight),
            );
            let two = _mm_min_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)))
        }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(each!(part in [0, 1, 2, 3] => _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0[part])))
    }

    #[inline(always)]
    fn keep(self, mask: u32) -> Self {
        Self(each!(part in [0, 1, 2, 3] => {
            let lane_bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
            let set = _mm256_and_si256(_mm256_set1_epi32((mask >> (8 * part)) as i32), lane_bits);
            _mm256_and_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(set, lane_bits)), self.0[part])
        }))
    }

    #[inline(always)]
    fn where_zero(self, test: Self) -> Self {
        self.keep_by::<_CMP_EQ_OQ>(test)
    }

    #[inline(always)]
    fn unless_zero(self, test: Self) -> Self {
        self.keep_by::<_CMP_NEQ_UQ>(test)
    }

    #[inline(always)]
    fn permute(row: &Row, from: &Indices) -> Self {
        let Self(source) = Self::load(&row.0);
        Self(each!(part in [0, 1, 2, 3] => {
            let from = _mm256_loadu_si256(from.0.as_ptr().add(8 * part).cast());
            // A blend reads the sign bit, so bits 3 and 4 of the index are moved there.
            let odd = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(from));
            let upper = _mm256_castsi256_ps(_mm256_slli_epi32::<27>(from));
            let low = _mm256_blendv_ps(_mm256_permutevar8x32_ps(source[0], from), _mm256_permutevar8x32_ps(source[1], from), odd);
            let high = _mm256_blendv_ps(_mm256_permutevar8x32_ps(source[2], from), _mm256_permutevar8x32_ps(source[3], from), odd);
            _mm256_blendv_ps(low, high, upper)
        }))
    }
}

/// Transposes two 4 x 4 squares at a time, one in each half of a register.
#[inline(always)]
fn transpose(rows: &[Row; LANES], columns: &mut [Row; LANES]) {
    for top in (0..LANES).step_by(8) {
        for left in (0..LANES).step_by(4) {
            let [a, b, c, d] = each!(row in [0, 1, 2, 3] => _mm256_loadu2_m128(rows[top + row + 4].0.as_ptr().add(left), rows[top + row].0.as_ptr().add(left)));
            let low = each!(half in [0, 1] => _mm256_unpacklo_ps([a, c][half], [b, d][half]));
            let high = each!(half in [0, 1] => _mm256_unpackhi_ps([a, c][half], [b, d][half]));
            each!(half in [0, 1] => {
                let [first, second] = [low, high][half];
                _mm256_storeu_ps(columns[left + 2 * half].0.as_mut_ptr().add(top), _mm256_shuffle_ps::<0x44>(first, second));
                _mm256_storeu_ps(columns[left + 2 * half + 1].0.as_mut_ptr().add(top), _mm256_shuffle_ps::<0xEE>(first, second));
            });
        }
    }
}
