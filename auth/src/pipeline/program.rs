//! The gates, for a program: it gets no session, and cannot be asked for a next step.

use std::time::Duration;

use super::{Refusal, Shown, Step, gates::Objection};
use crate::{
    Account, Auth, Client, Result, Timestamp,
    events::Actor,
    lockout::{self, Limit},
};

/// How long a yes from the sign-in hook holds for a token.
const HOOK_HOLDS_FOR: Duration = Duration::from_secs(5 * 60);

/// A script may try its token many times a second.
const REFUSALS_RECORDED: Limit = Limit::per(1, crate::clock::HOUR);

impl Auth {
    /// [`Self::admit_program`], which also records a refusal.
    pub(crate) async fn admit_token(
        &self,
        account: &Account,
        shown: Shown,
        client: &Client,
    ) -> Result<Result<Option<Timestamp>, Refusal>> {
        let verdict = self.admit_program(account, shown, client).await?;
        if let Err(refusal) = &verdict {
            let tx = self.begin(Actor::visitor(client.address)).await?;
            if lockout::is_within(&tx, "token_refused", account.id, REFUSALS_RECORDED).await? {
                tx.record(account, Refusal::TokenHeld(Box::new(refusal.clone())).into()).await?;
                tx.commit().await?;
            }
        }
        Ok(verdict)
    }

    /// A yes holds until the time returned, if any, or until the account changes.
    pub(crate) async fn admit_program(
        &self,
        account: &Account,
        shown: Shown,
        client: &Client,
    ) -> Result<Result<Option<Timestamp>, Refusal>> {
        let mut candidate = self.candidate(self.reader(), account, shown).await?;
        let mut until = candidate.next_deadline();
        loop {
            return Ok(Err(match candidate.first_objection() {
                None => return Ok(Ok(until)),
                Some(Objection::Refuse(refusal)) => refusal,
                Some(Objection::AskFor(Step::SecondFactor)) => Refusal::PasswordNotEnough,
                Some(Objection::AskFor(Step::NewPassword)) => Refusal::PasswordExpired,
                Some(Objection::AskFor(Step::Enrolment)) => Refusal::NotEnrolled,
                Some(Objection::AskHook) => {
                    match self.ask_sign_in_hook(account, shown.way, client).await {
                        Err(refusal) => refusal,
                        Ok(()) => {
                            candidate.shown.hook_agreed = true;
                            until = until.into_iter().chain([self.now() + HOOK_HOLDS_FOR]).min();
                            continue;
                        }
                    }
                }
            }));
        }
    }
}
