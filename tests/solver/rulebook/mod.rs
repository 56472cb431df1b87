//! Every rule in its plainest form, sharing no code with the solver.

mod book;
mod soft;
mod take;

use std::collections::BTreeSet;
use std::time::Duration;

use deconflict::model::{Edge, Objective, Point, Rule, Spec};

use crate::oracle::{given_order, is_valid};

/// An order, with the break of each position if the problem has any.
#[derive(Debug, Clone, Default)]
pub struct Answer {
    pub order: Vec<u32>,
    pub breaks: Vec<u32>,
}

/// A row where it stands. History has negative positions.
#[derive(Debug, Clone, Copy)]
struct Stand {
    row: u32,
    position: i64,
    start: i64,
    end: i64,
    number: Option<u32>,
    /// Its value under `together`, and which copy of its row it is.
    tie: Option<(u32, usize)>,
}

pub struct Rulebook<'a>(pub &'a Spec);

fn ms(time: Duration) -> i64 {
    time.as_millis() as i64
}

/// Whether `a` is no worse than `b`, the first figure that differs deciding.
pub fn is_as_good(a: &[f64], b: &[f64]) -> bool {
    a.iter()
        .zip(b)
        .find(|(a, b)| (*a - *b).abs() > 1e-9 * a.abs().max(b.abs()).max(1.0))
        .is_none_or(|(a, b)| a < b)
}

impl Rulebook<'_> {
    pub fn length(&self, row: u32) -> i64 {
        self.0
            .durations
            .get(row as usize)
            .map_or(0, |&length| ms(length))
    }

    /// Of one channel, after the history rows `past`.
    fn stands(&self, past: &[u32], answer: &Answer) -> Vec<Stand> {
        let spec = self.0;
        let mut now = ms(spec.begin) - past.iter().map(|&row| self.length(row)).sum::<i64>();
        let ties = self.ties();
        let mut stands: Vec<Stand> = Vec::new();
        for (position, row) in
            (-(past.len() as i64)..).zip(past.iter().chain(&answer.order).copied())
        {
            let number = usize::try_from(position)
                .ok()
                .and_then(|position| answer.breaks.get(position))
                .copied();
            if let Some(number) =
                number.filter(|_| stands.last().is_none_or(|last| last.number != number))
            {
                now = ms(spec.breaks[number as usize].start);
            }
            let copy = stands.iter().filter(|stand| stand.row == row).count();
            stands.push(Stand {
                tie: ties[row as usize].map(|value| (value, copy)),
                row,
                position,
                start: now,
                end: now + self.length(row),
                number,
            });
            now += self.length(row);
        }
        stands
    }

    pub fn starts(&self, answer: &Answer) -> Vec<Duration> {
        self.placed(answer)
            .iter()
            .map(|stand| Duration::from_millis(stand.start as u64))
            .collect()
    }

    /// Each row's values.
    fn values(&self, name: &str) -> Vec<BTreeSet<u32>> {
        let mut values = vec![BTreeSet::new(); self.0.rows + self.0.history];
        for &(row, value) in &self
            .0
            .attributes
            .iter()
            .find(|each| each.name == name)
            .unwrap()
            .members
        {
            values[row as usize].insert(value);
        }
        values
    }

    fn pairs(&self, stands: &[Stand]) -> Vec<(Stand, Stand)> {
        (0..stands.len())
            .filter(|&b| stands[b].position >= 0)
            .flat_map(|b| (0..b).map(move |a| (stands[a], stands[b])))
            .collect()
    }

    /// How far each position's row has moved, a row's copies being taken in turn.
    fn moves(&self, order: &[u32]) -> Vec<usize> {
        let given = given_order(self.0);
        let home = |position: usize| {
            let earlier_copies = order[..position]
                .iter()
                .filter(|&&row| row == order[position])
                .count();
            given
                .iter()
                .position(|&row| row == order[position])
                .unwrap()
                + earlier_copies
        };
        (0..order.len())
            .map(|position| position.abs_diff(home(position)))
            .collect()
    }

    pub fn meets_hard_rules(&self, answer: &Answer) -> bool {
        let spec = self.0;
        let order = &answer.order;
        let placed = self.placed(answer);
        let at = |row: u32| placed.iter().filter(move |stand| stand.row == row);
        let channel = |stand: &Stand| stand.number.map(|number| self.channel_of(number));
        let within = |points: &[(u32, Point)], holds: fn(i64, i64) -> bool| {
            points.iter().all(|&(row, point)| {
                at(row).all(|own| {
                    let length = placed
                        .iter()
                        .filter(|other| channel(other) == channel(own))
                        .count() as i64;
                    match point {
                        Point::Position(limit) => holds(
                            own.position + 1,
                            if limit < 0 { length + 1 + limit } else { limit },
                        ),
                        _ => true,
                    }
                })
            })
        };
        // Rows on different channels are in the order in which their breaks start.
        let turn = |stand: &Stand| {
            (
                stand
                    .number
                    .map(|number| spec.breaks[number as usize].start),
                channel(stand),
                stand.position,
            )
        };
        let holds = |rule: &Rule| match rule {
            Rule::KeepOrder { attribute } => {
                let values = self.values(attribute);
                placed.iter().all(|b| {
                    placed.iter().all(|a| {
                        a.row <= b.row
                            || turn(a) > turn(b)
                            || values[a.row as usize].is_disjoint(&values[b.row as usize])
                    })
                })
            }
            Rule::After(pairs) => pairs
                .iter()
                .all(|&(later, earlier)| at(later).all(|a| at(earlier).all(|b| turn(a) > turn(b)))),
            Rule::Earliest(points) => within(points, |own, limit| own >= limit),
            Rule::Latest(points) => within(points, |own, limit| own <= limit),
            Rule::MaxMove(most) => self
                .moves(order)
                .iter()
                .all(|&moved| moved <= *most as usize),
            Rule::InBreak(edges) => edges.iter().all(|&(row, edge)| {
                at(row).all(|own| {
                    book::has_place(&placed, own, if edge == Edge::First { 1 } else { -1 })
                })
            }),
            Rule::Places(places) => places
                .iter()
                .all(|&(row, place)| at(row).all(|own| book::has_place(&placed, own, place))),
            Rule::FixedBreak(homes) => homes
                .iter()
                .all(|&(row, home)| at(row).all(|own| own.number == Some(home))),
            Rule::Together { .. } if self.takes().is_some() => self.are_taken_together(&placed),
            Rule::Together { .. } => self.are_together(&placed),
            _ => true,
        };
        spec.rules.iter().all(holds)
            && if self.takes().is_some() {
                self.is_choice(answer)
            } else if spec.breaks.is_empty() {
                is_valid(spec, order)
            } else {
                self.is_log(answer)
            }
    }

    /// The row of each.
    fn unmet_pins(&self, answer: &Answer) -> Vec<u32> {
        let rows = |stands: Vec<Stand>| {
            Vec::from_iter(
                stands
                    .iter()
                    .filter(|stand| stand.position >= 0)
                    .map(|stand| Some(stand.row)),
            )
        };
        let mut orders: Vec<Vec<Option<u32>>> =
            self.channels(answer).into_iter().map(rows).collect();
        let mut unmet = Vec::new();
        for &(row, place) in &self.0.pins {
            let mut places = orders.iter_mut().filter_map(|order| {
                let index = if place < 0 {
                    order.len() as i64 + place
                } else {
                    place - 1
                };
                order.get_mut(usize::try_from(index).ok()?)
            });
            match places.find(|held| **held == Some(row)) {
                Some(held) => *held = None,
                None => unmet.push(row),
            }
        }
        unmet
    }

    fn is_log(&self, answer: &Answer) -> bool {
        let spec = self.0;
        let stands = self.placed(answer);
        let fits = |stand: &Stand| {
            let each = &spec.breaks[stand.number.unwrap() as usize];
            let rows = stands
                .iter()
                .filter(|other| other.number == stand.number)
                .count();
            stand.end <= ms(each.start + each.length)
                && each.max.is_none_or(|max| rows <= max as usize)
                && self.may_go_in(stand.row, stand.number.unwrap())
        };
        // A pin that is not met leaves its copy out.
        let unmet = self.unmet_pins(answer);
        let left = self.left_out(answer);
        let copies = |rows: &[u32], row| rows.iter().filter(|&&other| other == row).count();
        unmet
            .iter()
            .all(|&row| copies(&unmet, row) <= copies(&left, row))
            && stands.iter().all(fits)
            && answer
                .breaks
                .is_sorted_by_key(|&number| self.rank_of(number))
            && self.violations(answer).is_empty()
    }

    pub fn cost(&self, answer: &Answer) -> f64 {
        let spec = self.0;
        match spec.objective {
            Objective::Closest => return self.moves(&answer.order).iter().sum::<usize>() as f64,
            Objective::Random => return 0.0,
            _ => {}
        }
        let values: Vec<_> = spec
            .attributes
            .iter()
            .map(|each| (each.penalty, self.values(&each.name)))
            .collect();
        let pay = |stands: &[Stand], (a, b): (Stand, Stand)| {
            let shared = values.iter().map(|(penalty, values)| {
                penalty
                    * values[a.row as usize]
                        .intersection(&values[b.row as usize])
                        .count() as f64
            });
            let listed = spec.pairs.iter().filter(|pair| {
                a.row != b.row && [(a.row, b.row), (b.row, a.row)].contains(&(pair.0, pair.1))
            });
            let direct = b.position - a.position;
            let wraps = spec.cyclic || spec.objective == Objective::Even;
            let distance = if wraps {
                direct.min(stands.len() as i64 - direct)
            } else {
                direct
            } as f64;
            let price = if spec.objective == Objective::Adjacent {
                f64::from(distance == 1.0)
            } else if spec.objective == Objective::Time {
                1.0 / (1.0 + self.rest(stands, a, b) as f64 / self.mean())
            } else {
                1.0 / distance
            };
            price * shared.chain(listed.map(|pair| pair.2)).sum::<f64>()
        };
        let of_channel = |stands: &Vec<Stand>| {
            self.pairs(stands)
                .into_iter()
                .map(|pair| pay(stands, pair))
                .sum::<f64>()
        };
        self.channels(answer).iter().map(of_channel).sum()
    }

    /// The rows that are in no break, once for each such copy.
    pub fn left_out(&self, answer: &Answer) -> Vec<u32> {
        let mut left = given_order(self.0);
        left.retain(|&row| !self.is_promo(row));
        for row in answer.order.iter().filter(|&&row| !self.is_promo(row)) {
            _ = left.remove(
                left.iter()
                    .position(|other| other == row)
                    .expect("a row is repeated"),
            )
        }
        left
    }

    pub fn value(&self, rows: &[u32]) -> f64 {
        rows.iter()
            .map(|&row| self.0.values.get(row as usize).copied().unwrap_or(1.0))
            .sum()
    }

    /// They count only under `closest`.
    pub fn inversions(&self, order: &[u32]) -> usize {
        let later_and_less = |a: usize| order[a..].iter().filter(|&&row| row < order[a]).count();
        let counted = (0..order.len()).filter(|_| self.0.objective == Objective::Closest);
        counted.map(later_and_less).sum()
    }

    /// Of two answers that meet the hard rules, the one with the lower figures is better.
    pub fn rank(&self, answer: &Answer) -> Vec<f64> {
        let left = self.left_out(answer);
        let violations = self.violations(answer);
        let mut fixed = self.unmet_pins(answer).len();
        let mut moved = 0;
        let mut reordered = 0;
        for rule in &self.0.rules {
            match rule {
                Rule::FixedBreak(homes) => {
                    fixed += left
                        .iter()
                        .filter(|&&row| homes.iter().any(|home| home.0 == row))
                        .count()
                }
                Rule::Stay(homes) => {
                    for number in 0..self.0.breaks.len() as u32 {
                        let old = homes.iter().filter(|home| home.1 == number);
                        let new = answer.order.iter().zip(&answer.breaks);
                        let (gone, swapped) = least_change(
                            &Vec::from_iter(old.map(|home| home.0)),
                            &Vec::from_iter(new.filter(|own| *own.1 == number).map(|own| *own.0)),
                            &[],
                        );
                        moved += gone;
                        reordered += swapped;
                    }
                }
                _ => {}
            }
        }
        let priorities: BTreeSet<i64> = self
            .0
            .attributes
            .iter()
            .map(|each| each.priority.into())
            .chain([0, i64::MAX])
            .collect();
        let level = |priority: &i64| {
            violations
                .iter()
                .filter(|each| each.0 == *priority)
                .map(|each| each.1)
                .sum::<f64>()
        };
        if self.takes().is_some() {
            return self.rank_choice(answer, priorities.iter().rev().map(level).collect());
        }
        let free = left
            .iter()
            .filter(|&&row| self.value(&[row]) == 0.0)
            .count();
        [
            fixed as f64,
            self.value(&left),
            free as f64,
            moved as f64,
            reordered as f64,
        ]
        .into_iter()
        .chain(priorities.iter().rev().map(level))
        .chain([
            self.goal_shortfall(answer),
            self.cost(answer),
            self.inversions(&answer.order) as f64,
        ])
        .collect()
    }

    /// Every answer that meets the hard rules.
    pub fn all_answers(&self) -> Vec<Answer> {
        let mut pending = vec![Answer::default()];
        let mut all = Vec::new();
        while let Some(answer) = pending.pop() {
            let left: BTreeSet<u32> = self.left_out(&answer).into_iter().collect();
            let start = |number: &u32| self.rank_of(*number);
            let open = (0..self.0.breaks.len() as u32)
                .filter(|number| answer.breaks.last().map(start) <= Some(start(number)));
            for number in open
                .map(Some)
                .chain(self.0.breaks.is_empty().then_some(None))
            {
                let extended = |&row: &u32| Answer {
                    order: [&answer.order[..], &[row]].concat(),
                    breaks: [&answer.breaks[..], number.as_slice()].concat(),
                };
                pending.extend(left.iter().map(extended));
            }
            all.extend(
                ((left.is_empty() || !self.0.breaks.is_empty() || self.takes().is_some())
                    && self.meets_hard_rules(&answer))
                .then_some(answer),
            );
        }
        all
    }

    /// `None` if the hard rules clash.
    pub fn best(&self) -> Option<Vec<f64>> {
        self.all_answers()
            .iter()
            .map(|answer| self.rank(answer))
            .reduce(|best, rank| if is_as_good(&best, &rank) { best } else { rank })
    }
}

/// How many `old` rows of a break are gone from it, and how many pairs of the others are out of
/// order. Copies are alike, so the kindest match counts. `taken` are the places matched so far.
fn least_change(old: &[u32], new: &[u32], taken: &[usize]) -> (usize, usize) {
    let Some((row, later)) = old.split_first() else {
        return (0, 0);
    };
    let free = |place: &usize| new[*place] == *row && !taken.contains(place);
    let places = Vec::from_iter((0..new.len()).filter(free));
    let staying = places.iter().map(|&place| {
        let (gone, swapped) = least_change(later, new, &[taken, &[place]].concat());
        let passed = taken.iter().filter(|&&earlier| earlier > place).count();
        (gone, swapped + passed)
    });
    let is_surplus = later.iter().filter(|other| *other == row).count() >= places.len();
    let leaving = is_surplus.then(|| least_change(later, new, taken));
    let leaving = leaving.map(|(gone, swapped)| (gone + 1, swapped));
    staying.chain(leaving).min().unwrap()
}
