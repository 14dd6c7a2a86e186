//! Proof by a code: to finish a sign-in, or to raise a session that began without one.

use super::{Evidence, Outcome, PendingSignIn, Refusal, SecondFactor};
use crate::{
    Account, Auth, Browser, Result, SignedIn,
    database::Tx,
    events::{Actor, Event},
    lockout::{Guess, Proof, Target},
    sessions,
    two_factor::Code,
    users,
};

impl Auth {
    async fn pending_sign_in(&self, browser: &Browser) -> Result<(PendingSignIn, Account)> {
        let pending = browser.pending().ok_or(Refusal::SignInExpired)?;
        let account = users::find(self.reader(), pending.user).await?;
        let account = account.filter(|account| pending.holds_for(account, self.now()));
        Ok((pending, account.ok_or(Refusal::SignInExpired)?))
    }

    /// The username of the sign-in that waits for a code on this browser.
    pub async fn second_factor_due(&self, browser: &Browser) -> Result<String> {
        Ok(self.pending_sign_in(browser).await?.1.username)
    }

    pub async fn finish_sign_in(
        &self,
        browser: &Browser,
        code: &Code,
        trust_browser: bool,
    ) -> Result<Outcome> {
        let (pending, account) = self.pending_sign_in(browser).await?;
        let guess = self.guess(Proof::Code, Target::Account(&account), browser).await?;
        let tx = self.begin(Actor::visitor(browser.client().address)).await?;
        let account = users::lock(&tx, account.id)
            .await?
            .filter(|account| pending.holds_for(account, tx.now));
        let account = account.ok_or(Refusal::SignInExpired)?;
        let (tx, second) = self.prove_code(tx, guess, &account, code).await?;
        let evidence = Evidence { first: pending.first, second: Some(second) };
        self.admit(tx, browser, account, evidence, trust_browser).await
    }

    pub async fn step_up(&self, me: &SignedIn, browser: &Browser, code: &Code) -> Result<()> {
        let guess = self.guess(Proof::Code, Target::Account(me.account()), browser).await?;
        let (tx, account) = self.begin_as(me).await?;
        let (tx, second) = self.prove_code(tx, guess, &account, code).await?;
        sessions::note_second_factor(&tx, me, second).await?;
        tx.record(&account, Event::SteppedUp { session: me.session_id(), second }).await?;
        tx.commit().await
    }

    /// Hands the transaction back if the code is right, and commits the failure if it is not.
    async fn prove_code(
        &self,
        tx: Tx,
        guess: Guess,
        account: &Account,
        code: &Code,
    ) -> Result<(Tx, SecondFactor)> {
        let guess = guess.reserve(&tx).await?;
        match self.spend_code(&tx, account, code).await? {
            Ok(second) => guess.was_right(&tx).await.map(|()| (tx, second)),
            Err(refusal) => {
                guess.was_wrong(&tx, Some(account)).await?;
                tx.refuse(Some(account), refusal).await
            }
        }
    }
}
