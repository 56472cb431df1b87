//! A job's order in pages, and as the rows of its file.

use std::path::Path;

use prost::Message;

use super::commands::{self, brief};
use super::objects::Carried;
use super::tables;
use crate::command::Loaded;
use crate::formats::{Document, Layout, Notes, Order, Part, Writing};
use crate::jobs::account::Reservation;
use crate::jobs::{Answer, Error, Result};
use crate::model::InputError;
use crate::search::Solution;
use crate::settings::{Statement, Voice};
use crate::wire::{Upload, pb};

/// How many times a file's text is held while it is written.
const WRITTEN_COPIES: u64 = 3;
/// As for a file.
const MOST_TABLE_BYTES: u64 = 1 << 30;
/// A text that grows takes up to so many times its length.
const GROWING: u64 = 2;

/// A token names the order that it belongs to, by the work that had gone into it, and a place in it.
pub(super) fn page(
    Answer { result, ids, .. }: &Answer,
    size: u32,
    token: &str,
) -> Result<pb::GetResultPageResponse> {
    let summary = result.summary.clone().unwrap_or_default();
    let version = format!("{}.{}", summary.status, summary.work_done);
    let first = if token.is_empty() {
        0
    } else {
        first_of(token, &version, result.entries())?
    };
    let (mut order, count) = result
        .chunk(
            ids,
            first,
            if size == 0 { usize::MAX } else { size as usize },
        )
        .unwrap_or_default();
    if ids.is_empty() {
        order.ids = order.rows.iter().map(|row| (row + 1).to_string()).collect();
    }
    let next_page_token = if first + count < result.entries() {
        format!("{version}-{}", first + count)
    } else {
        String::new()
    };
    Ok(pb::GetResultPageResponse {
        order: Some(order),
        summary: (first == 0).then_some(summary),
        next_page_token,
    })
}

/// The place that a token names in this `version` of an order.
fn first_of(token: &str, version: &str, entries: usize) -> Result<usize> {
    let parts = token
        .split_once('-')
        .and_then(|(own, first)| Some((own, first.parse().ok()?)));
    match parts {
        Some((own, _)) if own != version => Err(Error::NoResult(
            "the order has changed since the first page; start again, with wait set".to_owned(),
        )),
        Some((_, first)) if first < entries => Ok(first),
        _ => Err(InputError::new(
            "page_token",
            "this is not a token from GetResultPage; leave it empty for the first page",
        )
        .into()),
    }
}

/// A job's files, read again, and its answer.
pub(super) struct Reread {
    pub statement: Statement,
    pub loaded: Loaded,
    pub solution: Solution,
    pub memory: Reservation,
}

impl Reread {
    pub fn new(kept: Vec<u8>, answer: &Answer, memory: Reservation) -> Result<Self> {
        let command = pb::Command::decode(bytes::Bytes::from(kept)).map_err(Error::damaged)?;
        let statement = commands::open(command)?;
        let loaded = commands::load(
            &statement,
            statement.search.start_file(),
            &memory,
            &mut Notes::new(),
        )?;
        let solution = answer.result.solution();
        let mut rows: Vec<u32> = solution
            .order
            .iter()
            .copied()
            .chain(solution.timetable.unplaced.iter().map(|each| each.row))
            .collect();
        rows.retain(|&row| !loaded.spec.is_filler(row));
        rows.sort_unstable();
        let given = loaded.spec.given_order();
        let mut offered = given.iter();
        let are_same = match loaded.spec.takes() {
            Some(_) => rows.iter().all(|row| offered.any(|other| other == row)),
            None => rows == given,
        };
        if !are_same || loaded.spec.ids != answer.ids {
            return Err(Error::NoResult(
                "this release finds other rows in the job's file; submit it again".to_owned(),
            ));
        }
        Ok(Self {
            statement,
            loaded,
            solution,
            memory,
        })
    }

    /// For a job whose files are not kept. It has no table.
    pub fn of_problem(problem: &[u8], answer: &Answer, memory: Reservation) -> Result<Self> {
        let Upload { spec, options, .. } = Upload::decode(problem)?;
        let order = options.start.map(|rows| Order {
            rows,
            breaks: options.start_breaks,
            lost: options.start_lost,
        });
        let document = Document::of(&spec);
        Ok(Self {
            statement: Statement::default(),
            loaded: Loaded {
                spec,
                document,
                order,
            },
            solution: answer.result.solution(),
            memory,
        })
    }

    /// If it has no table, it gets one of what its problem holds.
    pub fn with_table(mut self) -> Result<Self> {
        let Loaded { spec, document, .. } = &mut self.loaded;
        if document.is_table() {
            return Ok(self);
        }
        let bytes = Document::bytes_of_problem(spec);
        if bytes > MOST_TABLE_BYTES {
            let message = "the job's values are too large to show; read its order with GetResult";
            return Err(Error::NoResult(message.to_owned()));
        }
        self.memory.grow(self.memory.bytes() + GROWING * bytes)?;
        *document = Document::of_problem(spec);
        Ok(self)
    }

    pub fn table(self, carried: Carried) -> Result<pb::SolveTableResponse> {
        let Loaded { spec, document, .. } = &self.loaded;
        let _memory = tables::reserve_answer(document, spec, self.memory.account())?;
        let table = tables::answer(document, self.solution, carried, None)?;
        Error::check_strict(self.statement.strict, table.summary.as_ref())?;
        Ok(table)
    }

    pub fn rows(&self, request: &pb::GetRowsRequest) -> Result<pb::GetRowsResponse> {
        self.written(request, None).map_err(|error| match error {
            Error::Invalid(error) => match error.field.as_str() {
                "--annotate" => InputError::new("annotate", error.message),
                "--output" => InputError::new("file_name", error.message),
                "--layout" => InputError::new("layout", error.message),
                "--left-out" => InputError::new("part", error.message),
                _ => error,
            }
            .into(),
            other => other,
        })
    }

    /// Its errors and notes name flags. `day` is in place of the request's part.
    pub fn written(
        &self,
        request: &pb::GetRowsRequest,
        day: Option<Part>,
    ) -> Result<pb::GetRowsResponse> {
        let Loaded { spec, document, .. } = &self.loaded;
        let Solution {
            order, timetable, ..
        } = &self.solution;
        let mut notes = Notes::new();
        let part = match pb::RowsPart::try_from(request.part) {
            Ok(pb::RowsPart::Unspecified) => Part::All,
            Ok(pb::RowsPart::Placed) => Part::Placed,
            Ok(pb::RowsPart::LeftOut) if request.layout.is_empty() => Part::LeftOut,
            _ => {
                return Err(InputError::new(
                    "part",
                    "use one of RowsPart; a layout holds only the rows that are placed",
                )
                .into());
            }
        };
        let part = day.unwrap_or(part);
        let layout = Some(request.layout.as_str()).filter(|layout| !layout.is_empty());
        let width = layout.and_then(|layout| Some(Layout::parse(layout).ok()?.width()));
        if width.unwrap_or(0) as u64 * spec.rows.max(order.len()) as u64 > tables::MAX_ANSWER_BYTES
        {
            return Err(InputError::new(
                "layout",
                "the text would be over 128 MiB; use narrower fields",
            )
            .into());
        }
        let bytes = WRITTEN_COPIES * document.written_bytes(spec);
        let _memory = self.memory.account().reserve(bytes)?;
        let settings = &self.statement.settings;
        let fixed_width = document.fixed_width_of(part, layout, spec, settings, &mut notes)?;
        let writing = Writing {
            target: (!request.file_name.is_empty()).then(|| Path::new(&request.file_name)),
            annotates: request.annotate,
            part,
            fixed_width: fixed_width.as_ref(),
        };
        document.check_annotating(request.annotate)?;
        document.check_target(writing, false, spec, &mut notes)?;
        notes.extend(writing.omission(timetable));
        let data = document.render(order, timetable, writing);
        let data =
            data.map_err(|error| Error::Internal(format!("cannot write the order: {error}")))?;
        Ok(pb::GetRowsResponse {
            data,
            notes: brief(notes, Voice::Flags),
            knows_layouts: true,
        })
    }
}
