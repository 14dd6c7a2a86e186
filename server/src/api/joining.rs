//! Registration and invites.

use std::sync::Arc;

use auth::{
    Error,
    base::{Refusal, clock::DAY},
    directory::accounts::fields::FieldValues,
    flows::{
        invites::{Invite, NewInvite},
        registration::Registration,
    },
};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    call::{Call, Reply, done, parse_all, parse_some, required},
    sign_in::first_step,
};
use crate::http::error::Failure;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Wish {
    username: Option<String>,
    password: Option<String>,
    email: Option<String>,
    name: Option<String>,
    fields: FieldValues,
    invite: Option<String>,
}

pub async fn register(call: Arc<Call>) -> Reply {
    let Wish { username, password, email, name, fields, invite } = call.json()?;
    call.auth().check_registration(invite.as_deref()).await?;
    let wish = Registration {
        username: required(username, "username")?.parse().map_err(Error::from)?,
        name: name.unwrap_or_default().parse().map_err(Error::from)?,
        email: parse_some(&email)?,
        fields,
        invite,
    };
    match call.auth().register(&call.browser, wish, &required(password, "password")?.into()).await?
    {
        Ok(outcome) => first_step(&call, outcome).await,
        Err(refusal) => {
            let confirm = refusal == Refusal::Unconfirmed;
            Ok(
                json!({ "success": true, "signedIn": false, "confirmationRequired": confirm, "message": format!("Your account is made. {refusal}") }),
            )
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
struct Offer {
    email: Option<String>,
    roles: Vec<String>,
    apps: Vec<String>,
    kind: Option<String>,
    expires_days: Option<u32>,
}

pub fn wanted_invite(call: &Call) -> Result<NewInvite, Failure> {
    let Offer { email, roles, apps, kind, expires_days } = call.json()?;
    Ok(NewInvite {
        email: parse_some(&email)?,
        roles: parse_all(&roles)?,
        apps,
        kind,
        life: expires_days.map(|days| DAY * days),
    })
}

pub async fn invite(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    me.require_owner()?;
    let (invite, link) = call.auth().invite(&me, &wanted_invite(&call)?).await?;
    Ok(
        json!({ "success": true, "link": link.as_ref().map(ExposeSecret::expose_secret), "invite": invite.to_json() }),
    )
}

pub async fn invites(call: Arc<Call>) -> Reply {
    let invites = call.auth().invites(&call.signed_in().await?).await?;
    Ok(json!({ "success": true, "invites": Value::from_iter(invites.iter().map(Invite::to_json)) }))
}

pub async fn revoke_invite(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    call.auth().revoke_invite(&me, call.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
