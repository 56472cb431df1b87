//! A cell as the text that a person sees in it.

use calamine::{Data, ExcelDateTime};

use crate::model::clock::{DAY, time_text};

/// Stands for a formula whose value the file does not hold.
pub(in crate::formats) const NO_VALUE: &str = "#NOT-CALCULATED!";

/// What a number format shows.
#[derive(Debug, Clone, Default)]
pub(super) struct Shown {
    /// A format such as `00000` or `000-00`, in which each 0 stands for a digit; else empty.
    padding: String,
    date: bool,
    hours: bool,
    seconds: bool,
}

/// For a cell without a format.
pub(super) static AS_IT_IS: Shown = Shown {
    padding: String::new(),
    date: false,
    hours: false,
    seconds: false,
};

impl Shown {
    pub fn lacks_seconds(&self) -> bool {
        self.hours && !self.seconds && !self.date
    }

    /// Digits that do not fit stand before the first 0.
    fn padded(&self, number: u64) -> String {
        let mut digits: Vec<char> = number.to_string().chars().collect();
        let first = self.padding.find('0').unwrap_or(0);
        let mut shown = Vec::new();
        for symbol in self.padding[first..].chars().rev() {
            if symbol == '0' {
                shown.push(digits.pop().unwrap_or('0'));
            } else {
                shown.push(symbol);
            }
        }
        self.padding[..first]
            .chars()
            .chain(digits)
            .chain(shown.into_iter().rev())
            .collect()
    }

    /// The same for a format in which 42 is read as 42, whatever zeros it is shown with.
    pub fn unpadded(self) -> Self {
        Self {
            padding: String::new(),
            ..self
        }
    }

    /// Whether it is a length, or a time of day: a small number of days that is shown without a date.
    pub fn is_clock(&self, time: &ExcelDateTime) -> bool {
        let shows_only_time = !self.date && (self.hours || self.seconds);
        !time.is_datetime() || time.as_f64() < 1.0 || (shows_only_time && time.as_f64() < 366.0)
    }

    pub fn of(format_code: &str) -> Self {
        let code = format_code.to_ascii_lowercase();
        // Quoted text, colours and locales hold letters that mean nothing here; [h] does mean hours.
        let unquoted: String = code.split('"').step_by(2).collect();
        let is_elapsed = |part: &str| part.chars().all(|symbol| "hms".contains(symbol));
        let parts = unquoted
            .split(['[', ']'])
            .enumerate()
            .filter(|&(index, part)| index % 2 == 0 || is_elapsed(part));
        let letters: String = parts.map(|part| part.1).collect();
        let is_padding = unquoted.matches('0').count() > 1
            && unquoted.chars().all(|symbol| "0-\\ ()".contains(symbol));
        let padding = is_padding.then(|| format_code.replace(['"', '\\'], ""));
        Self {
            padding: padding.unwrap_or_default(),
            date: letters.contains(['y', 'd']),
            hours: letters.contains('h'),
            seconds: letters.contains('s'),
        }
    }
}

pub(super) fn text_of(value: &Data, shown: &Shown) -> String {
    let time = match *value {
        Data::DateTime(ref time) => time,
        Data::Float(number) if !shown.padding.is_empty() && number as u64 as f64 == number => {
            return shown.padded(number as u64);
        }
        // A sheet shows 15 digits, and so hides what arithmetic leaves in the last bits.
        Data::Float(number) if number.fract() != 0.0 => {
            return format!("{number:.14e}")
                .parse()
                .unwrap_or(number)
                .to_string();
        }
        _ => return value.to_string(),
    };
    let milliseconds = (time.as_f64().clamp(-1e9, 1e9) * DAY as f64).round() as i64;
    let clock = |time: i64| {
        format!(
            "{}{}",
            if (0..36_000_000).contains(&time) {
                "0"
            } else {
                ""
            },
            time_text(time, None)
        )
    };
    if shown.is_clock(time) {
        return clock(milliseconds);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match ((i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second)) * 1000
        + i64::from(milli)
    {
        0 if !shown.hours => date,
        time => format!("{date} {}", clock(time)),
    }
}
