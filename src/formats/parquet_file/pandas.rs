//! What pandas says of a table beside its columns.

use std::sync::Arc;

use arrow_array::{Int64Array, RecordBatch};
use arrow_schema::{DataType, Field, Metadata, Schema};
use serde_json::{Value, json};

use super::Fallible;

/// Where it says which types and which index the table had.
const KEY: &str = "pandas";
pub(super) const UNNAMED_INDEX: &str = "__index_level_0__";

fn description(metadata: &Metadata) -> Value {
    serde_json::from_str(metadata.get(KEY).map_or("", String::as_str)).unwrap_or_default()
}

/// The names of the columns that hold the index.
pub(super) fn index_columns(metadata: &Metadata) -> Vec<String> {
    serde_json::from_value(description(metadata)["index_columns"].clone()).unwrap_or_default()
}

/// For a column that has got another type.
pub(super) fn forget_type(metadata: &mut Metadata, name: &str) {
    let mut said = description(metadata);
    let columns = said.get_mut("columns").and_then(Value::as_array_mut);
    let mut columns = columns.into_iter().flatten();
    if let Some(column) = columns.find(|column| column["field_name"] == name) {
        column["pandas_type"] = json!("object");
        column["numpy_type"] = json!("object");
        column["metadata"] = Value::Null;
        metadata.insert(KEY.to_owned(), said.to_string());
    }
}

/// An index that counts in even steps is only described, and would stay behind when the rows move.
/// It becomes a column, unless it merely numbers them from 0.
pub(super) fn with_stored_index(rows: RecordBatch) -> Fallible<RecordBatch> {
    let schema = rows.schema();
    let mut said = description(schema.metadata());
    let index = said["index_columns"][0].clone();
    let name = index["name"].as_str();
    let (Some(start), Some(step)) = (index["start"].as_i64(), index["step"].as_i64()) else {
        return Ok(rows);
    };
    let is_plain = (name, start, step) == (None, 0, 1);
    let Some(described) = said["columns"].as_array_mut().filter(|_| !is_plain) else {
        return Ok(rows);
    };
    let free_name = name.filter(|name| schema.column_with_name(name).is_none());
    let field = Field::new(free_name.unwrap_or(UNNAMED_INDEX), DataType::Int64, true);
    described.push(json!({
        "name": name,
        "field_name": field.name(),
        "pandas_type": "int64",
        "numpy_type": "int64",
        "metadata": null,
    }));
    said["index_columns"] = json!([field.name()]);
    let mut metadata = schema.metadata().clone();
    metadata.insert(KEY.to_owned(), said.to_string());
    let mut fields = schema.fields().to_vec();
    fields.push(field.into());

    let labels = (0..rows.num_rows() as i64).map(|row| start.wrapping_add(row.wrapping_mul(step)));
    let mut columns = rows.columns().to_vec();
    columns.push(Arc::new(Int64Array::from_iter_values(labels)));
    let schema = Schema::new_with_metadata(fields, metadata);
    Ok(RecordBatch::try_new(schema.into(), columns)?)
}
