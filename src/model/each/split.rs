//! Deals a problem's rows, conflicts and rules out to its lists.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashMapExt};

use crate::interrupt;
use crate::model::rules::terms::{Entry, Unit};
use crate::model::{Attribute, Audience, Goal, InputError, Rule, Spec};

pub(super) struct Piece {
    pub name: String,
    pub rows: Vec<u32>,
    pub breaks: Vec<u32>,
    pub spec: Spec,
}

/// The list of a history row whose value no row has.
const NO_LIST: u32 = u32::MAX;

impl Spec {
    pub(crate) fn list_attribute(&self) -> Option<&Attribute> {
        let name = self
            .rules
            .iter()
            .find(|rule| matches!(rule, Rule::Each { .. }))?
            .attribute()?;
        self.attribute(name)
    }

    /// The list of each row and history row, numbered as they first appear; all 0 without lists.
    pub(crate) fn list_numbers(&self) -> Vec<u32> {
        let mut numbers = HashMap::new();
        let number = |(row, value): (usize, Option<u32>)| match numbers.len() as u32 {
            next if row < self.rows => *numbers.entry(value).or_insert(next),
            _ => numbers.get(&value).copied().unwrap_or(NO_LIST),
        };
        self.list_values()
            .into_iter()
            .enumerate()
            .map(number)
            .collect()
    }

    /// The numbers of the breaks that all lists have, and of those that each value has for itself.
    pub(crate) fn breaks_by_list(&self) -> (Vec<u32>, BTreeMap<u32, Vec<u32>>) {
        let Some(by) = self.list_attribute() else {
            return ((0..self.breaks.len() as u32).collect(), BTreeMap::new());
        };
        let find = by.value_finder();
        let mut shared = Vec::new();
        let mut own: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for (number, each) in (0..).zip(&self.breaks) {
            if each.values_of(&by.name).next().is_none() {
                shared.push(number);
            }
            for value in each.values_of(&by.name).filter_map(&find) {
                own.entry(value).or_default().push(number);
            }
        }
        own.values_mut().for_each(Vec::dedup);
        (shared, own)
    }

    fn list_values(&self) -> Vec<Option<u32>> {
        let mut values = vec![None; self.rows + self.history];
        let members = self.list_attribute().into_iter().flat_map(|by| &by.members);
        for &(row, value) in members {
            values[row as usize] = Some(value);
        }
        values
    }
}

struct Dealer<'a> {
    whole: &'a Spec,
    pieces: Vec<Piece>,
    /// Each row's and history row's list, and its number there.
    homes: Vec<(u32, u32)>,
}

impl Dealer<'_> {
    fn id(&self, row: usize) -> String {
        match (self.whole.ids.get(row), row.checked_sub(self.whole.rows)) {
            (Some(id), _) => id.clone(),
            (None, Some(past)) => format!("history {}", past + 1),
            (None, None) => (row + 1).to_string(),
        }
    }

    fn deal_rows(&mut self, by: &Attribute) -> Result<(), InputError> {
        let whole = self.whole;
        let values = self.whole.list_values();
        if let Some(&(row, _)) = by
            .members
            .iter()
            .find(|&&(row, value)| values[row as usize] != Some(value))
        {
            let message = format!(
                "{:?} has several values of {:?}; give it one",
                self.id(row as usize),
                by.name
            );
            return Err(InputError::new("each", message));
        }
        let numbers = whole.list_numbers();
        let mut sizes = Vec::new();
        for &list in numbers.iter().filter(|&&list| list != NO_LIST) {
            sizes.resize(sizes.len().max(list as usize + 1), 0);
            sizes[list as usize] += 1;
        }
        self.pieces.reserve_exact(sizes.len());
        self.homes.reserve_exact(numbers.len());
        for (row, list) in numbers.into_iter().enumerate() {
            if list as usize == self.pieces.len() {
                let &Spec {
                    objective,
                    cyclic,
                    page,
                    begin,
                    first_day,
                    day_starts,
                    ..
                } = whole;
                let size = sizes[list as usize];
                let spec = Spec {
                    ids: Vec::with_capacity(size),
                    durations: Vec::with_capacity(size.min(whole.durations.len())),
                    values: Vec::with_capacity(size.min(whole.values.len())),
                    objective,
                    cyclic,
                    page,
                    begin,
                    first_day,
                    day_starts,
                    utc_offsets: whole.utc_offsets.clone(),
                    ..Spec::default()
                };
                let name = values[row]
                    .map(|value| by.value_name(value))
                    .unwrap_or_default();
                self.pieces.push(Piece {
                    name,
                    rows: Vec::with_capacity(size),
                    breaks: Vec::new(),
                    spec,
                });
            }
            let id = self.id(row);
            let Some(Piece { rows, spec, .. }) = self.pieces.get_mut(list as usize) else {
                self.homes.push((NO_LIST, 0));
                continue;
            };
            self.homes.push((list, spec.ids.len() as u32));
            spec.ids.push(id);
            spec.durations.extend(whole.durations.get(row));
            spec.counts.extend(whole.counts.get(row));
            spec.values.extend(whole.values.get(row));
            if row < whole.rows {
                rows.push(row as u32);
                spec.rows += 1;
            } else {
                spec.history += 1;
            }
        }
        Ok(())
    }

    /// Each list's `entries`, with the row that `row_of` finds in them renumbered.
    fn dealt<T: Copy>(&self, entries: &[T], row_of: fn(&mut T) -> &mut u32) -> Vec<Vec<T>> {
        let usual = entries.len() / self.pieces.len().max(1);
        let mut lists = Vec::from_iter(self.pieces.iter().map(|_| Vec::with_capacity(usual)));
        for mut entry in entries.iter().copied() {
            let row = row_of(&mut entry);
            let (list, own) = self.homes[*row as usize];
            *row = own;
            if let Some(entries) = lists.get_mut(list as usize) {
                entries.push(entry);
            }
        }
        lists
    }

    fn deal_breaks(&mut self, by: &Attribute) -> Result<(), InputError> {
        let whole = self.whole;
        if whole.breaks.is_empty() {
            return Ok(());
        }
        let (shared, own) = whole.breaks_by_list();
        let values = whole.list_values();
        for piece in &mut self.pieces {
            let own = values[piece.rows[0] as usize].and_then(|value| own.get(&value));
            piece.breaks = shared
                .iter()
                .chain(own.into_iter().flatten())
                .copied()
                .collect();
            piece.breaks.sort_unstable();
            if piece.breaks.is_empty() {
                let message = format!(
                    "no break is for {} {:?}; give it some, or leave a break's cell blank to share it",
                    by.name, piece.name
                );
                return Err(InputError::new("each", message));
            }
            piece.spec.breaks = piece
                .breaks
                .iter()
                .map(|&number| whole.breaks[number as usize].clone())
                .collect();
        }
        Ok(())
    }

    fn deal_goals(&mut self) {
        for audience in &self.whole.audiences {
            let lists = self.dealt(&audience.rows, |row| row);
            for (piece, rows) in self.pieces.iter_mut().zip(lists) {
                let points = piece
                    .breaks
                    .iter()
                    .map(|&number| audience.points[number as usize]);
                piece
                    .spec
                    .audiences
                    .push(Audience::new(rows, points.collect()));
            }
        }
        for goal in &self.whole.goals {
            let lists = self.dealt(&goal.points, |entry| &mut entry.0);
            for (piece, points) in self.pieces.iter_mut().zip(lists) {
                piece.spec.goals.push(Goal::new(&goal.attribute, points));
            }
        }
    }

    /// An entry that names a break, with that renumbered.
    fn with_own_break(&self, rule: &Rule, mut entry: Entry) -> Result<Entry, InputError> {
        let row = entry.row as usize;
        let own = |number: u32| {
            let piece = &self.pieces[self.homes[row].0 as usize];
            let found = piece.breaks.binary_search(&number);
            found.map(|own| own as u32).map_err(|_| {
                let message = format!(
                    "{rule}: {:?} is given a break of another list",
                    self.id(row)
                );
                InputError::new("each", message)
            })
        };
        match rule {
            Rule::Aired { .. } => entry.count = entry.count.map(own).transpose()?,
            Rule::FixedBreak(_) | Rule::Stay(_) | Rule::KeepPlaced(_) if entry.amount >= 0 => {
                entry.amount = own(entry.amount as u32)?.into();
            }
            _ => {}
        }
        Ok(entry)
    }

    fn deal_attribute(&mut self, attribute: &Attribute) {
        interrupt::look();
        let lists = self.dealt(&attribute.members, |entry| &mut entry.0);
        // Every list knows the values that rules name, whether or not its rows have them.
        let named = self.whole.values_named_by_rules(&attribute.name);
        let named: Vec<u32> = named
            .filter_map(|name| attribute.value_named(name))
            .collect();
        let mut numbers = HashMap::new();
        for (piece, mut members) in self.pieces.iter_mut().zip(lists) {
            let mut values = Vec::with_capacity(numbers.len());
            numbers.clear();
            let mut named = named.clone();
            for value in members
                .iter_mut()
                .map(|member| &mut member.1)
                .chain(&mut named)
            {
                *value = *numbers.entry(*value).or_insert_with(|| {
                    values.push(attribute.value_name(*value));
                    values.len() as u32 - 1
                });
            }
            piece.spec.attributes.reserve_exact(1);
            piece.spec.attributes.push(Attribute {
                name: attribute.name.clone(),
                values,
                members,
                ..*attribute
            });
        }
    }

    /// Rows of different lists never meet, so a pair of them asks for nothing.
    fn deal_pairs(&mut self) {
        for (a, b, penalty) in self.whole.all_pairs() {
            let [(list, a), (other, b)] = [a, b].map(|row| self.homes[row as usize]);
            if let Some(piece) = self.pieces.get_mut(list as usize).filter(|_| list == other) {
                piece.spec.pairs.push((a, b, penalty));
            }
        }
    }

    /// An entry whose amount is a row, with that renumbered.
    fn with_other_row(&self, rule: &Rule, mut entry: Entry) -> Result<Entry, InputError> {
        if entry.unit != Unit::Row {
            return Ok(entry);
        }
        let (list, other) = self.homes[entry.amount as usize];
        if list != self.homes[entry.row as usize].0 {
            let row = self.id(entry.row as usize);
            let other = self.id(entry.amount as usize);
            let message = format!("{row:?} is to come {rule} {other:?}, which is in another list");
            return Err(InputError::new("each", message));
        }
        entry.amount = other.into();
        Ok(entry)
    }

    fn deal_rule(&mut self, rule: &Rule) -> Result<(), InputError> {
        interrupt::look();
        let entries = rule.entries().into_iter().flatten();
        let entries =
            entries.map(|entry| self.with_own_break(rule, self.with_other_row(rule, entry)?));
        let lists = self.dealt(&entries.collect::<Result<Vec<_>, _>>()?, |entry| {
            &mut entry.row
        });
        let meaning = rule.meaning();
        let terms = meaning.terms();
        for (piece, entries) in self.pieces.iter_mut().zip(lists) {
            if meaning.concerns_list(&piece.spec) {
                piece.spec.rules.reserve_exact(1);
                let own = Rule::of_terms(&terms, Box::new(entries.into_iter()));
                piece
                    .spec
                    .rules
                    .push(own.map_err(|message| InputError::new("each", message))?);
            }
        }
        Ok(())
    }
}

type Split = (Vec<Piece>, Vec<(u32, u32)>);

/// The lists of a checked problem, and each row's list with its number there.
pub(super) fn split(whole: &Spec) -> Result<Split, InputError> {
    let mut dealer = Dealer {
        whole,
        pieces: Vec::new(),
        homes: Vec::new(),
    };
    let by = whole
        .list_attribute()
        .expect("the rule's attribute was checked");
    dealer.deal_rows(by)?;
    dealer.deal_breaks(by)?;
    dealer.deal_goals();
    let is_ruled = whole
        .rules
        .iter()
        .filter(|rule| rule.attribute() == Some(&by.name))
        .count()
        > 1;
    let is_used = by.penalty > 0.0 || by.min_gap > 0 || is_ruled || whole.reads_values_of(&by.name);
    for attribute in whole
        .attributes
        .iter()
        .filter(|attribute| is_used || attribute.name != by.name)
    {
        dealer.deal_attribute(attribute);
    }
    dealer.deal_pairs();
    if let Some(&(row, _)) = whole.pins.iter().find(|pin| pin.0 as usize >= whole.rows) {
        return Err(InputError::new(
            "pins",
            format!("there is no row {row} to pin"),
        ));
    }
    let pins = dealer.dealt(&whole.pins, |entry| &mut entry.0);
    for (piece, pins) in dealer.pieces.iter_mut().zip(pins) {
        piece.spec.pins = pins;
    }
    whole
        .rules
        .iter()
        .try_for_each(|rule| dealer.deal_rule(rule))?;
    Ok((dealer.pieces, dealer.homes))
}
