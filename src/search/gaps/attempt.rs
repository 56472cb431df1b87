//! One task's attempts at a wider gap.
//!
//! What suits one graph fails on the next, so each attempt draws its own start, patience and prices.

use super::bonds::Bonds;
use super::climb::{Climb, Climber};
use super::colour::by_colours;
use super::soften::Softening;
use crate::model::inverse;
use crate::search::kernel::Path;
use crate::search::rng::Rng;
use crate::search::tasks::{Meter, TICKS_PER_VISIT};

/// The steps for each object that a climb may take for one gap.
const PATIENCE: [u64; 5] = [10, 20, 40, 80, 240];
/// The most that a short pair counts for. Little lets an object push others out from anywhere, as in
/// colouring a graph; much moves whole runs of the line along.
const DEEPEST: [u32; 5] = [2, 2, 3, 6, u32::MAX];
/// A hot start forgets the colours' shape, and a cool one only bends it.
const HOT: [f32; 3] = [0.4, 0.1, 0.01];
const COOLING: f32 = 30.0;
/// Softening takes so many visits for each object, and at most this share of what is left.
const SOFTENING_PER_OBJECT: [u64; 3] = [1, 2, 6];
const SOFTENING_SHARE: f64 = 0.4;
/// It is under gaps that are so much too wide.
const STRETCH: [f32; 2] = [1.1, 1.4];
/// One attempt in so many goes on from the best line, and one in so many first strains at a gap beyond reach.
const ODDS_OF_BEST: usize = 3;
const ODDS_OF_STRAIN: usize = 2;
const STRAIN: f32 = 1.03;
const STRAIN_SHARE: f64 = 0.5;
/// A shape that cannot come this near to the best gap is given up.
const ENTRY: f32 = 0.94;
/// Stated gaps that are not met keep this share for a least shortfall, found from this temperature down.
const SETTLING_SHARE: f64 = 0.1;
const SETTLING_HEAT: f32 = 0.003;

/// What is sought, as a ladder of *levels*.
pub(super) struct Aim {
    /// The gaps at the top.
    pub gaps: Vec<u32>,
    /// The one gap that is the level. Without one, all grow in proportion, and the level is the widest.
    pub raised: Option<usize>,
    /// The level to beat.
    pub known: u32,
}

impl Aim {
    pub fn top(&self) -> u32 {
        let widest = self.gaps.iter().copied().max().unwrap_or(1);
        self.raised.map_or(widest, |raised| self.gaps[raised])
    }

    fn gaps_at(&self, level: u32) -> Vec<u32> {
        let at_level = |(index, &gap): (usize, &u32)| match self.raised {
            Some(raised) if raised == index => level,
            Some(_) => gap,
            None => (u64::from(gap) * u64::from(level)).div_ceil(self.top().into()) as u32,
        };
        self.gaps.iter().enumerate().map(at_level).collect()
    }

    /// The highest level that a line with these least distances meets.
    fn level_of(&self, least: &[u32]) -> u32 {
        let allowed = |(index, (&gap, &least)): (usize, (&u32, &u32))| match self.raised {
            _ if least >= gap => self.top(),
            Some(raised) if raised == index => least,
            Some(_) => 0,
            None => (u64::from(least) * u64::from(self.top()) / u64::from(gap)) as u32,
        };
        let levels = self.gaps.iter().zip(least).enumerate().map(allowed);
        levels.min().unwrap_or(0)
    }
}

pub(super) struct Found {
    pub line: Vec<u32>,
    pub level: u32,
    pub visits: u64,
}

pub(super) struct Attempts<'a> {
    bonds: &'a Bonds,
    aim: &'a Aim,
    path: Path,
    rng: Rng,
    ticks: u64,
    best: Vec<u32>,
    level: u32,
}

impl<'a> Attempts<'a> {
    pub fn new(bonds: &'a Bonds, aim: &'a Aim, line: &[u32], path: Path, seed: u64) -> Self {
        Self {
            bonds,
            aim,
            path,
            rng: Rng::new(seed, 0),
            ticks: 0,
            best: line.to_vec(),
            level: 0,
        }
    }

    pub fn run(mut self, meter: Meter) -> Found {
        self.level = self.level_of(&self.best);
        let settles = self.aim.raised.is_none();
        let trying = meter.part(0, if settles { 1.0 - SETTLING_SHARE } else { 1.0 });
        while self.level < self.aim.top() && !trying.is_spent(self.ticks) {
            self.attempt(trying);
        }
        if settles && self.level < self.aim.top() {
            let mut line = std::mem::take(&mut self.best);
            let rest = meter.part(self.ticks, 1.0);
            self.soften(&mut line, self.aim.top(), SETTLING_HEAT, rest);
            self.level = self.level_of(&line);
            self.best = line;
        }
        Found {
            line: self.best,
            level: self.level,
            visits: self.ticks.div_ceil(TICKS_PER_VISIT).max(1),
        }
    }

    fn draw<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.below(choices.len())]
    }

    fn level_of(&self, line: &[u32]) -> u32 {
        let count = self.aim.gaps.len();
        self.aim
            .level_of(&self.bonds.least_distances(&inverse(line), count))
    }

    /// About the level that a good shape should reach.
    fn par(&self) -> u32 {
        self.level.max(self.aim.known)
    }

    fn attempt(&mut self, meter: Meter) {
        let line = if self.rng.below(ODDS_OF_BEST) == 0 {
            self.best.clone()
        } else {
            self.new_shape(meter)
        };
        let mut climber = Climber::new(self.bonds, line);
        let steps = self.draw(&PATIENCE) * self.bonds.free.len() as u64;
        if self.rng.below(ODDS_OF_STRAIN) == 0 {
            let beyond = (self.par() as f32 * STRAIN) as u32 + 1;
            let part = meter.part(self.ticks, STRAIN_SHARE);
            self.climb(&mut climber, beyond.min(self.aim.top()), steps, part);
            climber.forget_weights();
        }
        climber.deepest = self.draw(&DEEPEST);
        let entry = (self.par() as f32 * ENTRY) as u32;
        let mut level = entry.max(self.keep(&climber.line) + 1);
        let mut stride = 1;
        while level <= self.aim.top()
            && let Some(taken) = self.climb(&mut climber, level, steps, meter)
        {
            let is_easy = taken < climber.line.len() as u64 / 2;
            stride = if is_easy {
                2 * stride
            } else {
                (stride / 4).max(1)
            };
            let reached = self.keep(&climber.line);
            level = (reached + stride).min(self.aim.top()).max(reached + 1);
        }
    }

    /// Keeps a line that is no worse than the best, and returns its level.
    fn keep(&mut self, line: &[u32]) -> u32 {
        self.ticks += self.bonds.ticks_of_a_pass();
        let level = self.level_of(line);
        if level >= self.level {
            self.level = level;
            line.clone_into(&mut self.best);
        }
        level
    }

    fn new_shape(&mut self, meter: Meter) -> Vec<u32> {
        let (mut line, colours) = by_colours(self.bonds, &self.best, &mut self.rng);
        self.ticks += 5 * self.bonds.ticks_of_a_pass();
        self.keep(&line);
        let likely = (line.len() as u32 / colours).clamp(1, self.aim.top());
        let level = self.par().max(likely) as f32 * self.draw(&STRETCH);
        let visits = self.draw(&SOFTENING_PER_OBJECT) * line.len() as u64;
        let share = meter.part(self.ticks, SOFTENING_SHARE);
        let hot = self.draw(&HOT);
        let part = share.at_most(self.ticks, visits);
        self.soften(&mut line, level.ceil() as u32, hot, part);
        line
    }

    fn soften(&mut self, line: &mut [u32], level: u32, hot: f32, meter: Meter) {
        self.path.run(Softening {
            bonds: self.bonds,
            line,
            gaps: &self.aim.gaps_at(level),
            hot,
            cold: hot / COOLING,
            rng: &mut self.rng,
            meter,
            ticks: &mut self.ticks,
        });
    }

    /// The steps that it took to meet a level, if it did.
    fn climb(
        &mut self,
        climber: &mut Climber,
        level: u32,
        most_steps: u64,
        meter: Meter,
    ) -> Option<u64> {
        self.path.run(Climb {
            climber,
            gaps: &self.aim.gaps_at(level),
            most_steps,
            rng: &mut self.rng,
            meter,
            ticks: &mut self.ticks,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::gaps::bonds::BondList;
    use crate::search::tasks::Effort;

    #[test]
    fn every_path_finds_the_same_line() {
        let mut rng = Rng::new(1, 0);
        let mut list = BondList::default();
        for object in 0..150 {
            list.add(&[object, (object + 1 + rng.below(148) as u32) % 150], 0);
        }
        list.add(&Vec::from_iter(0..12), 1);
        let bonds = list.finish(vec![true; 150], 0, true);
        let aim = Aim {
            gaps: vec![75, 5],
            raised: Some(0),
            known: 1,
        };
        let line = Vec::from_iter(0..150);
        let run = |path| {
            Attempts::new(&bonds, &aim, &line, path, 7)
                .run(Meter::new(Effort::Visits(2000), &|| false))
        };
        let baseline = run(Path::Baseline);
        assert!(baseline.level >= 40, "{}", baseline.level);
        for path in Path::available() {
            assert_eq!(run(path).line, baseline.line, "{}", path.name());
        }
    }
}
