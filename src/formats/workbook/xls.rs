//! The number formats of an xls workbook, from its records as [MS-XLS] lays them out.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use super::number_formats::{Blocks, Formats, NumberFormat};
use super::tally::Fallible;

const BEGIN: u16 = 0x0809;
const END: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const FORMAT: u16 = 0x041E;
const STYLE: u16 = 0x00E0;
const FORMULA: u16 = 0x0006;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027E;
const SHORT_NUMBERS: u16 = 0x00BD;
/// The version from Excel 97 on, whose text is Unicode.
const BIFF8: u32 = 0x0600;

/// The `index`th number of two bytes.
fn word(bytes: &[u8], index: usize) -> Option<u32> {
    let word = bytes.get(2 * index..)?.first_chunk()?;
    Some(u16::from_le_bytes(*word).into())
}

/// Each record's place in the stream, its kind and its contents.
fn records(stream: &[u8]) -> impl Iterator<Item = (usize, u16, &[u8])> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let place = next;
        let rest = stream.get(place..)?;
        let length = word(rest, 1)? as usize;
        next += 4 + length;
        Some((place, word(rest, 0)? as u16, rest.get(4..4 + length)?))
    })
}

fn format_code(record: &[u8], version: u32) -> Option<String> {
    let latin = |bytes: &[u8]| String::from_iter(bytes.iter().map(|&byte| char::from(byte)));
    if version < BIFF8 {
        return Some(latin(record.get(3..)?));
    }
    let (flags, text) = record.get(4..)?.split_first()?;
    Some(match flags & 1 {
        0 => latin(text),
        _ => encoding_rs::UTF_16LE
            .decode_without_bom_handling(text)
            .0
            .into_owned(),
    })
}

fn add_cells(kind: u16, record: &[u8], blocks: &mut Blocks) -> Option<()> {
    let count = if kind == SHORT_NUMBERS {
        record.len().saturating_sub(6) / 6
    } else {
        1
    };
    let [row, first] = [word(record, 0)?, word(record, 1)?];
    for index in 0..count {
        blocks.add(
            [row, first + index as u32],
            [1, 1],
            word(record, 2 + 3 * index)?,
        );
    }
    Some(())
}

pub(super) fn formats(bytes: &[u8]) -> Fallible<Formats> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes))?;
    let name = if file.is_stream("Workbook") {
        "Workbook"
    } else {
        "Book"
    };
    let mut stream = Vec::new();
    file.open_stream(name)?
        .take(bytes.len() as u64)
        .read_to_end(&mut stream)?;
    let mut formats = Formats::default();
    let mut version = BIFF8;
    let mut codes = HashMap::new();
    let mut sheet_at = HashMap::new();
    // A chart's records lie inside its sheet's.
    let mut open: Vec<Option<usize>> = Vec::new();
    for (place, kind, record) in records(&stream) {
        let first = word(record, 0).unwrap_or(0);
        let second = word(record, 1).unwrap_or(0);
        match (kind, open.last()) {
            (BEGIN, _) => {
                version = if place == 0 { first } else { version };
                open.push(sheet_at.get(&place).copied());
            }
            (END, _) => {
                open.pop();
            }
            (SHEET, _) => {
                sheet_at.insert((second << 16 | first) as usize, formats.of_sheets.len());
                formats.of_sheets.push(Blocks::default());
            }
            (FORMAT, _) => {
                codes.insert(first, format_code(record, version).unwrap_or_default());
            }
            (STYLE, _) => formats.all.push(NumberFormat {
                id: second,
                code: codes.get(&second).cloned().unwrap_or_default(),
            }),
            (FORMULA | NUMBER | SHORT_NUMBER | SHORT_NUMBERS, Some(&Some(sheet))) => {
                add_cells(kind, record, &mut formats.of_sheets[sheet]);
            }
            _ => {}
        }
    }
    Ok(formats)
}
