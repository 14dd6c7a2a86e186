//! The `portico` command: the server's endpoints, and the commands that manage it.
//!
//! No file here imports one that leads back to it, which `tests/binary/layers.rs` holds.

mod api;
mod commands;
pub mod forward_auth;
pub mod http;
mod logging;
mod metrics;
mod oidc;
mod site;
mod storage;

pub use self::commands::Cli;
