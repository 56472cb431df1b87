//! What the library's callers give: a table, and rules.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde::Serialize;

use crate::formats::Files;
use crate::model::InputError;
use crate::settings::{Flags, Statement, Voice, table_of};

type Result<T> = std::result::Result<T, InputError>;

/// The names of what has none, in errors.
const ROWS: &str = "rows";
const RULES: &str = "rules";

/// Rows, or a file of any kind that the command line reads.
#[derive(Clone)]
pub struct Table {
    name: PathBuf,
    bytes: Vec<u8>,
}

impl std::fmt::Debug for Table {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "Table({:?}, {} bytes)",
            self.name,
            self.bytes.len()
        )
    }
}

impl Table {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Files::on_disk().open(path.as_ref())?;
        Ok(Self::from_bytes(path, source.into_bytes()))
    }

    /// A file's contents. Errors give its name, whose ending helps to tell its format.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.as_ref().to_owned(),
            bytes: bytes.into(),
        }
    }

    /// Structs or maps, whose fields are the columns. An error names the third as `rows:3`.
    pub fn from_rows(rows: impl IntoIterator<Item = impl Serialize>) -> Result<Self> {
        let mut objects = Vec::new();
        for row in rows {
            let fault = |message| InputError::at_line(ROWS, objects.len() + 1, message);
            let object = serde_json::to_string(&row).map_err(|error| fault(error.to_string()))?;
            if !object.starts_with('{') {
                return Err(fault("each row must be a struct or a map".to_owned()));
            }
            objects.push(object);
        }
        let bytes = table_of(objects.iter().map(String::as_str));
        Ok(Self::from_bytes(ROWS, bytes))
    }

    fn held(&self) -> (String, Vec<u8>) {
        (self.name.to_string_lossy().into_owned(), self.bytes.clone())
    }
}

/// The keys of a rules file: the problem and its search.
///
/// Rules that are parsed from text, in TOML or JSON, open no file.
#[derive(Debug, Clone)]
pub struct Rules {
    file: Table,
    reads_disk: bool,
    tables: Vec<Table>,
}

impl FromStr for Rules {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self> {
        Self::checked(Table::from_bytes(RULES, text), false)
    }
}

impl Rules {
    /// Reads a rules file. The files that it names are looked for from its folder, when it is used.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::checked(Table::read(path)?, true)
    }

    /// Gives the table that the rules call by this name, as in `breaks = "breaks.csv"`.
    #[must_use]
    pub fn with_table(mut self, name: impl AsRef<Path>, table: Table) -> Self {
        let folder = self.file.name.parent().unwrap_or(Path::new(""));
        let name = folder.join(name);
        self.tables.retain(|earlier| earlier.name != name);
        self.tables.push(Table { name, ..table });
        self
    }

    fn checked(file: Table, reads_disk: bool) -> Result<Self> {
        let rules = Self {
            file,
            reads_disk,
            tables: Vec::new(),
        };
        rules.parsed_for(&Table::from_bytes(ROWS, []))?;
        Ok(rules)
    }

    fn parsed_for(&self, table: &Table) -> Result<Statement> {
        let elsewhere = if self.reads_disk {
            Files::on_disk()
        } else {
            Files::default()
        };
        let held = [&self.file, table].into_iter().chain(&self.tables);
        let files = elsewhere.with(Arc::new(held.map(Table::held).collect()));
        Flags::of_files(table.name.clone(), self.file.name.clone()).statement(files, Voice::Library)
    }

    pub(super) fn statement_for(&self, table: &Table) -> Result<Statement> {
        let fault =
            |path: &Path, message| Err(InputError::of_file(path.to_string_lossy(), message));
        let mut others = self.tables.iter().chain([&self.file]);
        if others.any(|other| other.name == table.name) {
            return fault(&table.name, "is the name of two inputs; rename one");
        }
        let statement = self.parsed_for(table)?;
        let named = Vec::from_iter(statement.paths(statement.search.start_file()));
        if let Some(idle) = self.tables.iter().find(|own| !named.contains(&&*own.name)) {
            return fault(&idle.name, "is named by no rule; name it, or leave it out");
        }
        let is_missing = |path: &&Path| !statement.settings.files.may_have(path);
        if let Some(missing) = named.into_iter().find(is_missing) {
            return fault(missing, "is not given; pass it to Rules::with_table");
        }
        Ok(statement)
    }
}
