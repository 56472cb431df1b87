//! Random logs that are full, each with a random mix of rules that it meets. The search has to
//! place every row again.

use std::time::Duration;

use deconflict::model::{Attribute, Break, Point, Rule, Span, Spec};
use deconflict::search::Algorithm;

use crate::breaks::assert_is_sound;
use crate::problems::{Dice, by, with_work};
use crate::rulebook::{Answer, Rulebook, is_as_good};
use crate::ruled::{answer, seconds};

const HOUR: usize = 3600;
const DAY: usize = 24 * HOUR;
/// A Monday.
const FIRST_DAY: i32 = 20_514;
const KINDS: usize = 21;

/// A row where it was planted. Times are in seconds.
#[derive(Debug, Clone, Copy)]
struct Spot {
    row: u32,
    number: usize,
    channel: usize,
    /// Within its channel and its break, from 0.
    position: usize,
    place: usize,
    is_last: bool,
    opens: usize,
    start: usize,
    end: usize,
}

struct Planting<'a> {
    spec: Spec,
    spots: Vec<Spot>,
    channels: usize,
    dice: &'a mut Dice,
}

impl<'a> Planting<'a> {
    /// If it `is_in_order`, no row is more than three positions from where it is given.
    fn new(rows: usize, channels: usize, is_in_order: bool, dice: &'a mut Dice) -> Self {
        let order: Vec<u32> = match is_in_order {
            true => Vec::from_iter(0..rows as u32)
                .chunks(4)
                .flat_map(|run| dice.shuffled(run.to_vec()))
                .collect(),
            false => dice.permutation(rows),
        };
        let mut spec = Spec::new(rows);
        spec.first_day = Some(FIRST_DAY);
        let lengths = [&[15, 30, 30, 45, 60][..], &[10, 15, 15, 19, 20, 22, 30, 30]][dice.below(2)];
        spec.durations = (0..rows)
            .map(|_| seconds(lengths[dice.below(lengths.len())]))
            .collect();
        let slack = [0, 0, 15][dice.below(3)];
        let pause = [10 * 60, HOUR, 6 * HOUR][dice.below(3)];
        let has_most = dice.one_in(4);
        let mut spots: Vec<Spot> = Vec::new();
        for (channel, mut rest) in order.chunks(rows.div_ceil(channels)).enumerate() {
            let mut now = 6 * HOUR;
            let mut position = 0;
            while let Some(own) = rest.split_off(..(1 + dice.below(6)).min(rest.len()).max(1)) {
                let opens = now;
                for (place, &row) in own.iter().enumerate() {
                    let start = now;
                    now += spec.durations[row as usize].as_secs() as usize;
                    let number = spec.breaks.len();
                    spots.push(Spot {
                        row,
                        number,
                        channel,
                        position,
                        place,
                        is_last: place + 1 == own.len(),
                        opens,
                        start,
                        end: now,
                    });
                    position += 1;
                }
                now += slack * dice.below(2);
                let mut each = Break::new(seconds(opens), seconds(now - opens));
                each.max = has_most.then(|| (own.len() + dice.below(2)) as u32);
                each.labels = vec![
                    ("channel".to_owned(), channel.to_string()),
                    ("show".to_owned(), dice.below(5).to_string()),
                ];
                spec.breaks.push(each);
                now += dice.below(2 * pause);
            }
        }
        Self {
            spec,
            spots,
            channels,
            dice,
        }
    }

    /// Gives each row a value that it may share with the rows before it on its channel, if it finds one.
    fn column(&mut self, may_join: impl Fn(&[Spot], Spot) -> bool) -> String {
        let mut attribute = Attribute::new(
            format!("column {}", self.spec.attributes.len()),
            self.dice.below(2) as f64,
        );
        let values = 2 + self.dice.below(12);
        let mut holders = vec![Vec::new(); values * self.channels];
        for &spot in &self.spots {
            let mut drawn = (0..3).map(|_| self.dice.below(values));
            if let Some(value) =
                drawn.find(|value| may_join(&holders[value * self.channels + spot.channel], spot))
            {
                holders[value * self.channels + spot.channel].push(spot);
                attribute.members.push((spot.row, value as u32));
            }
        }
        attribute.values = (0..values).map(|value| value.to_string()).collect();
        self.spec.attributes.push(attribute);
        self.spec.attributes.last().unwrap().name.clone()
    }

    /// An entry for all of the rows, or for a few.
    fn entries<T>(&mut self, least_odds: usize, entry: impl Fn(Spot, &mut Dice) -> T) -> Vec<T> {
        let odds = least_odds * [1, 3, 10][self.dice.below(3)];
        let dice = &mut *self.dice;
        let mut entries = Vec::new();
        for &spot in &self.spots {
            if dice.one_in(odds) {
                entries.push(entry(spot, dice));
            }
        }
        entries
    }

    fn named(&mut self, name: &str, values: Vec<(u32, u32)>) -> String {
        let mut attribute = Attribute::new(name, 0.0);
        attribute.members = values;
        attribute.values = (0..self.spots.len().max(5))
            .map(|value| value.to_string())
            .collect();
        self.spec.attributes.push(attribute);
        name.to_owned()
    }

    fn cap(&mut self, within: Span, is_near: fn(&Spot, &Spot) -> bool) -> Rule {
        let most = 1 + self.dice.below(2);
        let attribute = self
            .column(|holders, new| holders.iter().filter(|old| is_near(old, &new)).count() < most);
        Rule::Cap {
            attribute,
            most: most as u32,
            within,
        }
    }

    fn add(&mut self, kind: usize) {
        let size = 1 + self.dice.below(6);
        let spots = self.spots.clone();
        let shows: Vec<u32> = self
            .spec
            .breaks
            .iter()
            .map(|each| each.labels[1].1.parse().unwrap())
            .collect();
        let label = "show".to_owned();
        let rule = match kind {
            0 => Rule::Gap {
                attribute: self.column(|holders, new| {
                    holders.iter().all(|old| new.position - old.position > size)
                }),
                gap: Span::Positions(size as u32 + 1),
            },
            1 => Rule::Gap {
                attribute: self.column(|holders, new| {
                    holders.iter().all(|old| new.start - old.end >= 300 * size)
                }),
                gap: Span::Time(seconds(300 * size)),
            },
            2 => self.cap(Span::Break, |old, new| old.number == new.number),
            3 => self.cap(Span::CalendarDay, |old, new| {
                old.start / DAY == new.start / DAY
            }),
            4 => self.cap(Span::Positions(6), |old, new| {
                new.position - old.position < 6
            }),
            5 => self.cap(Span::Time(seconds(HOUR)), |old, new| {
                new.start - old.start < HOUR
            }),
            6 => Rule::TimeCap {
                attribute: self.column(|holders, new| {
                    let in_hour = holders
                        .iter()
                        .chain([&new])
                        .filter(|old| old.start / HOUR == new.start / HOUR);
                    in_hour.map(|old| old.end - old.start).sum::<usize>() <= 30 * size
                }),
                most: seconds(30 * size),
                within: Span::CalendarHour,
            },
            7 => Rule::NotNext {
                attribute: self.column(|holders, new| {
                    holders.iter().all(|old| old.position + 1 != new.position)
                }),
                first: "0".to_owned(),
                second: "0".to_owned(),
            },
            8 => Rule::Rotate {
                attribute: self.column(|holders, new| {
                    holders
                        .iter()
                        .all(|old| (new.start - old.start).abs_diff(DAY) > HOUR)
                }),
                margin: seconds(HOUR),
            },
            9 => Rule::KeepOrder {
                attribute: self.column(|holders, new| {
                    new.channel == 0 && holders.iter().all(|old| old.row < new.row)
                }),
            },
            10 => {
                let pairs = self.entries(2, |spot, dice| (spot, spots[dice.below(spots.len())]));
                Rule::After(
                    pairs
                        .iter()
                        .filter(|(a, b)| a.opens > b.opens)
                        .map(|(a, b)| (a.row, b.row))
                        .collect(),
                )
            }
            11 | 12 => return self.add_windows(kind == 11),
            13 => {
                let pinned = spots.iter().filter(|_| self.dice.below(spots.len()) < 2);
                return self.spec.pins = pinned
                    .map(|spot| (spot.row, spot.position as i64 + 1))
                    .collect();
            }
            14 => Rule::Places(self.entries(3, |spot, _| {
                (
                    spot.row,
                    if spot.is_last {
                        -1
                    } else {
                        spot.place as i32 + 1
                    },
                )
            })),
            15 => Rule::FixedBreak(self.entries(3, |spot, _| (spot.row, spot.number as u32))),
            16 => Rule::Days(self.entries(1, |spot, dice| {
                (
                    spot.row,
                    dice.below(128) as u8 | 1 << (spot.opens / DAY % 7),
                )
            })),
            17 => Rule::Dayparts(self.entries(1, |spot, _| {
                let from = spot.opens % DAY / (4 * HOUR) * 4 * HOUR;
                (spot.row, seconds(from), seconds(from + 4 * HOUR))
            })),
            18 => {
                let values = self.entries(1, |spot, _| (spot.row, shows[spot.number]));
                Rule::Match {
                    attribute: self.named("wants", values),
                    label,
                }
            }
            19 => {
                let values = self.entries(1, |spot, dice| {
                    (
                        spot.row,
                        (shows[spot.number] + 1 + dice.below(4) as u32) % 5,
                    )
                });
                Rule::Avoid {
                    attribute: self.named("shuns", values),
                    label,
                }
            }
            _ => {
                let pairs = spots
                    .windows(2)
                    .filter(|two| two[1].place == 1 && two[0].row < two[1].row);
                let values = pairs
                    .flat_map(|two| two.iter().map(|spot| (spot.row, spot.number as u32)))
                    .collect();
                Rule::Together {
                    attribute: self.named("tie", values),
                }
            }
        };
        self.spec.rules.push(rule);
    }

    fn add_windows(&mut self, is_in_time: bool) {
        let width = [2, 10, 40][self.dice.below(3)];
        let windows = self.entries(1, |spot, dice| {
            let [before, after] = [dice.below(width), dice.below(width)];
            let points = match is_in_time {
                true => [
                    spot.start.saturating_sub(900 * before),
                    spot.end + 900 * after,
                ]
                .map(|time| Point::Time(seconds(time))),
                false => [spot.position.saturating_sub(before), spot.position + after]
                    .map(|at| Point::Position(at as i64 + 1)),
            };
            points.map(|point| (spot.row, point))
        });
        let (earliest, latest) = windows.into_iter().map(<(_, _)>::from).unzip();
        self.spec
            .rules
            .extend([Rule::Earliest(earliest), Rule::Latest(latest)]);
    }
}

fn planted(rows: usize, dice: &mut Dice) -> (Spec, Answer) {
    let is_in_order = dice.one_in(6);
    let channels = if !is_in_order && dice.one_in(4) { 2 } else { 1 };
    let mut planting = Planting::new(rows, channels, is_in_order, dice);
    if is_in_order {
        planting.spec.rules.push(Rule::MaxMove(3));
    } else if channels > 1 {
        let values = planting.entries(1, |spot, _| (spot.row, spot.channel as u32));
        let attribute = planting.named("channel", values);
        planting.spec.rules.push(Rule::Channel {
            attribute,
            label: "channel".to_owned(),
        });
    }
    for kind in 0..KINDS {
        if planting.dice.one_in(6) {
            planting.add(kind);
        }
    }
    let (order, breaks) = planting
        .spots
        .iter()
        .map(|spot| (spot.row, spot.number as u32))
        .unzip();
    (planting.spec, Answer { order, breaks })
}

#[test]
fn nearly_every_planted_log_is_placed_in_full_by_default() {
    let cases = std::env::var("PLANTED_LOGS").map_or(200, |count| count.parse().unwrap());
    let mut missed = Vec::new();
    for seed in 0..cases {
        let dice = &mut Dice(seed);
        let (mut spec, log) = planted(10 + dice.below(90), dice);
        // The cost comes after the packing, and would take most of this test's time.
        spec.attributes
            .iter_mut()
            .for_each(|each| each.penalty = 0.0);
        assert!(Rulebook(&spec).meets_hard_rules(&log), "seed {seed}");
        let solution = by(Algorithm::Auto, &spec).unwrap();
        assert_is_sound(&spec, &solution, 0);
        missed.extend((!solution.timetable.unplaced.is_empty()).then_some(seed));
    }
    println!("{} of {cases} are not placed in full", missed.len());
    assert!(
        100 * missed.len() as u64 <= 3 * cases,
        "rows are left out for the seeds {missed:?}"
    );
}

/// Each row in the order given, at the end of the first break that takes it.
fn first_fit(spec: &Spec) -> Answer {
    let book = Rulebook(spec);
    let mut numbers = Vec::from_iter(0..spec.breaks.len() as u32);
    numbers.sort_by_key(|&number| book.rank_of(number));
    (0..spec.rows as u32).fold(Answer::default(), |log, row| {
        let with_row = |&number: &u32| {
            let position = log
                .breaks
                .partition_point(|&other| book.rank_of(other) <= book.rank_of(number));
            let mut log = log.clone();
            log.order.insert(position, row);
            log.breaks.insert(position, number);
            book.meets_hard_rules(&log).then_some(log)
        };
        numbers.iter().find_map(with_row).unwrap_or(log)
    })
}

#[test]
fn with_no_work_a_log_is_as_good_as_first_fit() {
    for seed in 0..150 {
        let dice = &mut Dice(seed);
        let mut spec = planted(10 + dice.below(20), dice).0;
        // The rulebook cannot say how far a row has moved once others are left out.
        spec.rules.retain(|rule| !matches!(rule, Rule::MaxMove(_)));
        let book = Rulebook(&spec);
        let [found, plain] =
            [answer(&with_work(&spec, 0)), first_fit(&spec)].map(|log| book.rank(&log));
        assert!(
            is_as_good(&found, &plain),
            "seed {seed}: {found:?} against {plain:?}"
        );
    }
}

#[test]
fn a_long_log_whose_own_order_is_valid_is_placed_in_full_with_no_work() {
    let dice = &mut Dice(1);
    let mut spec = Spec::new(10_000);
    spec.durations = (0..spec.rows)
        .map(|_| seconds([15, 30, 45][dice.below(3)]))
        .collect();
    let lengths = spec
        .durations
        .chunks(6)
        .map(|own| own.iter().sum::<Duration>());
    spec.breaks = (0..)
        .zip(lengths)
        .map(|(index, length)| Break::new(seconds(900 * index), length))
        .collect();
    spec.attributes.push(Attribute::from_cells(
        "series",
        1.0,
        (0..spec.rows).map(|_| dice.below(10).to_string()),
    ));
    for rule in [
        Rule::MaxMove(3),
        Rule::KeepOrder {
            attribute: "series".to_owned(),
        },
    ] {
        spec.rules = vec![rule];
        assert_eq!(with_work(&spec, 0).order.len(), spec.rows);
    }
}

/// Checking the whole break for each row would take hours.
#[test]
fn one_very_long_break_is_filled_with_the_dearest_rows_that_fit() {
    for (share, placed) in [(1, 60_000), (3, 20_000)] {
        let mut spec = Spec::new(60_000);
        let kinds = (0..spec.rows).map(|row| (row / 3000).to_string());
        spec.attributes
            .push(Attribute::from_cells("kind", 1.0, kinds));
        spec.attributes[0].min_gap = 3;
        spec.durations = vec![seconds(30); spec.rows];
        spec.values = (0..spec.rows).map(|row| (1 + row % 3) as f64).collect();
        spec.breaks
            .push(Break::new(seconds(0), seconds(30 * 60_000 / share)));
        let explanation = with_work(&spec, 20_000).explanation;
        let fill = explanation.fill.unwrap();
        assert_eq!((fill.placed, explanation.violations), (placed, 0));
        assert!(fill.value_placed > 0.99 * fill.value_bound, "{fill:?}");
    }
}
