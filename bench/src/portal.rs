//! A Portico with default settings, in a folder of its own.

use std::{
    io::Write,
    path::PathBuf,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Setup, load::Call, process::Server};

pub const PASSWORD: &str = "plum orbit canyon";

pub fn sign_in(username: &str) -> Call {
    let body = serde_json::json!({ "username": username, "password": PASSWORD }).to_string();
    Call::post("/api/login", "", &body, "\"success\":true")
}

pub struct Install {
    binary: PathBuf,
    folder: TempDir,
    pub database_url: String,
}

impl Install {
    /// With one account, alice. On SQLite, unless a URL is given.
    pub fn new(setup: &Setup, postgres: Option<&str>) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let sqlite = format!("sqlite://{}", folder.path().join("data/portico.db").display());
        let install = Self {
            binary: setup.portico.clone(),
            folder,
            database_url: postgres.map_or(sqlite, str::to_owned),
        };
        install.run("user add alice --password-stdin")?;
        Ok(install)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The log is written, to a file, as it would be in use.
    pub fn command(&self, line: &str) -> Result<Command> {
        let log = std::fs::File::options().create(true).append(true).open(self.path("log"))?;
        let mut command = Command::new(&self.binary);
        command
            .env_clear()
            .env("PORTICO_LISTEN", "127.0.0.1:0")
            .env("PORTICO_DATABASE_URL", &self.database_url);
        command.args(line.split(' ')).arg("--json").current_dir(&self.folder).stderr(log);
        Ok(command)
    }

    pub fn run(&self, line: &str) -> Result<Value> {
        let mut child = self.command(line)?.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        // A command that does not want it may have ended already.
        let _ = child.stdin.take().context("no input")?.write_all(PASSWORD.as_bytes());
        let output = child.wait_with_output()?;
        ensure!(
            output.status.success(),
            "`portico {line}`: {:.500}",
            String::from_utf8_lossy(&output.stdout)
        );
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    pub fn serve(&self) -> Result<Server> {
        Server::start(&mut self.command("serve")?)
    }
}
