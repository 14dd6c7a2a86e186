//! What lets verify answer from memory, and stop saying yes the moment that it should.
//!
//! Entries are never hunted down. Each carries the [`Generation`] taken before it was read from the
//! database, and a change only starts a newer one. So a fill that raced with a change loses.

mod changes;
mod uses;

use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    sync::atomic::{AtomicU64, Ordering::SeqCst},
};

pub(crate) use self::{
    changes::{Follower, Span, append, invalidate_everything, newest_change, sweep},
    uses::{LastUse, Unwritten, Uses},
};
use crate::base::UserId;

/// Accounts share this many slots. A change to one costs the others in its slot a cache miss.
const SLOTS: usize = 1 << 14;

/// What a transaction makes out of date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Change {
    /// Its sessions, roles, grants, tokens or anything else that apps learn of it.
    Account(UserId),
    /// The same to a cache, but nothing was revoked: its session has only given way to another on its browser.
    SessionMoved(UserId),
    AllAccounts,
    Apps,
    SigningKeys,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Generation(u64);

pub(crate) struct Generations {
    counter: AtomicU64,
    everything: AtomicU64,
    apps: AtomicU64,
    signing_keys: AtomicU64,
    accounts: Box<[AtomicU64]>,
}

impl Default for Generations {
    fn default() -> Self {
        let zero = AtomicU64::default;
        let accounts = std::iter::repeat_with(zero).take(SLOTS).collect();
        Self { counter: zero(), everything: zero(), apps: zero(), signing_keys: zero(), accounts }
    }
}

impl Generations {
    fn of(&self, change: Change) -> &AtomicU64 {
        match change {
            Change::Apps => &self.apps,
            Change::SigningKeys => &self.signing_keys,
            Change::AllAccounts => &self.everything,
            Change::Account(user) | Change::SessionMoved(user) => {
                let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(user);
                self.accounts.get(hash as usize % SLOTS).unwrap_or(&self.everything)
            }
        }
    }

    fn advance(&self, slot: &AtomicU64) {
        slot.fetch_max(self.counter.fetch_add(1, SeqCst) + 1, SeqCst);
    }

    /// To be taken before the read whose result will be cached.
    pub fn current(&self) -> Generation {
        Generation(self.counter.load(SeqCst))
    }

    pub fn holds(&self, generation: Generation, against: Change) -> bool {
        generation.0 >= self.of(against).load(SeqCst)
            && generation.0 >= self.everything.load(SeqCst)
    }

    /// To be called after the change is committed.
    pub fn note(&self, change: Change) {
        self.advance(self.of(change));
    }

    fn invalidate_all(&self) {
        self.advance(&self.everything);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fill_that_began_before_a_change_loses() {
        let (generations, alice) = (Generations::default(), Change::Account(UserId::random()));
        let racing = generations.current();
        generations.note(alice);
        let later = generations.current();
        assert!(!generations.holds(racing, alice) && generations.holds(later, alice));
        assert!(generations.holds(racing, Change::Apps));
        generations.invalidate_all();
        assert!(!generations.holds(later, alice) && !generations.holds(later, Change::Apps));
    }
}
