//! Help in its three lengths, and the scripts for shells. All come from the one definition of the flags.

use std::path::Path;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;
use super::{Failure, Result, print};
use crate::model::InputError;
use crate::settings::everyday_flags;

pub(super) const EXIT_STATUS: &str = "Exit status: 0 success, 1 failure, 2 bad input, 3 a rule is broken or a row is left out under --strict.";

/// What `-h` says of a command that takes a problem.
struct Brief {
    command: &'static str,
    searches: bool,
    examples: &'static [&'static str],
    /// Its everyday flags besides the settings.
    flags: &'static [(&'static str, &'static str)],
}

const RULES: [(&str, &str); 2] = [
    (
        "--rules FILE",
        "Read the flags below from a TOML or JSON file",
    ),
    ("--save-rules FILE", "Write them to one"),
];
const JSON: (&str, &str) = ("--json", "Print the answer as one JSON object");
const REPORT: (&str, &str) = ("--report FILE.html", "Write a page that shows the order");
const BRIEFS: [Brief; 3] = [
    Brief {
        command: "solve",
        searches: true,
        examples: &[
            "songs.csv --by artist --min-gap artist=3 -o ordered.csv",
            "feed.json --objective closest --at-most author=2/10",
            "spots.csv --rules station.toml -o log.csv --report log.html",
        ],
        flags: &[
            (
                "-o, --output FILE",
                "Write the order here, not to standard output",
            ),
            JSON,
            REPORT,
        ],
    },
    Brief {
        command: "evaluate",
        searches: false,
        examples: &[
            "songs.csv --min-gap artist=3",
            "log.csv --rules station.toml --strict",
        ],
        flags: &[
            ("--order FILE", "Score this order, not the file's own"),
            JSON,
            REPORT,
        ],
    },
    Brief {
        command: "submit",
        searches: true,
        examples: &[
            "songs.csv --by artist --time-limit 10s",
            "spots.csv --rules station.toml --keep-rows",
        ],
        flags: &[
            ("--keep-rows", "Store the files, for `result --rows`"),
            ("--request-id TEXT", "Make a retry return the same job"),
            ("--server URL", "If it is not http://127.0.0.1:50051"),
        ],
    },
];

impl Brief {
    fn examples(&self) -> String {
        let line = |example: &&str| format!("\n  deconflict {} {example}", self.command);
        format!(
            "Examples:{}",
            String::from_iter(self.examples.iter().map(line))
        )
    }

    fn flags(&self) -> String {
        let owned = |&(flag, help): &(&str, &'static str)| (flag.to_owned(), help);
        let settings = everyday_flags(self.searches);
        let flags: Vec<_> = RULES
            .iter()
            .map(owned)
            .chain(settings)
            .chain(self.flags.iter().map(owned))
            .collect();
        let width = flags.iter().map(|each| each.0.len()).max().unwrap_or(0);
        let lines = flags
            .iter()
            .map(|(flag, help)| format!("  {flag:width$}  {help}\n"));
        format!(
            "Everyday flags:\n{}\nFILE is a table, a playlist or a graph; COL is a column's name.\n\
             `deconflict {} --help` has every flag.",
            String::from_iter(lines),
            self.command
        )
    }
}

pub(super) fn command() -> Command {
    BRIEFS.iter().fold(Cli::command(), |command, brief| {
        command.mut_subcommand(brief.command, |own| {
            own.mut_args(|argument| argument.hide_short_help(true))
                .before_help(brief.examples())
                .after_help(brief.flags())
                .after_long_help(EXIT_STATUS)
        })
    })
}

pub(super) fn completions(shell: Shell) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "deconflict", &mut script);
    print(&script)
}

pub(super) fn man(name: Option<&str>, folder: Option<&Path>) -> Result {
    let with_examples = |command: Command, brief: &Brief| {
        command.mut_subcommand(brief.command, |own| {
            own.after_help(format!("{}\n\n{EXIT_STATUS}", brief.examples()))
        })
    };
    let mut all = BRIEFS
        .iter()
        .fold(Cli::command(), with_examples)
        .disable_help_subcommand(true);
    all.build();
    let page = |command: &Command| {
        Man::new(command.clone()).source(concat!("deconflict ", env!("CARGO_PKG_VERSION")))
    };
    if let Some(folder) = folder {
        let mut commands = std::iter::once(&all).chain(all.get_subcommands());
        let written = std::fs::create_dir_all(folder).and_then(|()| {
            commands.try_for_each(|command| page(command).generate_to(folder).map(drop))
        });
        return written.map_err(|error| {
            Failure::Other(format!("cannot write to {}: {error}", folder.display()))
        });
    }
    let unknown = |name| {
        InputError::new(
            "man",
            format!("there is no command {name:?}; `deconflict -h` lists them"),
        )
    };
    let command = name.map_or(Ok(&all), |name| {
        all.find_subcommand(name).ok_or_else(|| unknown(name))
    })?;
    let mut text = Vec::new();
    let rendered = page(command).render(&mut text);
    rendered.map_err(|error| Failure::Other(format!("cannot make the page: {error}")))?;
    print(&text)
}
