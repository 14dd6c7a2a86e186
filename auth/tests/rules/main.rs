//! The rules, each against a real database of its own and a clock that only the test moves.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice,
    reason = "a failed step should stop its test"
)]

mod apps;
mod cleanup;
mod door;
mod handshake;
mod lockout;
mod mail;
mod passwords;
mod reset;
mod revocation;
mod sessions;
mod setup;
mod sign_in;
mod storage;
mod switcher;
mod tokens;
mod two_factor;
mod users;
mod world;
