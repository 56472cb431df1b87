//! Taking some of the rows: the first page of a feed, or an hour of a library.
//!
//! A line then holds the history and the objects that are taken, which are the first copies of their rows.

mod demands;
mod merit;
mod prefix;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use merit::{Merit, Shortfall, discount};
pub(crate) use prefix::Prefix;

use super::clock::{duration, length_text, milliseconds};
use super::words::counted;
use super::{Explanation, InputError, Problem, Rule, Span, Spec, Violation};

/// How much is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Amount {
    /// Just so many, which is no more than there are.
    Rows(usize),
    /// At most so many milliseconds.
    Time(i64),
}

#[derive(Debug, Clone)]
pub(crate) struct Take {
    pub amount: Amount,
    /// What laying the problem out has left of it, less this rule.
    spec: Arc<Spec>,
}

impl Spec {
    pub(crate) fn takes(&self) -> Option<Span> {
        self.rules.iter().find_map(|rule| match rule {
            Rule::Take(span) => Some(*span),
            _ => None,
        })
    }

    /// `None` if all of its `objects` are ordered, as no rule says otherwise.
    pub(super) fn amount_among(&self, objects: usize) -> Option<Amount> {
        Some(match self.takes()? {
            Span::Time(time) => Amount::Time(milliseconds(time)),
            span => Amount::Rows(objects.min(span.measure().1 as usize)),
        })
    }
}

impl Take {
    pub(super) fn new(spec: &Spec, objects: usize) -> Option<Self> {
        let amount = spec.amount_among(objects)?;
        let mut spec = spec.clone();
        spec.rules.retain(|rule| !matches!(rule, Rule::Take(_)));
        Some(Self {
            amount,
            spec: Arc::new(spec),
        })
    }
}

impl Problem {
    /// Whether an order without breaks may lack rows.
    pub(crate) fn takes_some(&self) -> bool {
        let first_list = self.each.as_ref().and_then(|each| each.parts.first());
        self.take.is_some() || first_list.is_some_and(|part| part.problem.take.is_some())
    }

    pub(crate) fn amount(&self) -> Amount {
        let all = Amount::Rows(self.len());
        self.take.as_ref().map_or(all, |take| take.amount)
    }

    /// For each row; empty unless they make an order's worth.
    pub(crate) fn values(&self) -> &[f64] {
        self.take.as_ref().map_or(&[], |take| &take.spec.values)
    }

    /// As much of the start of `line` as is taken.
    pub(crate) fn first_part(&self, mut line: Vec<u32>) -> Vec<u32> {
        if !self.takes_some() {
            return line;
        } else if let Some(each) = &self.each {
            let lines = each.parts.iter().zip(each.lines(self, &line));
            let parts = lines.map(|(part, line)| part.problem.first_part(line));
            return each.join(self, &Vec::from_iter(parts));
        }
        let count = match self.amount() {
            Amount::Rows(count) => count,
            Amount::Time(mut room) => {
                let fits = |object: &&u32| {
                    room -= self.clock.duration(**object);
                    room >= 0
                };
                line[self.history..].iter().take_while(fits).count()
            }
        };
        line.truncate(self.history + count);
        line
    }

    /// The problem of ordering just these `rows`, which keep their numbers. Its hard rules may clash.
    pub(crate) fn of_only(&self, rows: &[u32]) -> Result<Self, InputError> {
        let mut spec = Spec::clone(&self.take.as_ref().expect("some rows are taken").spec);
        spec.values.clear();
        spec.counts = vec![0; spec.rows];
        for &row in rows {
            spec.counts[row as usize] += 1;
        }
        if rows.len() < self.len() {
            // It would count from other places.
            spec.rules.retain(|rule| !matches!(rule, Rule::MaxMove(_)));
        }
        spec.ids = self.ids.clone();
        Self::lay_out(&mut spec)
    }

    /// The same problem, in which a loop is as long as `line`.
    pub(super) fn with_lap_of(&self, line: &[u32]) -> Cow<'_, Self> {
        if self.take.is_none() || !self.cost_wraps() {
            return Cow::Borrowed(self);
        }
        let mut problem = self.clone();
        problem.lap = line.len().max(1) as u32;
        problem.clock.total = self.clock.length_of(&line[self.history..]);
        Cow::Owned(problem)
    }

    pub(super) fn explain_choice(&self, line: &[u32], explanation: &mut Explanation) {
        let taken = &line[self.history..];
        let values = self.values();
        let worth = |(index, &object): (usize, &u32)| {
            values[self.row_of[object as usize] as usize] * discount(index)
        };
        let worth = || taken.iter().enumerate().map(worth).fold(0.0, |a, b| a + b);
        explanation.worth = (!values.is_empty()).then(worth);
        explanation.not_taken = Some((self.len() - taken.len()) as u64);
        if let Amount::Time(time) = self.amount() {
            explanation.unfilled = Some(duration(time - self.clock.length_of(taken)));
        }
    }

    /// How a line under audit fails to hold what is to be taken, if it does.
    pub(super) fn wrong_amount(&self, line: &[u32]) -> Option<Violation> {
        let taken = &line[self.history..];
        let (missing, what) = match self.take.as_ref()?.amount {
            Amount::Rows(count) => {
                let off = Some(count.abs_diff(taken.len())).filter(|&off| off > 0)?;
                let side = if taken.len() < count { "few" } else { "many" };
                let what = format!("has {} too {side}", counted(off as u64, "row"));
                (Span::Positions(off as u32), what)
            }
            Amount::Time(time) => {
                let over = Some(self.clock.length_of(taken) - time).filter(|&over| over > 0)?;
                let what = format!("is {} too long", length_text(over));
                (Span::Time(duration(over)), what)
            }
        };
        let is_take = |rule: &&Rule| matches!(rule, Rule::Take(_));
        let rule = self.rules.iter().find(is_take)?.to_string();
        let last = self.occurrences(line).split_off(self.history).pop();
        Some(Violation {
            message: format!("{rule}: the order {what}"),
            ..self.violation(rule, last.as_slice(), missing, "")
        })
    }
}
