//! Reading Parquet: first how large it is unpacked, and then its rows in the types that their writer meant.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions, make_array, new_empty_array};
use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowBinaryType, ArrowStringType};
use parquet::basic::{Encoding, Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::{Fallible, categories, check_size};
use crate::interrupt;
use crate::model::MAX_OBJECTS;

const ROWS_AT_A_TIME: u64 = 4096;
const BYTES_AT_A_TIME: u64 = 64 << 20;

thread_local! {
    static EXPECTS_PANIC: Cell<bool> = const { Cell::new(false) };
}

/// The library panics on some damaged files, which is then no fault of ours to print.
pub(super) fn rows(file: Bytes) -> Fallible<RecordBatch> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !EXPECTS_PANIC.get() {
                print(panic);
            }
        }));
    });
    EXPECTS_PANIC.set(true);
    let read = panic::catch_unwind(AssertUnwindSafe(|| measure_and_read(&file)));
    EXPECTS_PANIC.set(false);
    read.map_err(interrupt::pass_on)
        .unwrap_or_else(|()| Err("it is damaged".into()))
}

fn measure_and_read(file: &Bytes) -> Fallible<RecordBatch> {
    let as_guessed = ArrowReaderMetadata::load(file, ArrowReaderOptions::new())?;
    let metadata = as_guessed.metadata();
    check_unpacked(file, metadata)?;
    let schema = Arc::new(meant_schema(as_guessed.schema(), metadata));
    let options = ArrowReaderOptions::new().with_schema(schema.clone());
    let as_meant = ArrowReaderMetadata::try_new(metadata.clone(), options)?;
    let mut batches = Vec::new();
    // A batch that spans two groups would lose the order of a category's levels.
    for (number, group) in metadata.row_groups().iter().enumerate() {
        let reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file.clone(), as_meant.clone())
                .with_row_groups(vec![number])
                .with_batch_size(group.num_rows().clamp(1, MAX_OBJECTS as i64) as usize);
        for batch in reader.build()? {
            interrupt::look();
            batches.push(batch?);
        }
    }
    let joined = |(index, field): (usize, &FieldRef)| match &Vec::from_iter(
        batches.iter().map(|batch| batch.column(index).as_ref()),
    )[..]
    {
        [] => Ok(new_empty_array(field.data_type())),
        parts => categories::joined(parts),
    };
    let columns = schema.fields().iter().enumerate().map(joined);
    let columns = columns.collect::<Fallible<Vec<ArrayRef>>>()?;
    // A category may have got wider keys.
    let of_column = |(field, column): (&FieldRef, &ArrayRef)| {
        field
            .as_ref()
            .clone()
            .with_data_type(column.data_type().clone())
    };
    let fields = Vec::from_iter(schema.fields().iter().zip(&columns).map(of_column));
    let schema = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
    let count = batches.iter().map(RecordBatch::num_rows).sum();
    let options = RecordBatchOptions::new().with_row_count(Some(count));
    Ok(RecordBatch::try_new_with_options(
        schema, columns, &options,
    )?)
}

/// A few bytes may stand for one long text many times over, so texts are measured where they lie.
fn check_unpacked(file: &Bytes, metadata: &Arc<ParquetMetaData>) -> Fallible<()> {
    let chunks = metadata
        .row_groups()
        .iter()
        .flat_map(|group| group.columns());
    let packed = |chunk: &ColumnChunkMetaData| chunk.uncompressed_size().unsigned_abs();
    let declared = |chunk: &ColumnChunkMetaData| {
        let width = chunk.column_descr().type_length().max(4) as u64;
        let values = chunk.num_values().unsigned_abs();
        values.saturating_mul(width).max(packed(chunk))
    };
    check_size(chunks.clone().map(declared).fold(0, u64::saturating_add))?;
    // In this encoding each text is made anew from the one before.
    let is_copied = |chunk: &&ColumnChunkMetaData| {
        let mut encodings = chunk.encodings();
        encodings.any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY)
    };
    let longest = chunks.filter(is_copied).map(packed).fold(1, u64::max);
    let at_a_time = (BYTES_AT_A_TIME / longest).clamp(1, ROWS_AT_A_TIME);
    let options = ArrowReaderOptions::new()
        .with_skip_arrow_metadata(true)
        .with_arrow_string_type(Some(ArrowStringType::Utf8View))
        .with_arrow_binary_type(Some(ArrowBinaryType::BinaryView));
    let as_views = ArrowReaderMetadata::try_new(metadata.clone(), options)?;
    let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(file.clone(), as_views);
    let mut size = 0;
    let mut count = 0;
    for batch in reader.with_batch_size(at_a_time as usize).build()? {
        let batch = batch?;
        let columns = batch.columns().iter();
        size += columns.map(|column| unpacked_bytes(column)).sum::<u64>();
        check_size(size)?;
        count += batch.num_rows();
        if count > MAX_OBJECTS {
            let message =
                format!("it has more than {MAX_OBJECTS} rows, which is the limit; split it");
            return Err(message.into());
        }
    }
    Ok(())
}

fn unpacked_bytes(column: &dyn Array) -> u64 {
    let width = column.data_type().primitive_width().unwrap_or(4);
    let within: u64 = match column.data_type() {
        DataType::Utf8View => column.as_string_view().lengths().map(u64::from).sum(),
        DataType::BinaryView => column.as_binary_view().lengths().map(u64::from).sum(),
        DataType::FixedSizeBinary(_) => column.get_buffer_memory_size() as u64,
        _ => {
            let data = column.to_data();
            let inner = data.child_data().iter().cloned().map(make_array);
            inner.map(|inner| unpacked_bytes(&inner)).sum()
        }
    };
    (width * column.len()) as u64 + within
}

/// The types that the writer had, if it says.
fn writers_schema(metadata: &ParquetMetaData) -> Option<Schema> {
    let mut entries = metadata.file_metadata().key_value_metadata()?.iter();
    let entry = entries.find(|entry| entry.key == ARROW_SCHEMA_META_KEY)?;
    let bytes = BASE64_STANDARD.decode(entry.value.as_ref()?).ok()?;
    arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes).ok()
}

fn meant_schema(guessed: &Schema, metadata: &ParquetMetaData) -> Schema {
    let writers = writers_schema(metadata);
    let leaves = metadata.file_metadata().schema_descr().columns();
    let mut stored = leaves.iter().map(|leaf| leaf.physical_type());
    let fields = guessed.fields().iter().enumerate().map(|(index, field)| {
        let written = writers.as_ref().and_then(|all| all.fields().get(index));
        meant(field, written, &mut stored)
    });
    Schema::new_with_metadata(Vec::from_iter(fields), guessed.metadata().clone())
}

fn inner_fields(field: &FieldRef) -> &[FieldRef] {
    use DataType::*;
    match field.data_type() {
        List(inner) | LargeList(inner) | FixedSizeList(inner, _) | Map(inner, _) => {
            std::slice::from_ref(inner)
        }
        ListView(inner) | LargeListView(inner) => std::slice::from_ref(inner),
        Struct(fields) => fields,
        _ => &[],
    }
}

/// Corrects the library's guess at a type. `stored` yields how each leaf is held.
fn meant(
    field: &FieldRef,
    written: Option<&FieldRef>,
    stored: &mut dyn Iterator<Item = Type>,
) -> FieldRef {
    use DataType::*;
    let inner = inner_fields(field)
        .iter()
        .enumerate()
        .map(|(index, inner)| {
            let written = written.and_then(|outer| inner_fields(outer).get(index));
            meant(inner, written, stored)
        });
    let mut inner = Vec::from_iter(inner);
    let held_as = inner.is_empty().then(|| stored.next()).flatten();
    let kind = match (
        field.data_type(),
        written.map(|field| field.data_type()),
        held_as,
    ) {
        (List(_), ..) => List(inner.remove(0)),
        (LargeList(_), ..) => LargeList(inner.remove(0)),
        (FixedSizeList(_, size), ..) => FixedSizeList(inner.remove(0), *size),
        (Map(_, is_sorted), ..) => Map(inner.remove(0), *is_sorted),
        (Struct(_), ..) => Struct(inner.into()),
        // Spark's times reach to the year 9999, and nanoseconds only to 2262.
        (Timestamp(..), None, Some(Type::INT96)) => Timestamp(TimeUnit::Microsecond, None),
        // Parquet has no seconds, and the library keeps a zone only if the unit is the same.
        (Timestamp(unit, _), Some(Timestamp(_, Some(zone))), _) => {
            Timestamp(*unit, Some(zone.clone()))
        }
        // Other libraries keep only categories of text, and this one fails on some others.
        (Dictionary(_, levels), _, Some(held_as)) if held_as != Type::BYTE_ARRAY => {
            levels.as_ref().clone()
        }
        // It would be written back as a bare number.
        (Date64, _, Some(Type::INT32)) => Date32,
        _ => return field.clone(),
    };
    Arc::new(field.as_ref().clone().with_data_type(kind))
}
