use crate::memory;
use crate::model::words::trimmed;
use crate::model::{InputError, Lists, MAX_OBJECTS};

/// Titles, headers and footers do not count against a limit on rows.
const MOST_OTHER_ROWS: usize = 250;
/// Beyond so many entries, a list grows only as its memory is checked.
const MOST_RESERVED: usize = 4 << 20;

/// Rows of text cells, from any kind of file. Cells are trimmed, a row ends at its last cell that
/// is not blank, and rows with none are left out.
#[derive(Debug, Default)]
pub(super) struct Grid {
    pub name: String,
    /// Whether its format says that the first row names the columns.
    pub is_headed: bool,
    text: String,
    /// Where each cell starts and ends in `text`.
    cells: Lists<(u32, u32)>,
    lines: Vec<u32>,
    open_row: Vec<(u32, u32)>,
}

impl Grid {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// Makes room to grow so many `times` as large, which spares copying it again and again.
    pub fn reserve(&mut self, times: f64) {
        let more = |count: usize| ((count as f64 * times * 1.05) as usize).min(MOST_RESERVED);
        self.text.reserve(more(self.text.len()));
        self.lines.reserve(more(self.len()));
        self.cells
            .reserve(more(self.len()), more(self.cells.items().len()));
    }

    #[inline]
    pub fn push_cell(&mut self, cell: &str) {
        let start = self.text.len() as u32;
        self.text.push_str(trimmed(cell));
        self.open_row.push((start, self.text.len() as u32));
    }

    /// False if the row was blank, and so left out.
    pub fn end_row(&mut self, line: usize) -> bool {
        while self.open_row.pop_if(|(start, end)| start == end).is_some() {}
        let kept = !self.open_row.is_empty();
        if kept {
            self.keep_row(line);
        }
        kept
    }

    /// Ends a row that counts even if it is blank.
    pub fn keep_row(&mut self, line: usize) {
        self.cells.push(self.open_row.drain(..));
        self.lines.push(line as u32);
    }

    /// Adds some rows of another grid.
    pub fn copy_rows(&mut self, other: &Self, rows: impl Iterator<Item = usize>) {
        for row in rows {
            other.row(row).for_each(|cell| self.push_cell(cell));
            self.keep_row(other.line(row));
        }
    }

    /// For each row as it is added: refuses one beyond `most`, or more than memory can hold.
    pub fn check_size(&self, most: usize) -> Result<(), InputError> {
        // Lists grow by doubling, and a row's share of the problem comes on top.
        let rows = self.len();
        let cells = self.cells.items().len();
        let bytes =
            3 * self.text.len() + 17 * cells + rows * if most > MAX_OBJECTS { 90 } else { 140 };
        let checked = if rows > most + MOST_OTHER_ROWS {
            Err(format!(
                "it has more than {most} rows, which is the limit; split it"
            ))
        } else {
            memory::check(bytes as u64, || {
                format!("its first {rows} rows, of at most {most},")
            })
        };
        checked.map_err(|message| InputError::of_file(&self.name, message))
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn width(&self, row: usize) -> usize {
        self.cells[row].len()
    }

    pub fn widest(&self) -> usize {
        self.cells.iter().map(<[_]>::len).max().unwrap_or(0)
    }

    /// The commonest width among the first rows; the larger, in a tie.
    pub fn usual_width(&self) -> usize {
        let mut widths: Vec<usize> = self.cells.iter().take(200).map(<[_]>::len).collect();
        widths.sort_unstable();
        widths
            .chunk_by(|a, b| a == b)
            .max_by_key(|run| run.len())
            .map_or(0, |run| run[0])
    }

    /// Blank beyond the end of the row.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.cells[row]
            .get(column)
            .map_or("", |&(start, end)| &self.text[start as usize..end as usize])
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        let cells = self.cells[row].iter();
        cells.map(|&(start, end)| &self.text[start as usize..end as usize])
    }

    /// The 1-based line of the file, or row of the sheet, at which a row begins.
    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    pub fn error_at(&self, row: usize, message: impl Into<String>) -> InputError {
        InputError::at_line(&self.name, self.line(row), message)
    }

    pub fn note_preamble(&self, rows: usize, notes: &mut super::Notes) {
        if rows > 0 {
            notes.push(format!(
                "{}: {rows} row(s) before line {} were taken as a title, not as data",
                self.name,
                self.line(rows)
            ));
        }
    }
}
