//! Ends long work from outside, without a flag in every signature.
//!
//! A loop that may run for long calls [`heed`]. Under a [`Supervisor`] that wants the work to end,
//! that unwinds to [`supervised`] or [`optional`], as a panic would but without its message. With no
//! supervisor, as on the command line and in the library, it does nothing.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// The supervisor is asked after so many steps, which take well under a millisecond.
const STEPS_BETWEEN_LOOKS: usize = 8192;

pub(crate) trait Supervisor: Send + Sync {
    /// Asked on each thread that does the work. Work `is_optional` if there is an answer without it.
    fn wants_end(&self, is_optional: bool) -> bool;

    /// Whether the work takes others' turns. Then a step that cannot be interrupted must be short.
    fn serves_others(&self) -> bool {
        true
    }
}

struct Interrupted;

/// What a thread works under. Another that helps it must enter the same.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    supervisor: Option<Arc<dyn Supervisor>>,
    is_optional: bool,
}

thread_local! {
    static SCOPE: RefCell<Scope> = RefCell::default();
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Puts the outer scope back, however the work ends.
struct Outer(Scope);

impl Drop for Outer {
    fn drop(&mut self) {
        SCOPE.set(std::mem::take(&mut self.0));
    }
}

impl Scope {
    pub fn current() -> Self {
        SCOPE.with_borrow(Self::clone)
    }

    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let _outer = Outer(SCOPE.replace(self.clone()));
        look();
        work()
    }

    fn catch<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        match catch_unwind(AssertUnwindSafe(|| self.enter(work))) {
            Ok(done) => Some(done),
            Err(cause) if cause.is::<Interrupted>() => None,
            Err(panic) => resume_unwind(panic),
        }
    }
}

/// `None` if the supervisor ended it.
pub(crate) fn supervised<T>(
    supervisor: Arc<dyn Supervisor>,
    work: impl FnOnce() -> T,
) -> Option<T> {
    let scope = Scope {
        supervisor: Some(supervisor),
        is_optional: false,
    };
    scope.catch(work)
}

/// For work that the caller can go on without; `None` if it must. What the work changes has to be
/// sound wherever it heeds.
pub(crate) fn optional<T>(work: impl FnOnce() -> T) -> Option<T> {
    let scope = Scope {
        is_optional: true,
        ..Scope::current()
    };
    let done = scope.catch(work);
    look();
    done
}

pub(crate) fn serves_others() -> bool {
    SCOPE.with_borrow(|scope| scope.supervisor.iter().any(|own| own.serves_others()))
}

/// For whoever catches a library's panics: an interruption is none.
pub(crate) fn pass_on(cause: Box<dyn Any + Send>) {
    if cause.is::<Interrupted>() {
        resume_unwind(cause);
    }
}

/// `steps` is about how many rows, pairs or bytes the caller handles until it next calls this.
#[inline]
pub(crate) fn heed(steps: usize) {
    let since_look = STEPS.get().saturating_add(steps);
    STEPS.set(since_look);
    if since_look >= STEPS_BETWEEN_LOOKS {
        look();
    }
}

/// The same for work of unknown length.
#[cold]
pub(crate) fn look() {
    STEPS.set(0);
    let must_end = SCOPE.with_borrow(|scope| {
        let supervisor = scope.supervisor.as_ref();
        supervisor.is_some_and(|supervisor| supervisor.wants_end(scope.is_optional))
    });
    // A library may write as it is dropped, and to unwind a second time would abort.
    if must_end && !std::thread::panicking() {
        resume_unwind(Box::new(Interrupted));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use super::*;
    use crate::search::tasks::Threads;

    /// Ends optional work from the hundredth look, and all from the thousandth.
    struct Counting(AtomicU32);

    impl Supervisor for Counting {
        fn wants_end(&self, is_optional: bool) -> bool {
            self.0.fetch_add(1, Relaxed) >= if is_optional { 100 } else { 1000 }
        }
    }

    #[test]
    fn work_ends_on_every_thread_and_what_is_optional_ends_first() {
        let endless = |_: &u8| loop {
            heed(1);
        };
        let on_threads = || drop(Threads::new(2).map(&[0, 1, 2], endless));
        let mut without_optional = None;
        let whole = supervised(Arc::new(Counting(AtomicU32::new(0))), || {
            without_optional = Some(optional(on_threads));
            on_threads();
        });
        assert_eq!((without_optional, whole), (Some(None), None));
        assert!(!serves_others());
    }
}
