//! The three kinds of move.

use std::ops::Range;

/// A rearrangement of a part of the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    /// The rows at two positions, the lower first.
    Swap(usize, usize),
    /// The runs from the first position to the second, and from there to the third, change places.
    Rotate(usize, usize, usize),
    /// From the first position up to the second.
    Reverse(usize, usize),
}

impl Move {
    pub fn swap(a: usize, b: usize) -> Self {
        Self::Swap(a.min(b), a.max(b))
    }

    #[inline]
    pub fn span(self) -> Range<usize> {
        match self {
            Self::Swap(a, b) => a..b + 1,
            Self::Rotate(from, _, to) | Self::Reverse(from, to) => from..to,
        }
    }

    /// The positions whose rows it moves.
    #[inline]
    pub fn positions(self) -> impl Iterator<Item = usize> {
        self.span().step_by(if let Self::Swap(a, b) = self {
            b - a
        } else {
            1
        })
    }

    /// The move that undoes it.
    #[inline]
    pub fn inverse(self) -> Self {
        match self {
            Self::Rotate(from, middle, to) => Self::Rotate(from, from + to - middle, to),
            Self::Swap(..) | Self::Reverse(..) => self,
        }
    }

    /// Where the row at `position` goes.
    #[inline]
    pub fn target(self, position: usize) -> usize {
        match self {
            Self::Swap(a, b) if position == a || position == b => a + b - position,
            Self::Rotate(from, middle, to) if from <= position && position < middle => {
                position + (to - middle)
            }
            Self::Rotate(from, middle, to) if middle <= position && position < to => {
                position - (middle - from)
            }
            Self::Reverse(from, to) if from <= position && position < to => {
                from + to - 1 - position
            }
            _ => position,
        }
    }

    pub fn apply<T>(self, items: &mut [T]) {
        match self {
            Self::Swap(a, b) => items.swap(a, b),
            Self::Rotate(from, middle, to) => items[from..to].rotate_left(middle - from),
            Self::Reverse(from, to) => items[from..to].reverse(),
        }
    }
}
