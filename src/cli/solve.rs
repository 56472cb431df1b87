//! The `solve` and `evaluate` commands.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::args::{Evaluate, Input, Output, Search, Solve};
use super::progress::Display;
use super::report::Report;
use super::{Failure, Result, block_on, json, print, remote, summary, tell};
use crate::formats::{self, Document, Notes, Source, write_atomically};
use crate::model::{Explanation, InputError, Problem, Spec};
use crate::search::host::Host;
use crate::search::{self, Options, Solution};

pub(super) struct Loaded {
    pub spec: Spec,
    pub document: Document,
    /// The order in the file that `order` named.
    pub order: Option<Vec<u32>>,
    pub notes: Notes,
}

pub(super) fn load(input: &Input, order: Option<&Path>) -> Result<Loaded> {
    let files = [Some(input.file.as_path()), order, input.settings.history.as_deref(), input.settings.pairs.as_deref()];
    if files.into_iter().filter(|&file| file == Some(Path::new("-"))).count() > 1 {
        return Err(InputError::new("-", "standard input can be only one of the files").into());
    }
    let mut notes = Notes::new();
    let mut read = || {
        let (spec, document) = formats::read(Source::open(&input.file)?, &input.settings, &mut notes)?;
        let order = order.map(|path| document.read_order(Source::open(path)?, &input.settings, &mut notes));
        Ok((spec, document, order.transpose()?))
    };
    // A wrong guess, such as of the encoding, may be the cause of the error.
    let (spec, document, order) = read().inspect_err(|_| tell_notes(&notes)).map_err(Failure::Input)?;
    Ok(Loaded { spec, document, order, notes })
}

pub(super) fn options(search: &Search, start: Option<Vec<u32>>) -> Result<Options> {
    let options = Options { start, ..search.options() };
    options.check()?;
    Ok(options)
}

pub(super) fn tell_notes(notes: &Notes) {
    notes.iter().for_each(|note| tell(&format!("note: {}\n", summary::plain(note))));
}

/// Finds out before a long search that its answer would have nowhere to go.
fn check_writable(path: &Path) -> Result {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let probe = if path.exists() && !path.is_file() && !path.is_dir() {
        Ok(())
    } else {
        tempfile::tempfile_in(folder).map(drop)
    };
    let probe = if path.is_dir() { Err(std::io::ErrorKind::IsADirectory.into()) } else { probe };
    probe.map_err(|error| {
        InputError::new(path.display().to_string(), format!("cannot be written: {}", error.kind())).into()
    })
}

fn write(path: &Path, bytes: &[u8]) -> Result {
    write_atomically(path, bytes).map_err(|error| Failure::Other(format!("cannot write {}: {error}", path.display())))
}

fn check_report(report: Option<&Path>, others: [Option<&Path>; 2]) -> Result {
    let Some(report) = report else { return Ok(()) };
    let place = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    if others.into_iter().flatten().any(|other| place(other) == place(report)) {
        return Err(
            InputError::new("--report", "this would overwrite the input or the output; choose another name").into()
        );
    }
    check_writable(report)
}

pub(super) fn check_gaps(strict: bool, explanation: &Explanation) -> Result {
    if strict && explanation.violations > 0 { Err(Failure::UnmetGap(explanation.violations)) } else { Ok(()) }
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
        render: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result {
        match self.file() {
            Some(path) => write(path, &render()?)?,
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
    let Loaded { spec, document, order, mut notes } = load(&args.input, args.search.start.as_deref())?;
    let (options, output) = (options(&args.search, order)?, &args.output);
    if let Some(path) = output.file() {
        check_writable(path)?;
        document.check_target(path, &args.input.file, spec.size().objects as usize, &mut notes)?;
    }
    check_report(args.report.as_deref(), [Some(&args.input.file), output.file()])?;
    if !output.quiet {
        tell_notes(&notes);
    }
    let report = args.report.as_deref().map(|path| (path, spec.clone(), options.start.clone()));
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
    let render = || {
        document
            .render(&solution.order, output.file())
            .map_err(|error| Failure::Other(format!("cannot write the order: {error}")))
    };
    let delivered =
        output.deliver(&solution, || solution.order.iter().map(|&row| document.id(row).into_owned()).collect(), render);
    if let Some((path, spec, start)) = report {
        write(path, Report::new(&args.input.file, &spec, start)?.with_solution(&solution, &curve).as_bytes())?;
    }
    if matches!(delivered, Ok(()) | Err(Failure::ClosedPipe)) {
        check_gaps(args.strict, &solution.explanation)?;
    }
    delivered
}

pub(super) fn evaluate(args: &Evaluate) -> Result {
    let Loaded { spec, document, order, notes } = load(&args.input, args.order.as_deref())?;
    check_report(args.report.as_deref(), [Some(&args.input.file), args.order.as_deref()])?;
    tell_notes(&notes);
    let report = args.report.as_deref().map(|path| (path, spec.clone()));
    let order = order.unwrap_or_else(|| spec.given_order());
    let explanation = if args.server.server.is_some() {
        block_on(async {
            Ok::<_, Failure>(remote::connect(&args.server).await?.evaluate(spec, Some(order.clone())).await?)
        })??
    } else {
        Problem::new(spec)?.explain(&order)?
    };
    if let Some((path, spec)) = report {
        write(path, Report::new(&args.input.file, &spec, Some(order.clone()))?.alone().as_bytes())?;
    }
    let ids = || order.iter().map(|&row| document.id(row).into_owned()).collect::<Vec<_>>();
    let printed = print(&if args.json {
        json::evaluation(&explanation, &ids())
    } else {
        summary::of_evaluation(order.len(), &explanation).into_bytes()
    });
    check_gaps(args.strict, &explanation).and(printed)
}
