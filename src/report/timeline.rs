//! An order on a time axis.

use std::collections::HashSet;

use super::markup::{Paint, Shown, escape, scrolling, shortened};
use crate::interrupt;
use crate::model::clock::{HOUR, length_text, milliseconds};
use crate::model::{Change, Problem, Spec};

/// So many rows are drawn; a browser slows on more.
const DRAWN_ROWS: usize = 5000;

const LANES: i64 = 48;
const LABEL: f64 = 130.0;
const WIDTH: f64 = 820.0;
/// About how wide a letter of a label is.
pub(super) const LETTER: f64 = 6.6;
const PROMO: &str = "#6b7280";

pub(super) struct Canvas<'a> {
    problem: &'a Problem,
    pub spec: &'a Spec,
    pub paint: &'a Paint,
    pub shown: &'a Shown<'a>,
    /// The 1-based positions of rows that break a rule.
    marked: HashSet<i64>,
    /// For each position, if the log had a start.
    pub changes: Vec<Option<&'a Change>>,
}

pub(super) fn framed(marks: &str, height: usize) -> String {
    scrolling(&format!(
        "<svg class='timeline' viewBox='0 0 960 {height}'>{marks}</svg>"
    ))
}

impl<'a> Canvas<'a> {
    pub fn new(
        problem: &'a Problem,
        spec: &'a Spec,
        shown: &'a Shown<'a>,
        paint: &'a Paint,
    ) -> Self {
        let marked = shown
            .explanation
            .broken
            .iter()
            .flat_map(|violation| violation.positions.iter().copied());
        Self {
            problem,
            spec,
            paint,
            shown,
            marked: marked.collect(),
            changes: shown.timetable.changes_by_line(shown.order),
        }
    }

    pub fn time(&self, time: i64) -> String {
        self.spec.wall_clock().text(time)
    }

    pub fn length(&self, position: usize) -> i64 {
        self.spec.length_of(self.shown.order[position])
    }

    pub fn row(&self, position: usize, x: f64, y: f64, width: f64) -> String {
        let row = self.shown.order[position];
        let start = milliseconds(self.shown.timetable.starts[position]);
        let (fill, value) = match self.spec.is_filler(row) {
            true => (PROMO.to_owned(), self.problem.id(row)),
            false => self.paint.of(row),
        };
        let text = format!(
            "{}: {} at {} {value}",
            position + 1,
            self.problem.id(row),
            self.time(start)
        );
        let mut marks = format!(
            "<rect class='row' x='{x:.1}' y='{y}' width='{width:.1}' height='18' fill='{fill}'><title>{}</title></rect>",
            escape(&text)
        );
        let name = if value.is_empty() {
            self.problem.id(row)
        } else {
            value
        };
        let label = shortened(&name, ((width - 4.0) / LETTER) as usize);
        if label.chars().count() >= 3.min(name.chars().count()).max(1) {
            marks += &format!(
                "<text class='on' x='{:.1}' y='{}'>{}</text>",
                x + 3.0,
                y + 13.0,
                escape(&label)
            );
        }
        if self.marked.contains(&(position as i64 + 1)) {
            let about = self
                .shown
                .explanation
                .broken
                .iter()
                .filter(|each| each.positions.contains(&(position as i64 + 1)));
            let text = about
                .take(5)
                .map(|each| each.message.as_str())
                .collect::<Vec<_>>()
                .join("\n");
            marks += &format!(
                "<rect class='violation' x='{x:.1}' y='{}' width='{:.1}' height='5'><title>{}</title></rect>",
                y + 19.0,
                width.max(2.0),
                escape(&text)
            );
        }
        marks
    }

    /// Lanes of whole hours, or of minutes for a short loop.
    pub fn day(&self) -> String {
        let count = self.shown.order.len().min(DRAWN_ROWS);
        let start = |position: usize| milliseconds(self.shown.timetable.starts[position]);
        let begin = start(0);
        let end = start(count - 1) + self.length(count - 1);
        let wanted = ((end - begin) / LANES)
            .max((end - begin) / count as i64 * 16)
            .min(end - begin);
        let usual = [
            60_000,
            300_000,
            900_000,
            HOUR,
            2 * HOUR,
            3 * HOUR,
            6 * HOUR,
            12 * HOUR,
        ]
        .into_iter()
        .find(|&lane| lane >= wanted);
        let lane = usual.unwrap_or((wanted / (24 * HOUR) + 1) * 24 * HOUR);
        let first = begin / lane;
        let scale = WIDTH / lane as f64;
        let lanes = (end - 1).max(begin) / lane - first + 1;
        let label = |index: i64| {
            format!(
                "<text x='0' y='{}'>{}</text>",
                28 * index + 13,
                self.time((first + index) * lane)
            )
        };
        let mut marks: String = (0..lanes).map(label).collect();
        for position in 0..count {
            interrupt::heed(16);
            let from = start(position);
            let to = start(position) + self.length(position);
            for index in from / lane..=(to - 1).max(from) / lane {
                let left = from.max(index * lane);
                let right = to.min((index + 1) * lane);
                let x = LABEL + (left - index * lane) as f64 * scale;
                marks += &self.row(
                    position,
                    x,
                    28.0 * (index - first) as f64,
                    (right - left) as f64 * scale,
                );
            }
        }
        let part = if count < self.shown.order.len() {
            format!(" These are the first {DRAWN_ROWS} rows.")
        } else {
            String::new()
        };
        format!(
            "<h2>On the clock</h2><p>Each line is {}{}. A red bar marks a row that breaks a rule.{part}</p>{}",
            length_text(lane),
            self.paint.caption(),
            framed(&marks, 28 * lanes as usize)
        )
    }
}
