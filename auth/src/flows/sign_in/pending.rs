//! Asking for the next step of a sign-in, and taking it up again.

use super::{Outcome, Shown};
use crate::{
    Auth, Event, Result,
    base::{SessionId, SignInError},
    directory::{Account, accounts},
    sessions::{PENDING_LIFE, PendingSignIn, Progress, Step, browsers::Browser},
    store::{Actor, Tx},
};

impl Progress {
    pub(super) fn shown(&self) -> Shown {
        let Self { evidence, temporary_password, hook_agreed, .. } = *self;
        Shown {
            second_factor: evidence.second.is_some(),
            temporary_password,
            hook_agreed,
            ..Shown::earlier(evidence)
        }
    }
}

impl Auth {
    pub(super) async fn ask_for(
        &self,
        tx: &Tx,
        browser: &Browser,
        account: &Account,
        progress: Progress,
        step: Step,
    ) -> Result<Outcome> {
        // Someone who went back and began again may have scanned the QR code already.
        let enrolling = browser.pending().filter(|before| {
            (before.user, before.epoch, before.step) == (account.id, account.epoch, step)
                && step == Step::Enrolment
        });
        let id = enrolling.map_or_else(SessionId::random, |before| before.id);
        let pending = PendingSignIn {
            id,
            user: account.id,
            epoch: account.epoch,
            progress,
            step,
            expires_at: tx.now + PENDING_LIFE,
        };
        let browser_id = browser.renew(tx, Some(pending)).await?.browser();
        match step {
            Step::SecondFactor => {
                tx.record(account, Event::SecondFactorAsked).await?;
                self.mail_code_if_only_factor(tx, account, browser_id, progress.evidence.first)
                    .await?;
            }
            Step::NewPassword if progress.temporary_password => {
                tx.record(account, Event::TemporaryPasswordUsed).await?
            }
            Step::NewPassword => tx.record(account, Event::PasswordExpired).await?,
            Step::Enrolment => {
                tx.record(account, Event::EnrolmentAsked).await?;
                self.make_totp_secret(tx, account, id).await?;
            }
        }
        Ok(Outcome::Due(step))
    }

    /// The sign-in on this browser, if `step` is the one that it waits for.
    pub(super) async fn pending_at(
        &self,
        browser: &Browser,
        step: Step,
    ) -> Result<(PendingSignIn, Account)> {
        let pending = browser
            .pending()
            .filter(|pending| pending.step == step && self.now() < pending.expires_at);
        let pending = pending.ok_or(SignInError::SignInExpired)?;
        let account = accounts::find(self.reader(), pending.user)
            .await?
            .filter(|account| account.epoch == pending.epoch);
        Ok((pending, account.ok_or(SignInError::SignInExpired)?))
    }

    /// Starts the transaction of a step, with the account that [`Self::pending_at`] gave.
    pub(super) async fn begin_step(
        &self,
        browser: &Browser,
        account: &Account,
    ) -> Result<(Tx, Account)> {
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        let account =
            accounts::lock_unchanged(&tx, account).await?.ok_or(SignInError::SignInExpired)?;
        Ok((tx, account))
    }
}
