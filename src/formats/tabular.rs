//! A table with the files beside it, to a problem and the order that goes with it.

use super::beside::Beside;
use super::logs::{LogFile, LogOrigin, break_column, columns_of_log};
use super::names::Wanted;
use super::on_air::{self, Logs};
use super::problem;
use super::source::Content;
use super::spots::Spot;
use super::table::{Origin, Table};
use super::times::{self, Times};
use super::{Document, Loaded, Notes, Order, OrderSource, Result, Settings, added, own_breaks};
use crate::model::clock::duration;
use crate::model::{InputError, Spec};

/// Where the order is.
enum Given {
    None,
    /// In a file that says no more than the sequence of the rows.
    Sequence(super::Source),
    Log(LogFile),
    Own,
}

impl Given {
    fn read(order: Option<OrderSource>, settings: &Settings, notes: &mut Notes) -> Result<Self> {
        Ok(match order {
            None => Self::None,
            Some(OrderSource::Own) => Self::Own,
            Some(OrderSource::Start(source) | OrderSource::Scored(source))
                if settings.breaks.is_some() =>
            {
                Self::Log(LogFile::read(source, &settings.for_order(), notes)?)
            }
            Some(OrderSource::Scored(source)) if let Some(at) = &settings.asked.at => {
                let log =
                    LogFile::read(source.clone(), &settings.for_order(), &mut Notes::new()).ok();
                match log.filter(|log| log.table().is_some_and(|table| table.has_column(at))) {
                    Some(log) => Self::Log(log),
                    None => Self::Sequence(source),
                }
            }
            Some(OrderSource::Start(source) | OrderSource::Scored(source)) => {
                Self::Sequence(source)
            }
        })
    }

    fn table<'a>(&'a self, own: &'a Table) -> Option<&'a Table> {
        match self {
            Self::Log(log) => log.table(),
            Self::Own => Some(own),
            Self::None | Self::Sequence(_) => None,
        }
    }
}

struct Reading<'a> {
    settings: &'a Settings,
    is_audit: bool,
    given: Given,
    /// Those that the order under audit gives its rows.
    times: Option<Times>,
    beside: Beside,
    as_run: Option<LogFile>,
}

pub(super) fn read(
    content: Content,
    order: Option<OrderSource>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Loaded> {
    let is_audit = matches!(order, Some(OrderSource::Own | OrderSource::Scored(_)));
    let has_past = order.is_some() || settings.asked.now.is_some();
    let is_logged = is_audit || settings.breaks.is_some() && has_past;
    let logged = if is_logged {
        columns_of_log(settings)
    } else {
        Vec::new()
    };
    let wanted = Wanted {
        needed: settings.needed(settings.columns()),
        optional: Vec::from_iter(
            settings
                .columns()
                .into_iter()
                .chain(logged.iter().map(String::as_str)),
        ),
        ..Wanted::default()
    };
    let table = Table::read(content, &wanted, settings, notes)?;
    if settings.is_sparse {
        problem::check_absent_columns(&table, settings, notes)?;
    }
    let given = Given::read(order, settings, notes)?;
    let audited = given.table(&table).filter(|_| is_audit);
    let times = audited
        .map(|log| times::stated(log, settings))
        .transpose()?
        .flatten();
    problem::check_asks(&table, settings)?;
    let mut beside = Beside::read(&table, settings, notes)?;
    if let (Some(log), Some(times), None) = (audited, &times, &settings.breaks) {
        match break_column(log, settings) {
            Some(column) => beside.breaks = own_breaks::read(log, &column, times, settings)?,
            None => beside.starts = times.iter().flatten().copied().collect(),
        }
    }
    let as_run = settings.as_run.as_deref().filter(|_| !is_audit);
    let for_as_run = settings.with_sheet("--as-run-sheet", &settings.as_run_sheet);
    let as_run = as_run.map(|path| LogFile::read(settings.files.open(path)?, &for_as_run, notes));
    let reading = Reading {
        settings,
        is_audit,
        given,
        times,
        beside,
        as_run: as_run.transpose()?,
    };
    reading.check(&table, notes)?;
    reading.load(table, notes)
}

impl Reading<'_> {
    /// That no setting is idle.
    fn check(&self, own: &Table, notes: &mut Notes) -> Result<()> {
        let Self {
            settings, beside, ..
        } = self;
        let asked = &settings.asked;
        let as_run = self.as_run.as_ref().and_then(LogFile::table);
        let logs = [self.given.table(own), as_run, beside.history.as_ref()];
        let logs = || logs.into_iter().flatten();
        let is_fixed = |table: &Table| matches!(table.origin, Origin::Fixed(_));
        let fault = |key: &str, message: &str| Err(InputError::of_setting(key, message));
        match (&asked.at, logs().next()) {
            (Some(_), None) => {
                return fault(
                    "at",
                    "a search chooses when rows start; this is for an audit, and for --history, --as-run and a log in --start",
                );
            }
            (Some(at), Some(first)) if !logs().any(|log| log.has_column(at)) => {
                first.check(&[at])?
            }
            _ => {}
        }
        if settings.input_layout.is_some()
            && !logs().chain([own]).chain(beside.tables()).any(is_fixed)
        {
            return fault(
                "input_layout",
                "every file has a header or a format of its own, so this would do nothing; drop it",
            );
        } else if asked.now.is_some() && matches!(self.given, Given::None) && self.as_run.is_none()
        {
            return fault(
                "now",
                "nothing says what has aired; give --start or --as-run",
            );
        } else if self.times.is_some()
            && matches!(self.given, Given::Own)
            && settings.count.is_some()
        {
            return fault(
                "count",
                "copies cannot all start at their row's time; give the lines as the file, and the log as --order",
            );
        }
        let is_timed = |table: &&Table| asked.at.as_ref().is_some_and(|at| table.has_column(at));
        let line = self
            .given
            .table(own)
            .filter(|_| self.is_audit && beside.breaks.is_empty());
        let untimed = line
            .into_iter()
            .chain(&beside.history)
            .filter(|table| !is_timed(table));
        let untimed = untimed.filter(|_| asked.duration.is_some());
        notes.extend(untimed.filter_map(|table| times::passed_over(table, settings)));
        Ok(())
    }

    fn document(
        &self,
        table: Table,
        withdrawn: &[usize],
        notes: &mut Notes,
    ) -> Result<(Spec, Document)> {
        let log = self.given.table(&table).filter(|_| !withdrawn.is_empty());
        let withdrawn = log.map(|log| (log, withdrawn));
        let (spec, breaks) =
            problem::spec_of(&table, withdrawn, &self.beside, self.settings, notes)?;
        let document = Document {
            others: self.beside.as_rows_of(&table, withdrawn),
            breaks,
            ..Document::of(&spec)
        };
        Ok((
            spec,
            Document {
                table: Some(table),
                ..document
            },
        ))
    }

    fn spots(&self, document: &Document, spec: &Spec, notes: &mut Notes) -> Result<Vec<Spot>> {
        match (&self.given, &document.table) {
            (Given::Log(log), _) => {
                let mut spots = document.spots_of(log, spec, self.settings, notes)?;
                if !self.is_audit {
                    on_air::mark_cancelled(&mut spots, &document.breaks);
                }
                Ok(spots)
            }
            (Given::Own, Some(own)) => {
                let rows = (0..own.len() as u32).map(Ok).collect();
                let spots = document.spots_of_table(own, rows, self.settings, notes)?;
                let copies = |spot: Spot| {
                    let count = spec.copies(spot.index as u32);
                    std::iter::repeat_n(spot, count as usize)
                };
                Ok(spots.into_iter().flat_map(copies).collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    fn load(self, table: Table, notes: &mut Notes) -> Result<Loaded> {
        let settings = self.settings;
        let (mut spec, mut document) = self.document(table, &[], notes)?;
        if spec.breaks.is_empty() {
            let order = self.order_of_line(&document, &mut spec, notes)?;
            return Ok(Loaded {
                spec,
                document,
                order,
            });
        }
        let mut spots = self.spots(&document, &spec, notes)?;
        let withdrawn = self.withdrawn(&document, &spec, &spots)?;
        if let Some(table) = document.table.take_if(|_| !withdrawn.is_empty()) {
            // Once more, with rows that stand in for those lines. The notes have been made.
            let again = self.document(table, &withdrawn, &mut Notes::new());
            (spec, document) = again.map_err(|error| {
                let advice =
                    "this row has aired and the table lacks it, so if it is a promo, give --fill";
                error.saying(format!("{}; {advice}", error.message))
            })?;
            spots = self.spots(&document, &spec, &mut Notes::new())?;
        }
        let order = self.order_of_log(&document, &mut spec, spots, notes)?;
        if let Some(table) = &document.table {
            document.refreshed = added::refreshed(table, settings, self.is_audit, notes);
        }
        Ok(Loaded {
            spec,
            document,
            order,
        })
    }

    /// The log's rows that must stand in for withdrawn lines, if it has all that rules read of them.
    fn withdrawn(&self, document: &Document, spec: &Spec, spots: &[Spot]) -> Result<Vec<usize>> {
        let settings = self.settings;
        let has_all = |log: &Table| {
            problem::columns_of_aired(settings)
                .iter()
                .all(|name| log.has_column(name))
        };
        let Given::Log(log) = &self.given else {
            return Ok(Vec::new());
        };
        if settings.id.is_none()
            || settings.knows_only_own_rows
            || !log.table().is_some_and(has_all)
        {
            return Ok(Vec::new());
        }
        let withdrawn = on_air::withdrawn(spots, spec, document.now(settings)?);
        Ok(withdrawn.into_iter().map(|spot| spot.index).collect())
    }

    fn order_of_log(
        &self,
        document: &Document,
        spec: &mut Spec,
        spots: Vec<Spot>,
        notes: &mut Notes,
    ) -> Result<Option<Order>> {
        let own = document.table.as_ref().expect("it was read from a table");
        let file = match &self.given {
            Given::Log(log) => log.origin(),
            _ => LogOrigin::Table(own),
        };
        let logs = Logs {
            document,
            settings: self.settings,
            spots,
            file,
        };
        logs.add_past(spec, self.as_run.as_ref(), notes)?;
        if !self.is_audit {
            let has_start = matches!(self.given, Given::Log(_));
            return Ok(has_start.then(|| logs.into_start(spec, notes)));
        }
        if self.times.is_none() && logs.has_other_times(spec) {
            notes.extend(
                self.given
                    .table(own)
                    .and_then(|log| times::passed_over(log, self.settings)),
            );
        }
        logs.into_audited(spec, self.times.is_some()).map(Some)
    }

    fn order_of_line(
        self,
        document: &Document,
        spec: &mut Spec,
        notes: &mut Notes,
    ) -> Result<Option<Order>> {
        let own = document.table.as_ref().expect("it was read from a table");
        let (Some(log), Some(times)) = (self.given.table(own), &self.times) else {
            return match self.given {
                Given::Sequence(source) => document
                    .read_order(source, spec, self.settings, notes)
                    .map(Some),
                _ => Ok(None),
            };
        };
        let rows = match self.given {
            Given::Own => (0..own.len() as u32).map(Ok).collect(),
            _ => document.match_rows(log, self.settings),
        };
        let mut timed = Vec::with_capacity(rows.len());
        for (index, (row, start)) in rows
            .into_iter()
            .zip(document.place_times(log, times)?)
            .enumerate()
        {
            let start = start.ok_or_else(|| "this row has no time; give it one".to_owned());
            let entry = row.and_then(|row| Ok((row, start?)));
            timed.push(entry.map_err(|message| log.error_at(index, message))?);
        }
        timed.sort_by_key(|entry| entry.1);
        if let Some(first) = timed
            .first()
            .filter(|_| self.settings.asked.begin.is_none())
        {
            spec.begin = duration(first.1);
        }
        spec.add_own_times(timed.iter().copied());
        Ok(Some(Order {
            rows: timed.into_iter().map(|entry| entry.0).collect(),
            ..Order::default()
        }))
    }
}
