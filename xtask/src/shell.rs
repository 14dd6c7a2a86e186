//! Running other programs.

use std::{
    env,
    ffi::OsStr,
    fs::File,
    io::{self, Seek},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result, ensure};

pub fn root() -> PathBuf {
    let mut root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    root.pop();
    root
}

pub fn target_dir() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

pub fn portico(folder: &Path) -> PathBuf {
    folder.join("portico").with_extension(env::consts::EXE_EXTENSION)
}

pub fn on_path(program: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|file| file.is_file())
}

pub fn is_root() -> bool {
    Command::new("id").arg("-u").read().is_ok_and(|id| id == "0")
}

pub fn cargo(arguments: &[&str]) -> Command {
    cargo_at(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()), arguments)
}

pub fn cargo_at(program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
    let mut cargo = Command::new(program);
    cargo.current_dir(root()).args(arguments).arg("--locked");
    // These describe xtask itself. Some build scripts watch them, and would run again each time.
    for (name, _) in env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            cargo.env_remove(name);
        }
    }
    cargo
}

pub trait Run {
    fn run(&mut self) -> Result<()>;
    /// Returns what it printed, trimmed.
    fn read(&mut self) -> Result<String>;
    /// Runs in place of this process where it can, so that signals reach it.
    fn take_over(&mut self) -> Result<()>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().with_context(|| format!("cannot start {}", describe(self)))?;
        ensure!(status.success(), "{} failed ({status})", describe(self));
        Ok(())
    }

    fn read(&mut self) -> Result<String> {
        let output = self
            .stdin(Stdio::null())
            .output()
            .with_context(|| format!("cannot start {}", describe(self)))?;
        ensure!(
            output.status.success(),
            "{} failed: {}",
            describe(self),
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(String::from_utf8_lossy(&output.stdout).trim().into())
    }

    fn take_over(&mut self) -> Result<()> {
        #[cfg(unix)]
        return Err(std::os::unix::process::CommandExt::exec(self).into());
        #[cfg(not(unix))]
        self.run()
    }
}

/// A program whose output is held back until it has ended.
pub struct Background {
    command: Command,
    child: Child,
    output: File,
}

impl Background {
    pub fn start(mut command: Command) -> Result<Self> {
        let output = tempfile::tempfile()?;
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output.try_clone()?);
        let child =
            command.spawn().with_context(|| format!("cannot start {}", describe(&command)))?;
        Ok(Self { command, child, output })
    }

    pub fn finish(mut self) -> Result<()> {
        let status = self.child.wait()?;
        self.output.rewind()?;
        io::copy(&mut self.output, &mut io::stdout())?;
        ensure!(status.success(), "{} failed ({status})", describe(&self.command));
        Ok(())
    }
}

fn describe(command: &Command) -> String {
    let words: Vec<_> = [command.get_program()]
        .into_iter()
        .chain(command.get_args())
        .map(OsStr::to_string_lossy)
        .collect();
    format!("`{}`", words.join(" "))
}
