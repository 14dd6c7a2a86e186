//! What Portico tells people and other servers: email, webhooks and hooks.

pub mod hooks;
pub mod mail;
