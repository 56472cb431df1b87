//! Reaches the server that the flags name.

use std::time::{Duration, Instant};

use super::Result;
use super::args::Server;
use crate::grpc::client::{Client, Credentials, Error};
use crate::grpc::server::read_file;

const DEFAULT_SERVER: &str = "http://127.0.0.1:50051";
/// How long a closed port is tried, since its server may be starting.
const START_WAIT: Duration = Duration::from_secs(3);

pub(super) async fn connect(server: &Server) -> Result<Client> {
    let read = |path: &Option<std::path::PathBuf>| path.as_deref().map(read_file).transpose();
    let token = std::env::var("DECONFLICT_TOKEN")
        .ok()
        .filter(|token| !token.is_empty());
    let credentials = Credentials {
        token,
        ca: read(&server.ca)?,
        identity: read(&server.cert)?.zip(read(&server.key)?),
    };
    let url = server.server.as_deref().unwrap_or(DEFAULT_SERVER);
    let began = Instant::now();
    loop {
        match Client::connect(url, &credentials).await {
            Err(Error::Unavailable(cause))
                if cause.contains("refused") && began.elapsed() < START_WAIT => {}
            connected => return Ok(connected?),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}
