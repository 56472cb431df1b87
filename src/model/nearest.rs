//! A k-d tree, for the nearest points overall or in one quadrant.
//!
//! Ties are broken by the points' numbers throughout, so that a search replays on any build.

type Place = [f64; 3];

/// A run of up to so many points is read whole.
const LEAF: usize = 8;

/// A box, as its least and its greatest corner.
type Extent = [Place; 2];

#[derive(Debug, Clone)]
pub(crate) struct PointTree {
    /// Each node of the tree is a run of these, and its halves are its children.
    points: Vec<(Place, u32)>,
    /// For each node, numbered as in a heap.
    extents: Vec<Extent>,
    /// The two axes along which the points spread most. Quadrants lie in their plane.
    plane: [usize; 2],
}

struct Query<'a> {
    from: Place,
    own: u32,
    quadrant: Option<usize>,
    count: usize,
    /// With their squared distances, nearest first.
    found: &'a mut Vec<(f64, u32)>,
}

fn extent_of(points: &[(Place, u32)]) -> Extent {
    let mut extent = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    for (place, _) in points {
        for axis in 0..3 {
            extent[0][axis] = extent[0][axis].min(place[axis]);
            extent[1][axis] = extent[1][axis].max(place[axis]);
        }
    }
    extent
}

fn widest_first([low, high]: Extent) -> [usize; 3] {
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| (high[b] - low[b]).total_cmp(&(high[a] - low[a])));
    axes
}

fn split(points: &mut [(Place, u32)], node: usize, extents: &mut [Extent]) {
    extents[node] = extent_of(points);
    let axis = widest_first(extents[node])[0];
    let along =
        |a: &(Place, u32), b: &(Place, u32)| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1));
    if points.len() <= LEAF {
        points.sort_unstable_by(along);
        return;
    }
    let middle = points.len() / 2;
    points.select_nth_unstable_by(middle, along);
    let (low, high) = points.split_at_mut(middle);
    split(low, 2 * node, extents);
    split(high, 2 * node + 1, extents);
}

#[inline]
fn squared_distance(from: Place, [low, high]: Extent) -> f64 {
    let outside = |axis: usize| {
        let [below, above] = [low[axis] - from[axis], from[axis] - high[axis]];
        let most = if below > above { below } else { above };
        if most > 0.0 { most * most } else { 0.0 }
    };
    outside(0) + outside(1) + outside(2)
}

impl PointTree {
    pub fn new(mut points: Vec<(Place, u32)>) -> Self {
        let leaves = points.len().div_ceil(LEAF).next_power_of_two();
        let mut extents = vec![Extent::default(); 2 * leaves];
        split(&mut points, 1, &mut extents);
        let [first, second, _] = widest_first(extents[1]);
        Self {
            points,
            extents,
            plane: [first, second],
        }
    }

    /// The points' numbers, in a sequence in which most are near the one before.
    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        self.points.iter().map(|point| point.1)
    }

    /// Puts in `found` up to `count` points, but not `own`, nearest first. A `quadrant` is 0 to 3.
    pub fn nearest(
        &self,
        from: Place,
        own: u32,
        quadrant: Option<usize>,
        count: usize,
        found: &mut Vec<(f64, u32)>,
    ) {
        found.clear();
        let mut query = Query {
            from,
            own,
            quadrant,
            count,
            found,
        };
        self.search(&self.points, 1, &mut query);
    }

    /// Whether a box reaches into the query's quadrant. Each has one of its two edges, and none its corner.
    #[inline]
    fn reaches(&self, query: &Query, [low, high]: &Extent) -> bool {
        let [x, y] = self.plane;
        let from = query.from;
        match query.quadrant {
            None => true,
            Some(0) => high[x] > from[x] && high[y] >= from[y],
            Some(1) => low[x] <= from[x] && high[y] > from[y],
            Some(2) => low[x] < from[x] && low[y] <= from[y],
            Some(_) => high[x] >= from[x] && low[y] < from[y],
        }
    }

    fn search(&self, points: &[(Place, u32)], node: usize, query: &mut Query) {
        let is_near = |query: &Query, distance: f64| {
            let farthest = query.found.get(query.count - 1);
            farthest.is_none_or(|farthest| distance < farthest.0)
        };
        if points.len() <= LEAF {
            for &(place, number) in points {
                let distance = squared_distance(query.from, [place; 2]);
                if is_near(query, distance)
                    && number != query.own
                    && self.reaches(query, &[place; 2])
                {
                    let index = query.found.partition_point(|held| held.0 <= distance);
                    query.found.insert(index, (distance, number));
                    query.found.truncate(query.count);
                }
            }
            return;
        }
        let (low, high) = points.split_at(points.len() / 2);
        let mut halves = [(low, 2 * node), (high, 2 * node + 1)].map(|(half, child)| {
            (
                squared_distance(query.from, self.extents[child]),
                half,
                child,
            )
        });
        if halves[1].0 < halves[0].0 {
            halves.swap(0, 1);
        }
        for (distance, half, child) in halves {
            if is_near(query, distance) && self.reaches(query, &self.extents[child]) {
                self.search(half, child, query);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_nearest_are_those_of_a_full_scan(
            cells in prop::collection::vec((0..12u8, 0..9u8), 1..200),
            quadrant in prop::option::of(0..4usize),
            count in 1..7usize,
        ) {
            let places = cells.iter().map(|&(x, y)| [x.into(), y.into(), 0.0]);
            let points: Vec<(Place, u32)> = places.zip(0..).collect();
            let tree = PointTree::new(points.clone());
            let from = points[0].0;
            let is_inside = |place: Place| {
                let [x, y] = tree.plane.map(|axis| place[axis] - from[axis]);
                let quadrants = [x > 0.0 && y >= 0.0, x <= 0.0 && y > 0.0, x < 0.0 && y <= 0.0, x >= 0.0 && y < 0.0];
                quadrant.is_none_or(|quadrant| quadrants[quadrant])
            };
            let inside = points[1..].iter().map(|point| point.0).filter(|&place| is_inside(place));
            let mut expected: Vec<f64> = inside.map(|place| (place[0] - from[0]).powi(2) + (place[1] - from[1]).powi(2)).collect();
            expected.sort_by(f64::total_cmp);
            expected.truncate(count);
            let mut found = Vec::new();
            tree.nearest(from, 0, quadrant, count, &mut found);
            prop_assert_eq!(Vec::from_iter(found.iter().map(|each| each.0)), expected);
        }
    }
}
