//! The rules, each against a real database of its own and a clock that only the test moves.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "a failed step should stop its test"
)]

mod cleanup;
mod lockout;
mod mail;
mod passwords;
mod reset;
mod sessions;
mod setup;
mod sign_in;
mod storage;
mod switcher;
mod two_factor;
mod users;
mod world;
