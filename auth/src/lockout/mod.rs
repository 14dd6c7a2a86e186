//! Limits on guessing.
//!
//! A guess is counted before it is checked and forgiven if it was right, so parallel guesses
//! cannot outrun the limit. Each proof has its own count. So has each browser that has signed
//! in to the account before, which is why a stranger cannot lock the owner out.

mod counter;
mod entity;

use std::time::Duration;

use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

use self::{
    counter::Counter,
    entity::{Column, Entity},
};
use crate::{
    Account, Admin, Auth, Browser, Client, Result, Timestamp, UserId, clock::MINUTE, database::Tx,
    events::Event, known_browsers, users,
};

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

/// What can be guessed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Proof {
    Password,
    /// A code from an authenticator app, or a recovery code.
    Code,
}

impl Proof {
    fn label(self) -> &'static str {
        match self {
            Self::Password => "password",
            Self::Code => "code",
        }
    }
}

/// Whose proof is guessed at.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    Account(&'a Account),
    /// What was typed, when no account goes by it. It locks just as an account would.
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
    settings: Settings,
    proof: Proof,
    account: Counter,
    address: Option<Counter>,
}

/// A guess that has been counted as wrong, and may now be checked.
pub(crate) struct Reserved {
    guess: Guess,
    locks_account: bool,
    locks_address: bool,
}

impl Guess {
    pub async fn reserve(self, tx: &Tx) -> Result<Reserved> {
        let locks_account = self.account.take(tx, &self.settings).await?;
        let locks_address = match &self.address {
            Some(address) => address.take(tx, &self.settings).await?,
            None => false,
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
        let seconds = self.guess.settings.cooldown.as_secs();
        if self.locks_account {
            tx.record(account, Event::Locked { proof: self.guess.proof, seconds }).await?;
        }
        if self.locks_address {
            tx.record(None, Event::AddressLocked { seconds }).await?;
        }
        Ok(())
    }
}

/// Clears every count of wrong guesses at one proof of an account.
pub(crate) async fn lift(tx: &Tx, user: UserId, proof: Proof) -> Result<()> {
    let counts = Column::Key.starts_with(format!("{user}/{}/", proof.label()));
    Entity::delete_many().filter(counts).exec(tx).await?;
    Ok(())
}

pub(crate) async fn lift_all(tx: &Tx, user: UserId) -> Result<()> {
    lift(tx, user, Proof::Password).await?;
    lift(tx, user, Proof::Code).await
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(db).await?;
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
        let (subject, user) = match target {
            Target::Account(account) => (account.id.to_string(), account.id),
            // The made-up id costs the same query as a real one.
            Target::Unknown(login) => {
                (self.keys().pseudonym(&users::login_key(login)), UserId::random())
            }
        };
        let known = known_browsers::find(self.reader(), browser.id(), user).await?;
        // Or someone with the password could collect browsers before the owner turns the second
        // factor on, and then guess codes from each.
        let known = known.filter(|known| proof != Proof::Code || known.gave_code);
        let source =
            known.as_ref().map_or("strangers".into(), |known| known.browser_id.to_string());
        let account =
            Counter::for_account(format!("{subject}/{}/{source}", proof.label()), settings);
        let address = known
            .is_none()
            .then(|| Counter::for_address("address", browser.client().address, settings));
        for counter in address.iter().chain([&account]) {
            counter.check(self.reader(), self.now()).await?;
        }
        Ok(Guess { settings: settings.clone(), proof, account, address })
    }

    /// Allows one address `lockout.per_address` requests of a kind in a window.
    pub(crate) async fn ration(&self, tx: &Tx, kind: &str, client: &Client) -> Result<()> {
        let settings = &self.settings().lockout;
        Counter::for_address(kind, client.address, settings).take(tx, settings).await.map(drop)
    }

    pub async fn unlock_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        lift_all(&tx, id).await?;
        tx.record(&account, Event::Unlocked).await?;
        tx.commit().await
    }
}
