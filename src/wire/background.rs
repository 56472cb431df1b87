//! How a job was made.

use prost::Message;

use super::pb;
use crate::model::InputError;

const MOST_BYTES: usize = 512 << 10;
/// Notes travel beside an answer, and quote users' text.
const MOST_NOTES: usize = 50;
const NOTE_CHARS: usize = 1000;

/// As many of the notes, and as much of each, as a message takes.
pub(crate) fn first_notes(notes: impl Iterator<Item = impl AsRef<str>>) -> Vec<String> {
    let cut = |note: &str| note.chars().take(NOTE_CHARS).collect();
    notes
        .take(MOST_NOTES)
        .map(|note| cut(note.as_ref()))
        .collect()
}

impl pb::Background {
    /// Flags that do not fit are all left out, since some of them would pass for the whole.
    pub(crate) fn new(args: Vec<String>, notes: &[String]) -> Self {
        let mut background = Self {
            args,
            notes: first_notes(notes.iter()),
        };
        if background.check().is_err() {
            background.args.clear();
        }
        background
    }

    pub(super) fn check(&self) -> Result<(), InputError> {
        if self.encoded_len() > MOST_BYTES {
            let message = "it is over 512 KiB; send less, or leave it unset";
            return Err(InputError::new("background", message));
        }
        Ok(())
    }
}
