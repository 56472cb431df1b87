//! The Solve call's request, with its string ids and values, as a problem.

use std::collections::{BTreeSet, HashMap};

use super::intake::STRING_BYTES;
use crate::model::{Dictionary, InputError, Size, Spec};
use crate::search::Options;
use crate::wire::{Upload, attribute_of, objective_of, options_of, pb};

const MAX_OBJECTS: u64 = 50_000;
/// The ids in the answer must fit in one message.
const MAX_ANSWER_BYTES: u64 = 2 << 20;

fn copies(item: &pb::Item) -> u64 {
    item.count.unwrap_or(1).into()
}

/// The size as far as it is known before conversion, and the bytes that the decoded request holds.
pub(super) fn measure(request: &pb::SolveRequest) -> Result<(Size, u64), InputError> {
    let objects = request.items.iter().map(|item| copies(item).max(1)).sum::<u64>() + request.history.len() as u64;
    let answer_bytes: u64 =
        request.items.iter().map(|item| copies(item) * (item.id.len() as u64 + 8)).fold(0, u64::saturating_add);
    if objects > MAX_OBJECTS || answer_bytes > MAX_ANSWER_BYTES {
        return Err(InputError::new(
            "items",
            format!(
                "Solve takes up to {MAX_OBJECTS} objects and 2 MiB of ids, and this has {objects} objects; use SolveStream"
            ),
        ));
    }
    let memberships = request.items.iter().chain(&request.history).map(|item| item.values.len() as u64).sum();
    let strings = 2 * (memberships + (request.pairs.len() + request.attributes.len()) as u64)
        + (request.pins.len() + request.start.len()) as u64;
    Ok((
        Size { objects, pairs: request.pairs.len() as u64, memberships },
        prost::Message::encoded_len(request) as u64 + strings * STRING_BYTES,
    ))
}

pub(super) fn upload_of(request: pb::SolveRequest) -> Result<Upload, InputError> {
    let pb::SolveRequest { items, mut attributes, pairs, pins, history, objective, cyclic, options, start } = request;
    let field = |row: usize, part: &str| match row.checked_sub(items.len()) {
        None => format!("items[{row}].{part}"),
        Some(past) => format!("history[{past}].{part}"),
    };
    let rows = || items.iter().chain(&history).enumerate();
    let id = |(row, item): (usize, &pb::Item)| match row.checked_sub(items.len()) {
        _ if !item.id.is_empty() => item.id.clone(),
        None => (row + 1).to_string(),
        Some(past) => format!("history {}", past + 1),
    };
    let ids: Vec<String> = rows().map(id).collect();
    let mut rows_of: HashMap<&str, Vec<u32>> = HashMap::new();
    for (row, id) in ids.iter().enumerate() {
        let same = rows_of.entry(id).or_default();
        if let Some(first) = same.first().filter(|_| row < items.len()) {
            return Err(InputError::new(
                field(row, "id"),
                format!("{id:?} is also the id of items[{first}]; make ids differ, or use count for repeats"),
            ));
        }
        same.push(row as u32);
    }
    if let Some(past) = history.iter().position(|item| item.count.is_some_and(|count| count != 1)) {
        return Err(InputError::new(
            format!("history[{past}].count"),
            "history has no counts; list the item once for each time it came",
        ));
    }
    let find = |field: String, id: &str| {
        rows_of.get(id).ok_or_else(|| InputError::new(field, format!("there is no item {id:?}; check its spelling")))
    };

    if attributes.is_empty() {
        let names: BTreeSet<&String> = rows().flat_map(|(_, item)| item.values.keys()).collect();
        attributes = names.into_iter().map(|name| pb::Attribute { name: name.clone(), ..Default::default() }).collect();
    }
    let mut spec = Spec {
        rows: items.len(),
        history: history.len(),
        objective: objective_of(objective)?,
        cyclic,
        ..Spec::default()
    };
    for (index, message) in attributes.iter().enumerate() {
        let (mut attribute, mut dictionary) =
            (attribute_of(index, message)?, Dictionary::new(message.blanks.iter().map(String::as_str)));
        let mut cells = rows().filter_map(|(row, item)| Some((row as u32, item.values.get(&message.name)?))).peekable();
        if cells.peek().is_none()
            && rows().any(|(_, item)| item.values.keys().any(|key| attributes.iter().all(|known| known.name != *key)))
        {
            return Err(InputError::new(
                format!("attributes[{index}].name"),
                format!("no item has a value for {:?}; check its spelling", message.name),
            ));
        }
        for (row, cell) in cells {
            let values =
                cell.splitn(if message.separator.is_empty() { 1 } else { usize::MAX }, message.separator.as_str());
            attribute.members.extend(values.filter_map(|value| Some((row, dictionary.code(value)?))));
        }
        attribute.values = dictionary.into_spellings();
        spec.attributes.push(attribute);
    }
    for (index, pair) in pairs.iter().enumerate() {
        let (firsts, seconds) = (
            find(format!("pairs[{index}].first"), &pair.first)?,
            find(format!("pairs[{index}].second"), &pair.second)?,
        );
        let penalty = pair.penalty.unwrap_or(1.0);
        crate::model::check_penalty(penalty)
            .map_err(|message| InputError::new(format!("pairs[{index}].penalty"), message))?;
        // An id may recur in the history, whose rows cost nothing among themselves.
        let is_new = |row: &&u32| (**row as usize) < items.len() && pair.first != pair.second;
        spec.pairs
            .extend(firsts.iter().take_while(is_new).flat_map(|&a| seconds.iter().map(move |&b| (a, b, penalty))));
        spec.pairs.extend(
            seconds
                .iter()
                .take_while(is_new)
                .flat_map(|&b| firsts.iter().skip_while(is_new).map(move |&a| (a, b, penalty))),
        );
        if spec.pairs.len() > 40 * MAX_OBJECTS as usize {
            return Err(InputError::new("pairs", "with the history these are too many for Solve; use SolveStream"));
        }
    }
    for (index, pin) in pins.iter().enumerate() {
        spec.pins.push((find(format!("pins[{index}].id"), &pin.id)?[0], pin.position.into()));
    }
    let start: Vec<u32> = start
        .iter()
        .enumerate()
        .map(|(index, id)| Ok(find(format!("start[{index}]"), id)?[0]))
        .collect::<Result<_, InputError>>()?;
    spec.counts = items.iter().map(|item| item.count.unwrap_or(1)).collect();
    spec.ids = ids;
    let options = Options { start: (!start.is_empty()).then_some(start), ..options_of(options)? };
    Ok(Upload { spec, options, ..Upload::default() })
}
