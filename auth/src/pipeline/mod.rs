//! The one way in: identify, prove, admit, issue.
//!
//! Each way of signing in finds the account and checks its evidence, then hands over to
//! [`Auth::admit`], which asks the gates and issues a session or names the next step.

mod evidence;
mod gates;
mod password;
mod second_factor;
mod verdict;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(crate) use self::gates::Way;
use self::gates::{Candidate, Objection};
pub use self::{
    evidence::{Evidence, FirstFactor, SecondFactor},
    verdict::{Outcome, Refusal},
};
use crate::{
    Account, Auth, Browser, Result, Timestamp, UserId,
    database::Tx,
    events::{Actor, Event},
    two_factor,
};

pub const PENDING_LIFE: Duration = Duration::from_secs(10 * 60);

/// A sign-in that still lacks a step. It lives in the browser record and grants nothing.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PendingSignIn {
    user: UserId,
    /// The account's epoch at the first proof. It is void once the two differ.
    epoch: i64,
    first: FirstFactor,
    expires_at: Timestamp,
}

impl PendingSignIn {
    fn holds_for(&self, account: &Account, now: Timestamp) -> bool {
        self.epoch == account.epoch && now < self.expires_at
    }
}

impl Auth {
    /// Takes an account that is locked in `tx` and whose evidence has been checked, and commits.
    /// `trust_browser` counts only together with a second factor.
    pub(crate) async fn admit(
        &self,
        mut tx: Tx,
        browser: &Browser,
        account: Account,
        mut evidence: Evidence,
        trust_browser: bool,
    ) -> Result<Outcome> {
        let trust_browser = trust_browser && evidence.second.is_some();
        let has_second_factor = two_factor::is_on(&tx, account.id).await?;
        if has_second_factor
            && evidence.second.is_none()
            && self.is_trusted(&tx, browser.id(), account.id).await?
        {
            evidence.second = Some(SecondFactor::TrustedBrowser);
        }
        let outcome = match gates::first_objection(&Candidate {
            account: &account,
            way: Way::Browser(evidence),
            has_second_factor,
        }) {
            Some(Objection::Refuse(refusal)) => return tx.refuse(Some(&account), refusal).await,
            Some(Objection::AskForSecondFactor) => {
                let expires_at = tx.now + PENDING_LIFE;
                let pending = PendingSignIn {
                    user: account.id,
                    epoch: account.epoch,
                    first: evidence.first,
                    expires_at,
                };
                browser.renew(&tx, Some(pending)).await?;
                tx.record(&account, Event::SecondFactorAsked).await?;
                Outcome::SecondFactorDue
            }
            None => {
                tx.actor = Actor::user(&account, browser.client());
                let me = self.issue_session(&tx, browser, account, evidence).await?;
                if trust_browser {
                    self.trust(&tx, me.browser_id(), me.account()).await?;
                }
                Outcome::SignedIn(Box::new(me))
            }
        };
        tx.commit().await?;
        Ok(outcome)
    }

    /// The same gates, for a program: it gets no session, and cannot be asked for a next step.
    pub(crate) async fn admit_without_session(
        &self,
        db: &impl sea_orm::ConnectionTrait,
        account: &Account,
        way: Way,
    ) -> Result<Result<(), Refusal>> {
        let has_second_factor = two_factor::is_on(db, account.id).await?;
        Ok(match gates::first_objection(&Candidate { account, way, has_second_factor }) {
            Some(Objection::Refuse(refusal)) => Err(refusal),
            Some(Objection::AskForSecondFactor) => Err(Refusal::PasswordNotEnough),
            None => Ok(()),
        })
    }
}

impl Tx {
    /// Records a refusal, commits, and returns it as the error.
    pub(crate) async fn refuse<T>(self, account: Option<&Account>, reason: Refusal) -> Result<T> {
        self.record(account, Event::Refused { reason }).await?;
        self.commit().await?;
        Err(reason.into())
    }
}
