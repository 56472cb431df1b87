use super::{Lists, Problem};

fn root(parent: &mut [u32], mut object: u32) -> u32 {
    while parent[object as usize] != object {
        parent[object as usize] = parent[parent[object as usize] as usize];
        object = parent[object as usize];
    }
    object
}

/// The connected components of the conflict graph, counting only penalties above `threshold`.
pub(crate) fn components(problem: &Problem, threshold: f64) -> Lists<u32> {
    // A forest in which each parent has a lower number. Unlike a graph search, building it reads the
    // pairs in the sequence in which they are stored.
    let mut parent: Vec<u32> = (0..problem.objects() as u32).collect();
    let mut join = |a: u32, b: u32| {
        let a = root(&mut parent, a);
        let b = root(&mut parent, b);
        parent[a.max(b) as usize] = a.min(b);
    };
    for object in 0..problem.objects() as u32 {
        let partners = problem
            .pairs
            .below(object)
            .filter(|&(_, penalty)| penalty > threshold);
        for (partner, _) in partners {
            join(object, partner);
        }
    }
    for (group, members) in problem.members.iter().enumerate() {
        if problem.attribute_of(group).penalty > threshold {
            for &member in members[1..].iter() {
                join(members[0], member);
            }
        }
    }
    let mut component_of = Vec::with_capacity(parent.len());
    let mut count = 0;
    for (object, parent) in (0..).zip(parent) {
        count += u32::from(parent == object);
        component_of.push(if parent == object {
            count - 1
        } else {
            component_of[parent as usize]
        });
    }
    Lists::collect(count as usize, component_of.iter().copied().zip(0..))
}
