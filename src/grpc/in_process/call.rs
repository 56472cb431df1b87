//! One call, on a thread of its own, so that its caller is free to stop waiting.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use prost::Message;

use super::answers::{self, Output};
use crate::grpc::deadline::{USUAL_OBJECTS, deadline_within};
use crate::interrupt::{self, Supervisor};
use crate::jobs::{Error, Result};
use crate::search::{Observer, Progress};
use crate::wire::pb::{self, solve_stream_response::Event};

/// As much as a program's first thread has, on which the command line does the same work.
const STACK_BYTES: usize = 8 << 20;
/// After a stop, the steps that an answer can do without are cut off at this time.
const WIND_UP: Duration = Duration::from_millis(500);

/// A problem, as the package states it to a server.
#[derive(Debug)]
pub struct Command(pb::Command);

impl Command {
    /// Each file has its name, and its contents.
    pub fn new(args: Vec<String>, files: impl Iterator<Item = (String, Vec<u8>)>) -> Self {
        Self(pb::Command {
            args,
            files: files.map(|(name, data)| pb::File { name, data }).collect(),
            keep_rows: false,
            caller: pb::Caller::Python.into(),
        })
    }
}

/// What a call has to say since it was last asked.
#[derive(Debug, Clone, Default)]
pub struct Reply {
    /// Encoded answers.
    pub messages: Vec<Vec<u8>>,
    /// Once it has ended: an encoded `google.rpc.Status`, which is empty if all went well.
    pub status: Option<Vec<u8>>,
}

#[derive(Debug, Default)]
struct Shared {
    is_cancelled: AtomicBool,
    stopped_at: OnceLock<Instant>,
    reply: Mutex<Reply>,
    has_ended: Condvar,
}

impl Shared {
    fn reply(&self) -> MutexGuard<'_, Reply> {
        self.reply.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn end(&self, messages: Vec<Vec<u8>>, outcome: Result<()>) {
        let status = match outcome {
            Ok(()) => Vec::new(),
            Err(error) => tonic::Status::from(error).details().to_vec(),
        };
        let mut reply = self.reply();
        reply.messages.extend(messages);
        reply.status = Some(status);
        drop(reply);
        self.has_ended.notify_all();
    }
}

impl Supervisor for Shared {
    fn wants_end(&self, is_optional: bool) -> bool {
        let is_overdue = self
            .stopped_at
            .get()
            .is_some_and(|at| at.elapsed() > WIND_UP);
        self.is_cancelled.load(Relaxed) || (is_optional && is_overdue)
    }

    fn serves_others(&self) -> bool {
        false
    }
}

impl Observer for Shared {
    /// A reader that is behind gets only the latest.
    fn progress(&self, progress: &Progress) {
        let event = Some(Event::Progress(progress.into()));
        self.reply().messages = vec![pb::SolveStreamResponse { event }.encode_to_vec()];
    }

    fn should_stop(&self) -> bool {
        self.stopped_at.get().is_some() || self.is_cancelled.load(Relaxed)
    }
}

fn crash(cause: Box<dyn Any + Send>) -> Error {
    let formatted = cause.downcast_ref::<String>().map(String::as_str);
    let text = formatted.or_else(|| cause.downcast_ref::<&str>().copied());
    Error::Internal(format!(
        "the engine crashed on this problem: {}",
        text.unwrap_or("no cause is known")
    ))
}

fn deadline(timeout: Option<Duration>) -> Option<Instant> {
    deadline_within(timeout?, USUAL_OBJECTS)
}

/// Work under way. It is cancelled when this is dropped.
#[derive(Debug)]
pub struct Call {
    shared: Arc<Shared>,
    process: u32,
}

impl Call {
    /// As `SolveStream`.
    pub fn solve(Command(command): Command, timeout: Option<Duration>) -> Self {
        let deadline = deadline(timeout);
        Self::start(move |observer, out| answers::solve(command, observer, deadline, out))
    }

    /// As `SolveBatch`.
    pub fn solve_batch(commands: Vec<Command>, timeout: Option<Duration>) -> Self {
        let commands = Vec::from_iter(commands.into_iter().map(|command| command.0));
        let deadline = deadline(timeout);
        Self::with_one_answer(move || answers::solve_batch(&commands, deadline))
    }

    /// As `Evaluate`.
    pub fn evaluate(Command(command): Command) -> Self {
        Self::with_one_answer(move || answers::evaluate(command))
    }

    /// HTML about a command with its encoded `CommandAnswer`; or with none, about its audit. `curve` has
    /// the seconds and the cost at each report of progress.
    pub fn draw(
        Command(command): Command,
        answer: Option<Vec<u8>>,
        curve: Vec<(f64, f64)>,
    ) -> Self {
        Self::with_one_answer(move || answers::draw(command, answer, &curve))
    }

    fn with_one_answer(work: impl FnOnce() -> Result<Vec<u8>> + Send + 'static) -> Self {
        Self::start(|_, out| work().map(|answer| out.messages.push(answer)))
    }

    fn start(work: impl FnOnce(&dyn Observer, &mut Output) -> Result<()> + Send + 'static) -> Self {
        let shared = Arc::new(Shared::default());
        let own = shared.clone();
        let run = move || {
            let mut out = Output::default();
            let supervised = || interrupt::supervised(own.clone(), || work(&*own, &mut out));
            let outcome = match catch_unwind(AssertUnwindSafe(supervised)) {
                Ok(Some(outcome)) => outcome,
                Ok(None) => Err(Error::NoResult("the call was cancelled".to_owned())),
                Err(cause) => Err(crash(cause)),
            };
            own.end(out.messages, outcome);
            drop(out.spent);
        };
        let thread = std::thread::Builder::new().name("deconflict".to_owned());
        if let Err(error) = thread.stack_size(STACK_BYTES).spawn(run) {
            let refusal = Error::Exhausted {
                limit: "threads",
                message: format!("the system has no thread for the engine: {error}"),
                waiting_helps: true,
            };
            shared.end(Vec::new(), Err(refusal));
        }
        Self {
            shared,
            process: std::process::id(),
        }
    }

    /// A fork copies the call, but not its thread, which may have held its lock.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    /// Waits for the end, but no longer than `patience`.
    pub fn wait(&self, patience: Duration) -> Reply {
        if self.is_inherited() {
            let message = "the search runs in the process that began it; begin another in this one";
            let status = tonic::Status::from(Error::NoResult(message.to_owned()));
            return Reply {
                messages: Vec::new(),
                status: Some(status.details().to_vec()),
            };
        }
        let Shared { has_ended, .. } = &*self.shared;
        let is_running = |reply: &mut Reply| reply.status.is_none();
        let waited = has_ended.wait_timeout_while(self.shared.reply(), patience, is_running);
        let mut reply = waited.unwrap_or_else(PoisonError::into_inner).0;
        // The end stays, for a caller who is interrupted just as it gets it.
        match reply.status {
            Some(_) => reply.clone(),
            None => std::mem::take(&mut reply),
        }
    }

    /// Asks for the best order so far.
    pub fn stop(&self) {
        if !self.is_inherited() {
            self.shared.stopped_at.get_or_init(Instant::now);
        }
    }

    /// Ends the work, with no answer.
    pub fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status_of(call: &Call) -> String {
        let status = call.wait(Duration::MAX).status.unwrap();
        String::from_utf8_lossy(&status).into_owned()
    }

    #[test]
    fn a_panic_becomes_an_error_that_names_its_cause() {
        let call = Call::with_one_answer(|| panic!("a fault in row {}", 7));
        assert!(status_of(&call).contains("crashed on this problem: a fault in row 7"));
    }

    #[test]
    fn work_that_never_asks_its_observer_is_cancelled_too() {
        let call = Call::with_one_answer(|| {
            loop {
                interrupt::heed(1);
            }
        });
        call.cancel();
        assert!(status_of(&call).contains("cancelled"));
    }
}
