//! The steps that ran, as an answer's `route` names them.

/// As in `steps/names.rs`.
pub(crate) type StepName = &'static str;

/// The line that the search was given, brought within the hard rules.
const GIVEN: StepName = "start";
/// The steps that a proof builds on, and does not make needless.
const FOR_RULES: [StepName; 2] = ["repair", "pack"];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RouteTaken {
    /// The steps that have done some work, in turn.
    pub worked: Vec<String>,
    /// The step that gave the line.
    pub built_by: String,
}

impl Default for RouteTaken {
    fn default() -> Self {
        Self {
            worked: Vec::new(),
            built_by: GIVEN.to_owned(),
        }
    }
}

impl RouteTaken {
    pub(super) fn note_work(&mut self, step: &str) {
        if self.worked.last().is_none_or(|last| last != step) {
            self.worked.push(step.to_owned());
        }
    }

    pub(super) fn note_line(&mut self, step: &str) {
        step.clone_into(&mut self.built_by);
    }

    /// A proof is named in place of the steps that only lowered the cost.
    pub(super) fn note_proof(&mut self, proof: StepName) {
        self.worked
            .retain(|step| FOR_RULES.contains(&step.as_str()));
        self.worked.push(proof.to_owned());
    }

    /// A first order takes no work, and is named only if no step followed it.
    pub(super) fn text(&self) -> String {
        if self.worked.is_empty() {
            self.built_by.clone()
        } else {
            self.worked.join(" + ")
        }
    }
}
