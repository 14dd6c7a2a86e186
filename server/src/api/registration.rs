//! Registration and invites.

use auth::{
    Error,
    base::{
        clock::DAY,
        json::{self, Success},
    },
    directory::accounts::fields::FieldValues,
    flows::{
        invites::{InviteJson, NewInvite},
        registration::Registration,
    },
};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, parse_all, parse_some, required},
    reply::{Reply, done},
    request::ApiRequest,
    sign_in::{SignIn, answer},
};

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Wish {
    #[schemars(required)]
    username: Option<String>,
    #[schemars(required)]
    password: Option<String>,
    email: Option<String>,
    name: Option<String>,
    #[serde(default)]
    fields: FieldValues,
    invite: Option<String>,
    #[schemars(with = "Option<String>")]
    redirect: Deferred,
}

pub async fn register(request: &ApiRequest, body: Body<Wish>) -> Reply<SignIn> {
    let Wish { username, password, email, name, fields, invite, redirect } = body.read()?;
    request.auth().check_registration(invite.as_deref()).await?;
    let wish = Registration {
        username: required(username, "username")?.parse().map_err(Error::from)?,
        name: name.unwrap_or_default().parse().map_err(Error::from)?,
        email: parse_some(&email)?,
        fields,
        invite,
    };
    match request
        .auth()
        .register(&request.browser, wish, &required(password, "password")?.into())
        .await?
    {
        Ok(outcome) => answer(request, outcome, redirect.if_text()).await,
        Err(refusal) => Ok(SignIn::registered_but(&refusal)),
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
#[schemars(rename = "NewInvite")]
pub struct Offer {
    email: Option<String>,
    roles: Vec<String>,
    apps: Vec<String>,
    kind: Option<String>,
    expires_days: Option<u32>,
}

impl Offer {
    pub fn parse(self) -> auth::Result<NewInvite> {
        Ok(NewInvite {
            email: parse_some(&self.email)?,
            roles: parse_all(&self.roles)?,
            apps: self.apps,
            kind: self.kind,
            life: self.expires_days.map(|days| DAY * days),
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Invited {
    success: Success,
    link: Option<String>,
    invite: InviteJson,
}

pub async fn invite(request: &ApiRequest, body: Body<Offer>) -> Reply<Invited> {
    let me = request.signed_in().await?;
    me.require_owner()?;
    let (invite, link) = request.auth().invite(&me, &body.read()?.parse()?).await?;
    let link = link.map(|link| link.expose_secret().into());
    Ok(Invited { success: Success, link, invite: (&invite).into() })
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Invites {
    success: Success,
    invites: Vec<InviteJson>,
}

pub async fn invites(request: &ApiRequest) -> Reply<Invites> {
    let invites = request.auth().invites(&request.signed_in().await?).await?;
    Ok(Invites { success: Success, invites: json::list(&invites) })
}

pub async fn revoke_invite(request: &ApiRequest) -> Reply {
    let me = request.signed_in().await?;
    request.auth().revoke_invite(&me, request.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
