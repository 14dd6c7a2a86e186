//! What this process counts about its caches and its events.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use strum::EnumCount;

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
    pub(crate) lookups: [[AtomicU64; 2]; Cached::COUNT],
    pub(crate) events: Mutex<BTreeMap<&'static str, u64>>,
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
