use std::path::PathBuf;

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// How to read a file as a problem. Error messages name these flags.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Problem")]
pub(crate) struct Settings {
    /// Rows that share a value in this column conflict [default penalty: 1]
    #[arg(long, value_name = "COL[=PENALTY]", value_parser = penalty)]
    pub by: Vec<(String, f64)>,
    /// The column that names each row [default: rows go by their 1-based numbers]
    #[arg(long, value_name = "COL")]
    pub id: Option<String>,
    /// What a conflicting pair pays: penalty / distance, or its penalty only as direct neighbours
    #[arg(long, value_name = "distance|adjacent", default_value = "distance", value_parser = objective)]
    pub objective: Objective,
    /// Keep equal values at least K positions apart (2: never adjacent)
    #[arg(long, value_name = "COL=K", value_parser = gap)]
    pub min_gap: Vec<(String, u32)>,
    /// Hold a row at a position; 1 is first and -1 is last
    #[arg(long = "pin", value_name = "ID=POSITION", value_parser = pin)]
    pub pins: Vec<(String, i64)>,
    /// A table of the rows that came just before position 1, oldest first
    #[arg(long, value_name = "FILE", conflicts_with = "cyclic")]
    pub history: Option<PathBuf>,
    /// The column that says how often each row appears; 0 drops it
    #[arg(long, value_name = "COL")]
    pub count: Option<String>,
    /// Cells of this column hold several values, separated by SEP
    #[arg(long, value_name = "COL=SEP", value_parser = column_and_text)]
    pub split: Vec<(String, String)>,
    /// A value that, like an empty cell, conflicts with nothing
    #[arg(long, value_name = "COL=VALUE", value_parser = column_and_text)]
    pub blank: Vec<(String, String)>,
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
    /// The decimal mark in penalties
    #[arg(long, help_heading = "File")]
    pub decimal: Option<Decimal>,
    /// Whether an edge list's first row names its columns
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no, help_heading = "File")]
    pub header: Option<bool>,
    /// Whether a triangular matrix without labels includes its diagonal
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no, help_heading = "File")]
    pub diagonal: Option<bool>,
    /// The worksheet of an xlsx file
    #[arg(long, value_name = "NAME", help_heading = "File")]
    pub sheet: Option<String>,
}

impl Settings {
    pub(super) fn has_table_flags(&self) -> bool {
        !self.columns().is_empty()
            || self.pairs.is_some()
            || self.history.is_some()
            || !self.split.is_empty()
            || !self.blank.is_empty()
    }

    pub(super) fn attribute_columns(&self) -> impl Iterator<Item = &str> {
        self.by.iter().map(|by| by.0.as_str()).chain(self.min_gap.iter().map(|gap| gap.0.as_str()))
    }

    /// The columns that the table must have.
    pub(super) fn columns(&self) -> Vec<&str> {
        self.attribute_columns().chain(self.id.as_deref()).chain(self.count.as_deref()).collect()
    }

    /// For history, pairs and start files, whose delimiter and sheet need not be the main file's.
    pub(super) fn for_other_file(&self) -> Self {
        Self { format: None, delimiter: None, sheet: None, ..self.clone() }
    }
}

type Parsed<T> = Result<T, String>;

fn penalty(text: &str) -> Parsed<(String, f64)> {
    let Some((column, number)) = text.rsplit_once('=') else { return Ok((text.to_owned(), 1.0)) };
    let penalty = number
        .trim()
        .parse()
        .map_err(|_| format!("{number:?} is not a number; write COL=PENALTY, such as artist=2.5"))?;
    crate::model::check_penalty(penalty).map(|()| (column.to_owned(), penalty))
}

fn name_and_number<T: std::str::FromStr>(text: &str) -> Option<(String, T)> {
    let (name, number) = text.rsplit_once('=')?;
    Some((name.to_owned(), number.trim().parse().ok()?))
}

fn gap(text: &str) -> Parsed<(String, u32)> {
    name_and_number(text)
        .filter(|gap| gap.1 > 0)
        .ok_or_else(|| "write COL=K with a whole number from 1, such as artist=5".to_owned())
}

fn pin(text: &str) -> Parsed<(String, i64)> {
    name_and_number(text).ok_or_else(|| "write ID=POSITION with a whole number, such as intro=1 or outro=-1".to_owned())
}

fn column_and_text(text: &str) -> Parsed<(String, String)> {
    let parts = text.split_once('=').filter(|(_, rest)| !rest.is_empty());
    parts
        .map(|(column, rest)| (column.to_owned(), rest.to_owned()))
        .ok_or_else(|| "write the column, then =, then at least one character".to_owned())
}

fn objective(text: &str) -> Parsed<Objective> {
    match text {
        "distance" => Ok(Objective::Distance),
        "adjacent" => Ok(Objective::Adjacent),
        _ => Err("use distance or adjacent".to_owned()),
    }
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
