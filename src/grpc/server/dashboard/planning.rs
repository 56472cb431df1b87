//! What the form asks before there is a job. Its commands name no caller, so that their errors still
//! name flags, from which a remark takes its offers.

use std::time::Instant;

use tonic::Status;

use super::super::handler::Service;
use super::super::objects::Carried;
use super::super::{commands, intake, reading};
use super::messages::{self, fault, remarks};
use crate::formats::{ColumnOutline, Notes, preview};
use crate::jobs::Result;
use crate::jobs::account::{Account, Reservation};
use crate::model::Size;
use crate::settings::{Stated, Use, Voice};
use crate::wire::{check_name, internal as page, pb};

const CELL_CHARS: usize = 120;
/// What a byte of a rules file takes while it is parsed.
const PARSING: u64 = 40;

fn column_of(outline: ColumnOutline) -> page::Column {
    let shortened = |cells: Vec<String>| {
        let cut = |cell: &String| cell.chars().take(CELL_CHARS).collect();
        cells.iter().map(cut).collect()
    };
    let contents = outline.contents;
    page::Column {
        name: outline.name,
        cells: shortened(outline.cells),
        examples: shortened(outline.examples),
        kinds: contents.kinds.into_iter().map(str::to_owned).collect(),
        values: contents.values as u32,
        different: contents.different as u32,
        separators: contents.separators.into_iter().map(str::to_owned).collect(),
        unit: contents.unit.unwrap_or_default().to_owned(),
        unique: outline.is_unique,
    }
}

fn read_table(
    command: pb::Command,
    memory: &Reservation,
    answer: &mut page::InspectResponse,
) -> Result<()> {
    let statement = commands::open(command)?;
    let settings = &statement.settings;
    let mut notes = Notes::new();
    let mut read = || {
        let source = settings.files.open(&statement.file)?;
        let preview = preview(source, settings, &mut notes)?;
        answer.sheets = preview.sheets;
        preview.table
    };
    let table = reading::counted(memory, || read().map_err(|error| statement.explain(error)))?;
    answer.notes = commands::brief(notes, Voice::Page);
    answer.rows = table.rows as u32;
    answer.columns = table.columns.into_iter().map(column_of).collect();
    Ok(())
}

pub(super) async fn inspect(
    service: &Service,
    account: &Account,
    deadline: Option<Instant>,
    command: pb::Command,
) -> std::result::Result<page::InspectResponse, Status> {
    let memory = account.admit(Size::default(), commands::weight(&command))?;
    let turn = service.turn(account, deadline).await?;
    let inspected = account.work(move || {
        let _turn = turn;
        let mut answer = page::InspectResponse::default();
        if let Err(error) = read_table(command, &memory, &mut answer) {
            answer.fault = fault(error)?;
        }
        Ok(answer)
    });
    Ok(inspected.await?)
}

pub(super) async fn plan(
    service: &Service,
    account: &Account,
    deadline: Option<Instant>,
    request: page::PlanRequest,
) -> std::result::Result<page::PlanResponse, Status> {
    let job = request.job.unwrap_or_default();
    check_name("name", &job.name)?;
    check_name("request_id", &job.request_id)?;
    let own = account.clone();
    let received = account.work(move || intake::receive_job(job, Carried::AsStruct, &own));
    let checked = service.check_job(account, received.await?, deadline);
    let mut answer = page::PlanResponse::default();
    match checked.await? {
        Ok((job, notes)) => {
            answer.notes = remarks(&notes);
            if request.store {
                answer.id = service.submit(job).await?.id;
            }
        }
        Err(error) => answer.fault = fault(error)?,
    }
    Ok(answer)
}

pub(super) async fn read_rules(
    account: &Account,
    file: pb::File,
) -> Result<page::ReadRulesResponse> {
    let memory = account.reserve(PARSING * file.data.len() as u64)?;
    let read = account.work(move || {
        let _memory = memory;
        let mut answer = page::ReadRulesResponse::default();
        match Stated::of_rules_file(&file.name, file.data, &mut Notes::new()) {
            Ok(stated) => {
                commands::check_count(stated.settings().count())?;
                answer.uses = stated.listed().map(Into::into).collect();
                answer.files = stated.into_inline_files().map(messages::file).collect();
            }
            Err(error) => answer.fault = fault(error.into())?,
        }
        Ok(answer)
    });
    read.await
}

pub(super) fn write_rules(uses: Vec<page::Use>) -> Result<String> {
    commands::check_count(uses.len())?;
    let uses = Vec::from_iter(uses.into_iter().map(Use::from));
    Ok(Stated::of_uses(&uses)?.to_toml())
}
