//! Jobs as their records show them.

use crate::jobs::account::Account;
use crate::jobs::{Jobs, Result};
use crate::model::fold;
use crate::report;
use crate::wire::internal::{self as page, Filter, Record};
use crate::wire::pb::{self, JobState};

const MOST_LISTED: u32 = 5000;
const MOST_WORDS: usize = 20;

fn passes(filter: Filter, record: &Record) -> bool {
    let job = record.job();
    let is_broken = job.rules_met == Some(false);
    let is_as_asked = !is_broken && record.left_out == 0;
    match filter {
        Filter::Unspecified => true,
        Filter::Unfinished => !record.is_finished(),
        Filter::Met => job.rules_met.is_some() && is_as_asked,
        Filter::Broken => is_broken,
        Filter::LeftOut => record.left_out > 0,
        Filter::Failed => job.state() == JobState::Failed || (job.strict && !is_as_asked),
    }
}

/// The `words` are folded.
fn has_words(job: &pb::Job, words: &[String]) -> bool {
    words.is_empty() || {
        let text = fold(&format!("{} {} {}", job.name, job.id, job.rows_file));
        words.iter().all(|word| text.contains(word))
    }
}

fn listed(record: &Record) -> page::ListedJob {
    page::ListedJob {
        job: Some(record.shown()),
        left_out: record.left_out,
    }
}

pub(super) async fn find(
    jobs: &Jobs,
    account: &Account,
    request: page::FindJobsRequest,
) -> Result<page::FindJobsResponse> {
    let words = request.text.split_whitespace().take(MOST_WORDS);
    let words = Vec::from_iter(words.map(fold));
    let is_wanted =
        |record: &Record| passes(request.filter(), record) && has_words(record.job(), &words);
    let records = jobs.find(account.tenant(), is_wanted).await?;
    let total = records.len() as u32;
    let first = records
        .into_iter()
        .take(request.most.min(MOST_LISTED) as usize);
    let first = first.map(|record| listed(&jobs.refreshed(record, is_wanted)));
    Ok(page::FindJobsResponse {
        jobs: first.collect(),
        total,
    })
}

/// The best cost at each time.
pub(super) fn curve_of(job: &pb::Job) -> Vec<(f64, f64)> {
    let pb::Curve { seconds, costs } = job.curve.clone().unwrap_or_default();
    seconds.into_iter().zip(costs).collect()
}

pub(super) fn drawings_of(job: &pb::Job) -> String {
    let bound = job.progress.map_or(0.0, |progress| progress.lower_bound);
    report::of_search(&curve_of(job), bound, &job.strip)
}

pub(super) fn follow(record: &Record) -> page::FollowResponse {
    page::FollowResponse {
        html: if record.is_finished() {
            String::new()
        } else {
            drawings_of(record.job())
        },
        listed: Some(listed(&record.clone().brief())),
    }
}
