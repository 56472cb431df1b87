//! What a log gives up, in whole numbers, so that no small part vanishes beside a large one.

use std::iter::Sum;
use std::ops::{Add, Sub};

/// A value counts to so many significant digits, which a float keeps of any decimal number. So
/// 0.1 and 0.2 together are worth exactly 0.3.
const SIGNIFICANT_DIGITS: i32 = 15;
/// The largest value has so many digits in units. A sum over all objects then fits an `i128`.
const DIGITS_OF_LARGEST: i32 = 30;

/// Less is better, and each part decides before the next.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Loss {
    /// Under `keep-placed`: how many rows are left out that could have stayed where they were.
    pub standing: i64,
    /// And the value of the other booked rows that are, each counting for something.
    pub displaced: i128,
    /// The pins and fixed breaks of the rows that are left out.
    pub required: i64,
    /// The value that is left out, in a [`Unit`].
    pub value: i128,
    /// The rows of no value that are left out.
    pub free: i64,
    /// The rows that are not in the break in which they should stay.
    pub moved: i64,
    /// The pairs of those that stay, and are out of their old order.
    pub reordered: i64,
}

impl Loss {
    pub fn of_moves(moved: i64) -> Self {
        Self {
            moved,
            ..Self::default()
        }
    }

    /// Without the moves.
    pub fn left_out(self) -> Self {
        Self {
            moved: 0,
            reordered: 0,
            ..self
        }
    }

    pub fn is_none(self) -> bool {
        self == Self::default()
    }
}

impl Add for Loss {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            standing: self.standing + other.standing,
            displaced: self.displaced + other.displaced,
            required: self.required + other.required,
            value: self.value + other.value,
            free: self.free + other.free,
            moved: self.moved + other.moved,
            reordered: self.reordered + other.reordered,
        }
    }
}

impl Sub for Loss {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            standing: self.standing - other.standing,
            displaced: self.displaced - other.displaced,
            required: self.required - other.required,
            value: self.value - other.value,
            free: self.free - other.free,
            moved: self.moved - other.moved,
            reordered: self.reordered - other.reordered,
        }
    }
}

impl Sum for Loss {
    fn sum<I: Iterator<Item = Self>>(losses: I) -> Self {
        losses.fold(Self::default(), Add::add)
    }
}

/// The power of ten in which a problem's values are counted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Unit {
    exponent: i32,
}

/// A value's significant digits, and the power of ten of the last one.
fn decimal(value: f64) -> (i128, i32) {
    // Most values have a few decimals at most, and need not be written out.
    let scaled = (value * 1e4).round();
    if (1.0..1e15).contains(&scaled) && scaled / 1e4 == value {
        let zeros = SIGNIFICANT_DIGITS - 1 - (scaled as u64).ilog10() as i32;
        return ((scaled as u64 * 10u64.pow(zeros as u32)).into(), -4 - zeros);
    }
    written_out(value)
}

fn written_out(value: f64) -> (i128, i32) {
    let places = SIGNIFICANT_DIGITS - 1;
    let text = format!("{value:.0$e}", places as usize).replace('.', "");
    let parts = text.split_once('e').and_then(|(digits, exponent)| {
        Some((digits.parse().ok()?, exponent.parse::<i32>().ok()? - places))
    });
    parts.expect("values were checked to be finite")
}

impl Unit {
    pub fn for_largest(value: f64) -> Self {
        Self {
            exponent: decimal(value).1 - (DIGITS_OF_LARGEST - SIGNIFICANT_DIGITS),
        }
    }

    /// Rounded down, but any value above zero counts.
    pub fn count(self, value: f64) -> i128 {
        if value == 0.0 {
            return 0;
        }
        let (digits, exponent) = decimal(value);
        let scale = 10i128.saturating_pow(exponent.abs_diff(self.exponent));
        if exponent >= self.exponent {
            digits * scale
        } else {
            (digits / scale).max(1)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_have_the_digits_that_they_are_written_with() {
        for value in (1..5000)
            .flat_map(|step| [1e4, 100.0, 1.0, 1e-7, 3.0].map(|scale| f64::from(step) / scale))
        {
            assert_eq!(decimal(value), written_out(value), "{value}");
        }
    }

    #[test]
    fn decimal_values_add_up_exactly_at_any_magnitude() {
        let unit = Unit::for_largest(1e15);
        assert_eq!(unit.count(0.1) + unit.count(0.2), unit.count(0.3));
        assert_eq!(unit.count(1e15), unit.count(1e-14) * 10i128.pow(29));
        assert_eq!(
            [0.0, -0.0, 5e-324].map(|value| unit.count(value)),
            [0, 0, 1]
        );
        let unit = Unit::for_largest(3e-300);
        assert_eq!(3 * unit.count(1e-300), unit.count(3e-300));
    }
}
