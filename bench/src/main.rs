//! `cargo xtask bench`: the release binary beside its baselines and peers, on loopback, turn by turn.

mod crowd;
mod grants;
mod import;
mod load;
mod memory;
mod nodes;
mod portal;
mod process;
mod requests;
mod sign_ins;
mod table;

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use axum::{Router, routing::get, serve::ListenerExt};
use clap::{Args, Parser, ValueEnum};

const VERIFY: &str = "/api/authz/forward-auth";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Requests,
    SignIns,
    Grants,
    Memory,
    Import,
    Nodes,
}

#[derive(Args)]
pub struct Setup {
    /// The release binary
    #[arg(long)]
    portico: PathBuf,
    /// The folder of the peers' scripts
    #[arg(long)]
    peers: PathBuf,
    /// The URL of an empty PostgreSQL database, for `nodes`
    #[arg(long)]
    postgres: Option<String>,
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=50))]
    rounds: u8,
    /// For each load in each round
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=60))]
    seconds: u8,
}

impl Setup {
    fn turn(&self) -> load::Until<'static> {
        load::Until::Time(Duration::from_secs(self.seconds.into()))
    }
}

#[derive(Parser)]
enum Task {
    Run {
        #[command(flatten)]
        setup: Setup,
        /// [default: all]
        parts: Vec<Part>,
    },
    /// Serve the baseline, which `run` starts as a process of its own
    Bare,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bare => tokio::runtime::Runtime::new()?.block_on(serve_bare()),
        // One thread makes the load, and leaves the rest to the servers.
        Task::Run { setup, parts } => tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?
            .block_on(run(&setup, &parts)),
    }
}

async fn serve_bare() -> Result<()> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", serde_json::json!({ "listen": listener.local_addr()?.to_string() }));
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    Ok(axum::serve(listener, Router::new().route(VERIFY, get(async || ())).into_make_service())
        .await?)
}

async fn run(setup: &Setup, parts: &[Part]) -> Result<()> {
    for part in if parts.is_empty() { Part::value_variants() } else { parts } {
        match part {
            Part::Requests => requests::measure(setup).await,
            Part::SignIns => sign_ins::measure(setup).await,
            Part::Grants => grants::measure(setup).await,
            Part::Memory => memory::measure(setup).await,
            Part::Import => import::measure(setup).await,
            Part::Nodes => nodes::measure(setup).await,
        }?;
    }
    Ok(())
}
