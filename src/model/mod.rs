//! What is to be ordered, what an order costs, and why.
//!
//! A [`Spec`] is plain data that anyone can fill in. [`Problem::new`] checks it, so an invalid
//! [`Problem`] cannot exist. An order is a list of 0-based row numbers, in which a row with a repeat
//! count appears that many times.

mod bound;
pub(crate) mod breaks;
pub(crate) mod calendar;
mod changes;
mod cities;
pub(crate) mod class;
pub(crate) mod clock;
mod components;
mod cost;
mod divisor;
pub(crate) mod each;
mod energy;
mod error;
mod explain;
mod fillers;
mod groups;
mod inversions;
mod lists;
mod nearest;
mod order;
mod own_times;
mod pairs;
mod pins;
mod problem;
pub(crate) mod rests;
pub(crate) mod rules;
pub(crate) mod score;
mod scoring;
mod spec;
mod spec_check;
pub(crate) mod take;
mod timetable;
mod values;
mod verdict;
mod violations;
pub(crate) mod wall_clock;
pub(crate) mod words;

pub use breaks::{Audience, Break, Fill, Goal, GoalReport};
pub use changes::{Change, ChangeKind};
pub use cities::{Cities, Metric};
pub use cost::Objective;
pub use error::InputError;
pub use explain::{AttributeReport, ClosePair, Explanation, GroupReport, PairReport};
pub use problem::Problem;
pub use rules::{Edge, Point, Rule, Span};
pub use spec::{Attribute, MAX_OBJECTS, MAX_PAIRS, Spec};
pub use timetable::{List, Timetable, Unplaced};
pub use violations::{RuleReport, Violation};
pub use wall_clock::UtcOffset;

pub(crate) use cities::CityMap;
pub(crate) use components::{Forest, components};
pub(crate) use cost::{Cost, Falloff};
pub(crate) use divisor::common_divisor;
pub(crate) use explain::Detail;
pub(crate) use lists::Lists;
pub(crate) use order::{Placement, Positions, inverse};
pub(crate) use score::Score;
pub(crate) use violations::LISTED_VIOLATIONS;
#[cfg(feature = "tables")]
pub(crate) use {
    cities::{FEW_CITIES, check_point},
    spec::Size,
    spec_check::check_penalty,
    values::{Dictionary, fold},
};
