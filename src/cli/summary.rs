//! Answers in words, for a terminal.

use crate::columns::BreakNames;
use crate::grpc::client::{Job, JobState};
use crate::model::{
    AttributeReport, ChangeKind, Explanation, Fill, GoalReport, PairReport, Timetable,
};
use crate::report::words::{bound_text, choice_text, figure, log_phrases, phase_name, status_name};
use crate::report::{changes, short_lines};
use crate::search::Solution;

/// How many lines each list of a summary has.
const LISTED: usize = 5;
const LISTED_CHANGES: usize = 20;

/// Users' text with its control characters spelt out, so that it cannot drive the terminal.
pub(super) fn plain(text: &str) -> String {
    text.chars()
        .map(|symbol| {
            if symbol.is_control() {
                symbol.escape_debug().to_string()
            } else {
                symbol.to_string()
            }
        })
        .collect()
}

pub(super) fn state_name(state: &JobState) -> &'static str {
    match state {
        JobState::Queued => "queued",
        JobState::Running => "running",
        JobState::Done(_) => "done",
        JobState::Failed(_) => "failed",
    }
}

fn pair_text(pair: &PairReport) -> String {
    format!(
        "{} at {} and {} at {}, {} apart",
        pair.ids[0], pair.positions[0], pair.ids[1], pair.positions[1], pair.distance
    )
}

/// The first `most` of a list of `count`, under a title.
fn list(
    lines: &mut Vec<String>,
    title: &str,
    items: impl Iterator<Item = String>,
    count: u64,
    most: usize,
) {
    let items: Vec<String> = items.take(most).collect();
    let capped = if count > items.len() as u64 {
        format!(" (the first {} of {count}; --json lists more)", items.len())
    } else {
        String::new()
    };
    if !items.is_empty() {
        lines.push(format!("{title}{capped}:"));
    }
    lines.extend(items.iter().map(|item| format!("  {item}")));
}

/// A log opens with its spots, money and points, and up to `most` of the lines and goals that fall short.
fn opening_of_log(
    fill: &Fill,
    explanation: &Explanation,
    order: &[u32],
    timetable: &Timetable,
    most: usize,
) -> Vec<String> {
    let mut lines = log_phrases(fill, explanation);
    let short = short_lines(order, timetable);
    list(
        &mut lines,
        "left out",
        short.iter().map(|line| line.text()),
        short.len() as u64,
        most,
    );
    let mut missed: Vec<_> = explanation
        .goals
        .iter()
        .filter(|goal| !goal.is_met())
        .collect();
    missed.sort_by(|a, b| (a.delivered / a.goal).total_cmp(&(b.delivered / b.goal)));
    let text = |goal: &&GoalReport| {
        let list = goal
            .list
            .as_ref()
            .map_or_else(String::new, |list| format!(" in {list:?}"));
        format!(
            "{} {}{list}: {} of {} points",
            goal.attribute,
            goal.value,
            figure(goal.delivered),
            figure(goal.goal)
        )
    };
    list(
        &mut lines,
        "short of their goals",
        missed.iter().map(text),
        missed.len() as u64,
        most,
    );
    lines
}

/// How a log differs from its start. New spots are told of by their lines.
fn changes_of_log(solution: &Solution, names: Option<&BreakNames>) -> Vec<String> {
    let Some(all) = &solution.timetable.changes else {
        return Vec::new();
    };
    let mut lines = vec![changes::tally(all)];
    let new = changes::new_lines(&solution.order, &solution.timetable);
    list(
        &mut lines,
        "new lines",
        new.iter().map(|line| line.text()),
        new.len() as u64,
        LISTED_CHANGES,
    );
    let others = all.iter().filter(|change| change.kind != ChangeKind::New);
    let count = others.clone().count() as u64;
    list(
        &mut lines,
        "booked spots that change",
        others.map(|change| changes::text(change, names)),
        count,
        LISTED_CHANGES,
    );
    lines
}

/// Lists up to `most` violations.
fn causes(explanation: &Explanation, timetable: &Timetable, most: usize, lines: &mut Vec<String>) {
    let own_gap =
        |attribute: &AttributeReport| format!("min-gap {}={}", attribute.name, attribute.min_gap);
    // In a log or a choice, a column that only rules use is told of by those.
    let holds_all = explanation.fill.is_none() && explanation.not_taken.is_none();
    let is_told =
        |attribute: &&AttributeReport| holds_all || attribute.cost > 0.0 || attribute.min_gap > 0;
    for attribute in explanation.attributes.iter().filter(is_told) {
        let smallest = attribute.smallest_gap.map_or_else(
            || "no value repeats".to_owned(),
            |gap| format!("smallest gap {gap}"),
        );
        let report = explanation
            .rules
            .iter()
            .find(|rule| rule.name == own_gap(attribute));
        let violations = if explanation.rules.is_empty() {
            attribute.violations
        } else {
            report.map_or(0, |rule| rule.violations)
        };
        let rule = match (attribute.min_gap, violations) {
            (0, _) => String::new(),
            (gap, 0) => format!("; the gap of {gap} holds"),
            (gap, count) => format!("; {count} pair(s) closer than {gap}"),
        };
        lines.push(format!(
            "  {}: cost {}, {smallest}{rule}",
            attribute.name,
            figure(attribute.cost)
        ));
    }
    if explanation.pair_cost > 0.0 && !explanation.attributes.is_empty() {
        lines.push(format!(
            "  listed pairs: cost {}",
            figure(explanation.pair_cost)
        ));
    }
    let others = explanation.rules.iter().filter(|rule| {
        explanation
            .attributes
            .iter()
            .all(|attribute| rule.name != own_gap(attribute))
    });
    lines.extend(others.clone().map(|rule| match rule.violations {
        0 => format!(
            "  {}: {}",
            rule.name,
            rule.gap_text().as_deref().unwrap_or("holds")
        ),
        count => format!("  {}: {count} violation(s)", rule.name),
    }));
    if explanation.unmet_pins > 0 {
        lines.push(format!("  pin: {} violation(s)", explanation.unmet_pins));
    }

    if others.count() == 0 && timetable.starts.is_empty() {
        let close = explanation.too_close.iter().map(|close| {
            format!(
                "{} {}: {}",
                close.attribute,
                close.value,
                pair_text(&close.pair)
            )
        });
        list(lines, "too close", close, explanation.violations, LISTED);
    } else {
        let broken = explanation
            .broken
            .iter()
            .map(|violation| violation.message.clone());
        list(
            lines,
            "violations",
            broken,
            explanation.violations + explanation.hard_violations,
            most,
        );
    }

    lines.extend(
        explanation
            .impossible
            .iter()
            .take(LISTED)
            .map(|reason| format!("impossible: {reason}")),
    );
}

fn spread_text(explanation: &Explanation) -> Option<String> {
    (explanation.cost > 0.0).then(|| format!("spread at a cost of {}", figure(explanation.cost)))
}

fn joined(lines: Vec<String>) -> String {
    lines.iter().map(|line| plain(line) + "\n").collect()
}

pub(super) fn of_solution(solution: &Solution, names: Option<&BreakNames>) -> String {
    let Solution {
        explanation,
        route,
        seed,
        partitions,
        ..
    } = solution;
    let status = status_name(solution.status);
    let seconds = solution.elapsed.as_secs_f64();
    let work = solution
        .work
        .map_or_else(String::new, |work| format!(", work {work}"));
    let search = format!(
        "in {seconds:.2} s: {status}, by {route} (seed {seed}{work}, partitions {partitions})"
    );
    let cost = figure(explanation.cost);
    let mut lines = match &explanation.fill {
        Some(fill) => [
            opening_of_log(
                fill,
                explanation,
                &solution.order,
                &solution.timetable,
                LISTED,
            ),
            changes_of_log(solution, names),
            vec![format!("searched {search}")],
            Vec::from_iter(spread_text(explanation)),
        ]
        .concat(),
        None if let Some(choice) = choice_text(solution.order.len(), explanation) => [
            vec![format!("took {choice}"), format!("searched {search}")],
            Vec::from_iter(spread_text(explanation)),
        ]
        .concat(),
        None => vec![
            format!("{} objects {search}", solution.order.len()),
            format!(
                "cost {} -> {cost}, lower bound {}",
                figure(solution.initial_cost),
                bound_text(explanation)
            ),
        ],
    };
    causes(explanation, &solution.timetable, LISTED, &mut lines);
    joined(lines)
}

pub(super) fn of_evaluation(
    order: &[u32],
    explanation: &Explanation,
    timetable: &Timetable,
) -> String {
    let cost = figure(explanation.cost);
    let mut lines = match &explanation.fill {
        Some(fill) => [
            opening_of_log(fill, explanation, order, timetable, usize::MAX),
            Vec::from_iter(spread_text(explanation)),
        ]
        .concat(),
        None if let Some(choice) = choice_text(order.len(), explanation) => {
            vec![format!("{choice}: cost {cost}")]
        }
        None => vec![format!(
            "{} objects: cost {cost}, lower bound {}",
            order.len(),
            bound_text(explanation)
        )],
    };
    let things = if explanation.fill.is_some() {
        "spots"
    } else {
        "objects"
    };
    causes(explanation, timetable, usize::MAX, &mut lines);
    if !explanation.worst_groups.is_empty() {
        lines.push("worst values:".to_owned());
    }
    let groups = explanation.worst_groups.iter().take(LISTED);
    lines.extend(groups.map(|group| {
        format!(
            "  {} {}: {} {things}, cost {}",
            group.attribute,
            group.value,
            group.size,
            figure(group.cost)
        )
    }));
    if !explanation.worst_pairs.is_empty() {
        lines.push("worst pairs:".to_owned());
    }
    lines.extend(
        explanation
            .worst_pairs
            .iter()
            .take(LISTED)
            .map(|pair| format!("  {}: cost {}", pair_text(pair), figure(pair.cost))),
    );
    joined(lines)
}

pub(super) fn of_job(job: &Job) -> String {
    let detail = match (&job.state, job.progress) {
        (JobState::Failed(reason), _) => reason.clone(),
        (JobState::Done(status), Some(progress)) => {
            let verdict = if job.rules_met == Some(false) {
                ", breaks rules"
            } else {
                ""
            };
            format!(
                "{}, cost {}{verdict}",
                status_name(*status),
                figure(progress.cost)
            )
        }
        (_, Some(progress)) => {
            format!(
                "{:.0}% {}, cost {}",
                100.0 * progress.fraction,
                phase_name(progress.phase),
                figure(progress.cost)
            )
        }
        (_, None) => "-".to_owned(),
    };
    joined(vec![
        format!(
            "{}  {:7}  {:>8} objects  {detail:28}  {}",
            job.id,
            state_name(&job.state),
            job.objects,
            job.name
        )
        .trim_end()
        .to_owned(),
    ])
}
