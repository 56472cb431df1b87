//! Settings as a plain list, which is how the dashboard's form holds them.

use std::path::Path;
use std::sync::Arc;

use super::flags::read_object;
use super::stated::Given;
use super::{Flags, Result, Setting, Stated, Statement, Voice, rules_file};
use crate::formats::{Files, Notes};
use crate::model::{InputError, Objective, Spec};

/// One use of a setting.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Use {
    pub key: String,
    /// Before the `=`, if the setting has one.
    pub name: String,
    pub text: String,
}

impl From<&Given> for Use {
    fn from(given: &Given) -> Self {
        Self {
            key: given.setting.key.to_owned(),
            name: given.name.clone(),
            text: given.text.clone(),
        }
    }
}

/// From a flag without its dashes, a space and a value. `None` unless that is sound.
fn given_by(spelling: &str) -> Option<Given> {
    let (flag, word) = spelling.split_once(' ').unwrap_or((spelling, ""));
    let setting = Setting::of_flag(flag)?;
    let given = Given::of_word(setting, word).ok()?;
    let is_whole = word.is_empty() == setting.form.is_empty();
    (is_whole && given.apply(&mut Statement::default()).is_ok()).then_some(given)
}

impl Stated {
    fn of_flags(flags: &[Given]) -> Self {
        let mut stated = Self::default();
        stated.add_flags(flags);
        stated
    }

    /// The values are not checked, so that a form can show and save them as they are.
    pub fn of_uses(uses: &[Use]) -> Result<Self> {
        let given = |each: &Use| {
            let unknown = || InputError::new("key", format!("there is no setting {:?}", each.key));
            let setting = Setting::named(&each.key).ok_or_else(unknown)?;
            Ok(Given::new(setting, &each.name, &each.text))
        };
        let flags = uses.iter().map(given).collect::<Result<Vec<_>>>()?;
        Ok(Self::of_flags(&flags))
    }

    /// From a command line that names no rules file. Also gives the name of its main file.
    pub fn of_words(words: &[String]) -> Result<(Self, String)> {
        let flags = Flags::from_words(words.iter().map(String::as_str))?;
        let file = flags.file.to_string_lossy().into_owned();
        Ok((Self::of_flags(&flags.given()?), file))
    }

    pub fn of_rules_file(name: &str, bytes: Vec<u8>, notes: &mut Notes) -> Result<Self> {
        let files = Files::default().with(Arc::new(vec![(name.to_owned(), bytes)]));
        let mut stated = read_object(Path::new(name), &files, Voice::Page, notes)?;
        stated.add_flags(&[]);
        Ok(stated)
    }

    /// What a problem itself tells of its settings, and the names of the rules that it cannot tell.
    pub fn of_problem(spec: &Spec) -> (Self, Vec<String>) {
        let mut spellings = Vec::new();
        for attribute in &spec.attributes {
            let name = &attribute.name;
            if attribute.penalty > 0.0 {
                spellings.push(format!("by {name}={}", attribute.penalty));
            }
            if attribute.min_gap > 1 {
                spellings.push(format!("min-gap {name}={}", attribute.min_gap));
            }
            if attribute.priority != 0 {
                spellings.push(format!("priority {name}={}", attribute.priority));
            }
        }
        spellings.extend(spec.rules.iter().map(ToString::to_string));
        for (spelling, is_stated) in [
            (
                format!("objective {}", spec.objective),
                spec.objective != Objective::default(),
            ),
            (format!("page {}", spec.page), spec.page > 0),
            ("cyclic".to_owned(), spec.cyclic),
            ("pin".to_owned(), !spec.pins.is_empty()),
        ] {
            spellings.extend(is_stated.then_some(spelling));
        }
        let mut flags = Vec::new();
        let mut untold = Vec::new();
        for spelling in spellings {
            match given_by(&spelling) {
                Some(given) => flags.push(given),
                None => untold.push(spelling),
            }
        }
        (Self::of_flags(&flags), untold)
    }

    pub fn listed(&self) -> impl Iterator<Item = Use> {
        self.uses.iter().map(Use::from)
    }

    /// The files that are made of the rows in a rules file, each with its name.
    pub fn into_inline_files(self) -> impl Iterator<Item = (String, Vec<u8>)> {
        self.inline.into_iter().map(|each| (each.name, each.bytes))
    }

    /// A rules file that names other files as they are named here.
    pub fn to_toml(&self) -> String {
        rules_file::toml_text(&self.to_object(|file| file.to_string_lossy().into_owned()))
    }
}
