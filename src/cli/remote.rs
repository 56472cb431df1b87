//! The commands that deal with a server's jobs.

use std::io::IsTerminal;

use super::args::{JobAddress, Remote, Server, Submit};
use super::progress::Display;
use super::solve::{Loaded, check_rules, load, options, tell_notes};
use super::{Failure, Result, json, print, summary, tell};
use crate::formats::quoted;
use crate::grpc::client::{Client, Credentials, Job, JobResult, JobState};
use crate::grpc::server::read_file;
use crate::model::Timetable;
use crate::model::clock::{milliseconds, time_text};
use crate::search::Observer;

const DEFAULT_SERVER: &str = "http://127.0.0.1:50051";

pub(super) async fn connect(server: &Server) -> Result<Client> {
    let read = |path: &Option<std::path::PathBuf>| path.as_deref().map(read_file).transpose();
    let token = std::env::var("DECONFLICT_TOKEN").ok().filter(|token| !token.is_empty());
    let credentials =
        Credentials { token, ca: read(&server.ca)?, identity: read(&server.cert)?.zip(read(&server.key)?) };
    Ok(Client::connect(server.server.as_deref().unwrap_or(DEFAULT_SERVER), &credentials).await?)
}

pub(super) async fn run(command: Remote) -> Result {
    match command {
        Remote::Submit(args) => submit(&args).await,
        Remote::Result { job: JobAddress { id, server }, wait, strict, output } => {
            let client = connect(&server).await?;
            if wait {
                follow(&client, &id, output.quiet, |_| Ok(())).await?;
            }
            let result = client.result(&id).await?;
            let lines = || Ok(lines_of(&result).into_bytes());
            output.deliver(&result.solution, || result.ids.clone(), lines)?;
            check_rules(strict, &result.solution.explanation)
        }
        Remote::Watch(JobAddress { id, server }) => {
            // A terminal gets a bar; anything else gets a line for each state.
            let terminal = std::io::stdout().is_terminal();
            let line = |job: &Job| {
                if job.is_finished() || !terminal { print(summary::of_job(job).as_bytes()) } else { Ok(()) }
            };
            follow(&connect(&server).await?, &id, !terminal, line).await
        }
        Remote::Stop(JobAddress { id, server }) => {
            print(summary::of_job(&connect(&server).await?.stop(&id).await?).as_bytes())
        }
        Remote::Delete(JobAddress { id, server }) => Ok(connect(&server).await?.delete(&id).await?),
        Remote::Jobs { json, server } => {
            let jobs = connect(&server).await?.jobs().await?;
            print(&if json {
                json::jobs(&jobs)
            } else {
                jobs.iter().map(summary::of_job).collect::<String>().into_bytes()
            })
        }
    }
}

/// One id a line; with breaks, a table that loses no row.
fn lines_of(JobResult { solution, ids }: &JobResult) -> String {
    let Timetable { starts, breaks, unplaced, first_day } = &solution.timetable;
    if solution.explanation.fill.is_none() {
        return ids.iter().flat_map(|id| [id, "\n"]).collect();
    }
    let placed = ids.iter().zip(breaks).zip(starts).map(|((id, number), &start)| {
        format!("{},{},{},\n", quoted(id, ','), number + 1, time_text(milliseconds(start), *first_day))
    });
    let left_out = unplaced.iter().map(|each| format!("{},,,{}\n", quoted(&each.id, ','), quoted(&each.reason, ',')));
    ["id,break,start,reason\n".to_owned()].into_iter().chain(placed).chain(left_out).collect()
}

async fn submit(args: &Submit) -> Result {
    let Loaded { mut spec, order, notes, .. } = load(&args.input, args.search.start.as_deref(), true, None)?;
    tell_notes(&notes);
    if args.strict {
        tell("note: a job has no exit status; give --strict to `deconflict result` to check the rules\n");
    }
    let name = args
        .name
        .clone()
        .unwrap_or_else(|| args.input.file.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let options = options(&args.search, &mut spec, order)?;
    let job =
        connect(&args.server).await?.submit(spec, options, &name, args.request_id.as_deref().unwrap_or("")).await?;
    print(format!("{}\n", job.id).as_bytes())
}

/// Fails if the job does.
async fn follow(client: &Client, id: &str, quiet: bool, each: impl Fn(&Job) -> Result) -> Result {
    let (mut watch, mut display) = (client.watch(id), Some(Display::new(quiet)));
    while let Some(job) = watch.next().await? {
        display.take_if(|_| job.is_finished()).map(Display::finish);
        display.iter().zip(&job.progress).for_each(|(display, progress)| display.progress(progress));
        each(&job)?;
        if let JobState::Failed(reason) = job.state {
            return Err(Failure::Other(format!("the job failed: {reason}")));
        }
    }
    Ok(())
}
