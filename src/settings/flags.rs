//! Settings as the command line's flags.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};

use super::object::Source;
use super::setting::{Group, Shape};
use super::stated::Given;
use super::table;
use super::value::Value;
use super::voice::in_rules_file;
use super::{Result, Setting, Stated, Statement, Voice, rules_file};
use crate::formats::{Files, Notes};
use crate::model::InputError;

const FILE: &str = "file";
const RULES: &str = "rules";

/// A file and the flags about it. Only a command that `SEARCHES` has those about the search.
#[derive(Debug, Clone, Default)]
pub(crate) struct Flags<const SEARCHES: bool = true> {
    pub(super) file: PathBuf,
    rules: Option<PathBuf>,
    /// Each use, with what follows it.
    words: Vec<(&'static Setting, OsString)>,
}

fn offered(searches: bool) -> impl Iterator<Item = &'static Setting> {
    table::all().filter(move |setting| searches || setting.group != Group::Search)
}

/// For `-h`: each flag with its value, and a few words.
pub(crate) fn everyday_flags(searches: bool) -> impl Iterator<Item = (String, &'static str)> {
    offered(searches).filter_map(|setting| {
        let flag = format!("--{} {}", setting.flag(), setting.form);
        Some((flag.trim_end().to_owned(), setting.brief?))
    })
}

fn argument(setting: &Setting) -> Arg {
    let plain = Arg::new(setting.key)
        .long(setting.flag())
        .help(setting.help)
        .help_heading(setting.group.heading());
    let valued = plain
        .clone()
        .value_name(setting.form)
        .value_hint(ValueHint::Other);
    match setting.shape {
        Shape::Switch => plain.action(ArgAction::SetTrue),
        Shape::One(Value::Choice(names)) => valued.value_parser(PossibleValuesParser::new(names())),
        Shape::One(_) => valued,
        Shape::File(_) => valued
            .value_hint(ValueHint::FilePath)
            .value_parser(value_parser!(PathBuf)),
        Shape::Columns | Shape::Each(..) | Shape::Several(..) => valued.action(ArgAction::Append),
    }
}

impl<const SEARCHES: bool> Args for Flags<SEARCHES> {
    fn augment_args(command: Command) -> Command {
        let path = |id| {
            Arg::new(id)
                .value_name("FILE")
                .value_hint(ValueHint::FilePath)
                .value_parser(value_parser!(PathBuf))
        };
        let file = path(FILE).required(true).help_heading(None).help(
            "A table (CSV, TSV, workbook, JSON, Parquet), a playlist, an edge list, a matrix, Matrix Market \
             or TSPLIB; - is standard input",
        );
        let rules = path(RULES)
            .long(RULES)
            .help_heading(Group::Problem.heading())
            .help(
                "Read settings from a TOML or JSON file, in which each flag is a key with _ for -; \
             flags add to its rules, and replace its single values",
            );
        command
            .args([file, rules])
            .args(offered(SEARCHES).map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SEARCHES: bool> FromArgMatches for Flags<SEARCHES> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut words = Vec::new();
        for setting in offered(SEARCHES) {
            if let Shape::Switch = setting.shape {
                words.extend(
                    matches
                        .get_flag(setting.key)
                        .then(|| (setting, OsString::new())),
                );
                continue;
            }
            for word in matches.get_raw(setting.key).into_iter().flatten() {
                words.push((setting, word.to_owned()));
            }
        }
        Ok(Self {
            file: matches.get_one(FILE).cloned().unwrap_or_default(),
            rules: matches.get_one(RULES).cloned(),
            words,
        })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Flags {
    /// A file and a rules file, with no other flag.
    pub fn of_files(file: PathBuf, rules: PathBuf) -> Self {
        Self {
            file,
            rules: Some(rules),
            words: Vec::new(),
        }
    }

    /// What follows `deconflict solve`, but for the flags about its output.
    pub fn from_words<'a>(words: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let words = Vec::from_iter(words);
        // A call's own words, which are the same every time, are not worth building a parser for.
        if let [rules, file] = words[..]
            && let Some(rules) = rules.strip_prefix("--rules=")
            && !rules.is_empty()
            && file.starts_with(char::is_alphanumeric)
        {
            return Ok(Self::of_files(file.into(), rules.into()));
        }
        let command = Command::new("deconflict")
            .no_binary_name(true)
            .disable_help_flag(true);
        let matches = Self::augment_args(command).try_get_matches_from(words);
        matches
            .and_then(|matches| Self::from_arg_matches(&matches))
            .map_err(|error| {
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
}

impl<const SEARCHES: bool> Flags<SEARCHES> {
    pub(super) fn given(&self) -> Result<Vec<Given>> {
        let given = |(setting, word): &(&'static Setting, OsString)| match setting.shape {
            Shape::File(_) => Ok(Given::of_path(setting, word.into())),
            _ => Given::of_word(setting, &word.to_string_lossy()),
        };
        self.words.iter().map(given).collect()
    }

    /// Reads the rules file, if there is one. For a call, that holds its object.
    pub fn statement(&self, files: Files, voice: Voice) -> Result<Statement> {
        let given = self.given().map_err(|error| voice.error(error))?;
        let mut statement = Statement {
            file: self.file.clone(),
            rules_file: self.rules.clone(),
            voice,
            ..Statement::default()
        };
        if rules_file::ending(&self.file) == "toml" {
            let name = self.file.display();
            statement.notes.push(format!(
                "{name}: is read as the rows; a rules file goes after --rules"
            ));
        }
        if let Some(path) = &self.rules {
            statement.stated = read_object(path, &files, voice, &mut statement.notes).map_err(
                |error| match voice {
                    Voice::Flags => in_rules_file(error, path),
                    _ => voice.error(error),
                },
            )?;
        }
        statement.stated.add_flags(&given);
        statement
            .take_in(files)
            .map_err(|error| statement.explain(error))?;
        Ok(statement)
    }
}

pub(super) fn read_object(
    path: &Path,
    files: &Files,
    voice: Voice,
    notes: &mut Notes,
) -> Result<Stated> {
    let (json, name) = rules_file::read(path, files, notes)?;
    let source = match voice {
        Voice::Flags | Voice::Page | Voice::Library => Source::File(path),
        Voice::Call | Voice::Python => Source::Call,
    };
    Stated::of_object(&json, &name, source)
}
