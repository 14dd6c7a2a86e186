//! A throwaway PostgreSQL server. It listens only on a socket in a private folder.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::Duration,
};

use anyhow::{Result, bail};
use tempfile::TempDir;

use crate::{
    shell::{Run, is_root, on_path},
    tools::Tool,
};

/// Nothing here has to survive a loss of power.
const SETTINGS: [&str; 3] = ["listen_addresses=", "max_connections=500", "fsync=off"];
/// Each test copies a database. These keep the copies out of the log, and autovacuum out of hundreds of them.
const FOR_TESTS: [&str; 5] =
    ["full_page_writes=off", "wal_level=minimal", "max_wal_senders=0", "jit=off", "autovacuum=off"];

pub struct Postgres {
    programs: PathBuf,
    folder: TempDir,
    server: Option<Child>,
}

/// The folder with the server's programs. Debian keeps them off `PATH`.
pub fn programs() -> Result<PathBuf> {
    let tool =
        Tool { name: "PostgreSQL", debian: "postgresql", elsewhere: "brew install postgresql" };
    tool.require(|| {
        let debian = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let newest = debian
            .map(|version| version.path().join("bin/initdb"))
            .filter(|file| file.exists())
            .max();
        newest.or_else(|| on_path("initdb")?.canonicalize().ok())?.parent().map(Path::to_owned)
    })
}

impl Postgres {
    pub fn for_tests() -> Result<Self> {
        Self::start(&FOR_TESTS)
    }

    pub fn for_benchmarks() -> Result<Self> {
        Self::start(&[])
    }

    fn start(settings: &[&str]) -> Result<Self> {
        let mut postgres =
            Self { programs: programs()?, folder: tempfile::tempdir()?, server: None };
        let folder = postgres.folder.path().to_owned();
        Command::new("chmod").arg("700").arg(&folder).run()?;
        if is_root() {
            Command::new("chown").arg("nobody").arg(&folder).run()?;
        }
        postgres
            .command("initdb")
            .args([
                "--username=postgres",
                "--auth=trust",
                "--encoding=UTF8",
                "--locale=C",
                "--no-sync",
            ])
            .read()?;

        let mut server = postgres.command("postgres");
        for setting in SETTINGS.iter().chain(settings) {
            server.args(["-c", setting]);
        }
        let log = folder.join("log");
        postgres.server = Some(
            server
                .arg("-k")
                .arg(&folder)
                .stdin(Stdio::null())
                .stderr(fs::File::create(&log)?)
                .spawn()?,
        );
        for _ in 0..300 {
            if postgres
                .command("pg_isready")
                .args(["--username=postgres", "--host"])
                .arg(&folder)
                .read()
                .is_ok()
            {
                return Ok(postgres);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        bail!("PostgreSQL did not start:\n{}", fs::read_to_string(log)?)
    }

    pub fn url(&self) -> String {
        format!("postgres://postgres@localhost/postgres?host={}", self.folder.path().display())
    }

    /// A line for a shell, with which a test can stop and start it.
    pub fn pg_ctl(&self) -> String {
        let command = self.command("pg_ctl");
        let words = [command.get_program()].into_iter().chain(command.get_args());
        let line = String::from_iter(words.map(|word| format!("'{}' ", word.display())));
        format!("cd '{}' && {line}--pgdata=data", self.folder.path().display())
    }

    /// PostgreSQL refuses to run as root.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(if is_root() { "setpriv" } else { "env" });
        if is_root() {
            command.args(["--reuid=nobody", "--regid=65534", "--clear-groups"]);
        }
        command
            .arg(self.programs.join(program))
            .current_dir(&self.folder)
            .env("PGDATA", self.folder.path().join("data"));
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if let Some(mut server) = self.server.take() {
            if self.command("pg_ctl").args(["stop", "--mode=immediate"]).read().is_err() {
                let _ = server.kill();
            }
            let _ = server.wait();
        }
    }
}
