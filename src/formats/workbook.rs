//! xlsx files: the values of their cells, with number formats and bold type.

use std::io::{Cursor, Read};

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{Format, Worksheet, XlsxError};

use super::grid::Grid;
use super::{Result, Settings, Source};
use crate::model::{InputError, fold};

const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// Blank cells before a row's last value count too.
const MAX_CELLS: usize = 50_000_000;
/// The most text in one sheet, once shared strings are written out.
const MAX_TEXT_BYTES: usize = 512 << 20;
/// Days from the start of 1900, the usual epoch, to the start of 1904.
const EPOCH_1904: f64 = 1462.0;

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

fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            match (hour, minute, second) {
                _ if time.as_f64() < 1.0 => format!("{hour:02}:{minute:02}:{second:02}"),
                (0, 0, 0) => date,
                _ => format!("{date} {hour:02}:{minute:02}:{second:02}"),
            }
        }
        _ => value.to_string(),
    }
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
            let formats = reader.styles().iter().map(format_of).collect();
            drop(reader);
            cells.sort_by_key(|(row, cell)| (*row, cell.column));
            let mut sheet = Sheet { name, rows: Vec::new(), formats };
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
        Self { sheets: vec![Sheet { name: "Order".to_owned(), rows, formats: Vec::new() }], ..Self::default() }
    }

    fn grid(&self, sheet: &Sheet) -> Grid {
        let mut grid = Grid::new(format!("{} [{}]", self.name, sheet.name));
        for (row, cells) in &sheet.rows {
            let mut next = 0;
            for cell in cells {
                (next..cell.column).for_each(|_| grid.push_cell(""));
                grid.push_cell(&text_of(&cell.value));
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

    /// The workbook with the rows of one sheet from `first_row` on replaced by the rows `order`.
    pub fn write(
        &self,
        reordered: usize,
        first_row: u32,
        order: impl Iterator<Item = u32> + Clone,
    ) -> std::result::Result<Vec<u8>, XlsxError> {
        let mut file = rust_xlsxwriter::Workbook::new();
        for (index, sheet) in self.sheets.iter().enumerate() {
            let target = file.add_worksheet().set_name(&sheet.name)?;
            for (row, cells) in sheet.rows.iter().take_while(|(row, _)| index != reordered || *row < first_row) {
                self.write_row(sheet, cells, target, *row)?;
            }
            for (row, from) in (first_row..).zip(order.clone()).filter(|_| index == reordered) {
                self.write_row(sheet, &sheet.rows[sheet.rows.partition_point(|(row, _)| *row < from)].1, target, row)?;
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
