//! The gates, for a program: it gets no session, and cannot be asked for a next step.

use std::time::Duration;

use super::{Shown, gates::GateOutcome};
use crate::{
    Auth, Result,
    base::{RequestInfo, SignInError, Timestamp, clock::HOUR},
    credentials::used::CredentialsUsed,
    directory::Account,
    sessions::Step,
    store::{
        Actor,
        rate_limits::{self, Limit},
    },
};

/// How long a yes from the sign-in hook holds for a token.
const HOOK_HOLDS_FOR: Duration = Duration::from_secs(5 * 60);

/// A script may try its token many times a second.
const REFUSALS_RECORDED: Limit = Limit::per(1, HOUR);

fn refusal(outcome: GateOutcome) -> SignInError {
    match outcome {
        GateOutcome::Refuse(refusal) => refusal,
        GateOutcome::AskFor(Step::SecondFactor) => SignInError::PasswordNotEnough,
        GateOutcome::AskFor(Step::NewPassword) => SignInError::PasswordExpired,
        GateOutcome::AskFor(Step::Enrolment) => SignInError::NotEnrolled,
        GateOutcome::AskHook => SignInError::HookFailed,
    }
}

impl Auth {
    /// [`Self::admit_program`], which also records a refusal.
    pub(crate) async fn admit_token(
        &self,
        account: &Account,
        shown: Shown,
        caller: &RequestInfo,
    ) -> Result<Result<Option<Timestamp>, SignInError>> {
        let verdict = self.admit_program(account, shown, caller).await?;
        if let Err(refusal) = &verdict {
            let tx = self.begin(Actor::visitor(caller.address)).await?;
            if rate_limits::is_within(&tx, "token_refused", account.id, REFUSALS_RECORDED).await? {
                tx.record(account, SignInError::TokenHeld(Box::new(refusal.clone())).into())
                    .await?;
                tx.commit().await?;
            }
        }
        Ok(verdict)
    }

    /// For what a finished sign-in leads to. The hook is not asked again.
    pub(crate) async fn gates_still_open(
        &self,
        account: &Account,
        evidence: CredentialsUsed,
    ) -> Result<Result<Option<Timestamp>, SignInError>> {
        let candidate = self.candidate(self.reader(), account, Shown::earlier(evidence)).await?;
        Ok(candidate.first_closed_gate().map(refusal).map_or(Ok(candidate.next_deadline()), Err))
    }

    /// The refusal that a person would meet with every credential right. The hook is not asked.
    pub(crate) async fn why_no_sign_in(&self, account: &Account) -> Result<Option<SignInError>> {
        let Some(&way) = self.policy(account).sign_in_methods.first() else {
            return Ok(Some(SignInError::WayClosed));
        };
        let shown = Shown { second_factor: true, hook_agreed: true, ..Shown::only(way) };
        Ok(match self.candidate(self.reader(), account, shown).await?.first_closed_gate() {
            Some(GateOutcome::Refuse(refusal)) => Some(refusal),
            _ => None,
        })
    }

    /// A yes holds until the time returned, if any, or until the account changes.
    pub(crate) async fn admit_program(
        &self,
        account: &Account,
        shown: Shown,
        caller: &RequestInfo,
    ) -> Result<Result<Option<Timestamp>, SignInError>> {
        let mut candidate = self.candidate(self.reader(), account, shown).await?;
        let mut until = candidate.next_deadline();
        if let Some(GateOutcome::AskHook) = candidate.first_closed_gate() {
            if let Err(refusal) = self.ask_sign_in_hook(account, shown.way, caller).await {
                return Ok(Err(refusal));
            }
            candidate.shown.hook_agreed = true;
            until = until.into_iter().chain([self.now() + HOOK_HOLDS_FOR]).min();
        }
        Ok(candidate.first_closed_gate().map_or(Ok(until), |outcome| Err(refusal(outcome))))
    }
}
