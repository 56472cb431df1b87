use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tonic::transport::Server;

use crate::jobs::limits::Limits;
use crate::model::InputError;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Settings {
    /// Where to serve gRPC, gRPC-Web, JSON, the dashboard and /metrics
    #[arg(
        long,
        env = "DECONFLICT_LISTEN",
        value_name = "ADDRESS",
        default_value = "127.0.0.1:50051"
    )]
    pub listen: SocketAddr,
    #[command(flatten)]
    pub(super) data_dir: DataDir,
    /// Threads for each search, and for a cluster's tasks [default: all cores]
    #[arg(long, env = "DECONFLICT_THREADS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// This node's name in jobs, logs and traces [default: host name and port]
    #[arg(long, env = "DECONFLICT_NODE_NAME", value_name = "NAME")]
    node_name: Option<String>,

    /// A file with one "NAME TOKEN" a line; each name sees only its own jobs
    #[arg(
        long,
        env = "DECONFLICT_TOKENS",
        value_name = "FILE",
        help_heading = "Security"
    )]
    pub tokens: Option<PathBuf>,
    /// Serve TLS with this PEM certificate chain
    #[arg(
        long,
        env = "DECONFLICT_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key",
        help_heading = "Security"
    )]
    pub tls_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(
        long,
        env = "DECONFLICT_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Security"
    )]
    pub tls_key: Option<PathBuf>,
    /// Require client certificates signed by this PEM certificate
    #[arg(
        long,
        env = "DECONFLICT_TLS_CLIENT_CA",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Security"
    )]
    pub tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback with neither tokens nor client certificates
    #[arg(
        long,
        env = "DECONFLICT_ALLOW_UNAUTHENTICATED",
        help_heading = "Security"
    )]
    pub allow_unauthenticated: bool,
    /// Web origins that may call, such as https://app.example.com, separated by commas
    #[arg(
        long,
        env = "DECONFLICT_ALLOW_ORIGIN",
        value_name = "ORIGIN",
        value_delimiter = ',',
        help_heading = "Security"
    )]
    pub allow_origin: Vec<String>,

    /// Also serve /metrics and gRPC health here, with no TLS and no token
    #[arg(
        long,
        env = "DECONFLICT_METRICS_LISTEN",
        value_name = "ADDRESS",
        help_heading = "Telemetry"
    )]
    pub metrics_listen: Option<SocketAddr>,
    /// Which logs to write, such as warn or deconflict=debug
    #[arg(
        long,
        env = "DECONFLICT_LOG",
        value_name = "FILTER",
        default_value = "warn,deconflict=info",
        help_heading = "Telemetry"
    )]
    pub log: String,
    /// [default: text on a terminal, else json]
    #[arg(
        long,
        env = "DECONFLICT_LOG_FORMAT",
        value_name = "FORMAT",
        help_heading = "Telemetry"
    )]
    pub log_format: Option<LogFormat>,
    /// Send traces to this OTLP/gRPC collector
    #[arg(
        long,
        env = "DECONFLICT_OTLP_ENDPOINT",
        value_name = "URL",
        help_heading = "Telemetry"
    )]
    pub otlp_endpoint: Option<String>,

    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub cluster: crate::cluster::Settings,
}

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct DataDir {
    /// Where a server without --nats keeps its jobs [default: ~/.local/share/deconflict]
    #[arg(long, env = "DECONFLICT_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

impl DataDir {
    pub fn path(&self) -> Result<PathBuf, InputError> {
        let shared = std::env::var_os("XDG_DATA_HOME")
            .map(PathBuf::from)
            .filter(|path| path.is_absolute());
        let default = shared
            .or_else(|| Some(std::env::home_dir()?.join(".local/share")))
            .map(|shared| shared.join("deconflict"));
        self.data_dir.clone().or(default).ok_or_else(|| {
            InputError::new(
                "--data-dir",
                "there is no home directory to keep jobs in; name a directory",
            )
        })
    }
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, InputError> {
    std::fs::read(path).map_err(|error| {
        InputError::new(
            path.display().to_string(),
            format!("cannot be read: {error}"),
        )
    })
}

impl Settings {
    pub(super) fn threads(&self) -> usize {
        self.threads
            .map_or_else(crate::search::all_cores, usize::from)
    }

    pub(super) fn node_name(&self, address: SocketAddr) -> String {
        let host = std::env::var("HOSTNAME")
            .or_else(|_| std::fs::read_to_string("/etc/hostname"))
            .unwrap_or_else(|_| address.ip().to_string());
        self.node_name
            .clone()
            .unwrap_or_else(|| format!("{}:{}", host.trim(), address.port()))
    }

    pub(super) fn server(&self) -> Server {
        Server::builder()
            .accept_http1(true)
            // Above the server's own limit, so that a caller is refused rather than left waiting.
            .max_concurrent_streams(self.limits.max_streams.saturating_add(16))
            .http2_keepalive_interval(Some(Duration::from_secs(30)))
            .http2_keepalive_timeout(Some(Duration::from_secs(20)))
    }
}
