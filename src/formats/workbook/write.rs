//! Writing xlsx.

use calamine::Data;
use rust_xlsxwriter::{Format, Worksheet, XlsxError};

use super::heeding::HeedingWriter;
use super::limits::{LONGEST_CELL, clipped};
use super::{NO_VALUE, Sheet, Workbook};
use crate::formats::added::{Added, Value};
use crate::formats::other_rows::Row;
use crate::interrupt;
use crate::model::clock::DAY;
use crate::model::wall_clock::WallClock;

/// Days from the start of 1900, the usual epoch, to the start of 1904.
const EPOCH_1904: f64 = 1462.0;
/// The number of 1970-01-01.
pub(super) const UNIX_EPOCH: f64 = 25_569.0;

fn write_added(
    target: &mut Worksheet,
    row: u32,
    first_column: u32,
    values: Vec<Value>,
) -> Result<(), XlsxError> {
    for (column, value) in (first_column..).zip(values) {
        let column = u16::try_from(column).unwrap_or(u16::MAX);
        match value {
            Value::Blank => continue,
            Value::Number(number) => target.write_number(row, column, number as f64),
            // Only a reason can still be too long, by quoting a cell.
            Value::Text(text) => target.write_string(row, column, clipped(text, LONGEST_CELL)),
            // A sheet's own times have no offset.
            Value::Time(_, clock) if !clock.offsets.is_empty() => {
                target.set_column_width(column, 26)?;
                target.write_string(row, column, value.text())
            }
            Value::Time(time, WallClock { first_day, .. }) => {
                let code = [
                    if first_day.is_some() {
                        "yyyy-mm-dd hh:mm:ss"
                    } else {
                        "[h]:mm:ss"
                    },
                    if time % 1000 == 0 { "" } else { ".000" },
                ];
                let days = time as f64 / DAY as f64
                    + first_day.map_or(0.0, |day| f64::from(day) + UNIX_EPOCH);
                target.set_column_width(column, 22)?;
                target.write_number_with_format(
                    row,
                    column,
                    days,
                    &Format::new().set_num_format(code.concat()),
                )
            }
        }?;
    }
    Ok(())
}

impl Workbook {
    /// The workbook with the rows of one sheet from `first` on replaced by the rows `order`. `added` has
    /// the row of any header, and is asked for each line of the order.
    pub fn write<'a>(
        &self,
        reordered: usize,
        first: u32,
        order: impl Iterator<Item = Row<'a>> + Clone,
        added: Option<(Option<u32>, &Added)>,
    ) -> Result<Vec<u8>, XlsxError> {
        let mut file = rust_xlsxwriter::Workbook::new();
        let first_visible = self.sheets.iter().position(|sheet| sheet.hidden.is_none());
        for (index, (sheet, name)) in self.sheets.iter().zip(self.sheet_names()).enumerate() {
            let target = file.add_worksheet().set_name(name)?;
            let hidden = if first_visible.is_some() {
                sheet.hidden
            } else {
                None
            };
            match hidden {
                Some(true) => target.set_very_hidden(true),
                Some(false) => target.set_hidden(true),
                None => target.set_active(Some(index) == first_visible),
            };
            for &column in &sheet.hidden_columns {
                target.set_column_hidden(column as u16)?;
            }
            for &(row, _) in sheet
                .rows
                .iter()
                .take_while(|(row, _)| index != reordered || *row < first)
            {
                self.write_row(sheet, row, target, row, false)?;
            }
            if index != reordered {
                continue;
            }
            let width = sheet
                .rows
                .iter()
                .filter_map(|(_, cells)| cells.last())
                .map(|last| last.column + 1)
                .max()
                .unwrap_or(0);
            if let Some((Some(header), added)) = added {
                write_added(target, header, width, added.header())?;
            }
            for (line, (row, from)) in (first..).zip(order.clone()).enumerate() {
                match from {
                    Row::Own(from) => self.write_row(sheet, from as u32, target, row, true)?,
                    Row::Other(other) => write_added(
                        target,
                        row,
                        0,
                        other.cells.iter().map(|cell| Value::Text(cell)).collect(),
                    )?,
                }
                if let Some((_, added)) = added {
                    write_added(target, row, width, added.line(line))?;
                    for (column, value) in added.refreshed(line) {
                        target.clear_cell(row, u16::try_from(column).unwrap_or(u16::MAX));
                        write_added(target, row, column as u32, vec![value])?;
                    }
                }
            }
        }
        let mut bytes = Vec::new();
        file.save_to_writer(HeedingWriter(&mut bytes))?;
        Ok(bytes)
    }

    /// A row that `moves` takes along the values of the merged cells that it lies under.
    fn write_row(
        &self,
        sheet: &Sheet,
        from: u32,
        target: &mut Worksheet,
        row: u32,
        moves: bool,
    ) -> Result<(), XlsxError> {
        interrupt::look();
        if sheet.hidden_rows.contains(&from) {
            target.set_row_hidden(row)?;
        }
        let cells = sheet
            .cells_of(from)
            .iter()
            .filter(|cell| (moves || !cell.is_copy) && cell.value != *NO_VALUE);
        let plain = Format::new();
        for cell in cells {
            let column = u16::try_from(cell.column).unwrap_or(u16::MAX);
            let format = self.formats.get(cell.style as usize).unwrap_or(&plain);
            match &cell.value {
                Data::Int(number) => {
                    target.write_number_with_format(row, column, *number as f64, format)
                }
                Data::Float(number) => {
                    target.write_number_with_format(row, column, *number, format)
                }
                Data::Bool(flag) => target.write_boolean_with_format(row, column, *flag, format),
                Data::DateTime(time) => {
                    let shift = if self.epoch_1904 && !self.shown(cell).is_clock(time) {
                        EPOCH_1904
                    } else {
                        0.0
                    };
                    target.write_number_with_format(row, column, time.as_f64() + shift, format)
                }
                // Always as a string, so that text which starts with = never becomes a formula.
                other => target.write_string_with_format(row, column, other.to_string(), format),
            }?;
        }
        Ok(())
    }
}
