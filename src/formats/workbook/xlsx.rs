//! Reading xlsx: values, number formats, bold type, merged ranges, and what is hidden.

use std::collections::BTreeSet;
use std::io::Read;

use calamine::{Data, DataRef, Reader, Xlsx};
use regex::bytes::Regex;
use rust_xlsxwriter::Format;

use super::cells::{NO_VALUE, Shown};
use super::heeding::Heeding;
use super::number_formats::{FIRST_CUSTOM, NumberFormat};
use super::tally::{Fallible, Tally};
use super::{Cell, Sheet, Workbook};

type Archive<'a> = zip::ZipArchive<Heeding<'a>>;

fn format_of(style: &calamine::Style) -> (Format, Shown) {
    let number = style.number_format.as_ref().map(|number| NumberFormat {
        id: number.format_id.unwrap_or(FIRST_CUSTOM),
        code: number.format_code.clone(),
    });
    let number = number.unwrap_or_default();
    let is_bold = style.font.as_ref().is_some_and(calamine::Font::is_bold);
    let format = number.written();
    (
        if is_bold { format.set_bold() } else { format },
        number.shown(),
    )
}

pub(super) fn part(archive: &mut Archive, name: &str) -> Fallible<Vec<u8>> {
    let mut bytes = Vec::new();
    archive.by_name(name)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The attributes of each element of a name. The reader of cells passes these over.
fn elements<'a>(xml: &'a [u8], name: &str, holding: &str) -> Fallible<Vec<&'a [u8]>> {
    let pattern = Regex::new(&format!(r"(?-u)<(?:\w+:)?{name}\s[^>]*{holding}[^>]*>"))?;
    Ok(pattern
        .find_iter(xml)
        .map(|found| found.as_bytes())
        .collect())
}

fn attribute<'a>(element: &'a [u8], name: &str) -> Option<&'a str> {
    let text = std::str::from_utf8(element).ok()?;
    let at = [' ', ':']
        .iter()
        .find_map(|before| text.find(&format!("{before}{name}=")))?
        + name.len()
        + 2;
    text.get(at + 1..)?.split(['"', '\'']).next()
}

/// The 0-based rows and columns that are hidden on the sheet with this index.
fn hidden(archive: &mut Archive, index: usize) -> Fallible<[BTreeSet<u32>; 2]> {
    let book = part(archive, "xl/workbook.xml")?;
    let links = part(archive, "xl/_rels/workbook.xml.rels")?;
    let id = elements(&book, "sheet", "")?
        .get(index)
        .and_then(|sheet| attribute(sheet, "id"));
    let link = elements(&links, "Relationship", "")?
        .into_iter()
        .find(|link| attribute(link, "Id") == id);
    let target = link
        .and_then(|link| attribute(link, "Target"))
        .ok_or("a sheet has no part")?;
    let xml = part(
        archive,
        &target
            .strip_prefix('/')
            .map_or_else(|| format!("xl/{target}"), str::to_owned),
    )?;
    let number = |element: &[u8], name: &str| {
        attribute(element, name)?
            .parse::<u32>()
            .ok()?
            .checked_sub(1)
    };
    let [rows, columns] =
        ["row", "col"].map(|name| elements(&xml, name, r#"\bhidden=["'](?:1|true)"#));
    let columns = columns?
        .into_iter()
        .filter_map(|each| Some(number(each, "min")?..=number(each, "max")?.min(16_383)));
    Ok([
        rows?
            .into_iter()
            .filter_map(|row| number(row, "r"))
            .collect(),
        columns.take(16_384).flatten().collect(),
    ])
}

pub(super) fn read(bytes: &[u8], archive: &mut Archive) -> Fallible<Workbook> {
    let mut file = Xlsx::new(Heeding::new(bytes))?;
    let mut workbook = Workbook {
        epoch_1904: file.has_1904_epoch(),
        ..Workbook::default()
    };
    let mut tally = Tally::default();
    for (index, about) in file.sheets_metadata().to_vec().into_iter().enumerate() {
        if about.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let mut reader = file.worksheet_cells_reader(&about.name)?;
        let mut cells = Vec::new();
        while let Some((cell, style)) = reader.next_cell_with_style_id()? {
            let (row, column) = cell.get_position();
            let value = Data::from(cell.get_value().clone());
            tally.keep(
                &mut cells,
                row,
                Cell {
                    column,
                    value,
                    style: style as u32,
                    is_copy: false,
                },
            )?;
        }
        if workbook.formats.is_empty() {
            (workbook.formats, workbook.shown) = reader.styles().iter().map(format_of).unzip();
        }
        drop(reader);
        let mut reader = file.worksheet_cells_reader(&about.name)?;
        while let Some(cell) = reader.next_cell_with_formula()? {
            workbook.has_formulas |= cell.formula.is_some();
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                tally.keep(
                    &mut cells,
                    cell.pos.0,
                    Cell::plain(cell.pos.1, Data::String(NO_VALUE.to_owned())),
                )?;
            }
        }
        drop(reader);
        let merged = file.merge_cells_by_sheet_name(&about.name)?;
        // A workbook that is laid out in an unusual way can still be read; only what it hides is not known.
        let [hidden_rows, hidden_columns] = hidden(archive, index).unwrap_or_default();
        workbook.sheets.push(Sheet {
            hidden_rows,
            hidden_columns,
            ..Sheet::new(about, cells, &merged, &mut tally)?
        });
    }
    Ok(workbook)
}
