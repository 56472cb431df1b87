//! The `solve` command.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::args::Solve;
use super::connect::connect;
use super::deliver::{
    check_report, check_rules, check_writable, load, tell_notes, unwritten, write,
};
use super::progress::Display;
use super::{Failure, Result, block_on};
use crate::command::Loaded;
use crate::formats::{self, Part, Saving, Writing};
use crate::model::Problem;
use crate::report::Report;
use crate::search;
use crate::search::driver::Host;
use crate::settings::Statement;

pub(super) fn solve(args: &Solve, statement: &Statement) -> Result {
    let start_file = statement.search.start_file();
    let (
        Loaded {
            mut spec,
            document,
            order,
        },
        mut notes,
    ) = load(statement, start_file, args.colour.as_ref())?;
    let options = statement.options_for(&mut spec, order.clone(), "")?;
    let output = &args.output;
    let saving = Saving::after_reading(statement.all_paths(start_file));
    document.check_annotating(args.annotate)?;
    if let Some(path) = output.file() {
        check_writable(path)?;
    }
    output.check_left_out(&[Some(&statement.file), args.report.as_deref()])?;
    let fixed_width =
        document.fixed_width(output.layout()?, &spec, &statement.settings, &mut notes)?;
    let writing = Writing {
        target: output.file(),
        annotates: args.annotate,
        part: output.part(),
        fixed_width: fixed_width.as_ref(),
    };
    let left_out = output.left_out.as_deref().map(|path| {
        let writing = Writing {
            target: Some(path),
            part: Part::LeftOut,
            ..Writing::default()
        };
        (path, writing)
    });
    if let Some((_, writing)) = left_out {
        document.check_target(writing, false, &spec, &mut notes)?;
    }
    if output.file().is_some() || !output.json {
        let replaces_input = output
            .file()
            .is_some_and(|path| formats::is_same_file(path, &statement.file));
        document.check_target(writing, replaces_input, &spec, &mut notes)?;
    }
    check_report(
        args.report.as_deref(),
        [Some(&statement.file), output.file()],
    )?;
    tell_notes(&notes);
    args.problem.save_rules(
        statement,
        &[
            output.file(),
            args.report.as_deref(),
            output.left_out.as_deref(),
        ],
    )?;
    let mut succeeds: Vec<&Path> = Vec::new();
    if output
        .file()
        .is_some_and(|path| document.is_carried_on(path, &spec))
        && fixed_width.is_none()
        && left_out.is_none()
    {
        succeeds.push(&statement.file);
    }
    // A start is an earlier order of the same rows, unless it is a log with rows that are gone.
    if let Some(start) = &statement.search.start
        && spec.breaks.is_empty()
        && fixed_width.is_none()
        && output.file().and_then(formats::Kind::of) != Some(formats::Kind::Xlsx)
    {
        succeeds.push(start);
    }
    let report = args.report.as_deref().map(|path| (path, spec.clone()));
    let display = Display::new(output.quiet);
    display.stop_on_interrupt();
    let solution = if args.server.server.is_some() {
        block_on(async {
            Ok::<_, Failure>(
                connect(&args.server)
                    .await?
                    .solve(spec, options, &display)
                    .await?,
            )
        })??
    } else {
        let began = Instant::now();
        let problem = Arc::new(Problem::new(spec)?);
        search::solve_hosted(
            &problem,
            &options,
            Host {
                spent: began.elapsed(),
                ..Host::new(&display)
            },
        )?
    };
    let curve = display.finish();
    let render_as = |writing| document.render(&solution.order, &solution.timetable, writing);
    tell_notes(&Vec::from_iter(writing.omission(&solution.timetable)));
    let ids = || {
        solution
            .order
            .iter()
            .map(|&row| document.id(row).into_owned())
            .collect()
    };
    let delivered = output.deliver(
        &solution,
        Some(&document.breaks),
        ids,
        || render_as(writing),
        |path, bytes| write(&saving, path, bytes, &succeeds),
    );
    if let Some((path, writing)) = left_out {
        write(&saving, path, &render_as(writing).map_err(unwritten)?, &[])?;
    }
    if let Some((path, spec)) = report {
        let colour = args.colour.as_deref();
        let report = Report::new(&statement.file, &spec, &document, colour, order)?;
        let page = report.with_solution(&solution, &curve);
        write(&saving, path, page.as_bytes(), &[])?;
    }
    if matches!(delivered, Ok(()) | Err(Failure::ClosedPipe)) {
        check_rules(statement.strict, &solution.explanation)?;
    }
    // The process ends now, and freeing each row would take a while.
    std::mem::forget((solution, document));
    delivered
}
