//! Response streams.

use std::time::Duration;

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;
use tracing::Instrument;

use crate::jobs::limits::exhausted;
use crate::jobs::{Error, Jobs};

pub(super) type Events<T> = ReceiverStream<Result<T, Status>>;

/// The sending side of a response stream.
pub(super) struct Outlet<T> {
    pub sender: mpsc::Sender<Result<T, Status>>,
    idle_timeout: Duration,
}

impl<T> Outlet<T> {
    /// A reader that stalls must not hold a problem's memory for ever.
    pub async fn send(&self, event: T) -> Result<(), Status> {
        let stalled = |_| {
            exhausted(
                "idle-timeout",
                true,
                format!("the answer was not read for {:?}", self.idle_timeout),
            )
            .into()
        };
        self.sender
            .send_timeout(Ok(event), self.idle_timeout)
            .await
            .map_err(stalled)
    }
}

/// Runs `produce` until it ends, the caller hangs up, or the server drains.
pub(super) fn stream<T: Send + 'static, F>(
    jobs: &Jobs,
    produce: impl FnOnce(Outlet<T>) -> F,
) -> Events<T>
where
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (sender, receiver) = mpsc::channel(1);
    let draining = jobs.draining.clone();
    let work = produce(Outlet {
        sender: sender.clone(),
        idle_timeout: jobs.engine.limits.idle_timeout,
    });
    let task = async move {
        let ending = tokio::select! {
            ending = work => ending,
            () = sender.closed() => Ok(()),
            () = draining.cancelled() => Err(Error::shutting_down().into()),
        };
        if let Err(status) = ending {
            // This fails only if the caller is gone.
            let _ = sender.send(Err(status)).await;
        }
    };
    tokio::spawn(task.in_current_span());
    ReceiverStream::new(receiver)
}
