//! Each tenant's share of the limits. A tenant is the name of a token.
//!
//! One may hold only a part of what the others leave. So there is room for a newcomer however many
//! are busy, and one that is alone loses little however many are idle.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::OwnedSemaphorePermit;

use super::holdings::Holdings;
use super::lanes::Lanes;
use super::limits::{Limits, exhausted};
use super::rotation::Fit;
use super::{Error, Result};
use crate::model::{Size, Spec};

/// Beyond its turns, a tenant may have so many threads lay problems out and read answers back.
const THREADS_WITHOUT_TURN: usize = 16;

/// What all tenants draw on.
#[derive(Debug)]
pub(crate) struct Accounts {
    limits: Limits,
    has_several_tenants: AtomicBool,
    memory: Mutex<Holdings>,
    threads: Lanes,
}

impl Accounts {
    pub fn new(limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            threads: Lanes::new(limits.max_searches as usize + THREADS_WITHOUT_TURN),
            limits,
            has_several_tenants: AtomicBool::new(false),
            memory: Mutex::default(),
        })
    }

    /// An only tenant has all of each limit.
    pub fn set_tenants(&self, count: usize) {
        self.has_several_tenants.store(count > 1, Relaxed);
    }

    pub fn open(self: &Arc<Self>, tenant: &str) -> Account {
        Account(Arc::new(Opened {
            all: self.clone(),
            tenant: tenant.to_owned(),
            largest: AtomicU64::new(0),
        }))
    }

    pub fn admitted_bytes(&self) -> u64 {
        self.memory().total()
    }

    fn memory(&self) -> MutexGuard<'_, Holdings> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A tenant's hold on the limits, for one call or one run of a job.
#[derive(Debug, Clone)]
pub(crate) struct Account(Arc<Opened>);

#[derive(Debug)]
struct Opened {
    all: Arc<Accounts>,
    tenant: String,
    /// The bytes of its largest reservation.
    largest: AtomicU64,
}

impl Account {
    /// Empty on a server without tokens.
    pub fn tenant(&self) -> &str {
        &self.0.tenant
    }

    pub fn limits(&self) -> &Limits {
        &self.0.all.limits
    }

    /// The most memory that one problem may take.
    pub fn most_memory(&self) -> u64 {
        self.share_of(self.limits().max_memory)
    }

    pub(super) fn largest_reservation(&self) -> u64 {
        self.0.largest.load(Relaxed)
    }

    /// The store needs threads from the same pool, so no tenant may take them all.
    pub(super) async fn thread(&self) -> OwnedSemaphorePermit {
        self.0.all.threads.enter(self.tenant()).await
    }

    /// In percent.
    fn share(&self) -> u64 {
        if self.0.all.has_several_tenants.load(Relaxed) {
            self.limits().max_share
        } else {
            100
        }
    }

    fn share_of(&self, amount: u64) -> u64 {
        (u128::from(amount) * u128::from(self.share()) / 100) as u64
    }

    fn is_within_share(&self, held: &Holdings, more: u64, limit: u64) -> bool {
        let own = held.of(self.tenant());
        let left_by_others = limit.saturating_sub(held.total() - own);
        own + more <= self.share_of(left_by_others)
    }

    /// A tenant that holds nothing may take any room that is left, or its share could round to none.
    pub fn has_room(&self, held: &Holdings, more: u64, limit: u64) -> bool {
        let is_first = held.of(self.tenant()) == 0 && held.total() + more <= limit;
        is_first || self.is_within_share(held, more, limit)
    }

    /// The refusal when there is no room for one more. `what` is counted, such as "waiting jobs".
    pub fn refusal(&self, held: &Holdings, flag: &'static str, limit: u64, what: &str) -> Error {
        let message = if held.total() >= limit {
            format!("the server is at its limit of {what}, {limit}")
        } else {
            let own = held.of(self.tenant());
            format!("this token's name has its --max-share of the {what}, {own} of {limit}")
        };
        exhausted(flag, true, message)
    }

    /// Each refusal comes before the memory is taken.
    pub fn reserve(&self, bytes: u64) -> Result<Reservation> {
        let mut reservation = self.nothing();
        reservation.grow(bytes)?;
        Ok(reservation)
    }

    /// A stored job can be read even while its tenant's share is taken.
    pub fn reserve_to_read_job(&self, bytes: u64) -> Result<Reservation> {
        let memory = self.reserve_beyond_share(bytes);
        memory.map_or_else(|| self.reserve(bytes), Ok)
    }

    /// For a problem of this size. `other_bytes` is all that the size does not count, such as names.
    pub fn admit(&self, size: Size, other_bytes: u64) -> Result<Reservation> {
        self.reserve(self.limits().memory_for(size, other_bytes)?)
    }

    /// A reservation to grow later.
    pub fn nothing(&self) -> Reservation {
        Reservation {
            bytes: 0,
            account: self.clone(),
        }
    }

    /// To stop a job or to read its order. One such use at a time may pass the tenant's share, which
    /// its running jobs would otherwise keep from it for as long as they run.
    pub fn reserve_beyond_share(&self, bytes: u64) -> Option<Reservation> {
        let limit = self.limits().max_memory;
        let mut reservation = self.nothing();
        let mut held = self.0.all.memory();
        if !self.is_within_share(&held, 0, limit) || held.total() + bytes > limit {
            return None;
        }
        reservation.take(&mut held, bytes);
        Some(reservation)
    }

    pub fn fit_of_job(&self, bytes: u64) -> Fit {
        let limit = self.limits().max_memory;
        let bytes = bytes.min(limit);
        let held = self.0.all.memory();
        if self.has_room(&held, bytes, limit) {
            return Fit::Now;
        }
        let needed_from_others = match held.of(self.tenant()) {
            0 => bytes,
            own => (own + bytes).saturating_mul(100).div_ceil(self.share()),
        };
        match limit.checked_sub(needed_from_others) {
            Some(spare) => Fit::AfterOthers {
                harmless: spare / u64::from(self.limits().max_running),
            },
            None => Fit::AfterOwn,
        }
    }

    /// For a job that has been acknowledged. One that was admitted under a higher limit runs alone.
    pub fn reserve_for_job(&self, bytes: u64) -> Option<Reservation> {
        let limit = self.limits().max_memory;
        let bytes = bytes.min(limit);
        let mut reservation = self.nothing();
        let mut held = self.0.all.memory();
        if !self.has_room(&held, bytes, limit) {
            return None;
        }
        reservation.take(&mut held, bytes);
        Some(reservation)
    }
}

/// Memory that is counted as taken until this is dropped.
#[derive(Debug)]
pub(crate) struct Reservation {
    bytes: u64,
    account: Account,
}

impl Reservation {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn account(&self) -> &Account {
        &self.account
    }

    /// Grows it to suit a problem, as [`Account::admit`] would.
    pub fn admit(&mut self, size: Size, other_bytes: u64) -> Result<()> {
        self.grow(self.account.limits().memory_for(size, other_bytes)?)
    }

    /// The same once all of it is known.
    pub fn admit_spec(&mut self, spec: &Spec, other_bytes: u64) -> Result<()> {
        let size = spec.size();
        // Each copy that is left out of breaks comes back with its id, and a reason that quotes names.
        let mut quoted = 0;
        if !spec.breaks.is_empty() {
            let values = spec.attributes.iter().flat_map(|each| &each.values);
            let longest = spec.ids.iter().chain(values).map(String::len).max();
            quoted = size.objects.saturating_mul(longest.unwrap_or(0) as u64);
        }
        self.admit(size, other_bytes.saturating_add(quoted))
    }

    /// To at least so many `bytes`.
    pub fn grow(&mut self, bytes: u64) -> Result<()> {
        if bytes <= self.bytes {
            return Ok(());
        }
        let account = self.account.clone();
        let limit = account.limits().max_memory;
        let most = account.most_memory();
        let needed = bytes.div_ceil(1 << 20);
        if bytes > most {
            let whose = if most < limit {
                "one token's --max-share"
            } else {
                "the limit"
            };
            let most = most >> 20;
            let message =
                format!("the problem needs at least {needed} MiB, and {whose} is {most} MiB");
            return Err(exhausted("max-memory", false, message));
        }
        let more = bytes - self.bytes;
        let mut held = account.0.all.memory();
        if !account.is_within_share(&held, more, limit) {
            let whose = if held.total() + more <= limit {
                "this token's --max-share has"
            } else {
                "other problems leave"
            };
            let message = format!("{whose} less than the {needed} MiB that this problem needs");
            return Err(exhausted("max-memory", true, message));
        }
        self.take(&mut held, more);
        Ok(())
    }

    fn take(&mut self, held: &mut Holdings, more: u64) {
        held.add(self.account.tenant(), more);
        self.bytes += more;
        self.account.0.largest.fetch_max(self.bytes, Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.bytes > 0 {
            let mut held = self.account.0.all.memory();
            held.remove(self.account.tenant(), self.bytes);
        }
    }
}

#[cfg(test)]
pub(crate) fn accounts_with(flags: &[&str]) -> Arc<Accounts> {
    #[derive(clap::Parser)]
    struct Flags {
        #[command(flatten)]
        limits: Limits,
    }
    let words = ["test"].iter().chain(flags);
    Accounts::new(<Flags as clap::Parser>::parse_from(words).limits)
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn each_tenant_leaves_room_for_the_next() {
        let accounts = accounts_with(&[]);
        let fill = |tenants: &[&str]| {
            accounts.set_tenants(tenants.len());
            let mut held = Holdings::default();
            for tenant in tenants {
                while accounts.open(tenant).has_room(&held, 1, 100) {
                    held.add(tenant, 1);
                }
            }
            Vec::from_iter(tenants.iter().map(|tenant| held.of(tenant)))
        };
        assert_eq!(fill(&["a"]), [100]);
        assert_eq!(fill(&["a", "b", "c", "d", "e", "f"]), [75, 18, 5, 1, 1, 0]);
    }

    #[test]
    fn a_tenant_with_all_its_threads_at_work_leaves_another_its_own() {
        let accounts = accounts_with(&["--max-searches=2"]);
        let thread = |tenant| accounts.open(tenant).thread().now_or_never();
        let busy = Vec::from_iter(std::iter::from_fn(|| thread("red")));
        assert_eq!(busy.len(), 2 + THREADS_WITHOUT_TURN);
        assert!(thread("blue").is_some());
    }

    #[test]
    fn memory_is_shared_and_a_job_from_a_higher_limit_runs_alone() {
        let accounts = accounts_with(&["--max-memory=100KiB"]);
        accounts.set_tenants(2);
        let [red, blue] = ["red", "blue"].map(|tenant| accounts.open(tenant));
        let helps = |refused: Result<Reservation>| match refused {
            Err(Error::Exhausted { waiting_helps, .. }) => waiting_helps,
            other => panic!("{other:?}"),
        };
        assert!(!helps(red.reserve(76 << 10)));
        let held = red.reserve(75 << 10).unwrap();
        assert!(helps(red.reserve(1)));
        assert!(blue.reserve(18 << 10).is_ok());
        assert!(blue.reserve_for_job(1 << 30).is_none());
        drop(held);
        assert!(blue.reserve_for_job(1 << 30).is_some());
        assert_eq!(accounts.admitted_bytes(), 0);
    }
}
