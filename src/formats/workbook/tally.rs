//! The limits on what a workbook may hold.

use calamine::Data;

use super::Cell;
use crate::memory;

/// Blank cells before a row's last value count too.
const MAX_CELLS: usize = 50_000_000;
/// The most text in a workbook, once shared strings are written out.
const MAX_TEXT_BYTES: usize = 512 << 20;
/// What a cell takes at the peak, as it is read and then as text.
const CELL_BYTES: usize = 150;

pub(super) type Fallible<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Counts what is read, against the limits.
#[derive(Default)]
pub(super) struct Tally {
    cells: usize,
    text: usize,
}

impl Tally {
    pub(super) fn add(&mut self, cells: usize, text: usize) -> Fallible<()> {
        self.cells = self.cells.saturating_add(cells);
        self.text += text;
        if self.cells > MAX_CELLS {
            return Err(
                format!("it has more than {MAX_CELLS} cells, the limit for a workbook").into(),
            );
        } else if self.text > MAX_TEXT_BYTES {
            return Err(format!(
                "it holds more than {} MiB of text, the limit for a workbook",
                MAX_TEXT_BYTES >> 20
            )
            .into());
        }
        Ok(memory::check(
            (CELL_BYTES * self.cells + 3 * self.text) as u64,
            || format!("its first {} cells", self.cells),
        )?)
    }

    pub(super) fn keep(
        &mut self,
        cells: &mut Vec<(u32, Cell)>,
        row: u32,
        cell: Cell,
    ) -> Fallible<()> {
        if cell.value != Data::Empty {
            self.add(
                1,
                if let Data::String(text) = &cell.value {
                    text.len()
                } else {
                    0
                },
            )?;
            cells.push((row, cell));
        }
        Ok(())
    }
}
