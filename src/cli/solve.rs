//! The `solve` and `evaluate` commands.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::args::{Evaluate, Solve};
use super::connect::connect;
use super::deliver::{
    check_report, check_rules, check_writable, load, tell_note, tell_notes, unwritten, write,
};
use super::progress::Display;
use super::{Failure, Result, block_on, json, print, summary};
use crate::command::{Loaded, OrderFile};
use crate::formats::{self, FixedWidth, Order, Part, Saving, Writing};
use crate::jobs::needs::Needs;
use crate::model::Problem;
use crate::report::Report;
use crate::search;
use crate::search::driver::Host;
use crate::settings::Statement;

/// An audit lists so many violations; beyond that, the log is of another problem.
const AUDITED: usize = 100_000;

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
    let fit = |layout| FixedWidth::new(&layout, &document, &spec, &statement.settings, &mut notes);
    let fixed_width = output.layout()?.map(fit).transpose()?;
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
        let solution = search::solve_hosted(
            &problem,
            &options,
            Host {
                spent: began.elapsed(),
                ..Host::new(&display)
            },
        )?;
        solution.ok_or_else(|| Failure::Other("the search was abandoned".to_owned()))?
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
        write(
            &saving,
            path,
            Report::new(
                &statement.file,
                &spec,
                &document,
                args.colour.as_deref(),
                order,
            )?
            .with_solution(&solution, &curve)
            .as_bytes(),
            &[],
        )?;
    }
    if matches!(delivered, Ok(()) | Err(Failure::ClosedPipe)) {
        check_rules(statement.strict, &solution.explanation)?;
    }
    delivered
}

pub(super) fn evaluate(args: &Evaluate, statement: &Statement) -> Result {
    let order_file = OrderFile::scored(args.order.as_deref());
    let (
        Loaded {
            spec,
            document,
            order,
        },
        notes,
    ) = load(statement, order_file, args.colour.as_ref())?;
    let saving = Saving::after_reading(statement.all_paths(order_file));
    check_report(
        args.report.as_deref(),
        [Some(&statement.file), args.order.as_deref()],
    )?;
    tell_notes(&notes);
    if statement.search.start.is_some() && args.order.is_none() {
        tell_note("the rules file's start is for a search; to score it, give it as --order");
    }
    if statement.settings.as_run.is_some() {
        tell_note("the rules file's as_run is for a search; to audit it, give it as --order");
    }
    args.problem
        .save_rules(statement, &[args.order.as_deref(), args.report.as_deref()])?;
    let report = args.report.as_deref().map(|path| (path, spec.clone()));
    let order = order.unwrap_or_else(|| Order {
        rows: spec.given_order(),
        ..Order::default()
    });
    let rows = &order.rows;
    let breaks = order.breaks.as_deref();
    let is_local = args.server.server.is_none();
    let problem = (is_local || !Needs::of_problem(&spec).is_empty())
        .then(|| Problem::new(spec.clone()))
        .transpose()?;
    let explanation = match &problem {
        Some(problem) if is_local => problem.audit(rows, breaks, AUDITED)?,
        _ => block_on(async {
            let client = connect(&args.server).await?;
            Ok::<_, Failure>(match breaks {
                Some(breaks) => {
                    client
                        .evaluate_log(spec, rows.clone(), breaks.to_vec())
                        .await?
                }
                None => client.evaluate(spec, Some(rows.clone())).await?,
            })
        })??,
    };
    if let Some((path, spec)) = report {
        write(
            &saving,
            path,
            Report::new(
                &statement.file,
                &spec,
                &document,
                args.colour.as_deref(),
                Some(order.clone()),
            )?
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
            &rows
                .iter()
                .map(|&row| document.id(row).into_owned())
                .collect::<Vec<_>>(),
            &timetable,
        )
    } else {
        summary::of_evaluation(&rows, &explanation, &timetable).into_bytes()
    });
    check_rules(statement.strict, &explanation).and(printed)
}
