//! Settings as they were given, by flags or in an object, and what they come to together.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::inline::Inline;
use super::setting::{Name, Shape};
use super::table;
use super::value::Value;
use super::{Result, Setting, Statement, Voice};
use crate::columns::MAX_DERIVED;
use crate::formats::{Files, plain_name, same_column};
use crate::model::InputError;

/// One use of a setting.
#[derive(Debug, Clone)]
pub(super) struct Given {
    pub setting: &'static Setting,
    /// Before the `=`, if the setting's shape has one.
    pub name: String,
    pub text: String,
    /// All that follows the flag.
    pub word: String,
    /// `text` as a file's name, which need not be UTF-8.
    pub path: Option<PathBuf>,
    pub is_from_object: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Stated {
    pub(super) uses: Vec<Given>,
    /// The rows that stand in place of files' names.
    pub(super) inline: Vec<Inline>,
}

impl Given {
    pub fn of_word(setting: &'static Setting, word: &str) -> Result<Self> {
        let (name, text) = match setting.named_value() {
            Some(value) => value
                .split(word)
                .ok_or_else(|| setting.refusal(&format!("{word:?} has no =")))?,
            None => ("", word),
        };
        Ok(Self {
            word: word.to_owned(),
            ..Self::new(setting, name, text)
        })
    }

    pub fn new(setting: &'static Setting, name: &str, text: &str) -> Self {
        let keeps_spaces = match setting.shape {
            Shape::One(value) | Shape::Each(_, value) | Shape::Several(_, value) => {
                value.keeps_spaces()
            }
            Shape::File(_) => true,
            Shape::Switch | Shape::Columns => false,
        };
        Self {
            setting,
            name: name.trim().to_owned(),
            text: if keeps_spaces { text } else { text.trim() }.to_owned(),
            word: match setting.named_value() {
                Some(_) => format!("{name}={text}"),
                None => text.to_owned(),
            },
            path: None,
            is_from_object: false,
        }
    }

    pub fn of_path(setting: &'static Setting, path: PathBuf) -> Self {
        Self {
            path: Some(path.clone()),
            ..Self::new(setting, "", &path.to_string_lossy())
        }
    }

    /// A flag replaces the uses in a rules file that have its slot.
    fn slot(&self) -> (&'static str, String, &str) {
        let (name, role) = match self.setting.shape {
            Shape::Switch | Shape::One(_) | Shape::File(_) => ("", ""),
            Shape::Columns => (self.text.as_str(), ""),
            Shape::Each(..) => (self.name.as_str(), ""),
            Shape::Several(_, value) => (self.name.as_str(), value.role(&self.text)),
        };
        (self.setting.key, plain_name(name), role)
    }

    pub fn apply(&self, statement: &mut Statement) -> Result<()> {
        if let Some(file) = self.setting.file {
            *file(statement) = Some(
                self.path
                    .clone()
                    .unwrap_or_else(|| self.text.clone().into()),
            );
        }
        (self.setting.set)(statement, &self.name, &self.text).map_err(|reason| {
            match self.name.as_str() {
                "" => self.setting.refusal(&reason),
                name => self.setting.refusal(&format!("for {name:?}, {reason}")),
            }
        })
    }
}

impl Statement {
    /// The same as a command line that names no rules file.
    pub fn words(&self) -> Vec<String> {
        let file = ["--".to_owned(), self.file.to_string_lossy().into_owned()];
        self.stated.words().chain(file).collect()
    }

    /// Sets its fields from what is stated.
    pub(super) fn take_in(&mut self, files: Files) -> Result<()> {
        // Before any regular expression is compiled, which is dear.
        let makes_column =
            |setting: &&Setting| matches!(setting.shape, Shape::Each(Name::NewColumn, _));
        if let Some(setting) = self.stated.settings().filter(makes_column).nth(MAX_DERIVED) {
            return Err(InputError::of_setting(
                setting.key,
                format!("make at most {MAX_DERIVED} columns"),
            ));
        }
        for each in self.stated.uses.clone() {
            each.apply(self)?;
        }
        let inline = self
            .stated
            .inline
            .iter()
            .map(|each| (each.name.clone(), each.bytes.clone()));
        self.settings.files = files.with(Arc::new(inline.collect()));
        self.settings.is_sparse = self.voice == Voice::Call;
        self.settings.knows_only_own_rows = self.voice == Voice::Python;
        // A log's own times may give it breaks, which is known only once it is read.
        self.stated.check_company(self.settings.asked.at.is_some())
    }
}

impl Setting {
    /// For a value that cannot be read. It shows one that can.
    pub(super) fn refusal(&self, reason: &str) -> InputError {
        let advice = match self.shape {
            Shape::One(Value::Choice(names)) | Shape::Each(_, Value::Choice(names)) => {
                format!("use one of {}", names().join(", "))
            }
            Shape::File(_) => "give a file's name, or its rows".to_owned(),
            _ => format!("write it like {}", self.example_flag()),
        };
        InputError::of_setting(self.key, format!("{reason}{}; {advice}", self.aside))
    }
}

impl Stated {
    /// `flags` add to its rules, and replace its single values.
    pub(super) fn add_flags(&mut self, flags: &[Given]) {
        let taken: HashSet<_> = flags.iter().map(Given::slot).collect();
        self.uses.retain(|own| !taken.contains(&own.slot()));
        self.uses.extend_from_slice(flags);
        self.uses.sort_by_cached_key(|each| {
            table::all().position(|setting| setting.key == each.setting.key)
        });
    }

    pub fn settings(&self) -> impl Iterator<Item = &'static Setting> {
        self.uses.iter().map(|each| each.setting)
    }

    /// As flags, each in one word.
    pub(super) fn words(&self) -> impl Iterator<Item = String> {
        self.uses.iter().map(|each| match each.setting.shape {
            Shape::Switch => format!("--{}", each.setting.flag()),
            _ => format!("--{}={}", each.setting.flag(), each.word),
        })
    }

    pub fn check_company(&self, may_have_own_breaks: bool) -> Result<()> {
        let is_given = |key: &&str| self.settings().any(|setting| setting.key == *key);
        for setting in self.settings() {
            let flag = |key: &str| key.replace('_', "-");
            let is_about_file = setting.key.starts_with("breaks_");
            let is_met = |key: &&str| {
                is_given(key) || (*key == "breaks" && may_have_own_breaks && !is_about_file)
            };
            let message = if let Some(key) = setting.requires.iter().find(|key| !is_met(key)) {
                format!(
                    "it means nothing without --{}; give that, or drop this",
                    flag(key)
                )
            } else if let Some(key) = setting.excludes.iter().copied().find(is_given) {
                let is_elsewhere =
                    self.is_only_in_object(key) && !self.is_only_in_object(setting.key);
                let place = if is_elsewhere {
                    ", which the rules have"
                } else {
                    ""
                };
                format!(
                    "it cannot be used with --{}{place}; drop one of the two",
                    flag(key)
                )
            } else {
                continue;
            };
            return Err(InputError::of_setting(setting.key, message));
        }
        Ok(())
    }

    /// The setting that an error in a column or in a file goes back to.
    pub(super) fn setting_behind(&self, error: &InputError) -> Option<&'static Setting> {
        let origin = &error.origin;
        let names_file = |each: &&Given| {
            matches!(each.setting.shape, Shape::File(_)) && Some(&each.text) == origin.file.as_ref()
        };
        let names_column = |each: &&Given| {
            let mut alone = Statement::default();
            let is_column = |name: &str| {
                origin
                    .column
                    .as_deref()
                    .is_some_and(|column| same_column(column, name))
            };
            each.apply(&mut alone).is_ok() && alone.settings.named_columns().any(is_column)
        };
        let found = self
            .uses
            .iter()
            .find(names_file)
            .or_else(|| self.uses.iter().find(names_column));
        found.map(|each| each.setting)
    }

    /// Whether a setting is given in the object, and by no flag.
    pub(super) fn is_only_in_object(&self, key: &str) -> bool {
        let mut uses = self
            .uses
            .iter()
            .filter(|each| each.setting.key == key)
            .peekable();
        uses.peek().is_some() && uses.all(|each| each.is_from_object)
    }
}
