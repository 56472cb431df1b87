//! What xlsx cannot hold.

use std::collections::HashSet;

use calamine::Data;

use super::{Sheet, Workbook};

pub(in crate::formats) const MAX_ROWS: usize = 1_048_576;
pub(in crate::formats) const MAX_COLUMNS: usize = 16_384;
/// These two count UTF-16 units.
pub(super) const LONGEST_CELL: usize = 32_767;
const LONGEST_NAME: usize = 31;

/// As much of a text as has the `most` units.
pub(super) fn clipped(text: &str, most: usize) -> &str {
    if text.len() <= most {
        return text;
    }
    let mut units = 0;
    let end = text.find(|symbol: char| {
        units += symbol.len_utf16();
        units > most
    });
    &text[..end.unwrap_or(text.len())]
}

/// Says so if no cell holds it.
pub(in crate::formats) fn too_long(cell: &str) -> Option<String> {
    (clipped(cell, LONGEST_CELL).len() < cell.len()).then(|| {
        format!(
            "the cell that begins {:?} is over the {LONGEST_CELL} characters that a sheet's cell holds",
            clipped(cell, 20)
        )
    })
}

impl Workbook {
    /// The same for the first such cell on any sheet.
    pub fn too_long(&self) -> Option<String> {
        let on_sheet = |sheet: &Sheet| {
            let mut cells = sheet
                .rows
                .iter()
                .flat_map(|(row, cells)| cells.iter().map(move |cell| (row, cell)));
            cells.find_map(|(row, cell)| match &cell.value {
                Data::String(text) => Some(format!(
                    "{} [{}]:{}: {}",
                    self.name,
                    sheet.name,
                    row + 1,
                    too_long(text)?
                )),
                _ => None,
            })
        };
        self.sheets.iter().find_map(on_sheet)
    }

    /// Each sheet's, changed as far as xlsx needs. Other formats allow more.
    pub(super) fn sheet_names(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        let name_of = |sheet: &Sheet| {
            let allowed = sheet
                .name
                .replace(['*', '?', ':', '[', ']', '\\', '/', '\0'], "_");
            let numbered = |number: usize| {
                let ending = if number == 1 {
                    String::new()
                } else {
                    format!(" ({number})")
                };
                let stem = clipped(&allowed, LONGEST_NAME - ending.len()).trim_matches('\'');
                format!("{}{ending}", if stem.is_empty() { "Sheet" } else { stem })
            };
            (1..)
                .map(numbered)
                .find(|name| taken.insert(name.to_lowercase()))
        };
        self.sheets.iter().filter_map(name_of).collect()
    }

    /// For notes: what an xlsx copy lacks.
    pub fn losses(&self) -> Vec<String> {
        let kept = if self.is_older_format {
            "keeps every sheet's values and number formats, but no formulas, charts or styling, \
             and shows hidden rows and columns"
        } else {
            "keeps every sheet's values, number formats, bold type \
             and what is hidden, but no formulas, charts or other styling"
        };
        let names = self
            .sheets
            .iter()
            .map(|sheet| &sheet.name)
            .zip(self.sheet_names());
        let changed = names.filter(|(old, new)| *old != new);
        let renamed = changed.map(|(old, new)| {
            format!("calls the sheet {old:?} {new:?}, as xlsx does not allow its name")
        });
        [kept.to_owned()].into_iter().chain(renamed).collect()
    }
}
