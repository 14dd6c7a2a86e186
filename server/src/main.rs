//! The `portico` command.

mod api;
mod commands;
mod http;
mod logging;
mod metrics;
mod oidc;
mod settings;
mod storage;
mod verify;

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    commands::Cli::parse().run().await
}
