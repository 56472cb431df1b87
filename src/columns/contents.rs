//! What a column seems to hold, judged by the same code that would read it.

use std::collections::HashSet;

use super::doubts::Figures;
use super::numbers::is_number;
use super::time::{self, Notation};
use super::timecode::Timecode;
use super::{Asked, DateOrder, Reader, Seconds, lists, money, weekly};

/// So large a share of the cells makes a column one of their kind. The others are then its faults.
const MOST: f64 = 0.75;

type Test = fn(&str) -> bool;

const KINDS: [(&str, Test); 8] = [
    ("numbers", is_number),
    ("counts", |cell| cell.parse::<u32>().is_ok()),
    ("prices", money::is_sum),
    ("lengths", is_length),
    ("times", is_time),
    ("dates", time::is_date),
    ("dayparts", |cell| weekly::dayparts(cell).is_ok()),
    ("weekdays", |cell| weekly::weekdays(cell).is_ok()),
];

fn is_length(cell: &str) -> bool {
    is_number(cell) || time::stated_length(cell).is_some() || Timecode::of(cell).is_some()
}

fn is_time(cell: &str) -> bool {
    [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| {
        let notation = Notation {
            date_order: Some(order),
            frame_rate: None,
        };
        time::moment(cell, notation).is_ok()
    })
}

#[derive(Debug)]
pub(crate) struct Contents {
    /// The names of the `KINDS` that most cells are of.
    pub kinds: Vec<&'static str>,
    /// How many values there are, lists taken apart, and how many of them differ.
    pub values: usize,
    pub different: usize,
    /// Between the values in a cell.
    pub separators: Vec<&'static str>,
    /// As lengths, if that is not seconds.
    pub unit: Option<&'static str>,
}

impl Contents {
    /// `cells` are trimmed, and none is blank.
    pub fn of(heading: &str, cells: &[&str]) -> Self {
        let holds = |(name, test): (&'static str, Test)| {
            let count = cells.iter().filter(|cell| test(cell)).count();
            (count > 0 && count as f64 >= MOST * cells.len() as f64).then_some(name)
        };
        let mut seen = HashSet::new();
        let unseen = cells.iter().filter(|cell| seen.insert(**cell));
        let different = Vec::from_iter(unseen.map(|cell| (*cell).to_owned()));
        let separators = lists::likely_marks(&different, different.len() < cells.len());
        let mut values = cells.to_vec();
        for mark in &separators {
            values = values.iter().flat_map(|value| value.split(mark)).collect();
        }
        let figures = Figures {
            reader: Reader::new(heading, cells.iter().copied(), None, &Asked::default()),
            heading,
            cells: cells.iter().map(|&cell| (cell, Seconds::Shown)).collect(),
            has_semicolons: false,
        };
        Self {
            kinds: KINDS.into_iter().filter_map(holds).collect(),
            values: values.len(),
            different: HashSet::<&str>::from_iter(values.iter().map(|value| value.trim())).len(),
            separators,
            unit: figures.other_unit().map(|(_, _, unit)| unit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_of_the_kind_of_most_of_its_cells() {
        let cases: [(&[&str], &str); 6] = [
            (&["3:35", "4:10", "2m", "oops"], "lengths"),
            (&["$1,200.50", "€ 3"], "prices"),
            (&["6a-10a", "6:00-9:00;16:00-19:00"], "dayparts"),
            (&["Mon-Fri", "MTWTF--"], "weekdays"),
            (&["03/01/2026", "2026-03-02"], "dates"),
            (&["6:00 PM", "2026-03-02 06:00"], "times"),
        ];
        for (cells, kind) in cases {
            assert!(Contents::of("a", cells).kinds.contains(&kind), "{cells:?}");
        }
        assert!(Contents::of("a", &["Queen", "ABBA", "10"]).kinds.is_empty());
    }

    #[test]
    fn lists_and_units_are_seen() {
        let cast = Contents::of("cast", &["Ann;Bob", "Bob; Cy"]);
        assert_eq!((cast.values, cast.different), (4, 3));
        let cases: [(&[&str], &[&str]); 5] = [
            (&["Ann, Bob & Cy", "Bob, Di & Ed"], &[",", " & "]),
            (&["Ann;Bob", "Bob; Cy"], &[";"]),
            (&["Smith, Ann", "Smith, Bob", "Smith, Ann"], &[]),
            (&["Ann, Bob & Cy", "Cy, Ann & Di"], &[",", " & "]),
            (&["Simon & Garfunkel;Ann", "Ann"], &[";"]),
        ];
        for (cells, separators) in cases {
            assert_eq!(Contents::of("cast", cells).separators, separators);
        }
        assert_eq!(Contents::of("length", &["215000"]).unit, Some("ms"));
        assert_eq!(Contents::of("Length (min)", &["3"]).unit, Some("min"));
        assert_eq!(Contents::of("length", &["215"]).unit, None);
    }
}
