//! From a file's bytes to sheets, within limits on what it may unpack to.

use std::io::Read;

use calamine::{Dimensions, Ods, Reader, SheetVisible, Xls};

use super::heeding::Heeding;
use super::number_formats::{Formats, NumberFormat};
use super::tally::{Fallible, Tally};
use super::{Cell, Sheet, Workbook, ods, xls, xlsx};
use crate::formats::{Notes, Result, Source};
use crate::interrupt;
use crate::model::InputError;

const MAX_UNPACKED_BYTES: u64 = 512 << 20;

impl Sheet {
    /// A merged cell shows its value on each of its rows, and across its columns unless it is a title.
    pub(super) fn new(
        about: calamine::Sheet,
        mut cells: Vec<(u32, Cell)>,
        merged: &[Dimensions],
        tally: &mut Tally,
    ) -> Fallible<Self> {
        let place = |(row, cell): &(u32, Cell)| (*row, cell.column);
        cells.sort_by_key(place);
        let mut copies = Vec::new();
        let last_row = cells.last().map_or(0, |last| last.0);
        for range in merged {
            let Ok(at) = cells.binary_search_by_key(&range.start, place) else {
                continue;
            };
            let is_alone = [at.wrapping_sub(1), at + 1].iter().all(|&other| {
                cells
                    .get(other)
                    .is_none_or(|other| other.0 != range.start.0)
            });
            let columns = range.start.1..=if is_alone { range.start.1 } else { range.end.1 };
            // The rows of a title that stands alone hold nothing else.
            let has_cells = |row: &u32| cells.binary_search_by_key(row, |cell| cell.0).is_ok();
            for row in (range.start.0..=range.end.0.min(last_row)).filter(has_cells) {
                for column in columns
                    .clone()
                    .filter(|&column| (row, column) != range.start)
                {
                    tally.keep(
                        &mut copies,
                        row,
                        Cell {
                            column,
                            is_copy: true,
                            ..cells[at].1.clone()
                        },
                    )?;
                }
            }
        }
        // A merged cell hides whatever lies under it.
        let mut cells = if copies.is_empty() {
            cells
        } else {
            [copies, cells].concat()
        };
        cells.sort_by_key(place);
        cells.dedup_by_key(|cell| place(cell));
        let mut rows: Vec<(u32, Vec<Cell>)> = Vec::new();
        for (row, cell) in cells {
            match rows.last_mut() {
                Some((last, cells)) if *last == row => cells.push(cell),
                _ => rows.push((row, vec![cell])),
            }
        }
        let blanks = rows
            .iter()
            .filter_map(|(_, cells)| Some(cells.last()?.column as usize + 1 - cells.len()));
        tally.add(blanks.sum(), 0)?;
        let hidden = (about.visible != SheetVisible::Visible)
            .then_some(about.visible == SheetVisible::VeryHidden);
        Ok(Self {
            name: about.name,
            rows,
            hidden,
            ..Self::default()
        })
    }
}

/// Declared sizes refuse an honest file at once; counting catches one that lies about them.
fn check_unpacked_size(archive: &mut zip::ZipArchive<Heeding>) -> Fallible<()> {
    let too_large = || {
        format!(
            "it unpacks to more than {} MiB, the limit for a workbook",
            MAX_UNPACKED_BYTES >> 20
        )
        .into()
    };
    if archive
        .decompressed_size()
        .is_some_and(|size| size > MAX_UNPACKED_BYTES.into())
    {
        return Err(too_large());
    }
    let mut left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let size = std::io::copy(
            &mut archive.by_index(index)?.take(left + 1),
            &mut std::io::sink(),
        )?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// For xls and ods, whose sheets come whole, and without their number formats.
fn read_whole<'a, R: Reader<Heeding<'a>, Error: std::error::Error + 'static>>(
    file: &mut R,
    formats: Formats,
    merged: impl Fn(&R, &str) -> Vec<Dimensions>,
) -> Fallible<Workbook> {
    let mut workbook = Workbook {
        is_older_format: true,
        formats: formats.all.iter().map(NumberFormat::written).collect(),
        // Users' pins and logs have such ids without their zeros.
        shown: formats
            .all
            .iter()
            .map(|format| format.shown().unpadded())
            .collect(),
        ..Workbook::default()
    };
    let mut tally = Tally::default();
    for (index, about) in file.sheets_metadata().to_vec().into_iter().enumerate() {
        if about.typ != calamine::SheetType::WorkSheet {
            continue;
        }
        let range = file.worksheet_range(&about.name)?;
        let blocks = formats.of_sheets.get(index);
        let mut cells = Vec::new();
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let [row, column] = [top + row as u32, left + column as u32];
            let mut cell = Cell::plain(
                column,
                ods::as_number(value).unwrap_or_else(|| value.clone()),
            );
            if let Some(format) = blocks.and_then(|blocks| blocks.format_at(row, column)) {
                cell.style = format;
            }
            tally.keep(&mut cells, row, cell)?;
        }
        let merged = merged(file, &about.name);
        workbook
            .sheets
            .push(Sheet::new(about, cells, &merged, &mut tally)?);
    }
    Ok(workbook)
}

fn read_xls(bytes: &[u8]) -> Fallible<Workbook> {
    let mut file = Xls::new(Heeding::new(bytes))?;
    let workbook = read_whole(&mut file, xls::formats(bytes)?, |file, sheet| {
        file.merge_cells_by_sheet_name(sheet).unwrap_or_default()
    });
    Ok(Workbook {
        epoch_1904: file.has_1904_epoch(),
        ..workbook?
    })
}

impl Workbook {
    pub fn read(source: Source, notes: &mut Notes) -> Result<Self> {
        let Source { name, bytes } = source;
        let parsed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            Self::parse(&name, &bytes, notes)
        }));
        match parsed
            .map_err(interrupt::pass_on)
            .unwrap_or_else(|()| Err("it is damaged".into()))
        {
            Ok(workbook) => Ok(Self { name, ..workbook }),
            Err(error) => Err(InputError::of_file(
                name,
                format!("cannot be read as a workbook: {error}; save it as plain xlsx, or as CSV"),
            )),
        }
    }

    fn parse(name: &str, bytes: &[u8], notes: &mut Notes) -> Fallible<Self> {
        if !bytes.starts_with(b"PK") {
            return read_xls(bytes).map_err(|error| {
                format!("it is password-protected, or not an xls file ({error})").into()
            });
        }
        let mut archive = zip::ZipArchive::new(Heeding::new(bytes))?;
        check_unpacked_size(&mut archive)?;
        let has = |archive: &zip::ZipArchive<_>, part: &str| archive.index_for_name(part).is_some();
        let is_ods = has(&archive, "content.xml");
        let is_office = has(&archive, "_rels/.rels") || has(&archive, "xl/workbook.xml");
        if has(&archive, "xl/workbook.bin") {
            return Err("it is a binary xlsb workbook".into());
        } else if has(&archive, "word/document.xml") {
            return Err("it is a Word document".into());
        } else if has(&archive, "Index/Document.iwa") {
            return Err("it is an Apple Numbers document".into());
        } else if !is_ods && !is_office {
            return Err("it is a zip archive of other files, to be unpacked first".into());
        }
        if !is_ods {
            return xlsx::read(bytes, &mut archive);
        }
        let content = xlsx::part(&mut archive, "content.xml")?;
        if regex::bytes::Regex::new(r#"number-rows-spanned="([2-9]|\d\d)"#)?.is_match(&content) {
            notes.push(format!(
                "{name}: in ods, a merged cell is read on its first row only; unmerge it, or save it as xlsx"
            ));
        }
        let mut file = Ods::new(Heeding::new(bytes))?;
        let styles = xlsx::part(&mut archive, "styles.xml").unwrap_or_default();
        read_whole(&mut file, ods::formats([&styles, &content])?, |_, _| {
            Vec::new()
        })
    }
}
