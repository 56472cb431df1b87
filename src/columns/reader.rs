//! One cell as a length, a gap, a time or an end of a window.

use std::time::Duration;

use super::numbers::{Numbers, is_number};
use super::time::{self, Amount, Moment, Notation, Unit};
use super::{Asked, DateOrder};
use crate::model::Span;

type Parsed<T> = Result<T, String>;

/// An end of a window, before times are on the problem's clock.
#[derive(Clone, Copy)]
pub(super) enum End {
    Position(i64),
    Time(Moment),
}

/// What a workbook shows of a time. Under `h:mm`, it holds a 3:30 that was typed as three and a half hours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Seconds {
    #[default]
    Shown,
    /// As a length, the cell needs a unit.
    Hidden,
    /// The same in xls and ods, where users' commands count on hours without a unit.
    HiddenInOlderFormat,
}

/// How the numbers of one column are read.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub column: &'a str,
    pub numbers: Numbers,
    pub unit: Option<Unit>,
    pub notation: Notation,
    pub has_zone: bool,
    /// Whether its Unix times are all at midnight, which is how pandas writes dates.
    pub has_epoch_dates: bool,
}

impl<'a> Reader<'a> {
    /// What `asked` leaves open is settled by the `cells`, where they can.
    pub fn new<'c>(
        column: &'a str,
        cells: impl Iterator<Item = &'c str> + Clone,
        unit: Option<Unit>,
        asked: &Asked,
    ) -> Self {
        let date_order = asked.notation.date_order;
        let is_midnight = |cell: &str| {
            let moment = cell.parse().ok().and_then(Moment::of_epoch);
            moment.is_none_or(|moment| moment.time == Some(0))
        };
        Self {
            column,
            unit,
            has_epoch_dates: unit == Some(Unit::Epoch) && cells.clone().all(is_midnight),
            notation: Notation {
                date_order: date_order.or_else(|| DateOrder::of_column(cells.clone())),
                ..asked.notation
            },
            numbers: Numbers::new(asked.decimal, cells),
            has_zone: asked.time_zone.is_some(),
        }
    }

    pub fn date(self, text: &str) -> Parsed<i32> {
        time::date(text, self.notation)
    }

    pub fn amount(self, text: &str, seconds: Seconds) -> Parsed<Amount> {
        let amount = time::amount(text, self.notation, |text| {
            if is_number(text) {
                self.numbers.parse(text)
            } else {
                Err(String::new())
            }
        })?;
        match (hours_or_minutes(amount, seconds), self.unit) {
            (Some(time), Some(Unit::MINUTE)) => Ok(Amount::Time(time / 60)),
            (Some(_), unit) if unit != Some(Unit::HOUR) && seconds == Seconds::Hidden => {
                Err(self.without_seconds(text))
            }
            _ => amount.in_unit(self.unit),
        }
    }

    pub(super) fn without_seconds(self, text: &str) -> String {
        let shown = text.strip_suffix(":00").unwrap_or(text);
        let column = self.column;
        format!(
            "the cell shows {shown}, which the workbook holds as hours and minutes; \
             give --unit {column}=min for minutes and seconds, or --unit {column}=h for hours and minutes"
        )
    }

    pub(super) fn span(self, text: &str, seconds: Seconds) -> Parsed<Span> {
        self.amount(text, seconds)?
            .span()
            .map_err(|reason| format!("{reason}; give --unit {}=s, min or h", self.column))
    }

    /// A time of day; a number needs a unit.
    pub fn moment(self, text: &str) -> Parsed<Moment> {
        if self.unit == Some(Unit::Epoch) && is_number(text) {
            let moment = Moment::of_epoch(self.numbers.parse(text)?);
            let moment =
                moment.ok_or_else(|| format!("{text:?} is not a Unix time; check --unit"))?;
            if self.has_epoch_dates && !self.has_zone {
                return Ok(Moment {
                    time: None,
                    ..moment
                });
            }
            let offset = self.has_zone.then_some(0);
            return Ok(Moment { offset, ..moment });
        }
        let is_length = !text.contains(':') || text.contains("day");
        match (
            time::moment(text, self.notation),
            self.amount(text, Seconds::Shown),
        ) {
            (Err(_), Ok(Amount::Time(time))) if is_length => Ok(Moment::at(time)),
            (Err(_), Ok(Amount::Bare(count)))
                if let Some(moment) = Moment::of_likely_epoch(count) =>
            {
                // pandas writes a time without a zone as if it were in UTC.
                let unclear = || {
                    format!(
                        "{text:?} could count from 1970 in UTC or on the zone's clock; \
                     for UTC give --unit {}=epoch, and otherwise write the dates out",
                        self.column
                    )
                };
                (!self.has_zone).then_some(moment).ok_or_else(unclear)
            }
            (Err(_), Ok(Amount::Bare(_))) => Err(format!(
                "{text:?} could be hours, minutes or seconds; write a time such as 6:00, or give --unit {}=s, min, h, hhmm or hhmmss",
                self.column
            )),
            (Err(_), Err(message)) if self.unit.is_some() && is_number(text) => Err(message),
            (moment, _) => moment,
        }
    }

    pub(super) fn end(self, text: &str) -> Parsed<End> {
        match self.amount(text, Seconds::Shown) {
            Ok(Amount::Bare(0.0)) => {
                let message = "there is no position 0; 1 is the first and -1 the last, and a time is written 0:00";
                Err(message.to_owned())
            }
            Ok(Amount::Bare(_))
                if text.starts_with('0') && text.len() == 4 && time::digits(text).is_some() =>
            {
                Err(format!(
                    "{text:?} could be a position or a time; drop the 0, or write {}:{}",
                    &text[..2],
                    text.get(2..).unwrap_or("")
                ))
            }
            Ok(Amount::Bare(place)) if place.fract() == 0.0 => Ok(End::Position(place as i64)),
            _ => self.moment(text).map(End::Time),
        }
    }
}

/// A cell's time, if it may have been typed as minutes and seconds.
pub(super) fn hours_or_minutes(amount: Amount, seconds: Seconds) -> Option<Duration> {
    let Amount::Time(time) = amount else {
        return None;
    };
    let is_unclear = seconds != Seconds::Shown && !time.is_zero() && time.as_millis() % 60_000 == 0;
    is_unclear.then_some(time)
}
