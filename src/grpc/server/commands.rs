//! Reads a command's files with the command line's own code, within the server's memory.

use std::sync::Arc;

use prost::Message;
use serde_json::value::RawValue;

use super::admitted::{Admitted, STRING_BYTES};
use super::reading;
use crate::command::{Loaded, OrderFile};
use crate::formats::{Document, Entries, Files, Notes};
use crate::jobs::account::Reservation;
use crate::jobs::{Kept, Result};
use crate::model::{InputError, Size};
use crate::settings::needs::FURTHER_FILES;
use crate::settings::{Flags, Statement, Voice};
use crate::wire::{Upload, first_notes, pb};

/// What reading takes for each byte of a file, beyond what `Account::admit` counts for it.
const READING: u64 = 2;
/// Each flag may take a pass over the rows.
const MAX_ARGS: usize = 4000;
const NAME_CHARS: usize = 200;
/// Each level of objects inside objects takes a pass over the text.
const SORTED_LEVELS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Solve,
    Evaluate,
    Job,
}

/// What a part of a command counts for in `Account::admit`.
pub(super) fn weight(command: &pb::Command) -> u64 {
    READING * command.encoded_len() as u64
        + STRING_BYTES * (command.args.len() + command.files.len()) as u64
}

/// About how many rows it has, by which it shares in a batch's time and threads.
pub(in crate::grpc) fn lines(command: &pb::Command) -> usize {
    let lines = |file: &pb::File| file.data.split(|&byte| byte == b'\n').count();
    command.files.iter().map(lines).sum()
}

pub(super) fn extend(whole: &mut pb::Command, part: pb::Command) {
    whole.args.extend(part.args);
    whole.keep_rows |= part.keep_rows;
    whole.caller = whole.caller.max(part.caller);
    for file in part.files {
        match whole.files.last_mut().filter(|last| last.name == file.name) {
            Some(last) => last.data.extend(file.data),
            None => whole.files.push(file),
        }
    }
}

pub(in crate::grpc) fn brief(notes: Notes, voice: Voice) -> Vec<String> {
    first_notes(notes.iter().map(|note| voice.text(note)))
}

fn voice_of(caller: pb::Caller) -> Voice {
    match caller {
        pb::Caller::Unspecified => Voice::Flags,
        pb::Caller::Table => Voice::Call,
        pb::Caller::Python => Voice::Python,
        pb::Caller::Page => Voice::Page,
    }
}

/// Of the uses of settings.
pub(super) fn check_count(uses: usize) -> Result<()> {
    if uses > MAX_ARGS {
        return Err(InputError::new("rules", format!("use at most {MAX_ARGS} values")).into());
    }
    Ok(())
}

/// Parses a command, whose files must all be named by its settings.
pub(in crate::grpc) fn open(command: pb::Command) -> Result<Statement> {
    let voice = voice_of(command.caller());
    if command.args.len() > MAX_ARGS {
        return Err(InputError::new("command.args", format!("use at most {MAX_ARGS}")).into());
    }
    let flags = Flags::from_words(command.args.iter().map(String::as_str));
    let flags = flags.map_err(|error| error.saying(voice.text(&error.message)))?;
    let files: Arc<Vec<_>> = Arc::new(
        command
            .files
            .into_iter()
            .map(|file| (file.name, file.data))
            .collect(),
    );
    let statement = flags.statement(Files::default().with(files.clone()), voice)?;
    check_count(statement.stated.settings().count())?;
    for (index, (name, _)) in files.iter().enumerate() {
        let fault = |what: &str| {
            Err(InputError::new(
                format!("command.files[{index}]"),
                format!("{name:?} {what}"),
            )
            .into())
        };
        let mut named = statement.all_paths(statement.search.start_file());
        if !named.any(|path| path.to_string_lossy() == *name) {
            return fault("is named by no flag; name it, or leave it out");
        } else if files[..index].iter().any(|earlier| earlier.0 == *name) {
            return fault("is sent twice; send a file's parts one after another");
        }
    }
    Ok(statement)
}

pub(super) fn load(
    statement: &Statement,
    order: Option<OrderFile>,
    memory: &Reservation,
    notes: &mut Notes,
) -> Result<Loaded> {
    reading::counted(memory, || {
        let loaded = statement.load(order, None, notes);
        loaded.map_err(|error| statement.explain(error))
    })
}

/// The command as it is stored with a job.
fn keep(
    mut command: pb::Command,
    statement: &Statement,
    document: &Document,
    may_be_retried: bool,
) -> Kept {
    let file = &statement.file;
    let name = file
        .file_name()
        .unwrap_or(file.as_os_str())
        .to_string_lossy();
    let mut needs: Vec<_> = statement
        .stated
        .settings()
        .filter_map(|setting| setting.need)
        .collect();
    if document.needs_further_files(&statement.settings) {
        needs.push(FURTHER_FILES);
    }
    if statement.rules_file.is_some() || statement.voice == Voice::Call {
        needs.push("rules-files");
    } else {
        // So it reads the same on a node that knows no callers.
        command.set_caller(pb::Caller::Unspecified);
    }
    let has_objects = matches!(statement.voice, Voice::Call | Voice::Python);
    Kept {
        name: if name.is_empty() {
            "rows".to_owned()
        } else {
            name.chars().take(NAME_CHARS).collect()
        },
        bytes: command.encode_to_vec(),
        essence: (has_objects && may_be_retried).then(|| with_sorted_keys(command).encode_to_vec()),
        needs,
    }
}

/// Many languages write an object's keys in another sequence each time.
fn with_sorted_keys(mut command: pb::Command) -> pb::Command {
    for file in &mut command.files {
        if let Ok(json) = serde_json::from_slice(&file.data) {
            file.data = sorted(json, SORTED_LEVELS).into_bytes();
        }
    }
    command
}

/// It goes by the text, since a parsed value would take many times the memory.
fn sorted(json: &RawValue, levels: usize) -> String {
    let text = json.get();
    if levels == 0 || !text.starts_with(['{', '[']) {
        return text.to_owned();
    }
    if let Ok(Entries(mut entries)) = serde_json::from_str(text) {
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let entries = entries
            .iter()
            .map(|(key, value)| format!("{key:?}:{},", sorted(value, levels - 1)));
        return format!("{{{}}}", String::from_iter(entries));
    }
    let items: Vec<&RawValue> = serde_json::from_str(text).unwrap_or_default();
    format!(
        "[{}]",
        String::from_iter(items.iter().map(|item| sorted(item, levels - 1) + ","))
    )
}

/// `labels` has the name, the request id and the priority. Takes time in proportion to the files.
pub(super) fn read(
    command: pb::Command,
    labels: Upload,
    purpose: Purpose,
    mut memory: Reservation,
) -> Result<(Admitted, Document)> {
    if command.keep_rows && purpose != Purpose::Job {
        return Err(InputError::new(
            "command.keep_rows",
            "only a job keeps anything; leave it unset",
        )
        .into());
    }
    let other_bytes = weight(&command);
    memory.admit(Size::default(), other_bytes)?;
    let to_keep = command.keep_rows.then(|| command.clone());
    let statement = open(command)?;
    let explain = |error| statement.explain(error);
    let search = &statement.search;
    let order_file = if purpose == Purpose::Evaluate {
        OrderFile::scored(search.start.as_deref())
    } else {
        search.start_file()
    };
    let mut notes = Notes::new();
    let Loaded {
        mut spec,
        document,
        order,
    } = load(&statement, order_file, &memory, &mut notes)?;
    let may_be_retried = !labels.request_id.is_empty();
    let kept = to_keep.map(|command| keep(command, &statement, &document, may_be_retried));
    let options = statement
        .options_for(&mut spec, order, &labels.request_id)
        .map_err(explain)?;
    memory.account().limits().check_time(&options)?;
    let background =
        (purpose == Purpose::Job).then(|| pb::Background::new(statement.words(), &notes));
    let admitted = Admitted {
        upload: Upload {
            spec,
            options,
            strict: statement.strict,
            background,
            ..labels
        },
        memory,
        other_bytes,
        kept,
        voice: Some(statement.voice),
        notes: brief(notes, statement.voice),
    };
    Ok((admitted, document))
}
