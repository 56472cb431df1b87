use super::{Lists, Problem};

/// Sets of numbers that are joined step by step. Each number's parent is no higher than itself.
pub(crate) struct Forest(Vec<u32>);

impl Forest {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn root(&mut self, mut number: u32) -> u32 {
        let parent = &mut self.0;
        while parent[number as usize] != number {
            parent[number as usize] = parent[parent[number as usize] as usize];
            number = parent[number as usize];
        }
        number
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let a = self.root(a);
        let b = self.root(b);
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// Each rising, and all by their lowest numbers.
    pub fn into_sets(self) -> Lists<u32> {
        let mut set_of = Vec::with_capacity(self.0.len());
        let mut count = 0;
        for (number, parent) in (0..).zip(self.0) {
            count += u32::from(parent == number);
            set_of.push(if parent == number {
                count - 1
            } else {
                set_of[parent as usize]
            });
        }
        Lists::collect(count as usize, set_of.iter().copied().zip(0..))
    }
}

/// The connected components of the conflict graph, counting only penalties above `threshold`.
pub(crate) fn components(problem: &Problem, threshold: f64) -> Lists<u32> {
    // Unlike a graph search, this reads the pairs in the sequence in which they are stored.
    let mut forest = Forest::new(problem.objects());
    for object in 0..problem.objects() as u32 {
        let partners = problem
            .pairs
            .below(object)
            .filter(|&(_, penalty)| penalty > threshold);
        for (partner, _) in partners {
            forest.join(object, partner);
        }
    }
    for (group, members) in problem.members.iter().enumerate() {
        if problem.attribute_of(group).penalty > threshold {
            for &member in members[1..].iter() {
                forest.join(members[0], member);
            }
        }
    }
    forest.into_sets()
}
