use super::kernel::Heat;

/// Large enough for one unit of shortfall to outweigh any change in cost.
pub(super) const STRICT_GAPS: f32 = 1e6;
/// The part of a cooling that is left for the final polish, at zero temperature.
pub(super) const POLISH: f64 = 0.03;

/// A stretch of a geometric cooling from `hot` to `cold` that ends in a polish.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cooling {
    pub hot: Heat,
    pub cold: Heat,
    /// Where the stretch begins and ends, between 0 and 1.
    pub span: (f64, f64),
}

impl Cooling {
    const FROZEN: Heat = Heat {
        temperature: 0.0,
        gap_weight: STRICT_GAPS,
    };
    /// Takes only swaps that gain.
    pub(super) const QUENCH: Self = Self {
        hot: Self::FROZEN,
        cold: Self::FROZEN,
        span: (1.0, 1.0),
    };

    /// Part `index` of `count` equal parts, with its temperatures in units of `unit`.
    pub(super) fn part(&self, index: u64, count: u64, unit: f32) -> Self {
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

    /// The heat when `done` of the stretch is over.
    pub(super) fn at(&self, done: f64) -> Heat {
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
