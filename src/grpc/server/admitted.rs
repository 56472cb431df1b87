//! An upload with the memory that it has been granted.

use crate::jobs::limits::Reservation;
use crate::jobs::{Error, Kept};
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
    pub notes: Option<Vec<String>>,
}

impl Admitted {
    pub fn new(upload: Upload, memory: Reservation, other_bytes: u64) -> Self {
        Self {
            upload,
            memory,
            other_bytes,
            kept: None,
            notes: None,
        }
    }

    /// Names an error's field as the caller knows it.
    pub fn naming(&self) -> impl Fn(Error) -> Error + Copy + use<> {
        let has_flags = self.notes.is_some();
        move |error| match error {
            Error::Invalid(error) if has_flags => crate::command::by_flag(error).into(),
            other => other,
        }
    }
}
