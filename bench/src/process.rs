//! A server that is stopped when it is dropped.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result};

pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    /// Its first line must be JSON with the address in `listen`.
    pub fn start(command: &mut Command) -> Result<Self> {
        let mut server =
            Self { process: command.stdout(Stdio::piped()).spawn()?, url: String::new() };
        let mut line = String::new();
        BufReader::new(server.process.stdout.take().context("no output")?).read_line(&mut line)?;
        let ready: serde_json::Value = serde_json::from_str(&line)?;
        let address = ready.get("listen").and_then(|address| address.as_str());
        server.url =
            format!("http://{}", address.with_context(|| format!("it did not start: {line}"))?);
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
