//! Refuses an input before it takes more memory than this process may have.

use std::cell::Cell;
use std::sync::OnceLock;

use crate::model::Size;

/// What the program and its threads take up with no input.
const RESERVED: u64 = 256 << 20;

/// The least of the limits that Linux tells of; elsewhere there is none.
fn limit() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    let number = |file: &str, label: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        text.lines().find_map(|line| {
            line.strip_prefix(label)?
                .split_whitespace()
                .next()?
                .parse::<u64>()
                .ok()
        })
    };
    *LIMIT.get_or_init(|| {
        let swap = number("/proc/meminfo", "SwapTotal:").unwrap_or(0);
        let limits = [
            number("/proc/self/limits", "Max address space"),
            number("/proc/self/limits", "Max data size"),
            number("/sys/fs/cgroup/memory.max", ""),
            number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
            number("/proc/meminfo", "MemTotal:").map(|kib| (kib + swap) << 10),
        ];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX)
    })
}

thread_local! {
    static ALLOWED: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Holds what `read` reads to a server's own limit.
pub(crate) fn within_memory<T>(bytes: u64, read: impl FnOnce() -> T) -> T {
    ALLOWED.set(Some(bytes));
    let result = read();
    ALLOWED.set(None);
    result
}

/// `what` is the subject of the message.
pub(super) fn check(bytes: u64, what: impl FnOnce() -> String) -> Result<(), String> {
    let allowed = ALLOWED.get().unwrap_or(u64::MAX);
    if bytes <= allowed.min(limit() - RESERVED.min(limit() / 4)) {
        return Ok(());
    }
    let needed = bytes >> 20;
    let limit = limit().min(allowed) >> 20;
    Err(format!(
        "{} need about {needed} MiB, too much for the memory limit of {limit} MiB; split the problem, or give it more memory",
        what()
    ))
}

/// Peak bytes for each part of a problem, from reading to the answer.
pub(super) fn check_problem(
    Size {
        objects,
        pairs,
        memberships,
    }: Size,
) -> Result<(), String> {
    let bytes = objects
        .saturating_mul(100)
        .saturating_add(pairs.saturating_mul(56))
        .saturating_add(memberships.saturating_mul(24));
    check(bytes, || format!("{objects} objects and {pairs} pairs"))
}
