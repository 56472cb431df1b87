//! Accepts connections. tonic's own acceptor offers only HTTP/2 under TLS, and spins on an error.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, watch};
use tokio_rustls::TlsAcceptor;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::server::Connected;

const HANDSHAKE: Duration = Duration::from_secs(10);
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

impl Connected for Box<dyn Transport> {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

async fn accept(listener: &TcpListener) -> TcpStream {
    let mut pause = SHORTEST_PAUSE;
    loop {
        match listener.accept().await {
            Ok((stream, _)) => return stream,
            Err(error) if error.kind() == std::io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                tracing::error!(
                    %error,
                    "cannot accept a connection; if there are too many open files, raise `ulimit -n`"
                );
                tokio::time::sleep(pause).await;
                pause = (2 * pause).min(LONGEST_PAUSE);
            }
        }
    }
}

/// Each new connection gets the latest `tls`. The port closes when the stream is dropped.
pub(super) fn connections(
    listener: TcpListener,
    tls: watch::Receiver<Option<TlsAcceptor>>,
) -> ReceiverStream<std::io::Result<Box<dyn Transport>>> {
    let (sender, receiver) = mpsc::channel(16);
    tokio::spawn(async move {
        loop {
            let stream = tokio::select! {
                stream = accept(&listener) => stream,
                () = sender.closed() => return,
            };
            let _ = stream.set_nodelay(true);
            let sender = sender.clone();
            let tls = tls.borrow().clone();
            tokio::spawn(async move {
                let transport: Box<dyn Transport> = match tls {
                    None => Box::new(stream),
                    Some(tls) => match tokio::time::timeout(HANDSHAKE, tls.accept(stream)).await {
                        Ok(Ok(stream)) => Box::new(stream),
                        Ok(Err(error)) => {
                            tracing::debug!(%error, "a TLS handshake failed");
                            return;
                        }
                        Err(_) => {
                            tracing::debug!("a TLS handshake took too long");
                            return;
                        }
                    },
                };
                let _ = sender.send(Ok(transport)).await;
            });
        }
    });
    ReceiverStream::new(receiver)
}
