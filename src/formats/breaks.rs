//! The table of breaks.

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::break_columns::{Headings, PARTS};
use super::break_days::{Days, lacks_date};
use super::names::{Wanted, same_column, unknown_column};
use super::table::Table;
use super::{Notes, Result, Settings};
use crate::columns::doubts::{Figures, SAMPLE, unit_in};
use crate::columns::numbers::Numbers;
use crate::columns::time::{Moment, Unit};
use crate::columns::{AudienceAsked, BreakAsked, Reader};
use crate::model::clock::{DAY, duration};
use crate::model::{InputError, fold};

type Parsed<T> = std::result::Result<T, String>;

struct Breaks<'a> {
    headings: Headings<'a>,
    table: &'a Table,
    /// Those that go in the breaks.
    rows: &'a Table,
    settings: &'a Settings,
}

/// One column's name and cells.
struct Column<'a> {
    name: &'a str,
    cells: Vec<&'a str>,
    reader: Reader<'a>,
}

/// Some formats give only the cells that are asked for, and a heading such as `StartTime` is known
/// to be a part only once it is seen.
fn table_at(path: &Path, wanted: Wanted, settings: &Settings, notes: &mut Notes) -> Result<Table> {
    let read = |wanted: &Wanted, notes: &mut Notes| {
        let content = settings.files.open(path)?.content(settings, notes)?;
        Table::read(content, wanted, settings, notes)
    };
    let table = read(&wanted, notes)?;
    let headings = Headings {
        table: &table,
        settings,
    };
    let is_unasked = |name: &&str| !wanted.optional.iter().any(|own| same_column(own, name));
    let found = PARTS.iter().filter_map(|part| headings.name_of(part.0));
    let unasked = Vec::from_iter(found.filter(is_unasked));
    if unasked.is_empty() {
        return Ok(table);
    }
    let wanted = Wanted {
        optional: [wanted.optional, unasked].concat(),
        ..wanted
    };
    read(&wanted, &mut Notes::new())
}

/// `audiences` are the columns that rows name for themselves.
pub(super) fn read(
    path: &Path,
    rows: &Table,
    audiences: &[&str],
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<BreakAsked>> {
    let settings = settings.with_sheet("--breaks-sheet", &settings.breaks_sheet);
    let asked = &settings.asked;
    let mut labels: Vec<&str> = asked.labelled().map(|entry| entry.1).collect();
    if let Some(AudienceAsked::All(column)) = &asked.audience {
        labels.push(column);
    }
    let further: Vec<&str> = labels
        .iter()
        .chain(audiences)
        .copied()
        .chain(asked.each.as_deref())
        .collect();
    let named = settings.breaks_columns.iter().map(|entry| entry.1.as_str());
    let usual = |parts: &[(&str, &'static [&'static str])]| {
        Vec::from_iter(
            parts
                .iter()
                .flat_map(|part| part.1)
                .copied()
                .chain(named.clone()),
        )
    };
    let wanted = Wanted {
        needed: Vec::new(),
        optional: [usual(&PARTS), further.clone()].concat(),
        usual: usual(&PARTS[..3]),
    };
    let table = table_at(path, wanted, &settings, notes)?;
    if table.len() == 0 {
        return Err(InputError::of_file(
            &table.grid.name,
            "has no breaks; add a row for each",
        ));
    }
    let breaks = Breaks {
        headings: Headings {
            table: &table,
            settings: &settings,
        },
        table: &table,
        rows,
        settings: &settings,
    };
    for name in named.chain(
        labels
            .iter()
            .map(|label| breaks.headings.named(label).unwrap_or(label)),
    ) {
        breaks.require(name, "")?;
    }
    let mut all = breaks.read(notes)?;
    let programme = breaks
        .headings
        .name_of(BreakAsked::PROGRAMME)
        .map(|name| (BreakAsked::PROGRAMME, name));
    let columns = further
        .iter()
        .map(|&name| (name, breaks.headings.named(name).unwrap_or(name)));
    for (name, column) in columns
        .filter(|entry| table.has_column(entry.1))
        .chain(programme)
    {
        for (each, cell) in all.iter_mut().zip(table.column(column)) {
            each.cells.push((name.to_owned(), cell.to_owned()));
        }
    }
    Ok(all)
}

impl<'a> Breaks<'a> {
    fn require(&self, name: &str, advice: &str) -> Result<()> {
        let table = self.table;
        if table.has_column(name) {
            return table.check(&[name]);
        }
        let message = unknown_column(name, table.names.iter().map(String::as_str));
        Err(table.grid.error_at(table.header, message + advice))
    }

    fn column(&self, part: &'static str) -> Option<Column<'a>> {
        let name = self.headings.name_of(part)?;
        let units = &self.settings.asked.unit;
        let unit = |name: &str| {
            units
                .iter()
                .rfind(|entry| same_column(&entry.0, name))
                .map(|entry| entry.1)
        };
        // The rows may have a column of the same name in another unit.
        let column = match part {
            "start" | "end" => "breaks.start",
            "length" => "breaks.length",
            _ => part,
        };
        let unit = unit(column).or(unit(part).filter(|_| same_column(part, name)));
        // Only times without colons are plainly not meant for a column of the rows alone.
        let digits = units
            .iter()
            .rfind(|entry| same_column(&entry.0, name) && matches!(entry.1, Unit::Digits(_)));
        let unit = unit.or(digits.map(|entry| entry.1));
        let is_guessed = part == "length" && self.headings.named(part).is_none();
        let in_heading = unit_in(name).filter(|&unit| is_guessed && unit != "s");
        let unit = unit.or(in_heading.and_then(Unit::named));
        let reader = Reader::new(column, self.table.column(name), unit, &self.settings.asked);
        Some(Column {
            name,
            cells: self.table.column(name).collect(),
            reader,
        })
    }

    fn needed(&self, part: &'static str) -> Result<Column<'a>> {
        let advice = format!("; name the breaks' {part} with --breaks-columns {part}=COL");
        self.require(self.headings.name_of(part).unwrap_or(part), &advice)?;
        Ok(self.column(part).expect("the table has it"))
    }

    /// A cell that must not be blank.
    fn parse<T>(
        &self,
        column: &Column,
        row: usize,
        parse: impl FnOnce(&str) -> Parsed<T>,
    ) -> Result<T> {
        let parsed = match column.cells[row] {
            "" => Err("the cell is empty; fill it in".to_owned()),
            cell => parse(cell),
        };
        parsed.map_err(|message| {
            self.table
                .error_at(row, format!("in {:?}, {message}", column.name))
        })
    }

    /// Each break's start and length, and whether that start is counted on from an earlier day.
    fn times(&self, notes: &mut Notes) -> Result<Vec<(Moment, Duration, bool)>> {
        let column = self.needed("start")?;
        let rows = 0..self.table.len();
        let mut starts = rows
            .map(|row| self.parse(&column, row, |cell| column.reader.moment(cell)))
            .collect::<Result<Vec<_>>>()?;
        let as_written = starts.clone();
        if starts.iter().any(lacks_date) {
            self.add_days(&mut starts, notes)?;
        }
        // An end is written as its start is: neither counted on, nor moved to another date.
        let is_counted_on = starts.iter().all(|start| start.day.is_none());
        let is_dated = as_written.iter().all(|start| start.day.is_some());
        let like_ends = if is_counted_on || is_dated {
            &as_written
        } else {
            &starts
        };
        let lengths = self.lengths(like_ends, notes)?;
        let each = |(row, length): (usize, Duration)| {
            let is_later = starts[row].time != as_written[row].time;
            (starts[row], length, is_later)
        };
        Ok(lengths.into_iter().enumerate().map(each).collect())
    }

    fn add_days(&self, starts: &mut [Moment], notes: &mut Notes) -> Result<()> {
        let file = &self.table.grid.name;
        if let Some(column) = self.headings.name_of("date") {
            let days = Days {
                breaks: self.table,
                column,
                is_named: self.headings.named("date").is_some(),
                rows: self.rows,
                settings: self.settings,
            };
            days.add_to(starts, notes)?;
        } else if self.table.had_sections {
            let message =
                "is in sections, which may be days; give it one header, and a column of dates";
            return Err(InputError::of_file(file, message));
        }
        notes.extend(self.headings.doubt_of_days());
        Ok(())
    }

    fn lengths(&self, starts: &[Moment], notes: &mut Notes) -> Result<Vec<Duration>> {
        let is_by_end = self.headings.named("length").is_none()
            && (self.headings.named("end").is_some() || self.headings.name_of("length").is_none());
        if let Some(ends) = self.column("end").filter(|_| is_by_end) {
            let length = |(row, &start): (usize, &Moment)| {
                self.parse(&ends, row, |cell| {
                    let zone = self.settings.asked.time_zone.as_ref();
                    time_between(start, ends.reader.moment(cell)?, zone)
                })
            };
            return starts.iter().enumerate().map(length).collect();
        }
        let column = self.needed("length")?;
        notes.extend(self.doubt_of_lengths(&column));
        let length = |row: usize| {
            let seconds = self.table.seconds_of(row, column.name);
            self.parse(&column, row, |cell| {
                column.reader.amount(cell, seconds)?.length()
            })
        };
        (0..starts.len()).map(length).collect()
    }

    fn doubt_of_lengths(&self, column: &Column) -> Option<String> {
        let table = self.table;
        let with_seconds = |(row, &cell)| (cell, table.seconds_of(row, column.name));
        let figures = Figures {
            reader: column.reader,
            heading: &table.heading(column.name),
            cells: column
                .cells
                .iter()
                .enumerate()
                .take(SAMPLE)
                .map(with_seconds)
                .collect(),
            has_semicolons: table.has_semicolons(),
        };
        let doubt = figures.doubt_of_lengths(&self.settings.asked)?;
        Some(format!(
            "{}: in {:?}, {doubt}",
            table.grid.name, column.name
        ))
    }

    /// A column that only has a usual name for the part is passed over, unless it `is_fit` for it.
    fn column_if(
        &self,
        part: &'static str,
        notes: &mut Notes,
        is_fit: fn(&Column) -> bool,
    ) -> Option<Column<'a>> {
        let column = self.column(part)?;
        if self.headings.named(part).is_some() || same_column(column.name, part) || is_fit(&column)
        {
            return Some(column);
        }
        let [file, name] = [&self.table.grid.name, column.name];
        notes.push(format!(
            "{file}: {name:?} is passed over, as some cell cannot be a break's {part}; \
             to be told which, give --breaks-columns {part}=COL"
        ));
        None
    }

    fn read(&self, notes: &mut Notes) -> Result<Vec<BreakAsked>> {
        let times = self.times(notes)?;
        let ids = self.column_if("id", notes, |column| {
            let distinct = HashSet::<String>::from_iter(column.cells.iter().map(|cell| fold(cell)));
            distinct.len() == column.cells.len() && !distinct.contains("")
        });
        let most = self.column_if("max", notes, |column| {
            let is_count =
                |cell: &&str| cell.is_empty() || count(column.reader.numbers, cell).is_ok();
            column.cells.iter().all(is_count)
        });
        notes.extend(self.headings.doubt_of_max());
        let each = |(row, (start, length, is_counted_on)): (usize, _)| {
            let most = most.as_ref().filter(|most| !most.cells[row].is_empty());
            Ok(BreakAsked {
                place: self.table.error_at(row, ""),
                id: ids.as_ref().map_or("", |ids| ids.cells[row]).to_owned(),
                start,
                length,
                is_counted_on,
                max: most
                    .map(|most| self.parse(most, row, |cell| count(most.reader.numbers, cell)))
                    .transpose()?,
                cells: Vec::new(),
            })
        };
        times.into_iter().enumerate().map(each).collect()
    }
}

fn count(numbers: Numbers, cell: &str) -> Parsed<u32> {
    let count = numbers.parse(cell)?;
    let is_whole = f64::from(count as u32) == count;
    is_whole
        .then_some(count as u32)
        .ok_or(format!("{cell:?} is not a whole number from 0 up"))
}

/// An end without a date is the next such time of day.
fn time_between(start: Moment, end: Moment, zone: Option<&TimeZone>) -> Parsed<Duration> {
    let shift = start
        .offset
        .zip(end.offset)
        .map_or(0, |(from, to)| from - to);
    let on_the_clock = end.time.unwrap_or(0) + shift - start.time.unwrap_or(0);
    let length = match start.day.zip(end.day) {
        Some((from, to)) => on_the_clock + i64::from(to - from) * DAY,
        // An end that lies a little before its start is a slip, and no break of almost a day.
        None if on_the_clock < -DAY / 2 => on_the_clock.rem_euclid(DAY),
        None => on_the_clock,
    };
    // The clock may change in between.
    let end = Moment {
        time: Some(start.time.unwrap_or(0) + length - shift),
        day: start.day,
        ..end
    };
    let is_on_wall = start.offset.or(end.offset).is_none();
    let real = start.utc(zone).zip(end.utc(zone)).filter(|_| is_on_wall);
    let length = real.map_or(length, |(from, to)| to - from);
    if length < 0 {
        return Err("the break ends before it starts; correct one of the two".to_owned());
    }
    Ok(duration(length))
}
