//! The sign-in pipeline: identify, authenticate, admit, issue.
//!
//! Each sign-in method finds the account and checks its credential, then hands over to
//! [`Auth::admit`], which asks the gates and issues a session or names the next step.
//! A program, which gets no session, passes the same gates in [`Auth::admit_program`].

pub(crate) mod access_tokens;
mod bearer;
mod enrolment;
mod gates;
mod guesses;
mod new_password;
mod passkey;
mod password;
mod pending;
mod program;
mod second_factor;
mod sign_in_links;

use self::gates::GateOutcome;
pub use self::{bearer::Bearer, new_password::NewPasswordDue, sign_in_links::LINK_LIFE};
pub(crate) use self::{bearer::BearerCache, gates::Shown, guesses::Target};
use crate::{
    Auth, Result,
    base::SignInError,
    credentials::used::SecondFactor,
    directory::{
        Account,
        accounts::{self, Deactivation},
    },
    sessions::{Progress, SignedIn, Step, browsers::Browser},
    store::{Actor, Tx},
};

impl Auth {
    /// Takes an account that is locked in `tx` and whose credential has been checked, and commits.
    pub(crate) async fn admit(
        &self,
        mut tx: Tx,
        browser: &Browser,
        mut account: Account,
        mut progress: Progress,
    ) -> Result<Outcome> {
        loop {
            let mut candidate = self.candidate(&tx, &account, progress.shown()).await?;
            if candidate.factors.any()
                && progress.evidence.second.is_none()
                && self.is_trusted(&tx, browser.id(), account.id).await?
                // Or the trust may have come with a newer cookie, while the password was checked.
                && browser.is_current(&tx).await?
            {
                progress.evidence.second = Some(SecondFactor::TrustedBrowser);
                candidate.shown = progress.shown();
            }
            let outcome = match candidate.first_closed_gate() {
                Some(GateOutcome::Refuse(refusal)) => {
                    return self.turn_away(tx, browser, &account, refusal).await;
                }
                Some(GateOutcome::AskHook) => {
                    (tx, account) = self.pass_hook(tx, browser, account, &progress).await?;
                    progress.hook_agreed = true;
                    continue;
                }
                Some(GateOutcome::AskFor(step)) => {
                    self.ask_for(&tx, browser, &account, progress, step).await?
                }
                None => {
                    tx.actor = Actor::user(&account, browser.caller());
                    let me = self.issue_session(&tx, browser, account, progress).await?;
                    Outcome::SignedIn(Box::new(me))
                }
            };
            return tx.commit().await.and(Ok(outcome));
        }
    }

    async fn turn_away(
        &self,
        tx: Tx,
        browser: &Browser,
        account: &Account,
        refusal: SignInError,
    ) -> Result<Outcome> {
        match refusal {
            SignInError::Inactive => {
                self.deactivate(&tx, account, Deactivation::Inactivity).await?
            }
            SignInError::Unconfirmed => {
                self.remind_to_confirm(&tx, account, browser.return_url()).await?
            }
            _ => {}
        }
        tx.refuse(Some(account), refusal).await
    }

    /// Lets go of the database while the hook thinks, and returns the account locked anew.
    async fn pass_hook(
        &self,
        tx: Tx,
        browser: &Browser,
        before: Account,
        progress: &Progress,
    ) -> Result<(Tx, Account)> {
        tx.commit().await?;
        let answer = self.ask_sign_in_hook(&before, progress.shown().way, browser.caller()).await;
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        match (answer, accounts::lock_unchanged(&tx, &before).await?) {
            (Ok(()), Some(account)) => Ok((tx, account)),
            (answer, _) => {
                tx.refuse(Some(&before), answer.err().unwrap_or(SignInError::SignInExpired)).await
            }
        }
    }
}

impl Tx {
    /// Records a refusal, commits, and returns it as the error.
    pub(crate) async fn refuse<T>(
        self,
        account: Option<&Account>,
        reason: SignInError,
    ) -> Result<T> {
        self.actor.address.inspect(|from| reason.log_failure(*from));
        self.record(account, reason.clone().into()).await?;
        self.commit().await?;
        Err(reason.into())
    }
}

#[derive(Debug)]
#[must_use]
pub enum Outcome {
    SignedIn(Box<SignedIn>),
    Due(Step),
}
