//! A row's values are held against a label of the breaks: a programme, a kind of break, a channel.

use std::collections::HashSet;

use crate::model::Spec;
use crate::model::breaks::{Filter, LabelUse};
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Meaning};
use crate::model::rules::terms::{Reader, Terms};
use crate::model::words::some_of;

/// The attribute, and the label.
pub(super) struct Stated<'a>(pub LabelUse, pub &'a str, pub &'a str);

pub(super) const MATCH: Reader = Reader {
    kind: "match",
    read: |terms, _| {
        Ok(Rule::Match {
            attribute: terms.owned_attribute(),
            label: label_of(terms),
        })
    },
};

pub(super) const AVOID: Reader = Reader {
    kind: "avoid",
    read: |terms, _| {
        Ok(Rule::Avoid {
            attribute: terms.owned_attribute(),
            label: label_of(terms),
        })
    },
};

pub(super) const CHANNEL: Reader = Reader {
    kind: "channel",
    read: |terms, _| {
        Ok(Rule::Channel {
            attribute: terms.owned_attribute(),
            label: label_of(terms),
        })
    },
};

/// If none is given, it has the attribute's name.
fn label_of(terms: &Terms) -> String {
    terms
        .label
        .or(terms.attribute)
        .unwrap_or_default()
        .to_owned()
}

impl<'a> Meaning<'a> for Stated<'a> {
    fn name(&self) -> String {
        let Self(_, attribute, label) = self;
        let kind = self.terms().kind;
        if [*attribute, *label] == [kind; 2] {
            kind.to_owned()
        } else if attribute == label {
            format!("{kind} {attribute}")
        } else {
            format!("{kind} {attribute}={label}")
        }
    }

    fn terms(&self) -> Terms<'a> {
        let reader = match self.0 {
            LabelUse::Match => MATCH,
            LabelUse::Avoid => AVOID,
            LabelUse::Channel => CHANNEL,
        };
        Terms {
            label: Some(self.2),
            ..reader.terms_on(self.1)
        }
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        if self.0 != LabelUse::Channel {
            return Ok(());
        }
        let is_channel = |rule: &&Rule| matches!(rule, Rule::Channel { .. });
        if spec.rules.iter().filter(is_channel).count() > 1 {
            return Err("breaks have channels in one way only; join the columns".to_owned());
        }
        match spec
            .breaks
            .iter()
            .position(|each| each.values_of(self.2).count() > 1)
        {
            Some(index) => Err(format!(
                "break {} is on several channels; list it once for each",
                index + 1
            )),
            None => Ok(()),
        }
    }

    fn doubt(&self, spec: &Spec) -> Option<String> {
        let attribute = spec.attribute(self.1)?;
        let find = attribute.value_finder();
        let labels = spec.breaks.iter().flat_map(|each| each.values_of(self.2));
        let mut known: HashSet<u32> = labels.filter_map(find).collect();
        let own = attribute
            .members
            .iter()
            .filter(|member| (member.0 as usize) < spec.rows);
        let unknown = own.filter(|member| known.insert(member.1));
        let names: Vec<String> = unknown
            .map(|member| format!("{:?}", attribute.value_name(member.1)))
            .collect();
        let advice = "check the spelling, and for several in one cell give --split";
        (!names.is_empty()).then(|| {
            format!(
                "no break has {}; {advice}",
                some_of(names.into_iter(), ", ")
            )
        })
    }

    fn reads_values(&self) -> bool {
        true
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn filter(&self, spec: &Spec) -> Option<Filter> {
        Some(Filter::of_labels(
            spec,
            self.0,
            spec.attribute(self.1)?,
            self.2,
        ))
    }
}
