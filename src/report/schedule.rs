//! An order's rows for a page to leaf through: all of them, or a day, a list or those that need a look.

use std::collections::HashMap;

use super::days::{day_name, day_of};
use super::markup::shortened;
use crate::formats::{Document, Part, ShownRows};
use crate::interrupt;
use crate::model::clock::milliseconds;
use crate::model::{Spec, Timetable, fold};
use crate::search::Solution;

const NOT_TAKEN: &str = "not-taken";
/// Of days and lists. Later ones are reached in the whole order.
const MOST_PARTS: usize = 2000;
const CELL_CHARS: usize = 500;

pub(crate) struct View {
    pub key: String,
    pub name: String,
    /// The placed rows are numbered from 0, and then those that are left out.
    pub lines: Vec<usize>,
}

pub(crate) struct Schedule<'a> {
    /// The whole order comes first.
    pub views: Vec<View>,
    document: &'a Document,
    solution: &'a Solution,
    not_taken: Vec<u32>,
    /// By line: the first rule that it breaks.
    faults: HashMap<usize, &'a str>,
}

pub(crate) struct Page {
    pub header: Vec<String>,
    /// How many columns, at the end of the header, are not the table's own.
    pub added: usize,
    pub rows: Vec<PageRow>,
    /// How many rows match, on all pages.
    pub total: usize,
}

pub(crate) struct PageRow {
    pub cells: Vec<String>,
    pub fault: String,
}

/// Where only some rows are taken: the others, once for each copy.
pub(crate) fn not_taken(spec: &Spec, order: &[u32]) -> Vec<u32> {
    if spec.takes().is_none() {
        return Vec::new();
    }
    let mut taken = vec![0_u32; spec.rows];
    for &row in order {
        taken[row as usize] += 1;
    }
    let rest = |row: u32| {
        let copies = spec.copies(row).saturating_sub(taken[row as usize]);
        std::iter::repeat_n(row, copies as usize)
    };
    (0..spec.rows as u32).flat_map(rest).collect()
}

/// What a position is in: the number of its list, its day and its channel.
type Place<'a> = (usize, Option<i64>, &'a str);

fn places_of<'a>(spec: &'a Spec, solution: &'a Solution) -> impl Iterator<Item = Place<'a>> {
    let timetable = &solution.timetable;
    let lists = timetable.lists.iter().enumerate();
    let lists = lists.flat_map(|(number, list)| std::iter::repeat_n(number, list.objects));
    let lists = lists.chain(std::iter::repeat(0));
    let label = spec.channel_label().unwrap_or_default();
    let part = move |(position, list): (usize, usize)| {
        let own_break = timetable.breaks.get(position);
        let own_break = own_break.map(|&number| &spec.breaks[number as usize]);
        let start = own_break.map(|each| each.start);
        let start = start.or(timetable.starts.get(position).copied());
        let day = start.map(|start| day_of(spec, milliseconds(start)));
        let channel = own_break.and_then(|each| each.values_of(label).next());
        (list, day, channel.unwrap_or_default())
    };
    (0..solution.order.len()).zip(lists).map(part)
}

/// By list, day and channel. None if the order is all of one.
fn days_and_lists(spec: &Spec, solution: &Solution) -> Vec<View> {
    let mut parts: Vec<(Place, Vec<usize>)> = Vec::new();
    for (position, part) in places_of(spec, solution).enumerate() {
        interrupt::heed(4);
        let count = parts.len();
        match parts.last_mut() {
            Some(last) if last.0 == part => last.1.push(position),
            _ if count == MOST_PARTS => break,
            _ => parts.push((part, vec![position])),
        }
    }
    if parts.len() < 2 {
        return Vec::new();
    }
    parts.sort_by_key(|&((list, day, _), _)| (list, day));
    let names_days = spec.first_day.is_some() || parts.iter().any(|part| part.0.1 > Some(0));
    let view = |(index, ((list, day, channel), lines)): (usize, (Place, Vec<usize>))| {
        let list = solution.timetable.lists.get(list);
        let list = list.map(|list| match list.name.as_str() {
            "" => "(blank)".to_owned(),
            name => name.to_owned(),
        });
        let day = day.filter(|_| names_days);
        let day = day.map(|day| day_name(spec, day, "%a %-d %b %Y"));
        let channel = (!channel.is_empty()).then(|| channel.to_owned());
        View {
            key: index.to_string(),
            name: Vec::from_iter([list, day, channel].into_iter().flatten()).join(", "),
            lines,
        }
    };
    parts.into_iter().enumerate().map(view).collect()
}

/// The rows of one of those views, for writing.
pub(crate) fn day_or_list(spec: &Spec, solution: &Solution, key: &str) -> Option<Part> {
    let mut views = days_and_lists(spec, solution).into_iter();
    let lines = views.find(|view| view.key == key)?.lines;
    Some(Part::Day {
        first: *lines.first()?,
        end: lines.last()? + 1,
    })
}

impl<'a> Schedule<'a> {
    pub fn new(spec: &Spec, document: &'a Document, solution: &'a Solution) -> Self {
        let placed = solution.order.len();
        let lines = placed + solution.timetable.unplaced.len();
        let mut faults = HashMap::new();
        for violation in &solution.explanation.broken {
            // History counts back from 0.
            let positions = violation.positions.iter();
            let own = positions.filter_map(|&position| usize::try_from(position - 1).ok());
            for line in own.filter(|&line| line < placed) {
                faults.entry(line).or_insert(violation.message.as_str());
            }
        }
        let mut broken = Vec::from_iter(faults.keys().copied());
        broken.sort_unstable();
        let changes = solution.timetable.changes_by_line(&solution.order);
        let changed = (0..changes.len()).filter(|&line| changes[line].is_some());
        let not_taken = not_taken(spec, &solution.order);
        let view = |key: &str, name: &str, lines: Vec<usize>| View {
            key: key.to_owned(),
            name: name.to_owned(),
            lines,
        };
        let mut views = vec![
            view("", "The whole order", (0..placed).collect()),
            view("broken", "Breaking a rule", broken),
            view("left-out", "Left out", (placed..lines).collect()),
            view(NOT_TAKEN, "Not taken", (0..not_taken.len()).collect()),
            view("changed", "Changed", changed.collect()),
        ];
        views.retain(|view| view.key.is_empty() || !view.lines.is_empty());
        views.extend(days_and_lists(spec, solution));
        Self {
            views,
            document,
            solution,
            not_taken,
            faults,
        }
    }

    /// Of the rows of a view that hold the `text`, so many from the `first`. `None` if there is no such view.
    pub fn page(&self, key: &str, text: &str, first: usize, count: usize) -> Option<Page> {
        let view = self.views.iter().find(|view| view.key == key)?;
        let untimed = Timetable::default();
        let is_of_order = key != NOT_TAKEN;
        let shown = if is_of_order {
            let Solution {
                order, timetable, ..
            } = self.solution;
            self.document.shown(order, timetable, true)?
        } else {
            self.document.shown(&self.not_taken, &untimed, false)?
        };
        let lines = holding(&shown, &view.lines, &fold(text));
        let row = |&line: &usize| {
            let fault = self.faults.get(&line).filter(|_| is_of_order);
            PageRow {
                cells: shown
                    .cells(line)
                    .iter()
                    .map(|cell| shortened(cell, CELL_CHARS))
                    .collect(),
                fault: fault.copied().unwrap_or_default().to_owned(),
            }
        };
        Some(Page {
            header: shown.header(),
            added: shown.added_columns(),
            rows: lines.iter().skip(first).take(count).map(row).collect(),
            total: lines.len(),
        })
    }
}

/// `text` is folded.
fn holding(shown: &ShownRows, lines: &[usize], text: &str) -> Vec<usize> {
    let holds = |&line: &usize| {
        text.is_empty() || {
            let cells = shown.cells(line);
            interrupt::heed(64 * cells.len());
            cells.iter().any(|cell| fold(cell).contains(text))
        }
    };
    lines.iter().copied().filter(holds).collect()
}
