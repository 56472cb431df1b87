//! The `evaluate` command.

use super::args::Evaluate;
use super::connect::connect;
use super::deliver::{
    check_report, check_rules, check_writable, load, tell_note, tell_notes, unwritten, write,
};
use super::{Failure, Result, block_on, json, print, summary};
use crate::command::{Loaded, OrderFile};
use crate::formats::{Order, Saving, Writing, is_same_file};
use crate::jobs::needs::Needs;
use crate::model::Problem;
use crate::report::Report;
use crate::settings::Statement;

/// An audit lists so many violations; beyond that, the log is of another problem.
const AUDITED: usize = 100_000;

pub(super) fn evaluate(args: &Evaluate, statement: &Statement) -> Result {
    let order_file = OrderFile::scored(args.order.as_deref());
    let (
        Loaded {
            spec,
            document,
            order,
        },
        mut notes,
    ) = load(statement, order_file, args.colour.as_ref())?;
    let saving = Saving::after_reading(statement.all_paths(order_file));
    check_report(
        args.report.as_deref(),
        [Some(&statement.file), args.order.as_deref()],
    )?;
    let output = args.output.as_deref();
    check_report(args.report.as_deref(), [output, None])?;
    let fixed_width = document.fixed_width(
        args.layout.as_deref(),
        &spec,
        &statement.settings,
        &mut notes,
    )?;
    let writing = Writing {
        target: output,
        fixed_width: fixed_width.as_ref(),
        ..Writing::default()
    };
    if let Some(path) = output {
        check_writable(path)?;
        document.check_target(
            writing,
            is_same_file(path, &statement.file),
            &spec,
            &mut notes,
        )?;
    }
    tell_notes(&notes);
    if statement.search.start.is_some() && args.order.is_none() {
        tell_note("the rules file's start is for a search; to score it, give it as --order");
    }
    if statement.settings.as_run.is_some() {
        tell_note("the rules file's as_run is for a search; to audit it, give it as --order");
    }
    args.problem.save_rules(
        statement,
        &[args.order.as_deref(), args.report.as_deref(), output],
    )?;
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
        let (colour, order) = (args.colour.as_deref(), Some(order.clone()));
        let page = Report::new(&statement.file, &spec, &document, colour, order)?.alone();
        write(&saving, path, page.as_bytes(), &[])?;
    }
    let (rows, timetable) = match &problem {
        Some(problem) => problem.schedule(rows, breaks)?,
        None => (order.rows, Default::default()),
    };
    if let Some(path) = output {
        tell_notes(&Vec::from_iter(writing.omission(&timetable)));
        let bytes = document
            .render(&rows, &timetable, writing)
            .map_err(unwritten)?;
        write(&saving, path, &bytes, &[])?;
    }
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
