//! A stranger's request for a link by mail. It is only queued: the account is looked up later,
//! so neither the reply nor the time that it takes can depend on whether there is one.

use std::{net::IpAddr, time::Duration};

use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::{
    Auth, Error, Result,
    base::RequestInfo,
    credentials::links::{self, NewLink, Purpose, mailed_within},
    directory::{Account, ReturnUrl, accounts},
    store::{
        Actor, Tx,
        queue::{self, Job},
        rate_limits,
    },
};

#[derive(Serialize, Deserialize)]
pub(crate) struct LinkRequest {
    purpose: Purpose,
    pub(super) login: String,
    address: IpAddr,
    return_url: Option<String>,
}

impl LinkRequest {
    /// The one that was typed, or else the primary one.
    pub(crate) fn confirmed_address<'a>(&self, account: &'a Account) -> Option<&'a str> {
        account.confirmed_address(&self.login).or(account.email())
    }
}

impl Job for LinkRequest {
    const KIND: &str = "link_request";
}

impl Auth {
    pub(crate) async fn request_link(
        &self,
        caller: &RequestInfo,
        purpose: Purpose,
        login: &str,
        return_url: &ReturnUrl,
        life: Duration,
    ) -> Result<()> {
        let request = LinkRequest {
            purpose,
            login: accounts::cut_login(login),
            address: caller.address,
            return_url: links::return_address(return_url).map(str::to_owned),
        };
        if queue::is_full(self.reader(), &request).await? {
            return Err(Error::Busy);
        }
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        rate_limits::limit_ip_address(&tx, "link", caller, self.settings().lockout.address_limit())
            .await?;

        tx.enqueue(&request, life).await?;
        tx.commit().await
    }

    pub(crate) async fn answer_link_request(
        &self,
        tx: &mut Tx,
        request: &LinkRequest,
    ) -> Result<()> {
        tx.actor = Actor::visitor(request.address);
        let account = match accounts::find_by_login(tx, &request.login).await? {
            Some(account) => accounts::lock(tx, account.id).await?,
            None => None,
        };
        match request.purpose {
            Purpose::SignIn => self.mail_sign_in_link(tx, account.as_ref(), request).await,
            _ => self.mail_reset_link(tx, account, request).await,
        }
    }

    /// A new link to mail to `address`, if the account may have one now.
    /// Earlier links stay good, or a stranger could void the owner's by asking.
    pub(crate) async fn link_to_mail(
        &self,
        tx: &Tx,
        account: &Account,
        address: &str,
        request: &LinkRequest,
        cooldown: Duration,
        life: Duration,
    ) -> Result<Option<SecretString>> {
        if !account.active || mailed_within(tx, account.id, request.purpose, cooldown).await? {
            return Ok(None);
        }
        let link = NewLink {
            purpose: request.purpose,
            user: Some(account.id),
            sent_to: Some(address),
            life,
        };
        Ok(Some(links::leading_on(self.make_link(tx, link).await?, request.return_url.as_deref())))
    }
}
