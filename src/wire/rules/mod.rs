//! All that a problem says beyond attributes, pairs and pins, as `Rules` messages.

mod goals;
mod single;

#[cfg(test)]
mod tests;

use std::time::Duration;

use super::{CHUNK_BYTES, ENTRIES, changes, pb};
use crate::model::rules::terms::Parsed;
use crate::model::{Break, Change, InputError, Span, Spec, UtcOffset};
use crate::search::Options;
pub(super) use single::Continuations;
pub(crate) use single::number_of_kind;
use single::{rule_messages, rule_of};

pub(crate) fn duration_of(message: prost_types::Duration) -> Parsed<Duration> {
    message
        .try_into()
        .map_err(|_| "a time is negative or malformed; give one from zero up".to_owned())
}

impl From<Span> for pb::Span {
    fn from(span: Span) -> Self {
        let size = match span {
            Span::Positions(count) => pb::span::Size::Positions(count),
            Span::Time(time) => {
                pb::span::Size::Time(time.try_into().unwrap_or(prost_types::Duration {
                    seconds: i64::MAX,
                    nanos: 0,
                }))
            }
            Span::Page => pb::span::Size::Page(true),
            Span::Break => pb::span::Size::Break(true),
            Span::CalendarHour => pb::span::Size::CalendarHour(true),
            Span::CalendarDay => pb::span::Size::CalendarDay(true),
            Span::CalendarWeek => pb::span::Size::CalendarWeek(true),
        };
        Self { size: Some(size) }
    }
}

impl From<&UtcOffset> for pb::UtcOffset {
    fn from(offset: &UtcOffset) -> Self {
        Self {
            from_ms: offset.from,
            seconds: offset.seconds,
        }
    }
}

impl pb::UtcOffset {
    pub(super) fn into_own(self) -> UtcOffset {
        UtcOffset::new(self.from_ms, self.seconds)
    }
}

pub(crate) fn span_of(message: Option<pb::Span>) -> Parsed<Span> {
    match message.and_then(|span| span.size) {
        Some(pb::span::Size::Positions(count)) => Ok(Span::Positions(count)),
        Some(pb::span::Size::Time(time)) => duration_of(time).map(Span::Time),
        Some(pb::span::Size::Page(true)) => Ok(Span::Page),
        Some(pb::span::Size::Break(true)) => Ok(Span::Break),
        Some(pb::span::Size::CalendarHour(true)) => Ok(Span::CalendarHour),
        Some(pb::span::Size::CalendarDay(true)) => Ok(Span::CalendarDay),
        Some(pb::span::Size::CalendarWeek(true)) => Ok(Span::CalendarWeek),
        _ => Err("its span is not set; give positions, time, page or break".to_owned()),
    }
}

pub(crate) fn break_of(message: &pb::Break) -> Parsed<Break> {
    let [start, length] =
        [message.start, message.length].map(|time| duration_of(time.unwrap_or_default()));
    let labels = message
        .labels
        .iter()
        .map(|label| (label.name.clone(), label.value.clone()));
    Ok(Break {
        max: message.max,
        labels: labels.collect(),
        ..Break::new(start?, length?)
    })
}

fn break_chunks(mut breaks: &[Break]) -> impl Iterator<Item = &[Break]> {
    std::iter::from_fn(move || {
        let mut bytes = 0;
        let fits = |each: &&Break| {
            bytes += each
                .labels
                .iter()
                .map(|(name, value)| name.len() + value.len() + 10)
                .sum::<usize>();
            bytes <= CHUNK_BYTES
        };
        let count = breaks.iter().take(ENTRIES / 2).take_while(fits).count();
        breaks.split_off(..count.max(1))
    })
}

fn lost_messages(options: &Options) -> impl Iterator<Item = pb::Rules> + use<> {
    let lost = Vec::from_iter(options.start_lost.iter().cloned().map(pb::Change::from));
    let mut sent = 0;
    std::iter::from_fn(move || {
        let order_lost = changes::first_chunk(&lost[sent..], usize::MAX)?.to_vec();
        sent += order_lost.len();
        Some(pb::Rules {
            order_lost,
            ..pb::Rules::default()
        })
    })
}

/// None for a basic problem, whose upload stays as every release knows it.
pub(super) fn messages<'a>(
    spec: &'a Spec,
    options: &'a Options,
) -> impl Iterator<Item = pb::Rules> + 'a {
    let empty = pb::Rules::default;
    let time = |time: Duration| time.try_into().ok();
    let priorities = spec
        .attributes
        .iter()
        .filter(|attribute| attribute.priority != 0);
    let settings = pb::Rules {
        priorities: priorities
            .map(|each| pb::Priority {
                name: each.name.clone(),
                priority: each.priority,
            })
            .collect(),
        page: spec.page,
        begin: if spec.begin.is_zero() {
            None
        } else {
            time(spec.begin.min(Duration::from_secs(1 << 60)))
        },
        first_day: spec.first_day,
        day_starts: time(spec.day_starts.min(Duration::from_secs(1 << 60)))
            .filter(|_| !spec.day_starts.is_zero()),
        fillers: u32::try_from(spec.fillers).unwrap_or(u32::MAX),
        utc_offsets: spec.utc_offsets.iter().map(Into::into).collect(),
        ..empty()
    };
    let to_break = move |each: &Break| pb::Break {
        start: time(each.start),
        length: time(each.length),
        max: each.max,
        id: String::new(),
        labels: each
            .labels
            .iter()
            .cloned()
            .map(|(name, value)| pb::Label { name, value })
            .collect(),
    };
    let rules = spec
        .rules
        .iter()
        .flat_map(rule_messages)
        .map(move |rule| pb::Rules {
            rules: vec![rule],
            ..empty()
        });
    // Not cut to the longest time, so that the server refuses one that is too long.
    let in_milliseconds =
        |time: &Duration| u64::try_from((time.as_micros() + 500) / 1000).unwrap_or(u64::MAX);
    let durations = spec
        .durations
        .chunks(ENTRIES)
        .map(move |part| part.iter().map(in_milliseconds).collect());
    let order_breaks = options
        .start_breaks
        .iter()
        .flat_map(|breaks| breaks.chunks(ENTRIES));
    (settings != empty())
        .then_some(settings)
        .into_iter()
        .chain(rules)
        .chain(durations.map(move |duration_ms| pb::Rules {
            duration_ms,
            ..empty()
        }))
        .chain(break_chunks(&spec.breaks).map(move |part| pb::Rules {
            breaks: part.iter().map(to_break).collect(),
            ..empty()
        }))
        .chain(spec.values.chunks(ENTRIES).map(move |part| pb::Rules {
            values: part.to_vec(),
            ..empty()
        }))
        .chain(goals::messages(spec))
        .chain(lost_messages(options))
        .chain(order_breaks.map(move |part| pb::Rules {
            order_breaks: part.to_vec(),
            ..empty()
        }))
}

pub(super) fn add(
    spec: &mut Spec,
    options: &mut Options,
    continuations: &mut Continuations,
    message: pb::Rules,
) -> Result<(), InputError> {
    let pb::Rules {
        rules,
        priorities,
        page,
        begin,
        first_day,
        duration_ms,
        breaks,
        values,
        order_breaks,
        day_starts,
        audiences,
        goals,
        fillers,
        utc_offsets,
        order_lost,
    } = message;
    options
        .start_lost
        .extend(order_lost.into_iter().map(|lost| Change {
            id: lost.id,
            gone_break: lost.gone_break,
            ..Change::booked(lost.row, lost.from_break)
        }));
    let offsets = utc_offsets.into_iter().map(pb::UtcOffset::into_own);
    spec.utc_offsets.extend(offsets);
    goals::add(spec, audiences, goals)?;
    spec.fillers = spec.fillers.max(fillers as usize);
    if let Some(time) = day_starts {
        spec.day_starts =
            duration_of(time).map_err(|message| InputError::new("day_starts", message))?;
    }
    for message in rules {
        let field = format!(
            "rules[{}]",
            spec.rules.len() - usize::from(message.continues && !spec.rules.is_empty())
        );
        let fault = |message| InputError::new(&field, message);
        let rule = rule_of(&message).map_err(fault)?;
        if message.continues {
            continuations.add(&spec.rules, rule).map_err(fault)?;
        } else {
            spec.rules.push(rule);
        }
    }
    for pb::Priority { name, priority } in priorities {
        let attribute = spec
            .attributes
            .iter_mut()
            .find(|attribute| attribute.name == name);
        let Some(attribute) = attribute else {
            return Err(InputError::new(
                "priorities",
                format!("the header has no attribute {name:?}"),
            ));
        };
        attribute.priority = priority;
    }
    for message in breaks {
        let field = format!("breaks[{}]", spec.breaks.len());
        if !message.id.is_empty() {
            return Err(InputError::new(
                field,
                "ids are for Solve; in an upload, breaks go by number",
            ));
        }
        let each = break_of(&message).map_err(|message| InputError::new(field, message))?;
        spec.breaks.push(each);
    }
    if page > 0 {
        spec.page = page;
    }
    if let Some(begin) = begin {
        spec.begin = duration_of(begin).map_err(|message| InputError::new("begin", message))?;
    }
    spec.first_day = first_day.or(spec.first_day);
    spec.durations
        .extend(duration_ms.into_iter().map(Duration::from_millis));
    spec.values.extend(values);
    if !order_breaks.is_empty() {
        options
            .start_breaks
            .get_or_insert_default()
            .extend(order_breaks);
    }
    Ok(())
}
