//! The settings, the files and the doubts that a job was made with.

use prost::Message;

use super::super::commands;
use super::messages::{self, remarks};
use crate::jobs::account::Account;
use crate::jobs::{Error, Jobs, Result};
use crate::settings::{Stated, rule_in_words};
use crate::wire::{Upload, first_notes, internal as page, pb};

/// The page could not send larger files back.
const MOST_FILE_BYTES: usize = 31 << 20;

fn from_files(kept: Vec<u8>, with_files: bool) -> Result<page::RecallResponse> {
    let with_files = with_files && kept.len() <= MOST_FILE_BYTES;
    let command = pb::Command::decode(bytes::Bytes::from(kept)).map_err(Error::damaged)?;
    let sent = with_files.then(|| command.files.clone());
    let statement = commands::open(command)?;
    let mut answer = page::RecallResponse {
        uses: statement.stated.listed().map(Into::into).collect(),
        file: statement.file.to_string_lossy().into_owned(),
        ..Default::default()
    };
    if let Some(sent) = sent {
        let inline = statement.stated.into_inline_files().map(messages::file);
        answer.files = sent.into_iter().chain(inline).collect();
    }
    Ok(answer)
}

/// `None` if there are no flags, or if this release does not know them all.
fn from_flags(args: &[String]) -> Option<page::RecallResponse> {
    commands::check_count(args.len()).ok()?;
    let (stated, file) = Stated::of_words(args).ok()?;
    Some(page::RecallResponse {
        uses: stated.listed().map(Into::into).collect(),
        file,
        ..Default::default()
    })
}

fn from_problem(problem: &[u8]) -> Result<page::RecallResponse> {
    let (stated, untold) = Stated::of_problem(&Upload::decode(problem)?.spec);
    Ok(page::RecallResponse {
        uses: stated.listed().map(Into::into).collect(),
        rebuilt: true,
        untold: untold.iter().map(|name| rule_in_words(name)).collect(),
        ..Default::default()
    })
}

pub(super) async fn recall(
    jobs: &Jobs,
    account: &Account,
    request: page::RecallRequest,
) -> Result<page::RecallResponse> {
    let record = jobs.get(account.tenant(), &request.id).await?;
    let memory = account.reserve_to_read_job(record.bytes / 2)?;
    let problem = jobs.problem(&record).await?;
    let kept = match record.job().rows_file.as_str() {
        "" => None,
        _ => Some(jobs.kept(&record).await?),
    };
    let recalled = account.work(move || {
        let _memory = memory;
        let stored = page::StoredBackground::decode(problem.as_slice()).map_err(Error::damaged)?;
        let background = stored.background.unwrap_or_default();
        let answer = match kept {
            Some(kept) => from_files(kept, request.with_files)?,
            None => from_flags(&background.args).map_or_else(|| from_problem(&problem), Ok)?,
        };
        Ok(page::RecallResponse {
            notes: remarks(&first_notes(background.notes.iter())),
            ..answer
        })
    });
    recalled.await
}
