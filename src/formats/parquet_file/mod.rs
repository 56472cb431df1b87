//! Parquet. Rules read its cells as text, and its columns are written back with their own types.

mod categories;
mod cells;
mod other_rows;
mod pandas;
mod read;
mod write;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
pub(super) use write::of_text;

use super::grid::Grid;
use super::{Result, Source};
use crate::memory;
use crate::model::{InputError, MAX_OBJECTS};

type Fallible<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// As for a file of text, whose offsets have 32 bits.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;

#[derive(Debug)]
pub(super) struct Parquet {
    pub name: String,
    rows: RecordBatch,
}

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1") && bytes.contains(&0)
}

/// It is held as it is read, as one batch, and as text.
fn check_size(bytes: u64) -> std::result::Result<(), String> {
    if bytes > MAX_UNPACKED_BYTES {
        return Err("it unpacks to more than 1 GiB, the limit for a file; split it".to_owned());
    }
    memory::check(4 * bytes, || {
        format!("its {} MiB when unpacked", bytes >> 20)
    })
}

/// A column under its name, or the fields of a struct, each as `outer.inner`.
fn add_leaves(name: String, column: &ArrayRef, leaves: &mut Vec<(String, ArrayRef)>) {
    match column.as_struct_opt().map(|inner| inner.flatten()) {
        Some((fields, columns)) => {
            for (field, inner) in fields.iter().zip(&columns) {
                add_leaves(format!("{name}.{}", field.name()), inner, leaves);
            }
        }
        None => leaves.push((name, column.clone())),
    }
}

impl Parquet {
    pub fn read(Source { name, bytes }: Source) -> Result<Self> {
        match read::rows(bytes.into()).and_then(pandas::with_stored_index) {
            Ok(rows) => Ok(Self { name, rows }),
            Err(error) => Err(InputError::of_file(
                name,
                format!("cannot be read as Parquet: {error}"),
            )),
        }
    }

    fn leaves(&self) -> Vec<(String, ArrayRef)> {
        let mut leaves = Vec::new();
        for (field, column) in self.rows.schema().fields().iter().zip(self.rows.columns()) {
            add_leaves(field.name().clone(), column, &mut leaves);
        }
        leaves
    }

    pub fn grid(&self) -> Result<Grid> {
        self.grid_of(&self.leaves())
    }

    /// For edges or a matrix. pandas' index comes first, as in its CSV.
    pub fn graph_grid(&self) -> Result<Grid> {
        let mut leaves = self.leaves();
        let index = pandas::index_columns(self.rows.schema().metadata());
        leaves.sort_by_key(|leaf| !index.contains(&leaf.0));
        if let Some(unnamed) = leaves
            .first_mut()
            .filter(|leaf| leaf.0 == pandas::UNNAMED_INDEX)
        {
            unnamed.0.clear();
        }
        let grid = self.grid_of(&leaves)?;
        // The columns of a bare array are only numbered.
        let is_bare = grid
            .row(0)
            .zip(0..)
            .all(|(name, number)| name.parse() == Ok(number));
        if !is_bare {
            return Ok(grid);
        }
        let mut bare = Grid::new(&self.name);
        bare.copy_rows(&grid, 1..grid.len());
        Ok(bare)
    }

    /// A row's line is its number.
    fn grid_of(&self, leaves: &[(String, ArrayRef)]) -> Result<Grid> {
        let mut grid = Grid::new(&self.name);
        grid.is_headed = true;
        leaves.iter().for_each(|leaf| grid.push_cell(&leaf.0));
        grid.keep_row(1);
        let writers = Vec::from_iter(leaves.iter().map(|leaf| cells::writer(&leaf.1)));
        let mut cell = String::new();
        let mut size = 0;
        for row in 0..self.rows.num_rows() {
            for write in &writers {
                cell.clear();
                write(row, &mut cell);
                size += cell.len() as u64;
                grid.push_cell(&cell);
            }
            grid.keep_row(row + 1);
            grid.check_size(MAX_OBJECTS)?;
            check_size(size).map_err(|message| InputError::of_file(&self.name, message))?;
        }
        Ok(grid)
    }
}
