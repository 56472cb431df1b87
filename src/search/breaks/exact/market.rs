//! The rows that may go in a run of breaks, as the items of a knapsack with several limits.

use std::cell::RefCell;
use std::ops::Range;

use crate::model::breaks::{Log, Loss, Rivalries, Stretch, Wish};
use crate::model::{Lists, Problem, common_divisor};

/// No limit, and yet safe to add up.
const ENDLESS: i64 = 1 << 50;
/// The index of the limit on the number of rows.
const ROWS: u32 = 0;
/// Most values are whole in so many parts.
const PARTS: f64 = 1e4;
/// A step below this share of all values may be lost in rounding.
const FINEST_STEP: f64 = 1e-10;

/// A row, or rows that go together.
#[derive(Debug, Clone, Copy)]
pub(super) struct Item {
    /// The first of them.
    pub object: u32,
    pub weight: f64,
    pub length: i64,
    /// The index of the first item that can join it: those between share a limit of one with it.
    pub next: usize,
    /// Whether it is interchangeable with the item before.
    pub is_twin: bool,
}

pub(super) struct Market<'a> {
    pub items: Vec<Item>,
    /// For each item: `(limit, amount)` for the limits that it takes from.
    pub uses: Lists<(u32, i64)>,
    /// For each break of the run: its length, and what it has of each limit.
    pub rooms: Vec<i64>,
    pub limits: Vec<Vec<i64>>,
    /// Two sets that differ in value differ in weight by at least this. It is 0 if rounding may hide that.
    pub step: f64,
    /// Whether it is one break, whose soft rules say no more than the limits.
    pub is_all_limits: bool,
    /// For each object.
    weights: Vec<f64>,
    /// For one break whose rules say more than the limits do.
    rivalries: Option<RefCell<Rivalries<'a>>>,
}

/// Where each kind of limit has its indices.
struct Layout {
    /// The places that rows ask for. Their limits follow that on rows.
    places: Vec<i32>,
    quotas: Vec<Quotas>,
}

/// A limit for each group of one rule.
#[derive(Debug, Clone, Copy)]
struct Quotas {
    rule: usize,
    /// The index of the first.
    first: u32,
    /// What a row takes of it, and whether its length comes on top.
    per_row: i64,
    counts_time: bool,
}

impl<'a> Market<'a> {
    /// `line` is that of the `log`, in which the `run` is empty.
    pub fn new(log: &Log<'a>, line: &[u32], run: Range<usize>) -> Self {
        let Log {
            problem, breaks, ..
        } = *log;
        let fits = |object: u32| {
            let in_run = breaks.choices_in(object, run.clone()).iter();
            let length = Some(problem.clock.duration(object));
            in_run
                .map(|&index| breaks.time_for(problem, object, index as usize))
                .any(|time| time >= length)
        };
        let mut firsts = problem.pool_of(line).to_vec();
        firsts.retain(|object| {
            let unit = problem.ties.unit(object);
            unit[0] == *object && unit.iter().all(|&mate| fits(mate))
        });
        let stretches =
            Vec::from_iter(run.clone().map(|index| stretch_of(problem, index, &firsts)));
        let is_all_quotas = problem
            .soft
            .list
            .iter()
            .all(|soft| soft.quota().is_some_and(|quota| quota.period.is_none()));
        let mut rivalries = (run.len() == 1 && !is_all_quotas)
            .then(|| Rivalries::new(problem, line, run.start, stretches[0].rows));
        if let Some(rivalries) = &mut rivalries {
            firsts.retain(|object| {
                !problem
                    .ties
                    .unit(object)
                    .iter()
                    .any(|&mate| rivalries.bar(mate))
            });
        }
        let (weights, step) = weights_of(problem);
        let mut market = Self {
            items: Vec::with_capacity(firsts.len()),
            uses: Lists::default(),
            rooms: stretches.iter().map(|each| each.end - each.start).collect(),
            limits: Vec::new(),
            step,
            is_all_limits: run.len() == 1 && is_all_quotas,
            weights,
            rivalries: rivalries.map(RefCell::new),
        };
        let layout = market.set_limits(problem, &firsts, &stretches);
        market.set_items(problem, &firsts, &layout);
        market
    }

    fn set_limits(&mut self, problem: &Problem, firsts: &[u32], stretches: &[Stretch]) -> Layout {
        let wishes = &problem.log_breaks().wishes;
        let objects = firsts.iter().flat_map(|object| problem.ties.unit(object));
        let mut places =
            Vec::from_iter(objects.filter_map(|&own| Some(wishes[own as usize].place?.0)));
        places.sort_unstable();
        places.dedup();
        let of_break = |stretch: &Stretch| [vec![stretch.rows], vec![1; places.len()]].concat();
        self.limits = stretches.iter().map(of_break).collect();
        let mut quotas = Vec::new();
        for (rule, soft) in problem.soft.list.iter().enumerate() {
            let mut add = |per_row: i64, counts_time: bool, most: &dyn Fn(Stretch) -> i64| {
                let first = self.limits[0].len() as u32;
                quotas.push(Quotas {
                    rule,
                    first,
                    per_row,
                    counts_time,
                });
                for (limits, &stretch) in self.limits.iter_mut().zip(stretches) {
                    let count = limits.len() + soft.groups(problem).len();
                    limits.resize(count, most(stretch).min(ENDLESS));
                }
            };
            let quota_in = |stretch: Stretch| soft.quota_in(problem, stretch);
            let Some(quota) = stretches.iter().find_map(|&each| quota_in(each)) else {
                continue;
            };
            let most = |stretch| quota_in(stretch).map_or(ENDLESS, |quota| quota.most);
            add(i64::from(!quota.is_time), quota.is_time, &most);
            // Each row of a value but the last has a pause after it.
            if let Some(pause) = soft.pause().filter(|_| quota.most > 1) {
                add(pause, true, &|stretch| stretch.end - stretch.start + pause);
            }
        }
        Layout { places, quotas }
    }

    fn set_items(&mut self, problem: &Problem, firsts: &[u32], layout: &Layout) {
        let mut uses = Lists::default();
        let usual = firsts.len() * (2 + layout.quotas.len());
        uses.reserve(firsts.len(), usual);
        self.uses.reserve(firsts.len(), usual);
        let mut own = Vec::new();
        for object in firsts {
            layout.list_uses(problem, problem.ties.unit(object), &mut own);
            uses.push(own.drain(..));
        }
        let exclusive = self.most_exclusive(problem, layout, &uses);
        let item = |(index, &object): (usize, &u32)| {
            let unit = problem.ties.unit(&object);
            let mut limits = uses[index].iter().map(|entry| entry.0);
            let item = Item {
                object,
                weight: self.weight_of(unit),
                length: problem.clock.length_of(unit),
                next: 0,
                is_twin: false,
            };
            (limits.find(|limit| exclusive.contains(limit)), item, index)
        };
        let mut sorted = Vec::from_iter(firsts.iter().enumerate().map(item));
        sorted.sort_unstable_by(|a, b| {
            let by_weight = b.1.weight.total_cmp(&a.1.weight);
            (a.0.cmp(&b.0).then(by_weight)).then((a.1.length, a.2).cmp(&(b.1.length, b.2)))
        });
        for rivals in sorted.chunk_by(|a, b| a.0.is_some() && a.0 == b.0) {
            let next = self.items.len() + rivals.len();
            for &(_, item, index) in rivals {
                let is_twin = self.items.last().is_some_and(|last| {
                    (last.weight, last.length) == (item.weight, item.length)
                        && problem.class_of(last.object) == problem.class_of(item.object)
                });
                self.items.push(Item {
                    next,
                    is_twin,
                    ..item
                });
                self.uses.push(uses[index].iter().copied());
            }
        }
    }

    /// The limits of the rule that allows one row of each value, and so shuts out the most.
    fn most_exclusive(
        &self,
        problem: &Problem,
        layout: &Layout,
        uses: &Lists<(u32, i64)>,
    ) -> Range<u32> {
        let totals = self.total_limits();
        let mut users = vec![0usize; totals.len()];
        for &(limit, _) in uses.items() {
            users[limit as usize] += 1;
        }
        let of_rule = |quotas: &Quotas| {
            let count = problem.soft.list[quotas.rule].groups(problem).len() as u32;
            let allows_one = !quotas.counts_time && totals.get(quotas.first as usize) == Some(&1);
            allows_one.then_some(quotas.first..quotas.first + count)
        };
        let shut_out = |limits: &Range<u32>| -> usize {
            limits
                .clone()
                .map(|limit| users[limit as usize].saturating_sub(1))
                .sum()
        };
        let rules = layout.quotas.iter().filter_map(of_rule);
        rules.max_by_key(shut_out).unwrap_or(0..0)
    }

    /// Over all breaks of the run.
    pub fn total_limits(&self) -> Vec<i64> {
        let total = |limit: usize| self.limits.iter().map(|own| own[limit]).sum();
        (0..self.limits[0].len()).map(total).collect()
    }

    pub fn weight_of(&self, objects: &[u32]) -> f64 {
        objects.iter().map(|&own| self.weights[own as usize]).sum()
    }

    /// What is saved by placing these items, exactly.
    pub fn gain_of(&self, problem: &Problem, items: &[usize]) -> Loss {
        let units = items
            .iter()
            .map(|&index| problem.ties.unit(&self.items[index].object));
        units.map(|unit| problem.log_breaks().loss_of(unit)).sum()
    }

    /// Whether a rule keeps two items from sharing the break, though the limits allow it.
    pub fn are_rivals(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|index| self.items[index].object);
        let rivalries = self.rivalries.as_ref();
        rivalries.is_some_and(|rivalries| rivalries.borrow_mut().part(a, b))
    }
}

impl Layout {
    fn list_uses(&self, problem: &Problem, unit: &[u32], uses: &mut Vec<(u32, i64)>) {
        uses.push((ROWS, unit.len() as i64));
        for &object in unit {
            let place = problem.log_breaks().wishes[object as usize].place;
            let index = place.and_then(|place| self.places.binary_search(&place.0).ok());
            uses.extend(index.map(|index| (ROWS + 1 + index as u32, 1)));
            for quotas in &self.quotas {
                let groups = problem.soft.list[quotas.rule].groups(problem);
                let held = problem.groups_of[object as usize].iter();
                let time = i64::from(quotas.counts_time) * problem.clock.duration(object);
                for &group in held.filter(|&&group| groups.contains(&(group as usize))) {
                    let limit = quotas.first + group - groups.start as u32;
                    // Rows that go together count as one.
                    match uses.iter_mut().find(|entry| entry.0 == limit) {
                        None => uses.push((limit, quotas.per_row + time)),
                        Some(entry) => entry.1 += time,
                    }
                }
            }
        }
    }
}

fn stretch_of(problem: &Problem, index: usize, firsts: &[u32]) -> Stretch {
    let timed = problem.log_breaks().timed[index];
    let objects = firsts.iter().flat_map(|object| problem.ties.unit(object));
    let mut lengths = Vec::from_iter(objects.map(|&own| problem.clock.duration(own)));
    lengths.sort_unstable();
    let mut room = timed.end - timed.start;
    let fits = |length: &&i64| {
        room -= **length;
        room >= 0
    };
    Stretch {
        start: timed.start,
        end: timed.end,
        rows: lengths.iter().take(timed.most).take_while(fits).count() as i64,
        shortest: lengths.first().copied().unwrap_or(0),
    }
}

/// Each object's loss as one number that ranks sets as the loss does, and the least step between two sums.
fn weights_of(problem: &Problem) -> (Vec<f64>, f64) {
    let wishes = &problem.log_breaks().wishes;
    let values = wishes[problem.history..].iter().map(|wish| wish.value);
    let total: f64 = values.clone().sum();
    let with_value = |divisor: u64, value: f64| {
        let parts = (value * PARTS).round();
        (parts / PARTS == value && parts < 1e15).then(|| common_divisor(divisor, parts as u64))
    };
    let divisor = values.clone().try_fold(0, with_value);
    let value_step = divisor.map_or(0.0, |divisor| divisor.max(1) as f64 / PARTS);
    let worthless = values.filter(|&value| value == 0.0).count();
    let step = value_step / (worthless + 1) as f64;
    let weight = |wish: &Wish| {
        let required = wish.loss().required as f64 * (2.0 * total + 1.0);
        required + if wish.value == 0.0 { step } else { wish.value }
    };
    let weights = Vec::from_iter(wishes.iter().map(weight));
    let is_felt = step > FINEST_STEP * weights[problem.history..].iter().sum::<f64>();
    (weights, if is_felt { step } else { 0.0 })
}
