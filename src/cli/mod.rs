//! The command line.

mod args;
mod backup;
mod connect;
mod deliver;
mod evaluate;
mod help;
mod json;
mod progress;
mod remote;
mod solve;
mod summary;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::FromArgMatches;

use crate::grpc::{client, server};
use crate::model::InputError;
use crate::settings;
use args::{Cli, Command};

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Other(String),
    #[error("{0}")]
    Input(InputError),
    #[error("{0}")]
    Unmet(String),
    /// The reader of standard output has had enough, which is no fault.
    #[error("")]
    ClosedPipe,
}

type Result<T = ()> = std::result::Result<T, Failure>;

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(settings::by_flag(error))
    }
}

impl From<client::Error> for Failure {
    fn from(error: client::Error) -> Self {
        match error {
            client::Error::Invalid(error) => error.into(),
            // The server names its own field.
            client::Error::Failed(message) if message.ends_with("keep_rows") => {
                Self::Other(message.replace("keep_rows", "--keep-rows"))
            }
            other => Self::Other(other.to_string()),
        }
    }
}

/// Runs the `deconflict` command.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os()))
}

/// The same with these words, of which the first is the program's name. Gives the exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = help::command().get_matches_from(words);
    let outcome = match Cli::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit())
        .command
    {
        Command::Solve(args) => args.problem.run(|statement| solve::solve(&args, statement)),
        Command::Evaluate(args) => args
            .problem
            .run(|statement| evaluate::evaluate(&args, statement)),
        Command::Serve(settings) => block_on(server::serve(*settings)).and_then(|served| {
            served.map_err(|failure| match failure {
                server::Failure::Settings(error) => error.into(),
                server::Failure::Other(message) => Failure::Other(message),
            })
        }),
        Command::Submit(args) => args
            .problem
            .run(|statement| remote::submit(&args, statement)),
        Command::Remote(command) => block_on(remote::run(command)).flatten(),
        Command::Backup(args) => backup::backup(&args),
        Command::Schema => print(format!("{:#}\n", settings::schema()).as_bytes()),
        Command::Completions { shell } => help::completions(shell),
        Command::Man { command, dir } => help::man(command.as_deref(), dir.as_deref()),
    };
    let code = match &outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return 0,
        Err(Failure::Other(_)) => 1,
        Err(Failure::Input(_)) => 2,
        Err(Failure::Unmet(_)) => 3,
    };
    if let Err(failure) = outcome {
        tell(&format!(
            "error: {}\n",
            summary::plain(&failure.to_string())
        ));
    }
    code
}

fn block_on<T>(work: impl Future<Output = T>) -> Result<T> {
    let runtime = tokio::runtime::Runtime::new()
        .map_err(|error| Failure::Other(format!("cannot start: {error}")))?;
    let result = runtime.block_on(work);
    // An abandoned search need not be waited for, and would panic if its timers went first. All ends with the process.
    std::mem::forget(runtime);
    Ok(result)
}

fn print(bytes: &[u8]) -> Result {
    let mut out = std::io::stdout().lock();
    out.write_all(bytes)
        .and_then(|()| out.flush())
        .map_err(|error| match error.kind() {
            std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Other(format!("cannot write to standard output: {error}")),
        })
}

/// To standard error. Unlike `eprint!`, this does not panic when that is closed.
fn tell(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}
