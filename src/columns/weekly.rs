//! Weekdays and dayparts as order lines write them.

use std::time::Duration;

use super::ITEM_SEPARATOR;
use super::time_of_day::time_of_day;
use crate::model::calendar::WEEKDAY_OF_EPOCH;
use crate::model::clock::{DAY, HOUR, duration};

type Parsed<T> = Result<T, String>;

const NAMES: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
/// The letters by which traffic systems tell Thursday and Sunday from Tuesday and Saturday.
const LETTERS: [char; 7] = ['m', 't', 'w', 'r', 'f', 's', 'u'];
const DASHES: [&str; 6] = [" to ", " thru ", " through ", "–", "—", ".."];

const NOT_DAYS: &str = "is not a set of weekdays";
const UNCLEAR: &str = "has a T or an S that could be either of two days";

fn plain(text: &str) -> String {
    DASHES
        .iter()
        .fold(text.trim().to_lowercase(), |text, dash| {
            text.replace(dash, "-")
        })
}

/// A bit for each day, from Monday: `Mon-Fri`, `M-F`, `Sa,Su`, `MWF`, `MTWTF--` or `1111100`.
pub(super) fn weekdays(text: &str) -> Parsed<u8> {
    let lower = plain(text);
    // Two dots are a run, unless they are marks.
    if let Some(days) = pattern(&text.trim().to_lowercase()).or_else(|| pattern(&lower)) {
        return Ok(days);
    }
    let fault = |why: &str| {
        format!("{text:?} {why}; write weekdays like Mon-Fri, Sa,Su, MTWTF-- or 1111100")
    };
    let lower = lower
        .split('-')
        .map(str::trim)
        .collect::<Vec<_>>()
        .join("-");
    let parts = lower
        .split([',', ';', '/', '+', '&', ' ', ITEM_SEPARATOR])
        .filter(|part| !part.is_empty());
    let days = parts.map(|part| days_in(part).map_err(fault));
    days.reduce(|all, more| Ok(all? | more?))
        .unwrap_or_else(|| Err(fault("names no day")))
}

/// One day by its name or the first letters of that, from 0 for Monday.
pub(crate) fn weekday_named(word: &str) -> Option<i32> {
    let word = word.trim_end_matches('.').to_ascii_lowercase();
    let day = NAMES.iter().position(|name| name.starts_with(&word));
    day.filter(|_| word.len() > 1).map(|day| day as i32)
}

/// That of a day which is counted from 1970-01-01.
pub(crate) fn weekday_of(day: i32) -> i32 {
    (day + WEEKDAY_OF_EPOCH as i32).rem_euclid(7)
}

/// One mark for each day of the week.
fn pattern(text: &str) -> Option<u8> {
    let marks: [char; 7] = Vec::from_iter(text.chars()).try_into().ok()?;
    let bit = |(day, mark): (usize, char)| match mark {
        '1' | 'x' | 'y' => Some(1 << day),
        '0' | '-' | '_' | '.' | 'n' => Some(0),
        _ => (NAMES[day].starts_with(mark) || LETTERS[day] == mark).then_some(1 << day),
    };
    marks.into_iter().enumerate().map(bit).sum()
}

/// A word for several days, a run, or days that are written without a break.
fn days_in(part: &str) -> Result<u8, &'static str> {
    match (part, part.split_once('-')) {
        ("daily" | "all", _) => Ok(0b111_1111),
        ("weekday" | "weekdays", _) => Ok(0b001_1111),
        ("weekend" | "weekends", _) => Ok(0b110_0000),
        (_, Some((first, last))) => {
            let [first, last] = [first, last].map(|name| match leading_days(name)? {
                (days, "") if days.len() == 1 => Ok(days[0]),
                (_, "") => Err(UNCLEAR),
                _ => Err("is not a run of weekdays"),
            });
            let (first, last) = (first?, last?);
            Ok((0..=(last + 7 - first) % 7)
                .map(|step| 1 << ((first + step) % 7))
                .sum())
        }
        (_, None) => match readings(part, 0)?[..] {
            [days] => Ok(days),
            [] => Err(NOT_DAYS),
            _ => Err(UNCLEAR),
        },
    }
}

/// The sets that days without a break may mean, if they run from Monday and none is before `first`.
fn readings(text: &str, first: usize) -> Result<Vec<u8>, &'static str> {
    if text.is_empty() {
        return Ok(vec![0]);
    }
    let (days, rest) = leading_days(text)?;
    let mut found = Vec::new();
    for day in days.into_iter().filter(|&day| day >= first) {
        found.extend(
            readings(rest, day + 1)?
                .iter()
                .map(|later| later | 1 << day),
        );
    }
    Ok(found)
}

/// The days that a text may begin with, and what follows. A T or an S alone is either of two.
fn leading_days(text: &str) -> Result<(Vec<usize>, &str), &'static str> {
    let shared = |day: usize| {
        NAMES[day]
            .bytes()
            .zip(text.bytes())
            .take_while(|(a, b)| a == b)
            .count()
    };
    let longest = (0..7).map(shared).max().unwrap_or(0);
    let is_meant = |&day: &usize| match longest {
        0 => text.starts_with(LETTERS[day]),
        _ => shared(day) == longest,
    };
    let days = Vec::from_iter((0..7).filter(is_meant));
    if days.is_empty() {
        return Err(NOT_DAYS);
    }
    Ok((days, text[longest.max(1)..].trim_start_matches('.')))
}

/// A time of day where no length or position could stand, so also `0600` and `12m`.
pub(super) fn clock_time(text: &str) -> Option<i64> {
    let text = text.trim();
    if text.eq_ignore_ascii_case("12m") {
        return Some(0);
    } else if text.bytes().take_while(u8::is_ascii_digit).count() == 4 {
        return time_of_day(&format!("{}:{}", &text[..2], &text[2..]));
    }
    time_of_day(text)
}

/// In `7:00-11:00p`, the first may be in the evening too.
fn lacks_half_of_day(time: &str, other: &str) -> bool {
    let is_plain = |text: &str| text.trim().ends_with(|last: char| last.is_ascii_digit());
    let has_half = other
        .trim()
        .trim_end_matches(['m', '.'])
        .ends_with(['a', 'p']);
    let is_on_either = |time: i64| (HOUR..13 * HOUR).contains(&time);
    has_half && is_plain(time) && clock_time(time).is_some_and(is_on_either)
}

/// `6:00-10:00`, `6a-10a`, `23:00-2:00` or `23:00-26:00`; several with `;`.
pub(super) fn dayparts(text: &str) -> Parsed<Vec<(Duration, Duration)>> {
    let stretch = |part: &str| {
        let (from, to) = part.split_once('-')?;
        if lacks_half_of_day(from, to) || lacks_half_of_day(to, from) {
            return None;
        }
        let [from, to] = [from, to].map(|time| {
            clock_time(time)
                .filter(|&time| time <= 2 * DAY)
                .map(duration)
        });
        from.zip(to)
    };
    let lower = plain(text);
    let parts = lower
        .split([';', ',', ITEM_SEPARATOR])
        .filter(|part| !part.trim().is_empty());
    let stretches = parts
        .map(stretch)
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty());
    stretches.ok_or_else(|| format!("{text:?} is not a daypart such as 6:00-10:00, 6a-10a or 23:00-2:00; put ; between several"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weekdays_are_read_as_traffic_systems_write_them() {
        let cases: [(u8, &[&str]); 6] = [
            (
                0b001_1111,
                &[
                    "Mon-Fri",
                    "M-F",
                    "MTWTF--",
                    "1111100",
                    "monday to friday",
                    "Mo – Fr",
                    "YYYYYNN",
                    "MTWRF..",
                    "MTWTF",
                    "MTWThF",
                    "Mon thru Fri",
                    "weekdays",
                ],
            ),
            (
                0b110_0000,
                &[
                    "Sa,Su",
                    "SaSu",
                    "-----SS",
                    "0000011",
                    "Sat & Sun",
                    "Sat./Sun.",
                ],
            ),
            (0b001_0101, &["MWF", "M W F", "M-W-F--", "Mon;Wed;Fri"]),
            (0b111_0001, &["Fri-Mon", "F-Su,M"]),
            (0b000_1010, &["TuTh", "Tues, Thurs", "-T-T---"]),
            (0b111_1111, &["M-Su", "MTWTFSS", "daily"]),
        ];
        for (days, spellings) in cases {
            for text in spellings {
                assert_eq!(weekdays(text), Ok(days), "{text}");
            }
        }
        for text in [
            "T",
            "M-S",
            "11",
            "Mon-",
            "Mon-Wed-Fri",
            ",",
            "2026-03-02",
            "März",
            "SMTWTFS",
            "Sum",
            "MT",
            "Mon until Fri",
        ] {
            assert!(weekdays(text).is_err(), "{text}");
        }
    }

    #[test]
    fn dayparts_are_read_on_either_clock() {
        let minutes = |text| {
            let stretches = dayparts(text).unwrap().into_iter();
            Vec::from_iter(stretches.map(|(from, to)| (from.as_secs() / 60, to.as_secs() / 60)))
        };
        assert_eq!(minutes("6a-10a; 23:00-26:00"), [(360, 600), (1380, 1560)]);
        assert_eq!(minutes("0600–0930"), [(360, 570)]);
        assert_eq!(minutes("19:00-11p"), [(1140, 1380)]);
        for text in ["7:00-11:00p", "6:00-8:00 PM", "7p-11:00"] {
            assert!(dayparts(text).is_err(), "{text}");
        }
        assert_eq!(
            minutes("730p to midnight,12n-3 PM"),
            [(1170, 0), (720, 900)]
        );
        for text in ["6-10", "6-10a", "prime", "6:00", ";", "6:00-49:00", "é-6a"] {
            assert!(dayparts(text).is_err(), "{text}");
        }
    }
}
