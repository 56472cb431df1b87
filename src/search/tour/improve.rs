//! Lin-Kernighan chains and Or-opt moves, with double-bridge kicks out of local minima.

use std::collections::VecDeque;

use super::chain::Exchanges;
use super::cycle::Cycle;
use super::graph::Graph;
use crate::search::rng::Rng;

/// A gain below this share of the tour's length may be rounding.
const ROUNDING: f64 = 1e-13;
/// A kick exchanges two neighbouring runs of at most this length, so its damage stays local.
const KICK_RUN: usize = 50;
/// Or else, half of the time, two runs that end so many steps among candidates from where they begin.
const KICK_WALK: usize = 12;

pub(super) struct Improver<'a> {
    graph: &'a Graph<'a>,
    cycle: Cycle,
    exchanges: Exchanges,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    /// Gains below this may be rounding.
    noise: f64,
    rng: Rng,
    /// A visit for each node that is examined.
    work: u64,
}

impl<'a> Improver<'a> {
    pub fn new(graph: &'a Graph<'a>, tour: Vec<u32>, rng: Rng) -> Self {
        let noise = ROUNDING * graph.length(&tour);
        Self {
            graph,
            queued: vec![false; tour.len()],
            cycle: Cycle::new(tour),
            exchanges: Exchanges::default(),
            queue: VecDeque::new(),
            noise,
            rng,
            work: 0,
        }
    }

    /// Improves while `go_on` allows, given the work so far. Returns the tour and the work.
    pub fn run(mut self, settled: bool, go_on: &dyn Fn(u64) -> bool) -> (Vec<u32>, u64) {
        if !settled {
            for node in 0..self.graph.len() as u32 {
                self.wake(node);
            }
            self.descend(go_on);
        }
        while go_on(self.work)
            && let Some(start) = self.costly_node()
        {
            self.cycle.journal.clear();
            self.work += 1;
            let Some(loss) = self.kick(start) else {
                continue;
            };
            if self.descend(go_on) < loss - self.noise {
                self.cycle.undo_to(0);
            }
        }
        (self.cycle.into_nodes(), self.work)
    }

    fn wake(&mut self, node: u32) {
        if !self.queued[node as usize] {
            self.queued[node as usize] = true;
            self.queue.push_back(node);
        }
    }

    fn wake_since(&mut self, entry: usize) {
        for entry in entry..self.cycle.journal.len() {
            for node in self.cycle.journal[entry].into_iter() {
                self.wake(node);
            }
        }
    }

    /// Returns the gain.
    fn descend(&mut self, go_on: &dyn Fn(u64) -> bool) -> f64 {
        let mut total = 0.0;
        while go_on(self.work)
            && let Some(node) = self.queue.pop_front()
        {
            self.queued[node as usize] = false;
            let entry = self.cycle.journal.len();
            let costly = [true, false]
                .map(|forward| self.graph.cost(node, self.cycle.beside(node, forward)) > 0.0);
            self.work += u64::from(costly.contains(&true));
            for (forward, is_costly) in [true, false].into_iter().zip(costly) {
                if is_costly && let Some(gain) = self.improve_at(node, forward) {
                    total += gain;
                    break;
                }
            }
            self.wake_since(entry);
        }
        total
    }

    /// Makes a gainful move that breaks the edge beside `node`, if it finds one. Returns the gain.
    fn improve_at(&mut self, node: u32, forward: bool) -> Option<f64> {
        self.chain(node, forward)
            .or_else(|| self.move_run(node, !forward))
    }

    /// A random node whose edge onward costs something; `None` once the tour is free of cost.
    fn costly_node(&mut self) -> Option<u32> {
        let start = self.rng.below(self.graph.len()) as u32;
        let mut nodes = (0..self.graph.len()).map(|steps| self.cycle.ahead(start, steps));
        nodes.find(|&node| self.graph.cost(node, self.cycle.beside(node, true)) > 0.0)
    }

    /// The lengths of two runs after `before` that end at nodes near it, though they may go far.
    fn runs_near(&mut self, before: u32) -> Option<(usize, usize)> {
        if self.rng.below(2) == 0 {
            return None;
        }
        let mut walk = || {
            let mut node = before;
            for _ in 0..KICK_WALK {
                let near = self.graph.candidates(node);
                node = near.get(self.rng.below(near.len()))?.0;
            }
            Some(self.cycle.steps(before, node, true) as usize)
        };
        let ends = [walk()?, walk()?];
        let [first, second] = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        (0 < first && first < second && second + 1 < self.graph.len())
            .then_some((first, second - first))
    }

    /// Returns the loss, or `None` if the kick would have cut the fixed edge.
    fn kick(&mut self, before: u32) -> Option<f64> {
        let (one, two) = self.runs_near(before).unwrap_or_else(|| {
            let longest = KICK_RUN.min((self.graph.len() - 2) / 2);
            (1 + self.rng.below(longest), 1 + self.rng.below(longest))
        });
        let [first, last, after, u, v] = [1, one, one + 1, one + two, one + two + 1]
            .map(|steps| self.cycle.ahead(before, steps));
        if self.graph.is_fixed(last, after) || self.graph.is_fixed(u, v) {
            return None;
        }
        let cost = |a, b| self.graph.cost(a, b);
        let loss = cost(before, after) + cost(u, first) + cost(last, v)
            - cost(before, first)
            - cost(last, after)
            - cost(u, v);
        self.cycle
            .relocate([before, first, last, after], [u, v], false);
        self.wake_since(0);
        Some(loss)
    }

    fn chain(&mut self, loose: u32, forward: bool) -> Option<f64> {
        let edge = [loose, self.cycle.beside(loose, forward)];
        // Where many partners tie, a fixed list is too narrow; a random one widens it.
        let stranger = self.rng.below(self.graph.len()) as u32;
        self.exchanges
            .improve(self.graph, &mut self.cycle, edge, stranger, self.noise)
    }

    /// Or-opt: moves a run of up to three nodes from `first` on, so that `first` meets a candidate.
    fn move_run(&mut self, first: u32, forward: bool) -> Option<f64> {
        let graph = self.graph;
        let before = self.cycle.beside(first, !forward);
        let mut run = [first; 3];
        let mut last = first;
        for length in 0..run.len().min(graph.len() - 3) {
            run[length] = last;
            let after = self.cycle.beside(last, forward);
            let saved =
                graph.cost(before, first) + graph.cost(last, after) - graph.cost(before, after);
            let partners = if graph.is_fixed(last, after) {
                &[]
            } else {
                graph.candidates(first)
            };
            for &(partner, cost) in partners {
                for reversed in [false, true] {
                    let other = self.cycle.beside(partner, forward != reversed);
                    let gain = saved - cost + graph.cost(partner, other) - graph.cost(last, other);
                    let [u, v] = if reversed {
                        [other, partner]
                    } else {
                        [partner, other]
                    };
                    if gain > self.noise
                        && v != before
                        && !run.contains(&u)
                        && !run.contains(&v)
                        && !graph.is_fixed(u, v)
                    {
                        self.cycle
                            .relocate([before, first, last, after], [u, v], reversed);
                        return Some(gain);
                    }
                }
            }
            last = after;
        }
        None
    }
}
