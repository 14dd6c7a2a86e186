//! The `portico` command.

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    portico::Cli::parse().run().await
}
