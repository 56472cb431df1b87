//! The Solve call's request, with its string ids and values, as a problem.

use std::collections::HashMap;

use super::admitted::STRING_BYTES;
use super::column_rules::{Items, asked_of, by_field};
use super::commands::brief;
use crate::columns;
use crate::model::{InputError, Rule, Size, Spec};
use crate::search::Options;
use crate::settings::Voice;
use crate::wire::{Upload, objective_of, options_of, pb, seed_of};

const MAX_OBJECTS: u64 = 50_000;
/// Each row that is left out comes back with its reason.
const MAX_OBJECTS_IN_BREAKS: u64 = 5000;
/// The ids in the answer must fit in one message.
const MAX_ANSWER_BYTES: u64 = 2 << 20;

fn copies(item: &pb::Item) -> u64 {
    item.count.unwrap_or(1).into()
}

fn objects(request: &pb::SolveRequest) -> u64 {
    request
        .items
        .iter()
        .map(|item| copies(item).max(1))
        .sum::<u64>()
        + request.history.len() as u64
}

fn breaks(request: &pb::SolveRequest) -> u64 {
    request
        .rules
        .as_ref()
        .map_or(0, |rules| rules.breaks.len() as u64)
}

pub(super) fn objects_and_breaks(request: &pb::SolveRequest) -> u64 {
    objects(request) + breaks(request)
}

/// Refuses a problem whose answer would not fit in one message.
pub(super) fn check_answer_fits(request: &pb::SolveRequest) -> Result<(), InputError> {
    let objects = objects(request);
    let answer_bytes: u64 = request
        .items
        .iter()
        .map(|item| copies(item) * (item.id.len() as u64 + 8))
        .fold(0, u64::saturating_add);
    if objects > MAX_OBJECTS || answer_bytes > MAX_ANSWER_BYTES {
        return Err(InputError::new(
            "items",
            format!(
                "Solve takes up to {MAX_OBJECTS} objects and 2 MiB of ids, and this has {objects} objects; use SolveStream"
            ),
        ));
    }
    if breaks(request) > 0 && objects > MAX_OBJECTS_IN_BREAKS {
        let message = format!(
            "with breaks, Solve takes up to {MAX_OBJECTS_IN_BREAKS} objects, and this has {objects}; use SolveStream"
        );
        return Err(InputError::new("items", message));
    }
    Ok(())
}

/// The size as far as it is known before conversion, and the bytes that the decoded request holds.
pub(super) fn measure(request: &pb::SolveRequest) -> (Size, u64) {
    let memberships = request
        .items
        .iter()
        .chain(&request.history)
        .map(|item| item.values.len() as u64)
        .sum();
    let strings = 2 * (memberships + (request.pairs.len() + request.attributes.len()) as u64)
        + (request.pins.len() + request.start.len()) as u64;
    (
        Size {
            objects: objects_and_breaks(request),
            pairs: request.pairs.len() as u64,
            memberships,
        },
        prost::Message::encoded_len(request) as u64 + strings * STRING_BYTES,
    )
}

/// With notes on it.
pub(super) fn upload_of(
    request: pb::SolveRequest,
    request_id: &str,
) -> Result<(Upload, Vec<String>), InputError> {
    let pb::SolveRequest {
        items,
        mut attributes,
        pairs,
        pins,
        history,
        objective,
        cyclic,
        options,
        start,
        rules,
        start_breaks,
        strict,
    } = request;
    let table = Items {
        items: &items,
        history: &history,
    };
    let rows = || table.all().enumerate();
    let id = |(row, item): (usize, &pb::Item)| {
        if !item.id.is_empty() {
            return item.id.clone();
        }
        match row.checked_sub(items.len()) {
            None => (row + 1).to_string(),
            Some(past) => format!("history {}", past + 1),
        }
    };
    let ids: Vec<String> = rows().map(id).collect();
    let mut rows_of: HashMap<&str, Vec<u32>> = HashMap::new();
    for (row, id) in ids.iter().enumerate() {
        let same = rows_of.entry(id).or_default();
        if row < items.len()
            && let Some(first) = same.first()
        {
            return Err(InputError::new(
                table.field_of(row, "id"),
                format!(
                    "{id:?} is also the id of items[{first}]; make ids differ, or use count for repeats"
                ),
            ));
        }
        same.push(row as u32);
    }
    if let Some(past) = history
        .iter()
        .position(|item| item.count.is_some_and(|count| count != 1))
    {
        return Err(InputError::new(
            format!("history[{past}].count"),
            "history has no counts; list the item once for each time it came",
        ));
    }
    let find = |field: String, id: &str| {
        rows_of.get(id).ok_or_else(|| {
            InputError::new(
                field,
                format!("there is no item {id:?}; check its spelling"),
            )
        })
    };

    let objective = objective_of(objective)?;
    if attributes.is_empty() && rules.is_none() && objective.counts_penalties() {
        attributes = table
            .default_attributes()
            .into_iter()
            .map(|name| pb::Attribute {
                name: name.to_owned(),
                ..Default::default()
            })
            .collect();
    }
    let rules = rules.unwrap_or_default();
    let counts = items.iter().map(|item| item.count.unwrap_or(1)).collect();
    let fewest_moves = rules.fewest_moves;
    let (asked, breaks) = asked_of(&attributes, rules)?;
    let mut notes = table.check_keys(&asked, |name| {
        let index = attributes
            .iter()
            .position(|attribute| attribute.name == name);
        index.map_or_else(
            || "rules".to_owned(),
            |index| format!("attributes[{index}].name"),
        )
    })?;
    let mut spec = Spec {
        rows: items.len(),
        history: history.len(),
        ids: ids.clone(),
        counts,
        objective,
        cyclic,
        ..Spec::default()
    };
    columns::fill(
        &mut spec,
        &table,
        &asked,
        &breaks,
        Default::default(),
        &mut notes,
    )
    .map_err(by_field)?;
    for (index, pair) in pairs.iter().enumerate() {
        let firsts = find(format!("pairs[{index}].first"), &pair.first)?;
        let seconds = find(format!("pairs[{index}].second"), &pair.second)?;
        let penalty = pair.penalty.unwrap_or(1.0);
        crate::model::check_penalty(penalty)
            .map_err(|message| InputError::new(format!("pairs[{index}].penalty"), message))?;
        // An id may recur in the history, whose rows cost nothing among themselves.
        let is_new = |row: &&u32| (**row as usize) < items.len() && pair.first != pair.second;
        spec.pairs.extend(
            firsts
                .iter()
                .take_while(is_new)
                .flat_map(|&a| seconds.iter().map(move |&b| (a, b, penalty))),
        );
        spec.pairs
            .extend(seconds.iter().take_while(is_new).flat_map(|&b| {
                firsts
                    .iter()
                    .skip_while(is_new)
                    .map(move |&a| (a, b, penalty))
            }));
        if spec.pairs.len() > 40 * MAX_OBJECTS as usize {
            return Err(InputError::new(
                "pairs",
                "with the history these are too many for Solve; use SolveStream",
            ));
        }
    }
    for (index, pin) in pins.iter().enumerate() {
        spec.pins.push((
            find(format!("pins[{index}].id"), &pin.id)?[0],
            pin.position.into(),
        ));
    }
    let start: Vec<u32> = start
        .iter()
        .enumerate()
        .map(|(index, id)| Ok(find(format!("start[{index}]"), id)?[0]))
        .collect::<Result<_, InputError>>()?;
    if fewest_moves && start_breaks.is_empty() {
        return Err(InputError::new(
            "rules.fewest_moves",
            "there is no log to keep to; give start and start_breaks",
        ));
    }
    if fewest_moves {
        let homes = start.iter().copied().zip(start_breaks.iter().copied());
        spec.rules.push(Rule::Stay(homes.collect()));
    }
    let [start, start_breaks] =
        [start, start_breaks].map(|list| (!list.is_empty()).then_some(list));
    let options = Options {
        start,
        start_breaks,
        seed: seed_of(objective, options, request_id),
        ..options_of(options)?
    };
    let upload = Upload {
        spec,
        options,
        strict,
        ..Upload::default()
    };
    Ok((upload, brief(notes, Voice::Flags)))
}
