//! What this process counts about itself, for its metrics.

use std::{
    collections::BTreeMap,
    sync::{
        PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use strum::VariantArray;

use crate::{Auth, store::counters::Cached};

pub struct CacheMetrics {
    pub name: &'static str,
    pub hits: u64,
    pub misses: u64,
    pub entries: usize,
}

/// The counts are since the start.
pub struct Metrics {
    pub caches: Vec<CacheMetrics>,
    pub events: BTreeMap<&'static str, u64>,
    pub queries: u64,
    pub passwords_hashed: u64,
    pub hashes_queued: usize,
}

impl Auth {
    pub fn metrics(&self) -> Metrics {
        let parts = &self.0;
        let cache = |(cache, [misses, hits]): (&Cached, &[AtomicU64; 2])| CacheMetrics {
            name: cache.into(),
            hits: hits.load(Relaxed),
            misses: misses.load(Relaxed),
            entries: match cache {
                Cached::Sessions => parts.sessions.len(),
                Cached::Tokens => parts.bearers.len(),
                Cached::Jwts => parts.access.len(),
                Cached::Browsers => parts.expiries.len(),
            },
        };
        Metrics {
            caches: Cached::VARIANTS.iter().zip(&parts.store.counters.lookups).map(cache).collect(),
            events: parts
                .store
                .counters
                .events
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone(),
            queries: parts.store.database.queries(),
            passwords_hashed: parts.hasher.hashed(),
            hashes_queued: parts.hasher.queued(),
        }
    }
}
