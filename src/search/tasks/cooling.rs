//! How hot a task searches, from its beginning to its end.

/// Large enough for one unit of shortfall to outweigh any change in cost.
pub(crate) const STRICT_GAPS: f32 = 1e6;
/// The part of a cooling that is left for the final polish, at zero temperature.
pub(crate) const POLISH: f64 = 0.03;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Heat {
    pub temperature: f32,
    /// What a unit of gap shortfall counts for against the cost.
    pub gap_weight: f32,
}

/// A part of a geometric cooling from `hot` to `cold` that ends in a polish.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cooling {
    pub hot: Heat,
    pub cold: Heat,
    /// Where the part begins and ends, between 0 and 1.
    pub span: (f64, f64),
}

impl Cooling {
    const FROZEN: Heat = Heat {
        temperature: 0.0,
        gap_weight: STRICT_GAPS,
    };
    /// Takes only swaps that gain.
    pub(crate) const QUENCH: Self = Self {
        hot: Self::FROZEN,
        cold: Self::FROZEN,
        span: (1.0, 1.0),
    };

    /// All of a cooling.
    pub(crate) fn whole(hot: Heat, cold: Heat) -> Self {
        Self {
            hot,
            cold,
            span: (0.0, 1.0),
        }
    }

    pub(crate) fn steady(heat: Heat) -> Self {
        Self::whole(heat, heat)
    }

    /// Part `index` of `count` equal parts, with its temperatures in units of `unit`.
    pub(crate) fn part(&self, index: u64, count: u64, unit: f32) -> Self {
        let at =
            |index: u64| self.span.0 + (self.span.1 - self.span.0) * index as f64 / count as f64;
        let heat = |heat: Heat| Heat {
            temperature: heat.temperature / unit,
            ..heat
        };
        Self {
            hot: heat(self.hot),
            cold: heat(self.cold),
            span: (at(index), at(index + 1)),
        }
    }

    /// The heat when `done` of the part is over.
    pub(crate) fn at(&self, done: f64) -> Heat {
        let cooled = (self.span.0 + (self.span.1 - self.span.0) * done) / (1.0 - POLISH);
        if cooled >= 1.0 {
            return Self::FROZEN;
        }
        let between = |from: f32, to: f32| {
            if from == to {
                from
            } else {
                from * libm::powf(to / from, cooled as f32)
            }
        };
        Heat {
            temperature: between(self.hot.temperature, self.cold.temperature),
            gap_weight: between(self.hot.gap_weight, self.cold.gap_weight),
        }
    }
}
