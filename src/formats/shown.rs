//! Any lines of an annotated output, for a page to show.

use super::Document;
use super::added::Added;
use super::table::Table;
use crate::model::Timetable;

/// Lines are numbered from 0: the placed rows, and then those left out.
pub(crate) struct ShownRows<'a> {
    document: &'a Document,
    table: &'a Table,
    width: usize,
    order: &'a [u32],
    timetable: &'a Timetable,
    added: Added<'a>,
}

impl Document {
    /// `None` if the file is not a table.
    pub fn shown<'a>(
        &'a self,
        order: &'a [u32],
        timetable: &'a Timetable,
        annotates: bool,
    ) -> Option<ShownRows<'a>> {
        let table = self.table.as_ref()?;
        let placing = (order, timetable);
        Some(ShownRows {
            document: self,
            table,
            width: table.width(),
            order,
            timetable,
            added: Added::new(
                &table.names,
                &self.refreshed,
                placing,
                &self.breaks,
                annotates,
            ),
        })
    }
}

impl ShownRows<'_> {
    pub fn header(&self) -> Vec<String> {
        self.table.flat([].into_iter(), &self.added).header
    }

    /// How many columns, at the end of the header, are not the table's own.
    pub fn added_columns(&self) -> usize {
        self.added.header().len()
    }

    pub fn cells(&self, line: usize) -> Vec<String> {
        let left_out = || self.timetable.unplaced[line - self.order.len()].row;
        let row = self.order.get(line).copied().unwrap_or_else(left_out);
        let row = self.document.row(self.table, row);
        self.table.flat_line(row, line, self.width, &self.added)
    }
}
