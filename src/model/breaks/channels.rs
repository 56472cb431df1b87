//! Channels: runs of breaks that share no gap, cap, position or cost. Without the rule there is one.

use std::collections::HashMap;
use std::ops::Range;

use super::Breaks;
use crate::model::rules::{Breach, Occurrence, Standing, Trail};
use crate::model::values::fold;
use crate::model::{Attribute, InputError, Positions, Problem, Rule, Spec};

#[derive(Debug, Clone)]
pub(crate) struct Channel {
    /// Empty without the rule.
    pub name: String,
    pub breaks: Range<usize>,
    /// Its own history, which ends where its positions and the clock begin.
    pub history: Vec<Occurrence>,
}

impl Spec {
    /// The rows' attribute and the breaks' label that name channels.
    fn channel_rule(&self) -> Option<(&Attribute, &str)> {
        self.rules.iter().find_map(|rule| match rule {
            Rule::Channel { attribute, label } => {
                Some((self.attribute(attribute)?, label.as_str()))
            }
            _ => None,
        })
    }

    pub(crate) fn channel_label(&self) -> Option<&str> {
        self.channel_rule().map(|rule| rule.1)
    }

    /// The channel of each break, numbered as they first appear.
    pub(crate) fn channel_numbers(&self) -> Vec<u32> {
        let Some((attribute, label)) = self.channel_rule() else {
            return vec![0; self.breaks.len()];
        };
        let find = attribute.value_finder();
        let mut numbers = HashMap::new();
        let number = |name: &str| {
            let next = numbers.len() as u32;
            *numbers
                .entry(find(name).ok_or_else(|| fold(name)))
                .or_insert(next)
        };
        let names = self
            .breaks
            .iter()
            .map(|each| each.values_of(label).next().unwrap_or(""));
        names.map(number).collect()
    }
}

impl Breaks {
    pub(super) fn set_channels(
        &mut self,
        problem: &Problem,
        spec: &Spec,
    ) -> Result<(), InputError> {
        let mut first = 0;
        for own in self.timed.chunk_by(|a, b| a.channel == b.channel) {
            let label = spec.channel_label().unwrap_or_default();
            let name = spec.breaks[own[0].number as usize]
                .values_of(label)
                .next()
                .unwrap_or_default()
                .to_owned();
            self.channels.push(Channel {
                name,
                breaks: first..first + own.len(),
                history: Vec::new(),
            });
            first += own.len();
        }
        self.history_channels = self.channels_of_history(problem, spec)?;
        // One more for history on channels that have no breaks.
        let mut objects = vec![Vec::new(); self.channels.len() + 1];
        for (object, &channel) in (0..).zip(&self.history_channels) {
            objects[channel as usize].push(object);
        }
        for (channel, objects) in self.channels.iter_mut().zip(&objects) {
            let position = (problem.history - objects.len()) as i64;
            let start = problem.clock.begin - problem.clock.length_of(objects);
            channel.history = problem.back_to_back(objects, position, start);
            problem.check_history(&channel.history, self.timed[channel.breaks.start].start)?;
        }
        Ok(())
    }

    fn channels_of_history(&self, problem: &Problem, spec: &Spec) -> Result<Vec<u32>, InputError> {
        let Some((attribute, label)) = spec.channel_rule() else {
            return Ok(vec![0; problem.history]);
        };
        let find = attribute.value_finder();
        let value_of = |channel: &Channel| {
            let first = &spec.breaks[self.timed[channel.breaks.start].number as usize];
            find(first.values_of(label).next()?)
        };
        let values: Vec<Option<u32>> = self.channels.iter().map(value_of).collect();
        let mut named = vec![Vec::new(); problem.history];
        for &(row, value) in &attribute.members {
            if let Some(past) = (row as usize).checked_sub(spec.rows) {
                named[past].push(value);
            }
        }
        let channel = |(past, named): (u32, &Vec<u32>)| match named[..] {
            [] if values.len() == 1 => Ok(0),
            [value] => Ok(values
                .iter()
                .position(|&own| own == Some(value))
                .unwrap_or(values.len()) as u32),
            _ => {
                let message = format!(
                    "{:?} aired on one channel; name that in {:?}",
                    problem.id_of(past),
                    attribute.name
                );
                Err(InputError::new("history", message))
            }
        };
        (0..).zip(&named).map(channel).collect()
    }

    /// Where an object aired, if it is history on a channel that has breaks.
    pub fn in_history(&self, object: u32) -> Option<&Occurrence> {
        let history = &self
            .channels
            .get(*self.history_channels.get(object as usize)? as usize)?
            .history;
        history.get(history.partition_point(|past| past.object < object))
    }

    /// `6:00:00`, or `6:00:00 on "one"` among several channels.
    pub(in crate::model) fn start_text(&self, problem: &Problem, index: usize) -> String {
        let start = problem.clock.text(self.timed[index].start);
        if self.channels.len() > 1 {
            format!("{start} on {:?}", self.channel_at(index).name)
        } else {
            start
        }
    }

    #[inline]
    pub fn channel_at(&self, index: usize) -> &Channel {
        &self.channels[self.timed[index].channel as usize]
    }

    /// Whether a soft rule may span two breaks, the earlier first, that have so many rows `between`.
    #[inline]
    pub fn are_in_reach(&self, problem: &Problem, breaks: [usize; 2], between: usize) -> bool {
        let [earlier, later] = breaks.map(|index| &self.timed[index]);
        earlier.channel == later.channel
            && problem
                .soft
                .reach
                .covers(between as i64 + 1, later.start - earlier.end)
    }

    /// The placed objects of a line where they stand, history first.
    pub(in crate::model) fn all_occurrences(
        &self,
        problem: &Problem,
        line: &[u32],
    ) -> Vec<Occurrence> {
        let unheard = |object: u32| Occurrence::new(problem, object, object.into(), 0);
        let mut occurrences: Vec<Occurrence> = (0..problem.history as u32).map(unheard).collect();
        occurrences.reserve(problem.len());
        let mut rows = problem.split_log(line);
        for channel in &self.channels {
            for &past in &channel.history {
                occurrences[past.object as usize] = past;
            }
            let mut position = problem.history as i64;
            for (index, rows) in channel.breaks.clone().zip(rows.by_ref()) {
                occurrences.extend(self.occurrences(problem, index, rows, position));
                position += rows.len() as i64;
            }
        }
        occurrences
    }

    /// Reports the soft violations of the rows that are placed, channel by channel.
    pub(in crate::model) fn pass(
        &self,
        trail: &mut Trail,
        placed: &[Occurrence],
        found: &mut impl FnMut(Breach),
    ) {
        let channel = |occurrence: &Occurrence| self.timed[occurrence.in_break as usize].channel;
        for own in placed.chunk_by(|a, b| channel(a) == channel(b)) {
            let over = own.partition_point(|each| self.is_over(each.in_break as usize));
            let history = &self.channels[channel(&own[0]) as usize].history;
            trail.pass(history.iter().chain(&own[..over]), &own[over..], found);
        }
    }
}

impl Problem {
    /// Whether some rows may never meet.
    #[inline]
    pub(crate) fn has_channels(&self) -> bool {
        self.breaks.as_ref().is_some_and(|breaks| {
            breaks.channels.len() > 1 || breaks.channels[0].history.len() < self.history
        })
    }

    #[inline]
    pub(crate) fn channel_of(&self, occurrence: &Occurrence) -> u32 {
        let Some(breaks) = &self.breaks else { return 0 };
        match breaks.timed.get(occurrence.in_break as usize) {
            Some(timed_break) => timed_break.channel,
            None => breaks.history_channels[occurrence.object as usize],
        }
    }

    /// The part of a line's order that each channel has.
    pub(in crate::model) fn channel_runs(&self, line: &[u32]) -> Vec<Range<usize>> {
        let Some(breaks) = &self.breaks else {
            return Vec::from_iter(std::iter::once(0..line.len() - self.history));
        };
        let mut rows = self.split_log(line);
        let mut end = 0;
        let run = |channel: &Channel| {
            let start = end;
            end += rows
                .by_ref()
                .take(channel.breaks.len())
                .map(<[u32]>::len)
                .sum::<usize>();
            start..end
        };
        breaks.channels.iter().map(run).collect()
    }

    /// Where each object stands in a line, given its `position` among those that are placed.
    pub(in crate::model) fn standings(
        &self,
        line: &[u32],
        position: &[u32],
    ) -> impl Fn(u32) -> Option<Standing> {
        let runs = self.channel_runs(line);
        let occurrences = if self.has_channels() {
            self.occurrences(line)
        } else {
            Vec::new()
        };
        move |object| {
            let position = Some(position[object as usize]).filter(|&at| at != Positions::ABSENT)?;
            let index = (position as usize).checked_sub(self.history)?;
            let run = &runs[runs.partition_point(|run| run.end <= index)];
            let in_break = occurrences
                .get(position as usize)
                .map(|own| own.in_break as usize);
            let opens = in_break.map_or(0, |index| self.log_breaks().timed[index].start);
            Some(Standing {
                rank: (opens, position),
                position: (index - run.start) as i64 + 1,
                length: run.len(),
            })
        }
    }
}
