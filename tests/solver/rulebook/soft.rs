//! The soft rules: gaps, caps, neighbours and time windows.

use std::collections::BTreeSet;

use deconflict::model::{Point, Rule, Span};

use super::{Answer, Rulebook, Stand, ms};

impl Rulebook<'_> {
    fn priority(&self, name: &str) -> i64 {
        self.0
            .attributes
            .iter()
            .find(|each| each.name == name)
            .unwrap()
            .priority
            .into()
    }

    pub(super) fn mean(&self) -> f64 {
        let rows = self.0.rows - self.0.fillers;
        (0..rows as u32)
            .map(|row| self.length(row) as f64)
            .sum::<f64>()
            / rows as f64
    }

    /// The shortfall of each pair that `gaps_of` asks something of, once for each axis.
    fn gaps(&self, stands: &[Stand], gaps_of: impl Fn(u32, u32) -> Vec<Span>) -> Vec<f64> {
        let count = stands.len() as i64;
        let total = stands
            .iter()
            .map(|stand| stand.end - stand.start)
            .sum::<i64>();
        let shorter = |direct: i64, around: i64| {
            if self.0.cyclic {
                direct.min(around)
            } else {
                direct
            }
        };
        let mut found = Vec::new();
        for (a, b) in self.pairs(stands) {
            if a.tie.is_some() && a.tie == b.tie {
                continue;
            }
            let mut positions = 0;
            let mut time = 0;
            for gap in gaps_of(a.row, b.row) {
                match gap {
                    Span::Positions(gap) => positions = positions.max(i64::from(gap)),
                    Span::Time(gap) => time = time.max(ms(gap)),
                    _ => panic!("a gap of {gap:?}"),
                }
            }
            let apart = b.position - a.position;
            let lacks = [
                (positions - shorter(apart, count - apart)) as f64,
                if time > 0 {
                    (time - shorter(b.start - a.end, total - (b.end - a.start))) as f64
                        / self.mean()
                } else {
                    0.0
                },
            ];
            found.extend(
                lacks
                    .into_iter()
                    .filter(|&lack| lack > 0.0)
                    .map(|lack| lack * lack),
            );
        }
        found
    }

    fn caps(
        &self,
        stands: &[Stand],
        name: &str,
        cap_of: impl Fn(u32) -> Option<(u32, Span)>,
    ) -> Vec<f64> {
        let count = stands.len() as i64;
        let total = stands
            .iter()
            .map(|stand| stand.end - stand.start)
            .sum::<i64>();
        let values = self.values(name);
        let mut found = Vec::new();
        for value in values.iter().flatten().collect::<BTreeSet<_>>() {
            let holds = |stand: &Stand| values[stand.row as usize].contains(value);
            // Of rows that go together, the first in the file counts for all.
            let counts = |own: &Stand| {
                !stands.iter().any(|other| {
                    own.tie.is_some() && other.tie == own.tie && other.row < own.row && holds(other)
                })
            };
            let holders: Vec<Stand> = stands
                .iter()
                .copied()
                .filter(holds)
                .filter(counts)
                .collect();
            for (index, a) in holders.iter().enumerate() {
                let Some((most, within)) = cap_of(a.row) else {
                    continue;
                };
                let next = index + most as usize;
                let laps = i64::from(next >= holders.len());
                let b = holders[next % holders.len()];
                if b.position < 0
                    || (laps > 0 && (!self.0.cyclic || most as usize >= holders.len()))
                {
                    continue;
                }
                let page = |stand: &Stand| stand.position.div_euclid(self.0.page.max(1).into());
                let lack = match within {
                    Span::Positions(window) => {
                        (i64::from(window) - (b.position + laps * count - a.position)) as f64
                    }
                    Span::Time(window) => {
                        (ms(window) - (b.start + laps * total - a.start)) as f64 / self.mean()
                    }
                    Span::Page => f64::from(laps == 0 && page(a) == page(&b)),
                    _ => f64::from(self.are_within(within, a, &b)),
                };
                found.extend((lack > 0.0).then_some(lack));
            }
        }
        found
    }

    /// Each of `stands` with the next. In a loop the first follows the last, a lap later.
    fn successive(&self, stands: &[Stand], all: &[Stand]) -> Vec<(Stand, Stand)> {
        let total: i64 = all.iter().map(|stand| stand.end - stand.start).sum();
        let next_lap = |stand: &Stand| Stand {
            position: stand.position + all.len() as i64,
            start: stand.start + total,
            ..*stand
        };
        let again = stands
            .first()
            .filter(|_| self.0.cyclic && stands.len() > 1)
            .map(next_lap);
        let later = stands.iter().copied().skip(1).chain(again);
        stands
            .iter()
            .copied()
            .zip(later)
            .filter(|pair| pair.1.position >= 0)
            .collect()
    }

    fn not_next(&self, stands: &[Stand], name: &str, named: [&String; 2]) -> Vec<f64> {
        let values = self.values(name);
        let names = &self
            .0
            .attributes
            .iter()
            .find(|each| each.name == name)
            .unwrap()
            .values;
        let name_of = |value: &u32| {
            names
                .get(*value as usize)
                .cloned()
                .unwrap_or(value.to_string())
        };
        let holds = |stand: Stand, name: &String| {
            values[stand.row as usize]
                .iter()
                .any(|value| name_of(value) == *name)
        };
        let pairs = self.successive(stands, stands).into_iter();
        pairs
            .filter(|&(a, b)| a.number == b.number && holds(a, named[0]) && holds(b, named[1]))
            .map(|_| 1.0)
            .collect()
    }

    fn max_gap(&self, stands: &[Stand], name: &str, gap: Span) -> Vec<f64> {
        let values = self.values(name);
        let mut found = Vec::new();
        for value in values.iter().flatten().collect::<BTreeSet<_>>() {
            let mut holders = stands.to_vec();
            holders.retain(|stand| values[stand.row as usize].contains(value));
            for (a, b) in self.successive(&holders, stands) {
                let excess = match gap {
                    Span::Positions(gap) => (b.position - a.position - i64::from(gap)) as f64,
                    Span::Time(gap) => (b.start - a.end - ms(gap)) as f64 / self.mean(),
                    _ => panic!("a gap of {gap:?}"),
                };
                found.extend((excess > 0.0).then_some(excess));
            }
        }
        found
    }

    /// The earliest start and the latest end.
    pub fn window(&self, row: u32) -> (i64, i64) {
        let times = |points: &[(u32, Point)]| -> Vec<i64> {
            points
                .iter()
                .filter_map(|point| {
                    if let (true, Point::Time(time)) = (point.0 == row, point.1) {
                        Some(ms(time))
                    } else {
                        None
                    }
                })
                .collect()
        };
        self.0.rules.iter().fold(
            (i64::MIN / 2, i64::MAX / 2),
            |(from, to), rule| match rule {
                Rule::Earliest(points) => (times(points).into_iter().fold(from, i64::max), to),
                Rule::Latest(points) => (from, times(points).into_iter().fold(to, i64::min)),
                _ => (from, to),
            },
        )
    }

    /// The priority and the shortfall of each soft violation.
    pub fn violations(&self, answer: &Answer) -> Vec<(i64, f64)> {
        self.channels(answer)
            .into_iter()
            .flat_map(|stands| self.violations_among(stands))
            .collect()
    }

    fn violations_among(&self, stands: Vec<Stand>) -> Vec<(i64, f64)> {
        let spec = self.0;
        let mut found = Vec::new();
        for stand in stands.iter().filter(|stand| stand.position >= 0) {
            let (from, to) = self.window(stand.row);
            let lack = (from - stand.start).max(0) + (stand.end - to).max(0);
            found.extend((lack > 0).then(|| (i64::MAX, lack as f64 / self.mean())));
        }
        let own = spec.attributes.iter().map(|each| Rule::Gap {
            attribute: each.name.clone(),
            gap: Span::Positions(each.min_gap),
        });
        for rule in own.chain(spec.rules.iter().cloned()) {
            let shared = |name: &str, gap_of: &dyn Fn(u32) -> Option<Span>| {
                let values = self.values(name);
                let shares = |a: u32, b: u32| !values[a as usize].is_disjoint(&values[b as usize]);
                (
                    self.priority(name),
                    self.gaps(&stands, |a, b| {
                        [a, b]
                            .into_iter()
                            .filter(|_| shares(a, b))
                            .filter_map(gap_of)
                            .collect()
                    }),
                )
            };
            let (priority, shortfalls) = match &rule {
                Rule::Gap { attribute, gap } => shared(attribute, &|_| Some(*gap)),
                Rule::OwnGaps { attribute, gaps } => shared(attribute, &|row| {
                    gaps.iter().find(|own| own.0 == row).map(|own| own.1)
                }),
                Rule::PairGap { gap } => {
                    let listed: BTreeSet<(u32, u32)> = spec
                        .pairs
                        .iter()
                        .flat_map(|&(a, b, _)| [(a, b), (b, a)])
                        .collect();
                    (
                        0,
                        self.gaps(&stands, |a, b| {
                            Vec::from_iter((a != b && listed.contains(&(a, b))).then_some(*gap))
                        }),
                    )
                }
                Rule::Cap {
                    attribute,
                    most,
                    within,
                } => (
                    self.priority(attribute),
                    self.caps(&stands, attribute, |_| Some((*most, *within))),
                ),
                Rule::OwnCaps { attribute, caps } => {
                    let own = |row| {
                        caps.iter()
                            .find(|own| own.0 == row)
                            .map(|own| (own.1, own.2))
                    };
                    (self.priority(attribute), self.caps(&stands, attribute, own))
                }
                Rule::NotNext {
                    attribute,
                    first,
                    second,
                } => (
                    self.priority(attribute),
                    self.not_next(&stands, attribute, [first, second]),
                ),
                Rule::MaxGap { attribute, gap } => (
                    self.priority(attribute),
                    self.max_gap(&stands, attribute, *gap),
                ),
                Rule::TimeCap {
                    attribute,
                    most,
                    within,
                } => (
                    self.priority(attribute),
                    self.time_cap(&stands, attribute, ms(*most), *within),
                ),
                Rule::Rotate { attribute, margin } => (
                    self.priority(attribute),
                    self.rotations(&stands, attribute, ms(*margin)),
                ),
                _ => continue,
            };
            found.extend(
                shortfalls
                    .into_iter()
                    .map(|shortfall| (priority, shortfall)),
            );
        }
        found
    }
}
