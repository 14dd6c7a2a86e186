//! The rules, each against a real database of its own and a clock that only the test moves.

#![allow(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice,
    reason = "a failed step should stop its test"
)]

mod account_types;
mod accounts;
mod admins;
mod app_cookies;
mod apps;
mod backup;
mod cleanup;
mod console;
mod edits;
mod email_codes;
mod emails;
mod export;
mod handshake;
mod hooks;
mod impersonation;
mod import;
mod international;
mod invites;
mod issuers;
mod layers;
mod lockout;
mod lost_replies;
mod mail;
mod model;
mod oidc;
mod passkeys;
mod passwords;
mod paths;
mod pending_apps;
mod profile;
mod providers;
mod queue;
mod refusals;
mod registration;
mod released;
mod reset;
mod revocation;
mod search;
mod second_passwords;
mod secret_rotation;
mod sessions;
mod setup;
mod sign_in;
mod sign_in_links;
mod storage;
mod support;
mod switcher;
mod tokens;
mod two_factor;
mod verdicts;
mod waiting;

use support::{device, door, receiver, soft_key, upstream, world};
