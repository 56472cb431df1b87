//! Cuts a log by where its rows may go, for the methods that send a row to any of its breaks.
//!
//! A *market* is a set of breaks that rows tie together, such as one daypart of one channel's week.
//! No row can leave its market, so that is the natural region; a large one is cut into runs of days.

use super::rounds::{self, Region};
use crate::model::{Forest, Problem};
use crate::search::driver::{Round, Search};
use crate::search::rng::Rng;
use crate::search::tasks::layout::shifted_cut;
use crate::search::tasks::{Task, TaskKind};

/// A region is cut no smaller than so many rows, which is about what the nearer caches hold.
const REGION: usize = 2000;
/// A region that has no more than this part of its breaks within reach of another task's does without those.
const MOST_GIVEN_UP: f64 = 0.3;
/// A goal is reached for if it is missed by this part of the one that is missed most.
const SHORTEST: f64 = 0.1;
const NOBODY: u32 = u32::MAX;
const SEVERAL: u32 = u32::MAX - 1;

/// Each by rising time, and all by their first breaks.
pub(super) struct Markets(Vec<Vec<usize>>);

impl Markets {
    pub fn new(problem: &Problem) -> Self {
        let breaks = problem.log_breaks();
        let mut forest = Forest::new(breaks.len());
        let mut is_seen = vec![false; problem.objects()];
        // So many breaks from each on are known to be joined, which spares reading long runs again.
        let mut joined_until: Vec<usize> = (0..breaks.len()).collect();
        for object in problem.history as u32..problem.objects() as u32 {
            let wish = &breaks.wishes[object as usize];
            let choices = breaks.choices(object);
            if choices.is_empty() || std::mem::replace(&mut is_seen[wish.demands as usize], true) {
                continue;
            } else if choices.len() == wish.breaks.len() {
                let until = &mut joined_until[choices[0] as usize];
                *until = (*until).max(wish.breaks.end as usize - 1);
                continue;
            }
            for two in choices.windows(2) {
                forest.join(two[0], two[1]);
            }
        }
        let mut until = 0;
        for (index, own) in joined_until.into_iter().enumerate() {
            until = until.max(own);
            if index < until {
                forest.join(index as u32, index as u32 + 1);
            }
        }
        let by_time = |set: &[u32]| {
            let mut market = Vec::from_iter(set.iter().map(|&index| index as usize));
            market.sort_by_key(|&index| breaks.timed[index].start);
            market
        };
        let sets = forest.into_sets();
        let open = sets.iter().filter(|set| !breaks.is_over(set[0] as usize));
        Self(open.map(by_time).collect())
    }

    /// Shares the work of `template` out among tasks that each take on about `capacity` rows.
    pub fn cut(&self, search: &Search, template: &Task, capacity: usize) -> Round {
        let problem = search.problem();
        let mut rng = Rng::new(search.seed(), search.round());
        let mut rows: Vec<&[u32]> = problem.split_log(search.line()).collect();
        let pool = rows.pop().unwrap_or_default();
        let mut dealer = Dealer {
            problem,
            rows: &rows,
            near: vec![NOBODY; rows.len()],
            tasks: vec![
                (0, Vec::new());
                if rounds::is_indivisible(problem) {
                    1
                } else {
                    search.partitions()
                }
            ],
            capacity,
        };
        let is_squeezing = matches!(template.kind, TaskKind::Squeeze | TaskKind::Rebook);
        // A tight market is a puzzle, which a break less may make insoluble.
        let (largest, smallest) = match template.kind {
            TaskKind::Squeeze | TaskKind::Rebook => (REGION.max(capacity), 0),
            TaskKind::Reach => (REGION, 0),
            _ => (
                REGION,
                REGION.min(problem.len() / dealer.tasks.len()) * 3 / 4,
            ),
        };
        let mut regions = self.regions(&dealer, smallest..largest, &mut rng);
        if is_squeezing {
            share_pool(problem, pool, &mut regions, &mut rng);
        }
        let is_unsettled = |&index: &usize| {
            problem
                .log_breaks()
                .is_unsettled(problem, index, rows[index])
        };
        regions.retain(|(region, _)| {
            let may_gain =
                template.kind != TaskKind::Squeeze && region.breaks.iter().any(is_unsettled);
            may_gain || !region.pool.is_empty()
        });
        if template.kind == TaskKind::Reach {
            keep_those_short(problem, search.line(), &rows, &mut regions);
        }
        rng.shuffle(&mut regions);
        for (region, is_part) in regions {
            dealer.deal(
                region,
                if is_part || !is_squeezing {
                    MOST_GIVEN_UP
                } else {
                    0.0
                },
            );
        }
        let mut tasks: Vec<Vec<Region>> = dealer.tasks.into_iter().map(|task| task.1).collect();
        tasks.sort_by_key(Vec::is_empty);
        tasks.truncate(tasks.partition_point(|task| !task.is_empty()).max(1));
        rounds::round_of(search, template, &tasks, &mut rng)
    }

    /// Small markets are joined and large ones cut, to about these `sizes`. Each region comes with
    /// whether it is only a part of its market.
    fn regions(
        &self,
        dealer: &Dealer,
        sizes: std::ops::Range<usize>,
        rng: &mut Rng,
    ) -> Vec<(Region, bool)> {
        let mut regions = Vec::new();
        let mut add = |mut breaks: Vec<usize>, is_part: bool| {
            breaks.sort_unstable();
            regions.push((
                Region {
                    breaks,
                    pool: Vec::new(),
                },
                is_part,
            ));
        };
        let mut gathered = Vec::new();
        let mut gathered_size = 0;
        let first = rng.below(self.0.len());
        for market in self.0[first..].iter().chain(&self.0[..first]) {
            let size = dealer.size_of(market);
            let parts = size.div_ceil(sizes.end);
            if parts > 1 {
                let shift = rng.unit() - 0.5;
                let cut = |part: usize| shifted_cut(market.len(), parts, shift, part);
                (0..parts).for_each(|part| add(market[cut(part)..cut(part + 1)].to_vec(), true));
                continue;
            }
            gathered.extend(market);
            gathered_size += size;
            if gathered_size >= sizes.start {
                add(std::mem::take(&mut gathered), false);
                gathered_size = 0;
            }
        }
        add(gathered, false);
        regions.retain(|region| !region.0.breaks.is_empty());
        regions
    }
}

/// A row goes with some break that it may go in, and its mates with it.
fn share_pool(problem: &Problem, pool: &[u32], regions: &mut [(Region, bool)], rng: &mut Rng) {
    let breaks = problem.log_breaks();
    let mut region_of = vec![0; breaks.len()];
    for (number, (region, _)) in regions.iter().enumerate() {
        region
            .breaks
            .iter()
            .for_each(|&index| region_of[index] = number);
    }
    for object in pool {
        let mates = problem.ties.unit(object);
        let choices = breaks.choices(*object);
        if mates[0] == *object && breaks.long_enough(problem, *object).next().is_some() {
            let index = choices[rng.below(choices.len())];
            regions[region_of[index as usize]].0.pool.extend(mates);
        }
    }
}

/// Keeps the regions that hold rows of the goals which are missed most.
fn keep_those_short(
    problem: &Problem,
    line: &[u32],
    rows: &[&[u32]],
    regions: &mut Vec<(Region, bool)>,
) {
    let goals = &problem.log_breaks().goals;
    let shortfalls: Vec<f64> = goals.shortfalls(&goals.delivered(problem, line)).collect();
    let least = SHORTEST * shortfalls.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let is_short = |&object: &u32| {
        goals
            .of_row(problem.row_of[object as usize])
            .iter()
            .any(|&goal| shortfalls[goal as usize] > least)
    };
    regions.retain(|region| {
        region
            .0
            .breaks
            .iter()
            .any(|&index| rows[index].iter().any(is_short))
    });
}

/// Gives regions to tasks, so that no rule spans the breaks of two.
struct Dealer<'a> {
    problem: &'a Problem,
    rows: &'a [&'a [u32]],
    /// For each break, the task that has one within reach.
    near: Vec<u32>,
    /// The size of each, and its regions.
    tasks: Vec<(usize, Vec<Region>)>,
    capacity: usize,
}

impl Dealer<'_> {
    fn size_of(&self, breaks: &[usize]) -> usize {
        breaks
            .iter()
            .map(|&index| self.rows[index].len().max(1))
            .sum()
    }

    /// To the least busy task that need give up no more than a `part` of it; or else it waits for another round.
    fn deal(&mut self, mut region: Region, part: f64) {
        let is_free = |task: usize, index: usize| [NOBODY, task as u32].contains(&self.near[index]);
        let suits = |&task: &usize| {
            let given_up = region
                .breaks
                .iter()
                .filter(|&&index| !is_free(task, index))
                .count();
            self.tasks[task].0 < self.capacity
                && given_up as f64 <= part * region.breaks.len() as f64
        };
        let mut by_size: Vec<usize> = (0..self.tasks.len()).collect();
        by_size.sort_by_key(|&task| self.tasks[task].0);
        let Some(task) = by_size.into_iter().find(suits) else {
            return;
        };
        region.breaks.retain(|&index| is_free(task, index));
        if self.tasks.len() > 1 {
            self.mark_reach(&region.breaks, task as u32);
        }
        self.tasks[task].0 += self.size_of(&region.breaks) + region.pool.len();
        self.tasks[task].1.push(region);
    }

    fn mark_reach(&mut self, own: &[usize], task: u32) {
        let breaks = self.problem.log_breaks();
        for (number, &index) in own.iter().enumerate() {
            // Beyond the next of its own, that one reaches further.
            let floor = number.checked_sub(1).map_or(0, |before| own[before] + 1);
            let ceiling = own.get(number + 1).copied().unwrap_or(breaks.len());
            let sides: [&mut dyn Iterator<Item = usize>; 2] =
                [&mut (floor..index).rev(), &mut (index + 1..ceiling)];
            for side in sides {
                let mut between = 0;
                for other in side {
                    if !breaks.are_in_reach(
                        self.problem,
                        [index.min(other), index.max(other)],
                        between,
                    ) {
                        break;
                    }
                    between += self.rows[other].len();
                    self.mark(other, task);
                }
            }
            self.mark(index, task);
        }
    }

    fn mark(&mut self, index: usize, task: u32) {
        let near = &mut self.near[index];
        *near = if [NOBODY, task].contains(near) {
            task
        } else {
            SEVERAL
        };
    }
}
