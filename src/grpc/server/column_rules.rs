//! The Solve call's items as columns, and its rules as what is asked about them.

use crate::columns::time::{Moment, Unit};
use crate::columns::{Asked, BreakAsked, CapAsked, Cells, Column, Derived, GapAsked, Recipe};
use crate::model::{Break, InputError, Span};
use crate::wire::{attribute_of, break_of, duration_of, pb, span_of};

/// Each takes a pass over the items.
const MAX_RULES: usize = 1000;

pub(super) struct Items<'a> {
    pub items: &'a [pb::Item],
    pub history: &'a [pb::Item],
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

    /// Refuses keys that were surely meant to be the `used` ones, and are not.
    pub fn check_keys(
        &self,
        used: &[&str],
        field: impl Fn(&str) -> String,
    ) -> Result<(), InputError> {
        let strays = || {
            self.all()
                .enumerate()
                .flat_map(|(row, item)| item.values.keys().map(move |key| (row, key)))
        };
        let mut strays = strays()
            .filter(|(_, key)| !used.contains(&key.as_str()))
            .peekable();
        if strays.peek().is_some()
            && let Some(name) = used
                .iter()
                .find(|&&name| self.all().all(|item| !item.values.contains_key(name)))
        {
            return Err(InputError::new(
                field(name),
                format!("no item has a value for {name:?}; check its spelling"),
            ));
        }
        let folded: std::collections::HashMap<String, &str> = used
            .iter()
            .map(|&name| (crate::model::fold(name), name))
            .collect();
        let is_missing = |row: usize, name: &str| {
            self.all()
                .nth(row)
                .is_some_and(|item| !item.values.contains_key(name))
        };
        let misspelt = strays.find_map(|(row, key)| {
            Some((
                row,
                key,
                folded
                    .get(&crate::model::fold(key))
                    .filter(|name| is_missing(row, name))?,
            ))
        });
        match misspelt {
            Some((row, key, name)) => Err(InputError::new(
                self.field_of(row, "values"),
                format!("{key:?} would be passed over; spell it {name:?}"),
            )),
            None => Ok(()),
        }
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

    fn field(&self, flag: &str) -> String {
        match flag {
            "by" | "split" | "blank" => "attributes".to_owned(),
            "pool" | "join" | "extract" => "rules.columns".to_owned(),
            "min-gap" => "rules.gaps".to_owned(),
            "priority" => "rules.priorities".to_owned(),
            "unit" => "rules.units".to_owned(),
            _ => format!("rules.{}", flag.replace('-', "_")),
        }
    }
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
        // Only the command line needs the three recipes apart.
        pool: made,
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
            .map(|gap| span_of(Some(gap)))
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
            let Break { start, length, max } = break_of(&message)?;
            let start = Moment {
                day: rules.first_day,
                ..Moment::at(start)
            };
            Ok(BreakAsked {
                place: format!("rules.breaks[{index}]"),
                id: message.id,
                start,
                length,
                max,
            })
        },
    )?;
    Ok((asked, breaks))
}
