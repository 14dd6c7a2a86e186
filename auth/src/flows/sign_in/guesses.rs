//! Counts each guess at a password or a code, before it is checked.

use std::{net::IpAddr, time::Duration};

use crate::{
    Auth, Error, Event, Result,
    base::{SignInError, UserId, clock::DAY},
    directory::{
        Account,
        account_types::Strategy,
        accounts::{self, Deactivation},
        methods::GuessedCredential,
    },
    notify::mail::emails,
    sessions::{browsers::Browser, known_browsers},
    store::{
        Tx,
        rate_limits::{Counter, Limit, address_counter, is_within},
    },
};

/// Whose credential is guessed at.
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
    proof: GuessedCredential,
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

    pub async fn was_wrong(self, auth: &Auth, tx: &Tx, account: Option<&Account>) -> Result<()> {
        if let Some(delay) = self.locks_account {
            tx.record(account, Event::Locked { proof: self.guess.proof, seconds: delay.as_secs() })
                .await?;
            if let Some(account) = account {
                auth.answer_lock(tx, account.id, self.guess.proof, delay).await?;
            }
        }
        if let Some(delay) = self.locks_address {
            tx.record(None, Event::AddressLocked { seconds: delay.as_secs() }).await?;
        }
        Ok(())
    }
}

impl Auth {
    /// Refuses a guess that is locked out. This only reads, so a flood of them costs no write,
    /// no hash and no row in the audit log, which already says when the lock began.
    pub(crate) async fn guess(
        &self,
        proof: GuessedCredential,
        target: Target<'_>,
        browser: &Browser,
    ) -> Result<Guess> {
        let settings = &self.settings().lockout;
        let (subject, user, policy) = match target {
            Target::Account(account) => (account.id.to_string(), account.id, self.policy(account)),
            // The made-up id costs the same query as a real one.
            Target::Unknown(login) => (
                self.keys().pseudonym(&accounts::login_key(login)),
                UserId::random(),
                &self.settings().account_types.person,
            ),
        };
        let known = known_browsers::find(self.reader(), browser.id(), user).await?;
        // Or someone with the password could collect browsers before the owner turns the second
        // factor on, and then guess codes from each.
        let known =
            known.filter(|known| proof != GuessedCredential::Code || known.gave_second_factor);
        let source =
            known.as_ref().map_or("strangers".into(), |known| known.browser_id.to_string());
        let backoff = policy.lockout_strategy == Strategy::Backoff;
        let account = Counter {
            key: format!("{subject}/{proof}/{source}"),
            limit: Limit { count: settings.after, backoff, ..settings.address_limit() },
            refusal: |retry_after| SignInError::Locked { retry_after },
        };
        let address = known
            .is_none()
            .then(|| address_counter("guess", browser.caller(), settings.address_limit()));
        let from = browser.caller().address;
        for counter in address.iter().chain([&account]) {
            counter.check(self.reader(), self.now()).await.inspect_err(log_lock(from))?;
        }
        Ok(Guess { proof, account, address, from })
    }

    async fn answer_lock(
        &self,
        tx: &Tx,
        user: UserId,
        proof: GuessedCredential,
        delay: Duration,
    ) -> Result<()> {
        let Some(account) = accounts::lock(tx, user).await?.filter(|account| account.active) else {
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
                emails::locked(&account, proof, delay, &self.settings().public_url),
            )
            .await?;
        }
        Ok(())
    }
}
