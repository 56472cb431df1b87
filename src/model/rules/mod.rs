//! What an order must meet (hard rules) and should meet (soft rules).
//!
//! [`Rule`] is how callers state them. Each kind has a file that gives its meaning, and every
//! score, move and explanation finds its soft violations through one [`Trail`].

mod cap;
mod check;
mod feasible;
mod gap;
mod hard;
mod pair_gap;
mod position_window;
mod precedence;
mod soft;
mod time_window;
mod trail;
mod uniform_gap;

use std::fmt;
use std::time::Duration;

pub(crate) use gap::Gap;
pub(crate) use hard::{Hard, Lapse};
pub(crate) use soft::{Axis, Breach, Kind, Soft, SoftRules};
pub(crate) use time_window::TimeWindow;
pub(crate) use trail::{Occurrence, Trail};

use super::clock::{length_text, milliseconds};

/// How far apart, or how wide a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// So many positions; neighbours are 1 apart.
    Positions(u32),
    /// So much time, to the millisecond. The rows need durations.
    Time(Duration),
    /// One page of [`Spec::page`](super::Spec::page) rows. For caps only.
    Page,
    /// One break. For caps only.
    Break,
}

/// A place on the line or on the clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Point {
    /// Position 1 is first and -1 is last. Such a limit is hard.
    Position(i64),
    /// The time since midnight of the first day. Such a limit is soft, and outranks every priority.
    Time(Duration),
}

/// An end of a break.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edge {
    /// The row opens its break.
    First,
    /// The row closes its break.
    Last,
}

/// Something asked of an order. An `attribute` is named as in [`Spec::attributes`](super::Spec),
/// and what is asked of a row holds for each of its copies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Soft: rows that share a value stay apart; in time, from the end of one to the start of the next.
    Gap {
        /// Whose values count.
        attribute: String,
        /// Positions or time.
        gap: Span,
    },
    /// Soft: a [`Rule::Gap`] that each row states for itself. A pair needs the larger of its two.
    OwnGaps {
        /// Whose values count.
        attribute: String,
        /// `(row, gap)` entries.
        gaps: Vec<(u32, Span)>,
    },
    /// The largest gap in positions that the search can meet. It is reported as the attribute's `min_gap`.
    WidestGap {
        /// Whose values count.
        attribute: String,
    },
    /// Soft: the two rows of each listed pair stay apart, whatever their penalty.
    PairGap {
        /// Positions or time.
        gap: Span,
    },
    /// Soft: at most so many rows of one value in any window; in time, from start to start.
    Cap {
        /// Whose values count.
        attribute: String,
        /// At least 1.
        most: u32,
        /// The window.
        within: Span,
    },
    /// Soft: a [`Rule::Cap`] that each row states for the window that it opens.
    OwnCaps {
        /// Whose values count.
        attribute: String,
        /// `(row, most, within)` entries.
        caps: Vec<(u32, u32, Span)>,
    },
    /// Hard: rows that share a value keep the order in which they were given.
    KeepOrder {
        /// Whose values count.
        attribute: String,
    },
    /// Hard, for each `(row, earlier row)`: the first comes somewhere after the second.
    After(Vec<(u32, u32)>),
    /// For each `(row, point)`: the row starts there or later.
    Earliest(Vec<(u32, Point)>),
    /// For each `(row, point)`: the row stands at that position or before, or has ended by that time.
    Latest(Vec<(u32, Point)>),
    /// Hard: no row ends more than so many positions from where it was given.
    MaxMove(u32),
    /// For each `(row, edge)`: the row opens or closes whichever break it is in.
    InBreak(Vec<(u32, Edge)>),
    /// For each `(row, break)`: the row goes in that break or none, and before rows that are not fixed.
    FixedBreak(Vec<(u32, u32)>),
    /// For each `(row, break)`: a copy of the row is in that break now. As few as can be are moved.
    Stay(Vec<(u32, u32)>),
    /// The rows of each value are a list of their own, with its own history, positions and clock.
    /// Rows without a value are one list too. An order holds the lists whole, as they first appear.
    Each {
        /// Whose values count. A row has one at most.
        attribute: String,
    },
}

impl Rule {
    pub(crate) fn attribute(&self) -> Option<&str> {
        match self {
            Self::Gap { attribute, .. }
            | Self::OwnGaps { attribute, .. }
            | Self::WidestGap { attribute }
            | Self::Cap { attribute, .. }
            | Self::OwnCaps { attribute, .. }
            | Self::KeepOrder { attribute }
            | Self::Each { attribute } => Some(attribute),
            Self::PairGap { .. }
            | Self::After(_)
            | Self::Earliest(_)
            | Self::Latest(_)
            | Self::MaxMove(_)
            | Self::InBreak(_)
            | Self::FixedBreak(_)
            | Self::Stay(_) => None,
        }
    }

    /// How many rows it lists.
    pub(crate) fn entries(&self) -> usize {
        match self {
            Self::OwnGaps { gaps, .. } => gaps.len(),
            Self::OwnCaps { caps, .. } => caps.len(),
            Self::After(entries) | Self::FixedBreak(entries) | Self::Stay(entries) => entries.len(),
            Self::Earliest(points) | Self::Latest(points) => points.len(),
            Self::InBreak(edges) => edges.len(),
            Self::Gap { .. }
            | Self::WidestGap { .. }
            | Self::PairGap { .. }
            | Self::Cap { .. }
            | Self::KeepOrder { .. }
            | Self::Each { .. }
            | Self::MaxMove(_) => 0,
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Positions(count) => write!(formatter, "{count}"),
            Self::Time(time) => formatter.write_str(&length_text(milliseconds(time))),
            Self::Page => formatter.write_str("page"),
            Self::Break => formatter.write_str("break"),
        }
    }
}

/// The rule's name in explanations and refusals, which is how the command line spells it.
impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Gap { attribute, gap } => write!(formatter, "min-gap {attribute}={gap}"),
            Self::OwnGaps { attribute, .. } => {
                write!(formatter, "min-gap {attribute} (each row's own)")
            }
            Self::WidestGap { attribute } => write!(formatter, "min-gap {attribute}=max"),
            Self::PairGap { gap } => write!(formatter, "pair-gap {gap}"),
            Self::Cap {
                attribute,
                most,
                within,
            } => write!(formatter, "at-most {attribute}={most}/{within}"),
            Self::OwnCaps { attribute, .. } => {
                write!(formatter, "at-most {attribute} (each row's own)")
            }
            Self::KeepOrder { attribute } => write!(formatter, "keep-order {attribute}"),
            Self::After(_) => formatter.write_str("after"),
            Self::Earliest(_) => formatter.write_str("earliest"),
            Self::Latest(_) => formatter.write_str("latest"),
            Self::MaxMove(positions) => write!(formatter, "max-move {positions}"),
            Self::InBreak(_) => formatter.write_str("in-break"),
            Self::FixedBreak(_) => formatter.write_str("fixed-break"),
            Self::Stay(_) => formatter.write_str("fewest-moves"),
            Self::Each { attribute } => write!(formatter, "each {attribute}"),
        }
    }
}
