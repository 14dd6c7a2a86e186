//! Limits on guessing.
//!
//! A guess is counted before it is checked and forgiven if it was right, so parallel guesses
//! cannot outrun the limit. Each proof has its own count. So has each browser that has signed
//! in to the account before, which is why a stranger cannot lock the owner out.

mod counter;
mod entity;
mod rations;

use std::{net::IpAddr, time::Duration};

use sea_orm::{QueryOrder, QuerySelect, entity::prelude::*};
use serde::{Deserialize, Serialize};

use self::{
    counter::Counter,
    entity::{Column, Entity},
    rations::address_counter,
};
pub(crate) use self::{
    counter::Limit,
    rations::{is_within, ration, ration_address},
};
use crate::{
    Account, Admin, Auth, Browser, Error, Result, Timestamp, UserId,
    clock::{DAY, MINUTE},
    database::Tx,
    events::Event,
    known_browsers,
    mail::letters,
    pipeline::Refusal,
    users::{self, Deactivation},
};

/// How many locks an admin's list draws on.
const MAX_LOCKS_LISTED: u64 = 10_000;
/// How the key of a count for a network starts.
const BY_ADDRESS: &str = "address/";
const MAX_ADDRESSES_COUNTED: u64 = 100_000;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Strategy {
    Cooldown,
    Backoff,
    /// A cooldown, and the account is disabled too, unless it is an admin or a service.
    Deactivate,
}

/// What can be guessed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Proof {
    Password,
    /// A code from an authenticator app or a mail, or a recovery code.
    Code,
}

/// Whose proof is guessed at.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    Account(&'a Account),
    /// What was typed, when no account goes by it. It locks just as a person's account would.
    Unknown(&'a str),
}

impl<'a> Target<'a> {
    pub fn account(self) -> Option<&'a Account> {
        match self {
            Self::Account(account) => Some(account),
            Self::Unknown(_) => None,
        }
    }
}

/// A guess that is not locked out, and not yet counted.
pub(crate) struct Guess {
    proof: Proof,
    account: Counter,
    address: Option<Counter>,
    from: IpAddr,
}

/// A guess that has been counted as wrong, and may now be checked.
pub(crate) struct Reserved {
    guess: Guess,
    locks_account: Option<Duration>,
    locks_address: Option<Duration>,
}

fn log_lock(from: IpAddr) -> impl Fn(&Error) {
    move |error| {
        if let Error::Refused(refusal) = error {
            refusal.log_failure(from);
        }
    }
}

impl Guess {
    pub async fn reserve(self, tx: &Tx) -> Result<Reserved> {
        let locks_account = self.account.take(tx).await.inspect_err(log_lock(self.from))?;
        let locks_address = match &self.address {
            Some(address) => address.take(tx).await.inspect_err(log_lock(self.from))?,
            None => None,
        };
        Ok(Reserved { guess: self, locks_account, locks_address })
    }
}

impl Reserved {
    pub async fn was_right(self, tx: &Tx) -> Result<()> {
        self.guess.account.clear(tx).await?;
        match &self.guess.address {
            Some(address) => address.give_back(tx).await,
            None => Ok(()),
        }
    }

    pub async fn was_wrong(self, tx: &Tx, account: Option<&Account>) -> Result<()> {
        if let Some(delay) = self.locks_account {
            tx.record(account, Event::Locked { proof: self.guess.proof, seconds: delay.as_secs() })
                .await?;
            if let Some(account) = account {
                tx.auth.answer_lock(tx, account.id, self.guess.proof, delay).await?;
            }
        }
        if let Some(delay) = self.locks_address {
            tx.record(None, Event::AddressLocked { seconds: delay.as_secs() }).await?;
        }
        Ok(())
    }
}

/// Clears every count of wrong guesses at one proof of an account.
pub(crate) async fn lift(tx: &Tx, user: UserId, proof: Proof) -> Result<()> {
    Entity::delete_many()
        .filter(Column::Key.starts_with(format!("{user}/{proof}/")))
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn lift_all(tx: &Tx, user: UserId) -> Result<()> {
    lift(tx, user, Proof::Password).await?;
    lift(tx, user, Proof::Code).await
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(db).await?;
    // IPv6 has no end of networks. Those that would be forgotten soonest go first.
    let by_address = Column::Key.starts_with(BY_ADDRESS);
    let latest = Entity::find().filter(by_address.clone()).order_by_desc(Column::ExpiresAt);
    if let Some(first_extra) = latest.offset(MAX_ADDRESSES_COUNTED).one(db).await? {
        let extra = Column::ExpiresAt.lte(first_extra.expires_at);
        Entity::delete_many().filter(by_address).filter(extra).exec(db).await?;
    }
    Ok(())
}

impl Auth {
    /// Refuses a guess that is locked out. This only reads, so a flood of them costs no write,
    /// no hash and no row in the audit log, which already says when the lock began.
    pub(crate) async fn guess(
        &self,
        proof: Proof,
        target: Target<'_>,
        browser: &Browser,
    ) -> Result<Guess> {
        let settings = &self.settings().lockout;
        let (subject, user, policy) = match target {
            Target::Account(account) => (account.id.to_string(), account.id, self.policy(account)),
            // The made-up id costs the same query as a real one.
            Target::Unknown(login) => (
                self.keys().pseudonym(&users::login_key(login)),
                UserId::random(),
                &self.settings().kinds.person,
            ),
        };
        let known = known_browsers::find(self.reader(), browser.id(), user).await?;
        // Or someone with the password could collect browsers before the owner turns the second
        // factor on, and then guess codes from each.
        let known = known.filter(|known| proof != Proof::Code || known.gave_second_factor);
        let source =
            known.as_ref().map_or("strangers".into(), |known| known.browser_id.to_string());
        let backoff = policy.lockout_strategy == Strategy::Backoff;
        let account = Counter {
            key: format!("{subject}/{proof}/{source}"),
            limit: Limit { count: settings.after, backoff, ..settings.address_limit() },
            refusal: |retry_after| Refusal::Locked { retry_after },
        };
        let address = known
            .is_none()
            .then(|| address_counter("guess", browser.client(), settings.address_limit()));
        let from = browser.client().address;
        for counter in address.iter().chain([&account]) {
            counter.check(self.reader(), self.now()).await.inspect_err(log_lock(from))?;
        }
        Ok(Guess { proof, account, address, from })
    }

    async fn answer_lock(
        &self,
        tx: &Tx,
        user: UserId,
        proof: Proof,
        delay: Duration,
    ) -> Result<()> {
        let Some(account) = users::lock(tx, user).await?.filter(|account| account.active) else {
            return Ok(());
        };
        if self.policy(&account).lockout_strategy == Strategy::Deactivate
            && !account.is_admin()
            && !account.is_service()
        {
            return self.deactivate(tx, &account, Deactivation::Lockout).await;
        }
        // Or a stranger could fill the owner's mailbox.
        if is_within(tx, &format!("lock_notice/{proof}"), user, Limit::per(1, DAY)).await? {
            self.notify(
                tx,
                &account,
                letters::locked(&account, proof, delay, &self.settings().public_url),
            )
            .await?;
        }
        Ok(())
    }

    /// The accounts at which some guesses are refused now: all of them, or only this one.
    pub(crate) async fn locked_accounts(&self, only: Option<UserId>) -> Result<Vec<UserId>> {
        let subject =
            only.map_or("________-____-____-____-____________".into(), |user| user.to_string());
        let closed = Entity::find()
            .filter(Column::Failures.gte(self.settings().lockout.after))
            .filter(Column::ClosedUntil.gt(self.now()));
        let keys = closed.filter(Column::Key.like(format!("{subject}/%"))).limit(MAX_LOCKS_LISTED);
        Ok(keys
            .all(self.reader())
            .await?
            .iter()
            .filter_map(|row| row.key.split_once('/')?.0.parse().ok())
            .collect())
    }

    /// It also enables an account that a lock disabled.
    pub async fn unlock_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        lift_all(&tx, id).await?;
        tx.record(&account, Event::Unlocked).await?;
        if account.deactivation == Some(Deactivation::Lockout) {
            users::reactivate(&tx, &account).await?;
        }
        tx.commit().await
    }
}
