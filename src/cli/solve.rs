//! The `solve` and `evaluate` commands.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::args::{Evaluate, Input, Output, Search, Solve};
use super::progress::Display;
use super::report::Report;
use super::{Failure, Result, block_on, json, print, remote, summary, tell};
use crate::formats::{self, Document, Notes, Order, Saving, Settings, Source, is_same_file};
use crate::model::{Explanation, InputError, Problem, Rule, Spec};
use crate::search::host::Host;
use crate::search::{self, Options, Solution};

/// An audit lists so many violations; beyond that, the log is of another problem.
const AUDITED: usize = 100_000;

pub(super) struct Loaded {
    pub spec: Spec,
    pub document: Document,
    /// The order in the file that `order` named.
    pub order: Option<Order>,
    pub notes: Notes,
    pub saving: Saving,
}

/// A log that `is_start` may hold rows that are gone. `shown` is a further column to read.
pub(super) fn load(input: &Input, order: Option<&Path>, is_start: bool, shown: Option<&String>) -> Result<Loaded> {
    let files = || [input.file.as_path()].into_iter().chain(order).chain(input.settings.files());
    if files().filter(|&file| file == Path::new("-")).count() > 1 {
        return Err(InputError::new("-", "standard input can be only one of the files").into());
    }
    let (settings, mut notes) = (&Settings { shown_column: shown.cloned(), ..input.settings.clone() }, Notes::new());
    let mut read = || {
        let (spec, document) = formats::read(Source::open(&input.file)?, settings, &mut notes)?;
        let order = order.map(|path| match spec.breaks.is_empty() {
            true => document.read_order(Source::open(path)?, settings, &mut notes),
            false => document.read_log(Source::open(path)?, &spec, is_start, settings, &mut notes),
        });
        let order = order.transpose()?;
        Ok((spec, document, order))
    };
    // A wrong guess, such as of the encoding, may be the cause of the error.
    let (spec, document, order) = read().inspect_err(|_| tell_notes(&notes)).map_err(Failure::Input)?;
    Ok(Loaded { spec, document, order, notes, saving: Saving::after_reading(files()) })
}

/// Also adds to `spec` the rule that the search flags ask for.
pub(super) fn options(search: &Search, spec: &mut Spec, start: Option<Order>) -> Result<Options> {
    if let Some(Order { rows, breaks: Some(breaks) }) = start.as_ref().filter(|_| search.fewest_moves) {
        spec.rules.push(Rule::Stay(rows.iter().copied().zip(breaks.iter().copied()).collect()));
    }
    let (start, start_breaks) = start.map(|order| (order.rows, order.breaks)).unzip();
    let options = Options { start, start_breaks: start_breaks.flatten(), ..search.options(spec.objective) };
    options.check()?;
    Ok(options)
}

pub(super) fn tell_notes(notes: &Notes) {
    notes.iter().for_each(|note| tell(&format!("note: {}\n", summary::plain(note))));
}

fn check_writable(path: &Path) -> Result {
    Saving::probe(path).map_err(|error| {
        InputError::new(path.display().to_string(), format!("cannot be written: {}", error.kind())).into()
    })
}

/// `succeeds` are the files whose contents `bytes` carry on.
pub(super) fn write(saving: &Saving, path: &Path, bytes: &[u8], succeeds: &[&Path]) -> Result {
    let backup = saving.write(path, bytes, succeeds).map_err(|error| match error.kind() {
        std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Other(format!("cannot write {}: {error}", path.display())),
    })?;
    tell_notes(&Vec::from_iter(
        backup.map(|backup| format!("what {} held before is kept as {}", path.display(), backup.display())),
    ));
    Ok(())
}

fn check_report(report: Option<&Path>, others: [Option<&Path>; 2]) -> Result {
    let Some(report) = report else { return Ok(()) };
    if others.into_iter().flatten().any(|other| is_same_file(other, report)) {
        return Err(
            InputError::new("--report", "this would overwrite the input or the output; choose another name").into()
        );
    }
    check_writable(report)
}

pub(super) fn check_rules(strict: bool, explanation: &Explanation) -> Result {
    let broken = explanation.rules.iter().filter(|rule| rule.violations > 0);
    let is_gap = |name: &str| name.starts_with("min-gap");
    let unmet = match (
        explanation.violations + explanation.hard_violations,
        explanation.fill.as_ref().map_or(0, |fill| fill.left_out),
    ) {
        (0, 0) => return Ok(()),
        (0, rows) => format!("{rows} row(s) are left out of the breaks"),
        (pairs, _) if broken.clone().all(|rule| is_gap(&rule.name)) => {
            format!("{pairs} pair(s) are closer than --min-gap allows")
        }
        (count, _) => {
            format!("{count} violation(s) of {}", broken.map(|rule| rule.name.as_str()).collect::<Vec<_>>().join(", "))
        }
    };
    if strict { Err(Failure::Unmet(unmet)) } else { Ok(()) }
}

impl Output {
    /// `-` is standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != Path::new("-"))
    }

    /// The order goes to the file if there is one; standard output gets the JSON, or else the order.
    pub fn deliver(
        &self,
        solution: &Solution,
        ids: impl FnOnce() -> Vec<String>,
        render: impl FnOnce() -> std::io::Result<Vec<u8>>,
        save: impl FnOnce(&Path, &[u8]) -> Result,
    ) -> Result {
        let render = || render().map_err(|error| Failure::Other(format!("cannot write the order: {error}")));
        match self.file() {
            Some(path) => save(path, &render()?)?,
            None if !self.json => print(&render()?)?,
            None => {}
        }
        if self.json {
            print(&json::solution(solution, &ids()))?;
        } else if !self.quiet {
            tell(&summary::of_solution(solution));
        }
        Ok(())
    }
}

pub(super) fn solve(args: &Solve) -> Result {
    let Loaded { mut spec, document, order, mut notes, saving } =
        load(&args.input, args.search.start.as_deref(), true, args.colour.as_ref())?;
    let (options, output) = (options(&args.search, &mut spec, order.clone())?, &args.output);
    if args.annotate && !document.is_table() {
        return Err(InputError::new("--annotate", "only a table has columns to add to; drop it").into());
    }
    output.file().map(check_writable).transpose()?;
    if output.file().is_some() || !output.json {
        document.check_target(output.file(), &args.input.file, &spec, args.annotate, &mut notes)?;
    }
    check_report(args.report.as_deref(), [Some(&args.input.file), output.file()])?;
    tell_notes(&notes);
    // A start is an earlier order of the same rows, unless it is a log with rows that are gone.
    let is_carried_on = output.file().is_some_and(|path| document.is_carried_on(path, &spec));
    let start =
        args.search.start.as_deref().filter(|_| {
            spec.breaks.is_empty() && output.file().and_then(formats::Kind::of) != Some(formats::Kind::Xlsx)
        });
    let succeeds: Vec<&Path> = is_carried_on.then_some(args.input.file.as_path()).into_iter().chain(start).collect();
    let report = args.report.as_deref().map(|path| (path, spec.clone()));
    let display = Display::new(output.quiet);
    display.stop_on_interrupt();
    let solution = if args.server.server.is_some() {
        block_on(async {
            Ok::<_, Failure>(remote::connect(&args.server).await?.solve(spec, options, &display).await?)
        })??
    } else {
        let began = Instant::now();
        let problem = Arc::new(Problem::new(spec)?);
        let solution =
            search::solve_hosted(&problem, &options, Host { spent: began.elapsed(), ..Host::new(&display) })?;
        solution.ok_or_else(|| Failure::Other("the search was abandoned".to_owned()))?
    };
    let curve = display.finish();
    let render = || document.render(&solution.order, &solution.timetable, args.annotate, output.file());
    let ids = || solution.order.iter().map(|&row| document.id(row).into_owned()).collect();
    let delivered = output.deliver(&solution, ids, render, |path, bytes| write(&saving, path, bytes, &succeeds));
    if let Some((path, spec)) = report {
        write(
            &saving,
            path,
            Report::new(&args.input.file, &spec, &document, args.colour.as_deref(), order)?
                .with_solution(&solution, &curve)
                .as_bytes(),
            &[],
        )?;
    }
    if matches!(delivered, Ok(()) | Err(Failure::ClosedPipe)) {
        check_rules(args.strict, &solution.explanation)?;
    }
    delivered
}

pub(super) fn evaluate(args: &Evaluate) -> Result {
    let Loaded { spec, document, order, notes, saving } =
        load(&args.input, args.order.as_deref(), false, args.colour.as_ref())?;
    check_report(args.report.as_deref(), [Some(&args.input.file), args.order.as_deref()])?;
    tell_notes(&notes);
    let report = args.report.as_deref().map(|path| (path, spec.clone()));
    let order = match order {
        Some(order) => order,
        None if spec.breaks.is_empty() => Order { rows: spec.given_order(), breaks: None },
        None => document.own_log(&args.input.settings, &spec)?,
    };
    let (rows, breaks) = (&order.rows, order.breaks.as_deref());
    let is_local = args.server.server.is_none();
    let problem = (is_local || !spec.is_basic()).then(|| Problem::new(spec.clone())).transpose()?;
    let explanation = match &problem {
        Some(problem) if is_local => problem.audit(rows, breaks, AUDITED)?,
        _ => block_on(async {
            let client = remote::connect(&args.server).await?;
            Ok::<_, Failure>(match breaks {
                Some(breaks) => client.evaluate_log(spec, rows.clone(), breaks.to_vec()).await?,
                None => client.evaluate(spec, Some(rows.clone())).await?,
            })
        })??,
    };
    if let Some((path, spec)) = report {
        write(
            &saving,
            path,
            Report::new(&args.input.file, &spec, &document, args.colour.as_deref(), Some(order.clone()))?
                .alone()
                .as_bytes(),
            &[],
        )?;
    }
    let (rows, timetable) = match &problem {
        Some(problem) => problem.schedule(rows, breaks)?,
        None => (order.rows, Default::default()),
    };
    let printed = print(&if args.json {
        json::evaluation(
            &explanation,
            &rows.iter().map(|&row| document.id(row).into_owned()).collect::<Vec<_>>(),
            &timetable,
        )
    } else {
        summary::of_evaluation(rows.len(), &explanation, &timetable).into_bytes()
    });
    check_rules(args.strict, &explanation).and(printed)
}
