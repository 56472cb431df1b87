//! A segment of the line as a travelling-salesman problem.

use std::ops::Range;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::near::NearCities;
use crate::model::{Cities, Metric, Problem};
use crate::search::rng::Rng;

/// The most partners of a node that are tried as its new neighbour.
pub(super) const CANDIDATES: usize = 12;
/// Without cities, so many are enough.
const CHEAPEST: usize = 8;
/// Up to this many nodes, all costs are worked out in advance.
const MATRIX_LIMIT: usize = 1500;

/// The nodes are the segment's objects. Unless it is a whole loop, two more stand for what lies
/// before and after it, and a fixed edge between those closes the tour.
pub(super) struct Graph<'a> {
    problem: &'a Problem,
    /// `None` for an end of the line. The two ends come last.
    objects: Vec<Option<u32>>,
    /// Each object's node.
    nodes: HashMap<u32, u32>,
    /// How many nodes are objects of the segment.
    inner: usize,
    matrix: Vec<f64>,
    candidates: Vec<OnceLock<Vec<(u32, f64)>>>,
    cities: Option<LocalCities<'a>>,
}

/// The cities of a segment, by their nodes.
struct LocalCities<'a> {
    near: &'a NearCities<'a>,
    metric: Metric,
    /// `None` for an end of the line.
    points: Vec<Option<[f64; 2]>>,
}

impl<'a> Graph<'a> {
    /// It serves any arrangement of the segment. `near` is for a problem that has cities.
    pub fn new(
        problem: &'a Problem,
        near: Option<&'a NearCities>,
        line: &[u32],
        segment: &Segment,
    ) -> Self {
        let mut objects: Vec<Option<u32>> = segment
            .positions()
            .map(|position| Some(line[position]))
            .collect();
        match near {
            Some(near) => objects.sort_unstable_by_key(|city| city.map(|city| near.rank(city))),
            None => objects.sort_unstable(),
        }
        let inner = objects.len();
        if !(problem.cyclic && inner == line.len()) {
            let beside = |position: usize| {
                line.get(if problem.cyclic {
                    position % line.len()
                } else {
                    position.wrapping_sub(line.len())
                })
                .copied()
            };
            objects.extend([
                beside(line.len() + segment.span.start - 1),
                beside(line.len() + segment.span.end),
            ]);
        }
        let candidates = objects.iter().map(|_| OnceLock::new()).collect();
        let cities = near.map(|near| {
            let Cities { metric, points } = &near.map.cities;
            let point = |city: &Option<u32>| city.map(|city| points[city as usize]);
            LocalCities {
                near,
                metric: *metric,
                points: objects.iter().map(point).collect(),
            }
        });
        // Later entries win, and an object beside a loop's segment may stand for both its ends.
        let numbered = objects.iter().enumerate().rev();
        let nodes = numbered.filter_map(|(node, object)| Some(((*object)?, node as u32)));
        Self {
            problem,
            nodes: nodes.collect(),
            cities,
            objects,
            inner,
            matrix: Vec::new(),
            candidates,
        }
    }

    /// For a graph that is searched for many rounds.
    pub fn with_matrix(mut self) -> Self {
        if self.len() <= MATRIX_LIMIT && self.cities.is_none() {
            let nodes = 0..self.len() as u32;
            let pairs = nodes
                .clone()
                .flat_map(|a| nodes.clone().map(move |b| (a, b)));
            self.matrix = pairs.map(|(a, b)| self.look_up(a, b)).collect();
        }
        self
    }

    pub fn len(&self) -> usize {
        self.objects.len()
    }

    #[inline]
    pub fn is_fixed(&self, a: u32, b: u32) -> bool {
        a.min(b) as usize >= self.inner
    }

    fn look_up(&self, a: u32, b: u32) -> f64 {
        match (self.objects[a as usize], self.objects[b as usize]) {
            (Some(first), Some(second)) if a != b && !self.is_fixed(a, b) => {
                self.problem.penalty(first, second)
            }
            _ => 0.0,
        }
    }

    #[inline]
    pub fn cost(&self, a: u32, b: u32) -> f64 {
        if let Some(cities) = &self.cities {
            return match (cities.points[a as usize], cities.points[b as usize]) {
                (Some(from), Some(to)) if !self.is_fixed(a, b) => cities.metric.distance(from, to),
                _ => 0.0,
            };
        }
        self.matrix
            .get(a as usize * self.len() + b as usize)
            .copied()
            .unwrap_or_else(|| self.look_up(a, b))
    }

    pub fn length(&self, tour: &[u32]) -> f64 {
        tour.iter()
            .zip(tour.iter().cycle().skip(1))
            .map(|(&a, &b)| self.cost(a, b))
            .sum()
    }

    /// Cheapest first.
    #[inline]
    pub fn candidates(&self, node: u32) -> &[(u32, f64)] {
        self.candidates[node as usize].get_or_init(|| match &self.cities {
            Some(cities) => self.near_cities(cities.near, node),
            None => self.cheapest(node),
        })
    }

    fn near_cities(&self, near: &NearCities, node: u32) -> Vec<(u32, f64)> {
        let Some(city) = self.objects[node as usize] else {
            return Vec::new();
        };
        let inside = near
            .of(city)
            .iter()
            .filter_map(|other| self.nodes.get(other).copied());
        let line_ends = (self.inner..self.len()).filter(|&end| self.objects[end].is_none());
        let partners = line_ends.map(|end| end as u32).chain(inside);
        let partners = partners
            .filter(|&other| !self.is_fixed(node, other))
            .take(CANDIDATES);
        partners
            .map(|other| (other, self.cost(node, other)))
            .collect()
    }

    /// The scan starts at a random node, so that ties are spread over the graph.
    fn cheapest(&self, node: u32) -> Vec<(u32, f64)> {
        let first = Rng::new(node.into(), 0).below(self.len()) as u32;
        let mut cheapest: Vec<(u32, f64)> = Vec::with_capacity(CHEAPEST + 1);
        for other in (first..self.len() as u32)
            .chain(0..first)
            .filter(|&other| other != node && !self.is_fixed(node, other))
        {
            let cost = self.cost(node, other);
            match cheapest.get(CHEAPEST - 1) {
                Some(&(_, 0.0)) => break,
                Some(&(_, dearest)) if cost >= dearest => continue,
                _ => cheapest.insert(
                    cheapest.partition_point(|held| held.1 <= cost),
                    (other, cost),
                ),
            }
            cheapest.truncate(CHEAPEST);
        }
        cheapest
    }

    pub fn tour_of(&self, line: &[u32], segment: &Segment) -> Vec<u32> {
        let node = |position: usize| self.nodes[&line[position]];
        segment
            .positions()
            .map(node)
            .chain((self.inner as u32..self.len() as u32).rev())
            .collect()
    }

    /// Always goes on to the cheapest node not yet visited. `None` if halted.
    pub fn nearest_neighbour_tour(
        &self,
        rng: &mut Rng,
        halted: &dyn Fn() -> bool,
    ) -> Option<Vec<u32>> {
        let mut left: Vec<u32> = (0..self.inner as u32).collect();
        rng.shuffle(&mut left);
        let mut tour: Vec<u32> = (self.inner as u32..self.len() as u32).rev().collect();
        while !left.is_empty() {
            let mut best = (f64::INFINITY, 0);
            for (index, &node) in left.iter().enumerate().rev() {
                let cost = tour.last().map_or(0.0, |&last| self.cost(last, node));
                if cost < best.0 {
                    best = (cost, index);
                }
                if cost == 0.0 {
                    break;
                }
            }
            if halted() {
                return None;
            }
            tour.push(left.swap_remove(best.1));
        }
        Some(tour)
    }

    /// The segment's objects in the sequence of `tour`.
    pub fn objects_of(&self, mut tour: Vec<u32>) -> Vec<u32> {
        if let Some(head) = tour.iter().position(|&node| node as usize == self.inner) {
            tour.rotate_left(head);
            if tour[1] as usize > self.inner {
                tour.reverse();
            }
        }
        tour.into_iter()
            .filter(|&node| (node as usize) < self.inner)
            .filter_map(|node| self.objects[node as usize])
            .collect()
    }
}

/// Consecutive free positions. In a loop the span may run past the end of the line.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub span: Range<usize>,
    pub line_length: usize,
}

impl Segment {
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.span
            .clone()
            .map(|position| position % self.line_length)
    }
}
