//! What this process counts about itself, for its metrics.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use strum::{EnumCount, VariantArray};

use crate::Auth;

#[derive(Clone, Copy, strum::EnumCount, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Cached {
    Sessions,
    Tokens,
    Jwts,
    Browsers,
}

#[derive(Default)]
pub(crate) struct Counters {
    /// Misses, then hits.
    lookups: [[AtomicU64; 2]; Cached::COUNT],
    events: Mutex<BTreeMap<&'static str, u64>>,
}

impl Counters {
    /// Counts a hit or a miss, and passes it on.
    pub fn looked_up<T>(&self, cache: Cached, found: Option<T>) -> Option<T> {
        if let Some([misses, hits]) = self.lookups.get(cache as usize) {
            if found.is_some() { hits } else { misses }.fetch_add(1, Relaxed);
        }
        found
    }

    pub fn recorded(&self, kind: &'static str) {
        *self.events.lock().unwrap_or_else(PoisonError::into_inner).entry(kind).or_default() += 1;
    }
}

pub struct CacheVitals {
    pub name: &'static str,
    pub hits: u64,
    pub misses: u64,
    pub entries: usize,
}

/// The counts are since the start.
pub struct Vitals {
    pub caches: Vec<CacheVitals>,
    pub events: BTreeMap<&'static str, u64>,
    pub queries: u64,
    pub passwords_hashed: u64,
    pub hashes_queued: usize,
}

impl Auth {
    pub fn vitals(&self) -> Vitals {
        let parts = &self.0;
        let cache = |(cache, [misses, hits]): (&Cached, &[AtomicU64; 2])| CacheVitals {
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
        Vitals {
            caches: Cached::VARIANTS.iter().zip(&parts.counters.lookups).map(cache).collect(),
            events: parts.counters.events.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            queries: parts.database.queries(),
            passwords_hashed: parts.hasher.hashed(),
            hashes_queued: parts.hasher.queued(),
        }
    }
}
