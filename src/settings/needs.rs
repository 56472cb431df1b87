//! What a node must understand to read the files of a job that has a setting.

/// All that came with order books and is no rule of its own: the calendar, goals, promos, the cost in time.
pub(crate) const ORDER_BOOKS: &str = "order-books";

/// The same for logs that are on the air: zones, timecodes, dates in any order, fixed-width text.
pub(crate) const ON_THE_AIR: &str = "on-the-air";

/// Kept files that an earlier node could not read again: Parquet, Unix times, and tables
/// in sections, without a header, or with a column for each object.
pub(crate) const FURTHER_FILES: &str = "further-files";

/// Kept flags that name the sheet of a start, of new lines or of an as-run.
pub(crate) const FURTHER_SHEETS: &str = "further-sheets";
