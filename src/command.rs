//! From a statement and the files that it names to a problem. The command line and the server both come
//! through here.

use std::path::Path;

use crate::formats::{self, Document, Notes, Order, Settings};
use crate::model::{InputError, Rule, Spec};
use crate::search::Options;
use crate::settings::{Search, Statement};
use crate::wire::seed_of;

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

impl Statement {
    /// Every file that is read, but the rules file.
    pub fn paths<'a>(&'a self, order: Option<OrderFile<'a>>) -> impl Iterator<Item = &'a Path> {
        let order = order.map(|(OrderFile::Start(path) | OrderFile::Scored(path))| path);
        [self.file.as_path()]
            .into_iter()
            .chain(order)
            .chain(self.settings.paths())
    }

    /// The same with the rules file.
    pub fn all_paths<'a>(&'a self, order: Option<OrderFile<'a>>) -> impl Iterator<Item = &'a Path> {
        self.paths(order).chain(self.rules_file.as_deref())
    }

    /// `shown` is a further column to read. `notes` may explain an error too, as a wrong guess does.
    pub fn load(
        &self,
        order: Option<OrderFile>,
        shown: Option<&String>,
        notes: &mut Notes,
    ) -> Result<Loaded> {
        if self
            .all_paths(order)
            .filter(|&file| file == Path::new("-"))
            .count()
            > 1
        {
            return Err(InputError::new(
                "-",
                "standard input can be only one of the files",
            ));
        }
        notes.extend_from_slice(&self.notes);
        let settings = &Settings {
            shown_column: shown.cloned(),
            ..self.settings.clone()
        };
        let (spec, document) = formats::read(settings.files.open(&self.file)?, settings, notes)?;
        let names_objective = self
            .stated
            .settings()
            .any(|setting| setting.key == "objective");
        let has_cost = !settings.asked.by.is_empty() || settings.pairs.is_some();
        if !spec.breaks.is_empty() && !spec.durations.is_empty() && has_cost && !names_objective {
            notes.push("the cost counts positions, so empty breaks and programmes are no distance; to spread spots over the clock, give --objective time".to_owned());
        }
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

    /// Also adds to `spec` the rule that these settings ask for.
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
            // A retry with the same id draws the same seed.
            seed: self
                .seed
                .unwrap_or_else(|| seed_of(spec.objective, None, request_id)),
            ..self.options.clone()
        };
        options.check().map(|()| options)
    }
}
