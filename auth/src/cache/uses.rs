//! When sessions and tokens were last used. Verify notes it in memory, and it is written in batches.

use std::{
    net::IpAddr,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use tokio_util::sync::CancellationToken;

use crate::{Auth, Result, SessionId, Timestamp, TokenId, tokens};

const EVERY: Duration = Duration::from_secs(1);
const BATCH: usize = 500;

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
struct Unwritten {
    sessions: Vec<(SessionId, Timestamp)>,
    moves: Vec<(SessionId, IpAddr, Timestamp)>,
    tokens: Vec<(TokenId, Timestamp)>,
}

#[derive(Default)]
pub(crate) struct Uses(Mutex<Unwritten>);

impl Uses {
    fn unwritten(&self) -> MutexGuard<'_, Unwritten> {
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

/// The uses of one batch lie within a second or so, and all get the time of the first.
fn batches<T: Copy>(uses: &[(T, Timestamp)]) -> Vec<(Vec<T>, Timestamp)> {
    let batch =
        |uses: &[(T, Timestamp)]| Some((uses.iter().map(|used| used.0).collect(), uses.first()?.1));
    uses.chunks(BATCH).filter_map(batch).collect()
}

impl Auth {
    /// What cannot be written is dropped: the next use notes it again.
    pub async fn write_uses(&self) -> Result<()> {
        let Unwritten { sessions, moves, tokens } = std::mem::take(&mut *self.0.uses.unwritten());
        let db = self.database().writer();
        for (ids, time) in batches(&sessions) {
            self.touch(db, &ids, None, time).await?;
        }
        for (id, address, time) in moves {
            self.touch(db, &[id], Some(address), time).await?;
        }
        for (ids, time) in batches(&tokens) {
            tokens::touch(db, &ids, time).await?;
        }
        Ok(())
    }

    pub async fn keep_writing_uses(self, stop: CancellationToken) {
        let pause = self
            .settings()
            .kinds
            .iter()
            .map(|(_, policy)| policy.use_precision())
            .fold(EVERY, Ord::min);
        while !stop.is_cancelled() {
            stop.run_until_cancelled(tokio::time::sleep(pause)).await;
            if let Err(error) = self.write_uses().await {
                tracing::warn!("could not write when sessions were last used: {error}");
            }
        }
    }
}
