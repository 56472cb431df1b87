//! The price of a distance, for a row of lanes at once.

use super::Lanes;

/// What a pair pays at a distance. At distance 0, an object and its own slot, that is nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Curve {
    /// `None` for 1/d, or `K` for (K - d)^2 below `K`. A gap of 2 is the `adjacent` objective.
    pub gap: Option<f32>,
    /// The length of the line, if it is a loop.
    pub loop_length: Option<f32>,
}

impl Curve {
    #[inline(always)]
    pub fn distance<V: Lanes>(self, slots: V, source: f32) -> V {
        let direct = (slots - V::splat(source)).abs();
        match self.loop_length {
            Some(loop_length) => direct.min(V::splat(loop_length) - direct),
            None => direct,
        }
    }

    #[inline(always)]
    pub fn price<V: Lanes>(self, distance: V, weight: f32) -> V {
        let price = match self.gap {
            None => V::splat(weight) / distance,
            Some(gap) => {
                let short = (V::splat(gap) - distance).max(V::splat(0.0));
                short * short * V::splat(weight)
            }
        };
        price.unless_zero(distance)
    }

    /// The price between two different positions, for one lane.
    #[inline(always)]
    pub fn between(self, a: f32, b: f32, weight: f32) -> f32 {
        let direct = (a - b).abs();
        let distance = self
            .loop_length
            .map_or(direct, |lap| direct.min(lap - direct));
        match self.gap {
            None => weight / distance,
            Some(gap) => {
                let short = (gap - distance).max(0.0);
                short * short * weight
            }
        }
    }

    /// The field at `slots` of one source.
    #[inline(always)]
    pub fn field<V: Lanes>(self, slots: V, source: f32, weight: f32) -> V {
        self.price(self.distance(slots, source), weight)
    }
}
