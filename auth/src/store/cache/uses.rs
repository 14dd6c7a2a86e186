//! When sessions and tokens were last used. Verify notes it in memory, and it is written in batches.

use std::{
    net::IpAddr,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use crate::base::{SessionId, Timestamp, TokenId};

/// A time that many threads read, and seldom move.
#[derive(Debug, Default)]
pub(crate) struct LastUse(AtomicU64);

fn millis(time: Timestamp) -> u64 {
    time.since(Timestamp::EPOCH).as_millis() as u64
}

impl LastUse {
    pub fn at(time: Timestamp) -> Self {
        Self(millis(time).into())
    }

    pub fn get(&self) -> Timestamp {
        Timestamp::EPOCH + Duration::from_millis(self.0.load(SeqCst))
    }

    pub fn set(&self, time: Timestamp) {
        self.0.store(millis(time), SeqCst);
    }

    /// Moves to `now` if that is at least `step` later, and returns by how much.
    pub fn advance(&self, now: Timestamp, step: Duration) -> Option<Duration> {
        let before = self.get();
        let moved = now.since(before) >= step
            && self.0.compare_exchange(millis(before), millis(now), SeqCst, SeqCst).is_ok();
        moved.then(|| now.since(before))
    }
}

#[derive(Default)]
pub(crate) struct Unwritten {
    pub(crate) sessions: Vec<(SessionId, Timestamp)>,
    pub(crate) moves: Vec<(SessionId, IpAddr, Timestamp)>,
    pub(crate) tokens: Vec<(TokenId, Timestamp)>,
}

#[derive(Default)]
pub(crate) struct Uses(Mutex<Unwritten>);

impl Uses {
    pub(crate) fn unwritten(&self) -> MutexGuard<'_, Unwritten> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_session(&self, id: SessionId, moved_to: Option<IpAddr>, now: Timestamp) {
        match moved_to {
            Some(address) => self.unwritten().moves.push((id, address, now)),
            None => self.unwritten().sessions.push((id, now)),
        }
    }

    pub fn note_token(&self, id: TokenId, now: Timestamp) {
        self.unwritten().tokens.push((id, now));
    }
}
