//! A server that is stopped when it is dropped.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use crate::Setup;

pub struct Server {
    process: Child,
    pub address: String,
    pub ready: Value,
    /// A peer's. It is stopped by closing its input, so that it takes its children along.
    folder: Option<TempDir>,
}

/// A figure of `/proc/PID/status`, in MB.
pub fn megabytes(process: &Child, name: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

pub fn text<'a>(json: &'a Value, name: &str) -> Result<&'a str> {
    json.get(name).and_then(Value::as_str).with_context(|| format!("a reply lacks `{name}`"))
}

impl Server {
    /// Its first line must be JSON with the address in `listen`.
    pub fn start(command: &mut Command) -> Result<Self> {
        let process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut server = Self { process, address: String::new(), ready: Value::Null, folder: None };
        let mut line = String::new();
        BufReader::new(server.process.stdout.take().context("no output")?).read_line(&mut line)?;
        server.ready =
            serde_json::from_str(&line).with_context(|| format!("{command:?} did not start"))?;
        server.address = text(&server.ready, "listen").with_context(|| line.clone())?.into();
        Ok(server)
    }

    pub fn peer(setup: &Setup, script: &str, arguments: &[&str]) -> Result<Self> {
        let (mut node, folder) = (Command::new("node"), tempfile::tempdir()?);
        node.arg(setup.peers.join(script)).args(arguments).env("NODE_ENV", "production");
        let mut server = Self::start(node.current_dir(&folder))?;
        server.folder = Some(folder);
        Ok(server)
    }

    pub fn memory(&self) -> String {
        let [all, own] =
            ["VmRSS", "RssAnon"].map(|name| megabytes(&self.process, name).unwrap_or(f64::NAN));
        format!("{all:.1} MB, of which {own:.1} are not mapped from files")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.folder.is_none() {
            let _ = self.process.kill();
        }
        // This closes its input first.
        let _ = self.process.wait();
    }
}
