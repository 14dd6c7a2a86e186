//! Proof by a passkey: alone, after another first factor, or to confirm a session.

use serde_json::Value;

use super::{Evidence, FirstFactor, Outcome, Progress, Refusal, SecondFactor, Step};
use crate::{
    Account, Auth, Browser, Client, Result, SignedIn,
    database::Tx,
    events::{Actor, Event},
    lockout,
    passkeys::Answer,
    passwords, sessions,
};

const ALONE: &str = "alone";

impl Progress {
    pub(crate) fn after_passkey() -> Self {
        Self {
            evidence: Evidence { first: FirstFactor::Passkey, second: Some(SecondFactor::Passkey) },
            ..Self::after(FirstFactor::Passkey)
        }
    }
}

impl Auth {
    /// A passkey cannot be guessed, so it is never locked. The count only spares the audit log.
    async fn wrong_passkey<T>(
        &self,
        tx: Tx,
        account: Option<&Account>,
        client: &Client,
    ) -> Result<T> {
        lockout::ration_address(&tx, "passkey", client, self.settings().lockout.address_limit())
            .await?;
        tx.refuse(account, Refusal::WrongPasskey).await
    }

    pub async fn start_passkey_sign_in(&self) -> Result<Value> {
        self.request_options(None, ALONE).await
    }

    pub async fn sign_in_by_passkey(&self, browser: &Browser, answer: &Answer) -> Result<Outcome> {
        let tx = self.begin(Actor::visitor(browser.client().address)).await?;
        match self.owner_of_answer(&tx, answer, ALONE, None).await? {
            Some(account) => self.admit(tx, browser, account, Progress::after_passkey()).await,
            None => self.wrong_passkey(tx, None, browser.client()).await,
        }
    }

    pub async fn start_passkey_as_second_factor(&self, browser: &Browser) -> Result<Value> {
        let (pending, account) = self.pending_at(browser, Step::SecondFactor).await?;
        self.request_options(Some(&account), &pending.id.to_string()).await
    }

    pub async fn finish_sign_in_by_passkey(
        &self,
        browser: &Browser,
        answer: &Answer,
        trust_browser: bool,
    ) -> Result<Outcome> {
        let (pending, account) = self.pending_at(browser, Step::SecondFactor).await?;
        let (tx, account) = self.begin_step(browser, &account).await?;
        if self
            .owner_of_answer(&tx, answer, &pending.id.to_string(), Some(account.id))
            .await?
            .is_none()
        {
            return self.wrong_passkey(tx, Some(&account), browser.client()).await;
        }
        passwords::vouch_after(&tx, account.id, pending.progress.evidence.first).await?;
        let evidence =
            Evidence { second: Some(SecondFactor::Passkey), ..pending.progress.evidence };
        self.admit(tx, browser, account, Progress { evidence, trust_browser, ..pending.progress })
            .await
    }

    pub async fn start_passkey_confirmation(&self, me: &SignedIn) -> Result<Value> {
        me.require_owner()?;
        self.request_options(Some(me.account()), &me.session_id().to_string()).await
    }

    /// It counts as a confirmation and as the second factor.
    pub async fn confirm_by_passkey(
        &self,
        me: &SignedIn,
        browser: &Browser,
        answer: &Answer,
    ) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        if self
            .owner_of_answer(&tx, answer, &me.session_id().to_string(), Some(account.id))
            .await?
            .is_none()
        {
            return self.wrong_passkey(tx, Some(&account), browser.client()).await;
        }
        passwords::vouch_after(&tx, account.id, me.session().first_factor).await?;
        sessions::note_second_factor(&tx, me, SecondFactor::Passkey).await?;
        tx.record(
            &account,
            Event::SteppedUp { session: me.session_id(), second: SecondFactor::Passkey },
        )
        .await?;
        tx.commit().await
    }
}
