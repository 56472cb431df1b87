//! The number formats of an ods workbook, and its dates and times as a sheet's numbers.

use std::collections::HashMap;

use calamine::{Data, ExcelDateTime, ExcelDateTimeType};
use quick_xml::events::{BytesStart, Event};

use super::number_formats::{Blocks, Formats, NumberFormat, SHORT_DATE};
use super::tally::Fallible;
use super::write::UNIX_EPOCH;
use crate::columns::time::{self, Notation};
use crate::model::clock::{DAY, milliseconds};

/// The number of 1900-03-01. Sheets disagree on earlier dates.
const FIRST_SURE_DAY: f64 = 61.0;
const MOST_DIGITS: u32 = 30;
/// Longer codes are refused by spreadsheet programs.
const LONGEST_CODE: usize = 255;

/// ods holds dates and times as ISO 8601 text.
pub(super) fn as_number(value: &Data) -> Option<Data> {
    let (days, kind) = match value {
        Data::DateTimeIso(text) => {
            let moment = time::moment(text, Notation::default()).ok()?;
            let days =
                f64::from(moment.day?) + UNIX_EPOCH + moment.time.unwrap_or(0) as f64 / DAY as f64;
            let is_plain = moment.offset.is_none() && days >= FIRST_SURE_DAY;
            is_plain.then_some((days, ExcelDateTimeType::DateTime))?
        }
        Data::DurationIso(text) => {
            let length = milliseconds(time::stated_length(text)?);
            (length as f64 / DAY as f64, ExcelDateTimeType::TimeDelta)
        }
        _ => return None,
    };
    Some(Data::DateTime(ExcelDateTime::new(days, kind, false)))
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    Some(element.try_get_attribute(name).ok()??.value.into_owned())
}

fn count(element: &BytesStart, name: &str) -> Option<u32> {
    attribute(element, name)?.parse().ok()
}

fn has(element: &BytesStart, name: &str, value: &str) -> bool {
    attribute(element, name).is_some_and(|own| own == value)
}

/// A data style as it is put into Excel's code.
#[derive(Default)]
struct Code {
    name: String,
    /// Those for positive numbers and so on, which come first.
    others: Vec<String>,
    text: String,
    /// Whether the first part of a time runs on past a day or an hour.
    is_elapsed: bool,
    is_percentage: bool,
    follows_locale: bool,
    /// Whether some part has no like in a code.
    is_lost: bool,
}

impl Code {
    fn of(style: &BytesStart) -> Self {
        Self {
            name: attribute(style, "style:name").unwrap_or_default(),
            is_elapsed: has(style, "number:truncate-on-overflow", "false"),
            is_percentage: style.name().0 == "number:percentage-style",
            follows_locale: has(style, "number:automatic-order", "true"),
            ..Self::default()
        }
    }

    fn add_part(&mut self, kind: &str, part: &BytesStart) {
        let is_long = has(part, "number:style", "long");
        let letters = |letter: &str, short: usize| letter.repeat(short + usize::from(is_long));
        let zeros =
            |name: &str| count(part, name).map(|count| "0".repeat(count.min(MOST_DIGITS) as usize));
        let decimals = zeros("number:decimal-places");
        let fraction = decimals.iter().filter(|zeros| !zeros.is_empty());
        let fraction = String::from_iter(fraction.map(|zeros| format!(".{zeros}")));
        let code = match kind {
            "year" => letters("yy", 1),
            "month" if has(part, "number:textual", "true") => letters("m", 3),
            "month" => letters("m", 1),
            "day" => letters("d", 1),
            "day-of-week" => letters("d", 3),
            "hours" | "minutes" | "seconds" if std::mem::take(&mut self.is_elapsed) => {
                format!("[{}]{fraction}", letters(&kind[..1], 1))
            }
            "hours" | "minutes" | "seconds" => letters(&kind[..1], 1) + &fraction,
            "am-pm" => "AM/PM".to_owned(),
            "number" if decimals.is_some() => {
                let groups = if has(part, "number:grouping", "true") {
                    "#,##"
                } else {
                    ""
                };
                let whole = zeros("number:min-integer-digits").filter(|zeros| !zeros.is_empty());
                format!("{groups}{}{fraction}", whole.as_deref().unwrap_or("#"))
            }
            "text" | "currency-symbol" | "fill-character" => return,
            _ => {
                self.is_lost = true;
                return;
            }
        };
        self.text.push_str(&code);
    }

    fn add_text(&mut self, text: &str) {
        for symbol in text.chars() {
            let is_plain = "-/: ".contains(symbol) || (symbol == '%' && self.is_percentage);
            self.text.extend((!is_plain).then_some('\\'));
            self.text.push(symbol);
        }
    }

    fn finish(self) -> NumberFormat {
        let is_short_date =
            self.follows_locale && !self.text.contains('h') && !self.text.contains("mmm");
        let code = [self.others, vec![self.text]].concat().join(";");
        match code {
            _ if self.is_lost || code.len() > LONGEST_CODE => NumberFormat::default(),
            code if is_short_date => NumberFormat {
                id: SHORT_DATE,
                code,
            },
            code => NumberFormat::custom(code),
        }
    }
}

#[derive(Default)]
struct Reading {
    formats: Formats,
    /// By the names of data styles, where their formats are.
    data_styles: HashMap<String, u32>,
    /// By the names of cell styles: their data style, and their parent.
    cell_styles: HashMap<String, [Option<String>; 2]>,
    code: Option<Code>,
    is_in_text: bool,
    /// Tables may lie inside others.
    depth: usize,
    /// Where each run of columns ends, and the style of its cells that name none.
    columns: Vec<(u32, Option<String>)>,
    row_style: Option<String>,
    place: [u32; 2],
    height: u32,
}

/// For cells whose style has no format, by their places in `Formats::all`.
const USUAL_CODES: [&str; 3] = ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "[h]:mm:ss"];

impl Reading {
    fn format_of(&self, style: &String) -> Option<u32> {
        let own = self.cell_styles.get(style);
        let lineage =
            std::iter::successors(own, |[_, parent]| self.cell_styles.get(parent.as_ref()?));
        let data_style = lineage
            .take(10)
            .find_map(|[data_style, _]| data_style.as_ref())?;
        let format = *self.data_styles.get(data_style)?;
        (self.formats.all[format as usize].id != 0).then_some(format)
    }

    fn add_cell(&mut self, cell: &BytesStart) {
        let width = count(cell, "table:number-columns-repeated").unwrap_or(1);
        let place = self.place;
        self.place[1] = place[1].saturating_add(width);
        let Some(kind) = attribute(cell, "office:value-type").filter(|kind| kind != "string")
        else {
            return;
        };
        let column = self
            .columns
            .get(self.columns.partition_point(|run| run.0 <= place[1]));
        let own = attribute(cell, "table:style-name");
        let style = own.as_ref().or(self.row_style.as_ref());
        let style = style.or(column.and_then(|run| run.1.as_ref()));
        let usual = || match kind.as_str() {
            "date" => {
                attribute(cell, "office:date-value").map(|date| u32::from(date.contains('T')))
            }
            "time" => Some(2),
            _ => None,
        };
        let format = style.and_then(|style| self.format_of(style)).or_else(usual);
        if let Some((format, blocks)) = format.zip(self.formats.of_sheets.last_mut()) {
            blocks.add(place, [self.height, width], format);
        }
    }

    fn open(&mut self, element: &BytesStart) {
        let text = |name: &str| attribute(element, name);
        let repeats = |name: &str| count(element, name).unwrap_or(1);
        match (element.name().0, &mut self.code) {
            ("style:map", Some(code)) => {
                let other =
                    text("style:apply-style-name").and_then(|name| self.data_styles.get(&name));
                let other = other.map(|&index| &self.formats.all[index as usize].code);
                code.others.extend(other.cloned());
            }
            (name, Some(code)) if let Some(kind) = name.strip_prefix("number:") => {
                self.is_in_text = matches!(kind, "text" | "currency-symbol");
                code.add_part(kind, element);
            }
            (name, None) if is_data_style(name) => self.code = Some(Code::of(element)),
            ("style:style", _) => {
                let links = ["style:data-style-name", "style:parent-style-name"].map(text);
                self.cell_styles
                    .extend(text("style:name").map(|name| (name, links)));
            }
            ("table:table", _) => {
                self.depth += 1;
                if self.depth == 1 {
                    self.formats.of_sheets.push(Blocks::default());
                    self.columns.clear();
                    (self.place, self.height) = ([0, 0], 0);
                }
            }
            _ if self.depth != 1 => {}
            ("table:table-column", _) => {
                let first = self.columns.last().map_or(0, |run| run.0);
                let end = first.saturating_add(repeats("table:number-columns-repeated"));
                self.columns
                    .push((end, text("table:default-cell-style-name")));
            }
            ("table:table-row", _) => {
                self.place = [self.place[0].saturating_add(self.height), 0];
                self.height = repeats("table:number-rows-repeated");
                self.row_style = text("table:default-cell-style-name");
            }
            ("table:table-cell" | "table:covered-table-cell", _) => self.add_cell(element),
            _ => {}
        }
    }

    fn close(&mut self, name: &str) {
        self.is_in_text = false;
        if name == "table:table" {
            self.depth = self.depth.saturating_sub(1);
        } else if let Some(code) = self.code.take_if(|_| is_data_style(name)) {
            self.data_styles
                .insert(code.name.clone(), self.formats.all.len() as u32);
            self.formats.all.push(code.finish());
        }
    }
}

fn is_data_style(name: &str) -> bool {
    name.starts_with("number:") && name.ends_with("-style")
}

/// From the `parts` styles.xml and content.xml, in that order.
pub(super) fn formats(parts: [&[u8]; 2]) -> Fallible<Formats> {
    let mut reading = Reading::default();
    reading.formats.all = USUAL_CODES.map(NumberFormat::custom).into();
    for part in parts {
        let mut reader = quick_xml::Reader::from_str(std::str::from_utf8(part)?);
        reader.config_mut().expand_empty_elements = true;
        loop {
            match (reader.read_event()?, &mut reading.code) {
                (Event::Text(text), Some(code)) if reading.is_in_text => {
                    code.add_text(&text.xml10_content())
                }
                (Event::Start(element), _) => reading.open(&element),
                (Event::End(element), _) => reading.close(element.name().0),
                (Event::Eof, _) => break,
                _ => {}
            }
        }
    }
    Ok(reading.formats)
}
