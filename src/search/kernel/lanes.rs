//! The operations that the kernel needs on 32 floats, and their portable form.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub(crate) const LANES: usize = 32;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Row(pub [f32; LANES]);

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Indices(pub [u32; LANES]);

/// 32 floats in registers. Masks have bit `l` set for lane `l`.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn load(values: &[f32; LANES]) -> Self;
    fn store(self, values: &mut [f32; LANES]);
    fn abs(self) -> Self;
    /// `other` where the two are equal, as in the x86 instruction.
    fn min(self, other: Self) -> Self;
    /// `other` where the two are equal.
    fn max(self, other: Self) -> Self;
    /// The lowest lane.
    fn least(self) -> f32;
    fn less(self, other: Self) -> u32;
    fn equal(self, other: Self) -> u32;
    /// Zero outside the mask.
    fn keep(self, mask: u32) -> Self;
    /// Zero in the lanes where `test` is not zero.
    fn where_zero(self, test: Self) -> Self;
    /// Zero in the lanes where `test` is zero.
    fn unless_zero(self, test: Self) -> Self;

    /// Lane `l` becomes `row[from[l] % 32]`.
    #[inline(always)]
    fn permute(row: &Row, from: &Indices) -> Self {
        Self::load(&from_fn(|lane| row.0[from.0[lane] as usize % LANES]))
    }

    #[inline(always)]
    fn transpose(rows: &[Row; LANES], columns: &mut [Row; LANES]) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.0 = from_fn(|lane| rows[lane].0[index]);
        }
    }

    /// A hint that `value` will be read soon.
    #[inline(always)]
    fn prefetch<T>(_value: &T) {}

    #[inline(always)]
    fn add_to(self, row: &mut Row) {
        (Self::load(&row.0) + self).store(&mut row.0);
    }
}

impl Row {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn mask(self, other: Self, test: impl Fn(f32, f32) -> bool) -> u32 {
        (0..LANES).fold(0, |mask, lane| {
            mask | if test(self.0[lane], other.0[lane]) {
                1 << lane
            } else {
                0
            }
        })
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Row {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl Lanes for Row {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn store(self, values: &mut [f32; LANES]) {
        *values = self.0;
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.zip(self, |value, _| value.abs())
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn least(mut self) -> f32 {
        for half in [16, 8, 4, 2, 1] {
            for lane in 0..half {
                let a = self.0[lane];
                let b = self.0[lane + half];
                self.0[lane] = if a < b { a } else { b };
            }
        }
        self.0[0]
    }

    #[inline(always)]
    fn less(self, other: Self) -> u32 {
        self.mask(other, |a, b| a < b)
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.mask(other, |a, b| a == b)
    }

    #[inline(always)]
    fn keep(self, mask: u32) -> Self {
        Self(from_fn(|lane| {
            if mask & 1 << lane == 0 {
                0.0
            } else {
                self.0[lane]
            }
        }))
    }

    #[inline(always)]
    fn where_zero(self, test: Self) -> Self {
        self.zip(test, |value, test| if test == 0.0 { value } else { 0.0 })
    }

    #[inline(always)]
    fn unless_zero(self, test: Self) -> Self {
        self.zip(test, |value, test| if test == 0.0 { 0.0 } else { value })
    }
}
