//! The tour that moves are made on.

/// A tour in an array, with a journal that can take changes back.
pub(super) struct Cycle {
    nodes: Vec<u32>,
    index: Vec<u32>,
    pub journal: Vec<[u32; 4]>,
}

impl Cycle {
    pub fn new(nodes: Vec<u32>) -> Self {
        Self {
            index: crate::model::inverse(&nodes),
            nodes,
            journal: Vec::new(),
        }
    }

    pub fn into_nodes(self) -> Vec<u32> {
        self.nodes
    }

    /// The node `steps` further on, for steps up to the tour's length.
    #[inline]
    pub fn ahead(&self, node: u32, steps: usize) -> u32 {
        let index = self.index[node as usize] as usize + steps;
        self.nodes[if index >= self.nodes.len() {
            index - self.nodes.len()
        } else {
            index
        }]
    }

    #[inline]
    pub fn beside(&self, node: u32, forward: bool) -> u32 {
        self.ahead(node, if forward { 1 } else { self.nodes.len() - 1 })
    }

    /// How far it is from one node to another, one way round.
    #[inline]
    pub fn steps(&self, from: u32, to: u32, forward: bool) -> u32 {
        let [from, to] = [from, to].map(|node| self.index[node as usize]);
        let steps = if forward {
            to.wrapping_sub(from)
        } else {
            from.wrapping_sub(to)
        };
        steps.min(steps.wrapping_add(self.nodes.len() as u32))
    }

    /// The node that lies so far from another, one way round.
    #[inline]
    pub fn along(&self, from: u32, steps: u32, forward: bool) -> u32 {
        let steps = steps as usize;
        self.ahead(
            from,
            if forward {
                steps
            } else {
                self.nodes.len() - steps
            },
        )
    }

    /// Replaces the edges a-b and c-d, which point the same way round, with a-c and b-d.
    pub fn exchange(&mut self, [a, b, c, d]: [u32; 4]) {
        self.reconnect(a, b, c);
        self.journal.push([a, b, c, d]);
    }

    /// Moves the run from `first` to `last`, now between `before` and `after`, into the edge u-v.
    /// All of them point the same way round.
    pub fn relocate(
        &mut self,
        [before, first, last, after]: [u32; 4],
        [u, v]: [u32; 2],
        reversed: bool,
    ) {
        self.exchange([before, first, u, v]);
        self.exchange([before, u, after, last]);
        if !reversed {
            self.exchange([u, last, first, v]);
        }
    }

    pub fn undo_to(&mut self, length: usize) {
        while self.journal.len() > length
            && let Some([a, b, c, _]) = self.journal.pop()
        {
            self.reconnect(a, c, b);
        }
    }

    fn reconnect(&mut self, a: u32, b: u32, c: u32) {
        let (from, to) = if self.beside(a, true) == b {
            (b, c)
        } else {
            (c, b)
        };
        let count = self.nodes.len();
        let mut low = self.index[from as usize] as usize;
        let mut high = self.index[to as usize] as usize;
        let mut length = (high + count - low) % count + 1;
        // Reversing the rest gives the same cycle.
        if 2 * length > count {
            let after_high = (high + 1) % count;
            high = (low + count - 1) % count;
            low = after_high;
            length = count - length;
        }
        for _ in 0..length / 2 {
            self.nodes.swap(low, high);
            self.index[self.nodes[low] as usize] = low as u32;
            self.index[self.nodes[high] as usize] = high as u32;
            low = if low + 1 == count { 0 } else { low + 1 };
            high = if high == 0 { count - 1 } else { high - 1 };
        }
    }
}
