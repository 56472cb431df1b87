//! Algorithms 4 and 5: objects take their places one by one, the most conflicted first.

use crate::model::Problem;
use crate::search::driver::{End, Search};
use crate::search::exact::subproblem::{Matrix, Subproblem, add_scaled};

/// So many multiplications take about as long as a block visit.
const PRODUCTS_PER_VISIT: u64 = 8192;
/// Costs that differ by less than this share differ by rounding.
const ROUNDING: f64 = 1e-12;

pub(super) fn by_falling_row_sum(problem: &Problem) -> Vec<u32> {
    let sums: Vec<f64> = (0..problem.objects() as u32)
        .map(|object| problem.row_sum(object))
        .collect();
    let mut objects: Vec<u32> = (0..problem.objects() as u32).collect();
    objects.sort_by(|&a, &b| sums[b as usize].total_cmp(&sums[a as usize]));
    objects
}

/// The first of the slots where `field` is lowest.
fn cheapest(field: &[f64], slots: impl Iterator<Item = usize>) -> usize {
    slots
        .min_by(|&a, &b| field[a].total_cmp(&field[b]))
        .expect("there is a slot for every object")
}

/// Algorithm 4. If a limit ends it early, the remaining objects fill the remaining positions.
pub(super) fn greedy(search: &mut Search, line: &mut [u32]) -> End {
    let problem = search.problem().clone();
    let length = problem.len();
    // Prices by offset, from 1 - length to length - 1.
    let price = |offset: usize| problem.price(offset.abs_diff(length.saturating_sub(1)) as u32);
    let prices: Vec<f64> = (0..2 * length).map(price).collect();
    let mut position = vec![None; length];
    let mut is_taken = vec![false; length];
    let mut waiting = by_falling_row_sum(&problem).into_iter();
    while search.budget().work_left() > 0
        && !search.is_halted()
        && let Some(object) = waiting.next()
    {
        let mut field = vec![0.0; length];
        let mut products = length as u64;
        for (partner, penalty) in conflicts_of(&problem, object) {
            if let Some(at) = position[partner as usize] {
                add_scaled(&mut field, penalty, &prices[length - 1 - at..]);
                products += length as u64;
            }
        }
        let at: usize = cheapest(&field, (0..length).filter(|&at| !is_taken[at]));
        line[at] = object;
        is_taken[at] = true;
        position[object as usize] = Some(at);
        search.spend(products.div_ceil(PRODUCTS_PER_VISIT));
    }
    let end = if waiting.len() == 0 {
        End::Finished
    } else {
        search.cut_short()
    };
    for (at, object) in (0..length).filter(|&at| !is_taken[at]).zip(waiting) {
        line[at] = object;
    }
    end
}

/// An object's partners and the members of its groups, each with a penalty.
fn conflicts_of(problem: &Problem, object: u32) -> impl Iterator<Item = (u32, f64)> {
    let members = |&group: &u32| {
        let penalty = problem.attribute_of(group as usize).penalty;
        problem.members[group as usize]
            .iter()
            .map(move |&member| (member, penalty))
    };
    problem
        .pairs
        .of(object)
        .chain(problem.groups_of[object as usize].iter().flat_map(members))
}

/// Algorithm 5. Greedy picks slots for the next `depth` objects, the best arrangement of those
/// objects on those slots is found, and only the first object stays. The last `depth` all stay.
pub(super) fn look_ahead(problem: &Problem, subproblem: &Subproblem, depth: usize) -> Vec<usize> {
    let sums: Vec<f64> = subproblem
        .objects
        .iter()
        .map(|&object| problem.row_sum(object))
        .collect();
    let mut queue = subproblem.unchanged();
    queue.sort_by(|&a, &b| {
        sums[b]
            .total_cmp(&sums[a])
            .then(subproblem.objects[a].cmp(&subproblem.objects[b]))
    });
    let mut field = subproblem.outside.clone();
    let mut free = subproblem.unchanged();
    let mut assignment = subproblem.unchanged();
    for (index, &first) in queue.iter().enumerate() {
        let next = &queue[index..queue.len().min(index + depth)];
        let slots = Arranger::new(subproblem, &field, next, &free).best();
        if index + depth >= queue.len() {
            for (&object, slot) in next.iter().zip(slots) {
                assignment[object] = slot;
            }
            break;
        }
        assignment[first] = slots[0];
        free.retain(|&slot| slot != slots[0]);
        for &later in &queue[index + 1..] {
            add_scaled(
                &mut field[later],
                subproblem.penalty[later][first],
                &subproblem.price[slots[0]],
            );
        }
    }
    assignment
}

/// Searches the arrangements of a few objects on the slots that greedy gives them.
struct Arranger<'a> {
    subproblem: &'a Subproblem,
    field: &'a Matrix,
    objects: &'a [usize],
    /// The first `placed` are taken, in the sequence of `objects`.
    slots: Vec<usize>,
    /// For each count of placed objects, the least that the others pay.
    least_left: Vec<f64>,
    best: (f64, Vec<usize>),
}

impl<'a> Arranger<'a> {
    fn new(
        subproblem: &'a Subproblem,
        field: &'a Matrix,
        objects: &'a [usize],
        free: &[usize],
    ) -> Self {
        let mut slots = Vec::<usize>::new();
        let mut cost = 0.0;
        for &object in objects {
            let mut own = field[object].clone();
            for (&earlier, &slot) in objects.iter().zip(&slots) {
                add_scaled(
                    &mut own,
                    subproblem.penalty[object][earlier],
                    &subproblem.price[slot],
                )
            }
            let slot = cheapest(
                &own,
                free.iter().copied().filter(|slot| !slots.contains(slot)),
            );
            cost += own[slot];
            slots.push(slot);
        }
        let prices = slots
            .iter()
            .enumerate()
            .flat_map(|(index, &a)| slots[..index].iter().map(move |&b| subproblem.price[a][b]));
        let lowest_price = prices.fold(1.0, f64::min);
        let mut least_left = vec![0.0; objects.len() + 1];
        for (index, &object) in objects.iter().enumerate().rev() {
            let mutual: f64 = objects[..index]
                .iter()
                .map(|&earlier| subproblem.penalty[object][earlier])
                .sum();
            least_left[index] = least_left[index + 1]
                + field[object][cheapest(&field[object], slots.iter().copied())]
                + mutual * lowest_price;
        }
        Self {
            subproblem,
            field,
            objects,
            best: (cost, slots.clone()),
            slots,
            least_left,
        }
    }

    fn best(mut self) -> Vec<usize> {
        self.arrange(0, 0.0);
        self.best.1
    }

    fn arrange(&mut self, placed: usize, paid: f64) {
        if paid + self.least_left[placed] >= self.best.0 * (1.0 - ROUNDING) {
            return;
        }
        let Some(&object) = self.objects.get(placed) else {
            self.best = (paid, self.slots.clone());
            return;
        };
        let field = &self.field[object];
        let penalty = &self.subproblem.penalty[object];
        for choice in placed..self.slots.len() {
            self.slots.swap(placed, choice);
            let price = &self.subproblem.price[self.slots[placed]];
            let mutual: f64 = self
                .objects
                .iter()
                .zip(&self.slots[..placed])
                .map(|(&earlier, &slot)| penalty[earlier] * price[slot])
                .sum();
            self.arrange(placed + 1, paid + field[self.slots[placed]] + mutual);
            self.slots.swap(placed, choice);
        }
    }
}
