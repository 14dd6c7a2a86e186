//! The real binary, driven through its command line and over HTTP.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "a failed step should stop its test"
)]

mod access;
mod check;
mod client;
mod forms;
mod limits;
mod portal;
mod return_address;
mod security;
mod serve;
mod user;
