//! The Solve call's items as columns, and its rules as what is asked about them.

use std::collections::{BTreeSet, HashMap};

use crate::columns::time::{Moment, Unit};
use crate::columns::{
    Asked, BreakAsked, CapAsked, Cells, Column, Derived, GapAsked, Recipe, absent,
};
use crate::model::{Break, InputError, Rule, Span, fold};
use crate::settings::reword;
use crate::wire::{attribute_of, break_of, duration_of, pb, span_of};

/// Each takes a pass over the items.
const MAX_RULES: usize = 1000;

pub(super) struct Items<'a> {
    pub items: &'a [pb::Item],
    pub history: &'a [pb::Item],
}

fn keys_of<'a>(items: impl Iterator<Item = &'a pb::Item>) -> BTreeSet<&'a str> {
    items
        .flat_map(|item| item.values.keys())
        .map(String::as_str)
        .collect()
}

impl Items<'_> {
    pub fn all(&self) -> impl Iterator<Item = &pb::Item> + Clone {
        self.items.iter().chain(self.history)
    }

    pub fn field_of(&self, row: usize, part: &str) -> String {
        match row.checked_sub(self.items.len()) {
            None => format!("items[{row}].{part}"),
            Some(past) => format!("history[{past}].{part}"),
        }
    }

    /// The attributes of a request that lists none: every key, but those of the history that are an
    /// item's in another letter case, which `check_keys` refuses.
    pub fn default_attributes(&self) -> BTreeSet<&str> {
        let own = keys_of(self.items.iter());
        let folded: BTreeSet<String> = own.iter().map(|key| fold(key)).collect();
        let mut keys = keys_of(self.all());
        keys.retain(|key| own.contains(key) || !folded.contains(&fold(key)));
        keys
    }

    /// Refuses keys that were surely meant to be ones that are asked for. Returns notes on the columns that no item has.
    pub fn check_keys(
        &self,
        asked: &Asked,
        field: impl Fn(&str) -> String,
    ) -> Result<Vec<String>, InputError> {
        let used = BTreeSet::from_iter(asked.sources(asked.columns(), &|a, b| a == b));
        let keys = keys_of(self.all());
        let absent = Vec::from_iter(
            used.difference(&keys)
                .copied()
                .filter(|_| !self.items.is_empty()),
        );
        let unused = Vec::from_iter(keys.difference(&used).copied());
        if let Some((name, key)) = absent::misspelt(asked, &absent, &unused) {
            let message = format!(
                "no item has a value for {name:?}, and some have {key:?}; check its spelling"
            );
            return Err(InputError::new(field(name), message));
        }
        let mut notes = Vec::from_iter(absent.iter().map(|name| absent::note(name, &unused)));
        let folded: HashMap<String, &str> = used.iter().map(|&name| (fold(name), name)).collect();
        for name in &used {
            if let Some(other) = folded.get(&fold(name)).filter(|other| *other != name) {
                notes.push(format!(
                    "{name:?} and {other:?} are two columns; if they are one, spell them alike"
                ));
            }
        }
        let meant: HashMap<&str, &str> = unused
            .iter()
            .filter_map(|&key| Some((key, *folded.get(&fold(key))?)))
            .collect();
        for (row, item) in self.all().enumerate().filter(|_| !meant.is_empty()) {
            for key in item.values.keys() {
                if let Some(name) = meant
                    .get(key.as_str())
                    .filter(|&&name| !item.values.contains_key(name))
                {
                    return Err(InputError::new(
                        self.field_of(row, "values"),
                        format!("{key:?} would be passed over; spell it {name:?}"),
                    ));
                }
            }
        }
        Ok(notes)
    }
}

impl Cells for Items<'_> {
    fn column(&self, name: &str) -> Column<'_> {
        let name = name.to_owned();
        Box::new(
            self.all()
                .map(move |item| item.values.get(&name).map_or("", String::as_str).into()),
        )
    }

    fn is_same_column(&self, a: &str, b: &str) -> bool {
        a == b
    }

    fn error_at(&self, row: usize, message: String) -> InputError {
        InputError::new(self.field_of(row, "values"), message)
    }
}

/// The field of a Solve request that does a setting's work, if there is one.
fn field_for(key: &str) -> Option<String> {
    Some(match key {
        "by" | "split" | "blank" | "exact" => "attributes".to_owned(),
        "pool" | "join" | "extract" => "rules.columns".to_owned(),
        "min_gap" => "rules.gaps".to_owned(),
        "priority" => "rules.priorities".to_owned(),
        "unit" => "rules.units".to_owned(),
        "begin" | "breaks" | "duration" | "fixed_break" | "in_break" | "page" | "value" => {
            format!("rules.{key}")
        }
        _ => return None,
    })
}

/// An error about columns, which names settings by their flags, in the terms of a Solve request.
pub(super) fn by_field(mut error: InputError) -> InputError {
    if let Some(field) = error.origin.setting.as_deref().and_then(field_for) {
        error.field = field;
    }
    error.message = reword(&error.message, |mention| field_for(mention.setting.key));
    error
}

/// Converts each message of a repeated field of the rules.
fn each<M, T>(
    field: &str,
    messages: Vec<M>,
    convert: impl Fn(M) -> Result<T, String>,
) -> Result<Vec<T>, InputError> {
    if messages.len() > MAX_RULES && field != "breaks" {
        return Err(InputError::new(
            format!("rules.{field}"),
            format!("use at most {MAX_RULES}"),
        ));
    }
    let converted = |(index, message)| {
        convert(message)
            .map_err(|message| InputError::new(format!("rules.{field}[{index}]"), message))
    };
    messages.into_iter().enumerate().map(converted).collect()
}

pub(super) fn asked_of(
    attributes: &[pb::Attribute],
    rules: pb::ColumnRules,
) -> Result<(Asked, Vec<BreakAsked>), InputError> {
    let named = |name: String| Some(name).filter(|name| !name.is_empty());
    let moment = |time: prost_types::Duration| {
        duration_of(time).map(|time| Moment {
            day: rules.first_day,
            ..Moment::at(time)
        })
    };
    let begin = rules
        .begin
        .or(rules.first_day.map(|_| Default::default()))
        .map(moment)
        .transpose();
    let made = each("columns", rules.columns, |made| {
        let recipe = made
            .recipe
            .ok_or("its recipe is not set; give pool, join or extract")?;
        if made.sources.is_empty() {
            return Err("it has no sources; name some".to_owned());
        }
        let recipe = match recipe {
            pb::made_column::Recipe::Pool(_) => Recipe::Pool,
            pb::made_column::Recipe::Join(_) => Recipe::Join,
            pb::made_column::Recipe::Extract(pattern) => Recipe::extracting(&pattern)?,
        };
        Ok(Derived {
            name: made.name,
            sources: made.sources,
            recipe,
        })
    })?;
    let mut asked = Asked {
        made,
        min_gap: each("gaps", rules.gaps, |gap| match gap.size {
            Some(pb::column_gap::Size::Span(span)) => {
                Ok((gap.column, GapAsked::All(span_of(Some(span))?)))
            }
            Some(pb::column_gap::Size::Own(own)) => Ok((gap.column, GapAsked::Own(own))),
            Some(pb::column_gap::Size::Widest(true)) => Ok((gap.column, GapAsked::Widest)),
            _ => Err("its size is not set; give span, own or widest".to_owned()),
        })?,
        pair_gap: rules
            .pair_gap
            .map(|gap| span_of(Some(gap)).map(|gap| Rule::PairGap { gap }))
            .transpose()
            .map_err(|message| InputError::new("rules.pair_gap", message))?,
        at_most: each("caps", rules.caps, |cap| match named(cap.own) {
            Some(_) if cap.most > 0 || cap.within.is_some() => {
                Err("give either own, or most and within".to_owned())
            }
            Some(own) => Ok((cap.column, CapAsked::Own(own))),
            None => Ok((cap.column, CapAsked::All(cap.most, span_of(cap.within)?))),
        })?,
        page: Some(rules.page).filter(|&page| page > 0),
        priority: each("priorities", rules.priorities, |each| {
            Ok((each.name, each.priority))
        })?,
        keep_order: each("keep_order", rules.keep_order, Ok)?,
        after: each("after", rules.after, Ok)?,
        earliest: each("earliest", rules.earliest, Ok)?,
        latest: each("latest", rules.latest, Ok)?,
        max_move: rules.max_move,
        each: named(rules.each),
        duration: named(rules.duration),
        begin: begin.map_err(|message| InputError::new("rules.begin", message))?,
        unit: each(
            "units",
            Vec::from_iter(std::collections::BTreeMap::from_iter(rules.units)),
            |(column, unit)| {
                Ok((
                    column,
                    Unit::named(&unit)
                        .ok_or(format!("{unit:?} is not a unit; use ms, s, min or h"))?,
                ))
            },
        )?,
        value: named(rules.value),
        in_break: named(rules.in_break),
        fixed_break: named(rules.fixed_break),
        ..Asked::default()
    };
    for (index, message) in attributes.iter().enumerate() {
        let attribute = attribute_of(index, message)?;
        if asked.by.iter().any(|earlier| earlier.0 == attribute.name) {
            return Err(InputError::new(
                format!("attributes[{index}].name"),
                format!("{:?} is given twice; give it once", attribute.name),
            ));
        }
        let name = || attribute.name.clone();
        asked.by.push((name(), attribute.penalty));
        if attribute.min_gap > 0 {
            let gap = GapAsked::All(Span::Positions(attribute.min_gap));
            asked.min_gap.push((name(), gap));
        }
        asked.exact.extend(message.exact.then(name));
        if let Some(separator) = named(message.separator.clone()) {
            asked.split.push((name(), separator));
        }
        asked
            .blank
            .extend(message.blanks.iter().map(|blank| (name(), blank.clone())));
    }
    let breaks = each(
        "breaks",
        Vec::from_iter(rules.breaks.into_iter().enumerate()),
        |(index, message)| {
            let Break {
                start,
                length,
                max,
                labels,
            } = break_of(&message)?;
            if !labels.is_empty() {
                return Err(
                    "labels are for uploads; for rows and an order book's rules, call SolveTable"
                        .to_owned(),
                );
            }
            let start = Moment {
                day: rules.first_day,
                ..Moment::at(start)
            };
            Ok(BreakAsked {
                is_counted_on: false,
                place: InputError::new(format!("rules.breaks[{index}]"), ""),
                id: message.id,
                start,
                length,
                max,
                cells: Vec::new(),
            })
        },
    )?;
    Ok((asked, breaks))
}
