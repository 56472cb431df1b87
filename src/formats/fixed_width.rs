//! An order as fixed-width text. All that could fail is found before the search.

use std::collections::HashSet;

use std::ops::Range;

use super::layout::{Field, Layout};
use super::names::{plain_name, same_column, unknown_column};
use super::output::Part;
use super::table::{Origin, Table};
use super::{Document, Notes, Result, Settings};
use crate::columns::numbers::is_number;
use crate::columns::time;
use crate::model::clock::{DAY, milliseconds, time_text};
use crate::model::wall_clock::WallClock;
use crate::model::{InputError, Spec, Timetable};

/// A column with one of these words in its name holds ids, whatever they look like.
const ID_WORDS: [&str; 9] = [
    "id", "cart", "isci", "adid", "code", "number", "no", "house", "key",
];
/// As in `2026-03-01`, `2026-03-01 06:00:00` and `06:00:00`.
const DATE: usize = 10;
const DATED_TIME: usize = 19;
const TIME: usize = 8;
const OFFSET: usize = 6;

#[derive(Debug)]
enum Contents {
    Gap,
    /// One cell for each row, cut to size.
    Cells(Vec<String>),
    Position,
    Break,
    Start,
    Date,
}

#[derive(Debug)]
pub(crate) struct FixedWidth(Vec<(usize, Contents)>);

fn fault(message: String) -> InputError {
    InputError::new("--layout", message)
}

fn too_narrow(field: &Field, text: &str) -> String {
    let Field { name, width, .. } = field;
    let needed = text.chars().count();
    format!(
        "{text:?} does not fit in {name}:{width}, and must not be cut; widen the field to {needed}"
    )
}

/// With two digits for the hours, so that the parts of all lines stand in one place.
fn clock_text(time: i64) -> String {
    let text = time_text(time, None);
    if text.find(':') == Some(1) {
        format!("0{text}")
    } else {
        text
    }
}

/// The longest of its forms that suits a `width`. A fraction of a second is there if it fits.
fn start_text(clock: WallClock, time: i64, width: usize) -> String {
    let form = |time: i64| match clock.first_day {
        None => clock_text(time),
        Some(_) if width >= DATED_TIME + OFFSET => clock.text(time),
        Some(_) if width >= DATED_TIME => time_text(clock.shown(time), clock.first_day),
        Some(_) => clock_text(clock.shown(time).rem_euclid(DAY)),
    };
    let exact = Some(form(time)).filter(|text| text.len() <= width);
    exact.unwrap_or_else(|| form(time - time % 1000))
}

struct Fitting<'a> {
    document: &'a Document,
    table: &'a Table,
    spec: &'a Spec,
    settings: &'a Settings,
    is_date_known: bool,
}

impl Fitting<'_> {
    fn contents(&self, field: &Field, notes: &mut Notes) -> Result<Contents> {
        let spec = self.spec;
        let own = self
            .table
            .names
            .iter()
            .position(|name| same_column(name, &field.name));
        let is_timed = !spec.breaks.is_empty() || !spec.durations.is_empty();
        let is_length = self
            .settings
            .asked
            .duration
            .as_ref()
            .is_some_and(|name| same_column(name, &field.name));
        if field.is_clock && !is_length && plain_name(&field.name) != "start" {
            return Err(fault(format!(
                "hh:mm:ss is for the column of --duration, and {:?} is not that",
                field.name
            )));
        }
        // A column of an earlier output would be stale.
        let is_new = own.is_none() || matches!(self.table.origin, Origin::Fixed(_));
        let (contents, longest) = match (plain_name(&field.name).as_str(), own) {
            ("", _) => return Ok(Contents::Gap),
            ("start", _) if is_timed => (Contents::Start, self.longest_start(field, notes)?),
            ("break", _) if !spec.breaks.is_empty() => {
                let names =
                    (0..spec.breaks.len() as u32).map(|number| self.document.breaks.name(number));
                let longest = names.max_by_key(|name| name.chars().count());
                (Contents::Break, longest.unwrap_or_default().to_owned())
            }
            ("date", _) if is_new && spec.first_day.is_some() => (
                Contents::Date,
                time_text(0, spec.first_day)[..DATE].to_owned(),
            ),
            ("position", _) if is_new => (Contents::Position, spec.size().objects.to_string()),
            (_, Some(column)) => return self.cells(field, column, notes).map(Contents::Cells),
            (_, None) => {
                let names = self.table.names.iter().map(String::as_str);
                let message = unknown_column(&field.name, names);
                return Err(fault(format!(
                    "{message}; a log adds start, date, break and position"
                )));
            }
        };
        if longest.chars().count() > field.width {
            return Err(fault(too_narrow(field, &longest)));
        }
        Ok(contents)
    }

    fn longest_start(&self, field: &Field, notes: &mut Notes) -> Result<String> {
        let spec = self.spec;
        let clock = spec.wall_clock();
        let lengths = || spec.durations.iter().map(|&length| milliseconds(length));
        let mut times = Vec::from_iter(spec.breaks.iter().map(|each| milliseconds(each.start)));
        if times.is_empty() {
            let copies = (0..spec.rows as u32).map(|row| i64::from(spec.copies(row)));
            let total: i64 = lengths()
                .zip(copies)
                .map(|(length, copies)| length.saturating_mul(copies))
                .fold(0, i64::saturating_add);
            let last = total - lengths().min().unwrap_or(0);
            times =
                Vec::from_iter([0, last].map(|time| milliseconds(spec.begin).saturating_add(time)));
        }
        let [first, last] =
            [times.iter().min(), times.iter().max()].map(|time| *time.unwrap_or(&0));
        if spec.first_day.is_some()
            && field.width < DATED_TIME
            && !self.is_date_known
            && last - first >= DAY
        {
            return Err(fault(format!(
                "the log has several days, and its dates do not fit in start:{}; \
                 widen the field to {DATED_TIME}, or add date:{DATE}",
                field.width
            )));
        }
        let longest = start_text(clock, last - last % 1000, field.width.max(TIME));
        if times
            .into_iter()
            .chain(lengths())
            .any(|time| time % 1000 != 0)
            && longest.len() + 4 > field.width
        {
            notes.push(
                "--layout: a start loses its fraction of a second where that does not fit"
                    .to_owned(),
            );
        }
        Ok(longest)
    }

    /// Whether a column holds words, and not ids, figures or times: most of its values, or all that are `long`.
    fn is_free_text(&self, name: &str, cells: &[String], long: &[usize]) -> bool {
        let settings = self.settings;
        let mut exact = settings.asked.timed_columns().chain(settings.id.as_deref());
        let words = plain_name(name);
        let is_named_as_id = words
            .split([' ', '-', '.'])
            .any(|word| ID_WORDS.contains(&word));
        let is_words = |cell: &&String| {
            let is_figure = is_number(cell) || time::moment(cell, settings.asked.notation).is_ok();
            !is_figure
                && (cell.contains(' ') || !cell.contains(|symbol: char| symbol.is_ascii_digit()))
        };
        let values = HashSet::<&String>::from_iter(cells.iter().filter(|cell| !cell.is_empty()));
        let is_mostly_words = 2 * values.iter().copied().filter(is_words).count() > values.len();
        !is_named_as_id
            && !exact.any(|own| same_column(own, name))
            && (is_mostly_words || long.iter().all(|&row| is_words(&&cells[row])))
    }

    fn cells(&self, field: &Field, column: usize, notes: &mut Notes) -> Result<Vec<String>> {
        let Self {
            document,
            table,
            spec,
            ..
        } = *self;
        let cell = |row: u32| {
            if field.is_clock {
                return clock_text((spec.length_of(row) + 500) / 1000 * 1000);
            }
            document
                .cell(table, row, column)
                .replace(char::is_control, " ")
        };
        let mut cells = Vec::from_iter((0..spec.rows as u32).map(cell));
        let is_long = |row: &usize| {
            let is_used = spec.copies(*row as u32) > 0 || spec.is_filler(*row as u32);
            is_used && cells[*row].chars().count() > field.width
        };
        let long = Vec::from_iter((0..cells.len()).filter(is_long));
        let Some(&first) = long.first() else {
            return Ok(cells);
        };
        if !self.is_free_text(&field.name, &cells, &long) {
            let longest = long
                .iter()
                .map(|&row| &cells[row])
                .max_by_key(|cell| cell.chars().count());
            return Err(fault(too_narrow(field, longest.unwrap_or(&cells[first]))));
        }
        notes.push(format!(
            "--layout: {} cell(s) of {:?} are cut to {} characters, such as {:?}",
            long.len(),
            field.name,
            field.width,
            cells[first]
        ));
        for row in long {
            cells[row] = cells[row].chars().take(field.width).collect();
        }
        Ok(cells)
    }
}

impl Document {
    /// `None` if there is no `layout`.
    pub fn fixed_width(
        &self,
        layout: Option<&str>,
        spec: &Spec,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Option<FixedWidth>> {
        self.fixed_width_of(Part::All, layout, spec, settings, notes)
    }

    /// The same for a `part` of the rows.
    pub fn fixed_width_of(
        &self,
        part: Part,
        layout: Option<&str>,
        spec: &Spec,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Option<FixedWidth>> {
        let Some(layout) = layout.map(Layout::parse).transpose().map_err(fault)? else {
            return Ok(None);
        };
        let no_table = || fault("only a table has columns to lay out; drop it".to_owned());
        let fitting = Fitting {
            document: self,
            table: self.table.as_ref().ok_or_else(no_table)?,
            spec,
            settings,
            is_date_known: matches!(part, Part::Day { .. })
                || layout.names().any(|name| same_column(name, "date")),
        };
        let fields = layout
            .0
            .iter()
            .map(|field| Ok((field.width, fitting.contents(field, notes)?)));
        Ok(Some(FixedWidth(fields.collect::<Result<_>>()?)))
    }
}

impl FixedWidth {
    pub(super) fn write(
        &self,
        document: &Document,
        order: &[u32],
        timetable: &Timetable,
        lines: Range<usize>,
    ) -> std::io::Result<Vec<u8>> {
        let clock = timetable.wall_clock();
        let mut text = String::new();
        for (line, (&row, position)) in order
            .iter()
            .zip(timetable.positions(order.len()))
            .enumerate()
            .filter(|entry| lines.contains(&entry.0))
        {
            let start = || milliseconds(timetable.starts[line]);
            for (width, contents) in &self.0 {
                let cell = match contents {
                    Contents::Gap => String::new(),
                    Contents::Cells(cells) => cells[row as usize].clone(),
                    Contents::Position => position.to_string(),
                    Contents::Break => document
                        .breaks
                        .name(timetable.breaks[line])
                        .replace(char::is_control, " "),
                    Contents::Start => start_text(clock, start(), *width),
                    Contents::Date => clock.text(start()).chars().take(DATE).collect(),
                };
                if cell.chars().count() > *width {
                    return Err(std::io::Error::other(format!(
                        "{cell:?} does not fit in its field of {width}"
                    )));
                }
                text += &format!("{cell:width$}");
            }
            text.push('\n');
        }
        Ok(text.into_bytes())
    }
}
