//! From a statement and the files that it names to a problem. Every way in comes through here.

use std::path::Path;

pub(crate) use crate::formats::Loaded;
use crate::formats::{self, Notes, Order, OrderSource, Settings};
use crate::model::{Explanation, InputError, LISTED_VIOLATIONS, Problem, Rule, Spec};
use crate::search::{Algorithm, Options, default_seed};
use crate::settings::{Search, Statement};

type Result<T> = std::result::Result<T, InputError>;

/// A file that holds an order.
#[derive(Debug, Clone, Copy)]
pub(crate) enum OrderFile<'a> {
    /// As a log, it may hold rows that are gone.
    Start(&'a Path),
    Scored(&'a Path),
    /// The main file, which is scored.
    Own,
}

impl<'a> OrderFile<'a> {
    /// For an audit, which may name no other file.
    pub fn scored(path: Option<&'a Path>) -> Option<Self> {
        Some(path.map_or(Self::Own, Self::Scored))
    }

    fn path(self) -> Option<&'a Path> {
        match self {
            Self::Start(path) | Self::Scored(path) => Some(path),
            Self::Own => None,
        }
    }
}

impl Statement {
    /// Every file that is read, but the rules file.
    pub fn paths<'a>(&'a self, order: Option<OrderFile<'a>>) -> impl Iterator<Item = &'a Path> {
        let order = order.and_then(OrderFile::path);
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
        let source = settings.files.open(&self.file)?;
        let open = |file| {
            Ok(match file {
                OrderFile::Start(path) => OrderSource::Start(settings.files.open(path)?),
                OrderFile::Scored(path) => OrderSource::Scored(settings.files.open(path)?),
                OrderFile::Own => OrderSource::Own,
            })
        };
        let loaded = formats::read(source, order.map(open).transpose()?, settings, notes)?;
        let spec = &loaded.spec;
        if spec.breaks.is_empty() {
            self.stated.check_company(false)?;
        }
        if matches!(order, Some(OrderFile::Start(_)))
            && settings.keep_placed
            && !self.search.fewest_moves
        {
            notes.push("--keep-placed lets booked rows move for a better spread; to move only those that must, add --fewest-moves".to_owned());
        }
        let names_objective = self
            .stated
            .settings()
            .any(|setting| setting.key == "objective");
        let has_cost = !settings.asked.by.is_empty() || settings.pairs.is_some();
        if !spec.breaks.is_empty() && !spec.durations.is_empty() && has_cost && !names_objective {
            notes.push("the cost counts positions, so empty breaks and programmes are no distance; to spread spots over the clock, give --objective time".to_owned());
        }
        let counts = settings.count.iter().filter(|_| !spec.breaks.is_empty());
        notes.extend(counts.filter(|name| is_for_each_period(name)).map(|name| {
            format!("{name:?} is taken as the spots of a line's whole flight; if that lasts longer, put in the total, or a line for each week")
        }));
        Ok(loaded)
    }
}

/// As the heading `Spots per week` or `Spots/Wk` says.
fn is_for_each_period(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    let mut words = heading.split(|symbol: char| !symbol.is_alphabetic());
    words.any(|word| ["week", "weekly", "wk", "day", "daily"].contains(&word))
}

impl Search {
    pub fn start_file(&self) -> Option<OrderFile<'_>> {
        self.start.as_deref().map(OrderFile::Start)
    }
}

impl Statement {
    /// Also adds to `spec` the rules that the settings ask of a `start`.
    pub fn options_for(
        &self,
        spec: &mut Spec,
        start: Option<Order>,
        request_id: &str,
    ) -> Result<Options> {
        let search = &self.search;
        let has_start = start.is_some();
        let Order { rows, breaks, lost } = start.unwrap_or_default();
        let booked = || rows.iter().copied().zip(breaks.iter().flatten().copied());
        if search.fewest_moves && breaks.is_some() {
            spec.rules.push(Rule::Stay(booked().collect()));
        }
        if self.settings.keep_placed && breaks.is_some() {
            let displaced = lost.iter().filter(|copy| copy.from.is_none());
            let displaced = displaced.filter_map(|copy| Some((copy.row?, None)));
            let standing = booked().map(|(row, number)| (row, Some(number)));
            spec.rules
                .push(Rule::KeepPlaced(standing.chain(displaced).collect()));
        }
        if search.options.algorithm != Algorithm::Auto && spec.cities.is_some() {
            formats::list_all_pairs(spec)?;
        }
        let options = Options {
            start: has_start.then_some(rows),
            start_breaks: breaks,
            start_lost: lost,
            seed: search
                .seed
                .unwrap_or_else(|| default_seed(spec.objective, request_id)),
            ..search.options.clone()
        };
        options.check().map(|()| options)
    }
}

/// Scores the start in `options`; or else the rows as given, which with breaks is an empty log.
pub(crate) fn audit(problem: &Problem, options: &Options) -> Result<Explanation> {
    let order = match &options.start {
        Some(start) => start.clone(),
        None if problem.breaks.is_some() => Vec::new(),
        None => problem.given_order(),
    };
    problem.audit(&order, options.start_breaks.as_deref(), LISTED_VIOLATIONS)
}
