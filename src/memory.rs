//! Refuses an input before it takes more memory than this process may have.

use std::cell::RefCell;

use crate::interrupt;
use crate::lasting::Lasting;
use crate::model::Size;

/// What the program and its threads take up with no input.
const RESERVED: u64 = 256 << 20;
const STEPS_OF_A_ROW: usize = 32;

/// The least of the limits that Linux tells of; elsewhere there is none.
fn limit() -> u64 {
    static LIMIT: Lasting<u64> = Lasting::new();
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

/// A server's limits on what one call reads.
pub(crate) struct Allowance {
    pub most: u64,
    /// Takes so many bytes in all. False if others hold them for now.
    pub take: Box<dyn FnMut(u64) -> bool>,
}

thread_local! {
    static ALLOWANCE: RefCell<Option<Allowance>> = const { RefCell::new(None) };
}

/// Ends an allowance even if the reading is interrupted.
struct InForce;

impl Drop for InForce {
    fn drop(&mut self) {
        ALLOWANCE.set(None);
    }
}

pub(crate) fn within<T>(allowance: Allowance, read: impl FnOnce() -> T) -> T {
    ALLOWANCE.set(Some(allowance));
    let _in_force = InForce;
    read()
}

/// For what an input takes so far, as often as that grows. `what` is the subject of the message.
pub(crate) fn check(bytes: u64, what: impl FnOnce() -> String) -> Result<(), String> {
    interrupt::heed(STEPS_OF_A_ROW);
    let mut allowed = u64::MAX;
    let is_granted = ALLOWANCE.with_borrow_mut(|allowance| {
        allowance.as_mut().is_none_or(|allowance| {
            allowed = allowance.most;
            bytes <= allowed && (allowance.take)(bytes)
        })
    });
    if is_granted && bytes <= limit() - RESERVED.min(limit() / 4) {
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
pub(crate) fn check_problem(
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
