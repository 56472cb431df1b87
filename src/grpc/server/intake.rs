//! Receives an upload, admitting each chunk before it is kept.

use tonic::{Status, Streaming};

use super::admitted::{Admitted, STRING_BYTES};
use super::buffered::paused;
use super::commands::{self, Purpose};
use super::objects::Carried;
use super::{reading, tables, unary};
use crate::jobs::account::Account;
use crate::jobs::limits::Limits;
use crate::model::{InputError, Size};
use crate::wire::pb::create_job_request::Source;
use crate::wire::{Assembler, Part, Upload, pb};

/// An upload that is whole. With a command, it has only its labels so far.
pub(super) struct Received(pub Admitted, pub Option<pb::Command>);

impl Received {
    /// Reads the files, and admits the copies that repeat counts make. Takes time in proportion to the upload.
    pub fn admit(self, purpose: Purpose) -> crate::jobs::Result<Admitted> {
        let upload = &self.0.upload;
        for (field, is_set) in [
            ("priority", upload.priority != 0),
            ("fingerprint", !upload.fingerprint.is_empty()),
            ("background", upload.background.is_some()),
        ] {
            if is_set && purpose != Purpose::Job {
                let message = "only jobs have one; leave it unset, or call SubmitJob";
                return Err(InputError::new(field, message).into());
            }
        }
        let mut admitted = match self {
            Self(labels, Some(command)) => {
                commands::read(command, labels.upload, purpose, labels.memory)?.0
            }
            Self(admitted, None) => admitted,
        };
        admitted
            .memory
            .admit_spec(&admitted.upload.spec, admitted.other_bytes)?;
        Ok(admitted)
    }
}

/// The same from one message. Takes time in proportion to it.
pub(super) fn receive_job(
    request: pb::CreateJobRequest,
    carried: Carried,
    account: &Account,
) -> crate::jobs::Result<Received> {
    let pb::CreateJobRequest {
        source,
        name,
        request_id,
        priority,
    } = request;
    let unset = || {
        InputError::new(
            "problem",
            "it is not set; give a table, a problem or a command",
        )
    };
    let mut memory = account.nothing();
    let command = match source.ok_or_else(unset)? {
        Source::Problem(problem) => {
            let (size, other_bytes) = unary::measure(&problem);
            memory.admit(size, other_bytes)?;
            let (upload, notes) =
                reading::counted(&memory, || unary::upload_of(problem, &request_id))?;
            account.limits().check_time(&upload.options)?;
            let admitted = Admitted::new(
                Upload {
                    name,
                    request_id,
                    priority,
                    background: Some(pb::Background::new(Vec::new(), &notes)),
                    ..upload
                },
                memory,
                other_bytes,
            );
            return Ok(Received(Admitted { notes, ..admitted }, None));
        }
        Source::Table(table) => {
            memory.admit(Size::default(), tables::weight(&table))?;
            pb::Command {
                keep_rows: true,
                ..tables::command_of(&table, carried)?
            }
        }
        Source::Command(part) => {
            memory.admit(Size::default(), commands::weight(&part))?;
            let mut command = pb::Command::default();
            commands::extend(&mut command, part);
            command
        }
    };
    let labels = Upload {
        name,
        request_id,
        priority,
        ..Upload::default()
    };
    Ok(Received(Admitted::new(labels, memory, 0), Some(command)))
}

fn background_weight(background: &pb::Background) -> u64 {
    let texts = background.args.iter().chain(&background.notes);
    texts.map(|text| text.len() as u64 + STRING_BYTES).sum()
}

fn count(chunk: &pb::Chunk, size: &mut Size, other_bytes: &mut u64) {
    let names = chunk
        .memberships
        .iter()
        .flat_map(|memberships| &memberships.value_names);
    *other_bytes += chunk
        .ids
        .iter()
        .chain(names)
        .map(|text| text.len() as u64 + STRING_BYTES)
        .sum::<u64>();
    *other_bytes += (4 * (chunk.counts.len() + chunk.order.len())
        + 32 * chunk.pins.as_ref().map_or(0, |pins| pins.rows.len())) as u64;
    size.memberships += chunk
        .memberships
        .as_ref()
        .map_or(0, |memberships| memberships.rows.len()) as u64;
    size.pairs +=
        (chunk.matrix.len() + chunk.pairs.as_ref().map_or(0, |pairs| pairs.first.len())) as u64;
}

fn count_rules(rules: &pb::Rules, size: &mut Size, other_bytes: &mut u64) {
    size.objects += rules.breaks.len() as u64;
    size.memberships += rules
        .rules
        .iter()
        .map(|rule| rule.rows.len() as u64)
        .sum::<u64>();
    *other_bytes += rules
        .rules
        .iter()
        .flat_map(|rule| rule.values.iter().chain([&rule.attribute]))
        .map(|text| text.len() as u64 + 2 * STRING_BYTES)
        .sum::<u64>();
    *other_bytes += (24 * rules.duration_ms.len()
        + 8 * rules.values.len()
        + 4 * rules.order_breaks.len()) as u64;
}

/// Reads up to and including the commit.
pub(super) async fn receive<R>(
    requests: &mut Streaming<R>,
    account: &Account,
) -> Result<Received, Status>
where
    Option<Part>: From<R>,
{
    let limits = account.limits();
    let out_of_turn = |expected: &str| {
        InputError::new(
            "part",
            format!("expected {expected}; send a header, then chunks, then a commit"),
        )
    };
    let Part::Header(header) = next_part(requests, limits).await? else {
        return Err(out_of_turn("the header").into());
    };
    let mut size = Size {
        objects: u64::from(header.rows) + u64::from(header.history),
        ..Size::default()
    };
    let labels = pb::Header {
        name: header.name.clone(),
        request_id: header.request_id.clone(),
        priority: header.priority,
        fingerprint: header.fingerprint.clone(),
        ..Default::default()
    };
    let mut has_only_labels = header == labels;
    let mut command = None;
    let mut other_bytes = header.background.as_ref().map_or(0, background_weight);
    let mut assembler = Assembler::new(header)?;
    let mut memory = account.nothing();
    limits.check_time(assembler.options())?;
    memory.admit(size, other_bytes)?;
    loop {
        let part = next_part(requests, limits).await?;
        has_only_labels &= !matches!(part, Part::Chunk(_) | Part::Rules(_) | Part::Cities(_));
        match part {
            Part::Command(part) => {
                other_bytes += commands::weight(&part);
                memory.admit(size, other_bytes)?;
                commands::extend(command.get_or_insert_default(), part);
            }
            Part::Commit(_) if command.is_some() && !has_only_labels => {
                let message = "it states the whole problem; send no chunks or rules, and only a name, a request_id, a priority and a fingerprint in the header";
                return Err(InputError::new("command", message).into());
            }
            Part::Chunk(chunk) => {
                count(&chunk, &mut size, &mut other_bytes);
                memory.admit(size, other_bytes)?;
                assembler.add(*chunk)?;
            }
            Part::Rules(rules) => {
                count_rules(&rules, &mut size, &mut other_bytes);
                memory.admit(size, other_bytes)?;
                assembler.add_rules(*rules)?;
            }
            Part::Cities(cities) => {
                other_bytes += 8 * (cities.x.len() + cities.y.len()) as u64;
                memory.admit(size, other_bytes)?;
                assembler.add_cities(cities)?;
            }
            Part::Commit(commit) => {
                return Ok(Received(
                    Admitted::new(assembler.commit(commit)?, memory, other_bytes),
                    command,
                ));
            }
            Part::Header(_) | Part::Stop => return Err(out_of_turn("a chunk or the commit").into()),
        }
    }
}

async fn next_part<R>(requests: &mut Streaming<R>, limits: &Limits) -> Result<Part, Status>
where
    Option<Part>: From<R>,
{
    let message = tokio::time::timeout(limits.idle_timeout, requests.message())
        .await
        .map_err(|_| paused(limits))??;
    // A cancelled upload looks just like one that ended.
    let message = message.ok_or_else(|| {
        InputError::new(
            "commit",
            "the upload ended without one, so it may be cut off; end it with a commit",
        )
    })?;
    Ok(Option::from(message).ok_or_else(|| {
        InputError::new(
            "part",
            "the message is empty; set its header, chunk, rules, command or commit",
        )
    })?)
}

/// For calls that end with the commit: anything after it would be left out without a word.
pub(super) async fn receive_all<R>(
    mut requests: Streaming<R>,
    account: &Account,
) -> Result<Received, Status>
where
    Option<Part>: From<R>,
{
    let admitted = receive(&mut requests, account).await?;
    match tokio::time::timeout(account.limits().idle_timeout, requests.message()).await {
        Ok(Ok(Some(_))) => Err(after_commit().into()),
        _ => Ok(admitted),
    }
}

pub(super) fn after_commit() -> InputError {
    InputError::new("part", "a message follows the commit; send the commit last")
}
