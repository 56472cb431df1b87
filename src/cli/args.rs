use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;

use crate::settings::Flags;

/// Puts objects in a line so that conflicting ones end up far apart.
#[derive(Debug, Parser)]
#[command(
    name = "deconflict",
    version = concat!(env!("CARGO_PKG_VERSION"), " (", env!("DECONFLICT_BUILT_FROM"), ")"),
    max_term_width = 110,
    after_help = super::help::EXIT_STATUS
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Order a table, an edge list or a matrix
    Solve(Box<Solve>),
    /// Score and explain a file's own order
    Evaluate(Box<Evaluate>),
    /// Run the gRPC server and its dashboard
    Serve(Box<crate::grpc::server::Settings>),
    /// Send a job to a server, and print its id
    Submit(Box<Submit>),
    #[command(flatten)]
    Remote(Remote),
    /// Copy a lone server's jobs to a file, while it runs or not
    Backup(Backup),
    /// Print the JSON Schema of a rules file, for an editor
    Schema,
    /// Print a script that completes commands and flags in a shell
    Completions {
        /// The shell that is to read it
        #[arg(ignore_case = true)]
        shell: Shell,
    },
    /// Print the man page, or that of one command
    Man {
        /// Such as solve
        #[arg(conflicts_with = "dir")]
        command: Option<String>,
        /// Write every page into this folder
        #[arg(long, value_name = "DIR")]
        dir: Option<PathBuf>,
    },
}

#[derive(Debug, Subcommand)]
pub(super) enum Remote {
    /// Print a job's order, one id a line; while it runs, the best so far
    Result {
        /// Give the file's own rows, as solve does; the job must have been submitted with --keep-rows
        #[arg(long)]
        rows: bool,
        /// Add each row's position, and its start if rows have lengths, as further columns
        #[arg(long, requires = "rows")]
        annotate: bool,
        /// Wait for the job to finish
        #[arg(long)]
        wait: bool,
        /// Exit with 3 if a rule is broken or a row is left out, as for a job that was submitted with it
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        job: JobAddress,
    },
    /// Follow a job until it ends
    Watch(JobAddress),
    /// End a job now, keeping its best order
    Stop(JobAddress),
    /// Remove a job and its result
    Delete(JobAddress),
    /// List jobs, newest first
    Jobs {
        /// Print a JSON array
        #[arg(long)]
        json: bool,
        /// Only the jobs with exactly this name
        #[arg(long)]
        name: Option<String>,
        /// Only the jobs in this state
        #[arg(long, ignore_case = true)]
        state: Option<State>,
        #[command(flatten)]
        server: Server,
    },
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum State {
    Queued,
    Running,
    Done,
    Failed,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Write the order here, in the format that the name says; this may be the input file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write the rows that are left out of the breaks here, with their reasons, and not into the log
    #[arg(long, value_name = "FILE")]
    pub left_out: Option<PathBuf>,
    /// Write fixed-width text with these fields, such as start:9,cart:6,title:30
    #[arg(long, value_name = "COL:WIDTH,...")]
    pub layout: Option<String>,
    /// Print one JSON object with the order, its cost and its explanation
    #[arg(long)]
    pub json: bool,
    /// Leave out the progress bar and the summary
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Server (a token is read from DECONFLICT_TOKEN)")]
pub(super) struct Server {
    /// Such as http://127.0.0.1:50051; https means TLS
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Trust this PEM certificate, not the system's
    #[arg(long, env = "DECONFLICT_CA", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// A PEM certificate for mutual TLS
    #[arg(long, env = "DECONFLICT_CERT", value_name = "FILE", requires = "key")]
    pub cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(long, env = "DECONFLICT_KEY", value_name = "FILE", requires = "cert")]
    pub key: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(super) struct JobAddress {
    /// The id that submit printed
    #[arg(help_heading = None)]
    pub id: String,
    #[command(flatten)]
    pub server: Server,
}

#[derive(Debug, Args)]
pub(super) struct Problem<const SEARCHES: bool> {
    #[command(flatten)]
    pub flags: Flags<SEARCHES>,
    /// Also write the settings that this command states to a rules file, as TOML or JSON
    #[arg(long, value_name = "FILE", help_heading = "Problem")]
    pub save_rules: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(super) struct Solve {
    #[command(flatten)]
    pub problem: Problem<true>,
    #[command(flatten)]
    pub output: Output,
    /// Add each row's position, and its start if rows have lengths, as further columns
    #[arg(long)]
    pub annotate: bool,
    /// Write a page that shows the order before and after
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The column by which that page colours rows on the clock [default: the first with a penalty or a rule]
    #[arg(long, alias = "color", value_name = "COL", requires = "report")]
    pub colour: Option<String>,
    #[command(flatten)]
    pub server: Server,
}

#[derive(Debug, Args)]
pub(super) struct Evaluate {
    /// Score this order instead: an output of solve, or one id a line
    #[arg(long, value_name = "FILE")]
    pub order: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also write the order here as it is, in the format that the name says
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write it as fixed-width text with these fields, such as start:9,cart:6,title:30
    #[arg(long, value_name = "COL:WIDTH,...", requires = "output")]
    pub layout: Option<String>,
    /// Write a page that shows the order
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The column by which that page colours rows on the clock [default: the first with a penalty or a rule]
    #[arg(long, alias = "color", value_name = "COL", requires = "report")]
    pub colour: Option<String>,
    #[command(flatten)]
    pub problem: Problem<false>,
    #[command(flatten)]
    pub server: Server,
}

#[derive(Debug, Args)]
pub(super) struct Submit {
    /// A label for the job [default: the file's name]
    #[arg(long)]
    pub name: Option<String>,
    /// Submitting again with the same id returns the same job
    #[arg(long, value_name = "TEXT")]
    pub request_id: Option<String>,
    /// Among your own jobs, one with a higher number starts first
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    pub job_priority: i32,
    /// Store the files with the job, all their columns included, for `result --rows` and the dashboard
    #[arg(long)]
    pub keep_rows: bool,
    #[command(flatten)]
    pub problem: Problem<true>,
    #[command(flatten)]
    pub server: Server,
}

#[derive(Debug, Args)]
#[command(
    after_help = "To restore it, put the file in an empty folder as jobs.redb, and serve with that --data-dir."
)]
pub(super) struct Backup {
    /// A new file, or - for standard output
    pub file: PathBuf,
    #[command(flatten)]
    pub store: crate::grpc::server::DataDir,
}
