//! Answers as JSON. Programs rely on these keys: add to them, and change none.

use std::time::{SystemTime, UNIX_EPOCH};

use serde::Serialize;
use serde_json::{Value, json};

use super::summary::state_name;
use crate::grpc::client::{Job, JobState};
use crate::model::{Change, Explanation, Fill, GoalReport, PairReport, Span, Timetable, Violation};
use crate::report::changes::{NewLine, new_lines};
use crate::report::words::{gap_to_bound, status_name};
use crate::search::Solution;

const BYTES_PER_ROW: usize = 24;

#[derive(Serialize)]
struct Answer<'a> {
    order: &'a [String],
    rules_met: bool,
    cost: f64,
    lower_bound: f64,
    gap_to_bound: Option<f64>,
    violations: u64,
    shortfall: f64,
    hard_violations: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    worth: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_taken: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds_unfilled: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    starts: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lists: Vec<Value>,
    #[serde(flatten)]
    log: Option<Log<'a>>,
    #[serde(flatten)]
    search: Value,
    explanation: Value,
}

/// What an answer has under breaks.
#[derive(Serialize)]
struct Log<'a> {
    breaks: Vec<u32>,
    unplaced: Vec<LeftOut<'a>>,
    fill: Value,
    goals: Vec<Value>,
    goal_shortfall: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<Vec<Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    new_lines: Option<Vec<Value>>,
}

#[derive(Serialize)]
struct LeftOut<'a> {
    id: &'a str,
    reason: &'a str,
}

fn totals(fill: &Fill) -> Value {
    let mut totals = json!({
        "placed": fill.placed,
        "left_out": fill.left_out,
        "value_placed": fill.value_placed,
        "value_left_out": fill.value_left_out,
        "value_bound": fill.value_bound,
        "seconds_used": fill.time_used.as_secs_f64(),
        "seconds_available": fill.time_available.as_secs_f64(),
    });
    // An answer that an earlier release stored has not counted these.
    if fill.lines > 0 {
        totals["lines"] = json!(fill.lines);
        totals["points"] = json!(fill.points);
        totals["promos"] = json!(fill.fillers);
        totals["seconds_filled"] = json!(fill.time_filled.as_secs_f64());
    }
    totals
}

fn goal(report: &GoalReport) -> Value {
    json!({
        "attribute": report.attribute,
        "value": report.value,
        "goal": report.goal,
        "delivered": report.delivered,
        "list": report.list,
    })
}

fn change(change: &Change) -> Value {
    let [from, to] = [change.from, change.to].map(|number| Some(u64::from(number?) + 1));
    json!({
        "id": change.id,
        "change": change.kind.name(),
        "from": from,
        "to": to,
        "gone_break": Some(&change.gone_break).filter(|name| !name.is_empty()),
        "withdrawn": change.is_withdrawn,
    })
}

fn new_line(line: &NewLine) -> Value {
    json!({"id": line.id, "ordered": line.ordered, "placed": line.placed})
}

fn log<'a>(
    fill: &Fill,
    explanation: &Explanation,
    rows: &[u32],
    timetable: &'a Timetable,
) -> Log<'a> {
    let changes = timetable.changes.as_ref();
    Log {
        changes: changes.map(|all| all.iter().map(change).collect()),
        new_lines: changes.map(|_| new_lines(rows, timetable).iter().map(new_line).collect()),
        goals: explanation.goals.iter().map(goal).collect(),
        goal_shortfall: explanation.goal_shortfall,
        breaks: timetable.breaks.iter().map(|number| number + 1).collect(),
        unplaced: timetable
            .unplaced
            .iter()
            .map(|each| LeftOut {
                id: &each.id,
                reason: &each.reason,
            })
            .collect(),
        fill: totals(fill),
    }
}

fn violation(each: &Violation) -> Value {
    let (missing, unit) = match each.missing {
        Span::Positions(count) => (json!(count), "positions"),
        Span::Time(time) => (json!(time.as_secs_f64()), "seconds"),
        Span::Page | Span::Break | Span::CalendarHour | Span::CalendarDay | Span::CalendarWeek => {
            (json!(1), "rows")
        }
    };
    json!({
        "rule": each.rule,
        "hard": each.hard,
        "value": each.value,
        "ids": each.ids,
        "positions": each.positions,
        "starts": each.starts,
        "missing": missing,
        "unit": unit,
        "message": each.message,
    })
}

/// `size` is a guess at its bytes.
fn line(value: &impl Serialize, size: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size);
    serde_json::to_writer(&mut bytes, value).expect("all keys are strings");
    bytes.push(b'\n');
    bytes
}

fn pair(pair: &PairReport) -> Value {
    json!({
        "ids": pair.ids,
        "positions": pair.positions,
        "distance": pair.distance,
        "cost": pair.cost,
    })
}

fn answer(
    explanation: &Explanation,
    (rows, order): (&[u32], &[String]),
    timetable: &Timetable,
    search: Value,
) -> Vec<u8> {
    let &Explanation {
        cost,
        lower_bound,
        violations,
        shortfall,
        hard_violations,
        pair_cost,
        ..
    } = explanation;
    let attributes = explanation.attributes.iter().map(|each| {
        json!({
            "name": each.name,
            "cost": each.cost,
            "smallest_gap": each.smallest_gap,
            "min_gap": each.min_gap,
            "violations": each.violations,
        })
    });
    let groups = explanation.worst_groups.iter().map(|each| {
        json!({
            "attribute": each.attribute,
            "value": each.value,
            "size": each.size,
            "cost": each.cost,
        })
    });
    let close = explanation.too_close.iter().map(
        |each| json!({"attribute": each.attribute, "value": each.value, "pair": pair(&each.pair)}),
    );
    let rules = explanation.rules.iter().map(|each| {
        let mut rule = json!({
            "name": each.name,
            "hard": each.hard,
            "violations": each.violations,
            "shortfall": each.shortfall,
        });
        if each.gap.is_some() {
            rule["gap"] = json!(each.gap);
            rule["gap_bound"] = json!(each.gap_bound);
        }
        rule
    });
    let gaps = explanation
        .rules
        .iter()
        .filter(|rule| rule.name.starts_with("min-gap"))
        .map(|rule| rule.violations);
    // A server from before rules lists none, and all of its violations are of gaps.
    let too_close = if explanation.rules.is_empty() {
        violations
    } else {
        gaps.sum()
    };
    let causes = json!({
        "attributes": Value::from_iter(attributes),
        "pair_cost": pair_cost,
        "worst_groups": Value::from_iter(groups),
        "worst_pairs": Value::from_iter(explanation.worst_pairs.iter().map(pair)),
        "too_close": Value::from_iter(close),
        "too_close_capped": too_close > explanation.too_close.len() as u64,
        "unmet_pins": explanation.unmet_pins,
        "impossible": explanation.impossible,
        "rules": Value::from_iter(rules),
        "broken": Value::from_iter(explanation.broken.iter().map(violation)),
        "broken_capped": violations + hard_violations > explanation.broken.len() as u64,
    });
    let size = BYTES_PER_ROW * (order.len() + 4 * timetable.unplaced.len());
    let answer = Answer {
        order,
        rules_met: explanation.rules_met(),
        cost,
        lower_bound,
        gap_to_bound: gap_to_bound(explanation),
        violations,
        shortfall,
        hard_violations,
        worth: explanation.worth,
        not_taken: explanation.not_taken,
        seconds_unfilled: explanation.unfilled.map(|time| time.as_secs_f64()),
        starts: (timetable.starts.len() == order.len()
            && (!order.is_empty() || explanation.fill.is_some()))
        .then(|| {
            timetable
                .starts
                .iter()
                .map(|start| start.as_millis() as f64 / 1000.0)
                .collect()
        }),
        lists: timetable
            .lists
            .iter()
            .map(|list| json!({"name": list.name, "objects": list.objects}))
            .collect(),
        log: explanation
            .fill
            .as_ref()
            .map(|fill| log(fill, explanation, rows, timetable)),
        search,
        explanation: causes,
    };
    line(&answer, size)
}

pub(super) fn solution(solution: &Solution, order: &[String]) -> Vec<u8> {
    let search = json!({
        "status": status_name(solution.status),
        "route": solution.route,
        "initial_cost": solution.initial_cost,
        "seed": solution.seed,
        "work": solution.work,
        "partitions": solution.partitions,
        "work_done": solution.work_done,
        "seconds": solution.elapsed.as_secs_f64(),
    });
    answer(
        &solution.explanation,
        (&solution.order, order),
        &solution.timetable,
        search,
    )
}

/// The keys that describe a search are there, and null.
pub(super) fn evaluation(
    explanation: &Explanation,
    order: &[String],
    timetable: &Timetable,
) -> Vec<u8> {
    answer(
        explanation,
        (&[], order),
        timetable,
        json!({"status": null, "seed": null, "work": null, "partitions": null}),
    )
}

pub(super) fn jobs(jobs: &[Job]) -> Vec<u8> {
    let seconds = |time: SystemTime| {
        time.duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_secs()
    };
    let entry = |job: &Job| {
        let status = match job.state {
            JobState::Done(status) => Some(status_name(status)),
            _ => None,
        };
        let error = match &job.state {
            JobState::Failed(reason) => Some(reason),
            _ => None,
        };
        json!({
            "id": job.id,
            "name": job.name,
            "state": state_name(&job.state),
            "status": status,
            "error": error,
            "objects": job.objects,
            "created": seconds(job.created),
            "started": job.started.map(seconds),
            "attempts": job.attempts,
            "priority": job.priority,
            "rules_met": job.rules_met,
            "cost": job.progress.map(|progress| progress.cost),
            "nodes": job.nodes,
        })
    };
    line(&Value::from_iter(jobs.iter().map(entry)), 0)
}
