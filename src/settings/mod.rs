//! One way to state a problem and its search.
//!
//! `table` lists every setting once. The flags, the rules file, its JSON Schema, Python's types and
//! the dashboard's form are all made from it, and all end in a [`Statement`].

mod flags;
mod form;
mod inline;
pub(crate) mod needs;
mod object;
mod parsers;
pub(crate) mod quantities;
mod remark;
mod rules_file;
mod schema;
mod setting;
mod stated;
mod table;
mod uses;
mod value;
mod voice;

#[cfg(test)]
mod python;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub(crate) use flags::{Flags, everyday_flags};
pub(crate) use form::form;
pub(crate) use inline::table_of;
pub(crate) use remark::{Remark, rule_in_words};
pub(crate) use schema::schema;
pub(crate) use setting::Setting;
pub(crate) use stated::Stated;
pub(crate) use uses::Use;
pub(crate) use voice::{Voice, by_flag, reword};

use crate::formats::{self, Notes};
use crate::search::Options;

type Result<T> = std::result::Result<T, crate::model::InputError>;
type Parsed<T> = std::result::Result<T, String>;

/// A file, and all that is asked about it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Statement {
    pub file: PathBuf,
    pub rules_file: Option<PathBuf>,
    pub settings: formats::Settings,
    pub search: Search,
    pub strict: bool,
    /// Who asks, and so in which terms errors and notes are put.
    pub voice: Voice,
    /// The settings as they were given.
    pub stated: Stated,
    /// On the rules file.
    pub notes: Notes,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Search {
    /// All but the seed and the start.
    pub options: Options,
    pub seed: Option<u64>,
    pub start: Option<PathBuf>,
    pub fewest_moves: bool,
}
