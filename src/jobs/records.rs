use std::sync::LazyLock;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use crate::wire::internal::Record;
use crate::wire::pb::{Job, JobState};

/// Ends the folder of a job that needs format 2.
pub(super) const FORMAT_2: &str = "v2";

pub(super) fn id_from(seed: &str) -> String {
    Sha256::digest(seed)[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl Record {
    /// Whether a retry could arrive at the same id.
    pub fn has_request_id(&self) -> bool {
        self.job().id != id_from(&self.folder)
    }

    /// Without what only a drawing needs.
    pub fn brief(mut self) -> Self {
        self.job_mut().curve = None;
        self.job_mut().strip = Vec::new();
        self
    }

    /// The least store format that can hold the job: 1 for a basic problem without its files, and 2 for any other.
    pub fn format(&self) -> u64 {
        if self.folder.ends_with(FORMAT_2) {
            2
        } else {
            1
        }
    }

    pub fn job(&self) -> &Job {
        static EMPTY: LazyLock<Job> = LazyLock::new(Job::default);
        self.job.as_ref().unwrap_or(&EMPTY)
    }

    pub fn job_mut(&mut self) -> &mut Job {
        self.job.get_or_insert_default()
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.job().state(), JobState::Done | JobState::Failed)
    }

    /// Between two writes, announcements differ in the time that the search has run.
    pub fn is_after(&self, other: &Self) -> bool {
        let moment = |record: &Self| {
            let elapsed = record
                .job()
                .progress
                .and_then(|progress| progress.elapsed)
                .unwrap_or_default();
            (record.version, elapsed.seconds, elapsed.nanos)
        };
        (&self.folder, moment(self)) > (&other.folder, moment(other))
    }

    pub fn problem_blob(&self) -> String {
        format!("{}-problem", self.folder)
    }

    /// Empty if the job's files are not kept.
    pub fn rows_blob(&self) -> String {
        if self.job().rows_file.is_empty() {
            String::new()
        } else {
            format!("{}-rows", self.folder)
        }
    }

    pub fn blobs(&self) -> impl Iterator<Item = String> + use<> {
        [
            self.problem_blob(),
            self.rows_blob(),
            self.checkpoint.clone(),
            self.result.clone(),
        ]
        .into_iter()
        .filter(|name| !name.is_empty())
    }

    pub fn finish(&mut self, state: JobState) {
        self.checkpoint.clear();
        self.job_mut().set_state(state);
        self.job_mut().finish_time = Some(SystemTime::now().into());
    }
}
