//! The column that says on which day each break is: by its date, its weekday or its number.

use jiff::ToSpan;

use super::table::Table;
use super::{Notes, Result, Settings};
use crate::columns::Reader;
use crate::columns::dates::DateOrder;
use crate::columns::time::{self, Moment, Notation};
use crate::columns::weekly::{weekday_named, weekday_of};
use crate::model::clock::{DAY, EPOCH, milliseconds};

/// A larger number is no count of days.
const LAST_DAY: u16 = 366;
/// The dates that databases and pandas give to a time of day: 1899-12-30 to 1900-01-01.
const NO_DATES: std::ops::RangeInclusive<i32> = -25_569..=-25_567;

fn date_of(day: i32) -> jiff::civil::Date {
    EPOCH.saturating_add(day.days())
}

/// What a column has in place of dates.
enum Named {
    /// From 0 for Monday.
    Weekdays,
    DaysOfMonth,
    /// Day 1, day 2 and so on.
    Counts,
}

struct Undated {
    named: Named,
    numbers: Vec<i32>,
    /// The number of the first day.
    first: i32,
}

impl Undated {
    fn of_weekdays(cells: &[&str]) -> Option<Self> {
        let numbers = cells.iter().map(|cell| weekday_named(cell));
        let numbers: Vec<i32> = numbers.collect::<Option<_>>()?;
        // A week that is listed in order may begin on any day.
        let is_in_order = numbers.is_sorted_by_key(|day| (day - numbers[0]).rem_euclid(7));
        let first = if is_in_order {
            numbers[0]
        } else {
            *numbers.iter().min()?
        };
        Some(Self {
            named: Named::Weekdays,
            numbers,
            first,
        })
    }

    fn of_numbers(cells: &[&str]) -> Option<Self> {
        let number = |cell: &&str| {
            let lower = cell.to_ascii_lowercase();
            let number: u16 = lower.trim_start_matches("day").trim_start().parse().ok()?;
            (number <= LAST_DAY).then_some(i32::from(number))
        };
        let numbers: Vec<i32> = cells.iter().map(number).collect::<Option<_>>()?;
        let mut falls = numbers.windows(2).filter(|two| two[1] < two[0]);
        let ends_month = falls.next().is_some_and(|two| two[0] >= 28)
            && falls.next().is_none()
            && numbers.last() < numbers.first();
        let first = if ends_month {
            numbers[0]
        } else {
            *numbers.iter().min()?
        };
        let are_of_month = first > 1
            && numbers.iter().all(|number| (1..=31).contains(number))
            && cells[0].parse::<u8>().is_ok();
        let named = if are_of_month {
            Named::DaysOfMonth
        } else {
            Named::Counts
        };
        Some(Self {
            named,
            numbers,
            first,
        })
    }

    /// How many days after the first each break is, where nothing says when that is.
    fn delays(&self) -> Vec<i32> {
        let cycle = match self.named {
            Named::Weekdays => 7,
            _ => self
                .numbers
                .iter()
                .max()
                .map_or(1, |last| last + i32::from(self.first == 0)),
        };
        let delay = |number: &i32| (number - self.first).rem_euclid(cycle);
        self.numbers.iter().map(delay).collect()
    }

    /// The first date from `earliest` on that has a number.
    fn next_date(&self, number: i32, earliest: i32) -> i32 {
        match self.named {
            Named::Weekdays => earliest + (number - weekday_of(earliest)).rem_euclid(7),
            Named::DaysOfMonth => {
                let mut days = earliest..earliest + 62;
                let found = days.find(|&day| i32::from(date_of(day).day()) == number);
                found.unwrap_or(earliest)
            }
            Named::Counts => earliest + number - self.first,
        }
    }

    /// Each break's, from `earliest` on.
    fn dates_from(&self, earliest: i32) -> Vec<i32> {
        let first = self.next_date(self.first, earliest);
        Vec::from_iter(
            self.numbers
                .iter()
                .map(|&number| self.next_date(number, first)),
        )
    }

    /// Each break's, so that they hold `date`, or else come close to it.
    fn dates_around(&self, date: i32) -> Vec<i32> {
        let span = self.delays().into_iter().max().unwrap_or(0);
        self.dates_from(match self.named {
            Named::Weekdays => date - span,
            Named::DaysOfMonth => date - span.max(14),
            Named::Counts => date,
        })
    }
}

/// Whether a column could say on which day each break is.
pub(super) fn could_be_days<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    cells.all(|cell| weekday_named(cell).is_some() || time::is_date(cell))
}

pub(super) fn lacks_date(start: &Moment) -> bool {
    start.day.is_none_or(|day| NO_DATES.contains(&day))
}

pub(super) struct Days<'a> {
    pub breaks: &'a Table,
    pub column: &'a str,
    /// Whether a setting names the column, so that it cannot be passed over.
    pub is_named: bool,
    /// The rows that go in the breaks.
    pub rows: &'a Table,
    pub settings: &'a Settings,
}

impl Days<'_> {
    fn note(&self, text: &str) -> String {
        format!("{}: its {:?} {text}", self.breaks.grid.name, self.column)
    }

    /// Gives each start its date. Where there is none to give, its time counts on from the first day.
    pub fn add_to(&self, starts: &mut [Moment], notes: &mut Notes) -> Result<()> {
        // Sheets often name a day only on its first row.
        let mut above = "";
        let cells = self.breaks.column(self.column).map(|cell| {
            above = if cell.is_empty() { above } else { cell };
            above
        });
        let cells = Vec::from_iter(cells);
        let undated = Undated::of_weekdays(&cells).or_else(|| Undated::of_numbers(&cells));
        let other = cells.iter().find(|cell| !time::is_date(cell));
        if let Some(other) = other.filter(|_| undated.is_none() && !self.is_named) {
            notes.push(self.note(&format!(
                "is passed over, and so all breaks are on one day, for {other:?} is not a date such as 2026-03-01"
            )));
            return Ok(());
        }
        if self.breaks.column(self.column).any(str::is_empty) {
            notes.push(self.note("has blank cells, each of which is taken as the one above"));
        }
        let day_starts = milliseconds(self.settings.asked.day_starts.unwrap_or_default());
        if starts
            .iter()
            .any(|start| start.time.is_some_and(|time| time < day_starts))
        {
            notes.push(self.note(
                "is taken as the date on the calendar, also before the day begins; \
                 if it is the broadcast day, write 24:30 for 0:30",
            ));
        }
        for start in starts.iter_mut().filter(|start| lacks_date(start)) {
            start.day = None;
        }
        let Some(undated) = undated else {
            return self.add_dates(&cells, starts, notes);
        };
        self.add_undated(&undated, starts, notes);
        Ok(())
    }

    /// The order in which the dates lie closest together, and to any other date that is given.
    fn likelier_order(&self, cells: &[&str], starts: &[Moment]) -> DateOrder {
        let begin = self.settings.asked.begin.and_then(|begin| begin.day);
        let other = begin.or_else(|| self.first_date(starts));
        let span = |&order: &DateOrder| {
            let notation = Notation {
                date_order: Some(order),
                frame_rate: None,
            };
            let dates = cells
                .iter()
                .filter_map(|cell| time::date(cell, notation).ok());
            let dates = Vec::from_iter(dates.chain(other));
            Some(dates.iter().max()? - dates.iter().min()?)
        };
        let orders = [DateOrder::Mdy, DateOrder::Dmy].into_iter();
        orders.min_by_key(span).unwrap_or(DateOrder::Mdy)
    }

    fn add_dates(&self, cells: &[&str], starts: &mut [Moment], notes: &mut Notes) -> Result<()> {
        let asked = &self.settings.asked;
        let mut reader = Reader::new(self.column, cells.iter().copied(), None, asked);
        let unclear = cells.iter().find(|cell| reader.date(cell).is_err());
        let is_open = reader.notation.date_order.is_none() && !self.is_named;
        if let Some(cell) = unclear.filter(|_| is_open) {
            let order = self.likelier_order(cells, starts);
            reader.notation.date_order = Some(order);
            let (first, other) = match order {
                DateOrder::Dmy => ("day", "mdy"),
                DateOrder::Mdy => ("month", "dmy"),
            };
            notes.push(self.note(&format!(
                "is read with the {first} first, as in {cell:?}; if that is wrong, give --date-order {other}"
            )));
        }
        for (row, start) in starts
            .iter_mut()
            .enumerate()
            .filter(|entry| entry.1.day.is_none())
        {
            let date = match cells[row] {
                "" => Err("the cell is empty; fill it in".to_owned()),
                cell => reader.date(cell),
            };
            let fault = |message| {
                self.breaks
                    .error_at(row, format!("in {:?}, {message}", self.column))
            };
            start.day = Some(date.map_err(fault)?);
        }
        Ok(())
    }

    fn add_undated(&self, undated: &Undated, starts: &mut [Moment], notes: &mut Notes) {
        let begin = self.settings.asked.begin.and_then(|begin| begin.day);
        let dates = match (begin, self.first_date(starts)) {
            (Some(begin), _) => undated.dates_from(begin),
            (None, Some(date)) => undated.dates_around(date),
            (None, None) => return self.count_on(&undated.delays(), starts, notes),
        };
        let is_plain =
            begin.is_some() && matches!(undated.named, Named::Weekdays) && dates.is_sorted();
        if let Some((&first, &last)) = dates.iter().min().zip(dates.iter().max())
            && !is_plain
        {
            let advice = match begin {
                Some(_) => "write the dates out",
                None => "give --begin with the first",
            };
            notes.push(self.note(&format!(
                "has no dates, so they are taken to be {} to {}; if that is wrong, {advice}",
                date_of(first),
                date_of(last)
            )));
        }
        for (start, date) in starts.iter_mut().zip(dates) {
            start.day.get_or_insert(date);
        }
    }

    fn count_on(&self, delays: &[i32], starts: &mut [Moment], notes: &mut Notes) {
        if delays.iter().any(|&delay| delay > 0) {
            notes.push(self.note(
                "has no dates, so times count on from the first day, and 30:00 is 6:00 on the second; \
                 for dates, give --begin with the first",
            ));
        }
        for (start, &delay) in starts.iter_mut().zip(delays) {
            start.time = start.time.map(|time| time + i64::from(delay) * DAY);
        }
    }

    /// The earliest that a break has for itself, or else that is in a row's window.
    fn first_date(&self, starts: &[Moment]) -> Option<i32> {
        let asked = &self.settings.asked;
        let dates_in = |column: &String| {
            let reader = self.rows.reader(column, asked);
            let dates = self
                .rows
                .column(column)
                .filter_map(|cell| reader.moment(cell).ok()?.day);
            dates.min()
        };
        let of_windows = || {
            asked
                .earliest
                .iter()
                .chain(&asked.latest)
                .filter_map(dates_in)
                .min()
        };
        starts
            .iter()
            .filter_map(|start| start.day)
            .min()
            .or_else(of_windows)
    }
}
