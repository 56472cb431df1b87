//! A user's regular expression. Nothing can interrupt the building of one or a search with it, so
//! on a server what each may take is counted beforehand.

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Hir, HirKind};

use crate::interrupt;

const MAX_BUILT_BYTES: usize = 1 << 20;
const MAX_TEXT_BYTES: usize = 64 << 10;
const MAX_CLASSES: usize = 1000;
/// Where case is ignored, one wide class takes milliseconds.
const MAX_FOLDED_CLASSES: usize = 32;
/// An operator on classes makes further ones, each of which is folded.
const FOLDED_MARKS: [&str; 6] = ["[", r"\p", r"\P", "&&", "--", "~~"];
const WORD_MARKS: [&str; 2] = [r"\w", r"\W"];
/// For one value: about a tenth of a second.
const MAX_STEPS: usize = 10_000_000;
/// Carrying so many groups along takes as long as a step.
const GROUPS_IN_A_STEP: usize = 8;

#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    regex: Regex,
    /// The most that a search takes for each byte.
    steps: usize,
}

/// How many places in it a search may be at, all at once.
fn places(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Empty | HirKind::Class(_) | HirKind::Look(_) => 1,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Capture(capture) => 1 + places(&capture.sub),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => parts.iter().map(places).sum(),
        HirKind::Repetition(repetition) => {
            let copies = repetition.max.unwrap_or(repetition.min).max(1) as usize;
            copies.saturating_mul(1 + places(&repetition.sub))
        }
    }
}

/// Under the flag `x`, spaces and comments can hide the flag `i`.
fn may_ignore_case(text: &str) -> bool {
    let groups = text.split("(?").skip(1);
    let mut flags = groups.filter_map(|group| group.split([':', ')', '<']).next());
    flags.any(|flags| flags.contains(['i', 'x']))
}

fn check_text(text: &str) -> Result<(), String> {
    let count = |marks: &[&str]| -> usize {
        let counts = marks.iter().map(|mark| text.matches(mark).count());
        counts.sum()
    };
    let folded = count(&FOLDED_MARKS);
    let most = if text.len() > MAX_TEXT_BYTES {
        format!("{} KiB", MAX_TEXT_BYTES >> 10)
    } else if folded + count(&WORD_MARKS) > MAX_CLASSES {
        format!(r"{MAX_CLASSES} classes such as [a-z] or \w")
    } else if folded > MAX_FOLDED_CLASSES && may_ignore_case(text) {
        format!("{MAX_FOLDED_CLASSES} classes such as [a-z] under (?i) or (?x)")
    } else {
        return Ok(());
    };
    Err(format!(
        "a server takes a regular expression of up to {most}; shorten it"
    ))
}

fn invalid(error: impl ToString) -> String {
    let text = error.to_string();
    let cause = text.lines().last().unwrap_or("");
    let cause = cause.trim_start_matches("error: ");
    format!("the regular expression is not valid: {cause}")
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self, String> {
        if interrupt::serves_others() {
            check_text(text)?;
        }
        interrupt::look();
        let regex = RegexBuilder::new(text).size_limit(MAX_BUILT_BYTES).build();
        let regex = regex.map_err(invalid)?;
        interrupt::look();
        let hir = regex_syntax::parse(text).map_err(invalid)?;
        let steps = places(&hir) * (1 + regex.captures_len() / GROUPS_IN_A_STEP);
        Ok(Self { regex, steps })
    }

    /// The first group that matches, or all of the match if there are no groups.
    pub fn find(&self, value: &str) -> Result<Option<String>, String> {
        let steps = self.steps.saturating_mul(value.len());
        if steps > MAX_STEPS && interrupt::serves_others() {
            return Err(format!(
                "the value has {} bytes, and a server takes up to {} for this regular expression; \
                 shorten the cell, or the repeats in the expression",
                value.len(),
                MAX_STEPS / self.steps
            ));
        }
        interrupt::heed(steps);
        let Some(captures) = self.regex.captures(value) else {
            return Ok(None);
        };
        let first = if captures.len() == 1 {
            captures.get(0)
        } else {
            captures.iter().skip(1).flatten().next()
        };
        Ok(first.map(|found| found.as_str().to_owned()))
    }
}
