//! `SolveTable`'s rows and rules as a command with two files, and its answer. So a setting means
//! here what it does on the command line.

use std::path::Path;

use prost::Message;
use serde_json::value::RawValue;

use super::objects::{Carried, with_cells};
use super::turns::TINY;
use crate::formats::{Document, Entries, Writing};
use crate::jobs::account::{Account, Reservation};
use crate::jobs::{Error, Result};
use crate::model::{InputError, Spec};
use crate::search::Solution;
use crate::settings::{Setting, table_of};
use crate::wire::internal::StoredResult;
use crate::wire::pb;

const ROWS: &str = "rows";
const RULES: &str = "rules";
/// What a decoded row takes beyond its cells, and what an answer adds to one.
const ROW_BYTES: u64 = 200;
pub(super) const MAX_ANSWER_BYTES: u64 = 128 << 20;
/// How many times an answer's text is held while it is made.
pub(super) const ANSWER_COPIES: u64 = 6;
/// A request up to this weight is looked at before it has a turn.
const SHORT_WEIGHT: u64 = 96 << 10;
/// Choosing among so many rows is as quick as ordering a tiny problem.
const TINY_CHOICE: u64 = 256;

/// What a request counts for in `Account::admit`.
pub(super) fn weight(request: &pb::SolveTableRequest) -> u64 {
    request.encoded_len() as u64 + ROW_BYTES * request.rows.len() as u64
}

pub(super) fn command_of(request: &pb::SolveTableRequest, carried: Carried) -> Result<pb::Command> {
    let row = |(index, row): (usize, &Vec<u8>)| {
        carried
            .text_of_row(row)
            .map_err(|message| InputError::new(format!("{ROWS}[{index}]"), message))
    };
    let rows = request.rows.iter().enumerate().map(row);
    let rows = rows.collect::<std::result::Result<Vec<_>, _>>()?;
    let rules = request
        .rules
        .clone()
        .map_or(Ok("{}".to_owned()), |rules| carried.text_of(rules));
    let rules = rules.map_err(|message| InputError::new(RULES, message))?;
    let file = |name: &str, data| pb::File {
        name: name.to_owned(),
        data,
    };
    Ok(pb::Command {
        args: vec![format!("--rules={RULES}"), ROWS.to_owned()],
        files: vec![
            file(ROWS, table_of(rows.iter().map(String::as_str))),
            file(RULES, rules.into_bytes()),
        ],
        keep_rows: false,
        caller: pb::Caller::Table.into(),
    })
}

/// Whether it takes milliseconds: it has few rows, those are all its objects, and its search takes
/// the default work. `weight` is its own.
pub(super) fn is_tiny(request: &pb::SolveTableRequest, weight: u64, carried: Carried) -> bool {
    if weight > SHORT_WEIGHT {
        return false;
    }
    let text = request
        .rules
        .clone()
        .and_then(|rules| carried.text_of(rules).ok())
        .unwrap_or_default();
    serde_json::from_str(&text).is_ok_and(|Entries(entries)| {
        let takes_some = entries
            .iter()
            .any(|entry| entry.0 == "take" && entry.1.get() != "null");
        let mut settings = entries.iter().filter_map(|entry| Setting::named(&entry.0));
        request.rows.len() as u64 <= if takes_some { TINY_CHOICE } else { TINY }
            && !settings.any(|setting| setting.may_take_long)
    })
}

/// Holds the memory that the answer will take, or refuses one that is too large.
pub(super) fn reserve_answer(
    document: &Document,
    spec: &Spec,
    account: &Account,
) -> Result<Reservation> {
    let bytes = document.written_bytes(spec) + ROW_BYTES * spec.size().objects;
    if bytes > MAX_ANSWER_BYTES {
        let message = format!(
            "the answer would be over {} MiB; create a job, and read it with GetResultPage",
            MAX_ANSWER_BYTES >> 20
        );
        return Err(InputError::new(ROWS, message).into());
    }
    account.reserve(ANSWER_COPIES * bytes)
}

/// The placed rows and then the others, from the text that a file would have.
fn written_rows(
    document: &Document,
    solution: &Solution,
    carried: Carried,
) -> Result<Vec<Vec<u8>>> {
    let writing = Writing {
        target: Some(Path::new("rows.json")),
        ..Writing::default()
    };
    let text = document.render(&solution.order, &solution.timetable, writing);
    let text = text.map_err(|error| Error::Internal(format!("cannot write the order: {error}")))?;
    let objects = serde_json::from_slice::<Vec<&RawValue>>(&text).ok();
    let rows = objects.and_then(|rows| rows.iter().map(|row| carried.row_of(row.get())).collect());
    rows.ok_or_else(|| {
        Error::NoResult("the job's rows are not plain objects; use GetRows".to_owned())
    })
}

/// The same from the rows as they were `sent`, if they only gain cells.
fn sent_rows(document: &Document, solution: &Solution, sent: &[Vec<u8>]) -> Option<Vec<Vec<u8>>> {
    let with_added =
        |row: u32, cells: &mut dyn Iterator<Item = _>| with_cells(&sent[row as usize], cells);
    document.map_with_added_cells(&solution.order, &solution.timetable, with_added)
}

/// `sent` are the request's rows, if it is still at hand.
pub(super) fn answer(
    document: &Document,
    solution: Solution,
    carried: Carried,
    sent: Option<&[Vec<u8>]>,
) -> Result<pb::SolveTableResponse> {
    let structs = sent.filter(|_| matches!(carried, Carried::AsStruct));
    let mut rows = match structs.and_then(|sent| sent_rows(document, &solution, sent)) {
        Some(rows) => rows,
        None => written_rows(document, &solution, carried)?,
    };
    let StoredResult {
        order,
        summary,
        start_ms,
        lists,
        changes,
        ..
    } = solution.into();
    Ok(pb::SolveTableResponse {
        left_out: rows.split_off(order.len().min(rows.len())),
        rows,
        summary,
        order,
        start_ms,
        lists,
        changes,
    })
}
