//! Writing Parquet.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, DurationMillisecondArray, Int64Array, RecordBatch};
use arrow_array::{StringArray, TimestampMillisecondArray, UInt32Array};
use arrow_schema::{Field, Schema};
use arrow_select::take::take;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::compute_leaves;
use parquet::basic::Compression;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::other_rows::{extended, typed};
use super::{Fallible, MAX_UNPACKED_BYTES, Parquet, categories, pandas};
use crate::formats::added::{Added, Value};
use crate::formats::other_rows::OtherRow;
use crate::interrupt;
use crate::model::clock::DAY;

const ROWS_IN_GROUP: usize = 1 << 20;

fn encode(schema: Schema, columns: Vec<ArrayRef>) -> Fallible<Vec<u8>> {
    let rows = RecordBatch::try_new(Arc::new(schema), columns)?;
    // Categories have no index of their pages, so no column has.
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true);
    let writer = ArrowWriter::try_new(Vec::new(), rows.schema(), Some(properties.build()))?;
    let (mut file, factory) = writer.into_serialized_writer()?;
    let descriptions = file.schema_descr().columns().to_vec();
    for (number, first) in (0..rows.num_rows()).step_by(ROWS_IN_GROUP).enumerate() {
        let part = rows.slice(first, ROWS_IN_GROUP.min(rows.num_rows() - first));
        let mut group = file.next_row_group()?;
        let mut writers = descriptions
            .iter()
            .zip(factory.create_column_writers(number)?);
        for (field, column) in part.schema().fields().iter().zip(part.columns()) {
            interrupt::look();
            let leaves = compute_leaves(field, column)?;
            for (leaf, (description, mut writer)) in leaves.iter().zip(&mut writers) {
                if categories::is_category(column) {
                    let (bytes, closed) = categories::chunk(column, description.clone())?;
                    group.append_column(&bytes, closed)?;
                } else {
                    writer.write(leaf)?;
                    writer.close()?.append_to_row_group(&mut group)?;
                }
            }
        }
        group.close()?;
    }
    Ok(file.into_inner()?)
}

/// A blank cell is a null.
fn text_column<T: AsRef<str>>(cells: impl Iterator<Item = T>) -> Fallible<ArrayRef> {
    let cells =
        Vec::from_iter(cells.map(|cell| Some(cell).filter(|cell| !cell.as_ref().is_empty())));
    let bytes: usize = cells.iter().flatten().map(|cell| cell.as_ref().len()).sum();
    if bytes as u64 > MAX_UNPACKED_BYTES {
        return Err("a column has more than 1 GiB of text; write to a CSV file".into());
    }
    Ok(Arc::new(StringArray::from_iter(cells)))
}

/// A file in which every cell is text.
pub(in crate::formats) fn of_text(
    names: &[String],
    rows: &[Vec<String>],
) -> std::io::Result<Vec<u8>> {
    let written = || {
        let mut fields = Vec::new();
        let mut columns = Vec::new();
        for (index, name) in names.iter().enumerate() {
            let column = text_column(
                rows.iter()
                    .map(|row| row.get(index).map_or("", String::as_str)),
            )?;
            fields.push(Field::new(name, column.data_type().clone(), true));
            columns.push(column);
        }
        encode(Schema::new(fields), columns)
    };
    written().map_err(std::io::Error::other)
}

/// Positions are integers, and starts are times unless they have offsets, which a column cannot keep.
fn added_column(values: &[Value]) -> Fallible<ArrayRef> {
    let numbers = values.iter().map(|value| match *value {
        Value::Number(number) => Some(number as i64),
        Value::Time(time, clock) => Some(i64::from(clock.first_day.unwrap_or(0)) * DAY + time),
        Value::Blank | Value::Text(_) => None,
    });
    Ok(
        match values.iter().find(|value| !matches!(value, Value::Blank)) {
            Some(Value::Number(_)) => Arc::new(Int64Array::from_iter(numbers)),
            Some(Value::Time(_, clock)) if clock.first_day.is_none() => {
                Arc::new(DurationMillisecondArray::from_iter(numbers))
            }
            Some(Value::Time(_, clock)) if clock.offsets.is_empty() => {
                Arc::new(TimestampMillisecondArray::from_iter(numbers))
            }
            _ => text_column(values.iter().map(|value| value.text()))?,
        },
    )
}

/// What rows from other files have in the column of a name.
fn cells_of<'a>(others: &'a [OtherRow], names: &[String], name: &str) -> Vec<Option<&'a str>> {
    let column = names.iter().position(|own| own == name.trim());
    let cell =
        |row: &'a OtherRow| Some(row.cells[column?].as_str()).filter(|cell| !cell.is_empty());
    others.iter().map(cell).collect()
}

impl Parquet {
    /// For notes: the columns that will lose their types.
    pub fn losses(&self, names: &[String], others: &[OtherRow]) -> Vec<String> {
        let loss = |field: &Arc<Field>| {
            let name = field.name();
            let is_lost = typed(&cells_of(others, names, name), field.data_type()).is_none();
            is_lost.then(|| {
                format!(
                    "holds {name:?} as text, for its type does not suit the rows from other files"
                )
            })
        };
        self.rows
            .schema()
            .fields()
            .iter()
            .filter_map(loss)
            .collect()
    }

    /// The `order` numbers the `others` on from the file's own rows. `names` are the columns as the table has them.
    pub fn write(
        &self,
        names: &[String],
        others: &[OtherRow],
        order: impl Iterator<Item = u32>,
        added: &Added,
    ) -> std::io::Result<Vec<u8>> {
        let order = UInt32Array::from_iter_values(order);
        let written = self.reordered(names, others, &order, added);
        written.map_err(std::io::Error::other)
    }

    fn reordered(
        &self,
        names: &[String],
        others: &[OtherRow],
        order: &UInt32Array,
        added: &Added,
    ) -> Fallible<Vec<u8>> {
        let schema = self.rows.schema();
        let turns = 0..order.len();
        let refreshed = Vec::from_iter(turns.clone().map(|turn| added.refreshed(turn)));
        let mut metadata = schema.metadata().clone();
        let mut fields = Vec::new();
        let mut columns = Vec::new();
        for (field, own) in schema.fields().iter().zip(self.rows.columns()) {
            let is_this = |cell: &(usize, Value)| names[cell.0] == field.name().trim();
            let column = match refreshed
                .first()
                .and_then(|cells| cells.iter().position(is_this))
            {
                Some(index) => added_column(&Vec::from_iter(
                    refreshed.iter().map(|cells| cells[index].1),
                ))?,
                None if others.is_empty() => take(own, order, None)?,
                None => take(
                    &extended(own, &cells_of(others, names, field.name())),
                    order,
                    None,
                )?,
            };
            if column.data_type() == field.data_type() {
                let is_nullable = field.is_nullable() || column.null_count() > 0;
                fields.push(Field::clone(field).with_nullable(is_nullable));
            } else {
                pandas::forget_type(&mut metadata, field.name());
                fields.push(Field::new(field.name(), column.data_type().clone(), true));
            }
            columns.push(column);
        }
        let lines = Vec::from_iter(turns.map(|turn| added.line(turn)));
        for (index, name) in added.header().iter().enumerate() {
            let column = added_column(&Vec::from_iter(lines.iter().map(|line| line[index])))?;
            fields.push(Field::new(name.text(), column.data_type().clone(), true));
            columns.push(column);
        }
        encode(Schema::new_with_metadata(fields, metadata), columns)
    }
}
