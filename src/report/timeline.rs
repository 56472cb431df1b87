//! An order on a time axis, and a log as one bar for each break.

use std::collections::HashSet;

use super::markup::{Paint, Shown, escape, scrolling};
use crate::model::clock::{length_text, milliseconds, time_text};
use crate::model::{Problem, Spec};

const HOUR: i64 = 3_600_000;
/// So many rows or breaks are drawn; a browser slows on more.
const DRAWN_ROWS: usize = 5000;
const DRAWN_BREAKS: usize = 1000;
const LANES: i64 = 48;
const LABEL: f64 = 130.0;
const WIDTH: f64 = 820.0;

struct Canvas<'a> {
    problem: &'a Problem,
    spec: &'a Spec,
    paint: &'a Paint,
    shown: &'a Shown<'a>,
    /// The 1-based positions of rows that break a rule.
    marked: HashSet<i64>,
}

pub(super) fn draw(
    problem: &Problem,
    spec: &Spec,
    shown: &Shown,
    paint: &Paint,
    break_names: &dyn Fn(u32) -> String,
) -> String {
    let marked = shown
        .explanation
        .broken
        .iter()
        .flat_map(|violation| violation.positions.iter().copied())
        .collect();
    let canvas = Canvas {
        problem,
        spec,
        paint,
        shown,
        marked,
    };
    if !spec.breaks.is_empty() {
        canvas.breaks(break_names)
    } else if !shown.timetable.starts.is_empty() {
        canvas.day()
    } else {
        String::new()
    }
}

fn framed(marks: &str, height: usize) -> String {
    scrolling(&format!(
        "<svg class='timeline' viewBox='0 0 960 {height}'>{marks}</svg>"
    ))
}

impl Canvas<'_> {
    fn time(&self, time: i64) -> String {
        time_text(time, self.spec.first_day)
    }

    fn length(&self, position: usize) -> i64 {
        self.spec
            .durations
            .get(self.shown.order[position] as usize)
            .map_or(0, |&length| milliseconds(length))
    }

    fn row(&self, position: usize, x: f64, y: f64, width: f64) -> String {
        let row = self.shown.order[position];
        let start = milliseconds(self.shown.timetable.starts[position]);
        let (fill, value) = self.paint.of(row);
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
        let label: String = value.chars().take((width / 7.5) as usize).collect();
        if label.chars().count() >= 3.min(value.chars().count()).max(1) {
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
    fn day(&self) -> String {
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

    fn breaks(&self, names: &dyn Fn(u32) -> String) -> String {
        let breaks = &self.spec.breaks;
        let timetable = self.shown.timetable;
        let mut by_time: Vec<u32> = (0..breaks.len() as u32).collect();
        by_time.sort_by_key(|&number| breaks[number as usize].start);
        by_time.truncate(DRAWN_BREAKS);
        // Rows without lengths are drawn as equal places.
        let is_timed = !self.spec.durations.is_empty();
        let size = |number: u32| {
            let each = &breaks[number as usize];
            if is_timed {
                milliseconds(each.length)
            } else {
                each.max.unwrap_or(0).into()
            }
        };
        let scale = (WIDTH - 140.0)
            / by_time
                .iter()
                .map(|&number| size(number))
                .max()
                .unwrap_or(0)
                .max(1) as f64;
        let mut marks = String::new();
        let mut position = 0;
        for (line, &number) in by_time.iter().enumerate() {
            let y = 26.0 * line as f64;
            let start = self.time(milliseconds(breaks[number as usize].start));
            marks += &format!(
                "<text x='0' y='{}'>{start}</text><rect class='unsold' x='{LABEL}' y='{y}' width='{:.1}' height='18'><title>break {}</title></rect>",
                y + 13.0,
                size(number) as f64 * scale,
                escape(&names(number))
            );
            let mut used = 0;
            while timetable.breaks.get(position) == Some(&number) {
                let length = if is_timed { self.length(position) } else { 1 };
                marks += &self.row(
                    position,
                    LABEL + used as f64 * scale,
                    y,
                    length as f64 * scale,
                );
                used += length;
                position += 1;
            }
            let amount = |amount: i64| {
                if is_timed {
                    length_text(amount)
                } else {
                    amount.to_string()
                }
            };
            let rest = match size(number) - used {
                0 => String::new(),
                over @ ..0 => format!("{} over", amount(-over)),
                unsold => format!("{} unsold", amount(unsold)),
            };
            marks += &format!(
                "<text x='{:.1}' y='{}'>{rest}</text>",
                LABEL + size(number).max(used) as f64 * scale + 8.0,
                y + 13.0
            );
        }
        let part = if by_time.len() < breaks.len() {
            format!(" These are the first {DRAWN_BREAKS} breaks.")
        } else {
            String::new()
        };
        format!(
            "<h2>Breaks</h2><p>One bar for each{}. Grey is unsold.{part}</p>{}",
            self.paint.caption(),
            framed(&marks, 26 * by_time.len())
        )
    }
}
