//! `cargo xtask bench`: the release binary beside its baseline, on loopback, turn by turn.

mod portal;
mod process;
mod wrk;

use std::{path::PathBuf, process::Command};

use anyhow::Result;
use axum::{Router, routing::get, serve::ListenerExt};
use clap::Parser;

use crate::{portal::Portal, process::Server};

const VERIFY: &str = "/api/authz/forward-auth";

#[derive(Parser)]
enum Task {
    Run {
        /// The release binary
        portico: PathBuf,
        #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=50))]
        rounds: u8,
        /// For each load in each round
        #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=60))]
        seconds: u8,
    },
    /// Serve the baseline, which `run` starts as a process of its own
    Bare,
}

#[tokio::main]
async fn main() -> Result<()> {
    match Task::parse() {
        Task::Run { portico, rounds, seconds } => run(portico, rounds, seconds).await,
        Task::Bare => {
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
            println!("{}", serde_json::json!({ "listen": listener.local_addr()?.to_string() }));
            let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
            Ok(axum::serve(
                listener,
                Router::new().route(VERIFY, get(async || ())).into_make_service(),
            )
            .await?)
        }
    }
}

async fn run(binary: PathBuf, rounds: u8, seconds: u8) -> Result<()> {
    let bare = Server::start(Command::new(std::env::current_exe()?).arg("bare"))?;
    let portal = Portal::start(binary)?;
    let (cookie, token) = (
        format!("Cookie: {}", portal.app_cookie().await?),
        format!("Authorization: Bearer {}", portal.token()?),
    );
    // The baseline is sent the same bytes as verify.
    let loads = [
        ("Bare axum route", &bare.url, &cookie),
        ("Verify by cookie", &portal.server.url, &cookie),
        ("Verify by token", &portal.server.url, &token),
    ];
    let mut runs = loads.map(|_| Vec::new());
    for round in 1..=rounds {
        eprintln!("bench: round {round} of {rounds}");
        for ((_, url, proof), runs) in loads.iter().zip(&mut runs) {
            let headers = portal::FORWARDED.map(|(name, value)| format!("{name}: {value}"));
            runs.push(wrk::run(
                &format!("{url}{VERIFY}"),
                headers.iter().chain([*proof]),
                seconds,
            )?);
        }
    }
    let medians = runs.map(wrk::Run::median);
    let [baseline, ..] = medians;
    println!("{:<18} {:>12} {:>7} {:>9}", "", "requests/s", "ratio", "p99 ms");
    for ((name, ..), run) in loads.iter().zip(medians) {
        println!(
            "{name:<18} {:>12.0} {:>7.2} {:>9.2}",
            run.rate,
            run.rate / baseline.rate,
            run.p99_ms
        );
    }
    Ok(())
}
