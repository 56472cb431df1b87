//! Orders that hold only some of the rows.

use deconflict::model::{Rule, Span};

use super::{Answer, Rulebook, Stand, ms};

impl Rulebook<'_> {
    pub fn takes(&self) -> Option<Span> {
        self.0.rules.iter().find_map(|rule| match rule {
            Rule::Take(span) => Some(*span),
            _ => None,
        })
    }

    /// The time that is left, or for a number of rows, how many of them are missing.
    pub fn room(&self, answer: &Answer) -> i64 {
        match self.takes() {
            Some(Span::Time(time)) => {
                ms(time)
                    - answer
                        .order
                        .iter()
                        .map(|&row| self.length(row))
                        .sum::<i64>()
            }
            Some(Span::Positions(count)) => (i64::from(count) - answer.order.len() as i64)
                .min(self.left_out(answer).len() as i64),
            _ => 0,
        }
    }

    pub(super) fn is_choice(&self, answer: &Answer) -> bool {
        let may_be_short = matches!(self.takes(), Some(Span::Time(_)));
        let room = self.room(answer);
        (room == 0 || room > 0 && may_be_short) && self.unmet_pins(answer).is_empty()
    }

    /// Mates that are not taken count for nothing.
    pub(super) fn are_taken_together(&self, stands: &[Stand]) -> bool {
        (1..stands.len()).all(|index| {
            let own = &stands[index];
            let mate = stands[..index]
                .iter()
                .rfind(|other| own.tie.is_some() && other.tie == own.tie);
            mate.is_none_or(|mate| mate.position + 1 == own.position && mate.row < own.row)
        })
    }

    pub fn worth(&self, answer: &Answer) -> f64 {
        let value = |row: u32| self.0.values.get(row as usize).copied().unwrap_or(0.0);
        let worths = (1..)
            .zip(&answer.order)
            .map(|(position, &row)| value(row) / f64::from(1 + position).log2());
        worths.sum()
    }

    /// As `rank`, in which what is left out does not count.
    pub(super) fn rank_choice(&self, answer: &Answer, levels: Vec<f64>) -> Vec<f64> {
        let rest = [
            -self.worth(answer),
            self.room(answer) as f64,
            self.cost(answer),
            self.inversions(&answer.order) as f64,
        ];
        [levels, rest.to_vec()].concat()
    }
}
