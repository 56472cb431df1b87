//! The commands that deal with a server's jobs.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use super::args::{JobAddress, Remote, State, Submit};
use super::connect::connect;
use super::deliver::{check_rules, load, tell_note, tell_notes, write};
use super::progress::Display;
use super::{Failure, Result, block_on, json, print, summary};
use crate::command::Loaded;
use crate::formats::{Flat, Kind, Saving};
use crate::grpc::client::{Client, Job, JobFilter, JobResult, JobState, StateKind};
use crate::model::clock::milliseconds;
use crate::model::{Change, InputError, Timetable};
use crate::search::Observer;
use crate::settings::Statement;
use crate::wire::{Upload, pb};

pub(super) async fn run(command: Remote) -> Result {
    match command {
        Remote::Result {
            job: JobAddress { id, server },
            rows,
            annotate,
            wait,
            strict,
            output,
        } => {
            output.check_left_out(&[])?;
            let lays_out = output.layout()?.is_some();
            if !rows && (lays_out || output.left_out.is_some()) {
                let flag = if lays_out { "--layout" } else { "--left-out" };
                return Err(
                    InputError::new(flag, "it is for the file's own rows; give --rows").into(),
                );
            }
            let client = connect(&server).await?;
            if wait {
                follow(&client, &id, output.quiet, |_| Ok(())).await?;
            }
            let is_strict_job = client.job(&id).await?.strict;
            let result = client.result(&id).await?;
            let ids = || result.ids.clone();
            if rows {
                let mut request = pb::GetRowsRequest {
                    id,
                    annotate,
                    ..Default::default()
                };
                if let Some(path) = &output.left_out {
                    request.set_part(pb::RowsPart::LeftOut);
                    save(path, &rows_for(&client, Some(path), request.clone()).await?)?;
                    request.set_part(pb::RowsPart::Placed);
                }
                request.layout = output.layout.clone().unwrap_or_default();
                let bytes = rows_for(&client, output.file(), request).await?;
                output.deliver(&result.solution, None, ids, || Ok(bytes), save)?;
            } else {
                let kind = output.file().and_then(Kind::of);
                if let Some(path) = output.file()
                    && kind.is_some_and(|kind| !kind.holds(&[]))
                {
                    tell_note(&format!(
                        "{}: holds plain text, whatever its name says",
                        path.display()
                    ));
                }
                output.deliver(&result.solution, None, ids, || render(&result, kind), save)?;
            }
            check_rules(strict || is_strict_job, &result.solution.explanation)
        }
        Remote::Watch(JobAddress { id, server }) => {
            // A terminal gets a bar; anything else gets a line for each state.
            let terminal = std::io::stdout().is_terminal();
            let line = |job: &Job| {
                if job.is_finished() || !terminal {
                    print(summary::of_job(job).as_bytes())
                } else {
                    Ok(())
                }
            };
            follow(&connect(&server).await?, &id, !terminal, line).await
        }
        Remote::Stop(JobAddress { id, server }) => {
            print(summary::of_job(&connect(&server).await?.stop(&id).await?).as_bytes())
        }
        Remote::Delete(JobAddress { id, server }) => {
            Ok(connect(&server).await?.delete(&id).await?)
        }
        Remote::Jobs {
            json,
            name,
            state,
            server,
        } => {
            let state = state.map(|state| match state {
                State::Queued => StateKind::Queued,
                State::Running => StateKind::Running,
                State::Done => StateKind::Done,
                State::Failed => StateKind::Failed,
            });
            let filter = JobFilter { name, state };
            let jobs = connect(&server).await?.jobs_where(&filter).await?;
            print(&if json {
                json::jobs(&jobs)
            } else {
                jobs.iter()
                    .map(summary::of_job)
                    .collect::<String>()
                    .into_bytes()
            })
        }
    }
}

async fn rows_for(
    client: &Client,
    target: Option<&Path>,
    request: pb::GetRowsRequest,
) -> Result<Vec<u8>> {
    let is_plain = request.layout.is_empty() && request.part() == pb::RowsPart::Unspecified;
    let file_name = target
        .map(Path::to_string_lossy)
        .unwrap_or_default()
        .into_owned();
    let answer = client
        .rows(pb::GetRowsRequest {
            file_name,
            ..request
        })
        .await?;
    if !is_plain && !answer.knows_layouts {
        let message =
            "the server is of a release that knows neither --layout nor --left-out; upgrade it";
        return Err(Failure::Other(message.to_owned()));
    }
    tell_notes(&answer.notes);
    Ok(answer.data)
}

/// Ids; with lists or breaks, a table that loses no row.
fn render(JobResult { solution, ids }: &JobResult, kind: Option<Kind>) -> std::io::Result<Vec<u8>> {
    let Timetable {
        starts,
        breaks,
        unplaced,
        lists,
        ..
    } = &solution.timetable;
    if !lists.is_empty() {
        let names = lists
            .iter()
            .flat_map(|list| std::iter::repeat_n(&list.name, list.objects));
        let rows = names
            .zip(ids)
            .map(|(name, id)| vec![name.clone(), id.clone()])
            .collect();
        return Flat {
            header: ["list", "id"].map(str::to_owned).into(),
            rows,
        }
        .encode(kind.unwrap_or(Kind::Csv));
    } else if solution.explanation.fill.is_none() {
        return Flat::of_ids(ids.iter().map(String::as_str), kind);
    }
    let placed = ids
        .iter()
        .zip(breaks)
        .zip(starts)
        .map(|((id, number), &start)| {
            vec![
                id.clone(),
                (number + 1).to_string(),
                solution.timetable.wall_clock().text(milliseconds(start)),
                String::new(),
            ]
        });
    let left_out = unplaced.iter().map(|each| {
        vec![
            each.id.clone(),
            String::new(),
            String::new(),
            each.reason.clone(),
        ]
    });
    let mut header: Vec<String> = ["id", "break", "start", "reason"].map(str::to_owned).into();
    let mut rows = Vec::from_iter(placed.chain(left_out));
    if solution.timetable.changes.is_some() {
        header.extend(["change", "was"].map(str::to_owned));
    }
    for (row, change) in rows
        .iter_mut()
        .zip(solution.timetable.changes_by_line(&solution.order))
    {
        row.push(change.map_or("", |change| change.kind.name()).to_owned());
        row.push(change.map(Change::old_number).unwrap_or_default());
    }
    Flat { header, rows }.encode(kind.unwrap_or(Kind::Csv))
}

/// Any file may be the one that was submitted, unless it holds the same lines as the result.
fn save(path: &Path, bytes: &[u8]) -> Result {
    fn lines(bytes: &[u8]) -> BTreeSet<&[u8]> {
        bytes.split(|&byte| byte == b'\n').collect()
    }
    let old = path.is_file().then(|| std::fs::read(path).ok()).flatten();
    let is_result = old.is_some_and(|old| lines(&old).is_subset(&lines(bytes)));
    write(
        &Saving::after_reading([path].into_iter()),
        path,
        bytes,
        is_result.then_some(path).as_slice(),
    )
}

pub(super) fn submit(args: &Submit, statement: &Statement) -> Result {
    let start_file = statement.search.start_file();
    let paths: BTreeSet<&Path> = statement
        .paths(start_file)
        .filter(|_| args.keep_rows)
        .collect();
    let read = |path: &Path| {
        let source = statement
            .settings
            .files
            .open(path)
            .map_err(Failure::Input)?;
        Ok((path.to_string_lossy().into_owned(), source.into_bytes()))
    };
    let kept = Arc::new(paths.into_iter().map(read).collect::<Result<Vec<_>>>()?);
    // Standard input can be read only once.
    let mut held = statement.clone();
    held.settings.files = held.settings.files.with(kept.clone());
    let (
        Loaded {
            mut spec, order, ..
        },
        notes,
    ) = load(&held, start_file, None)?;
    tell_notes(&notes);
    let file_name = || {
        statement
            .file
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let name = args.name.clone().unwrap_or_else(file_name);
    let request_id = args.request_id.clone().unwrap_or_default();
    let options = statement.options_for(&mut spec, order, &request_id)?;
    args.problem.save_rules(statement, &[])?;
    let job = block_on(async {
        let client = connect(&args.server).await?;
        let job = if args.keep_rows {
            client
                .submit_files(
                    statement.words(),
                    kept,
                    &name,
                    &request_id,
                    args.job_priority,
                )
                .await
        } else {
            let strict = statement.strict;
            client
                .submit_upload(Upload {
                    spec,
                    options,
                    name,
                    request_id,
                    strict,
                    priority: args.job_priority,
                    background: Some(pb::Background::new(statement.words(), &notes)),
                    ..Upload::default()
                })
                .await
        };
        job.map_err(Failure::from)
    })??;
    if statement.strict && !job.strict {
        tell_note(
            "the server is of a release that keeps no --strict with a job; give it to `deconflict result`",
        );
    }
    if job.priority != args.job_priority {
        tell_note("the server is of a release that knows no --job-priority, so the job has none");
    }
    print(format!("{}\n", job.id).as_bytes())
}

/// Fails if the job does.
async fn follow(client: &Client, id: &str, quiet: bool, each: impl Fn(&Job) -> Result) -> Result {
    let mut watch = client.watch(id);
    let mut display = Some(Display::new(quiet));
    while let Some(job) = watch.next().await? {
        if job.is_finished()
            && let Some(display) = display.take()
        {
            display.finish();
        }
        if let Some(display) = &display
            && let Some(progress) = &job.progress
        {
            display.progress(progress);
        }
        each(&job)?;
        if let JobState::Failed(reason) = job.state {
            return Err(Failure::Other(format!("the job failed: {reason}")));
        }
    }
    Ok(())
}
