//! SIGTERM and SIGINT drain the server. SIGHUP has it read its tokens and certificates again.

use std::sync::Arc;

use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use super::access::{Access, read_tokens};
use super::certificates::Certificates;
use super::settings::Settings;
use crate::model::InputError;

/// Listens from the moment of the call, so that an early signal still drains.
pub(super) fn termination() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        Ok(async move {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}

pub(super) struct Secrets {
    pub settings: Settings,
    pub access: Arc<Access>,
    pub tls: watch::Sender<Option<TlsAcceptor>>,
}

impl Secrets {
    /// Also listens from the moment of the call.
    pub fn reload_on_hangup(self) -> std::io::Result<()> {
        #[cfg(unix)]
        {
            use tokio::signal::unix::{SignalKind, signal};
            let mut hangups = signal(SignalKind::hangup())?;
            tokio::spawn(async move {
                while hangups.recv().await.is_some() {
                    tokio::task::block_in_place(|| self.reload());
                }
            });
        }
        Ok(())
    }

    /// Each by itself, so that a bad certificate does not keep a withdrawn token in force.
    fn reload(&self) {
        let Settings {
            tokens, tls_cert, ..
        } = &self.settings;
        if let Some(path) = tokens {
            let read = read_tokens(path);
            report("tokens", read.map(|tokens| self.access.set_tokens(tokens)));
        }
        if tls_cert.is_some() {
            report("certificates", self.reload_certificates());
        }
        if tokens.is_none() && tls_cert.is_none() {
            tracing::info!("there are no tokens or certificates to reload");
        }
    }

    fn reload_certificates(&self) -> Result<(), InputError> {
        if let Some(read) = Certificates::read(&self.settings)? {
            read.out_of_date.map_or(Ok(()), Err)?;
            self.tls.send_replace(Some(read.acceptor));
        }
        Ok(())
    }
}

fn report(what: &'static str, outcome: Result<(), InputError>) {
    match &outcome {
        Ok(()) => tracing::info!("the {what} are reloaded"),
        Err(error) => {
            tracing::error!(%error, "the new {what} are not usable; keeping the old ones")
        }
    }
    metrics::gauge!("deconflict_reload_failed", "what" => what).set(u8::from(outcome.is_err()));
}
