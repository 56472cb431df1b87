//! One cell as a length, a gap, a time or an end of a window.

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

/// How the numbers of one column are read.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub column: &'a str,
    pub numbers: Numbers,
    pub unit: Option<Unit>,
    pub notation: Notation,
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
        Self {
            column,
            unit,
            notation: Notation {
                date_order: date_order.or_else(|| DateOrder::of_column(cells.clone())),
                ..asked.notation
            },
            numbers: Numbers::new(asked.decimal, cells),
        }
    }

    /// Programs write a date with midnight after it.
    pub fn date(self, text: &str) -> Parsed<i32> {
        match time::moment(text, self.notation)? {
            Moment {
                day: Some(day),
                time: None | Some(0),
                ..
            } => Ok(day),
            _ => Err(format!("{text:?} is not a date such as 2026-03-01")),
        }
    }

    /// `shows_no_seconds` is for a workbook's cell, in which 3:30 may have been typed for minutes and seconds.
    pub fn amount(self, text: &str, shows_no_seconds: bool) -> Parsed<Amount> {
        let amount = time::amount(text, self.notation, |text| {
            if is_number(text) {
                self.numbers.parse(text)
            } else {
                Err(String::new())
            }
        })?;
        match (amount, self.unit) {
            (Amount::Time(time), unit)
                if shows_no_seconds
                    && unit != Some(Unit::HOUR)
                    && !time.is_zero()
                    && time.as_millis() % 60_000 == 0 =>
            {
                let shown = text.strip_suffix(":00").unwrap_or(text);
                let column = self.column;
                let advice = format!(
                    "give --unit {column}=min for minutes and seconds, or --unit {column}=h for hours and minutes"
                );
                let unclear = || {
                    format!(
                        "the cell shows {shown}, which the workbook holds as hours and minutes; {advice}"
                    )
                };
                (unit == Some(Unit::MINUTE))
                    .then(|| Amount::Time(time / 60))
                    .ok_or_else(unclear)
            }
            _ => amount.in_unit(self.unit),
        }
    }

    pub(super) fn span(self, text: &str, shows_no_seconds: bool) -> Parsed<Span> {
        self.amount(text, shows_no_seconds)?
            .span()
            .map_err(|reason| format!("{reason}; give --unit {}=s, min or h", self.column))
    }

    /// A time of day; a number needs a unit.
    pub fn moment(self, text: &str) -> Parsed<Moment> {
        match (time::moment(text, self.notation), self.amount(text, false)) {
            (Err(_), Ok(Amount::Time(time))) if !text.contains(':') => Ok(Moment::at(time)),
            (Err(_), Ok(Amount::Bare(_))) => Err(format!(
                "{text:?} could be hours, minutes or seconds; write a time such as 6:00, or give --unit {}=s, min, h, hhmm or hhmmss",
                self.column
            )),
            (Err(_), Err(message)) if self.unit.is_some() && is_number(text) => Err(message),
            (moment, _) => moment,
        }
    }

    pub(super) fn end(self, text: &str) -> Parsed<End> {
        match self.amount(text, false) {
            Ok(Amount::Bare(0.0)) => {
                let message = "there is no position 0; 1 is the first and -1 the last, and a time is written 0:00";
                Err(message.to_owned())
            }
            Ok(Amount::Bare(_)) if text.starts_with('0') && text.len() == 4 => Err(format!(
                "{text:?} could be a position or a time; drop the 0, or write {}:{}",
                &text[..2],
                text.get(2..).unwrap_or("")
            )),
            Ok(Amount::Bare(place)) if place.fract() == 0.0 => Ok(End::Position(place as i64)),
            _ => self.moment(text).map(End::Time),
        }
    }
}
