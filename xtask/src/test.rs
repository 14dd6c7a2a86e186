//! `cargo xtask test`. A part whose tools cannot be had fails; none is skipped.

use std::{path::PathBuf, process::Command};

use anyhow::Result;
use clap::ValueEnum;

use crate::{
    postgres::{self, Postgres},
    shell::{Background, Run, cargo, portico, root, target_dir},
    tools, wasm,
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Part {
    Sqlite,
    Postgres,
    Browser,
}

pub fn run(only: Option<Part>, arguments: &[String]) -> Result<()> {
    let wanted = |part: Part| only.is_none_or(|only| only == part);
    // Only a browser needs the islands. Any that were built before are kept, or the server would be built again.
    let toolchain = wanted(Part::Browser).then(wasm::Toolchain::find).transpose()?;
    let islands = std::thread::spawn(move || {
        toolchain.map_or(Ok(wasm::built_before()), |toolchain| toolchain.build_islands().map(Some))
    });
    // Meanwhile the tools, so that a missing one is reported before the long build.
    let tools = || -> Result<_> {
        if wanted(Part::Postgres) || wanted(Part::Browser) {
            postgres::programs()?;
        }
        if wanted(Part::Postgres) {
            tools::program("pgbouncer")?;
        }
        Ok((tools::program("nginx")?, wanted(Part::Browser).then(browser_tools).transpose()?))
    };
    let (tools, islands) = (tools(), islands.join());
    let ((nginx, browser_tools), islands) =
        (tools?, islands.map_err(|_| anyhow::anyhow!("the islands were not built"))??);
    let rust_tests = || {
        let mut tests =
            cargo(&["test", "--workspace", "--exclude", "xtask", "--exclude", "frontend"]);
        tests
            .envs(islands.iter().map(|folder| (wasm::ISLANDS_DIR, folder)))
            .env("TEST_NGINX", &nginx)
            .env_remove("TEST_POSTGRES_URL");
        if only.is_none() {
            // The whole suite is seldom run twice in a row, and a first build is quicker without.
            tests.env("CARGO_INCREMENTAL", "0");
        }
        tests
    };
    // This builds the binary and the example too.
    rust_tests().arg("--no-run").run()?;
    // Given a name itself, cargo would also build the libraries that say `test = false` as tests.
    let chosen_tests = || {
        let mut tests = rust_tests();
        tests.arg("--").args(arguments);
        tests
    };

    let (mut on_sqlite, mut cleanup) = (wanted(Part::Sqlite).then(chosen_tests), None);
    if wanted(Part::Postgres) {
        eprintln!("xtask: Rust tests on PostgreSQL");
        let (postgres, spare) = (Postgres::for_tests()?, Postgres::for_tests()?);
        let servers = [
            ("TEST_POSTGRES_URL", postgres.url()),
            ("TEST_SPARE_POSTGRES_URL", spare.url()),
            ("TEST_SPARE_PG_CTL", spare.pg_ctl()),
            ("TEST_PGBOUNCER", tools::program("pgbouncer")?.display().to_string()),
        ];
        // Each suite spends much of its time waiting, which the other fills.
        let beside = on_sqlite.take().map(Background::start).transpose()?;
        // The demo has a SQLite file of its own, so one run of it is enough.
        let skipped = beside.iter().flat_map(|_| ["--skip", "demo::"]);
        let passed = chosen_tests().args(skipped).envs(servers).run();
        let also_passed = beside.map_or(Ok(()), |beside| {
            eprintln!("xtask: Rust tests on SQLite, which ran meanwhile");
            beside.finish()
        });
        passed.and(also_passed)?;
        // Deleting a database for each test takes half a minute.
        cleanup = Some(std::thread::spawn(move || drop(postgres)));
    }
    if let Some(mut tests) = on_sqlite {
        eprintln!("xtask: Rust tests on SQLite");
        tests.run()?;
    }
    let browsed = browser_tools.map_or(Ok(()), |tools| playwright(tools, arguments));
    drop(cleanup.map(std::thread::JoinHandle::join));
    browsed
}

fn playwright(tools: [(&str, PathBuf); 5], arguments: &[String]) -> Result<()> {
    eprintln!("xtask: browser tests");
    let mut playwright = Command::new("npx");
    playwright
        .args(["--no", "playwright", "test"])
        .args(arguments)
        .current_dir(root().join("end2end"));
    let postgres = Postgres::for_tests()?;
    playwright
        .env("TEST_POSTGRES_URL", postgres.url())
        .env("TEST_PSQL", postgres::programs()?.join("psql"));
    playwright.envs(tools).env("TEST_BINARY", portico(&target_dir().join("debug"))).run()
}

/// The variables that tell the browser tests where their programs are.
fn browser_tools() -> Result<[(&'static str, PathBuf); 5]> {
    tools::node_packages(&root())?;
    tools::program("openssl")?;
    Ok([
        ("CHROMIUM", tools::chromium()?),
        ("TEST_NGINX", tools::program("nginx")?),
        ("TEST_CADDY", tools::program("caddy")?),
        ("APACHE_MODULES", tools::apache_modules()?),
        (
            "TEST_APACHE",
            crate::shell::on_path("httpd").map_or_else(|| tools::program("apache2"), Ok)?,
        ),
    ])
}
