//! Writes in batches when sessions and tokens were last used, and how often refusals were repeated.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::{Auth, Result, base::Timestamp, credentials::tokens, store::cache::Unwritten};

const EVERY: Duration = Duration::from_secs(1);
const BATCH: usize = 500;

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
            .account_types
            .iter()
            .map(|(_, policy)| policy.use_precision())
            .fold(EVERY, Ord::min);
        while !stop.is_cancelled() {
            stop.run_until_cancelled(tokio::time::sleep(pause)).await;
            if let Err(error) = self.write_uses().await {
                tracing::warn!("could not write when sessions were last used: {error}");
            }
            if let Err(error) = self.record_repeats(stop.is_cancelled()).await {
                tracing::warn!("could not record repeated refusals: {error}");
            }
        }
    }
}
