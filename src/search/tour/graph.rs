//! A segment of the line as a travelling-salesman problem.

use std::ops::Range;
use std::sync::OnceLock;

use crate::model::Problem;
use crate::search::rng::Rng;

/// How many of a node's cheapest partners are tried as its new neighbour.
pub(super) const CANDIDATES: usize = 8;
/// Up to this many nodes, all costs are worked out in advance.
const MATRIX_LIMIT: usize = 1500;

/// The nodes are the segment's objects. Unless it is a whole loop, two more stand for what lies
/// before and after it, and a fixed edge between those closes the tour.
pub(super) struct Graph<'a> {
    problem: &'a Problem,
    /// `None` for an end of the line. The two ends come last.
    objects: Vec<Option<u32>>,
    /// How many nodes are objects of the segment.
    inner: usize,
    matrix: Vec<f64>,
    candidates: Vec<OnceLock<Vec<(u32, f64)>>>,
}

impl<'a> Graph<'a> {
    /// Nodes are numbered by object, so the graph serves any arrangement of the segment.
    pub fn new(problem: &'a Problem, line: &[u32], segment: &Segment) -> Self {
        let mut objects: Vec<Option<u32>> = segment
            .positions()
            .map(|position| Some(line[position]))
            .collect();
        objects.sort_unstable();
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
        Self {
            problem,
            objects,
            inner,
            matrix: Vec::new(),
            candidates,
        }
    }

    /// For a graph that is searched for many rounds.
    pub fn with_matrix(mut self) -> Self {
        if self.len() <= MATRIX_LIMIT {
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

    /// Cheapest first. The scan starts at a random node, so that ties are spread over the graph.
    pub fn candidates(&self, node: u32) -> &[(u32, f64)] {
        self.candidates[node as usize].get_or_init(|| {
            let first = Rng::new(node.into(), 0).below(self.len()) as u32;
            let mut cheapest: Vec<(u32, f64)> = Vec::with_capacity(CANDIDATES + 1);
            for other in (first..self.len() as u32)
                .chain(0..first)
                .filter(|&other| other != node && !self.is_fixed(node, other))
            {
                let cost = self.cost(node, other);
                match cheapest.get(CANDIDATES - 1) {
                    Some(&(_, 0.0)) => break,
                    Some(&(_, dearest)) if cost >= dearest => continue,
                    _ => cheapest.insert(
                        cheapest.partition_point(|held| held.1 <= cost),
                        (other, cost),
                    ),
                }
                cheapest.truncate(CANDIDATES);
            }
            cheapest
        })
    }

    pub fn tour_of(&self, line: &[u32], segment: &Segment) -> Vec<u32> {
        let node = |position: usize| {
            self.objects[..self.inner].partition_point(|&object| object < Some(line[position]))
                as u32
        };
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
