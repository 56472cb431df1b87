//! Settings and remarks, to the page's messages and back.

use crate::jobs::{Error, Result};
use crate::settings::{Remark, Use};
use crate::wire::{internal as page, pb};

/// A fault may quote users' text of any length.
const TEXT_CHARS: usize = 2000;

impl From<Use> for page::Use {
    fn from(Use { key, name, text }: Use) -> Self {
        Self { key, name, text }
    }
}

impl From<page::Use> for Use {
    fn from(page::Use { key, name, text }: page::Use) -> Self {
        Self { key, name, text }
    }
}

impl From<Remark> for page::Remark {
    fn from(remark: Remark) -> Self {
        Self {
            text: remark.text.chars().take(TEXT_CHARS).collect(),
            setting: remark.setting,
            file: remark.file,
            column: remark.column,
            offers: remark.offers.into_iter().map(Into::into).collect(),
        }
    }
}

pub(super) fn remarks(notes: &[String]) -> Vec<page::Remark> {
    notes
        .iter()
        .map(|note| Remark::of_note(note).into())
        .collect()
}

/// What the user can put right. Any other error fails the call.
pub(super) fn fault(error: Error) -> Result<Option<page::Remark>> {
    match error {
        Error::Invalid(error) => Ok(Some(Remark::of_error(error).into())),
        other => Err(other),
    }
}

pub(super) fn file((name, data): (String, Vec<u8>)) -> pb::File {
    pb::File { name, data }
}
