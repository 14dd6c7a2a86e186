//! The database, its transactions, and what rides on them: the audit log, the feed of changes, the
//! job queue and rate limits.

pub mod audit;
pub(crate) mod cache;
pub(crate) mod counters;
pub mod database;
pub(crate) mod installation;
pub(crate) mod queue;
pub(crate) mod rate_limits;
mod transaction;

pub use self::database::Database;
pub(crate) use self::{
    audit::Actor,
    transaction::{Lock, Tx},
};
