//! Finishing a sign-in with a code.

use super::{Evidence, Outcome, PendingSignIn, Refusal};
use crate::{
    Account, Auth, Browser, Result,
    events::Actor,
    lockout::{Proof, Target},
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
        let guess = guess.reserve(&tx).await?;
        match self.spend_code(&tx, &account, code).await? {
            Ok(second) => {
                guess.was_right(&tx).await?;
                let evidence = Evidence { first: pending.first, second: Some(second) };
                self.admit(tx, browser, account, evidence, trust_browser).await
            }
            Err(refusal) => {
                guess.was_wrong(&tx, Some(&account)).await?;
                tx.refuse(Some(&account), refusal).await
            }
        }
    }
}
