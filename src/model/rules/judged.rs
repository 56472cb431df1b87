//! What the model asks of a soft rule in the form that is scored.

use std::ops::Range;

use super::plain::Plain;
use super::trail::{Findings, Past};
use super::{Axis, Breach, Occurrence, Quota};
use crate::model::Problem;

/// What a trail remembers rows by, for one rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Tracked {
    /// Each value of its attribute.
    Values,
    /// The same, for a value that must come back within the reach: its last holder counts from any distance.
    FarValues,
    /// Each object by itself.
    Objects,
    Nothing,
}

pub(in crate::model) trait Judged {
    fn axis(&self) -> Axis;

    /// What its lacks are measured along.
    fn lack_axis(&self) -> Axis {
        self.axis()
    }

    /// Whether rows that go together count as one under it.
    fn counts_ties_once(&self) -> bool {
        false
    }

    /// What it allows of one value in each break or period, if that is all that it asks.
    fn quota(&self) -> Option<Quota> {
        None
    }

    /// The same rule in a form that is quicker to test, if it has one.
    fn plain(&self) -> Option<Plain<'_>> {
        None
    }

    /// Along its axis: rows that are at least so far apart do not break it together.
    fn reach(&self) -> i64;

    fn tracked(&self) -> Tracked {
        Tracked::Values
    }

    /// Unless it tracks values: whether an object has to be judged at all.
    fn concerns(&self, _object: u32) -> bool {
        true
    }

    /// Reports what `later` lacks, with the rows passed or alone. It is called for each of its tracks.
    fn judge(
        &self,
        past: Past,
        later: &Occurrence,
        findings: &mut Findings<impl FnMut(&Occurrence, i64)>,
    ) where
        Self: Sized;

    /// Whether a violation adds the square of what it lacks.
    fn is_squared(&self) -> bool {
        false
    }

    /// Whether a run of rows keeps its shortfall wherever it stands.
    fn survives_shifts(&self) -> bool {
        true
    }

    /// Whether a run of rows keeps its shortfall when it is reversed.
    fn survives_reversal(&self) -> bool {
        true
    }

    /// What it asks of one object beyond its values, for telling objects apart.
    fn own_terms(&self, _object: u32) -> [i64; 2] {
        [0; 2]
    }

    /// How many holders of a value it expects within its reach; `None` if spreading them is no help.
    fn holders_in_reach(&self) -> Option<i64> {
        Some(1)
    }

    /// What is said of a violation's rows. `value` is the one that they share, and `lack` is in words.
    fn wording(&self, problem: &Problem, breach: &Breach, value: &str, lack: &str) -> String;

    /// Why no order meets it, where counting shows that. `groups` are those of its attribute.
    fn disproofs<'a>(&'a self, _: &'a Problem, _groups: Range<usize>) -> Disproofs<'a> {
        Box::new(std::iter::empty())
    }
}

pub(crate) type Disproofs<'a> = Box<dyn Iterator<Item = String> + 'a>;

/// Makes `Kind`. Judging is the search's inner loop, so it goes by a match and not through a pointer.
macro_rules! soft_kinds {
    ($($name:ident($judged:ty),)*) => {
        #[derive(Debug, Clone)]
        pub(crate) enum Kind {
            $($name($judged),)*
        }

        impl Kind {
            pub(in crate::model) fn judged(&self) -> &dyn super::judged::Judged {
                match self {
                    $(Self::$name(rule) => rule,)*
                }
            }

            #[inline(always)]
            pub(super) fn judge(
                &self,
                past: super::trail::Past,
                later: &super::Occurrence,
                findings: &mut super::trail::Findings<impl FnMut(&super::Occurrence, i64)>,
            ) {
                match self {
                    $(Self::$name(rule) => super::judged::Judged::judge(rule, past, later, findings),)*
                }
            }
        }
    };
}

pub(super) use soft_kinds;
