//! One suite for both stores and both executors. The cluster's side runs on a real nats-server.

mod executors;
mod stores;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

pub(super) use executors::round;

use super::{Nats, Settings};

struct NatsServer {
    process: Child,
    url: String,
    _directory: tempfile::TempDir,
}

impl NatsServer {
    fn start() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let mut process = Command::new("nats-server")
            .args(["-js", "-a", "127.0.0.1", "-p", "-1", "-sd"])
            .arg(directory.path())
            .stderr(Stdio::piped())
            .spawn()
            .expect("nats-server must be on PATH; scripts/test.sh installs it");
        let mut log = BufReader::new(process.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let address = log
            .find_map(|line| Some(line.split_once("client connections on ")?.1.to_owned()))
            .unwrap();
        std::thread::spawn(move || log.count());
        Self {
            process,
            url: format!("nats://{address}"),
            _directory: directory,
        }
    }

    async fn node(&self, name: &str) -> Arc<Nats> {
        #[derive(clap::Parser)]
        struct Flags {
            #[command(flatten)]
            settings: Settings,
        }
        let flags = <Flags as clap::Parser>::parse_from(["test", "--nats", &self.url]);
        let nats = Nats::connect(&flags.settings, name).await.unwrap();
        nats.join().await.unwrap();
        nats
    }
}

impl Drop for NatsServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
