//! Every definition in its plainest form, sharing no code with the solver.

use std::collections::BTreeSet;

use deconflict::model::{Objective, Spec};

#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Score {
    pub shortfall: f64,
    pub cost: f64,
    pub violations: u64,
}

pub struct Oracle<'a> {
    spec: &'a Spec,
    penalty: Vec<Vec<f64>>,
    /// `[row][row]`: the gap of each rule that applies to the two.
    gaps: Vec<Vec<Vec<u32>>>,
}

pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-10 * a.abs().max(b.abs())
}

pub fn given_order(spec: &Spec) -> Vec<u32> {
    (0..spec.rows)
        .flat_map(|row| vec![row as u32; spec.counts.get(row).map_or(1, |&count| count as usize)])
        .collect()
}

pub fn is_valid(spec: &Spec, order: &[u32]) -> bool {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    let index = |place: i64| {
        if place < 0 {
            order.len() as i64 + place
        } else {
            place - 1
        }
    };
    sorted == given_order(spec)
        && spec
            .pins
            .iter()
            .all(|&(row, place)| order[index(place) as usize] == row)
}

impl<'a> Oracle<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        let rows = spec.rows + spec.history;
        let mut penalty = vec![vec![0.0; rows]; rows];
        let mut gaps = vec![vec![Vec::new(); rows]; rows];
        let cells = (1..)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .zip(&spec.matrix);
        for (a, b, value) in spec
            .pairs
            .iter()
            .copied()
            .chain(cells.map(|((a, b), &value)| (a, b, value)))
        {
            if a != b {
                penalty[a as usize][b as usize] += value;
                penalty[b as usize][a as usize] += value;
            }
        }
        for attribute in &spec.attributes {
            let mut values = vec![BTreeSet::new(); rows];
            for &(row, value) in &attribute.members {
                values[row as usize].insert(value);
            }
            for (a, b) in (0..rows).flat_map(|a| (0..rows).map(move |b| (a, b))) {
                let shared = values[a].intersection(&values[b]).count();
                penalty[a][b] += attribute.penalty * shared as f64;
                gaps[a][b]
                    .extend((shared > 0 && attribute.min_gap > 1).then_some(attribute.min_gap));
            }
        }
        Self {
            spec,
            penalty,
            gaps,
        }
    }

    pub fn score(&self, order: &[u32]) -> Score {
        let spec = self.spec;
        let line: Vec<usize> = (spec.rows..)
            .take(spec.history)
            .chain(order.iter().map(|&row| row as usize))
            .collect();
        let mut score = Score::default();
        for (later, earlier) in (spec.history..line.len()).flat_map(|a| (0..a).map(move |b| (a, b)))
        {
            let a = line[earlier];
            let b = line[later];
            let direct = later - earlier;
            let distance = if spec.cyclic {
                direct.min(line.len() - direct)
            } else {
                direct
            } as u32;
            if spec.objective == Objective::Distance || distance == 1 {
                score.cost += self.penalty[a][b] / f64::from(distance);
            }
            for &gap in self.gaps[a][b].iter().filter(|&&gap| distance < gap) {
                score.shortfall += f64::from(gap - distance).powi(2);
                score.violations += 1;
            }
        }
        score
    }

    /// The score of every order that honours the pins.
    pub fn all_scores(&self) -> Vec<Score> {
        let mut order = given_order(self.spec);
        let mut scores = Vec::new();
        loop {
            scores.extend(is_valid(self.spec, &order).then(|| self.score(&order)));
            let Some(pivot) = order.windows(2).rposition(|two| two[0] < two[1]) else {
                return scores;
            };
            let next = order.iter().rposition(|&row| row > order[pivot]).unwrap();
            order.swap(pivot, next);
            order[pivot + 1..].reverse();
        }
    }

    pub fn best(&self) -> Score {
        self.all_scores()
            .into_iter()
            .min_by(|a, b| a.partial_cmp(b).unwrap())
            .unwrap()
    }
}
