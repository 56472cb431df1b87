//! Columns of categories, whose levels keep their order. The library would list them as they first appear.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowDictionaryKeyType, Int32Type};
use arrow_array::{Array, ArrayRef, DictionaryArray, downcast_integer};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;
use arrow_select::concat::concat;
use arrow_select::interleave::interleave;
use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::{Fallible, cells};

/// One or more parts of a column, as one. Parts of a category may each have other levels.
pub(super) fn joined(parts: &[&dyn Array]) -> Fallible<ArrayRef> {
    let DataType::Dictionary(key_type, _) = parts[0].data_type() else {
        return Ok(concat(parts)?);
    };
    let mut numbers = HashMap::new();
    let mut sources = Vec::new();
    let mut keys = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let coded = part.as_any_dictionary();
        let levels = texts(coded.values());
        // The library makes up a level for a part that has none.
        if part.null_count() == part.len() && levels.iter().all(String::is_empty) {
            keys.resize(keys.len() + part.len(), None);
            continue;
        }
        let number = |(at, level)| {
            *numbers.entry(level).or_insert_with(|| {
                sources.push((index, at));
                sources.len() - 1
            })
        };
        let renumbered = Vec::from_iter(levels.into_iter().enumerate().map(number));
        let own = coded.normalized_keys().into_iter().enumerate();
        keys.extend(own.map(|(row, key)| part.is_valid(row).then(|| renumbered[key])));
    }
    let all_levels = parts
        .iter()
        .map(|part| part.as_any_dictionary().values().as_ref());
    let levels = interleave(&Vec::from_iter(all_levels), &sources)?;
    macro_rules! with_keys {
        ($key:ty) => {
            category::<$key>(&keys, &levels)
        };
    }
    let as_before = downcast_integer!(key_type.as_ref() => (with_keys), _ => None);
    let column = as_before.or_else(|| with_keys!(Int32Type));
    Ok(column.ok_or("a category has too many levels")?)
}

/// `None` if keys of this type cannot number the levels.
pub(super) fn category<K: ArrowDictionaryKeyType>(
    keys: &[Option<usize>],
    levels: &ArrayRef,
) -> Option<ArrayRef> {
    K::Native::from_usize(levels.len().saturating_sub(1))?;
    let keys = keys.iter().map(|&key| K::Native::from_usize(key?));
    let column = DictionaryArray::<K>::try_new(keys.collect(), levels.clone());
    Some(Arc::new(column.ok()?))
}

fn texts(levels: &dyn Array) -> Vec<String> {
    let write = cells::writer(levels);
    let text = |index: usize| {
        let mut level = String::new();
        write(index, &mut level);
        level
    };
    (0..levels.len()).map(text).collect()
}

/// Whether `chunk` can write it.
pub(super) fn is_category(column: &dyn Array) -> bool {
    column.as_any_dictionary_opt().is_some_and(|coded| {
        let levels = coded.values();
        let is_text = matches!(levels.data_type(), DataType::Utf8 | DataType::LargeUtf8);
        is_text && !levels.is_empty() && levels.null_count() == 0
    })
}

/// Seven bits to a byte, the lowest first.
fn push_varint(mut number: usize, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Parquet's run-length encoding, with `width` bytes for each value.
fn runs(values: &[usize], width: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for run in values.chunk_by(|a, b| a == b) {
        push_varint(2 * run.len(), &mut bytes);
        bytes.extend(&run[0].to_le_bytes()[..width]);
    }
    bytes
}

fn add_with_length(part: &[u8], bytes: &mut Vec<u8>) {
    bytes.extend((part.len() as u32).to_le_bytes());
    bytes.extend(part);
}

fn page_of_levels(levels: &dyn Array) -> Page {
    let mut bytes = Vec::new();
    for level in texts(levels) {
        add_with_length(level.as_bytes(), &mut bytes);
    }
    Page::DictionaryPage {
        buf: bytes.into(),
        num_values: levels.len() as u32,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    }
}

fn page_of_keys(column: &dyn Array, is_nullable: bool) -> Page {
    let coded = column.as_any_dictionary();
    let rows = 0..column.len();
    let mut bytes = Vec::new();
    if is_nullable {
        let filled = Vec::from_iter(rows.clone().map(|row| usize::from(column.is_valid(row))));
        add_with_length(&runs(&filled, 1), &mut bytes);
    }
    let all_keys = coded.normalized_keys();
    let keys = rows
        .filter(|&row| column.is_valid(row))
        .map(|row| all_keys[row]);
    let bits = coded.values().len().ilog2() as usize + 1;
    bytes.push(bits as u8);
    bytes.extend(runs(&Vec::from_iter(keys), bits.div_ceil(8)));
    Page::DataPage {
        buf: bytes.into(),
        num_values: column.len() as u32,
        encoding: Encoding::RLE_DICTIONARY,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    }
}

/// The column's part of a row group.
pub(super) fn chunk(
    column: &dyn Array,
    description: ColumnDescPtr,
) -> Fallible<(Bytes, ColumnCloseResult)> {
    let levels = page_of_levels(column.as_any_dictionary().values());
    let keys = page_of_keys(column, description.max_def_level() > 0);
    let mut sink = TrackedWrite::new(Vec::new());
    let mut pages = SerializedPageWriter::new(&mut sink);
    let mut write = |page: Page| {
        let size = page.buffer().len();
        pages.write_page(CompressedPage::new(page, size))
    };
    write(levels)?;
    let keys_at = write(keys)?.offset;
    let bytes = sink.into_inner()?;
    let metadata = ColumnChunkMetaData::builder(description)
        .set_encodings(vec![
            Encoding::PLAIN,
            Encoding::RLE,
            Encoding::RLE_DICTIONARY,
        ])
        .set_num_values(column.len() as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size(bytes.len() as i64)
        .set_dictionary_page_offset(Some(0))
        .set_data_page_offset(keys_at as i64)
        .build()?;
    let closed = ColumnCloseResult {
        bytes_written: bytes.len() as u64,
        rows_written: column.len() as u64,
        metadata,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((bytes.into(), closed))
}
