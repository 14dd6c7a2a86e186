//! Sign-in by a code: to finish a sign-in, or to raise a session that began without one.

use super::{Outcome, Target, guesses::Guess};
use crate::{
    Auth, Event, Result,
    base::SignInError,
    credentials::{
        passwords,
        two_factor::{self, Challenge, Code},
        used::{CredentialsUsed, FirstFactor, SecondFactor},
    },
    directory::{Account, methods::GuessedCredential},
    sessions::{self, Progress, SignedIn, Step, browsers::Browser},
    store::Tx,
};

impl Auth {
    /// What the sign-in on this browser may give.
    pub async fn second_factor_due(&self, browser: &Browser) -> Result<Challenge> {
        let (pending, account) = self.pending_at(browser, Step::SecondFactor).await?;
        self.challenge(self.reader(), &account, browser.id(), pending.progress.evidence.first).await
    }

    pub async fn mail_sign_in_code(&self, browser: &Browser) -> Result<()> {
        let (pending, account) = self.pending_at(browser, Step::SecondFactor).await?;
        let (tx, account) = self.begin_step(browser, &account).await?;
        let id = browser.id().ok_or(SignInError::SignInExpired)?;
        self.mail_code(&tx, &account, id, pending.progress.evidence.first).await?;
        tx.commit().await
    }

    pub async fn finish_sign_in(
        &self,
        browser: &Browser,
        code: &Code,
        trust_browser: bool,
    ) -> Result<Outcome> {
        let (pending, account) = self.pending_at(browser, Step::SecondFactor).await?;
        let guess = self.guess(GuessedCredential::Code, Target::Account(&account), browser).await?;
        let (tx, account) = self.begin_step(browser, &account).await?;
        let first = pending.progress.evidence.first;
        let (tx, second) = self.prove_code(tx, guess, &account, browser, first, code).await?;
        let evidence = CredentialsUsed { first, second: Some(second) };
        self.admit(tx, browser, account, Progress { evidence, trust_browser, ..pending.progress })
            .await
    }

    /// What a session may give, or `None` if its account has no second factor.
    pub async fn step_up_challenge(&self, me: &SignedIn) -> Result<Option<Challenge>> {
        me.require_owner()?;
        let challenge = self
            .challenge(
                self.reader(),
                me.account(),
                Some(me.browser_id()),
                me.session().first_factor,
            )
            .await?;
        Ok(two_factor::factors(self.reader(), me.account().id).await?.any().then_some(challenge))
    }

    pub async fn mail_step_up_code(&self, me: &SignedIn) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        self.mail_code(&tx, &account, me.browser_id(), me.session().first_factor).await?;
        tx.commit().await
    }

    pub async fn step_up(&self, me: &SignedIn, browser: &Browser, code: &Code) -> Result<()> {
        let guess =
            self.guess(GuessedCredential::Code, Target::Account(me.account()), browser).await?;
        let (tx, account) = self.begin_as(me).await?;
        let (tx, second) =
            self.prove_code(tx, guess, &account, browser, me.session().first_factor, code).await?;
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
        browser: &Browser,
        first: FirstFactor,
        code: &Code,
    ) -> Result<(Tx, SecondFactor)> {
        let guess = guess.reserve(&tx).await?;
        let challenge = self.challenge(&tx, account, browser.id(), first).await?;
        match self.spend_code(&tx, account, &challenge, code).await? {
            Ok(second) => {
                passwords::vouch_after(&tx, account.id, first).await?;
                guess.was_right(&tx).await.map(|()| (tx, second))
            }
            Err(refusal) => {
                guess.was_wrong(self, &tx, Some(account)).await?;
                tx.refuse(Some(account), refusal).await
            }
        }
    }
}
