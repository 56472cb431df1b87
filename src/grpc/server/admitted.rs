//! An upload with the memory that it has been granted.

use crate::jobs::account::Reservation;
use crate::jobs::{Error, Kept};
use crate::settings::{Voice, by_flag};
use crate::wire::Upload;

/// What a `String` costs beyond its text.
pub(super) const STRING_BYTES: u64 = 40;

pub(super) struct Admitted {
    pub upload: Upload,
    pub memory: Reservation,
    /// Names and such, which `Spec::size` does not count.
    pub other_bytes: u64,
    pub kept: Option<Kept>,
    /// Set if it came as a command.
    pub voice: Option<Voice>,
    pub notes: Vec<String>,
}

impl Admitted {
    pub fn new(upload: Upload, memory: Reservation, other_bytes: u64) -> Self {
        Self {
            upload,
            memory,
            other_bytes,
            kept: None,
            voice: None,
            notes: Vec::new(),
        }
    }

    /// Names an error's field as the caller knows it.
    pub fn naming(&self) -> impl Fn(Error) -> Error + Copy + use<> {
        let voice = self.voice;
        move |error| match (error, voice) {
            (Error::Invalid(error), Some(voice)) => voice.error(by_flag(error)).into(),
            (other, _) => other,
        }
    }
}
