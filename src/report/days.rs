//! A log day by day, as one bar for each break.

use std::collections::HashMap;
use std::ops::Range;

use super::changes;
use super::markup::{escape, shortened};
use super::timeline::{Canvas, LETTER, framed};
use super::words::many;
use crate::columns::BreakNames;
use crate::interrupt;
use crate::model::Spec;
use crate::model::clock::{DAY, EPOCH, length_text, milliseconds, time_text};

/// So many spots and breaks are drawn in all, and the days of so many are open at first. A browser
/// lays out only those that are open.
const DRAWN: usize = 30_000;
const OPEN: usize = 1200;
/// Where the programme and the bar begin, and how wide a line of the bar is.
const PROGRAMME: f64 = 62.0;
const BAR: f64 = 190.0;
const WIDTH: f64 = 690.0;
const LINE: usize = 26;
/// A spot of the median length is at least wide enough for so many letters. Long breaks wrap.
const LETTERS: f64 = 11.0;

/// One break of one list.
struct Bar<'a> {
    number: u32,
    list: &'a str,
    channel: &'a str,
    day: i64,
    positions: Range<usize>,
}

/// The number of the day that holds a time, from the first.
pub(super) fn day_of(spec: &Spec, time: i64) -> i64 {
    spec.wall_clock().day(time, milliseconds(spec.day_starts))
}

/// A day in a `strftime` format, or by its number if it has no date.
pub(super) fn day_name(spec: &Spec, day: i64, format: &str) -> String {
    let days = spec
        .first_day
        .and_then(|first| jiff::Span::new().try_days(i64::from(first) + day).ok());
    match days.and_then(|days| EPOCH.checked_add(days).ok()) {
        Some(date) => date.strftime(format).to_string(),
        None => format!("Day {}", day + 1),
    }
}

pub(super) fn draw(canvas: &Canvas, names: &BreakNames) -> String {
    let bars = bars(canvas);
    let bumped = bumped(canvas);
    let scale = scale(canvas);
    let mut days = String::new();
    let mut drawn = 0;
    let mut opened = 0;
    let mut part = "";
    for bars in bars.chunk_by(|a, b| (a.list, a.day, a.channel) == (b.list, b.day, b.channel)) {
        if drawn >= DRAWN {
            part = " Later days are not drawn.";
            break;
        }
        let bars = &bars[..bars.len().min(DRAWN)];
        let spots: usize = bars.iter().map(|bar| bar.positions.len()).sum();
        let is_over = bars.iter().all(|bar| canvas.spec.is_over(bar.number));
        let is_open = !is_over && (opened == 0 || opened + spots + bars.len() <= OPEN);
        let open = if is_open { " open" } else { "" };
        opened += if is_over { 0 } else { spots + bars.len() };
        drawn += spots + bars.len();
        let mut marks = String::new();
        let mut lines = 0;
        for bar in bars {
            interrupt::heed(64);
            let mut own = String::new();
            let height = draw_bar(canvas, names, bar, scale, lines, &mut own);
            let class = if canvas.spec.is_over(bar.number) {
                " class='past'"
            } else {
                ""
            };
            marks += &format!("<g{class}>{own}</g>");
            lines += height;
            if let Some(ids) = bumped.get(&bar.number) {
                let text = shortened(
                    &format!("bumped: {}", ids.join(", ")),
                    (WIDTH / LETTER) as usize,
                );
                marks += &format!(
                    "<text class='bumped' x='{BAR}' y='{}'>{}</text>",
                    LINE * lines + 9,
                    escape(&text)
                );
                lines += 1;
            }
        }
        let heading = escape(&heading(canvas, bars));
        days += &format!(
            "<details{open}><summary>{heading}</summary>{}</details>",
            framed(&marks, LINE * lines)
        );
    }
    format!(
        "<h2>The log, day by day</h2><p>One bar for each break{}. Grey is unsold.{}{part}</p>{days}",
        canvas.paint.caption(),
        legend(canvas)
    )
}

fn legend(canvas: &Canvas) -> String {
    let past = canvas
        .spec
        .aired()
        .map(|(now, _)| format!(" Breaks before {} are over, and pale.", canvas.time(now)));
    let changes = canvas.shown.timetable.changes.as_ref();
    let changes =
        changes.map(|_| " A solid frame marks a new spot, and a dashed one a spot that has moved.");
    past.unwrap_or_default() + changes.unwrap_or_default()
}

/// For each break, the ids that have been bumped from it.
fn bumped<'a>(canvas: &Canvas<'a>) -> HashMap<u32, Vec<&'a str>> {
    let mut bumped = HashMap::<_, Vec<_>>::new();
    for change in canvas
        .changes
        .iter()
        .flatten()
        .filter(|change| change.to.is_none())
    {
        if let Some(from) = change.from {
            bumped.entry(from).or_default().push(change.id.as_str());
        }
    }
    bumped
}

fn heading(canvas: &Canvas, bars: &[Bar]) -> String {
    let Bar {
        list, channel, day, ..
    } = bars[0];
    let day = day_name(canvas.spec, day, "%A %-d %B %Y");
    let names: Vec<&str> = [list, &day, channel]
        .into_iter()
        .filter(|name| !name.is_empty())
        .collect();
    let rows = bars
        .iter()
        .flat_map(|bar| &canvas.shown.order[bar.positions.clone()]);
    let spots = rows.filter(|&&row| !canvas.spec.is_filler(row)).count();
    let changes = bars
        .iter()
        .filter_map(|bar| canvas.changes.get(bar.positions.clone()));
    let changed = match changes.flatten().flatten().count() {
        0 => String::new(),
        count => format!(", {count} new or moved"),
    };
    let is_over = bars.iter().all(|bar| canvas.spec.is_over(bar.number));
    let over = if is_over { ", all aired" } else { "" };
    format!(
        "{}: {} in {}{changed}{over}",
        names.join(", "),
        many(spots as u64, "spot"),
        many(bars.len() as u64, "break")
    )
}

/// By list, day, channel and time. A list shows only the breaks that it uses.
fn bars<'a>(canvas: &Canvas<'a>) -> Vec<Bar<'a>> {
    let spec = canvas.spec;
    let timetable = canvas.shown.timetable;
    let channels = spec.channel_numbers();
    let label = spec.channel_label().unwrap_or_default();
    let start = |number: u32| milliseconds(spec.breaks[number as usize].start);
    let whole = timetable
        .lists
        .is_empty()
        .then_some(("", timetable.breaks.len()));
    let lists = timetable
        .lists
        .iter()
        .map(|list| (list.name.as_str(), list.objects));
    let mut bars = Vec::new();
    let mut position = 0;
    for (list, count) in lists.chain(whole) {
        let bar = |number: u32, positions| Bar {
            number,
            list,
            channel: spec.breaks[number as usize]
                .values_of(label)
                .next()
                .unwrap_or_default(),
            day: day_of(spec, start(number)),
            positions,
        };
        let first = bars.len();
        for run in timetable.breaks[position..position + count].chunk_by(|a, b| a == b) {
            bars.push(bar(run[0], position..position + run.len()));
            position += run.len();
        }
        if whole.is_some() {
            let mut is_empty = vec![true; spec.breaks.len()];
            timetable
                .breaks
                .iter()
                .for_each(|&number| is_empty[number as usize] = false);
            bars.extend(
                (0..)
                    .zip(is_empty)
                    .filter(|entry| entry.1)
                    .map(|entry| bar(entry.0, 0..0)),
            );
        }
        bars[first..]
            .sort_by_key(|bar| (bar.day, channels[bar.number as usize], start(bar.number)));
    }
    bars
}

/// Of a row at a position. Rows without lengths are drawn as equal places.
fn size_of_row(canvas: &Canvas, position: usize) -> i64 {
    if canvas.spec.durations.is_empty() {
        1
    } else {
        canvas.length(position)
    }
}

fn size_of_break(spec: &Spec, number: usize) -> i64 {
    let each = &spec.breaks[number];
    if spec.durations.is_empty() {
        each.max.unwrap_or(0).into()
    } else {
        milliseconds(each.length)
    }
}

/// The width of a unit of size: the longest break fills a line, unless labels need more.
fn scale(canvas: &Canvas) -> f64 {
    let longest = (0..canvas.spec.breaks.len())
        .map(|number| size_of_break(canvas.spec, number))
        .max();
    let mut sizes: Vec<i64> = (0..canvas.shown.order.len())
        .map(|position| size_of_row(canvas, position))
        .collect();
    sizes.sort_unstable();
    let for_labels = sizes
        .get(sizes.len() / 2)
        .map_or(0.0, |&median| LETTERS * LETTER / median.max(1) as f64);
    for_labels.max(WIDTH / longest.unwrap_or(0).max(1) as f64)
}

/// Draws a bar from a `line` on, and returns how many lines it takes.
fn draw_bar(
    canvas: &Canvas,
    names: &BreakNames,
    bar: &Bar,
    scale: f64,
    line: usize,
    marks: &mut String,
) -> usize {
    let spec = canvas.spec;
    let top = |lines: usize| (LINE * (line + lines)) as f64;
    let start = milliseconds(spec.breaks[bar.number as usize].start);
    let start = time_text(spec.wall_clock().shown(start) % DAY, None);
    let programme = names.programme(bar.number);
    *marks += &format!(
        "<text x='0' y='{y}'>{start:.8}</text><text x='{PROGRAMME}' y='{y}'>{}<title>{}</title></text>",
        escape(&shortened(
            programme,
            ((BAR - PROGRAMME) / LETTER) as usize - 1
        )),
        escape(programme),
        y = top(0) + 13.0,
    );
    let mut lines = 0;
    let mut x = 0.0;
    let mut left = size_of_break(spec, bar.number as usize);
    for position in bar.positions.clone() {
        let size = size_of_row(canvas, position);
        let width = (size as f64 * scale).min(WIDTH);
        if x + width > WIDTH + 0.5 {
            lines += 1;
            x = 0.0;
        }
        *marks += &canvas.row(position, BAR + x, top(lines), width);
        if let Some(&Some(change)) = canvas.changes.get(position) {
            *marks += &format!(
                "<rect class='change {}' x='{:.1}' y='{}' width='{width:.1}' height='18'><title>{}</title></rect>",
                change.kind.name(),
                BAR + x,
                top(lines),
                escape(&changes::text(change, Some(names)))
            );
        }
        x += width;
        left -= size;
    }
    let amount = |amount: i64| {
        if spec.durations.is_empty() {
            amount.to_string()
        } else {
            length_text(amount)
        }
    };
    let rest = match left {
        0 => String::new(),
        over @ ..0 => format!("{} over", amount(-over)),
        unsold => format!("{} unsold", amount(unsold)),
    };
    let width = (left as f64 * scale).min(WIDTH - x).max(0.0);
    *marks += &format!(
        "<rect class='unsold' x='{:.1}' y='{}' width='{width:.1}' height='18'><title>break {}</title></rect><text x='{:.1}' y='{}'>{rest}</text>",
        BAR + x,
        top(lines),
        escape(names.name(bar.number)),
        BAR + x + width + 6.0,
        top(lines) + 13.0
    );
    lines + 1
}
