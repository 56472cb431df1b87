//! The flags that state a problem and its search.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, CommandFactory, Parser, parser::ValueSource};

use crate::jobs::limits::duration;
use crate::model::{InputError, Objective};
use crate::search::{Algorithm, Options};
use crate::wire::seed_of;

#[derive(Debug, Parser)]
#[command(name = "deconflict", no_binary_name = true, disable_help_flag = true)]
pub(crate) struct Flags {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub search: Search,
}

impl Flags {
    pub fn from_words(words: &[String]) -> Result<Self, InputError> {
        Self::try_parse_from(words).map_err(|error| {
            let text = error.to_string();
            let cause = text
                .split("\n\n")
                .next()
                .unwrap_or("")
                .trim_start_matches("error: ");
            InputError::new(
                "command.args",
                cause.split_whitespace().collect::<Vec<_>>().join(" "),
            )
        })
    }

    /// The words of a command line that state the problem and its search.
    pub fn words_of(matches: &ArgMatches) -> Vec<String> {
        let mut flags = Vec::new();
        let mut file = Vec::new();
        let is_given = |id: &str| matches.value_source(id) == Some(ValueSource::CommandLine);
        for argument in Self::command()
            .get_arguments()
            .filter(|argument| is_given(argument.get_id().as_str()))
        {
            let values = matches
                .get_raw(argument.get_id().as_str())
                .into_iter()
                .flatten();
            for value in values.map(|value| value.to_string_lossy()) {
                match argument.get_long() {
                    Some(flag) if argument.get_action().takes_values() => {
                        flags.push(format!("--{flag}={value}"))
                    }
                    Some(flag) => flags.push(format!("--{flag}")),
                    None => file.extend(["--".to_owned(), value.into_owned()]),
                }
            }
        }
        [flags, file].concat()
    }
}

#[derive(Debug, Args)]
pub(crate) struct Input {
    /// A table (CSV, TSV, workbook, JSON), a playlist, an edge list, a matrix, Matrix Market or TSPLIB; - is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub settings: crate::formats::Settings,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Search")]
pub(crate) struct Search {
    /// Such as 500ms, 2s or 5m; counts from the end of reading [default: a work limit that suits the size]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
    /// In block visits; the same seed, work and partitions give the same order
    #[arg(long, value_name = "N")]
    work_limit: Option<u64>,
    /// Different seeds give different orders [default: 0, or a fresh one for a random order]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
    /// Tasks in each round [default: the threads]
    #[arg(long, value_name = "N")]
    partitions: Option<std::num::NonZeroUsize>,
    /// All but auto and exact come from the paper
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = algorithm())]
    algorithm: Algorithm,
    /// An order to start from: an earlier output, or one id a line
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// Move as few rows of the --start log out of their breaks as can be
    #[arg(long, requires_all = ["start", "breaks"])]
    pub fewest_moves: bool,
    /// Objects that the paper's Algorithm 5 places at once
    #[arg(long, value_name = "N", default_value_t = Options::default().look_ahead)]
    look_ahead: usize,
    /// The size of the blocks of the paper's Algorithm 6
    #[arg(long, value_name = "N", default_value_t = Options::default().block_size)]
    block_size: usize,
}

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    let names = Algorithm::NAMES.map(|(_, name)| name);
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Algorithm>())
}

impl Search {
    /// A retry with the same `request_id` draws the same seed.
    pub(super) fn options(&self, objective: Objective, request_id: &str) -> Options {
        let &Self {
            time_limit,
            work_limit,
            seed,
            threads,
            partitions,
            algorithm,
            look_ahead,
            block_size,
            ..
        } = self;
        Options {
            algorithm,
            time_limit,
            work_limit,
            seed: seed.unwrap_or_else(|| seed_of(objective, None, request_id)),
            threads: threads.map(Into::into),
            partitions: partitions.map(Into::into),
            start: None,
            start_breaks: None,
            look_ahead,
            block_size,
        }
    }
}
