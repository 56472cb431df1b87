//! A Lin-Kernighan chain of exchanges, followed without changing the tour.
//!
//! With one edge broken the tour is a path, and each exchange reverses a start of it. So where a node
//! stands follows from a few lengths, and only a chain that gains is ever carried out.

use super::cycle::Cycle;
use super::graph::{CANDIDATES, Graph};

/// How many alternatives a chain tries at its first steps; one after that.
const BREADTH: [usize; 2] = [5, 3];
/// A chain seldom gains after so many exchanges.
const DEPTH: usize = 16;

/// Joins the path's loose end to `joined`, and frees the node before that, which is the new loose end.
#[derive(Clone, Copy, Default)]
struct Exchange {
    loose: u32,
    joined: u32,
    freed: u32,
    /// How many nodes it reverses.
    reversed: u32,
}

struct Chain<'a> {
    graph: &'a Graph<'a>,
    cycle: &'a Cycle,
    /// The path runs from `first` away from `anchor`, and round to it.
    first: u32,
    anchor: u32,
    is_forward: bool,
    exchanges: &'a mut Exchanges,
    /// The most that it has gained on the way, and after how many exchanges.
    gain: f64,
    kept: usize,
}

/// Room for a chain.
#[derive(Default)]
pub(super) struct Exchanges {
    made: Vec<Exchange>,
}

impl Exchanges {
    /// Breaks the edge beside `loose`, and carries out a chain from there if one gains more than
    /// `noise`. `stranger` is one more partner to try. Returns the gain.
    pub fn improve(
        &mut self,
        graph: &Graph,
        cycle: &mut Cycle,
        [loose, anchor]: [u32; 2],
        stranger: u32,
        noise: f64,
    ) -> Option<f64> {
        self.made.clear();
        let mut chain = Chain {
            graph,
            cycle,
            first: loose,
            anchor,
            is_forward: cycle.beside(anchor, true) == loose,
            exchanges: self,
            gain: noise,
            kept: 0,
        };
        let stranger = (stranger != loose).then(|| (stranger, graph.cost(loose, stranger)));
        chain.extend(loose, graph.cost(anchor, loose), stranger);
        let Chain { gain, kept, .. } = chain;
        for each in &self.made[..kept] {
            cycle.exchange([anchor, each.loose, each.freed, each.joined]);
        }
        (kept > 0).then_some(gain)
    }
}

/// Where the node at `place` goes, or came from.
#[inline]
fn across(place: u32, exchange: &Exchange) -> u32 {
    std::hint::select_unpredictable(
        place < exchange.reversed,
        exchange.reversed.wrapping_sub(place + 1),
        place,
    )
}

impl Chain<'_> {
    #[inline]
    fn exchange_with(&self, loose: u32, joined: u32) -> Option<Exchange> {
        let made = &self.exchanges.made;
        let steps = self.cycle.steps(self.first, joined, self.is_forward);
        let reversed = made.iter().fold(steps, across);
        if joined == self.anchor || reversed < 2 {
            return None;
        }
        let steps = made.iter().rev().fold(reversed - 1, across);
        let freed = self.cycle.along(self.first, steps, self.is_forward);
        let is_new = |each: &Exchange| {
            (each.loose == joined && each.joined == freed)
                | (each.loose == freed && each.joined == joined)
        };
        let may_break = !self.graph.is_fixed(joined, freed) && !made.iter().any(is_new);
        may_break.then_some(Exchange {
            loose,
            joined,
            freed,
            reversed,
        })
    }

    /// `gain` is what the chain has won with the edge from its anchor to `loose` left open.
    fn extend(&mut self, loose: u32, gain: f64, stranger: Option<(u32, f64)>) {
        let graph = self.graph;
        let depth = self.exchanges.made.len();
        let mut choices = [(0.0, Exchange::default()); CANDIDATES + 1];
        let mut count = 0;
        let may_gain = |&(_, cost): &(u32, f64)| gain - cost > self.gain;
        let near = graph.candidates(loose).iter().copied().take_while(may_gain);
        for (joined, cost) in near.chain(stranger.filter(may_gain)) {
            if let Some(exchange) = self.exchange_with(loose, joined) {
                choices[count] = (gain - cost + graph.cost(joined, exchange.freed), exchange);
                count += 1;
            }
        }
        for _ in 0..count.min(BREADTH.get(depth).copied().unwrap_or(1)) {
            let best = (1..count).fold(0, |best, index| {
                if choices[index].0 > choices[best].0 {
                    index
                } else {
                    best
                }
            });
            let (gain, exchange) = choices[best];
            choices[best].0 = f64::NEG_INFINITY;
            self.exchanges.made.push(exchange);
            let closed = gain - graph.cost(exchange.freed, self.anchor);
            if closed > self.gain {
                self.gain = closed;
                self.kept = depth + 1;
            }
            if depth + 1 < DEPTH {
                self.extend(exchange.freed, gain, None);
            }
            if self.kept > 0 {
                return;
            }
            self.exchanges.made.pop();
        }
    }
}
