//! Builds, runs and tests Portico: `cargo xtask --help`.

mod dist;
mod notices;
mod postgres;
mod shell;
mod test;
mod tools;
mod wasm;

use std::{
    path::PathBuf,
    process::{Command, ExitCode},
};

use anyhow::Result;
use clap::Parser;

use crate::shell::{Run, cargo, target_dir};

/// Builds, runs and tests Portico
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the server with its islands, and serve
    Run {
        #[arg(long)]
        release: bool,
        /// Passed on to `portico serve`
        #[arg(last = true)]
        arguments: Vec<String>,
    },
    /// Build the server with its islands
    Build {
        #[arg(long)]
        release: bool,
    },
    /// Build a tarball and a .deb, in target/dist
    Dist,
    /// Check the dependencies' licences, and that none is banned
    Deny,
    /// Measure the release binary beside its baselines and peers
    Bench {
        /// `--rounds N`, `--seconds N`, and which of requests, sign-ins, grants, memory, import and nodes to run
        #[arg(last = true)]
        arguments: Vec<String>,
    },
    /// Run the tests: Rust on SQLite and on PostgreSQL, then Playwright in Chromium
    Test {
        /// Run one part alone
        part: Option<test::Part>,
        /// Passed on to that part's test runner
        #[arg(last = true, requires = "part")]
        arguments: Vec<String>,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Run { release, arguments } => build(release)
            .and_then(|binary| Command::new(binary).arg("serve").args(arguments).take_over()),
        Task::Build { release } => build(release).map(|binary| println!("{}", binary.display())),
        Task::Dist => dist::run(|| build_with(Some(wasm::Toolchain::find()?), true)),
        Task::Deny => deny(),
        Task::Bench { arguments } => bench(&arguments),
        Task::Test { part, arguments } => test::run(part, &arguments),
    };
    outcome
        .inspect_err(|error| eprintln!("xtask: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn deny() -> Result<()> {
    let mut deny = Command::new(tools::cargo_deny()?);
    deny.args(["--locked", "check", "licenses", "bans", "sources"]).current_dir(shell::root()).run()
}

fn build(release: bool) -> Result<PathBuf> {
    let toolchain = wasm::Toolchain::find().inspect_err(|error| {
        eprintln!("xtask: building without islands, as there is no wasm toolchain: {error:#}")
    });
    build_with(toolchain.ok(), release)
}

/// Returns the path of the binary.
fn build_with(toolchain: Option<wasm::Toolchain>, release: bool) -> Result<PathBuf> {
    let mut build = cargo(&["build", "--package", "portico"]);
    if let Some(toolchain) = toolchain {
        build.env(wasm::ISLANDS_DIR, toolchain.build_islands()?);
    }
    build.args(release.then_some("--release")).run()?;
    Ok(shell::portico(&target_dir().join(if release { "release" } else { "debug" })))
}

fn bench(arguments: &[String]) -> Result<()> {
    let (peers, islands) =
        (shell::root().join("bench/peers"), wasm::Toolchain::find()?.build_islands()?);
    tools::node_packages(&peers)?;
    // In one build, so that both get the same axum and hyper, with the same features.
    let mut build = cargo(&["build", "--release", "--package", "portico", "--package", "bench"]);
    build.env(wasm::ISLANDS_DIR, islands).run()?;
    let (release, postgres) = (target_dir().join("release"), postgres::Postgres::for_benchmarks()?);
    let mut bench = Command::new(release.join("bench"));
    bench.args(["run", "--postgres", &postgres.url(), "--portico"]).arg(shell::portico(&release));
    bench.arg("--peers").arg(peers).args(arguments).run()
}
