//! The rules of an order book: the calendar, channels, labels, rows that go together, and goals.

use std::collections::BTreeSet;
use std::time::Duration;

use deconflict::model::{Rule, Span};

use super::{Answer, Rulebook, Stand, ms};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;

pub(super) fn has_place(placed: &[Stand], own: &Stand, place: i32) -> bool {
    let others = placed.iter().filter(|other| other.number == own.number);
    let from_start = others
        .clone()
        .filter(|other| other.position <= own.position)
        .count() as i32;
    let from_end = others
        .filter(|other| other.position >= own.position)
        .count() as i32;
    place == from_start || place == -from_end
}

impl Rulebook<'_> {
    pub fn is_promo(&self, row: u32) -> bool {
        row as usize + self.0.fillers >= self.0.rows
    }

    fn names(&self, attribute: &str, row: u32) -> BTreeSet<String> {
        let attribute = self
            .0
            .attributes
            .iter()
            .find(|each| each.name == attribute)
            .unwrap();
        let own = attribute.members.iter().filter(|member| member.0 == row);
        own.map(|member| attribute.values[member.1 as usize].clone())
            .collect()
    }

    fn labels(&self, label: &str, number: u32) -> BTreeSet<String> {
        let own = self.0.breaks[number as usize]
            .labels
            .iter()
            .filter(|each| each.0 == label);
        own.map(|each| each.1.clone()).collect()
    }

    fn channel_rule(&self) -> Option<(&str, &str)> {
        self.0.rules.iter().find_map(|rule| match rule {
            Rule::Channel { attribute, label } => Some((attribute.as_str(), label.as_str())),
            _ => None,
        })
    }

    /// The number of the first break on the same channel.
    pub fn channel_of(&self, number: u32) -> u32 {
        let Some((_, label)) = self.channel_rule() else {
            return 0;
        };
        (0..)
            .find(|&first| self.labels(label, first) == self.labels(label, number))
            .unwrap()
    }

    /// A log lists its breaks by this.
    pub fn rank_of(&self, number: u32) -> (u32, Duration) {
        (
            self.channel_of(number),
            self.0.breaks[number as usize].start,
        )
    }

    /// The rows of each channel, after its own history.
    pub(super) fn channels(&self, answer: &Answer) -> Vec<Vec<Stand>> {
        let history = Vec::from_iter(self.0.rows as u32..(self.0.rows + self.0.history) as u32);
        let Some((attribute, label)) = self.channel_rule() else {
            return vec![self.stands(&history, answer)];
        };
        let of_channel = |channel: u32| {
            let mut past = history.clone();
            past.retain(|&row| self.names(attribute, row) == self.labels(label, channel));
            let entries = answer.order.iter().zip(&answer.breaks);
            let (order, breaks) = entries
                .filter(|entry| self.channel_of(*entry.1) == channel)
                .unzip();
            self.stands(&past, &Answer { order, breaks })
        };
        let channels =
            BTreeSet::from_iter(answer.breaks.iter().map(|&number| self.channel_of(number)));
        channels.into_iter().map(of_channel).collect()
    }

    pub(super) fn placed(&self, answer: &Answer) -> Vec<Stand> {
        let all = self.channels(answer).into_iter().flatten();
        all.filter(|stand| stand.position >= 0).collect()
    }

    /// From 1970-01-01, which was a Thursday.
    fn day_of(&self, time: i64) -> i64 {
        i64::from(self.0.first_day.unwrap_or(0)) + (time - ms(self.0.day_starts)).div_euclid(DAY)
    }

    /// In one break, or in one period of the calendar.
    pub(super) fn are_within(&self, within: Span, a: &Stand, b: &Stand) -> bool {
        let monday = |time: i64| {
            (0..7)
                .map(|back| self.day_of(time) - back)
                .find(|day| day.rem_euclid(7) == 4)
        };
        match within {
            Span::Break => a.number == b.number,
            Span::CalendarHour => a.start.div_euclid(HOUR) == b.start.div_euclid(HOUR),
            Span::CalendarDay => self.day_of(a.start) == self.day_of(b.start),
            Span::CalendarWeek => monday(a.start) == monday(b.start),
            _ => panic!("a cap within {within:?}"),
        }
    }

    /// By weekdays, dayparts, labels and channels.
    pub fn may_go_in(&self, row: u32, number: u32) -> bool {
        let start = ms(self.0.breaks[number as usize].start);
        let shares = |attribute: &str, label: &str| {
            !self
                .names(attribute, row)
                .is_disjoint(&self.labels(label, number))
        };
        self.0.rules.iter().all(|rule| match rule {
            Rule::Days(days) => days.iter().all(|&(own, days)| {
                own != row || days & (1 << (self.day_of(start) - 4).rem_euclid(7)) > 0
            }),
            Rule::Dayparts(stretches) => {
                let mut own = stretches
                    .iter()
                    .filter(|stretch| stretch.0 == row)
                    .peekable();
                own.peek().is_none()
                    || own.any(|&(_, from, to)| {
                        let [from, to] = [from, to].map(ms);
                        let to = if to <= from { to + DAY } else { to };
                        (0..3).any(|days| (from..to).contains(&(start % DAY + days * DAY)))
                    })
            }
            Rule::Match { attribute, label } | Rule::Channel { attribute, label } => {
                self.names(attribute, row).is_empty() || shares(attribute, label)
            }
            Rule::Avoid { attribute, label } => !shares(attribute, label),
            _ => true,
        })
    }

    /// Each row's value under `together`. History and promos go with nothing.
    pub(super) fn ties(&self) -> Vec<Option<u32>> {
        let mut ties = vec![None; self.0.rows + self.0.history];
        for rule in &self.0.rules {
            if let Rule::Together { attribute } = rule {
                for (row, values) in (0..)
                    .zip(self.values(attribute))
                    .filter(|entry| !self.is_promo(entry.0))
                {
                    ties[row as usize] = values.first().copied();
                }
            }
        }
        ties
    }

    /// The rows that go with this one, itself included.
    pub fn mates(&self, row: u32) -> Vec<u32> {
        let ties = self.ties();
        let is_mate = |&other: &u32| {
            other == row
                || (ties[row as usize].is_some() && ties[other as usize] == ties[row as usize])
        };
        (0..self.0.rows as u32).filter(is_mate).collect()
    }

    /// For rows that have as many copies as their mates.
    pub(super) fn are_together(&self, placed: &[Stand]) -> bool {
        let has_own_place = |row: u32| {
            self.0.rules.iter().any(|rule| match rule {
                Rule::InBreak(edges) => edges.iter().any(|edge| edge.0 == row),
                Rule::Places(places) => places.iter().any(|place| place.0 == row),
                _ => false,
            })
        };
        placed.iter().filter(|own| own.tie.is_some()).all(|own| {
            let mut tie: Vec<&Stand> = placed
                .iter()
                .filter(|other| other.tie == own.tie && other.number == own.number)
                .collect();
            let is_whole = tie.len() == self.mates(own.row).len();
            tie.retain(|stand| !has_own_place(stand.row));
            is_whole
                && tie
                    .windows(2)
                    .all(|two| two[0].row < two[1].row && two[0].position + 1 == two[1].position)
        })
    }

    /// The shorter way round a loop. A break may overrun into the next in a log under audit.
    pub(super) fn rest(&self, stands: &[Stand], a: Stand, b: Stand) -> i64 {
        let total: i64 = stands.iter().map(|stand| stand.end - stand.start).sum();
        let around = if self.0.cyclic {
            total - (b.end - a.start)
        } else {
            i64::MAX
        };
        (b.start - a.end).min(around).max(0)
    }

    /// What the shortest run of holders up to each row is over the cap by.
    pub(super) fn time_cap(
        &self,
        stands: &[Stand],
        name: &str,
        most: i64,
        within: Span,
    ) -> Vec<f64> {
        let values = self.values(name);
        let mut found = Vec::new();
        for own in stands.iter().filter(|stand| stand.position >= 0) {
            for value in &values[own.row as usize] {
                let counted = stands.iter().filter(|other| {
                    other.position <= own.position
                        && values[other.row as usize].contains(value)
                        && self.are_within(within, other, own)
                });
                let mut totals = counted.rev().scan(0, |total, other| {
                    *total += other.end - other.start;
                    Some(*total)
                });
                found.extend(
                    totals
                        .find(|&total| total > most)
                        .map(|total| (total - most) as f64 / self.mean()),
                );
            }
        }
        found
    }

    pub(super) fn rotations(&self, stands: &[Stand], name: &str, margin: i64) -> Vec<f64> {
        let values = self.values(name);
        let is_repeat = |(a, b): &(Stand, Stand)| {
            !values[a.row as usize].is_disjoint(&values[b.row as usize])
                && (b.start - a.start - DAY).abs() <= margin
        };
        self.pairs(stands)
            .into_iter()
            .filter(is_repeat)
            .map(|_| 1.0)
            .collect()
    }

    pub fn goal_shortfall(&self, answer: &Answer) -> f64 {
        let points = |row: u32, number: u32| {
            let audience = self
                .0
                .audiences
                .iter()
                .find(|audience| audience.rows.contains(&row));
            audience.map_or(0.0, |audience| audience.points[number as usize])
        };
        let mut shortfall = 0.0;
        for goal in &self.0.goals {
            let values = self.values(&goal.attribute);
            for value in BTreeSet::from_iter(values.iter().flatten()) {
                let holds = |row: u32| values[row as usize].contains(value);
                let Some(&(_, wanted)) = goal
                    .points
                    .iter()
                    .find(|entry| holds(entry.0) && entry.1 > 0.0)
                else {
                    continue;
                };
                let spots = answer
                    .order
                    .iter()
                    .zip(&answer.breaks)
                    .filter(|spot| holds(*spot.0));
                let delivered: f64 = spots.map(|(&row, &number)| points(row, number)).sum();
                shortfall += (wanted - delivered).max(0.0).powi(2) / wanted;
            }
        }
        shortfall
    }
}
