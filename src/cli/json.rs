//! Answers as JSON. Programs rely on these keys: add to them, and change none.

use serde::Serialize;
use serde_json::{Value, json};

use super::summary::{gap_to_bound, state_name, status_name};
use crate::grpc::client::{Job, JobState};
use crate::model::{Explanation, PairReport};
use crate::search::Solution;

#[derive(Serialize)]
struct Answer<'a> {
    order: &'a [String],
    cost: f64,
    lower_bound: f64,
    gap_to_bound: Option<f64>,
    violations: u64,
    shortfall: f64,
    #[serde(flatten)]
    search: Value,
    explanation: Value,
}

fn line(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(value).expect("all keys are strings");
    bytes.push(b'\n');
    bytes
}

fn pair(pair: &PairReport) -> Value {
    json!({"ids": pair.ids, "positions": pair.positions, "distance": pair.distance, "cost": pair.cost})
}

fn answer(explanation: &Explanation, order: &[String], search: Value) -> Vec<u8> {
    let &Explanation { cost, lower_bound, violations, shortfall, pair_cost, .. } = explanation;
    let attributes = explanation.attributes.iter().map(|each| {
        json!({"name": each.name, "cost": each.cost, "smallest_gap": each.smallest_gap, "min_gap": each.min_gap, "violations": each.violations})
    });
    let groups = explanation
        .worst_groups
        .iter()
        .map(|each| json!({"attribute": each.attribute, "value": each.value, "size": each.size, "cost": each.cost}));
    let close = explanation
        .too_close
        .iter()
        .map(|each| json!({"attribute": each.attribute, "value": each.value, "pair": pair(&each.pair)}));
    let causes = json!({
        "attributes": Value::from_iter(attributes),
        "pair_cost": pair_cost,
        "worst_groups": Value::from_iter(groups),
        "worst_pairs": Value::from_iter(explanation.worst_pairs.iter().map(pair)),
        "too_close": Value::from_iter(close),
        "too_close_capped": violations > explanation.too_close.len() as u64,
        "impossible": explanation.impossible,
    });
    line(&Answer {
        order,
        cost,
        lower_bound,
        gap_to_bound: gap_to_bound(explanation),
        violations,
        shortfall,
        search,
        explanation: causes,
    })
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
    answer(&solution.explanation, order, search)
}

/// The keys that describe a search are there, and null.
pub(super) fn evaluation(explanation: &Explanation, order: &[String]) -> Vec<u8> {
    answer(explanation, order, json!({"status": null, "seed": null, "work": null, "partitions": null}))
}

pub(super) fn jobs(jobs: &[Job]) -> Vec<u8> {
    let entry = |job: &Job| {
        json!({
            "id": job.id,
            "name": job.name,
            "state": state_name(&job.state),
            "status": if let JobState::Done(status) = job.state { Some(status_name(status)) } else { None },
            "error": if let JobState::Failed(reason) = &job.state { Some(reason) } else { None },
            "objects": job.objects,
            "created": job.created.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().as_secs(),
            "cost": job.progress.map(|progress| progress.cost),
            "nodes": job.nodes,
        })
    };
    line(&Value::from_iter(jobs.iter().map(entry)))
}
