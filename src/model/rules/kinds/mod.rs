//! The kinds of rule. Each has one file, with its checks, its judging and its wording, and is listed here.

mod after;
mod cap;
mod each;
mod fixed_break;
mod gap;
mod in_break;
mod keep_order;
mod max_gap;
mod max_move;
mod not_next;
mod pair_gap;
mod stay;
mod window;

pub(crate) use gap::Gap;
pub(crate) use window::TimeWindow;

use super::judged::soft_kinds;
use super::meaning::Meaning;
use super::terms::Reader;
use super::{Edge, Point, Span};

/// Something asked of an order. An `attribute` is named as in [`Spec::attributes`](crate::model::Spec),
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
    /// Soft: no row with the second value comes straight after one with the first; with breaks, inside one.
    NotNext {
        /// Whose values count.
        attribute: String,
        /// The name of a value, or its number if values have no names.
        first: String,
        /// The same for the later row.
        second: String,
    },
    /// Soft: two successive rows of a value are no further apart; in time, from the end of one to
    /// the start of the next. Not with breaks.
    MaxGap {
        /// Whose values count.
        attribute: String,
        /// Positions or time.
        gap: Span,
    },
}

impl Rule {
    pub(in crate::model) fn meaning(&self) -> Box<dyn Meaning<'_> + '_> {
        match self {
            Self::Gap { attribute, gap } => Box::new(gap::ForAll(attribute, *gap)),
            Self::OwnGaps { attribute, gaps } => Box::new(gap::Own(attribute, gaps)),
            Self::WidestGap { attribute } => Box::new(gap::Widest(attribute)),
            Self::PairGap { gap } => Box::new(pair_gap::Stated(*gap)),
            Self::Cap {
                attribute,
                most,
                within,
            } => Box::new(cap::ForAll(attribute, *most, *within)),
            Self::OwnCaps { attribute, caps } => Box::new(cap::Own(attribute, caps)),
            Self::KeepOrder { attribute } => Box::new(keep_order::Stated(attribute)),
            Self::After(pairs) => Box::new(after::Stated(pairs)),
            Self::Earliest(points) => Box::new(window::Stated(window::Side::Earliest, points)),
            Self::Latest(points) => Box::new(window::Stated(window::Side::Latest, points)),
            Self::MaxMove(most) => Box::new(max_move::Stated(*most)),
            Self::InBreak(edges) => Box::new(in_break::Stated(edges)),
            Self::FixedBreak(homes) => Box::new(fixed_break::Stated(homes)),
            Self::Stay(homes) => Box::new(stay::Stated(homes)),
            Self::Each { attribute } => Box::new(each::Stated(attribute)),
            Self::NotNext {
                attribute,
                first,
                second,
            } => Box::new(not_next::Stated(attribute, [first, second])),
            Self::MaxGap { attribute, gap } => Box::new(max_gap::Stated(attribute, *gap)),
        }
    }
}

/// How each kind is made from its terms.
pub(super) const READERS: &[Reader] = &[
    gap::FOR_ALL,
    gap::OWN,
    gap::WIDEST,
    pair_gap::READER,
    cap::FOR_ALL,
    cap::OWN,
    keep_order::READER,
    after::READER,
    window::EARLIEST,
    window::LATEST,
    max_move::READER,
    in_break::READER,
    fixed_break::READER,
    stay::READER,
    each::READER,
    not_next::READER,
    max_gap::READER,
];

soft_kinds! {
    Gap(gap::Gap),
    PairGap(pair_gap::PairGap),
    Cap(cap::Cap),
    TimeWindow(window::TimeWindow),
    NotNext(not_next::NotNext),
    MaxGap(max_gap::MaxGap),
}
