use std::path::PathBuf;

use super::names::same_column;
use crate::columns::Asked;
use crate::model::Objective;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Edges,
    Matrix,
    Mtx,
    Tsplib,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Merge {
    Sum,
    Max,
}

/// How to read a file as a problem. Error messages name these flags.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Problem")]
pub(crate) struct Settings {
    /// The column that names each row [default: rows go by their 1-based numbers]
    #[arg(long, value_name = "COL")]
    pub id: Option<String>,
    /// The cost: penalty / distance; the penalty of direct neighbours; penalty / distance round a
    /// loop; how far rows move; or none, for a fair shuffle
    #[arg(long, value_name = "distance|adjacent|even|closest|random", default_value = "distance", value_parser = objective)]
    pub objective: Objective,
    /// Hold a row at a position; 1 is first and -1 is last
    #[arg(long = "pin", value_name = "ID=POSITION", value_parser = pin)]
    pub pins: Vec<(String, i64)>,
    /// A table of the rows that came just before position 1, oldest first
    #[arg(long, value_name = "FILE", conflicts_with = "cyclic")]
    pub history: Option<PathBuf>,
    /// The column that says how often each row appears; 0 drops it
    #[arg(long, value_name = "COL")]
    pub count: Option<String>,
    /// An edge list over the table's ids, added to the --by penalties
    #[arg(long, value_name = "FILE")]
    pub pairs: Option<PathBuf>,
    /// The order is a loop
    #[arg(long)]
    pub cyclic: bool,
    /// Count every non-zero entry of an edge list or matrix as 1
    #[arg(long)]
    pub unweighted: bool,
    /// What to do with a pair that is given more than once
    #[arg(long)]
    pub merge: Option<Merge>,
    #[command(flatten)]
    pub asked: Asked,
    /// A table with the start and length of each break, and perhaps its id and max; rows play inside them
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with = "cyclic",
        help_heading = "Breaks"
    )]
    pub breaks: Option<PathBuf>,
    /// The column in which a log names each row's break [default: break]
    #[arg(long, value_name = "COL", requires = "breaks", help_heading = "Breaks")]
    pub break_column: Option<String>,
    /// A further column that the command needs.
    #[arg(skip)]
    pub shown_column: Option<String>,

    /// What the file holds [default: guessed where that is safe]
    #[arg(long, help_heading = "File")]
    pub format: Option<Format>,
    /// The text encoding, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "File")]
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// What separates cells: one character, "tab" or "space"
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = "File")]
    pub delimiter: Option<u8>,
    /// Read quotation marks as ordinary characters
    #[arg(long, help_heading = "File")]
    pub no_quotes: bool,
    /// Whether the first row of an edge list or a matrix names its columns
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no, help_heading = "File")]
    pub header: Option<bool>,
    /// Whether a triangular matrix without labels includes its diagonal
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no, help_heading = "File")]
    pub diagonal: Option<bool>,
    /// The line on which a table's header stands
    #[arg(long, value_name = "N", help_heading = "File")]
    pub header_line: Option<usize>,
    /// Take no row for totals, units, a footer or a comment, and keep 12 and 12.0 apart
    #[arg(long, help_heading = "File")]
    pub literal: bool,
    /// The worksheet of a workbook, or the path to the rows in a JSON object
    #[arg(long, value_name = "NAME", help_heading = "File")]
    pub sheet: Option<String>,
    /// The same for the history
    #[arg(long, value_name = "NAME", requires = "history", help_heading = "File")]
    pub history_sheet: Option<String>,
    /// The same for the pairs
    #[arg(long, value_name = "NAME", requires = "pairs", help_heading = "File")]
    pub pairs_sheet: Option<String>,
    /// The same for the breaks
    #[arg(long, value_name = "NAME", requires = "breaks", help_heading = "File")]
    pub breaks_sheet: Option<String>,
    #[arg(skip)]
    pub files: super::Files,
    /// Set for a file other than the main one: the flag that names its sheet.
    #[arg(skip)]
    pub sheet_flag: Option<&'static str>,
}

impl Settings {
    pub(super) fn has_table_flags(&self) -> bool {
        self.asked.needs_columns()
            || [&self.pairs, &self.history, &self.breaks]
                .iter()
                .any(|file| file.is_some())
            || !self.columns().is_empty()
    }

    /// The columns that the table must have.
    pub(super) fn columns(&self) -> Vec<&str> {
        let mut columns = self.asked.sources(self.asked.columns(), &same_column);
        columns.extend(
            [&self.id, &self.count, &self.shown_column]
                .into_iter()
                .filter_map(Option::as_deref),
        );
        columns
    }

    /// The files that it names.
    pub fn paths(&self) -> impl Iterator<Item = &std::path::Path> {
        [&self.history, &self.pairs, &self.breaks]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// For a start file, whose layout need not be the main file's.
    pub(super) fn for_other_file(&self) -> Self {
        self.with_sheet("--sheet", &None)
    }

    /// The same for a file whose sheet `flag` names.
    pub(super) fn with_sheet(&self, flag: &'static str, sheet: &Option<String>) -> Self {
        Self {
            format: None,
            delimiter: None,
            header_line: None,
            sheet: sheet.clone(),
            sheet_flag: Some(flag),
            ..self.clone()
        }
    }
}

type Parsed<T> = Result<T, String>;

fn pin(text: &str) -> Parsed<(String, i64)> {
    let parsed = text
        .rsplit_once('=')
        .and_then(|(id, position)| Some((id.to_owned(), position.trim().parse().ok()?)));
    parsed.ok_or_else(|| {
        "write ID=POSITION with a whole number, such as intro=1 or outro=-1".to_owned()
    })
}

fn objective(text: &str) -> Parsed<Objective> {
    let names = Objective::ALL.map(|each| each.to_string());
    let [others @ .., last] = &names;
    let index = names.iter().position(|name| name == text);
    index
        .map(|index| Objective::ALL[index])
        .ok_or_else(|| format!("use {} or {last}", others.join(", ")))
}

fn encoding(label: &str) -> Parsed<&'static encoding_rs::Encoding> {
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "use a name such as utf-8, utf-16le or windows-1252".to_owned())
}

fn delimiter(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => Ok(byte),
        _ => Err("give one ASCII character, \"tab\" or \"space\"".to_owned()),
    }
}

fn yes_or_no(text: &str) -> Parsed<bool> {
    match text {
        "yes" => Ok(true),
        "no" => Ok(false),
        _ => Err("use yes or no".to_owned()),
    }
}
