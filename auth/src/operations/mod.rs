//! The work that a running server does beside its requests.

mod cleanup;
pub mod jobs;
mod last_used;
pub mod metrics;
