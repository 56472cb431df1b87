//! The flags that say what a server takes on.

use std::time::Duration;

use super::{Error, Result};
use crate::model::Size;
use crate::search::Options;
use crate::search::route::MEAN_FIELD_UP_TO;
use crate::settings::quantities::{bytes, duration};

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct Limits {
    /// Objects in one problem, copies and history included
    #[arg(
        long,
        env = "DECONFLICT_MAX_OBJECTS",
        value_name = "N",
        default_value_t = 5_000_000
    )]
    pub max_objects: u64,
    /// Pairs in one problem; also its attribute values, summed over objects
    #[arg(
        long,
        env = "DECONFLICT_MAX_PAIRS",
        value_name = "N",
        default_value_t = 50_000_000
    )]
    pub max_pairs: u64,
    /// Estimated memory of all problems in hand at once
    #[arg(long, env = "DECONFLICT_MAX_MEMORY", value_name = "SIZE", default_value = "6GiB", value_parser = bytes)]
    pub max_memory: u64,
    /// Jobs that wait to run
    #[arg(
        long,
        env = "DECONFLICT_MAX_QUEUE",
        value_name = "N",
        default_value_t = 1000
    )]
    pub max_queue: u64,
    /// Jobs that this node runs at once
    #[arg(long, env = "DECONFLICT_MAX_RUNNING", value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_running: u32,
    /// Calls at once that search, score or read a file, not counting tiny problems
    #[arg(
        long,
        env = "DECONFLICT_MAX_SEARCHES",
        value_name = "N",
        default_value_t = 16
    )]
    pub max_searches: u32,
    /// Calls that wait for one of those to end
    #[arg(
        long,
        env = "DECONFLICT_MAX_WAITING",
        value_name = "N",
        default_value_t = 1024
    )]
    pub max_waiting: usize,
    /// How long a call may wait for that
    #[arg(long, env = "DECONFLICT_MAX_WAIT", value_name = "TIME", default_value = "10s", value_parser = duration)]
    pub max_wait: Duration,
    /// Open calls of any kind
    #[arg(
        long,
        env = "DECONFLICT_MAX_STREAMS",
        value_name = "N",
        default_value_t = 2048
    )]
    pub max_streams: u32,
    /// Of each limit on memory, jobs that wait and calls: the most that one token's name may hold, out
    /// of what the others leave
    #[arg(long, env = "DECONFLICT_MAX_SHARE", value_name = "PERCENT", default_value = "75%", value_parser = percent)]
    pub max_share: u64,
    /// The longest time limit; it also ends a search that has only a work limit, and any other work
    #[arg(long, env = "DECONFLICT_MAX_TIME_LIMIT", value_name = "TIME", default_value = "1h", value_parser = duration)]
    pub max_time_limit: Duration,
    /// The longest pause in an upload, or in reading an order
    #[arg(long, env = "DECONFLICT_IDLE_TIMEOUT", value_name = "TIME", default_value = "30s", value_parser = duration)]
    pub idle_timeout: Duration,
    /// How long a finished job is kept
    #[arg(long, env = "DECONFLICT_JOB_TTL", value_name = "TIME", default_value = "7d", value_parser = duration)]
    pub job_ttl: Duration,
    /// How often a running job is saved
    #[arg(long, env = "DECONFLICT_CHECKPOINT_INTERVAL", value_name = "TIME", default_value = "5s", value_parser = duration)]
    pub checkpoint_interval: Duration,
    /// A job fails once this many attempts in a row have died before saving anything
    #[arg(long, env = "DECONFLICT_MAX_CRASHES", value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_crashes: u32,
    /// How long a shutdown may take
    #[arg(long, env = "DECONFLICT_GRACE", value_name = "TIME", default_value = "10s", value_parser = duration)]
    pub grace: Duration,
}

fn percent(text: &str) -> std::result::Result<u64, String> {
    let number = text
        .strip_suffix('%')
        .and_then(|number| number.parse().ok());
    number
        .filter(|number| (1..=100).contains(number))
        .ok_or_else(|| {
            "give a whole percentage from 1% to 100%, with its sign, such as 50%".to_owned()
        })
}

pub(crate) fn exhausted(limit: &'static str, waiting_helps: bool, message: String) -> Error {
    metrics::counter!("deconflict_refusals_total", "limit" => limit).increment(1);
    let advice = if waiting_helps {
        "try again shortly"
    } else {
        "ask for less"
    };
    Error::Exhausted {
        limit,
        waiting_helps,
        message: format!("{message}; {advice}, or raise the server's --{limit}"),
    }
}

impl Limits {
    /// When what an upload has stored without a record is given up.
    pub fn abandoned_after(&self) -> Duration {
        20 * self.idle_timeout
    }

    /// The memory that a problem takes. `other_bytes` is all that the size does not count, such as names.
    pub fn memory_for(&self, size: Size, other_bytes: u64) -> Result<u64> {
        for (flag, what, count, limit) in [
            ("max-objects", "objects", size.objects, self.max_objects),
            ("max-pairs", "pairs", size.pairs, self.max_pairs),
            (
                "max-pairs",
                "attribute values",
                size.memberships,
                self.max_pairs,
            ),
        ] {
            if count > limit {
                return Err(exhausted(
                    flag,
                    false,
                    format!("the problem has at least {count} {what}, and the limit is {limit}"),
                ));
            }
        }
        // Peak bytes for each, from upload to answer.
        let binned = if size.pairs > 0 && size.objects <= MEAN_FIELD_UP_TO as u64 {
            size.objects
        } else {
            0
        };
        let parts = [
            (size.objects, 120),
            (binned, 80),
            (size.pairs, 90),
            (size.memberships, 50),
            (other_bytes, 3),
        ];
        Ok(parts.into_iter().fold(0, |sum: u64, (count, each)| {
            sum.saturating_add(count.saturating_mul(each))
        }))
    }

    pub fn check_time(&self, options: &Options) -> Result<()> {
        match options
            .time_limit
            .filter(|&limit| limit > self.max_time_limit)
        {
            Some(limit) => Err(exhausted(
                "max-time-limit",
                false,
                format!(
                    "the time limit is {limit:?}, and the longest allowed is {:?}",
                    self.max_time_limit
                ),
            )),
            None => Ok(()),
        }
    }
}
