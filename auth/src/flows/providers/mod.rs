//! Signing in or re-authenticating through a provider, or linking one: the way there and back.

mod linking;
mod new_account;

use std::time::Duration;

use super::sign_in::Outcome;
use crate::{
    Auth, Error, Event, Result,
    base::{SignInError, clock::MINUTE, oauth::Params},
    credentials::{identities, used::FirstFactor},
    directory::{accounts, methods::SignInMethod},
    sessions::{self, Progress, SignedIn, browsers::Browser},
    store::{Actor, rate_limits::Limit},
    upstream::providers::{Attempt, Calls, Profile, Provider, ProviderError},
};

pub const ATTEMPT_LIFE: Duration = MINUTE.saturating_mul(10);

pub enum Purpose<'a> {
    /// With the token of an invite, if any, for someone who turns out to be new.
    SignIn(Option<&'a str>),
    Link(&'a SignedIn),
    Reauthenticate(&'a SignedIn),
}

#[derive(Debug)]
pub enum Arrival {
    SignIn(Outcome),
    /// Into an account that was just made, without an invite.
    Registered(Outcome),
    Linked,
    Reauthenticated,
}

impl Auth {
    /// The URL to send the browser to. This writes nothing.
    pub async fn leave_for_provider(
        &self,
        name: &str,
        purpose: Purpose<'_>,
    ) -> Result<(String, Attempt)> {
        if let Purpose::Link(me) | Purpose::Reauthenticate(me) = purpose {
            me.require_owner()?;
        }
        let provider = self.provider(name)?;
        let (mut invite, mut links_to, mut reauthenticates) = (None, None, None);
        match purpose {
            Purpose::SignIn(token) => invite = token.map(|token| token.chars().take(64).collect()),
            Purpose::Link(me) | Purpose::Reauthenticate(me) if !self.allows_providers(me) => {
                return Err(SignInError::WayClosed.into());
            }
            Purpose::Link(me) => {
                self.require_reauthentication(me).await?;
                links_to = Some(me.session_id());
            }
            Purpose::Reauthenticate(me) => {
                self.require_second_factor(me).await?;
                reauthenticates = Some(me.session_id());
            }
        }
        let (url, attempt) = Calls(self, provider).start().await?;
        Ok((url, Attempt { invite, links_to, reauthenticates, ..attempt }))
    }

    fn allows_providers(&self, me: &SignedIn) -> bool {
        self.policy(me.account()).sign_in_methods.contains(&SignInMethod::Provider)
    }

    /// Those at which this person can re-authenticate.
    pub async fn linked_providers(&self, me: &SignedIn) -> Result<Vec<Provider>> {
        let linked = self.identities(me).await?;
        let linked = linked.iter().filter_map(|identity| {
            self.settings().providers.iter().find(|provider| identity.is_at(provider))
        });
        Ok(linked.filter(|_| self.allows_providers(me)).cloned().collect())
    }

    /// `params` are those of the callback. It takes a code, and never a token, which could have
    /// been issued to another client.
    pub async fn return_from_provider(
        &self,
        browser: &Browser,
        name: &str,
        attempt: &Attempt,
        params: &Params,
    ) -> Result<Arrival> {
        let provider = self.provider(name)?;
        if attempt.provider != name || params.get("state")? != Some(&attempt.state) {
            return Err(ProviderError::Expired.into());
        }
        let code = match (params.get("error")?, params.get("code")?) {
            (None, Some(code)) => code,
            (Some("access_denied"), _) => {
                return Err(ProviderError::Declined(provider.label.clone()).into());
            }
            (Some(error @ ("server_error" | "temporarily_unavailable")), _) => {
                return Err(provider.unreachable(error.into()));
            }
            (error, _) => {
                return Err(provider.bad_answer(error.unwrap_or("the callback has no code")));
            }
        };
        // Sign-ins that succeed count too, so a whole office must fit.
        let limit = self.settings().lockout.address_limit();
        self.count_try("provider", browser.caller(), Limit { count: limit.count * 10, ..limit })
            .await?;
        let profile = Calls(self, provider).profile(attempt, code, params.get("iss")?).await?;
        let Some(session) = attempt.links_to.or(attempt.reauthenticates) else {
            return self.sign_in_as(browser, provider, &profile, attempt.invite.as_deref()).await;
        };
        let me = self
            .signed_in(browser)
            .await?
            .filter(|me| me.session_id() == session)
            .ok_or(ProviderError::Expired)?;
        if attempt.is_linking() {
            return self.link_provider(&me, provider, &profile).await.map(|()| Arrival::Linked);
        }
        self.reauthenticate_as(&me, provider, &profile).await.map(|()| Arrival::Reauthenticated)
    }

    /// The person may have several identities there, and only this account's will do.
    async fn reauthenticate_as(
        &self,
        me: &SignedIn,
        provider: &Provider,
        profile: &Profile,
    ) -> Result<()> {
        self.require_second_factor(me).await?;
        let (tx, account) = self.begin_as(me).await?;
        if identities::owner(&tx, provider, profile).await? != Some(account.id) {
            return Err(ProviderError::OtherIdentity(provider.label.clone()).into());
        }
        tx.record(&account, Event::ProviderVouched { provider: provider.name.clone() }).await?;
        sessions::note_reauthentication(&tx, me).await?;
        tx.commit().await
    }

    async fn sign_in_as(
        &self,
        browser: &Browser,
        provider: &Provider,
        profile: &Profile,
        invite: Option<&str>,
    ) -> Result<Arrival> {
        let actor = Actor::visitor(browser.caller().address);
        if let Some(user) = identities::owner(self.reader(), provider, profile).await? {
            let tx = self.begin(actor).await?;
            let account = accounts::lock(&tx, user).await?.ok_or(ProviderError::Expired)?;
            identities::owner(&tx, provider, profile)
                .await?
                .filter(|owner| *owner == user)
                .ok_or(ProviderError::Expired)?;
            identities::pin_issuer(&tx, provider, Some(user)).await?;
            tx.record(&account, Event::ProviderVouched { provider: provider.name.clone() }).await?;
            let progress = Progress::after(FirstFactor::Provider);
            return self.admit(tx, browser, account, progress).await.map(Arrival::SignIn);
        }
        let fault = match self.register_by_provider(browser, profile, invite).await {
            Err(Error::RegistrationClosed | Error::InviteNeeded) => ProviderError::Unknown,
            Err(Error::EmailTaken) => ProviderError::AddressInUse,
            Err(Error::BadEmail(_)) => ProviderError::NoAddress,
            registered if invite.is_some() => return registered.map(Arrival::SignIn),
            registered => return registered.map(Arrival::Registered),
        };
        let tx = self.begin(actor).await?;
        tx.record(
            None,
            Event::UnknownIdentity {
                provider: provider.name.clone(),
                subject: profile.subject.clone(),
            },
        )
        .await?;
        tx.commit().await.and(Err(fault(provider.label.clone()).into()))
    }
}
