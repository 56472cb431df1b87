/// Input that cannot be solved as given.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}: {message}", origin.label.as_ref().unwrap_or(field))]
#[non_exhaustive]
pub struct InputError {
    /// Where the fault is: a field, a flag, or a file and line.
    pub field: String,
    /// What is wrong, and how to put it right.
    pub message: String,
    pub(crate) origin: Box<Origin>,
}

/// Where a fault is, as data, so that each way in can name it in its own terms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// The setting's key, such as `min_gap`.
    pub setting: Option<String>,
    pub file: Option<String>,
    pub line: Option<usize>,
    pub column: Option<String>,
    /// Shown in place of the field, where programs rely on that and people need other words.
    pub label: Option<String>,
}

impl InputError {
    pub(crate) fn new(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            message: message.into(),
            origin: Box::default(),
        }
    }

    /// Its field is the setting's flag.
    pub(crate) fn of_setting(key: &str, message: impl Into<String>) -> Self {
        let mut error = Self::new(format!("--{}", key.replace('_', "-")), message);
        error.origin.setting = Some(key.to_owned());
        error
    }

    pub(crate) fn of_file(file: impl Into<String>, message: impl Into<String>) -> Self {
        let mut error = Self::new(file, message);
        error.origin.file = Some(error.field.clone());
        error
    }

    pub(crate) fn at_line(file: &str, line: usize, message: impl Into<String>) -> Self {
        let mut error = Self::of_file(file, message);
        error.field = format!("{file}:{line}");
        error.origin.line = Some(line);
        error
    }

    pub(crate) fn in_column(mut self, column: &str) -> Self {
        self.origin.column = Some(column.to_owned());
        self
    }

    /// Another fault at the same place.
    pub(crate) fn saying(&self, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            ..self.clone()
        }
    }
}
