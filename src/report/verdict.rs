//! What a planner wants to know first of an answer, in a few sentences.

use super::changes;
use super::left_out::short_lines;
use super::words::{choice_text, log_phrases, many};
use crate::model::Explanation;
use crate::model::words::capitalised;
use crate::search::Solution;

/// So many of each kind are named. The report has the rest.
const NAMED: usize = 4;

pub(crate) struct Verdict {
    pub facts: Vec<String>,
    /// The rules that are broken, and why some cannot be met.
    pub faults: Vec<String>,
    pub left_out: Vec<String>,
}

fn first_few(texts: impl ExactSizeIterator<Item = String>, thing: &str) -> Vec<String> {
    let rest = texts.len().saturating_sub(NAMED) as u64;
    let more = (rest > 0).then(|| format!("and {}", many(rest, &format!("more {thing}"))));
    texts.take(NAMED).chain(more).collect()
}

fn faults(explanation: &Explanation) -> Vec<String> {
    let rules = explanation.rules.iter();
    let rules = rules.map(|rule| (rule.name.as_str(), rule.violations));
    let broken = rules.chain([("A pin", explanation.unmet_pins)]);
    let broken = broken.filter(|rule| rule.1 > 0);
    let broken = broken.map(|(name, count)| match count {
        1 => format!("{name} is broken once"),
        _ => format!("{name} is broken {}", many(count, "time")),
    });
    let reasons = explanation.impossible.iter();
    let reasons = reasons.map(|reason| format!("That cannot be avoided ({reason})"));
    let mut faults = first_few(Vec::from_iter(broken).into_iter(), "rule");
    faults.extend(first_few(reasons, "reason"));
    let marked = explanation.broken.len() as u64;
    if marked < explanation.violations + explanation.hard_violations {
        faults.push(format!(
            "Only the first {} are marked among the rows",
            many(marked, "case")
        ));
    }
    faults
}

impl Verdict {
    pub fn of(solution: &Solution) -> Self {
        let Solution {
            order,
            timetable,
            explanation,
            ..
        } = solution;
        let mut facts = Vec::new();
        if let Some(fill) = &explanation.fill {
            facts.extend(log_phrases(fill, explanation));
        }
        facts.extend(choice_text(order.len(), explanation).map(|text| format!("took {text}")));
        if let Some(changes) = &timetable.changes {
            facts.push(changes::tally(changes).replace("the start", "the earlier log"));
        }
        for rule in &explanation.rules {
            facts.extend(
                rule.gap_text()
                    .map(|gap| format!("{} reaches {gap}", rule.name)),
            );
        }
        let lines = short_lines(order, timetable);
        Self {
            facts: facts.iter().map(|fact| capitalised(fact) + ".").collect(),
            faults: faults(explanation),
            left_out: first_few(lines.iter().map(|line| line.text()), "line"),
        }
    }
}
