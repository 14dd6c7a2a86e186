//! The step that replaces an expired or temporary password.

use super::Outcome;
use crate::{
    Auth, Error, Event, Result,
    credentials::passwords::{Password, WeakPassword, entity::Slot},
    directory::accounts,
    revoke::Cause,
    sessions::{Progress, Step, browsers::Browser},
};

#[derive(Debug)]
pub struct NewPasswordDue {
    pub username: String,
    /// Or else expired.
    pub temporary: bool,
}

impl Auth {
    pub async fn new_password_due(&self, browser: &Browser) -> Result<NewPasswordDue> {
        let (pending, account) = self.pending_at(browser, Step::NewPassword).await?;
        Ok(NewPasswordDue {
            username: account.username,
            temporary: pending.progress.temporary_password,
        })
    }

    pub async fn choose_new_password(
        &self,
        browser: &Browser,
        password: &Password,
    ) -> Result<Outcome> {
        let (pending, account) = self.pending_at(browser, Step::NewPassword).await?;
        password.check(&account.logins())?;
        if self.password_matches(account.id, password, Slot::ALL).await? {
            return Err(WeakPassword::Unchanged.into());
        }
        let hash = self.hash_new_password(password, &[]).await?;
        let (tx, account) = self.begin_step(browser, &account).await?;
        let progress = pending.progress;
        let how = if progress.temporary_password {
            Cause::PasswordReset
        } else {
            Cause::PasswordChanged(None)
        };
        self.replace_password(&tx, &account, hash, how).await?;
        self.note_if_by_mailbox(&tx, &account, progress.evidence).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        // With its new epoch.
        let account = accounts::find(&tx, account.id).await?.ok_or(Error::NoSuchUser)?;
        self.admit(tx, browser, account, Progress { temporary_password: false, ..progress }).await
    }
}
