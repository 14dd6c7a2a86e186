//! Removes the rows that have expired. No rule depends on it: each checks its own expiry.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::{Auth, Result, browsers, events::Actor, known_browsers, links, lockout, two_factor};

const EVERY: Duration = Duration::from_secs(60);

impl Auth {
    pub async fn clean_up(&self) -> Result<()> {
        loop {
            let tx = self.begin(Actor::system()).await?;
            let ended = self.sweep_sessions(&tx).await?;
            tx.commit().await?;
            if ended == 0 {
                break;
            }
        }
        let tx = self.begin(Actor::system()).await?;
        known_browsers::sweep(&tx).await?;
        browsers::sweep(&tx).await?;
        links::sweep(&tx).await?;
        lockout::sweep(&tx).await?;
        two_factor::sweep(&tx).await?;
        tx.commit().await
    }

    pub async fn keep_clean(self, stop: CancellationToken) {
        while !stop.is_cancelled() {
            if let Some(Err(error)) = stop.run_until_cancelled(self.clean_up()).await {
                tracing::warn!("could not clean up expired rows: {error}");
            }
            stop.run_until_cancelled(tokio::time::sleep(EVERY)).await;
        }
    }
}
