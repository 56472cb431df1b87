//! The kinds of rule. Each has one file, with its checks, its judging and its wording, and is listed here.

mod after;
mod aired;
mod at;
mod cap;
mod dayparts;
mod days;
mod each;
mod fixed_break;
mod gap;
mod in_break;
mod keep_order;
mod keep_placed;
mod label;
mod max_gap;
mod max_move;
mod not_next;
mod pair_gap;
mod rotate;
mod stay;
mod take;
mod time_cap;
mod together;
mod window;

use std::time::Duration;

pub(crate) use cap::Quota;
pub(crate) use gap::Gap;
pub(crate) use window::TimeWindow;

use super::judged::soft_kinds;
use super::meaning::Meaning;
use super::terms::Reader;
use super::{Edge, Point, Span};
use crate::model::breaks::LabelUse as Use;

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
    /// For each `(row, break)`: a copy of the row is in that break now. As few as can be are moved,
    /// and those that stay in a break keep the order in which they are listed, unless a rule needs otherwise.
    Stay(Vec<(u32, u32)>),
    /// The rows of each value are a list of their own, with its own history, positions and clock.
    /// Rows without a value are one list too. A break with a label of the attribute's name is for
    /// the lists that it names, and any other for all.
    /// An order holds the lists whole, as they first appear.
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
    /// Soft: the rows of one value last at most so long in each break, or in each period of the calendar.
    TimeCap {
        /// Whose values count.
        attribute: String,
        /// Above zero, and at most 49 days.
        most: Duration,
        /// A break, or a calendar hour, day or week.
        within: Span,
    },
    /// Soft: no row starts at about the time at which one of its value did a day before.
    Rotate {
        /// Whose values count.
        attribute: String,
        /// Two starts must not be within this of 24 hours apart.
        margin: Duration,
    },
    /// Hard: rows that share a value play back to back as given, the first copies together and then
    /// the second. With breaks they share one, all or none, and those with a place of their own need
    /// not touch. They owe each other no gap, and count as one row in a cap.
    Together {
        /// Whose values count. A row shares one at most.
        attribute: String,
    },
    /// For each `(row, weekdays)`: the row goes only in a break that starts on one of those.
    /// Monday is 1, Tuesday 2, Wednesday 4 and so on, added up.
    Days(Vec<(u32, u8)>),
    /// For each `(row, from, to)`: the row may go in a break that starts at such a time of day, `to`
    /// excluded. A stretch may pass midnight, and a row may have several.
    Dayparts(Vec<(u32, Duration, Duration)>),
    /// A row with values goes only in a break that has one of them as a label.
    Match {
        /// Whose values count.
        attribute: String,
        /// The name of the label, as in [`Break::labels`](crate::model::Break::labels).
        label: String,
    },
    /// A row goes only in a break that has none of its values as a label.
    Avoid {
        /// Whose values count.
        attribute: String,
        /// The name of the label.
        label: String,
    },
    /// As [`Rule::Match`], where the label is a break's channel. Breaks on different channels may
    /// overlap, and gaps, caps, positions and the cost hold within each. An order lists the channels
    /// as the breaks first name them.
    Channel {
        /// Whose values count. A history row has one.
        attribute: String,
        /// The name of the label. A break has one value of it at most.
        label: String,
    },
    /// For each `(row, place)`: as [`Rule::InBreak`], at any place. 2 is second, and -2 is last but one.
    Places(Vec<(u32, i32)>),
    /// For each `(row, start)`: the row starts then, in milliseconds from midnight of the first day,
    /// and not when the one before it ends. A search takes that for the history alone. In an audit,
    /// a row's entries go to its copies by channel and then by time.
    At(Vec<(u32, i64)>),
    /// The breaks that start before `now` hold these spots and no others, whatever an order or a start
    /// says. They answer to no rule, but count for the rest.
    Aired {
        /// From midnight of the first day.
        now: Duration,
        /// `(row, break, start)` entries, each for one copy.
        spots: Vec<(u32, u32, Duration)>,
    },
    /// For each `(row, break)`: a copy of the row is booked, and is not left out to make room for
    /// another. It may move. The break is `None` if it is gone. Rows are in the order of the log.
    KeepPlaced(Vec<(u32, Option<u32>)>),
    /// Hard: an order holds only so many rows, or rows that fit in so much time. The others count in no
    /// rule and no cost, but a pinned row is always taken. Orders rank by their shortfall, their
    /// [`worth`](crate::model::Explanation::worth), the time left unfilled, and then their cost. Not with breaks.
    Take(Span),
    /// The largest [`Rule::PairGap`] in positions that the search can meet. It is reported as the rule's
    /// [`gap`](crate::model::RuleReport::gap).
    WidestPairGap,
}

impl Rule {
    /// Whether the search chooses its gap.
    pub(in crate::model) fn is_open_gap(&self) -> bool {
        matches!(self, Self::WidestGap { .. } | Self::WidestPairGap)
    }

    pub(in crate::model) fn is_pair_gap(&self) -> bool {
        matches!(self, Self::PairGap { .. } | Self::WidestPairGap)
    }

    pub(in crate::model) fn meaning(&self) -> Box<dyn Meaning<'_> + '_> {
        match self {
            Self::Gap { attribute, gap } => Box::new(gap::ForAll(attribute, *gap)),
            Self::OwnGaps { attribute, gaps } => Box::new(gap::Own(attribute, gaps)),
            Self::WidestGap { attribute } => Box::new(gap::Widest(attribute)),
            Self::PairGap { gap } => Box::new(pair_gap::Stated(*gap)),
            Self::WidestPairGap => Box::new(pair_gap::Widest),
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
            Self::InBreak(edges) => Box::new(in_break::Stated::Edges(edges)),
            Self::Places(places) => Box::new(in_break::Stated::Places(places)),
            Self::FixedBreak(homes) => Box::new(fixed_break::Stated(homes)),
            Self::At(times) => Box::new(at::Stated(times)),
            Self::Aired { now, spots } => Box::new(aired::Stated(*now, spots)),
            Self::KeepPlaced(booked) => Box::new(keep_placed::Stated(booked)),
            Self::Take(span) => Box::new(take::Stated(*span)),
            Self::Stay(homes) => Box::new(stay::Stated(homes)),
            Self::Each { attribute } => Box::new(each::Stated(attribute)),
            Self::NotNext {
                attribute,
                first,
                second,
            } => Box::new(not_next::Stated(attribute, [first, second])),
            Self::MaxGap { attribute, gap } => Box::new(max_gap::Stated(attribute, *gap)),
            Self::TimeCap {
                attribute,
                most,
                within,
            } => Box::new(time_cap::Stated(attribute, *most, *within)),
            Self::Rotate { attribute, margin } => Box::new(rotate::Stated(attribute, *margin)),
            Self::Together { attribute } => Box::new(together::Stated(attribute)),
            Self::Days(days) => Box::new(days::Stated(days)),
            Self::Dayparts(stretches) => Box::new(dayparts::Stated(stretches)),
            Self::Match { attribute, label } => {
                Box::new(label::Stated(Use::Match, attribute, label))
            }
            Self::Avoid { attribute, label } => {
                Box::new(label::Stated(Use::Avoid, attribute, label))
            }
            Self::Channel { attribute, label } => {
                Box::new(label::Stated(Use::Channel, attribute, label))
            }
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
    time_cap::READER,
    rotate::READER,
    together::READER,
    days::READER,
    dayparts::READER,
    label::MATCH,
    label::AVOID,
    label::CHANNEL,
    at::READER,
    aired::READER,
    keep_placed::READER,
    take::READER,
    pair_gap::WIDEST,
];

soft_kinds! {
    Gap(gap::Gap),
    PairGap(pair_gap::PairGap),
    Cap(cap::Cap),
    TimeWindow(window::TimeWindow),
    NotNext(not_next::NotNext),
    MaxGap(max_gap::MaxGap),
    TimeCap(time_cap::TimeCap),
    Rotate(rotate::Rotate),
}
