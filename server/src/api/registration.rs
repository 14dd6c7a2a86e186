//! Registration and invites.

use std::sync::Arc;

use auth::{
    Error,
    base::{SignInError, clock::DAY},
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
    request::{ApiRequest, Reply, done, parse_all, parse_some, required},
    sign_in::first_step,
};
use crate::http::error::ApiError;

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

pub async fn register(request: Arc<ApiRequest>) -> Reply {
    let Wish { username, password, email, name, fields, invite } = request.json()?;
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
        Ok(outcome) => first_step(&request, outcome).await,
        Err(refusal) => {
            let confirm = refusal == SignInError::Unconfirmed;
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

pub fn wanted_invite(request: &ApiRequest) -> Result<NewInvite, ApiError> {
    let Offer { email, roles, apps, kind, expires_days } = request.json()?;
    Ok(NewInvite {
        email: parse_some(&email)?,
        roles: parse_all(&roles)?,
        apps,
        kind,
        life: expires_days.map(|days| DAY * days),
    })
}

pub async fn invite(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    me.require_owner()?;
    let (invite, link) = request.auth().invite(&me, &wanted_invite(&request)?).await?;
    Ok(
        json!({ "success": true, "link": link.as_ref().map(ExposeSecret::expose_secret), "invite": invite.to_json() }),
    )
}

pub async fn invites(request: Arc<ApiRequest>) -> Reply {
    let invites = request.auth().invites(&request.signed_in().await?).await?;
    Ok(json!({ "success": true, "invites": Value::from_iter(invites.iter().map(Invite::to_json)) }))
}

pub async fn revoke_invite(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().revoke_invite(&me, request.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
