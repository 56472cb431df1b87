//! Branch and bound over the sets of items that keep the limits.

use super::Allowance;
use super::arrange::Arranger;
use super::bound::Bound;
use super::market::Market;
use crate::model::Score;
use crate::model::breaks::Loss;

/// Most pods are settled within so many ticks, by a small table without prices.
const QUICK_TICKS: u64 = 3000;
const QUICK_CELLS: i64 = 256;
/// The second table has so many cells in all.
const FINE_CELLS: i64 = 200_000;
/// A set whose order takes more ticks than this to find is given up, so that others get their turn.
const TICKS_FOR_A_SET: u64 = 60_000;
/// Weights that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// A log that places more than the rival.
    Value,
    /// Among those that place as much, the best in the goals and the cost.
    Cost,
}

pub(super) struct Selection<'a, 'b> {
    market: &'b Market<'a>,
    arranger: Arranger<'a, 'b>,
    aim: Aim,
    bound: Bound,
    /// The set in hand, and what it leaves of each limit.
    chosen: Vec<usize>,
    left: Vec<i64>,
    /// `(bound, item)` for what may yet be added, at each depth in turn.
    branches: Vec<(f64, usize)>,
    /// The best log's weight, the exact value of that, and its score if that is the aim.
    reached: f64,
    gain: Loss,
    score: Score,
    best: Option<Vec<u32>>,
    /// The best set, while sets are not arranged.
    hoped_for: Option<Vec<usize>>,
    /// The greatest weight of a set that was given up.
    given_up: f64,
    /// The ticks at which this attempt is given up.
    end: u64,
}

impl<'a, 'b> Selection<'a, 'b> {
    pub fn new(
        market: &'b Market<'a>,
        arranger: Arranger<'a, 'b>,
        aim: Aim,
        rival: Option<&[u32]>,
    ) -> Self {
        let problem = arranger.problem();
        let placed = rival.map(|line| problem.placed(line));
        let placed = placed
            .as_deref()
            .map_or(&[][..], |all| &all[problem.history..]);
        let scored = rival.filter(|_| aim == Aim::Cost);
        Self {
            market,
            aim,
            bound: Bound::new(market, QUICK_CELLS),
            chosen: Vec::new(),
            left: market.total_limits(),
            branches: Vec::with_capacity(4 * market.items.len()),
            reached: market.weight_of(placed),
            gain: problem.log_breaks().loss_of(placed),
            score: scored.map_or_else(Score::default, |line| problem.score(line)),
            best: None,
            hoped_for: None,
            given_up: f64::NEG_INFINITY,
            end: QUICK_TICKS,
            arranger,
        }
    }

    /// A log that beats the rival, if one is found. None is better unless the allowance is spent, or in doubt.
    pub fn search(mut self, allowance: &mut Allowance) -> Option<Vec<u32>> {
        let market = self.market;
        let room = market.rooms.iter().sum();
        let is_hopeful = self.aim == Aim::Value && market.is_all_limits;
        if is_hopeful && self.branch_hopefully(room, allowance) {
            return self.best;
        }
        if !self.branch(0, room, 0.0, 0.0, allowance) && !allowance.is_spent {
            let cells = FINE_CELLS / (market.items.len() as i64 + 1);
            self.bound = Bound::new(market, cells.max(QUICK_CELLS));
            self.bound
                .tighten(market, self.reached, |ticks| allowance.spend(ticks));
            self.end = u64::MAX;
            self.branch(0, room, 0.0, self.bound.credit, allowance);
        }
        allowance.is_in_doubt = self.given_up >= self.wanted();
        self.best
    }

    /// Takes each set to have an order, and looks for one only of the best. Returns whether that settles it.
    fn branch_hopefully(&mut self, room: i64, allowance: &mut Allowance) -> bool {
        let rival = (self.reached, self.gain);
        self.hoped_for = Some(Vec::new());
        let is_whole = self.branch(0, room, 0.0, 0.0, allowance);
        let hoped = (self.reached, self.gain);
        (self.reached, self.gain) = rival;
        self.chosen = self.hoped_for.take().unwrap_or_default();
        self.consider(hoped.0, allowance);
        self.chosen.clear();
        is_whole && self.gain == hoped.1
    }

    /// The least weight of a set that is worth a look.
    fn wanted(&self) -> f64 {
        let rounding = ROUNDING * self.reached;
        match self.aim {
            Aim::Value => self.reached - rounding + 0.9 * self.market.step,
            Aim::Cost => self.reached - rounding,
        }
    }

    /// Tries the set in hand with each of the items from `first` on, and as it is. `credit` is what the
    /// limits that it leaves are worth. False if it was cut short.
    fn branch(
        &mut self,
        first: usize,
        room: i64,
        weight: f64,
        credit: f64,
        allowance: &mut Allowance,
    ) -> bool {
        let market = self.market;
        let base = self.branches.len();
        let looked_at = self.list_branches(first, room, weight + credit);
        let mut is_whole = !allowance.spend(1 + looked_at / 8) && allowance.ticks < self.end;
        while is_whole && let Some(index) = self.take_best_branch(base) {
            let item = market.items[index];
            if self
                .chosen
                .iter()
                .any(|&other| market.are_rivals(other, index))
            {
                continue;
            }
            self.draw_on_limits(index, 1);
            self.chosen.push(index);
            let credit = credit - self.bound.charges[index];
            is_whole = self.branch(
                item.next,
                room - item.length,
                weight + item.weight,
                credit,
                allowance,
            );
            self.chosen.pop();
            self.draw_on_limits(index, -1);
        }
        self.branches.truncate(base);
        // A set that breaks a rule may be mended by one more row, so each is looked at by itself.
        if weight >= self.wanted() {
            self.consider(weight, allowance);
        }
        is_whole && !allowance.is_spent
    }

    /// Returns how many items it looked at.
    fn list_branches(&mut self, first: usize, room: i64, base: f64) -> u64 {
        let market = self.market;
        let bound = &self.bound;
        let wanted = self.wanted() - base;
        let cell = bound.cell_of(room);
        let mut looked_at = 0;
        for (index, item) in market.items.iter().enumerate().skip(first) {
            if bound.from(index, cell) < wanted {
                break;
            }
            looked_at += 1;
            if item.length > room || item.is_twin && index > first {
                continue;
            }
            let rest = bound.from(item.next, cell.saturating_sub(bound.lengths[index]));
            let most = item.weight - bound.charges[index] + rest;
            let is_left = |&(limit, amount): &(u32, i64)| self.left[limit as usize] >= amount;
            if most >= wanted && market.uses[index].iter().all(is_left) {
                self.branches.push((base + most, index));
            }
        }
        looked_at
    }

    fn take_best_branch(&mut self, base: usize) -> Option<usize> {
        let own = self.branches.iter().enumerate().skip(base);
        let by_bound = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
        let (best, _) = own.max_by(|a, b| by_bound(a.1, b.1))?;
        let (bound, index) = self.branches.swap_remove(best);
        (bound >= self.wanted()).then_some(index)
    }

    fn draw_on_limits(&mut self, index: usize, times: i64) {
        for &(limit, amount) in &self.market.uses[index] {
            self.left[limit as usize] -= times * amount;
        }
    }

    fn consider(&mut self, weight: f64, allowance: &mut Allowance) {
        let wants_cheapest = self.aim == Aim::Cost;
        let gain = self.market.gain_of(self.arranger.problem(), &self.chosen);
        if gain < self.gain || gain == self.gain && !wants_cheapest {
            return;
        } else if let Some(hoped_for) = &mut self.hoped_for {
            hoped_for.clone_from(&self.chosen);
            (self.reached, self.gain) = (weight, gain);
            return;
        } else if !wants_cheapest {
            allowance.end_of_set = allowance.ticks + TICKS_FOR_A_SET;
        }
        let found = self
            .arranger
            .arrange(&self.chosen, wants_cheapest, allowance);
        if allowance.ticks > allowance.end_of_set {
            self.given_up = weight.max(self.given_up);
        }
        allowance.end_of_set = u64::MAX;
        let Some(line) = found else {
            return;
        };
        if wants_cheapest {
            let score = self.arranger.problem().score(&line);
            allowance.spend(line.len() as u64 / 4);
            if !score.beats(self.score) {
                return;
            }
            self.score = score;
        }
        self.reached = weight;
        self.gain = gain;
        self.best = Some(line);
    }
}
