//! What people and admins do, from start to end. A flow takes its authority as an argument, a
//! `SignedIn` or an [`Admin`], and never a bare id.

pub mod accounts;
pub mod admin;
pub mod apps;
pub mod audit;
pub mod invites;
pub(crate) mod link_requests;
pub mod mail_queue;
mod passkeys;
pub mod passwords;
pub mod providers;
pub mod registration;
pub mod sessions;
mod setup;
pub mod sign_in;
mod signing_keys;
mod tokens;
mod two_factor;

pub use self::admin::{Admin, admin_token::AdminToken};
