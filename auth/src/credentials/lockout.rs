//! Limits on guessing.
//!
//! A guess is counted before it is checked and forgiven if it was right, so parallel guesses
//! cannot outrun the limit. Each credential has its own count. So has each browser that has signed
//! in to the account before, which is why a stranger cannot lock the owner out.

use std::time::Duration;

use sea_orm::{QuerySelect, entity::prelude::*};

use crate::{
    Auth, Result,
    base::{UserId, clock::MINUTE},
    directory::methods::GuessedCredential,
    store::{
        Tx,
        rate_limits::{
            Limit,
            entity::{Column, Entity},
        },
    },
};

/// How many locks an admin's list draws on.
const MAX_LOCKS_LISTED: u64 = 10_000;

#[derive(Clone, Debug)]
pub struct Settings {
    pub after: i32,
    pub window: Duration,
    pub cooldown: Duration,
    pub per_address: i32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { after: 10, window: 10 * MINUTE, cooldown: 10 * MINUTE, per_address: 100 }
    }
}

impl Settings {
    pub(crate) fn address_limit(&self) -> Limit {
        Limit {
            count: self.per_address,
            window: self.window,
            cooldown: self.cooldown,
            backoff: false,
        }
    }
}

/// Clears every count of wrong guesses at one credential of an account.
pub(crate) async fn lift(tx: &Tx, user: UserId, proof: GuessedCredential) -> Result<()> {
    Entity::delete_many()
        .filter(Column::Key.starts_with(format!("{user}/{proof}/")))
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn lift_all(tx: &Tx, user: UserId) -> Result<()> {
    lift(tx, user, GuessedCredential::Password).await?;
    lift(tx, user, GuessedCredential::Code).await
}

impl Auth {
    /// The accounts at which some guesses are refused now: all of them, or only this one.
    pub(crate) async fn locked_accounts(&self, only: Option<UserId>) -> Result<Vec<UserId>> {
        let subject =
            only.map_or("________-____-____-____-____________".into(), |user| user.to_string());
        let (settings, now) = (&self.settings().lockout, self.now());
        // Without backoff a count never passes its limit, so this fits every account type.
        let limit = Limit { count: settings.after, backoff: true, ..settings.address_limit() };
        let closed = Entity::find()
            .filter(Column::Failures.gte(limit.count))
            .filter(Column::ClosedUntil.gt(now));
        let keys = closed.filter(Column::Key.like(format!("{subject}/%"))).limit(MAX_LOCKS_LISTED);
        Ok(keys
            .all(self.reader())
            .await?
            .iter()
            .filter(|row| limit.is_closed(row, now))
            .filter_map(|row| row.key.split_once('/')?.0.parse().ok())
            .collect())
    }
}
