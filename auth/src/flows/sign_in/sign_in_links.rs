//! Sign-in by a single-use link in a mail.

use std::time::Duration;

use super::Outcome;
use crate::{
    Auth, Error, Event, Result,
    base::{RequestInfo, clock::MINUTE},
    credentials::{
        links::{self, Purpose},
        used::FirstFactor,
    },
    directory::{Account, ReturnUrl, accounts, methods::SignInMethod},
    flows::link_requests::LinkRequest,
    notify::mail::emails,
    sessions::{Progress, browsers::Browser},
    store::{Actor, Tx},
};

pub const LINK_LIFE: Duration = MINUTE.saturating_mul(15);
const COOLDOWN: Duration = MINUTE;

impl Auth {
    /// Whether any account type may sign in by link.
    pub fn offers_sign_in_links(&self) -> bool {
        self.settings()
            .account_types
            .iter()
            .any(|(_, policy)| policy.sign_in_methods.contains(&SignInMethod::Link))
    }

    pub fn require_sign_in_links(&self) -> Result<()> {
        self.offers_sign_in_links().then_some(()).ok_or(Error::SwitchedOff("Signing in by link"))
    }

    /// As with a reset, the reply does not depend on whether there is such an account.
    pub async fn request_sign_in_link(
        &self,
        caller: &RequestInfo,
        login: &str,
        return_url: &ReturnUrl,
    ) -> Result<()> {
        self.require_sign_in_links()?;
        self.request_link(caller, Purpose::SignIn, login, return_url, LINK_LIFE).await
    }

    pub(crate) async fn mail_sign_in_link(
        &self,
        tx: &Tx,
        account: Option<&Account>,
        request: &LinkRequest,
    ) -> Result<()> {
        let mut mailed = false;
        if let Some(account) = account
            .filter(|account| self.policy(account).sign_in_methods.contains(&SignInMethod::Link))
            && let Some(address) = request.confirmed_address(account)
            && let Some(link) =
                self.link_to_mail(tx, account, address, request, COOLDOWN, LINK_LIFE).await?
        {
            self.queue_mail(
                tx,
                address,
                emails::sign_in_link(account, &link, LINK_LIFE),
                LINK_LIFE,
            )
            .await?;
            mailed = true;
        }
        tx.record(account, Event::SignInLinkRequested { mailed }).await
    }

    /// The username that a link is good for. This does not spend it.
    pub async fn check_sign_in_link(&self, token: &str) -> Result<String> {
        Ok(self.owner_of_link(Purpose::SignIn, token).await?.0.username)
    }

    pub async fn sign_in_by_link(&self, browser: &Browser, token: &str) -> Result<Outcome> {
        let (account, _) = self.owner_of_link(Purpose::SignIn, token).await?;
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        let account = accounts::lock(&tx, account.id).await?.ok_or(Error::DeadLink)?;
        links::spend(&tx, Purpose::SignIn, token).await?;
        self.admit(tx, browser, account, Progress::after(FirstFactor::Link)).await
    }
}
