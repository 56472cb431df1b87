//! Number formats, and which cells have which. For xls and ods, the reader of values passes these over.

use std::collections::BTreeMap;

use rust_xlsxwriter::Format;

use super::cells::Shown;

/// Formats with lower ids are built in.
pub(super) const FIRST_CUSTOM: u32 = 164;
/// Excel's short date, which follows the reader's locale.
pub(super) const SHORT_DATE: u32 = 14;

#[derive(Debug, Clone, Default)]
pub(super) struct NumberFormat {
    pub id: u32,
    /// Empty if the file does not spell it out.
    pub code: String,
}

impl NumberFormat {
    pub fn custom(code: impl Into<String>) -> Self {
        Self {
            id: FIRST_CUSTOM,
            code: code.into(),
        }
    }

    fn has_code(&self) -> bool {
        !self.code.is_empty() && !self.code.eq_ignore_ascii_case("general")
    }

    /// A built-in format stays one, so that each reader sees it in the style of their own country.
    pub fn written(&self) -> Format {
        let is_fixed = matches!(self.id, 1..=4 | 9..=22 | 37..=40 | 45..=49);
        if self.has_code() && !is_fixed {
            Format::new().set_num_format(&self.code)
        } else if self.id < FIRST_CUSTOM {
            Format::new().set_num_format_index(self.id as u8)
        } else {
            Format::new()
        }
    }

    pub fn shown(&self) -> Shown {
        Shown::of(match self.id {
            _ if self.has_code() => &self.code,
            14..=17 => "yyyy-mm-dd",
            18 | 20 => "h:mm",
            19 | 21 | 46 => "h:mm:ss",
            22 => "yyyy-mm-dd h:mm",
            45 | 47 => "mm:ss",
            _ => "",
        })
    }
}

/// The formats of one sheet's cells, in blocks. Blocks that share a row share all their rows.
#[derive(Debug, Default)]
pub(super) struct Blocks(BTreeMap<[u32; 2], ([u32; 2], u32)>);

impl Blocks {
    /// Each pair is of a row and a column.
    pub fn add(&mut self, first: [u32; 2], size: [u32; 2], format: u32) {
        self.0.insert(first, (size, format));
    }

    pub fn format_at(&self, row: u32, column: u32) -> Option<u32> {
        let ([top, _], _) = self.0.range(..=[row, u32::MAX]).next_back()?;
        let (first, (size, format)) = self.0.range([*top, 0]..=[*top, column]).next_back()?;
        (row - first[0] < size[0] && column - first[1] < size[1]).then_some(*format)
    }
}

#[derive(Debug, Default)]
pub(super) struct Formats {
    pub all: Vec<NumberFormat>,
    /// For each sheet, which of those its cells have.
    pub of_sheets: Vec<Blocks>,
}
