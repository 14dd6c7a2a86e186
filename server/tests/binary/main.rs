//! The real binary, driven through its command line and over HTTP.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice,
    reason = "a failed step should stop its test"
)]

mod access;
mod access_table;
mod admin_api;
mod admin_credentials;
mod api;
mod api_input;
mod app;
mod audit;
mod backup;
mod check;
mod client;
mod console;
mod console_credentials;
mod console_edits;
mod console_warnings;
mod crashes;
mod crowds;
mod dead_ends;
mod demo;
mod deploy;
mod faults;
mod forms;
mod fronts;
mod gates;
mod guard;
mod import;
mod init;
mod interruptions;
mod json;
mod layers;
mod limits;
mod manual;
mod monitoring;
mod nodes;
mod oidc;
mod operate;
mod outgoing;
mod own_account;
mod portal;
mod postgres;
mod proxy;
mod registration;
mod repeats;
mod return_address;
mod schema;
mod secret_rotation;
mod security;
mod serve;
mod stale_pages;
mod user;
mod verify;
