//! What a caller can say about how to search.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::kernel::BLOCK;
use crate::model::{Change, InputError};

/// Far more than any cluster has threads.
const MAX_PARTITIONS: usize = 4096;
/// Ten objects already have 3.6 million arrangements.
const MAX_LOOK_AHEAD: usize = 9;
const MAX_TIME: Duration = Duration::from_secs(366 * 86_400);

/// How to search. With no limit set, a work limit is chosen from the problem's size.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Default: [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// The answer is ready this long after the call, final scoring included.
    pub time_limit: Option<Duration>,
    /// In units of about one block visit. Releases may differ in what a unit buys.
    pub work_limit: Option<u64>,
    /// Below 2^53. Default: 0.
    pub seed: u64,
    /// Default: all cores. Has no effect on the order found under a work limit.
    pub threads: Option<usize>,
    /// How many tasks a round has at most. Default: the number of threads.
    pub partitions: Option<usize>,
    /// An order of 0-based rows to start from.
    pub start: Option<Vec<u32>>,
    /// With breaks: the 0-based break of each row of `start`, which then lists only the rows that
    /// are placed. Those that no longer fit are placed anew.
    pub start_breaks: Option<Vec<u32>>,
    /// The copies of an earlier log that `start` cannot list, for their rows or breaks are gone.
    pub(crate) start_lost: Vec<Change>,
    /// How many objects the paper's Algorithm 5 places at once, 1 to 9. Default: 7.
    pub look_ahead: usize,
    /// The size of the blocks of the paper's Algorithm 6, 2 to 30. Default: 30.
    pub block_size: usize,
    /// Leaves the worst values and pairs out of the answer, and the reasons why rows are left out.
    pub brief: bool,
    /// Leaves out only the first two, as a batch does.
    pub(crate) omits_worst: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Auto,
            time_limit: None,
            work_limit: None,
            seed: 0,
            threads: None,
            partitions: None,
            start: None,
            start_breaks: None,
            start_lost: Vec::new(),
            look_ahead: 7,
            block_size: BLOCK,
            brief: false,
            omits_worst: false,
        }
    }
}

impl Options {
    /// Seeds and work limits stay below this, so that they survive a trip through JSON.
    pub(super) const INTEGERS: u64 = 1 << 53;

    pub(super) fn names_worst(&self) -> bool {
        !self.brief && !self.omits_worst
    }

    pub(super) fn has_no_limit(&self) -> bool {
        self.work_limit.is_none() && self.time_limit.is_none()
    }

    /// `usual` stands in if no limit of either kind is given.
    pub(super) fn work_limit_or(&self, usual: u64) -> Option<u64> {
        if self.has_no_limit() {
            Some(usual)
        } else {
            self.work_limit
        }
    }

    pub(crate) fn check(&self) -> Result<(), InputError> {
        let count = |count: Option<usize>| count.unwrap_or(1) as u64;
        for (field, value, least, most) in [
            ("seed", self.seed, 0, Self::INTEGERS - 1),
            (
                "work_limit",
                self.work_limit.unwrap_or(0),
                0,
                Self::INTEGERS - 1,
            ),
            ("threads", count(self.threads), 1, MAX_PARTITIONS as u64),
            (
                "partitions",
                count(self.partitions),
                1,
                MAX_PARTITIONS as u64,
            ),
            (
                "look_ahead",
                self.look_ahead as u64,
                1,
                MAX_LOOK_AHEAD as u64,
            ),
            ("block_size", self.block_size as u64, 2, BLOCK as u64),
        ] {
            if !(least..=most).contains(&value) {
                return Err(InputError::new(
                    field,
                    format!("{value} is out of range; use {least} to {most}"),
                ));
            }
        }
        if self
            .time_limit
            .is_some_and(|limit| limit.is_zero() || limit > MAX_TIME)
        {
            return Err(InputError::new(
                "time_limit",
                "give a time above zero and up to a year",
            ));
        }
        Ok(())
    }
}

/// A way to order a problem. All but `Auto` and `Exact` come from the paper by Voevodin and
/// Kosyachenko; one that cannot honour a rule, or whose precondition fails, says so.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The best search there is for the problem.
    #[default]
    Auto,
    /// Proves the optimum of a small problem.
    Exact,
    /// The paper's whole pipeline.
    Paper,
    /// Algorithm 1: interleaves the components of the conflict graph.
    Interleave,
    /// Algorithm 2: swaps every other object of a band matrix with the one half a line away.
    BandSwap,
    /// Algorithm 3: fills the even positions from a band matrix, then the odd ones.
    BandFill,
    /// Narrows the band by Cuthill-McKee, then applies Algorithm 3.
    CuthillMckee,
    /// Narrows the band by reverse Cuthill-McKee, then applies Algorithm 3.
    ReverseCuthillMckee,
    /// Algorithm 1 on the large penalties only.
    NearBlocks,
    /// Algorithm 2 or 3, whichever costs less, on a matrix that is small outside its band.
    NearBand,
    /// Cuthill-McKee on the large penalties only, then Algorithm 2 or 3.
    LargeSmall,
    /// Algorithm 4: by falling row sum, each object takes its cheapest free position.
    Greedy,
    /// Algorithm 5: greedy with a look-ahead, for at most 30 objects.
    LookAhead,
    /// Algorithm 6: Algorithm 5 on blocks and on the seams between them.
    Blocks,
    /// Swaps pairs while the cost falls, taking the first swap that gains.
    PolishFirst,
    /// Swaps pairs while the cost falls, taking the swap that gains most.
    PolishBest,
}

impl Algorithm {
    pub(crate) const NAMES: [(Self, &str); 16] = [
        (Self::Auto, "auto"),
        (Self::Exact, "exact"),
        (Self::Paper, "paper"),
        (Self::Interleave, "interleave"),
        (Self::BandSwap, "band-swap"),
        (Self::BandFill, "band-fill"),
        (Self::CuthillMckee, "cuthill-mckee"),
        (Self::ReverseCuthillMckee, "reverse-cuthill-mckee"),
        (Self::NearBlocks, "near-blocks"),
        (Self::NearBand, "near-band"),
        (Self::LargeSmall, "large-small"),
        (Self::Greedy, "greedy"),
        (Self::LookAhead, "look-ahead"),
        (Self::Blocks, "blocks"),
        (Self::PolishFirst, "polish-first"),
        (Self::PolishBest, "polish-best"),
    ];

    /// Whether its answer is its own, even where the order given happens to be better.
    pub(super) fn builds_its_own(self) -> bool {
        !matches!(
            self,
            Self::Auto | Self::Exact | Self::PolishFirst | Self::PolishBest
        )
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Algorithm {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let known = Self::NAMES.iter().find(|(_, name)| *name == text);
        let unknown = || {
            format!(
                "{text:?} is not known; use one of {}",
                Self::NAMES.map(|(_, name)| name).join(", ")
            )
        };
        known
            .map(|&(algorithm, _)| algorithm)
            .ok_or_else(|| InputError::new("algorithm", unknown()))
    }
}
