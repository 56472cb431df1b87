//! A few rows of a table, for a page to show.

use super::added::Added;
use super::names::Wanted;
use super::other_rows::Row;
use super::table::Table;
use super::{Document, Flat, Notes, Result, Settings, Source};
use crate::columns::BreakNames;
use crate::model::Timetable;

pub(crate) struct Preview {
    pub rows: usize,
    pub first: Flat,
}

/// Before any column has been asked for.
pub(crate) fn preview(
    source: Source,
    settings: &Settings,
    most: usize,
    notes: &mut Notes,
) -> Result<Preview> {
    let table = Table::read(
        source.content(settings, notes)?,
        &Wanted::default(),
        settings,
        notes,
    )?;
    let timetable = Timetable::default();
    let breaks = BreakNames::default();
    let first = table.flat(
        table.data.clone().take(most).map(Row::Own),
        &Added::new(&table.names, &[], (&[], &timetable), &breaks, false),
    );
    Ok(Preview {
        rows: table.len(),
        first,
    })
}

impl Document {
    /// The beginning of an order, annotated. `None` if the file is not a table.
    pub fn first_rows(&self, order: &[u32], timetable: &Timetable, most: usize) -> Option<Flat> {
        let table = self.table.as_ref()?;
        let rows = order.iter().take(most).map(|&row| self.row(table, row));
        Some(table.flat(
            rows,
            &Added::new(
                &table.names,
                &self.refreshed,
                (order, timetable),
                &self.breaks,
                true,
            ),
        ))
    }
}
