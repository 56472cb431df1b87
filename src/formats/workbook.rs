//! xlsx files: the values of their cells, with number formats and bold type.

use std::io::{Cursor, Read};

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{Format, Worksheet, XlsxError};

use super::added::{Added, Value};
use super::grid::Grid;
use super::{Result, Settings, Source};
use crate::model::clock::{DAY, time_text};
use crate::model::{InputError, fold};

const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// Blank cells before a row's last value count too.
const MAX_CELLS: usize = 50_000_000;
/// The most text in one sheet, once shared strings are written out.
const MAX_TEXT_BYTES: usize = 512 << 20;
/// Days from the start of 1900, the usual epoch, to the start of 1904.
const EPOCH_1904: f64 = 1462.0;
/// The number of 1970-01-01.
const UNIX_EPOCH: f64 = 25_569.0;

#[derive(Debug, Clone)]
pub(super) struct Cell {
    column: u32,
    value: Data,
    style: usize,
}

#[derive(Debug, Default)]
pub(super) struct Sheet {
    name: String,
    /// By rising 0-based row number; rows without values are left out.
    pub rows: Vec<(u32, Vec<Cell>)>,
    formats: Vec<Format>,
    /// For each of those.
    shown: Vec<Shown>,
}

/// Which parts of a date and time a number format shows.
#[derive(Debug, Clone, Copy, Default)]
struct Shown {
    date: bool,
    hours: bool,
    seconds: bool,
}

impl Shown {
    fn of(style: &calamine::Style) -> Self {
        let code = style.number_format.as_ref().map_or("", |number| &number.format_code).to_ascii_lowercase();
        // Quoted text, colours and locales hold letters that mean nothing here; [h] does mean hours.
        let unquoted: String = code.split('"').step_by(2).collect();
        let is_elapsed = |part: &str| part.chars().all(|symbol| "hms".contains(symbol));
        let parts = unquoted.split(['[', ']']).enumerate().filter(|&(index, part)| index % 2 == 0 || is_elapsed(part));
        let letters: String = parts.map(|part| part.1).collect();
        Self { date: letters.contains(['y', 'd']), hours: letters.contains('h'), seconds: letters.contains('s') }
    }
}

impl Sheet {
    pub fn shows_no_seconds(&self, row: usize, column: usize) -> bool {
        let cells =
            self.rows.binary_search_by_key(&(row as u32), |entry| entry.0).map_or(&[][..], |index| &self.rows[index].1);
        let cell = cells.iter().find(|cell| cell.column as usize == column && matches!(cell.value, Data::DateTime(_)));
        cell.and_then(|cell| self.shown.get(cell.style))
            .is_some_and(|shown| shown.hours && !shown.seconds && !shown.date)
    }
}

#[derive(Debug, Default)]
pub(super) struct Workbook {
    pub name: String,
    pub sheets: Vec<Sheet>,
    pub has_formulas: bool,
    epoch_1904: bool,
}

/// Declared sizes refuse an honest file at once; counting catches one that lies about them.
fn check_unpacked_size(bytes: &[u8]) -> std::result::Result<(), Box<dyn std::error::Error>> {
    let too_large =
        || format!("it unpacks to more than {} MiB, the limit for a workbook", MAX_UNPACKED_BYTES >> 20).into();
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    if archive.decompressed_size().is_some_and(|size| size > MAX_UNPACKED_BYTES.into()) {
        return Err(too_large());
    }
    let mut left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let size = std::io::copy(&mut archive.by_index(index)?.take(left + 1), &mut std::io::sink())?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn format_of(style: &calamine::Style) -> Format {
    let format = match &style.number_format {
        Some(number) if !number.format_code.eq_ignore_ascii_case("general") => {
            Format::new().set_num_format(&number.format_code)
        }
        _ => Format::new(),
    };
    if style.font.as_ref().is_some_and(calamine::Font::is_bold) { format.set_bold() } else { format }
}

fn text_of(value: &Data, shown: Shown) -> String {
    let Data::DateTime(time) = value else { return value.to_string() };
    let milliseconds = (time.as_f64() * DAY as f64).round() as i64;
    let clock =
        |time: i64| format!("{}{}", if (0..36_000_000).contains(&time) { "0" } else { "" }, time_text(time, None));
    // A length, or a time past midnight, is a small number of days that is shown without a date.
    if !time.is_datetime()
        || time.as_f64() < 1.0
        || (!shown.date && (shown.hours || shown.seconds) && time.as_f64() < 366.0)
    {
        return clock(milliseconds);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match ((i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second)) * 1000 + i64::from(milli) {
        0 if !shown.hours => date,
        time => format!("{date} {}", clock(time)),
    }
}

fn write_added(
    target: &mut Worksheet,
    row: u32,
    first_column: u32,
    values: Vec<Value>,
) -> std::result::Result<(), XlsxError> {
    for (column, value) in (first_column..).zip(values) {
        let column = u16::try_from(column).unwrap_or(u16::MAX);
        match value {
            Value::Blank => continue,
            Value::Number(number) => target.write_number(row, column, number as f64),
            Value::Text(text) => target.write_string(row, column, text),
            Value::Time(time, first_day) => {
                let code = [
                    if first_day.is_some() { "yyyy-mm-dd hh:mm:ss" } else { "[h]:mm:ss" },
                    if time % 1000 == 0 { "" } else { ".000" },
                ];
                let days = time as f64 / DAY as f64 + first_day.map_or(0.0, |day| f64::from(day) + UNIX_EPOCH);
                target.set_column_width(column, 22)?;
                target.write_number_with_format(row, column, days, &Format::new().set_num_format(code.concat()))
            }
        }?;
    }
    Ok(())
}

impl Workbook {
    pub fn read(source: Source) -> Result<Self> {
        let fault =
            |error| InputError::new(&source.name, format!("cannot be read as xlsx: {error}; save it again, or as CSV"));
        Ok(Self { name: source.name.clone(), ..Self::parse(&source.bytes).map_err(fault)? })
    }

    fn parse(bytes: &[u8]) -> std::result::Result<Self, Box<dyn std::error::Error>> {
        check_unpacked_size(bytes)?;
        let mut file = Xlsx::new(Cursor::new(bytes))?;
        let mut workbook = Self { epoch_1904: file.has_1904_epoch(), ..Self::default() };
        let worksheets = file.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
        let (mut area, mut text) = (0, 0);
        for name in worksheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
            let mut reader = file.worksheet_cells_reader(&name)?;
            let mut cells = Vec::new();
            while let Some((cell, style)) = reader.next_cell_with_style_id()? {
                let ((row, column), value) = (cell.get_position(), Data::from(cell.get_value().clone()));
                text += if let Data::String(string) = &value { string.len() } else { 0 };
                if text > MAX_TEXT_BYTES {
                    return Err(format!(
                        "it holds more than {} MiB of text, the limit for a workbook",
                        MAX_TEXT_BYTES >> 20
                    )
                    .into());
                } else if value != Data::Empty {
                    cells.push((row, Cell { column, value, style }));
                }
            }
            let (formats, shown) = reader.styles().iter().map(|style| (format_of(style), Shown::of(style))).unzip();
            drop(reader);
            cells.sort_by_key(|(row, cell)| (*row, cell.column));
            let mut sheet = Sheet { name, rows: Vec::new(), formats, shown };
            for (row, cell) in cells {
                match sheet.rows.last_mut() {
                    Some((last, cells)) if *last == row => cells.push(cell),
                    _ => sheet.rows.push((row, vec![cell])),
                }
            }
            area += sheet
                .rows
                .iter()
                .filter_map(|(_, cells)| cells.last())
                .map(|last| last.column as usize + 1)
                .sum::<usize>();
            if area > MAX_CELLS {
                return Err(format!("it has more than {MAX_CELLS} cells, the limit for a workbook").into());
            }
            let mut formulas = file.worksheet_cells_reader(&sheet.name)?;
            while !workbook.has_formulas
                && let Some(cell) = formulas.next_formula()?
            {
                workbook.has_formulas = !cell.get_value().is_empty();
            }
            workbook.sheets.push(sheet);
        }
        Ok(workbook)
    }

    /// One sheet in which every cell is text.
    pub fn of_text(grid: &Grid) -> Self {
        let cells = |row| {
            (0..)
                .zip(grid.row(row))
                .map(|(column, text)| Cell { column, value: Data::String(text.to_owned()), style: 0 })
                .collect()
        };
        let rows = (0..grid.len()).map(|row| (row as u32, cells(row))).collect();
        Self { sheets: vec![Sheet { name: "Order".to_owned(), rows, ..Sheet::default() }], ..Self::default() }
    }

    fn grid(&self, sheet: &Sheet) -> Grid {
        let mut grid = Grid::new(format!("{} [{}]", self.name, sheet.name));
        for (row, cells) in &sheet.rows {
            let mut next = 0;
            for cell in cells {
                (next..cell.column).for_each(|_| grid.push_cell(""));
                grid.push_cell(&text_of(&cell.value, sheet.shown.get(cell.style).copied().unwrap_or_default()));
                next = cell.column + 1;
            }
            grid.end_row(*row as usize + 1);
        }
        grid
    }

    /// The sheet that `--sheet` names, or else the only one that `fits`. If none does, the largest,
    /// so that the reader can say what is wrong with it.
    pub fn choose_sheet(&self, settings: &Settings, fits: impl Fn(&Grid) -> bool) -> Result<(usize, Grid)> {
        let fault = |problem: &str, sheets: Vec<&Sheet>| {
            let names: Vec<String> = sheets.iter().map(|sheet| format!("{:?}", sheet.name)).collect();
            InputError::new(&self.name, format!("{problem}; give --sheet with one of {}", names.join(", ")))
        };
        let named = self
            .sheets
            .iter()
            .enumerate()
            .filter(|(_, sheet)| settings.sheet.as_ref().is_none_or(|name| fold(name) == fold(&sheet.name)));
        let (mut fitting, others): (Vec<_>, Vec<_>) =
            named.map(|(index, sheet)| (index, self.grid(sheet))).partition(|(_, grid)| fits(grid));
        if fitting.len() > 1 {
            return Err(fault(
                "several sheets could be meant",
                fitting.iter().map(|(index, _)| &self.sheets[*index]).collect(),
            ));
        }
        let chosen = fitting.pop().or_else(|| others.into_iter().max_by_key(|(_, grid)| grid.len()));
        chosen.ok_or_else(|| fault("there is no such sheet", self.sheets.iter().collect()))
    }

    /// The workbook with the rows of one sheet below `header` replaced by the rows `order`.
    pub fn write(
        &self,
        reordered: usize,
        header: u32,
        order: impl Iterator<Item = u32> + Clone,
        added: &Added,
    ) -> std::result::Result<Vec<u8>, XlsxError> {
        let mut file = rust_xlsxwriter::Workbook::new();
        for (index, sheet) in self.sheets.iter().enumerate() {
            let target = file.add_worksheet().set_name(&sheet.name)?;
            for (row, cells) in sheet.rows.iter().take_while(|(row, _)| index != reordered || *row <= header) {
                self.write_row(sheet, cells, target, *row)?;
            }
            if index != reordered {
                continue;
            }
            let width =
                sheet.rows.iter().filter_map(|(_, cells)| cells.last()).map(|last| last.column + 1).max().unwrap_or(0);
            write_added(target, header, width, added.header())?;
            for (line, (row, from)) in (header + 1..).zip(order.clone()).enumerate() {
                self.write_row(sheet, &sheet.rows[sheet.rows.partition_point(|(row, _)| *row < from)].1, target, row)?;
                write_added(target, row, width, added.line(line))?;
            }
        }
        file.save_to_buffer()
    }

    fn write_row(
        &self,
        sheet: &Sheet,
        cells: &[Cell],
        target: &mut Worksheet,
        row: u32,
    ) -> std::result::Result<(), XlsxError> {
        let plain = Format::new();
        for cell in cells {
            let (column, format) =
                (u16::try_from(cell.column).unwrap_or(u16::MAX), sheet.formats.get(cell.style).unwrap_or(&plain));
            match &cell.value {
                Data::Int(number) => target.write_number_with_format(row, column, *number as f64, format),
                Data::Float(number) => target.write_number_with_format(row, column, *number, format),
                Data::Bool(flag) => target.write_boolean_with_format(row, column, *flag, format),
                Data::DateTime(time) => {
                    let shift =
                        if self.epoch_1904 && time.is_datetime() && time.as_f64() >= 1.0 { EPOCH_1904 } else { 0.0 };
                    target.write_number_with_format(row, column, time.as_f64() + shift, format)
                }
                // Always as a string, so that text which starts with = never becomes a formula.
                other => target.write_string_with_format(row, column, other.to_string(), format),
            }?;
        }
        Ok(())
    }
}
