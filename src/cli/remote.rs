//! The commands that deal with a server's jobs.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use super::args::{JobAddress, Remote, Server, Submit};
use super::progress::Display;
use super::solve::{Loaded, check_rules, load, options, tell_notes, write};
use super::{Failure, Result, json, print, summary, tell};
use crate::formats::{Flat, Kind, Saving};
use crate::grpc::client::{Client, Credentials, Error, Job, JobResult, JobState};
use crate::grpc::server::read_file;
use crate::model::Timetable;
use crate::model::clock::{milliseconds, time_text};
use crate::search::Observer;

const DEFAULT_SERVER: &str = "http://127.0.0.1:50051";
/// How long a closed port is tried, since its server may be starting.
const START_WAIT: Duration = Duration::from_secs(3);

pub(super) async fn connect(server: &Server) -> Result<Client> {
    let read = |path: &Option<std::path::PathBuf>| path.as_deref().map(read_file).transpose();
    let token = std::env::var("DECONFLICT_TOKEN").ok().filter(|token| !token.is_empty());
    let credentials =
        Credentials { token, ca: read(&server.ca)?, identity: read(&server.cert)?.zip(read(&server.key)?) };
    let (url, began) = (server.server.as_deref().unwrap_or(DEFAULT_SERVER), Instant::now());
    loop {
        match Client::connect(url, &credentials).await {
            Err(Error::Unavailable(cause)) if cause.contains("refused") && began.elapsed() < START_WAIT => {}
            connected => return Ok(connected?),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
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
            let kind = output.file().and_then(Kind::of);
            let note = |path: &Path| format!("{}: holds plain text, whatever its name says", path.display());
            tell_notes(&Vec::from_iter(output.file().filter(|_| kind.is_some_and(|kind| !kind.holds(&[]))).map(note)));
            output.deliver(&result.solution, || result.ids.clone(), || render(&result, kind), save)?;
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

/// Ids; with breaks, a table that loses no row.
fn render(JobResult { solution, ids }: &JobResult, kind: Option<Kind>) -> std::io::Result<Vec<u8>> {
    let Timetable { starts, breaks, unplaced, first_day } = &solution.timetable;
    if solution.explanation.fill.is_none() {
        return Flat::of_ids(ids.iter().map(String::as_str), kind);
    }
    let placed = ids.iter().zip(breaks).zip(starts).map(|((id, number), &start)| {
        vec![id.clone(), (number + 1).to_string(), time_text(milliseconds(start), *first_day), String::new()]
    });
    let left_out = unplaced.iter().map(|each| vec![each.id.clone(), String::new(), String::new(), each.reason.clone()]);
    let header = ["id", "break", "start", "reason"].map(str::to_owned).into();
    Flat { header, rows: placed.chain(left_out).collect() }.encode(kind.unwrap_or(Kind::Csv))
}

/// Any file may be the one that was submitted, unless it holds the same lines as the result.
fn save(path: &Path, bytes: &[u8]) -> Result {
    fn lines(bytes: &[u8]) -> BTreeSet<&[u8]> {
        bytes.split(|&byte| byte == b'\n').collect()
    }
    let old = path.is_file().then(|| std::fs::read(path).ok()).flatten();
    let is_result = old.is_some_and(|old| lines(&old).is_subset(&lines(bytes)));
    write(&Saving::after_reading([path].into_iter()), path, bytes, is_result.then_some(path).as_slice())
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
