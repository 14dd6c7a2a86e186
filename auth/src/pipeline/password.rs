//! Proof by password.

use secrecy::ExposeSecret;

use super::{Evidence, Outcome, Refusal, Way};
use crate::{
    Account, Auth, Browser, Error, Result, UserId,
    database::Tx,
    events::{Actor, Event},
    lockout::{Proof, Target},
    passwords::{self, Checked, Password},
    users,
};

impl Auth {
    /// `login` is a username or a confirmed address, in any letter case.
    pub async fn sign_in(
        &self,
        browser: &Browser,
        login: &str,
        password: &Password,
    ) -> Result<Outcome> {
        let found = users::find_by_login(self.reader(), login).await?;
        let target = found.as_ref().map_or(Target::Unknown(login), Target::Account);
        let (tx, account) = self.prove_password(target, browser, password).await?;
        self.admit(tx, browser, account, Evidence::PASSWORD, false).await
    }

    /// HTTP Basic. A person's password is wrong whatever it is, so that apps cannot check it.
    pub(crate) async fn admit_service(
        &self,
        browser: &Browser,
        login: &str,
        password: &Password,
    ) -> Result<Account> {
        let found = users::find_by_login(self.reader(), login).await?;
        let stranger = Password::from(crate::keys::random_token().expose_secret());
        let password = if found.as_ref().is_some_and(|account| account.service) {
            password
        } else {
            &stranger
        };
        let target = found.as_ref().map_or(Target::Unknown(login), Target::Account);
        let (tx, account) = self.prove_password(target, browser, password).await?;
        if let Err(refusal) = self.admit_without_session(&tx, &account, Way::Basic).await? {
            return tx.refuse(Some(&account), refusal).await;
        }
        tx.record(&account, Event::BasicAccepted).await?;
        tx.commit().await.and(Ok(account))
    }

    /// If the password is right, returns a transaction to commit, with the account locked in it.
    /// An unknown name costs the same queries and the same hash as a wrong password.
    pub(crate) async fn prove_password(
        &self,
        target: Target<'_>,
        browser: &Browser,
        password: &Password,
    ) -> Result<(Tx, Account)> {
        let actor = Actor::visitor(browser.client().address);
        let guess = self.guess(Proof::Password, target, browser).await?;
        let user = target.account().map_or_else(UserId::random, |account| account.id);
        let stored = passwords::stored(self.reader(), user).await?;

        // The turn comes first, so that honest sign-ins waiting in line do not count as failures.
        let turn = self.0.hasher.turn().await?;
        let (auth, password, before) = (self.clone(), password.clone(), target.account().cloned());
        // A task of its own, or a client could hang up to keep its guess out of the audit log.
        let check = tokio::spawn(async move {
            let tx = auth.begin(actor.clone()).await?;
            let guess = guess.reserve(&tx).await?;
            tx.commit().await?;
            let checked = turn.check(&password, stored).await?;
            let tx = auth.begin(actor).await?;
            match (before, checked) {
                (Some(before), Checked::Right(upgrade)) => Ok((tx, guess, before, upgrade)),
                (before, _) => {
                    guess.was_wrong(&tx, before.as_ref()).await?;
                    let refusal =
                        before.as_ref().map_or(Refusal::UnknownName, |_| Refusal::WrongPassword);
                    tx.refuse(before.as_ref(), refusal).await
                }
            }
        });
        let (tx, guess, before, upgrade) =
            check.await.map_err(|error| Error::internal("checking a password", error))??;

        // The password may have been changed while its hash ran.
        let account =
            users::lock(&tx, before.id).await?.filter(|account| account.epoch == before.epoch);
        let Some(account) = account else {
            return tx.refuse(Some(&before), Refusal::SignInExpired).await;
        };
        guess.was_right(&tx).await?;
        if let Some(hash) = upgrade {
            passwords::upgrade(&tx, account.id, hash).await?;
        }
        Ok((tx, account))
    }
}
