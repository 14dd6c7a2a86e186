//! The database, its transactions, and what rides on them: the audit log, the feed of changes, the
//! job queue and rate limits.

pub mod audit;
pub(crate) mod cache;
pub(crate) mod counters;
pub mod database;
pub(crate) mod installation;
pub mod patience;
pub(crate) mod queue;
pub(crate) mod rate_limits;
mod transaction;

use std::sync::Arc;

pub use self::database::Database;
pub(crate) use self::{
    audit::Actor,
    patience::Pool,
    transaction::{Lock, Tx},
};
use self::{audit::EventListener, cache::Generations, counters::Counters, queue::Wakers};
use crate::base::{Clock, keys::Keys};

/// All that a transaction needs of the service.
pub(crate) struct Store {
    pub database: Database,
    pub clock: Arc<dyn Clock>,
    pub keys: Keys,
    pub generations: Generations,
    pub counters: Counters,
    pub wakers: Wakers,
    pub listener: Option<Box<dyn EventListener>>,
}
