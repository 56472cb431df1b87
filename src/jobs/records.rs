//! What can be read off a job's record.

use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};

use super::{Error, Result, needs};
use crate::wire::internal::Record;
use crate::wire::pb::{Job, JobState};

/// What ends the folder of a job in each store format. A node that does not know an ending cannot
/// tell the age of such blobs, and so never clears them away as orphans.
const FORMAT_MARKS: [&str; 3] = ["", "v2", "v3"];

pub(super) fn new_folder(format: u64) -> String {
    let mark = FORMAT_MARKS[format as usize - 1];
    format!("{}{mark}", uuid::Uuid::now_v7().simple())
}

/// A folder's UUID.
pub(super) fn without_format(folder: &str) -> &str {
    let mut marked = FORMAT_MARKS.iter().rev();
    marked
        .find_map(|mark| folder.strip_suffix(mark))
        .unwrap_or(folder)
}

pub(super) fn id_from(seed: &str) -> String {
    Sha256::digest(seed)[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// The ids that a job with a request id may have, the one for its own format first. A node that
/// does not see format 3 takes a retry for a new job, which must not get the id of the first.
pub(super) fn ids_of_request(owner: &str, request_id: &str, format: u64) -> [String; 2] {
    let seed = format!("{owner:?}{request_id:?}");
    let mut ids = [id_from(&seed), id_from(&format!("{seed}v3"))];
    if format >= 3 {
        ids.reverse();
    }
    ids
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

    pub fn format(&self) -> u64 {
        let index = FORMAT_MARKS
            .iter()
            .rposition(|mark| self.folder.ends_with(mark));
        1 + index.unwrap_or(0) as u64
    }

    /// Whether this node has all that the job needs. If not, it must not write the record either,
    /// which would drop the fields that it does not know.
    pub fn is_understood(&self) -> bool {
        needs::lacking(&self.needs).is_none()
    }

    pub fn check_needs(&self) -> Result<()> {
        match needs::lacking(&self.needs) {
            Some(need) => Err(Error::Lacking(need.to_owned())),
            None => Ok(()),
        }
    }

    pub fn job(&self) -> &Job {
        static EMPTY: LazyLock<Job> = LazyLock::new(Job::default);
        self.job.as_ref().unwrap_or(&EMPTY)
    }

    /// The job as callers see it. Earlier releases count attempts only in the record.
    pub fn shown(&self) -> Job {
        Job {
            attempts: self.attempt,
            ..self.job().clone()
        }
    }

    /// From its submission to its first start.
    pub fn wait(&self) -> Option<Duration> {
        let created = SystemTime::try_from(self.job().create_time?).ok()?;
        self.start_time()?.duration_since(created).ok()
    }

    pub fn start_time(&self) -> Option<SystemTime> {
        self.job().start_time?.try_into().ok()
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

    /// Empty if there is none.
    pub fn checkpoint_blob(&self) -> &String {
        if self.newer_checkpoint.is_empty() {
            &self.checkpoint
        } else {
            &self.newer_checkpoint
        }
    }

    /// The latest order of a job that is not over. Empty if there is none.
    pub fn order_blob(&self) -> &String {
        if self.best_order.is_empty() {
            self.checkpoint_blob()
        } else {
            &self.best_order
        }
    }

    pub fn blobs(&self) -> impl Iterator<Item = String> + use<> {
        [
            self.problem_blob(),
            self.rows_blob(),
            self.checkpoint.clone(),
            self.newer_checkpoint.clone(),
            self.best_order.clone(),
            self.result.clone(),
        ]
        .into_iter()
        .filter(|name| !name.is_empty())
    }

    pub fn forget_orders(&mut self) {
        self.checkpoint.clear();
        self.newer_checkpoint.clear();
        self.best_order.clear();
        self.order_seconds = 0.0;
    }

    pub fn finish(&mut self, state: JobState) {
        self.forget_orders();
        self.job_mut().set_state(state);
        self.job_mut().finish_time = Some(SystemTime::now().into());
    }
}
