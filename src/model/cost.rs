//! The cost model: what each objective charges for.
//!
//! The rest of the crate asks a [`Cost`], and never compares objectives. Neither it nor [`Falloff`]
//! can be compared with `==`, and every match on them is exhaustive, so that the compiler lists what
//! a new objective has to answer.

use std::fmt;
use std::ops::Div;

use super::Problem;
use super::rules::{Occurrence, Ring};

/// What makes one order cheaper than another.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// A conflicting pair pays its penalty divided by its distance.
    #[default]
    Distance,
    /// A conflicting pair pays its penalty if the two are direct neighbours.
    Adjacent,
    /// As `Distance`, but measured round a loop, so that a common value does not pile up at the
    /// ends. Rules stay on the line.
    Even,
    /// The cost is the sum of how far each row moved from where it was given.
    Closest,
    /// There is no cost: the order is drawn about uniformly from those that meet the rules.
    Random,
    /// A conflicting pair pays its penalty divided by 1 + rest / mean: the time from the end of one
    /// to the start of the other, and the mean length of the rows as given.
    Time,
}

/// What a line's cost is made of.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Cost {
    /// Each conflicting pair pays its penalty times the price of its distance in positions.
    Pairs(Falloff),
    /// The same by the time between the two. Methods that know only positions take 1 / distance for it.
    Rests,
    /// Each row pays how far it is from where it was given.
    Moves,
    /// Nothing is paid, and chance chooses among the orders that meet the rules.
    Chance,
}

/// How the price of a conflict falls with its distance in positions.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Falloff {
    /// 1 / distance.
    Inverse,
    /// 1 between direct neighbours, and 0 beyond.
    Neighbours,
}

impl Objective {
    pub(crate) const ALL: [Self; 6] = [
        Self::Distance,
        Self::Adjacent,
        Self::Even,
        Self::Closest,
        Self::Random,
        Self::Time,
    ];

    #[inline]
    pub(crate) fn cost(self) -> Cost {
        match self {
            Self::Distance | Self::Even => Cost::Pairs(Falloff::Inverse),
            Self::Adjacent => Cost::Pairs(Falloff::Neighbours),
            Self::Closest => Cost::Moves,
            Self::Random => Cost::Chance,
            Self::Time => Cost::Rests,
        }
    }

    /// Whether it measures round a loop even on a line.
    #[inline]
    fn always_wraps(self) -> bool {
        match self {
            Self::Even => true,
            Self::Distance | Self::Adjacent | Self::Closest | Self::Random | Self::Time => false,
        }
    }

    pub(super) fn works_with_breaks(self) -> bool {
        match self {
            Self::Distance | Self::Adjacent | Self::Time => true,
            Self::Even | Self::Closest | Self::Random => false,
        }
    }

    pub(crate) fn is_in_the_paper(self) -> bool {
        match self {
            Self::Distance | Self::Adjacent => true,
            Self::Even | Self::Time | Self::Closest | Self::Random => false,
        }
    }

    pub(crate) fn counts_penalties(self) -> bool {
        match self.cost() {
            Cost::Pairs(_) | Cost::Rests => true,
            Cost::Moves | Cost::Chance => false,
        }
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Distance => "distance",
            Self::Adjacent => "adjacent",
            Self::Even => "even",
            Self::Closest => "closest",
            Self::Random => "random",
            Self::Time => "time",
        })
    }
}

impl Cost {
    /// `None` if penalties play no part.
    #[inline]
    pub fn falloff(self) -> Option<Falloff> {
        match self {
            Self::Pairs(falloff) => Some(falloff),
            Self::Rests => Some(Falloff::Inverse),
            Self::Moves | Self::Chance => None,
        }
    }

    /// Whether pairs pay 1 / distance, or about that: what the weave and the mean field are built on.
    pub fn is_inverse_distance(self) -> bool {
        match self {
            Self::Pairs(Falloff::Inverse) | Self::Rests => true,
            Self::Pairs(Falloff::Neighbours) | Self::Moves | Self::Chance => false,
        }
    }

    /// Whether only neighbours pay, which makes the line a travelling salesman's tour.
    pub fn is_between_neighbours(self) -> bool {
        match self {
            Self::Pairs(Falloff::Neighbours) => true,
            Self::Pairs(Falloff::Inverse) | Self::Rests | Self::Moves | Self::Chance => false,
        }
    }

    /// Whether rows pay for how far they are from where they were given.
    pub fn counts_moves(self) -> bool {
        match self {
            Self::Moves => true,
            Self::Pairs(_) | Self::Rests | Self::Chance => false,
        }
    }

    /// Whether the answer is a random draw, which owes nothing to the order given.
    pub fn is_chance(self) -> bool {
        match self {
            Self::Chance => true,
            Self::Pairs(_) | Self::Rests | Self::Moves => false,
        }
    }

    /// Whether positions only come near to it.
    pub fn is_in_time(self) -> bool {
        match self {
            Self::Rests => true,
            Self::Pairs(_) | Self::Moves | Self::Chance => false,
        }
    }
}

impl Falloff {
    /// What a penalty of 1 costs at a distance, in either width of float. At 0, an object and
    /// itself, that is nothing. The vector kernel's form of this is tested against it.
    #[inline(always)]
    pub fn price<N>(self, distance: N) -> N
    where
        N: Copy + PartialOrd + From<u8> + Div<Output = N>,
    {
        match self {
            Self::Inverse if distance > N::from(0) => N::from(1) / distance,
            Self::Neighbours if distance == N::from(1) => N::from(1),
            Self::Inverse | Self::Neighbours => N::from(0),
        }
    }

    /// The least distance at which nothing is paid, if there is one.
    pub fn free_from(self) -> Option<u32> {
        match self {
            Self::Inverse => None,
            Self::Neighbours => Some(2),
        }
    }
}

impl Problem {
    #[inline]
    pub(crate) fn cost(&self) -> Cost {
        match self.objective.cost() {
            Cost::Rests if self.clock.is_even => Cost::Pairs(Falloff::Inverse),
            cost => cost,
        }
    }

    /// Whether orders can differ in cost.
    pub(crate) fn has_cost(&self) -> bool {
        match self.cost() {
            Cost::Pairs(_) | Cost::Rests => {
                !self.pairs.is_empty()
                    || self.city_map.is_some()
                    || self.priced_attributes().next().is_some()
            }
            Cost::Moves => true,
            Cost::Chance => false,
        }
    }

    /// Whether the cost measures distance round a loop.
    #[inline]
    pub(crate) fn cost_wraps(&self) -> bool {
        self.cyclic || self.objective.always_wraps()
    }

    #[inline]
    pub(crate) fn cost_distance(&self, a: u32, b: u32) -> u32 {
        let direct = a.abs_diff(b);
        if self.cost_wraps() {
            direct.min(self.lap - direct)
        } else {
            direct
        }
    }

    /// What a penalty of 1 costs at a distance in positions.
    #[inline]
    pub(crate) fn price(&self, distance: u32) -> f64 {
        // Every score and proof prices listed pairs through this.
        match self.cost() {
            Cost::Pairs(falloff) => falloff.price(f64::from(distance)),
            Cost::Rests => Falloff::Inverse.price(f64::from(distance)),
            Cost::Moves | Cost::Chance => 0.0,
        }
    }

    /// What a penalty of 1 costs between two rows: on a line, or the shorter way round a `lap`.
    #[inline]
    pub(crate) fn price_of_pair(
        &self,
        earlier: &Occurrence,
        later: &Occurrence,
        lap: Option<Ring>,
    ) -> f64 {
        if let Cost::Rests = self.cost() {
            let around = lap.map_or(i64::MAX, |lap| lap.time - (later.end - earlier.start));
            return self.price_of_rest(around.min(later.start - earlier.end));
        }
        let direct = later.position - earlier.position;
        let around = lap.map_or(direct, |lap| lap.positions - direct);
        self.price(direct.min(around) as u32)
    }
}
