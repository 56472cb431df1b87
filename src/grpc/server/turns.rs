//! The turns to search, which go round the tenants. A burst of calls waits for them; a lasting
//! overload is refused at once.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use tokio::sync::oneshot;
use tonic::Status;

use crate::jobs::Error;
use crate::jobs::account::Account;
use crate::jobs::holdings::Holdings;
use crate::jobs::rotation::Rotation;

/// If no turn has been given out for this long, the searches are long ones, and nobody waits for them.
const STANDSTILL: Duration = Duration::from_secs(3);

/// With the default budget, up to this many objects take milliseconds. They wait for a thread
/// rather than be refused, and never wait behind a large search.
pub(super) const TINY: u64 = 64;

#[derive(Clone)]
pub(super) struct Turns(Arc<Mutex<State>>);

struct State {
    count: u64,
    taken: Holdings,
    rotation: Rotation,
    /// Each tenant's calls, by their tickets.
    queues: HashMap<String, BTreeMap<u64, Waiter>>,
    waiting: Holdings,
    tickets: u64,
    last_given: Instant,
}

struct Waiter {
    account: Account,
    came: Instant,
    sender: oneshot::Sender<Turn>,
}

impl State {
    fn has_turn_for(&self, account: &Account) -> bool {
        account.has_room(&self.taken, 1, self.count)
    }

    fn may_wait(&self, account: &Account) -> bool {
        let limits = account.limits();
        // Behind a call that has waited half its time, a new one would most likely wait in vain.
        let queue = self.queues.get(account.tenant());
        let oldest = queue.and_then(|queue| queue.values().next());
        let is_slow = oldest.is_some_and(|oldest| oldest.came.elapsed() > limits.max_wait / 2);
        !is_slow && account.has_room(&self.waiting, 1, limits.max_waiting as u64)
    }

    fn refusal(&self, account: &Account) -> Status {
        let what = "running searches";
        let refusal = account.refusal(&self.taken, "max-searches", self.count, what);
        refusal.into()
    }

    fn note_given(&mut self, tenant: &str) {
        self.taken.add(tenant, 1);
        self.rotation.note_served(tenant, SystemTime::now());
        self.last_given = Instant::now();
    }

    fn leave(&mut self, tenant: &str, ticket: u64) -> Option<Waiter> {
        let waiter = self.queues.get_mut(tenant)?.remove(&ticket)?;
        self.waiting.remove(tenant, 1);
        Some(waiter)
    }

    /// Gives a free turn to the tenant that is next, for its oldest call.
    fn give_next(&mut self) -> Option<Waiter> {
        let oldest = self.queues.values().filter_map(BTreeMap::first_key_value);
        let (&ticket, next) = oldest
            .filter(|(_, waiter)| self.has_turn_for(&waiter.account))
            .min_by_key(|&(ticket, waiter)| {
                let rank = self.rotation.rank(waiter.account.tenant(), &self.taken);
                (rank, ticket)
            })?;
        let account = next.account.clone();
        self.note_given(account.tenant());
        self.leave(account.tenant(), ticket)
    }
}

/// It comes free when it is dropped.
pub(super) struct Turn {
    turns: Turns,
    account: Account,
}

impl Turn {
    pub fn account(&self) -> &Account {
        &self.account
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut state = self.turns.state();
        state.taken.remove(self.account.tenant(), 1);
        let served = Vec::from_iter(std::iter::from_fn(|| state.give_next()));
        // A turn whose caller has just left comes back here.
        drop(state);
        for waiter in served {
            let _ = waiter.sender.send(self.turns.turn_of(waiter.account));
        }
    }
}

/// A place in a queue, which a caller who hangs up gives back.
struct Place<'a> {
    turns: &'a Turns,
    account: &'a Account,
    ticket: u64,
    turn: oneshot::Receiver<Turn>,
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.turns.state().leave(self.account.tenant(), self.ticket);
        metrics::gauge!("deconflict_calls_waiting").decrement(1);
    }
}

enum Arrival<'a> {
    Served(Turn),
    Waits(Place<'a>),
}

impl Turns {
    pub fn new(count: u64) -> Self {
        Self(Arc::new(Mutex::new(State {
            count,
            taken: Holdings::default(),
            rotation: Rotation::default(),
            queues: HashMap::new(),
            waiting: Holdings::default(),
            tickets: 0,
            last_given: Instant::now(),
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn turn_of(&self, account: Account) -> Turn {
        Turn {
            turns: self.clone(),
            account,
        }
    }

    fn arrive<'a>(&'a self, state: &mut State, account: &'a Account) -> Arrival<'a> {
        let tenant = account.tenant();
        if state.has_turn_for(account) {
            state.note_given(tenant);
            return Arrival::Served(self.turn_of(account.clone()));
        }
        let (sender, turn) = oneshot::channel();
        let waiter = Waiter {
            account: account.clone(),
            came: Instant::now(),
            sender,
        };
        state.tickets += 1;
        let ticket = state.tickets;
        let queue = state.queues.entry(tenant.to_owned()).or_default();
        queue.insert(ticket, waiter);
        state.waiting.add(tenant, 1);
        metrics::gauge!("deconflict_calls_waiting").increment(1);
        Arrival::Waits(Place {
            turns: self,
            account,
            ticket,
            turn,
        })
    }

    /// However long that takes.
    pub async fn wait_for(&self, account: &Account) -> Result<Turn, Error> {
        let arrival = self.arrive(&mut self.state(), account);
        match arrival {
            Arrival::Served(turn) => Ok(turn),
            Arrival::Waits(mut place) => {
                (&mut place.turn).await.map_err(|_| Error::shutting_down())
            }
        }
    }

    /// Within the limits on waiting.
    pub async fn take(&self, account: &Account, deadline: Option<Instant>) -> Result<Turn, Status> {
        let arrival = {
            let mut state = self.state();
            if !state.has_turn_for(account) && !state.may_wait(account) {
                return Err(state.refusal(account));
            }
            self.arrive(&mut state, account)
        };
        match arrival {
            Arrival::Served(turn) => Ok(turn),
            Arrival::Waits(place) => self.wait(place, deadline).await,
        }
    }

    async fn wait(&self, mut place: Place<'_>, deadline: Option<Instant>) -> Result<Turn, Status> {
        let latest = Instant::now() + place.account.limits().max_wait;
        loop {
            let patience = latest.min(self.state().last_given + STANDSTILL);
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Err(Status::deadline_exceeded(
                    "the deadline came while the call waited for its turn",
                ));
            } else if patience <= Instant::now() {
                return Err(self.state().refusal(place.account));
            }
            let until = deadline.map_or(patience, |deadline| deadline.min(patience));
            if let Ok(turn) = tokio::time::timeout_at(until.into(), &mut place.turn).await {
                return Ok(turn.map_err(|_| Error::shutting_down())?);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::jobs::account::accounts_with;

    #[test]
    fn turns_go_round_the_tenants_and_pass_over_a_caller_who_left() {
        let accounts = accounts_with(&[]);
        accounts.set_tenants(3);
        let callers = ["a", "a", "a", "b", "b", "b", "c"].map(|tenant| accounts.open(tenant));
        let turns = Turns::new(1);
        let mut calls = Vec::from_iter(callers.iter().map(|own| Box::pin(turns.wait_for(own))));
        let mut served = String::new();
        while !calls.is_empty() {
            let mut given = Vec::new();
            calls.retain_mut(|call| call.now_or_never().map(|turn| given.push(turn)).is_none());
            assert_eq!(given.len(), 1);
            served += given[0].as_ref().unwrap().account().tenant();
            if served == "a" {
                drop(calls.remove(2));
            }
        }
        assert_eq!(served, "abcaba");
        assert_eq!(turns.state().taken.total(), 0);
    }
}
