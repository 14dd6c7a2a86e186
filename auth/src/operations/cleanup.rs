//! Removes the rows that have expired, and frees the hasher's idle memory. No rule depends on it:
//! each checks its own expiry.

use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::{
    Auth, Result,
    credentials::{links, passkeys, passwords, tokens, two_factor::totp},
    flows::invites,
    protocols::forward_auth,
    sessions::{browsers, known_browsers, replies},
    store::{Actor, cache, rate_limits},
    transfer::import,
};

const EVERY: Duration = Duration::from_secs(60);
const QUIET_SPELL: Duration = Duration::from_secs(5);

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
        // One table at a time, because a sign-in locks them in another order.
        let (db, now) = (self.database().writer(), self.now());
        known_browsers::sweep(db, now).await?;
        browsers::sweep(db, now).await?;
        links::sweep(db, now).await?;
        forward_auth::sweep(db, now).await?;
        tokens::sweep(db, now).await?;
        cache::sweep(db, now).await?;
        rate_limits::sweep(db, now).await?;
        replies::sweep(db, now).await?;
        totp::sweep(db, now).await?;
        invites::sweep(db, now).await?;
        passkeys::sweep(db, now).await?;
        passwords::sweep(db, now).await?;
        import::sweep(db, now).await?;
        self.sweep_oidc().await?;
        self.sweep_log().await?;
        self.sweep_accounts().await
    }

    pub async fn keep_clean(self, stop: CancellationToken) {
        let release_memory = async {
            while stop.run_until_cancelled(tokio::time::sleep(QUIET_SPELL)).await.is_some() {
                self.0.hasher.release_idle_memory();
            }
        };
        tokio::join!(self.keep_sweeping(&stop), release_memory);
    }

    async fn keep_sweeping(&self, stop: &CancellationToken) {
        while !stop.is_cancelled() {
            if let Some(Err(error)) = stop.run_until_cancelled(self.clean_up()).await {
                tracing::warn!("could not clean up expired rows: {error}");
            }
            stop.run_until_cancelled(tokio::time::sleep(EVERY)).await;
        }
    }
}
