//! Sign-in by a passkey: alone, after another first factor, or to re-authenticate.

use super::Outcome;
use crate::{
    Auth, Event, Result,
    base::{RequestInfo, SignInError},
    credentials::{
        passkeys::{Answer, Answerer, Challenge},
        passwords,
        used::{CredentialsUsed, FirstFactor, SecondFactor},
    },
    directory::Account,
    sessions::{self, Progress, SignedIn, Step, browsers::Browser},
    store::{Actor, Tx, rate_limits},
};

const ALONE: &str = "alone";

impl Progress {
    pub(crate) fn after_passkey() -> Self {
        Self {
            evidence: CredentialsUsed {
                first: FirstFactor::Passkey,
                second: Some(SecondFactor::Passkey),
            },
            ..Self::after(FirstFactor::Passkey)
        }
    }
}

impl Auth {
    /// A passkey cannot be guessed, so it is never locked. The count only spares the audit log.
    async fn prove_passkey(
        &self,
        tx: Tx,
        caller: &RequestInfo,
        answer: &Answer,
        bound_to: &str,
        only: Option<Account>,
    ) -> Result<(Tx, Account)> {
        let only_id = only.as_ref().map(|account| account.id);
        let (about, refusal) = match self.answerer(&tx, answer, bound_to, only_id).await? {
            Answerer::Owner(account) => return Ok((tx, account)),
            Answerer::Copy(account) => (Some(account), SignInError::PasskeyCopied),
            Answerer::Nobody => (only, SignInError::WrongPasskey),
        };
        rate_limits::limit_ip_address(
            &tx,
            "passkey",
            caller,
            self.settings().lockout.address_limit(),
        )
        .await?;
        tx.refuse(about.as_ref(), refusal).await
    }

    pub async fn start_passkey_sign_in(&self) -> Result<Challenge> {
        self.request_options(None, ALONE).await
    }

    pub async fn sign_in_by_passkey(&self, browser: &Browser, answer: &Answer) -> Result<Outcome> {
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        let (tx, account) = self.prove_passkey(tx, browser.caller(), answer, ALONE, None).await?;
        self.admit(tx, browser, account, Progress::after_passkey()).await
    }

    pub async fn start_passkey_as_second_factor(&self, browser: &Browser) -> Result<Challenge> {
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
        let bound_to = pending.id.to_string();
        let (tx, account) =
            self.prove_passkey(tx, browser.caller(), answer, &bound_to, Some(account)).await?;
        passwords::vouch_after(&tx, account.id, pending.progress.evidence.first).await?;
        let evidence =
            CredentialsUsed { second: Some(SecondFactor::Passkey), ..pending.progress.evidence };
        self.admit(tx, browser, account, Progress { evidence, trust_browser, ..pending.progress })
            .await
    }

    pub async fn start_passkey_reauthentication(&self, me: &SignedIn) -> Result<Challenge> {
        me.require_owner()?;
        self.request_options(Some(me.account()), &me.session_id().to_string()).await
    }

    /// It counts as a re-authentication and as the second factor.
    pub async fn reauthenticate_by_passkey(
        &self,
        me: &SignedIn,
        browser: &Browser,
        answer: &Answer,
    ) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        let bound_to = me.session_id().to_string();
        let (tx, account) =
            self.prove_passkey(tx, browser.caller(), answer, &bound_to, Some(account)).await?;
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
