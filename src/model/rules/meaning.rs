//! What the model asks of a rule as it is stated. Each kind answers only what concerns it.

use std::fmt;

use super::terms::{Entries, Terms};
use super::{Kind, Rule, Span};
use crate::model::breaks::{Breaks, Filter};
use crate::model::{Problem, Spec};

pub(in crate::model) type Checked = Result<(), String>;
/// A row, and what is wrong with what is asked of it.
pub(in crate::model) type Contradiction = (u32, &'static str);

pub(in crate::model) trait Meaning<'a> {
    /// In explanations and refusals. It is how the command line spells the rule.
    fn name(&self) -> String {
        let terms = self.terms();
        let kind = terms.kind;
        match (terms.attribute, terms.span) {
            (None, None) => kind.to_owned(),
            (None, Some(span)) => format!("{kind} {span}"),
            (Some(attribute), None) => format!("{kind} {attribute}"),
            (Some(attribute), Some(span)) => format!("{kind} {attribute}={span}"),
        }
    }

    fn terms(&self) -> Terms<'a>;

    /// The rows that it lists, if it is of a kind that does.
    fn entries(&self) -> Option<Entries<'a>> {
        None
    }

    /// What can be found wrong without an order. Its attribute is known to exist.
    fn check(&self, _: &Spec) -> Checked {
        Ok(())
    }

    /// Why it may ask less than its author thinks.
    fn doubt(&self, _: &Spec) -> Option<String> {
        None
    }

    /// Whether it has anything to say about one of the lists that the rows fall into.
    fn concerns_list(&self, _: &Spec) -> bool {
        true
    }

    /// Whether it needs its attribute's values by name, and the rows that are alone in having one.
    fn reads_values(&self) -> bool {
        !self.terms().values.is_empty() || self.judges_lone_rows()
    }

    /// Whether a row can break it though no other has its value.
    fn judges_lone_rows(&self) -> bool {
        false
    }

    /// The soft rules that it makes. The problem has its attributes and its clock.
    fn soft(&self, _: &Problem, _: &Spec) -> Vec<Kind> {
        Vec::new()
    }

    /// Whether a search never breaks it.
    fn is_hard(&self) -> bool {
        false
    }

    /// Hard: gives each `(object, place, is_earliest)` by which it limits positions.
    fn limits(&self, _: &Problem, _: &mut dyn FnMut(u32, i64, bool)) {}

    /// Hard: the `(earlier, later)` rows that must come in that order.
    fn row_pairs(&self, _: &Problem) -> Vec<(u32, u32)> {
        Vec::new()
    }

    /// Hard: the breaks that it lets each row go in.
    fn filter(&self, _: &Spec) -> Option<Filter> {
        None
    }

    /// Writes down what it asks of each row of a log.
    fn add_wishes(&self, _: &Problem, _: &mut Breaks) -> Result<(), Contradiction> {
        Ok(())
    }
}

impl Spec {
    /// For a note: the rules that may ask less than their author thinks.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = String> {
        let doubt = |rule: &Rule| Some(format!("{rule}: {}", rule.meaning().doubt(self)?));
        let gaps = self.attributes.iter().map(|attribute| Rule::Gap {
            attribute: attribute.name.clone(),
            gap: Span::Positions(attribute.min_gap),
        });
        let of_gaps = gaps.filter_map(move |gap| doubt(&gap));
        of_gaps.chain(self.rules.iter().filter_map(doubt))
    }
}

/// The rule's name in explanations and refusals, which is how the command line spells it.
impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.meaning().name())
    }
}
