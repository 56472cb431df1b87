//! Reads a command's files with the command line's own code, within the server's memory.

use std::sync::Arc;

use prost::Message;

use super::admitted::{Admitted, STRING_BYTES};
use crate::command::{Flags, Loaded, OrderFile};
use crate::formats::{Files, Notes, within_memory};
use crate::jobs::limits::{Limits, Reservation};
use crate::jobs::{Kept, Result};
use crate::model::{InputError, Size};
use crate::wire::{Upload, pb};

/// What reading takes for each byte of a file, beyond what `Limits::admit` counts for it.
const READING: u64 = 2;
/// Each flag may take a pass over the rows.
const MAX_ARGS: usize = 4000;
/// Notes travel beside an answer, and quote users' text.
const MAX_NOTES: usize = 50;
const NOTE_CHARS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Solve,
    Evaluate,
    Job,
}

/// What a part of a command counts for in `Limits::admit`.
pub(super) fn weight(command: &pb::Command) -> u64 {
    READING * command.encoded_len() as u64
        + STRING_BYTES * (command.args.len() + command.files.len()) as u64
}

pub(super) fn extend(whole: &mut pb::Command, part: pb::Command) {
    whole.args.extend(part.args);
    whole.keep_rows |= part.keep_rows;
    for file in part.files {
        match whole.files.last_mut().filter(|last| last.name == file.name) {
            Some(last) => last.data.extend(file.data),
            None => whole.files.push(file),
        }
    }
}

pub(super) fn brief(notes: Notes) -> Vec<String> {
    notes
        .iter()
        .take(MAX_NOTES)
        .map(|note| note.chars().take(NOTE_CHARS).collect())
        .collect()
}

/// A command that has been parsed, and whose files are all named by its flags.
pub(super) struct Opened {
    pub flags: Flags,
    pub files: Files,
}

impl Opened {
    pub fn new(command: pb::Command) -> Result<Self> {
        if command.args.len() > MAX_ARGS {
            return Err(InputError::new("command.args", format!("use at most {MAX_ARGS}")).into());
        }
        let flags = Flags::from_words(&command.args)?;
        for (index, file) in command.files.iter().enumerate() {
            let fault = |what: &str| {
                Err(InputError::new(
                    format!("command.files[{index}]"),
                    format!("{:?} {what}", file.name),
                )
                .into())
            };
            if !flags
                .input
                .paths(flags.search.start_file())
                .any(|path| path.to_string_lossy() == file.name)
            {
                return fault("is named by no flag; name it, or leave it out");
            } else if command.files[..index]
                .iter()
                .any(|earlier| earlier.name == file.name)
            {
                return fault("is sent twice; send a file's parts one after another");
            }
        }
        Ok(Self {
            flags,
            files: Files::Sent(Arc::new(
                command
                    .files
                    .into_iter()
                    .map(|file| (file.name, file.data))
                    .collect(),
            )),
        })
    }

    pub fn load(
        &self,
        order: Option<OrderFile>,
        limits: &Limits,
        notes: &mut Notes,
    ) -> Result<Loaded> {
        Ok(within_memory(limits.max_memory, || {
            self.flags
                .input
                .load(self.files.clone(), order, None, notes)
        })?)
    }
}

/// `labels` has the name and the request id. Takes time in proportion to the files.
pub(super) fn read(
    command: pb::Command,
    labels: Upload,
    purpose: Purpose,
    limits: &Limits,
    mut memory: Reservation,
) -> Result<Admitted> {
    if command.keep_rows && purpose != Purpose::Job {
        return Err(InputError::new(
            "command.keep_rows",
            "only a job keeps anything; leave it unset",
        )
        .into());
    }
    let other_bytes = weight(&command);
    limits.admit(&mut memory, Size::default(), other_bytes)?;
    let kept = command.keep_rows.then(|| command.encode_to_vec());
    let opened = Opened::new(command)?;
    let mut notes = Notes::new();
    let Flags { input, search } = &opened.flags;
    let order_file = if purpose == Purpose::Evaluate {
        search.start.as_deref().map(OrderFile::Scored)
    } else {
        search.start_file()
    };
    let Loaded {
        mut spec,
        document,
        mut order,
    } = opened.load(order_file, limits, &mut notes)?;
    if purpose == Purpose::Evaluate && order.is_none() && !spec.breaks.is_empty() {
        order = Some(document.own_log(&input.settings, &spec)?);
    }
    let options = search.options_for(&mut spec, order, &labels.request_id)?;
    limits.check_time(&options)?;
    let name = input
        .file
        .file_name()
        .unwrap_or(input.file.as_os_str())
        .to_string_lossy()
        .chars()
        .take(200)
        .collect::<String>();
    let kept = kept.map(|bytes| Kept {
        name: if name.is_empty() {
            "rows".to_owned()
        } else {
            name
        },
        bytes,
    });
    Ok(Admitted {
        upload: Upload {
            spec,
            options,
            ..labels
        },
        memory,
        other_bytes,
        kept,
        notes: Some(brief(notes)),
    })
}
