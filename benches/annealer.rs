//! A plain swap annealer on one thread, to compare against. It shares no code with the solver.
//!
//! Arguments: seconds, seed, and the first temperature as a fraction of a typical change.
//! Input: the object count, then `penalty size members...` for each group. Output: an order.

use std::time::Instant;

struct Line {
    groups: Vec<(f64, Vec<usize>)>,
    groups_of: Vec<Vec<usize>>,
    place: Vec<f64>,
    random: u64,
}

impl Line {
    fn unit(&mut self) -> f64 {
        self.random = self
            .random
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.random >> 11) as f64 / (1u64 << 53) as f64
    }

    fn any_object(&mut self) -> usize {
        (self.unit() * self.place.len() as f64) as usize
    }

    /// What `object` would pay more in the place of `other`.
    fn change(&self, object: usize, other: usize) -> f64 {
        let from = self.place[object];
        let to = self.place[other];
        let of_group = |&group: &usize| {
            let (penalty, members) = &self.groups[group];
            let places = members
                .iter()
                .filter(|&&member| member != object && member != other)
                .map(|&member| self.place[member]);
            penalty
                * places
                    .map(|at| 1.0 / (at - to).abs() - 1.0 / (at - from).abs())
                    .sum::<f64>()
        };
        self.groups_of[object].iter().map(of_group).sum()
    }

    fn propose(&mut self) -> (usize, usize, f64) {
        let a = self.any_object();
        let b = self.any_object();
        (a, b, self.change(a, b) + self.change(b, a))
    }
}

fn main() {
    let arguments: Vec<f64> = std::env::args()
        .skip(1)
        .filter_map(|word| word.parse().ok())
        .collect();
    let [seconds, seed, heat] = arguments[..] else {
        eprintln!("scripts/bench.sh runs this");
        return;
    };
    let text = std::io::read_to_string(std::io::stdin()).expect("the input is text");
    let mut numbers = text
        .split_whitespace()
        .map(|word| word.parse::<f64>().expect("the input is numbers"));
    let size = numbers.next().expect("the input begins with its size") as usize;
    let place = (0..size).map(|at| at as f64).collect();
    let mut line = Line {
        groups: Vec::new(),
        groups_of: vec![Vec::new(); size],
        place,
        random: seed as u64,
    };
    while let (Some(penalty), Some(count)) = (numbers.next(), numbers.next()) {
        let members: Vec<usize> = numbers
            .by_ref()
            .take(count as usize)
            .map(|member| member as usize)
            .collect();
        for &member in members.iter() {
            line.groups_of[member].push(line.groups.len());
        }
        line.groups.push((penalty, members));
    }

    let began = Instant::now();
    for object in 0..size {
        let other = (line.unit() * (object + 1) as f64) as usize;
        line.place.swap(object, other);
    }
    let hot = heat * (0..200).map(|_| line.propose().2.abs()).sum::<f64>() / 200.0;
    while let done @ ..1.0 = began.elapsed().as_secs_f64() / seconds {
        let temperature = hot * 0.02f64.powf(done);
        for _ in 0..64 {
            let (a, b, change) = line.propose();
            if change < -temperature * line.unit().ln() {
                line.place.swap(a, b);
            }
        }
    }
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by_key(|&object| line.place[object] as usize);
    println!(
        "{}",
        order
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    );
}
