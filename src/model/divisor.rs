//! The greatest common divisor, for lengths and for values.

use std::ops::Rem;

/// Of two numbers from 0 up. With 0 it is the other.
pub(crate) fn common_divisor<N: Copy + Default + PartialEq + Rem<Output = N>>(a: N, b: N) -> N {
    if a == N::default() {
        b
    } else {
        common_divisor(b % a, a)
    }
}
