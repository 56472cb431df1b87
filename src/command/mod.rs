//! From flags and the files that they name to a problem. The command line and the server both come
//! through here.

mod flags;

use std::path::Path;

pub(crate) use flags::{Flags, Input, Search};

use crate::formats::{self, Document, Files, Notes, Order, Settings};
use crate::model::{InputError, Rule, Spec};
use crate::search::Options;

type Result<T> = std::result::Result<T, InputError>;

pub(crate) struct Loaded {
    pub spec: Spec,
    pub document: Document,
    /// The order in the file that was named for one.
    pub order: Option<Order>,
}

/// A file that holds an order.
#[derive(Debug, Clone, Copy)]
pub(crate) enum OrderFile<'a> {
    /// As a log, it may hold rows that are gone.
    Start(&'a Path),
    Scored(&'a Path),
}

impl Input {
    /// Every file that is read.
    pub fn paths<'a>(&'a self, order: Option<OrderFile<'a>>) -> impl Iterator<Item = &'a Path> {
        let order = order.map(|(OrderFile::Start(path) | OrderFile::Scored(path))| path);
        [self.file.as_path()]
            .into_iter()
            .chain(order)
            .chain(self.settings.paths())
    }

    /// `shown` is a further column to read. `notes` may explain an error too, as a wrong guess does.
    pub fn load(
        &self,
        files: Files,
        order: Option<OrderFile>,
        shown: Option<&String>,
        notes: &mut Notes,
    ) -> Result<Loaded> {
        if self
            .paths(order)
            .filter(|&file| file == Path::new("-"))
            .count()
            > 1
        {
            return Err(InputError::new(
                "-",
                "standard input can be only one of the files",
            ));
        }
        let settings = &Settings {
            shown_column: shown.cloned(),
            files,
            ..self.settings.clone()
        };
        let (spec, document) = formats::read(settings.files.open(&self.file)?, settings, notes)?;
        let read = |file| {
            let (OrderFile::Start(path) | OrderFile::Scored(path)) = file;
            let source = settings.files.open(path)?;
            if spec.breaks.is_empty() {
                document.read_order(source, &spec, settings, notes)
            } else {
                let is_start = matches!(file, OrderFile::Start(_));
                document.read_log(source, &spec, is_start, settings, notes)
            }
        };
        Ok(Loaded {
            order: order.map(read).transpose()?,
            spec,
            document,
        })
    }
}

impl Search {
    pub fn start_file(&self) -> Option<OrderFile<'_>> {
        self.start.as_deref().map(OrderFile::Start)
    }

    /// Also adds to `spec` the rule that these flags ask for.
    pub fn options_for(
        &self,
        spec: &mut Spec,
        start: Option<Order>,
        request_id: &str,
    ) -> Result<Options> {
        if self.fewest_moves
            && let Some(Order {
                rows,
                breaks: Some(breaks),
            }) = &start
        {
            spec.rules.push(Rule::Stay(
                rows.iter().copied().zip(breaks.iter().copied()).collect(),
            ));
        }
        let (start, start_breaks) = start.map(|order| (order.rows, order.breaks)).unzip();
        let options = Options {
            start,
            start_breaks: start_breaks.flatten(),
            ..self.options(spec.objective, request_id)
        };
        options.check().map(|()| options)
    }
}

/// The solver names its fields; here they go by their flags.
pub(crate) fn by_flag(error: InputError) -> InputError {
    let message = error
        .message
        .replace("give each a duration", "give --duration");
    let flag = match error.field.trim_start_matches("options.") {
        "pins" => "--pin".to_owned(),
        "counts" => "--count".to_owned(),
        "durations" => "--duration".to_owned(),
        "values" => "--value".to_owned(),
        // The message begins with the rule as its flag spells it.
        field
            if field.starts_with("rules[")
                && let Some((rule, message)) = message.split_once(": ") =>
        {
            return InputError::new(format!("--{rule}"), message);
        }
        field @ ("algorithm" | "begin" | "block_size" | "breaks" | "each" | "objective"
        | "priority" | "history" | "look_ahead" | "name" | "partitions" | "request_id"
        | "seed" | "server" | "start" | "threads" | "time_limit" | "work_limit") => {
            format!("--{}", field.replace('_', "-"))
        }
        _ => error.field,
    };
    InputError::new(flag, message)
}
