//! The flags that say how to reach NATS.

use std::path::PathBuf;
use std::time::Duration;

use async_nats::{Client, ConnectOptions, ServerAddr};

use super::REQUEST_TIMEOUT;
use crate::settings::quantities;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Cluster")]
#[group(id = "cluster")]
pub(crate) struct Settings {
    /// Join the cluster on these NATS servers, separated by commas
    #[arg(
        long,
        env = "DECONFLICT_NATS",
        value_name = "URL",
        value_delimiter = ',',
        hide_env_values = true
    )]
    pub nats: Vec<String>,
    /// Begins every stream and subject name, so that clusters can share a NATS account
    #[arg(long, env = "DECONFLICT_NATS_PREFIX", value_name = "NAME", default_value = "deconflict", value_parser = prefix)]
    pub nats_prefix: String,
    /// How many NATS servers hold each stream; used when the streams are first made
    #[arg(long, env = "DECONFLICT_NATS_REPLICAS", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    pub nats_replicas: u8,
    /// Room for problems, checkpoints and results [default: half of what NATS has free at the first start]
    #[arg(long, env = "DECONFLICT_NATS_MAX_BYTES", value_name = "SIZE", value_parser = quantities::bytes)]
    pub nats_max_bytes: Option<u64>,
    /// A NATS credentials file
    #[arg(long, env = "DECONFLICT_NATS_CREDS", value_name = "FILE")]
    pub nats_creds: Option<PathBuf>,
    /// A NATS user name
    #[arg(
        long,
        env = "DECONFLICT_NATS_USER",
        value_name = "NAME",
        requires = "nats_password"
    )]
    pub nats_user: Option<String>,
    /// Its password; prefer the variable, which other users cannot see
    #[arg(
        long,
        env = "DECONFLICT_NATS_PASSWORD",
        value_name = "TEXT",
        hide_env_values = true,
        requires = "nats_user"
    )]
    pub nats_password: Option<String>,
    /// Require TLS to NATS, trusting this PEM certificate
    #[arg(long, env = "DECONFLICT_NATS_CA", value_name = "FILE")]
    pub nats_ca: Option<PathBuf>,
    /// A PEM client certificate for NATS
    #[arg(
        long,
        env = "DECONFLICT_NATS_CERT",
        value_name = "FILE",
        requires = "nats_key"
    )]
    pub nats_cert: Option<PathBuf>,
    /// Its PEM key
    #[arg(
        long,
        env = "DECONFLICT_NATS_KEY",
        value_name = "FILE",
        requires = "nats_cert"
    )]
    pub nats_key: Option<PathBuf>,
}

fn prefix(text: &str) -> Result<String, String> {
    let plain = !text.is_empty()
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    plain
        .then(|| text.to_owned())
        .ok_or_else(|| "use letters, digits, - and _".to_owned())
}

impl Settings {
    /// Fails only for bad settings; the connection is made, and made again, in the background.
    pub(super) async fn connect(&self, node: &str) -> Result<Client, String> {
        let servers: Vec<ServerAddr> = self
            .nats
            .iter()
            .map(|url| url.parse())
            .collect::<std::io::Result<_>>()
            .map_err(|_| "--nats: give addresses such as nats://127.0.0.1:4222")?;
        let mut options = ConnectOptions::new()
            .name(node)
            .retry_on_initial_connect()
            .reconnect_delay_callback(|attempts| {
                Duration::from_millis(100 * attempts.min(10) as u64)
            })
            .connection_timeout(Duration::from_secs(2))
            .ping_interval(Duration::from_secs(2))
            .request_timeout(Some(REQUEST_TIMEOUT))
            .event_callback(|event| async move { tracing::info!(%event, "NATS") });
        for file in [
            &self.nats_creds,
            &self.nats_ca,
            &self.nats_cert,
            &self.nats_key,
        ]
        .into_iter()
        .flatten()
        {
            std::fs::File::open(file).map_err(|error| format!("{}: {error}", file.display()))?;
        }
        if let Some(file) = &self.nats_creds {
            options = options
                .credentials_file(file)
                .await
                .map_err(|error| format!("--nats-creds: {error}"))?;
        }
        let in_url = servers.iter().find_map(|server| {
            Some((server.username()?.to_owned(), server.password()?.to_owned()))
        });
        if let Some((user, password)) = self
            .nats_user
            .clone()
            .zip(self.nats_password.clone())
            .or(in_url)
        {
            options = options.user_and_password(user, password);
        }
        if let Some(ca) = &self.nats_ca {
            options = options.add_root_certificates(ca.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = self.nats_cert.clone().zip(self.nats_key.clone()) {
            options = options
                .add_client_certificate(certificate, key)
                .require_tls(true);
        }
        options
            .connect(servers)
            .await
            .map_err(|error| format!("--nats: {error}"))
    }
}
