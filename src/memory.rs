//! Refuses an input before it takes more memory than this process may have.

use std::cell::RefCell;

use crate::interrupt;
use crate::lasting::Lasting;
use crate::model::Size;

/// What the program and its threads take up with no input.
const RESERVED: u64 = 256 << 20;
const STEPS_OF_A_ROW: usize = 32;

fn number_in(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut rests = text.lines().filter_map(|line| line.strip_prefix(label));
    rests.next()?.split_whitespace().next()?.parse().ok()
}

/// The limits that Linux tells of, each with the line of the process's status that counts against
/// it. Elsewhere there are none.
fn limits() -> impl Iterator<Item = (u64, &'static str)> {
    let swap = number_in("/proc/meminfo", "SwapTotal:").unwrap_or(0);
    let machine = number_in("/proc/meminfo", "MemTotal:").map(|kib| (kib + swap) << 10);
    let limits = [
        (
            number_in("/proc/self/limits", "Max address space"),
            "VmSize:",
        ),
        (number_in("/proc/self/limits", "Max data size"), "VmData:"),
        (number_in("/sys/fs/cgroup/memory.max", ""), "RssAnon:"),
        (
            number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
            "RssAnon:",
        ),
        (machine, "RssAnon:"),
    ];
    limits
        .into_iter()
        .filter_map(|(limit, label)| Some((limit?, label)))
}

fn limit() -> u64 {
    static LIMIT: Lasting<u64> = Lasting::new();
    *LIMIT.get_or_init(|| limits().map(|each| each.0).min().unwrap_or(u64::MAX))
}

/// How much of the room under a limit is left for an input.
fn for_input(room: u64) -> u64 {
    room - RESERVED.min(room / 4)
}

/// What an input may take now, in a process that holds other things too.
pub(crate) fn room() -> u64 {
    let used = |label| number_in("/proc/self/status", label).unwrap_or(0) << 10;
    let rooms = limits().map(|(limit, label)| limit.saturating_sub(used(label)));
    for_input(rooms.min().unwrap_or(u64::MAX))
}

/// Limits on what one call reads.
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
    if is_granted && bytes <= for_input(limit()) {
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
