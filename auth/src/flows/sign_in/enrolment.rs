//! The step that sets up a second factor which the account must have.

use super::Outcome;
use crate::{
    Auth, Result, base,
    credentials::{
        two_factor::{self, Code, recovery_codes::RecoveryCodes, totp::Enrolment},
        used::SecondFactor,
    },
    sessions::{Step, browsers::Browser},
};

impl Auth {
    pub async fn enrolment_due(&self, browser: &Browser) -> Result<Enrolment> {
        let (pending, account) = self.pending_at(browser, Step::Enrolment).await?;
        self.totp_to_enrol(&account, pending.id).await
    }

    pub async fn enrol_at_sign_in(
        &self,
        browser: &Browser,
        code: &Code,
    ) -> Result<(Outcome, RecoveryCodes)> {
        let (mut pending, account) = self.pending_at(browser, Step::Enrolment).await?;
        let (tx, account) = self.begin_step(browser, &account).await?;
        // If a factor was turned on meanwhile, the password alone no longer gets this far.
        if two_factor::factors(&tx, account.id).await?.any() {
            return Err(base::SignInError::SignInExpired.into());
        }
        let codes = self.turn_on_app(&tx, &account, pending.id, code).await?;
        pending.progress.evidence.second = Some(SecondFactor::Totp);
        Ok((self.admit(tx, browser, account, pending.progress).await?, codes))
    }
}
