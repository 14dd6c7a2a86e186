//! The work that a running server does beside its requests, and that of its operator.

mod cleanup;
pub mod jobs;
mod last_used;
pub mod metrics;
pub mod secret_rotation;
