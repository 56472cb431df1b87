//! Finds soft violations by walking along rows, remembering where each value was seen.

use std::hint::black_box;
use std::ops::Range;

use super::tracks::Tracks;
use super::{Axis, Breach, Reach};
use crate::interrupt;
use crate::model::Problem;

/// The tracks of up to so many objects stay in the nearer caches. Of more, so many are fetched at once.
const CACHED_OBJECTS: usize = 20_000;
const FETCHED: usize = 256;

/// A row where it stands. In a loop, positions and times run on past either end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Occurrence {
    pub object: u32,
    /// Its break, by channel and then by rising time.
    pub in_break: u32,
    pub position: i64,
    pub start: i64,
    pub end: i64,
}

impl Occurrence {
    pub const NO_BREAK: u32 = u32::MAX;

    /// One that has aired keeps its own start.
    #[inline]
    pub fn new(problem: &Problem, object: u32, position: i64, start: i64) -> Self {
        let start = problem.clock.fixed_start(object).unwrap_or(start);
        Self {
            object,
            in_break: Self::NO_BREAK,
            position,
            start,
            end: start + problem.clock.duration(object),
        }
    }

    /// In time, from the end of `earlier`; otherwise in positions.
    #[inline]
    pub(super) fn gap_from(&self, earlier: &Self, axis: Axis) -> i64 {
        if axis == Axis::Time {
            self.start - earlier.end
        } else {
            self.position - earlier.position
        }
    }
}

/// The length of a loop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ring {
    pub positions: i64,
    pub time: i64,
}

#[derive(Debug, Clone, Copy)]
struct Link {
    occurrence: u32,
    track: u32,
    /// The number of the track's link before this one.
    previous: u32,
}

/// The rows passed, as one rule sees them from one row.
#[derive(Clone, Copy)]
pub(in crate::model) struct Past<'a> {
    pub problem: &'a Problem,
    pub ring: Option<Ring>,
    occurrences: &'a [Occurrence],
    links: &'a [Link],
    last: &'a [u32],
    base: u32,
    /// In a loop, rows up to here are a lap or more behind.
    lap_before: i64,
    first_track: u32,
    track: u32,
}

impl<'a> Past<'a> {
    /// The holders of the value that is being judged, the nearest first, each with its index.
    #[inline]
    pub fn holders(self) -> impl Iterator<Item = (usize, &'a Occurrence)> {
        self.on_track(self.track)
    }

    #[inline]
    pub fn just_before(self, later: &Occurrence) -> Option<&'a Occurrence> {
        let is_next = |earlier: &&Occurrence| {
            earlier.position + 1 == later.position && earlier.position > self.lap_before
        };
        self.occurrences.last().filter(is_next)
    }

    /// For a rule that tracks objects.
    #[inline]
    pub fn last_of(self, object: u32) -> Option<&'a Occurrence> {
        Some(self.on_track(self.first_track + object).next()?.1)
    }

    #[inline]
    fn on_track(self, track: u32) -> impl Iterator<Item = (usize, &'a Occurrence)> {
        let link = move |number: u32| self.links.get(number.wrapping_sub(self.base) as usize);
        std::iter::successors(link(self.last[track as usize]), move |each| {
            link(each.previous)
        })
        .map(move |link| {
            (
                link.occurrence as usize,
                &self.occurrences[link.occurrence as usize],
            )
        })
        .take_while(move |(_, earlier)| earlier.position > self.lap_before)
    }
}

/// Takes what one rule finds wrong with one row.
pub(in crate::model) struct Findings<'a, F> {
    found: F,
    effort: &'a mut u64,
    counted: &'a mut Vec<(u64, u32)>,
    /// The number of the check, and the rule.
    stamp: (u64, u32),
}

impl<F: FnMut(&Occurrence, i64)> Findings<'_, F> {
    /// No lack is no violation.
    #[inline]
    pub fn report(&mut self, earlier: &Occurrence, lack: i64) {
        if lack > 0 {
            (self.found)(earlier, lack);
        }
    }

    /// For a pair that counts once however many values it shares.
    #[inline]
    pub fn report_once(&mut self, index: usize, earlier: &Occurrence, lack: i64) {
        self.counted
            .resize(self.counted.len().max(index + 1), (0, 0));
        if self.counted[index] != self.stamp {
            self.counted[index] = self.stamp;
            self.report(earlier, lack);
        }
    }

    /// Counts work beyond the first two links.
    #[inline]
    pub fn spend(&mut self, links: u64) {
        *self.effort += links;
    }
}

/// The rows passed so far.
#[derive(Debug)]
pub(crate) struct Trail<'a> {
    problem: &'a Problem,
    tracks: &'a Tracks,
    ring: Option<Ring>,
    occurrences: Vec<Occurrence>,
    links: Vec<Link>,
    /// The number of each track's last link. Numbers go on rising, so clearing touches none.
    last: Vec<u32>,
    /// The number of `links[0]`; lower ones are forgotten.
    base: u32,
    /// For each occurrence: the last check in which it was counted, since a pair counts once in a gap.
    counted: Vec<(u64, u32)>,
    checks: u64,
    /// For each track: the last check in which `farthest_holder` met it. Empty until it is needed.
    met: Vec<u64>,
    /// For each rule, whether to pass it over.
    ignored: Vec<bool>,
    /// That of the others.
    reach: Reach,
    /// About how many links have been made or followed.
    effort: u64,
}

impl<'a> Trail<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let tracks = problem.soft.tracks.get_or_init(|| Tracks::new(problem));
        Self {
            problem,
            tracks,
            ring: problem.cyclic.then(|| Ring {
                positions: problem.lap.into(),
                time: problem.clock.total,
            }),
            occurrences: Vec::new(),
            links: Vec::new(),
            last: vec![0; tracks.first[tracks.first.len() - 1] as usize],
            base: 1,
            counted: Vec::new(),
            checks: 0,
            met: Vec::new(),
            effort: 0,
            reach: problem.soft.reach,
            ignored: vec![false; problem.soft.list.len()],
        }
    }

    /// Leaves out the gaps that are counted group by group.
    pub fn without_counted_gaps(problem: &'a Problem) -> Self {
        let uniform = problem.uniform_gaps().map(|gap| gap.rule);
        Self::new(problem).ignoring(uniform.chain(problem.wide_gaps().map(|wide| wide.0)))
    }

    /// Makes it a loop of another length, or a line.
    pub fn set_ring(&mut self, ring: Option<Ring>) {
        self.ring = ring;
    }

    /// Whether some value's last holder counts from any distance.
    pub fn looks_far(&self) -> bool {
        self.tracks.far_tracks > 0
    }

    /// Passes over the rules with these indices.
    pub fn ignoring(mut self, rules: impl Iterator<Item = usize>) -> Self {
        for rule in rules {
            self.ignored[rule] = true;
        }
        let heeded = self
            .problem
            .soft
            .list
            .iter()
            .zip(&self.ignored)
            .filter(|each| !each.1);
        self.reach = heeded
            .map(|each| each.0.reach(self.problem))
            .fold(Reach::default(), Reach::max);
        self
    }

    /// The work since this was last asked, in ticks of about one ordinary row passed and checked.
    #[inline]
    pub fn take_ticks(&mut self) -> u64 {
        const LINKS_PER_TICK: u64 = 8;
        let ticks = self.effort / LINKS_PER_TICK;
        self.effort %= LINKS_PER_TICK;
        ticks
    }

    #[inline]
    pub fn clear(&mut self) {
        self.base += self.links.len() as u32;
        if self.base > u32::MAX / 2 {
            self.last.fill(0);
            self.base = 1;
        }
        self.links.clear();
        self.occurrences.clear();
    }

    #[inline]
    pub fn push(&mut self, occurrence: Occurrence) {
        let tracks = &self.tracks.of_objects[occurrence.object as usize];
        self.effort += 1 + tracks.len() as u64;
        for track in tracks {
            let number = self.base + self.links.len() as u32;
            let previous = std::mem::replace(&mut self.last[track.id as usize], number);
            self.links.push(Link {
                occurrence: self.occurrences.len() as u32,
                track: track.id,
                previous,
            });
        }
        self.occurrences.push(occurrence);
    }

    #[inline]
    pub fn pop(&mut self) {
        self.occurrences.pop();
        while let Some(link) = self
            .links
            .pop_if(|link| link.occurrence as usize == self.occurrences.len())
        {
            self.last[link.track as usize] = link.previous;
        }
    }

    /// Reports the violations that `later` would have with the rows passed, or alone.
    #[inline]
    pub fn check(&mut self, later: &Occurrence, found: &mut impl FnMut(Breach)) {
        let problem = self.problem;
        let tracks = self.tracks;
        let own = &tracks.of_objects[later.object as usize];
        self.checks += 1;
        self.effort += 1 + 2 * own.len() as u64;
        // A check may follow every link, but few do.
        interrupt::heed(1 + own.len() + self.links.len() / 256);
        let lap_before = self
            .ring
            .map_or(i64::MIN, |ring| later.position - ring.positions);
        for track in own {
            let rule = track.rule as usize;
            if self.ignored[rule] {
                continue;
            }
            let past = Past {
                problem,
                ring: self.ring,
                occurrences: &self.occurrences,
                links: &self.links,
                last: &self.last,
                base: self.base,
                lap_before,
                first_track: tracks.first[rule],
                track: track.id,
            };
            let mut findings = Findings {
                found: |earlier: &Occurrence, lack| {
                    found(Breach {
                        rule,
                        group: tracks.first_group[rule] + track.id - tracks.first[rule],
                        earlier: *earlier,
                        later: *later,
                        lack,
                    })
                },
                effort: &mut self.effort,
                counted: &mut self.counted,
                stamp: (self.checks, track.rule),
            };
            problem.soft.list[rule]
                .kind
                .judge(past, later, &mut findings);
        }
    }

    /// How far along `positions` one must go to meet the nearest holder of each value that counts
    /// from any distance. `None` if they hold no such value.
    #[inline]
    pub fn farthest_holder(
        &mut self,
        at: &impl Fn(i64) -> u32,
        positions: impl Iterator<Item = i64>,
    ) -> Option<i64> {
        let tracks = self.tracks;
        let mut unmet = tracks.far_tracks;
        if unmet == 0 {
            return None;
        }
        self.met.resize(self.last.len(), 0);
        self.checks += 1;
        let mut farthest = None;
        for position in positions {
            self.effort += 1;
            for track in &tracks.of_objects[at(position) as usize] {
                let met = &mut self.met[track.id as usize];
                if tracks.is_far[track.rule as usize] && *met != self.checks {
                    *met = self.checks;
                    farthest = Some(position);
                    unmet -= 1;
                }
            }
            if unmet == 0 {
                break;
            }
        }
        farthest
    }

    /// Forgets all, then passes the rows that could break a rule with the one at `position`, which
    /// starts at `start`. None is taken from before `floor`.
    #[inline]
    pub fn approach(&mut self, at: &impl Fn(i64) -> u32, floor: i64, position: i64, start: i64) {
        let problem = self.problem;
        let reach = self.reach;
        let mut first = (position + 1 - reach.positions).clamp(floor.min(position), position);
        if let Some(holder) = self.farthest_holder(at, (floor..position).rev()) {
            first = first.min(holder);
        }
        let mut time = start;
        if problem.clock.is_set() {
            time -= (first..position)
                .map(|each| problem.clock.duration(at(each)))
                .sum::<i64>();
            let end_of = |object: u32, next_start| {
                Occurrence::new(
                    problem,
                    object,
                    0,
                    next_start - problem.clock.duration(object),
                )
                .end
            };
            while first > floor && start - end_of(at(first - 1), time) < reach.time {
                first -= 1;
                time -= problem.clock.duration(at(first));
            }
        }
        self.clear();
        for each in first..position {
            let occurrence = Occurrence::new(problem, at(each), each, time);
            time += occurrence.end - occurrence.start;
            self.push(occurrence);
        }
    }

    /// Reads what passing `objects` will, in loops whose cache misses overlap.
    pub fn fetch(&self, objects: &[u32]) {
        let tracks = &self.tracks.of_objects;
        if tracks.len() > CACHED_OBJECTS {
            black_box(
                objects
                    .iter()
                    .fold(0, |sum, &object| sum ^ tracks.start(object as usize)),
            );
            black_box(
                objects
                    .iter()
                    .filter_map(|&object| {
                        tracks.items().get(*tracks.start(object as usize) as usize)
                    })
                    .fold(0, |sum, track| sum ^ track.id),
            );
            black_box(self.problem.clock.length_of(objects));
        }
    }

    /// Forgets all, and passes `occurrences` unchecked.
    pub fn restart_with<'b>(&mut self, occurrences: impl IntoIterator<Item = &'b Occurrence>) {
        self.clear();
        for &occurrence in occurrences {
            self.push(occurrence);
        }
    }

    /// Reports the violations of `occurrences`, among themselves and with their `history`.
    pub fn pass<'b>(
        &mut self,
        history: impl IntoIterator<Item = &'b Occurrence>,
        occurrences: &[Occurrence],
        found: &mut impl FnMut(Breach),
    ) {
        self.restart_with(history);
        for occurrence in occurrences {
            self.check(occurrence, found);
            self.push(*occurrence);
        }
    }

    /// Reports the violations whose later row is in `span`, the first of which starts at `start`.
    pub fn walk(
        &mut self,
        line: &[u32],
        span: Range<usize>,
        mut start: i64,
        found: &mut impl FnMut(Breach),
    ) {
        let problem = self.problem;
        let length = line.len() as i64;
        let floor = if problem.cyclic {
            span.start as i64 + 1 - length
        } else {
            0
        };
        self.approach(
            &|position| line[position.rem_euclid(length) as usize],
            floor,
            span.start as i64,
            start,
        );
        for position in span.clone() {
            if (position - span.start).is_multiple_of(FETCHED) {
                self.fetch(&line[position..span.end.min(position + FETCHED)]);
            }
            let occurrence = Occurrence::new(problem, line[position], position as i64, start);
            self.check(&occurrence, found);
            self.push(occurrence);
            start = occurrence.end;
        }
    }
}
