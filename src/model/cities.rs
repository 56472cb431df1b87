//! Rows as points, of which every two pay their distance.

use std::sync::OnceLock;

use super::nearest::PointTree;
use super::{InputError, Objective, Spec};

/// Up to so many are laid out as pairs, which every method can use, in a few megabytes.
pub(crate) const FEW_CITIES: usize = 1000;
/// Keeps every distance a penalty.
const MAX_COORDINATE: f64 = 1e50;

/// How far apart two cities are. These are TSPLIB's, and each gives a whole number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// `EUC_2D`: the straight distance, to the nearest.
    Rounded,
    /// `CEIL_2D`: the same, rounded up.
    RoundedUp,
    /// `ATT`: the same over the root of 10, rounded up.
    Att,
    /// `GEO`: kilometres over the earth, from latitude and longitude in degrees and minutes, DDD.MM.
    Geographical,
}

/// A point for each row. Every two rows have their distance as a penalty.
///
/// For a plain tour, under [`Objective::Adjacent`] with nothing else but pins, any number will do.
/// Otherwise every two count as a pair towards [`MAX_PAIRS`](super::MAX_PAIRS).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cities {
    /// How distances are measured.
    pub metric: Metric,
    /// Each row's two coordinates.
    pub points: Vec<[f64; 2]>,
}

impl Cities {
    /// Cities at these points.
    pub fn new(metric: Metric, points: Vec<[f64; 2]>) -> Self {
        Self { metric, points }
    }
}

pub(crate) fn check_point(point: [f64; 2]) -> Result<(), &'static str> {
    if point.iter().all(|each| each.abs() < MAX_COORDINATE) {
        return Ok(());
    }
    Err("a coordinate is not a finite number below 1e50; correct it")
}

/// For a number from 0 up. The baseline x86 has no instruction for `f64::floor`.
#[inline]
fn floor(number: f64) -> f64 {
    const ALL_WHOLE_FROM: f64 = (1u64 << 52) as f64;
    if number < ALL_WHOLE_FROM {
        number as i64 as f64
    } else {
        number
    }
}

#[inline]
fn ceiling(number: f64) -> f64 {
    let below = floor(number);
    below + f64::from(u8::from(below < number))
}

fn radians(written: f64) -> f64 {
    #[allow(
        clippy::approx_constant,
        reason = "the published optima depend on TSPLIB's short value"
    )]
    const PI: f64 = 3.141592;
    PI * (written.trunc() + 5.0 * written.fract() / 3.0) / 180.0
}

fn geographical(a: [f64; 2], b: [f64; 2]) -> f64 {
    const EARTH_RADIUS: f64 = 6378.388;
    let across = libm::cos(radians(a[1]) - radians(b[1]));
    let apart = libm::cos(radians(a[0]) - radians(b[0]));
    let together = libm::cos(radians(a[0]) + radians(b[0]));
    let cosine = ((1.0 + across) * apart - (1.0 - across) * together) / 2.0;
    floor(EARTH_RADIUS * libm::acos(cosine.clamp(-1.0, 1.0)) + 1.0)
}

impl Metric {
    #[inline]
    pub(crate) fn distance(self, a: [f64; 2], b: [f64; 2]) -> f64 {
        let squared = (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
        match self {
            Self::Rounded => floor(squared.sqrt() + 0.5),
            Self::RoundedUp => ceiling(squared.sqrt()),
            Self::Att => ceiling((squared / 10.0).sqrt()),
            Self::Geographical => geographical(a, b),
        }
    }

    /// Where a point lies in a space in which the nearer of two is nearer under this too.
    fn in_space(self, point: [f64; 2]) -> [f64; 3] {
        match self {
            Self::Rounded | Self::RoundedUp | Self::Att => [point[0], point[1], 0.0],
            Self::Geographical => {
                let [latitude, longitude] = point.map(radians);
                let radius = libm::cos(latitude);
                [
                    radius * libm::cos(longitude),
                    radius * libm::sin(longitude),
                    libm::sin(latitude),
                ]
            }
        }
    }
}

impl Spec {
    /// Whether it has cities that need never be laid out as pairs.
    pub(crate) fn is_large_tour(&self) -> bool {
        let has_more = !self.rules.is_empty()
            || !self.attributes.is_empty()
            || !self.pairs.is_empty()
            || !self.counts.is_empty()
            || !self.breaks.is_empty()
            || self.history > 0;
        let is_tour = self.objective == Objective::Adjacent && !has_more;
        self.cities.is_some() && self.rows > FEW_CITIES && is_tour
    }

    /// Puts the cities' distances in the matrix instead.
    pub(crate) fn expand_cities(&mut self) {
        let Some(Cities { metric, points }) = self.cities.take() else {
            return;
        };
        self.matrix
            .reserve_exact(points.len() * points.len().saturating_sub(1) / 2);
        for (index, &a) in points.iter().enumerate() {
            let distances = points[..index].iter().map(|&b| metric.distance(a, b));
            self.matrix.extend(distances);
        }
    }

    pub(super) fn check_cities(&self) -> Result<(), InputError> {
        let Some(Cities { points, .. }) = &self.cities else {
            return Ok(());
        };
        if points.len() != self.rows {
            let message = format!(
                "there are {}; give {}: one for each row",
                points.len(),
                self.rows
            );
            return Err(InputError::new("cities", message));
        } else if !self.matrix.is_empty() {
            let message = "their distances take the place of a matrix; drop one of the two";
            return Err(InputError::new("cities", message));
        }
        for (row, &point) in points.iter().enumerate() {
            check_point(point)
                .map_err(|message| InputError::new(format!("cities[{row}]"), message))?;
        }
        Ok(())
    }
}

/// The cities of a large tour. Each is the object of its number.
#[derive(Debug, Clone)]
pub(crate) struct CityMap {
    pub cities: Cities,
    tree: OnceLock<PointTree>,
}

impl CityMap {
    pub(super) fn new(cities: Cities) -> Self {
        Self {
            cities,
            tree: OnceLock::new(),
        }
    }

    #[inline]
    pub fn distance(&self, a: u32, b: u32) -> f64 {
        let Cities { metric, points } = &self.cities;
        metric.distance(points[a as usize], points[b as usize])
    }

    /// A tree of all of them.
    pub fn tree(&self) -> &PointTree {
        let all = 0..self.cities.points.len() as u32;
        self.tree.get_or_init(|| self.tree_of(all))
    }

    pub fn tree_of(&self, some: impl Iterator<Item = u32>) -> PointTree {
        PointTree::new(some.map(|city| (self.in_space(city), city)).collect())
    }

    pub fn in_space(&self, city: u32) -> [f64; 3] {
        self.cities
            .metric
            .in_space(self.cities.points[city as usize])
    }
}
