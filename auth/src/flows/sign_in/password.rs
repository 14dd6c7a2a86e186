//! Sign-in by password.

use super::{Outcome, Shown, Target};
use crate::{
    Auth, Error, Event, Result,
    base::{SignInError, Timestamp, UserId},
    credentials::{
        passwords::{self, Password, entity::Slot},
        used::FirstFactor,
    },
    directory::{
        Account, accounts,
        methods::{GuessedCredential, SignInMethod},
    },
    sessions::{Progress, browsers::Browser},
    store::{Actor, Tx, patience},
};

/// A transaction to commit, the account locked in it, and which of its passwords was given.
pub(crate) type Proved = (Tx, Account, Slot);

impl Progress {
    pub(crate) fn after_password(slot: Slot) -> Self {
        Self { temporary_password: slot == Slot::Temporary, ..Self::after(FirstFactor::Password) }
    }
}

impl Auth {
    /// `login` is a username or a confirmed address, in any letter case.
    pub async fn sign_in(
        &self,
        browser: &Browser,
        login: &str,
        password: &Password,
    ) -> Result<Outcome> {
        let found = accounts::find_by_login(self.reader(), login).await?;
        let target = found.as_ref().map_or(Target::Unknown(login), Target::Account);
        let (tx, account, slot) = self.prove_password(target, browser, password, Slot::ALL).await?;
        self.admit(tx, browser, account, Progress::after_password(slot)).await
    }

    /// HTTP Basic. Returns the account, which password it was, and until when the gates' yes holds.
    /// Where Basic is not a sign-in method, every password is wrong, so that apps cannot check people's.
    pub(crate) async fn admit_basic(
        &self,
        browser: &Browser,
        login: &str,
        password: &Password,
    ) -> Result<(Account, Slot, Option<Timestamp>)> {
        let found = accounts::find_by_login(self.reader(), login).await?;
        let open = found.as_ref().is_some_and(|account| {
            self.policy(account).sign_in_methods.contains(&SignInMethod::Basic)
        });
        let target = found.as_ref().map_or(Target::Unknown(login), Target::Account);
        let (tx, account, slot) = self
            .prove_password(target, browser, password, if open { Slot::ALL } else { &[] })
            .await?;
        tx.commit().await?;
        let shown = Shown {
            temporary_password: slot == Slot::Temporary,
            ..Shown::only(SignInMethod::Basic)
        };
        let verdict = self.admit_program(&account, shown, browser.caller()).await?;
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        let until = match verdict {
            Ok(until) => until,
            Err(refusal) => return tx.refuse(Some(&account), refusal).await,
        };
        accounts::note_sign_in(&tx, account.id, browser.caller()).await?;
        tx.record(&account, Event::BasicAccepted).await?;
        tx.commit().await.and(Ok((account, slot, until)))
    }

    /// An unknown name costs the same queries and the same hash as a wrong password.
    pub(crate) async fn prove_password(
        &self,
        target: Target<'_>,
        browser: &Browser,
        password: &Password,
        slots: &[Slot],
    ) -> Result<Proved> {
        let actor = Actor::visitor(browser.caller().address);
        let guess = self.guess(GuessedCredential::Password, target, browser).await?;
        let user = target.account().map_or_else(UserId::random, |account| account.id);
        let stored = self.hashes_of(user, slots).await?;

        // The turn is held for as long as the guess is counted, so that of a crowd of honest
        // sign-ins only a few count as failures at any moment.
        let turn = patience::in_line(self.0.hasher.turn()).await??;
        let (auth, password, before) = (self.clone(), password.clone(), target.account().cloned());
        // A task of its own, or a client could hang up to keep its guess out of the audit log.
        let check = patience::inherited(async move {
            let tx = auth.begin(actor.clone()).await?;
            let guess = guess.reserve(&tx).await?;
            tx.commit().await?;
            let matched = turn.check(&password, stored).await?;
            let tx = auth.begin(actor).await?;
            let refusal = match (&before, matched) {
                (Some(_), Some(matched)) if matched.stored.has_lapsed(tx.now) => {
                    SignInError::TemporaryPasswordExpired
                }
                (Some(before), Some(matched)) => {
                    return Ok((tx, guess, before.clone(), matched, turn));
                }
                (Some(_), None) => SignInError::WrongPassword,
                (None, _) => SignInError::UnknownName,
            };
            guess.was_wrong(&auth, &tx, before.as_ref()).await?;
            tx.refuse(before.as_ref(), refusal).await
        });
        let check = tokio::spawn(tracing::Instrument::in_current_span(check));
        let (tx, guess, before, matched, turn) =
            check.await.map_err(|error| Error::internal("checking a password", error))??;

        // The password may have been changed while its hash ran.
        let Some(account) = accounts::lock_unchanged(&tx, &before).await? else {
            return tx.refuse(Some(&before), SignInError::SignInExpired).await;
        };
        guess.was_right(&tx).await?;
        drop(turn);
        let slot = matched.stored.slot;
        passwords::upgrade(&tx, matched).await?;
        tx.record(&account, Event::PasswordValidated).await?;
        if slot == Slot::Old {
            tx.record(&account, Event::OldPasswordUsed).await?;
        }
        Ok((tx, account, slot))
    }
}
